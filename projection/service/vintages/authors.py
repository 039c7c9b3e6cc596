"""Who stands behind a run, and behind the token of its approver. The log knows both."""

import sqlalchemy as sa

from db.history import audit
from db.queries import schedules
from schemas.stored.records import RunRecord

# An edit of these alone moves no figure.
_TIMETABLE = {"name", "cron", "timezone"}


def authors_of(connection: sa.Connection, record: RunRecord) -> list[str]:
    """Whoever ran it, and for a scheduled run whoever set the schedule's assumptions or settings."""
    coauthors = record.coauthors
    # Scheduled runs of releases up to 0.2.0 name nobody.
    if coauthors is None and (schedule_id := schedules.schedule_of_run(connection, record.id)):
        coauthors = schedule_authors(connection, schedule_id)
    return [record.created_by, *(coauthors or ())]


def schedule_authors(connection: sa.Connection, schedule_id: int) -> tuple[str, ...]:
    """Whoever added the schedule, and everyone who has changed its assumptions or settings since."""
    added = [entry for entry in audit.entries(connection, "schedule-add") if entry["details"]["id"] == schedule_id]
    edited = [
        entry
        for entry in audit.entries(connection, "schedule-edit")
        if f"schedule/{schedule_id}" in entry["state"] and entry["details"].keys() - _TIMETABLE
    ]
    return tuple(dict.fromkeys(entry["user"] for entry in (*added, *edited)))


def maker_of_token(connection: sa.Connection, name: str) -> str | None:
    made = [entry["user"] for entry in audit.entries(connection, "token-create") if entry["details"]["name"] == name]
    return made[-1] if made else None
