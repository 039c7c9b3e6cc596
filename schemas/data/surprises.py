"""Figures that are possible, but so unexpected that a person should look at them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from datetime import date
from statistics import median
from typing import Any, NamedTuple

from schemas.data.months import OPEN_MONTHS, Month, by_month, listed, missing_months, outlandish_months
from schemas.data.observations import Cell, Series
from schemas.errors import ranges
from schemas.measures import ALL_ORDERS, Axis, Measure
from schemas.messages import Message, word
from schemas.rounding import shown

# A run looks for these faults by itself, in the years that it uses.
_FOUND_BY_RUNS = ("total-jumps", "months-are-missing", "last-month-partial", "months-are-odd")
# A change in a year's total, as a share of the larger. A small population's own ups and downs raise the limit.
_JUMP, _USUAL_STEPS = 0.2, 5
# A revision of a year, as a share of its total, and of one cell, as a share of the year's largest.
_LARGE, _LARGE_FOR_WOMEN, _LARGE_CELL = 0.05, 0.1, 0.25
_FEW_PEOPLE = 10


class Jump(NamedTuple):
    year: int
    before: float
    after: float

    @property
    def percent(self) -> str:
        return shown(self.after / self.before - 1, "+.0%")


def jumps(series: Series) -> list[Jump]:
    if series.axis is not Axis.YEAR or series.measure is Measure.EVER_MARRIED:
        return []
    totals: dict[int, float] = defaultdict(float)
    for cell, value in series.values.items():
        totals[cell.time] += value
    steps = [Jump(year, totals[year - 1], totals[year]) for year in sorted(totals) if totals.get(year - 1)]
    sizes = [abs(step.after - step.before) / max(step.after, step.before) for step in steps]
    limit = max(_JUMP, _USUAL_STEPS * median(sizes)) if len(steps) > 3 else _JUMP
    return [step for step, size in zip(steps, sizes, strict=True) if size > limit]


def is_found_by_runs(warning: Message) -> bool:
    return warning.code in _FOUND_BY_RUNS or bool(warning.values.get("is_found_by_runs"))


def unended(series: Series, today: date) -> list[Cell]:
    """The births or marriages of years or months that have not ended. They cannot have been observed."""
    if series.measure is Measure.MONTHLY_BIRTHS:
        return [cell for cell in series.values if (cell.time, cell.age) >= (today.year, today.month)]
    by_cohort = series.axis is Axis.COHORT
    return [c for c in series.values if series.measure.is_event and c.time + c.age * by_cohort >= today.year]


def without_unended(series: Series, today: date) -> tuple[Series, list[Message]]:
    """With a warning if there were any."""
    if not (cells := unended(series, today)):
        return series, []
    values = {cell: series.values[cell] for cell in sorted(series.values.keys() - cells)}
    years = {cell.time + cell.age * (series.axis is Axis.COHORT) for cell in cells}
    is_monthly = series.measure is Measure.MONTHLY_BIRTHS
    times = listed(Month(cell.time, cell.age) for cell in cells) if is_monthly else ranges(years)
    graduated = series.graduated & {cell.time for cell in values}
    code = "seems-a-projection" if max(years) > today.year else "not-ended"
    return Series(series.measure, series.axis, values, graduated), [Message(code, times=times)]


def warnings_of_a_file(series: Series, today: date) -> list[Message]:
    """What an import into an empty database would say."""
    ended, warnings = without_unended(series, today)
    return warnings + ([*unfinished_months(None, ended), *surprises(None, ended)] if ended.values else [])


def surprises(stored: Series | None, series: Series) -> list[Message]:
    """Warnings about the years in which `series` differs from the one stored."""
    if series.measure is Measure.MONTHLY_BIRTHS:
        return _monthly_surprises(by_month(stored) if stored else {}, by_month(series))
    before = stored.values if stored and stored.axis is series.axis else {}
    changed = {cell.time for cell, value in series.values.items() if before.get(cell) != value}
    digits = ",.0f" if series.measure.is_count else ".3f"
    found = [
        Message("total-jumps", before=jump.before, after=jump.after, digits=digits, year=jump.year, change=jump.percent)
        for jump in jumps(series)
        if changed & {jump.year, jump.year - 1}
    ]
    return found + _large_revision(stored, series) if stored and before else found


def _large_revision(stored: Series, series: Series) -> list[Message]:
    old: dict[int, list[float]] = defaultdict(list)
    changes: dict[int, list[float]] = defaultdict(list)
    for cell, value in stored.values.items():
        old[cell.time].append(value)
        changes[cell.time].append(abs(series.values.get(cell, value) - value))
    limit = _LARGE_FOR_WOMEN if series.measure is Measure.WOMEN else _LARGE
    shares = {
        time: sum(changes[time]) / sum(values)
        for time, values in old.items()
        if any(values)
        and (sum(changes[time]) > limit * sum(values) or max(changes[time]) > _LARGE_CELL * max(values))
        and not (series.measure.is_count and sum(changes[time]) <= _FEW_PEOPLE)
    }
    if not shares:
        return []
    revised = [cell for cell, value in stored.values.items() if series.values.get(cell, value) != value]
    most = max(revised, key=lambda cell: abs(series.values[cell] - stored.values[cell]))
    code = "cell-of-age" if most.order == ALL_ORDERS else "cell-of-order"
    where = Message(code, age=most.age, year=most.time, order=most.order)
    sizes: dict[str, Any] = {"count": len(revised), "share": max(shares.values())}
    sizes |= {"old": stored.values[most], "new": series.values[most]}
    return [Message("large-revision", times=ranges(shares), axis=word(series.axis), cell=where, **sizes)]


def unfinished_months(stored: Series | None, series: Series) -> list[Message]:
    """Remarks on months that a run will leave out. They are routine, so they hold no file in an inbox."""
    if series.measure is not Measure.MONTHLY_BIRTHS:
        return []
    before, births, found = by_month(stored) if stored else {}, by_month(series), []
    known_gaps = missing_months(before, min(before)) if before else []
    if gaps := [month for month in missing_months(births, min(births)) if month not in known_gaps]:
        found.append(Message("months-are-missing", months=listed(gaps)))
    last = max(births)
    if (ratio := outlandish_months(births).get(last, 1)) < 1 and before.get(last) != births[last]:
        found.append(Message("last-month-partial", month=str(last), ratio=ratio))
    return found


def _monthly_surprises(before: dict[Month, float], births: dict[Month, float]) -> list[Message]:
    found, last = [], max(births)
    odd = {month: ratio for month, ratio in outlandish_months(births).items() if before.get(month) != births[month]}
    if odd := {month: ratio for month, ratio in odd.items() if month != last or ratio > 1}:
        found.append(Message("months-are-odd", months=listed(odd), ratio=next(iter(odd.values()))))
    # A rise in the months that are still open is no surprise.
    filling = max(before).later(-OPEN_MONTHS) if before else last
    revised = {
        month: (old, new)
        for month, old in before.items()
        if abs((new := births.get(month, old)) - old) > max(2 * _LARGE * old, _FEW_PEOPLE)
        and (month <= filling or new < old)
    }
    if revised:
        month, (old, new) = next(iter(revised.items()))
        found.append(Message("large-revision-of-months", times=listed(revised), month=str(month), old=old, new=new))
    return found


def other_terms(earlier_remarks: Iterable[str], remarks: Iterable[str]) -> Iterator[Message]:
    """A sum over regions of which one has gone missing changes the total too little to count as a jump."""
    earlier, sums = (
        [one.values for one in some if isinstance(one, Message) and one.code == "added-up"]
        for some in (earlier_remarks, remarks)
    )
    for now in sums:
        # A dimension's name may change with its labels, so sums are paired by those.
        before = max(earlier, key=lambda one: len({*one["labels"]} & {*now["labels"]}), default=None)
        if before is None or not (before["what"] == now["what"] or {*before["labels"]} & {*now["labels"]}):
            continue
        if gone := sorted({*before["labels"]} - {*now["labels"]}):
            yield Message("sum-lost-parts", what=now["what"], labels=gone)
        if not before.get("is_cut") and (new := sorted({*now["labels"]} - {*before["labels"]})):
            yield Message("sum-gained-parts", what=now["what"], labels=new)


def new_part(name: str, stored: Set[str], in_the_file: Set[str]) -> list[Message]:
    """A part that appears as another disappears is often the same one, spelt anew."""
    if not stored or name in stored or not (gone := sorted(stored - in_the_file)) or not stored & in_the_file:
        return []
    return [Message("new-part", name=name, gone=gone[:5])]
