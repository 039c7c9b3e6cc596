"""Who stands behind a run, and behind the token of its approver. The log knows both."""

import math

import sqlalchemy as sa

from db.history import audit
from db.queries import runs, schedules
from schemas.stored.records import RunRecord

# An edit of these alone moves no figure.
_TIMETABLE = {"name", "cron", "timezone"}


def authors_of(connection: sa.Connection, record: RunRecord) -> list[str]:
    """Whoever ran it, and for a scheduled run whoever set the schedule's assumptions or settings."""
    coauthors = record.coauthors
    # Scheduled runs of releases up to 0.2.0 name nobody.
    if coauthors is None and (schedule_id := schedules.schedule_of_run(connection, record.id)):
        made = audit.sealing(connection, f"run/{record.id}")
        coauthors = schedule_authors(connection, schedule_id, before=made.number if made else math.inf)
    return [record.created_by, *(coauthors or ())]


def schedule_authors(connection: sa.Connection, schedule_id: int, before: float = math.inf) -> tuple[str, ...]:
    """Whoever added the schedule or changed its assumptions or settings, `before` that entry of the log.

    Assumptions that were taken from a run bring that run's authors along.
    """
    added = [entry for entry in audit.entries(connection, "schedule-add") if entry["details"]["id"] == schedule_id]
    edited = [
        entry
        for entry in audit.entries(connection, "schedule-edit")
        if f"schedule/{schedule_id}" in entry["state"] and entry["details"].keys() - _TIMETABLE
    ]
    names = []
    for entry in (entry for entry in (*added, *edited) if entry["number"] < before):
        names.append(entry["user"])
        if run_id := entry["details"].get("assumptions_of_run"):
            names += authors_of(connection, runs.load_record(connection, run_id))
    return tuple(dict.fromkeys(names))


def maker_of_token(connection: sa.Connection, name: str) -> str | None:
    made = [entry["user"] for entry in audit.entries(connection, "token-create") if entry["details"]["name"] == name]
    return made[-1] if made else None
