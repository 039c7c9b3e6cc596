"""Values by month as a series, unless they cannot be each month's own births."""

from collections import defaultdict
from itertools import pairwise
from statistics import median

from projection.readers.roles.keys import Key
from projection.readers.roles.meanings import Roles
from projection.readers.series.findings import Findings
from projection.readers.tables import words
from projection.readers.tables.labels import Ages, has, whole_number
from projection.readers.tables.table import Entry, Table
from schemas.data.months import Month, listed
from schemas.data.observations import Cell
from schemas.errors import refusal, refuse
from schemas.measures import ALL_ORDERS
from schemas.messages import Choice, Message

# Where months usually have so many births, one with none has not been counted yet.
_NEVER_NONE = 20


def check_months(table: Table, roles: Roles, entries: list[Entry], findings: Findings) -> None:
    """Countries name a fiscal year by its first or by its last calendar year, so its months cannot be dated."""
    are_dated = table.sources.get(roles.time or 0) == roles.age
    headers = [text for _, fields in table.grid.rows[:10] for text in fields if len(text) < 30]
    is_fiscal = not are_dated and any(has(words.FISCAL, text) for text in headers)
    seen: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry.row, entry.column)):
        label = entry.labels[roles.age]
        if isinstance(month := roles.ages.get(label), Ages):
            earlier = seen[entry.labels[: roles.age] + entry.labels[roles.age + 1 :]]
            if is_fiscal or (month.start == 1 and earlier[-1:] == [12] and 1 not in earlier):
                raise refusal(table.grid.place(entry.row), "fiscal-years")
            earlier.append(month.start)
        elif 12 < (whole_number(label) or 0) < 99:  # 0 and 99 may be the codes of the total and the unknown.
            findings.fault(entry.row, "bad-month", label=label)
    is_named = table.scale.is_name(table.dimensions[roles.age]) or not all(map(whole_number, roles.spans))
    if len(roles.years) > 1 and max(span.start for span in roles.spans.values()) == 4 and not is_named:
        raise refusal(table.grid.source, "quarters", name=table.name(roles.age))


def monthly_cells(values: dict[Key, float], findings: Findings) -> dict[Cell, float]:
    refuse(findings.problems)
    births = {
        Month(key.time, key.ages.start): round(value, 6) for key, value in values.items() if isinstance(key.ages, Ages)
    }
    counted = [month for month, count in births.items() if count]
    if not counted:
        refuse(findings.doubts)
        raise refusal(findings.grid.source, "no-monthly-births")
    findings.doubts.clear()  # Months may be missing, so nothing that was skipped can be a fault.
    is_large = median(births[month] for month in counted) > _NEVER_NONE
    if empty := [month for month, count in births.items() if not count and (is_large or month > max(counted))]:
        findings.remark("empty-months", months=listed(empty))
    births = {month: births[month] for month in sorted(births.keys() - empty)}
    _check_counts(births, findings.grid.source)
    findings.remark("the-months", months=listed(births))
    if _ignore_the_calendar(births):
        findings.remark("long-februaries")
    return {Cell(month.year, month.number, ALL_ORDERS): count for month, count in births.items()}


def _check_counts(births: dict[Month, float], source: str) -> None:
    if any(count < 100 and not count.is_integer() for count in births.values()):
        month = max(births)
        reads = Message("reads-cell", cell=str(month), total=1000 * births[month])
        raise refusal(source, "small-months", choices=[Choice(Message("answer-thousands"), {"times": 1000}, reads)])
    for year in sorted({month.year for month in births}):
        first, *later = counts = [count for month, count in births.items() if month.year == year]
        if later and first > 30 and all(0.7 < (after - before) / first < 1.4 for before, after in pairwise(counts)):
            raise refusal(source, "totals-since-january", year=year)


def _ignore_the_calendar(births: dict[Month, float]) -> bool:
    """February is about a tenth shorter than its neighbours, which shows in a few years of large numbers."""
    februaries = [month for month, count in births.items() if month.number == 2 and count > 100]
    neighbours = {month: [births.get(month.later(step)) for step in (-1, 1)] for month in februaries}
    ratios = [
        2 * births[month] / (january + march) for month, (january, march) in neighbours.items() if january and march
    ]
    return len(ratios) > 2 and median(ratios) > 0.98
