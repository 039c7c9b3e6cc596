"""Births by month, and the months that are missing or cannot be whole."""

import calendar
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple, Self

from schemas.data.observations import Series
from schemas.messages import Message

# A month's births per day, over the median of the twelve months before. No season or shock has come near these.
_LEAST, _MOST = 0.68, 1.5
_FEWEST_BEFORE = 3
# Births are still being registered for so many months.
OPEN_MONTHS = 3


class Month(NamedTuple):
    year: int
    number: int

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    @property
    def days(self) -> int:
        return calendar.monthrange(self.year, self.number)[1]

    def later(self, months: int) -> Self:
        year, index = divmod(12 * self.year + self.number - 1 + months, 12)
        return type(self)(year, index + 1)


def by_month(series: Series) -> dict[Month, float]:
    """In order of time."""
    return {Month(cell.time, cell.age): births for cell, births in sorted(series.values.items())}


def missing_months(births: Mapping[Month, float], first: Month) -> list[Month]:
    """From `first` to the last month that there is."""
    last = max(births)
    months = (Month(year, number) for year in range(first.year, last.year + 1) for number in range(1, 13))
    return [month for month in months if first <= month < last and month not in births]


def outlandish_months(births: Mapping[Month, float]) -> dict[Month, float]:
    """Those far from the months before, beyond what chance does to small numbers, with the ratio to those."""
    daily, found = {month: count / month.days for month, count in births.items()}, {}
    for month, count in births.items():
        before = [daily[earlier] for lag in range(1, 13) if (earlier := month.later(-lag)) in daily]
        usual = median(before) * month.days if len(before) >= _FEWEST_BEFORE else 0
        if usual and not _LEAST < count / usual < _MOST and abs(count - usual) > 4 * usual**0.5:
            found[month] = count / usual
    return found


def listed(months: Iterable[Month]) -> Message:
    """As a person would list them: 2023-04, 2024-01 to 2024-03."""
    runs: list[list[Month]] = []
    for month in sorted(months):
        if runs and month == runs[-1][1].later(1):
            runs[-1][1] = month
        else:
            runs.append([month, month])
    spans = [
        str(first) if first == last else Message("from-to", first=str(first), last=str(last)) for first, last in runs
    ]
    return Message("list", items=spans)
