"""When a schedule is due.

cronsim matches the fields on the wall clock, as Debian's cron does, and each match is then placed in the time zone.
So a time that daylight saving repeats is due once, at its first occurrence, and one that it skips is due just after
the change.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError

from schemas.errors import refusal
from schemas.messages import Message, option

_NICKNAMES = {
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
    "@monthly": "0 0 1 * *",
    "@weekly": "0 0 * * 0",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@hourly": "0 * * * *",
}
_LARGEST_SHIFT = timedelta(hours=3)
_LOOKING_BACK = tuple(timedelta(hours=hours) for hours in (1, 25, 24 * 32, 24 * 367))


class Cron:
    def __init__(self, expression: str, timezone: str) -> None:
        try:
            self._zone = ZoneInfo(timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise refusal(option("timezone"), "cron-zone-unknown", given=timezone) from None
        try:
            self._expression = _in_cronsims_words(expression)
            CronSim(self._expression, datetime.now(UTC))
        except (CronSimError, ValueError) as error:
            reason = str(error).lower() if isinstance(error, CronSimError) else error.args[0]
            raise refusal(option("cron"), "not-a-cron-expression", given=expression, reason=reason) from None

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
        start = after.astimezone(self._zone).replace(tzinfo=UTC) - _LARGEST_SHIFT
        limit = until
        for wall in CronSim(self._expression, start):
            due = wall.replace(tzinfo=self._zone, fold=0).astimezone(UTC)
            if limit and due > limit + _LARGEST_SHIFT:
                return
            if after < due <= (until or due):
                limit = limit or due
                yield due


def _in_cronsims_words(expression: str) -> str:
    """Stored schedules may use `last` for a month's last day, and end a range of weekdays on Sunday."""
    text = expression.strip().lower()
    fields = _NICKNAMES.get(text, text).split()
    if len(fields) != 5:
        raise ValueError(Message("cron-needs-five-fields"))
    minute, hour, day, month, weekday = fields
    weekday = re.sub(r"(?<![^,])(?!sun|0+-)(\w+)-(sun|0+)\b", r"\1-7", weekday)
    return " ".join([minute, hour, day.replace("last", "l"), month, weekday])
