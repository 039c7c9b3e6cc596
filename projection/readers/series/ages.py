"""Ages as single completed years from 15 to 49."""

from collections import defaultdict
from typing import NamedTuple

from projection.readers.roles.keys import Key, Line, line_sum, lines_of
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.series.graduation import graduate
from projection.readers.tables.labels import Ages, Other
from projection.readers.tables.runs import finest
from schemas.data.observations import Cell
from schemas.data.reading import ReadOptions
from schemas.errors import ranges
from schemas.measures import FIRST_AGE, LAST_AGE, Axis, Measure
from schemas.messages import Choice, Message

# Shares after 50 still tell how many never married. Later ones are bent by who survives.
_LAST_SHARE_AGE = 54
_WIDEST_OF_GIRLS = 5
# Groups' rates that give a higher TFR may instead be sums over their ages.
_HIGHEST_USUAL_TFR = 4.5


class _Amount(NamedTuple):
    """What the ages from the first to the last have together."""

    first: int
    last: int
    amount: float


class AgeReader:
    """Works on one year, or cohort, and order at a time. `graduated` collects those that came in groups.

    `girls` collects the women under 15, with a group's number shared evenly among its ages.
    """

    def __init__(self, values: dict[Key, float], options: ReadOptions, findings: Findings) -> None:
        self._lines, self._options, self._findings = lines_of(values), options, findings
        self._measure = options.measure
        groups = {key.ages for key in values if isinstance(key.ages, Ages) and key.ages.is_closed}
        self._open_width = 5 if any(len(ages.covered) == 5 for ages in groups) else 1
        self._has_fives = Ages(35, 39) in groups
        self._are_means = self._groups_are_means()
        self.graduated: set[int] = set()
        self.girls: dict[Cell, float] = {}
        self._unlike_total: set[int] = set()

    def single_ages(self, missing: set[Key]) -> dict[Cell, float]:
        marked = [(key, key.ages) for key in missing if isinstance(key.ages, Ages) and self._measure.is_count]
        for key, ages in sorted(marked, key=lambda pair: len(pair[1].covered)):
            line = self._lines.get((key.time, key.order), {})
            # Not within a group that is given, whose births may well be at that age.
            if line.get(Other.TOTAL) == line_sum(line) and not any(map(ages.overlaps, finest(line))):
                line[ages] = 0.0
                self._findings.remark("missing-must-be-zero")
        cells = {
            Cell(time, age, order): value
            for (time, order), line in self._lines.items()
            for age, value in self._single_ages(time, order, line).items()
        }
        if self.graduated:
            self._findings.remark("groups-graduated", years=ranges(self.graduated))
        if self._unlike_total:
            self._findings.remark("rates-unlike-total", years=ranges(self._unlike_total))
        return cells

    def _groups_are_means(self) -> bool:
        """A group's rate is usually per year of age, but some offices print the sum of its single ages' rates."""
        if not self._measure.is_rate or self._options.groups:
            return self._options.groups != "sum" and not self._measure.is_count
        sums, totals = defaultdict[int, float](float), defaultdict[int, float](float)
        for (time, _), line in self._lines.items():
            given = finest(line)
            if any(ages.is_closed and not ages.is_single and ages.overlaps(Ages(20, 30)) for ages in given):
                sums[time] += sum(line[ages] for ages in given)
                totals[time] += line.get(Other.TOTAL, 0)

        def is_the_total(width: int, tolerance: float) -> bool:
            stated = [(total * scale, sums[time]) for time, total in totals.items() for scale in (1, self._options.per)]
            return any(abs(total - width * summed) < tolerance * total for total, summed in stated)

        if is_the_total(1, 0.03):
            self._findings.remark("groups-are-sums")
            return False
        highest = 5 * max(sums.values(), default=0)
        if _HIGHEST_USUAL_TFR < highest < 100 and not is_the_total(5, 0.05):
            choices = [
                Choice(Message(answer), {"groups": groups}, Message("reads-per-woman", total=total))
                for answer, groups, total in (("answer-means", "mean", highest), ("answer-sums", "sum", highest / 5))
            ]
            self._findings.fault(NOWHERE, "means-or-sums", highest=highest, choices=choices)
        return True

    def _single_ages(self, time: int, order: str, line: Line) -> dict[int, float]:
        given, unknown, per = finest(line), line.get(Other.UNKNOWN, 0), self._options.per
        known = sum(line[ages] for ages in given)
        is_spread = bool(unknown and known and self._measure.is_count)
        with_unknown = 1 + unknown / known if is_spread else 1
        if unknown:
            self._findings.remark("unknown-age-spread" if is_spread else "unknown-age-dropped")
        amounts = sorted(
            _Amount(*span, line[ages] * (self._width(span, ages) if self._are_means else 1) * with_unknown)
            for ages in given
            if (span := self._span(ages, Key(time, ages, order)))
        )
        total, whole = line.get(Other.TOTAL), sum(one.amount for one in amounts)
        # A TFR is often per woman where its rates are per thousand.
        if total and self._measure.is_rate and min(abs(total - whole), abs(total * per - whole)) > 0.02 * whole:
            self._unlike_total.add(time)
        for ages in given:
            if self._measure is Measure.WOMEN and ages.stop <= FIRST_AGE and len(ages.covered) <= _WIDEST_OF_GIRLS:
                each = line[ages] * with_unknown / len(ages.covered)
                self.girls |= {Cell(time, age, order): each for age in ages.covered}
        return {age: value for run in _unbroken(amounts) for age, value in self._graduated(time, run).items()}

    def _span(self, ages: Ages, key: Key) -> tuple[int, int] | None:
        """The first and the last single age that a label stands for. Events wholly outside 15-49 go on the nearest."""
        first, last = ages.start, ages.stop - 1
        if not self._measure.is_event:
            return (first, last) if ages.is_closed else None
        if first > LAST_AGE:
            return first, first
        if ages.first is None or last < FIRST_AGE:
            return min(last, FIRST_AGE), last
        if ages.is_closed:
            return first, last
        if self._measure.is_rate and first == LAST_AGE - 9 and self._has_fives:
            self._findings.remark("forty-and-over")
        elif self._measure.is_rate and first < LAST_AGE - 4:
            self._findings.fault(key, "open-group-rate", ages=str(ages), first=first, last=first + 4)
        return first, LAST_AGE

    def _width(self, span: tuple[int, int], ages: Ages) -> int:
        """The years of age that a rate per year of age holds for."""
        first, last = span
        if not ages.is_closed:
            is_like_a_group = last < FIRST_AGE or first > LAST_AGE or first == LAST_AGE - 9
            return self._open_width if is_like_a_group else last - first + 1
        # Births past 49 are counted in a group such as 45-54, but its women are those up to 49.
        if self._measure.is_rate and ages.start <= LAST_AGE - 4:
            return min(ages.stop, LAST_AGE + 1) - ages.start
        return len(ages.covered)

    def _graduated(self, time: int, run: list[_Amount]) -> dict[int, float]:
        are_shares = self._measure is Measure.EVER_MARRIED
        oldest = _LAST_SHARE_AGE if are_shares else LAST_AGE
        # Events outside the ages say nothing of the curve; stocks next to them do.
        margin = 0 if self._measure.is_event else 10
        near = [one for one in run if one.last >= FIRST_AGE - margin and one.first <= oldest + margin]
        singles = {one.first: one.amount for one in run if one.first == one.last}
        if not any(one.first < one.last and one.last >= FIRST_AGE and one.first <= oldest for one in near):
            return singles
        self.graduated.add(time)
        values = graduate([one.last - one.first + 1 for one in near], [one.amount for one in near], shares=are_shares)
        return dict(enumerate(values, start=near[0].first)) | singles


