"""Scheduled jobs, and what became of each time that one was due."""

from datetime import datetime
from enum import StrEnum

from schemas.record import Record
from schemas.settings import Settings


class ScheduleState(StrEnum):
    ACTIVE = "active"
    PAUSED = "paused"
    REMOVED = "removed"


class Plan(Record):
    """The assumptions file is read anew by every job, so that an office can edit it between rounds."""

    name: str
    population: str
    cron: str
    timezone: str
    settings: Settings
    assumptions_path: str | None = None


class Schedule(Plan):
    """No time before `active_since` is caught up."""

    id: int
    state: ScheduleState
    active_since: datetime


class SlotState(StrEnum):
    RUNNING = "running"
    RETRYING = "retrying"
    DONE = "done"
    UNCHANGED = "unchanged"
    FAILED = "failed"

    @property
    def is_open(self) -> bool:
        return self in (SlotState.RUNNING, SlotState.RETRYING)


class Slot(Record):
    schedule_id: int
    due_at: datetime
    state: SlotState
    attempt: int
    updated_at: datetime
    run_id: int | None = None
    message: str = ""


class Overview(Record):
    """`coming` are the next few times at which it is due. `slots` are the latest, newest first."""

    schedule: Schedule
    coming: list[datetime]
    slots: list[Slot]

    @property
    def next_due(self) -> datetime | None:
        return self.coming[0] if self.coming else None
