"""Work on a timetable: schedules, their inboxes and their alerts. Start reading at `scheduler.py`."""