def _unbroken(amounts: list[_Amount]) -> list[list[_Amount]]:
    runs: list[list[_Amount]] = []
    for one in amounts:
        if not runs or runs[-1][-1].last + 1 != one.first:
            runs.append([])
        runs[-1].append(one)
    return runs


def completed_ages(cells: dict[Cell, float], measure: Measure, findings: Findings) -> dict[Cell, float]:
    """Those who reach age x in a year spend half of it aged x − 1, so a completed age is the mean of two reached."""
    if measure is Measure.EVER_MARRIED:
        return cells
    findings.remark("ages-reached")
    converted: dict[Cell, float] = {}
    for cell, value in cells.items():
        above, below = cells.get(cell._replace(age=cell.age + 1)), cell._replace(age=cell.age - 1)
        if above is not None or (measure.is_event and cell.age >= LAST_AGE):
            converted[cell] = (value + (above or 0)) / 2
        elif measure is Measure.WOMEN and cell.age == LAST_AGE:
            converted[cell] = value
            findings.remark("women-reaching-fifty")
        if measure.is_event and below not in cells and cell.age <= FIRST_AGE:
            converted[below] = value / 2
    return converted


def within_ages(cells: dict[Cell, float], axis: Axis, measure: Measure, findings: Findings) -> dict[Cell, float]:
    """Events under 15 are added to age 15 of the same years, and those over 49 to age 49. Stocks are cut."""
    last = _LAST_SHARE_AGE if measure is Measure.EVER_MARRIED else LAST_AGE
    kept = {cell: value for cell, value in cells.items() if FIRST_AGE <= cell.age <= last}
    outside = {cell: value for cell, value in cells.items() if cell not in kept}
    if outside and not measure.is_event:
        findings.remark("other-ages-dropped", last=last)
    elif outside:
        for cell, value in outside.items():
            age = min(max(cell.age, FIRST_AGE), LAST_AGE)
            edge = Cell(cell.time + (cell.age - age) * (axis is Axis.COHORT), age, cell.order)
            if edge in kept:
                kept[edge] = round(kept[edge] + value, 12)
        share = sum(outside.values()) / (sum(cells.values()) or 1)
        findings.remark("other-ages-added", share=share)
    return kept
