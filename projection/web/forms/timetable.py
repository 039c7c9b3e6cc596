"""When a schedule is due, as the fields of its form and as a cron expression."""

import re
from collections.abc import Mapping

from schemas.errors import refusal
from schemas.messages import Message

# The day of the month, the month and the weekday of each kind of timetable. Not every month has a 29th.
_PATTERNS = {"day": "* * *", "week": "* * {weekday}", "month": "{day} * *", "year": "{day} {month} *"}
DAYS = (*map(str, range(1, 29)), "last")
_CHOICES = {"day": DAYS, "month": tuple(map(str, range(1, 13))), "weekday": tuple(map(str, range(7)))}
_USUAL = {"day": "1", "month": "1", "weekday": "1", "time": "02:30"}


def cron_of(fields: Mapping[str, str]) -> str:
    """The field `cron` counts if it was changed, or if `every` names no kind of timetable."""
    typed, pattern = fields.get("cron", "").strip(), _PATTERNS.get(fields.get("every", ""))
    if pattern is None or typed not in ("", fields.get("shown_cron")):
        return typed
    time = re.fullmatch("([01][0-9]|2[0-3]):([0-5][0-9])", fields.get("time", ""))
    if not time or any(f"{{{name}}}" in pattern and fields.get(name) not in _CHOICES[name] for name in _CHOICES):
        raise refusal(Message("at-timetable"), "timetable-incomplete")
    return f"{int(time[2])} {int(time[1])} {pattern.format_map(fields)}"


def timetable_fields(cron: str) -> dict[str, str]:
    """The other way round. `every` is `cron` for an expression that the lists cannot say."""
    found = re.fullmatch(r"([1-5]?[0-9]) (1?[0-9]|2[0-3]) (\S+) (\S+) (\S+)", cron)
    if found:
        given = dict(zip(_CHOICES, found.groups()[2:], strict=True))
        fields = _USUAL | {name: value for name, value in given.items() if value in _CHOICES[name]}
        fields["time"] = f"{found[2]:0>2}:{found[1]:0>2}"
        for every in _PATTERNS:
            if cron_of(fields | {"every": every}) == cron:
                return fields | {"every": every, "cron": cron, "shown_cron": cron}
    return _USUAL | {"every": "cron", "cron": cron, "shown_cron": cron}
