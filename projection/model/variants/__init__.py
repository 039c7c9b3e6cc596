"""From an office's assumptions to one surface per variant. Start reading at `building.py`."""
