"""When a schedule is due.

APScheduler matches the fields on the wall clock, and each match is then placed in the time zone. So a time that
daylight saving repeats is due once, at its first occurrence, and one that it skips is due just after the change.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger

from schemas.errors import InputError

_DAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_LARGEST_SHIFT = timedelta(hours=3)
_LOOKING_BACK = tuple(timedelta(hours=hours) for hours in (1, 25, 24 * 32, 24 * 367))


class Cron:
    def __init__(self, expression: str, timezone: str) -> None:
        try:
            self._zone = ZoneInfo(timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError.at("--timezone", f"{timezone!r} is unknown", "Use a name such as Asia/Tokyo") from None
        try:
            self._trigger = _trigger(*expression.lower().split())
        except (ValueError, TypeError):
            fix = 'Give minute, hour, day, month and weekday, such as "30 2 1 * *"'
            raise InputError.at("--cron", f"{expression!r} is not a cron expression", fix) from None

    def next_after(self, moment: datetime) -> datetime | None:
        return min(self._matches(moment, None), default=None)

    def last_between(self, after: datetime, until: datetime) -> datetime | None:
        """The latest time due, however many were missed."""
        for start in [*(until - back for back in _LOOKING_BACK if until - back > after), after]:
            if last := max(self._matches(start, until), default=None):
                return last
        return None

    def _matches(self, after: datetime, until: datetime | None) -> Iterator[datetime]:
        """Those in (after, until]; with no `until`, enough of them to include the first."""
        wall: datetime | None = after.astimezone(self._zone).replace(tzinfo=UTC, microsecond=0) - _LARGEST_SHIFT
        limit = until
        while wall and (wall := self._trigger.get_next_fire_time(None, wall + timedelta(seconds=1))):
            due = wall.replace(tzinfo=self._zone, fold=0).astimezone(UTC)
            if limit and due > limit + _LARGEST_SHIFT:
                return
            if after < due <= (until or due):
                limit = limit or due
                yield due


def _trigger(minute: str, hour: str, day: str, month: str, weekday: str) -> OrTrigger:
    """As cron reads them. APScheduler alone starts the week on Monday, and wants both day and weekday to match."""
    weekdays = _weekdays(weekday)
    either = not day.startswith("*") and not weekday.startswith("*")
    days = [(day, "*"), ("*", weekdays)] if either else [(day, weekdays)]
    return OrTrigger(
        [CronTrigger(minute=minute, hour=hour, day=d, month=month, day_of_week=w, timezone=UTC) for d, w in days]
    )


def _weekdays(field: str) -> str:
    names = []
    for part in field.split(","):
        span, _, step = part.partition("/")
        ends = [_DAYS.index(end) if end in _DAYS else int(end) for end in span.replace("*", "0-6").split("-")]
        first, last = ends[0], 7 if ends[-1] == 0 < ends[0] else ends[-1]
        if len(ends) > 2 or not 0 <= first <= last <= 7:
            raise ValueError(field)
        names += [_DAYS[day % 7] for day in range(first, last + 1, int(step or 1))]
    return ",".join(names)
