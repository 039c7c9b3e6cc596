"""Figures that are possible, but so unexpected that a person should look at them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Set
from statistics import median
from typing import NamedTuple

from schemas.data.months import OPEN_MONTHS, Month, by_month, listed, missing_months, outlandish_months
from schemas.data.observations import Series
from schemas.errors import ranges
from schemas.measures import ALL_ORDERS, Axis, Measure

WARNING = "Warning: "
LARGE_REVISION = "this is a large revision of"
ADDED_UP = "Added up the"
JUMP = f"{WARNING}the yearly total jumps"
UNFINISHED = f"{WARNING}the monthly births"
# A run looks for these faults by itself, in the years that it uses.
FOUND_BY_RUNS = (JUMP, UNFINISHED)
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
        return f"{self.after / self.before - 1:+.0%}"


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


def surprises(stored: Series | None, series: Series) -> list[str]:
    """Warnings about the years in which `series` differs from the one stored."""
    if series.measure is Measure.MONTHLY_BIRTHS:
        return _monthly_surprises(by_month(stored) if stored else {}, by_month(series))
    before = stored.values if stored and stored.axis is series.axis else {}
    changed = {cell.time for cell, value in series.values.items() if before.get(cell) != value}
    digits = ",.0f" if series.measure.is_count else ".3f"
    found = [
        f"{JUMP} from {jump.before:{digits}} to {jump.after:{digits}} in {jump.year} ({jump.percent}). Check that "
        "both years are whole, and of one population."
        for jump in jumps(series)
        if changed & {jump.year, jump.year - 1}
    ]
    return found + _large_revision(stored, series) if stored and before else found


def _large_revision(stored: Series, series: Series) -> list[str]:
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
    order = "" if most.order == ALL_ORDERS else f", order {most.order}"
    return [
        f"{WARNING}{LARGE_REVISION} {ranges(shares)}. It changes {len(revised)} cells, by up to "
        f"{max(shares.values()):.0%} of a {series.axis.value}'s total. The largest change is at age {most.age} in "
        f"{most.time}{order}, from {stored.values[most]:g} to {series.values[most]:g}."
    ]


def unfinished_months(stored: Series | None, series: Series) -> list[str]:
    """Remarks on months that a run will leave out. They are routine, so they hold no file in an inbox."""
    if series.measure is not Measure.MONTHLY_BIRTHS:
        return []
    before, births, found = by_month(stored) if stored else {}, by_month(series), []
    known_gaps = missing_months(before, min(before)) if before else []
    if gaps := [month for month in missing_months(births, min(births)) if month not in known_gaps]:
        found.append(f"{UNFINISHED} are missing for {listed(gaps)}. A run estimates those from the other months.")
    last = max(births)
    if (ratio := outlandish_months(births).get(last, 1)) < 1 and before.get(last) != births[last]:
        found.append(
            f"{UNFINISHED} of {last} are only {ratio:.0%} of those in the months before. That last month seems to be "
            "partly reported, and a run leaves it out."
        )
    return found


def _monthly_surprises(before: dict[Month, float], births: dict[Month, float]) -> list[str]:
    found, last = [], max(births)
    odd = {month: ratio for month, ratio in outlandish_months(births).items() if before.get(month) != births[month]}
    if odd := {month: ratio for month, ratio in odd.items() if month != last or ratio > 1}:
        ratio = next(iter(odd.values()))
        found.append(
            f"{UNFINISHED} of {listed(odd)} are unlike those of the months before, at {ratio:.0%} of them. Check that "
            "they are whole, and of one population."
        )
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
        found.append(f"{WARNING}{LARGE_REVISION} {listed(revised)}. {month} goes from {old:g} to {new:g}.")
    return found


def other_terms(earlier_remarks: Iterable[str], remarks: Iterable[str]) -> list[str]:
    """A sum over regions of which one has gone missing changes the total too little to count as a jump."""
    before, now = (_terms(texts) for texts in (earlier_remarks, remarks))
    found = []
    for what in before.keys() & now.keys():
        changes = [
            f"{how} {', '.join(sorted(names))}"
            for how, names in (("without", before[what] - now[what]), ("with", now[what] - before[what]))
            if names
        ]
        if changes:
            found.append(
                f"{WARNING}unlike the last import, this one adds up the {what} {' and '.join(changes)}. "
                "Check that the file is whole."
            )
    return found


def _terms(remarks: Iterable[str]) -> dict[str, set[str]]:
    sums = (re.fullmatch(rf"{ADDED_UP} (.*?): (.*)\.", remark) for remark in remarks)
    return {found[1]: set(found[2].split(", ")) for found in sums if found}


def new_part(name: str, stored: Set[str], in_the_file: Set[str]) -> list[str]:
    """A part that appears as another disappears is often the same one, spelt anew."""
    if not stored or name in stored or not (gone := sorted(stored - in_the_file)) or not stored & in_the_file:
        return []
    return [
        f"{WARNING}{name} is new, and the file lacks {', '.join(gone[:5])}. If it is one of those, import it again "
        'with --label "NEW=OLD".'
    ]
