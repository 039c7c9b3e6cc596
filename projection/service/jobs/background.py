"""The scheduler as a background service."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from projection.service.jobs.alerts import alert
from projection.service.jobs.scheduler import run_due
from projection.service.office import Office


class Background:
    """Looks for due slots every few seconds. The schedules stay in the database, so edits need no restart."""

    def __init__(self, office: Office) -> None:
        self._office = office
        self.last_look: datetime | None = None
        self.is_failing = False

    @contextmanager
    def running(self, seconds: float) -> Iterator[None]:
        """On leaving, a job under way is let finish."""
        scheduler = BackgroundScheduler(timezone=UTC)
        scheduler.add_job(
            self.look,
            "interval",
            seconds=seconds,
            next_run_time=datetime.now(UTC),
            coalesce=True,
            misfire_grace_time=None,
        )
        scheduler.start()
        try:
            yield
        finally:
            scheduler.shutdown()

    def look(self) -> None:
        try:
            run_due(self._office, in_workers=True)
        except Exception as error:
            # One alert per outage. The slots stay due, and are caught up afterwards.
            if not self.is_failing:
                alert(self._office, "scheduler-failed", f"The scheduler cannot work: {error}")
            self.is_failing = True
        else:
            self.is_failing, self.last_look = False, self._office.now()
