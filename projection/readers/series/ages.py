"""Ages as single completed years from 15 to 49."""

from collections import defaultdict
from collections.abc import Mapping

from projection.readers.series.cells import Key
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.series.graduation import graduate
from projection.readers.tables.labels import Ages, Other
from projection.readers.tables.runs import OLDEST, within_reach
from schemas.data.observations import Cell
from schemas.data.reading import ReadOptions
from schemas.errors import ranges
from schemas.measures import FIRST_AGE, LAST_AGE, Axis, Measure

# Shares after 50 still tell how many never married. Later ones are bent by who survives.
_LAST_SHARE_AGE = 54
_WIDEST_GROUP = 10
_WIDEST_GROUP_OF_GIRLS = 5
_FAR_FROM_TOTAL = 0.1
# Groups' rates that give a higher TFR may instead be sums over their ages.
_HIGHEST_USUAL_TFR = 4.5


class AgeReader:
    """Works on one year, or cohort, and order at a time. `graduated` collects those that came in groups.

    `girls` collects the women under 15, with a group's number shared evenly among its ages.
    """

    def __init__(self, axis: Axis, options: ReadOptions, rows: Mapping[Key, int], findings: Findings) -> None:
        self._axis, self._options, self._rows, self._findings = axis, options, rows, findings
        self._measure = options.measure
        self.graduated: set[int] = set()
        self.girls: dict[Cell, float] = {}
        self._unlike_total: set[int] = set()

    def single_ages(self, values: dict[Key, float], missing: set[Key]) -> dict[Cell, float]:
        lines: dict[tuple[int, str], dict[Ages | Other, float]] = defaultdict(dict)
        for key, value in values.items():
            lines[key.time, key.order][key.ages] = value
        widths = [
            a.last - a.first + 1
            for a in {k.ages for k in values}
            if isinstance(a, Ages) and a.first is not None and a.last is not None
        ]
        self._open_width = 5 if 5 in widths else 1
        self._has_fives = any(key.ages == Ages(LAST_AGE - 14, LAST_AGE - 10) for key in values)
        self._are_means = self._groups_are_means(lines)
        for key in sorted(missing, key=lambda key: len(_covered(key.ages)) if isinstance(key.ages, Ages) else 0):
            line = lines.get((key.time, key.order))
            if line and isinstance(key.ages, Ages) and self._must_be_zero(key.ages, line):
                line[key.ages] = 0.0
                self._findings.remark("Took missing cells as zero where the others already make up the total.")
        cells = {
            Cell(time, age, order): value
            for (time, order), line in lines.items()
            for age, value in self._line(time, order, line).items()
        }
        if self.graduated:
            self._findings.remark(
                f"Graduated the age groups of {ranges(self.graduated)} to single ages, keeping their totals."
            )
        if self._unlike_total:
            self._findings.remark(
                f"In {ranges(self._unlike_total)} the ages do not add up to the file's total. The ages were used."
            )
        return cells

    def _must_be_zero(self, missing: Ages, line: dict[Ages | Other, float]) -> bool:
        """Not within a group that is given, whose births may well be at that age."""
        given = finest(line)
        parts = sum(line[ages] for ages in given) + line.get(Other.UNKNOWN, 0)
        is_apart = not any(_overlap(missing, ages) for ages in given)
        return self._measure.is_count and is_apart and line.get(Other.TOTAL) == parts

    def _groups_are_means(self, lines: Mapping[tuple[int, str], dict[Ages | Other, float]]) -> bool:
        """A group's rate is usually per year of age, but some offices print the sum of its single ages' rates."""
        if not self._measure.is_rate or self._options.groups:
            return self._options.groups != "sum" and not self._measure.is_count
        sums: dict[int, float] = defaultdict(float)
        totals: dict[int, float] = defaultdict(float)
        for (time, _), line in lines.items():
            if groups := [
                a for a in finest(line) if a.first and a.last and a.first < a.last and a.first <= 30 <= a.last + 10
            ]:
                sums[time] += sum(line[ages] for ages in finest(line)) * bool(groups)
                totals[time] += line.get(Other.TOTAL, 0)
        stated = [
            (sums[time], total * scale) for time, total in totals.items() for scale in (1, self._options.per) if total
        ]
        if any(abs(total - summed) < 0.03 * total for summed, total in stated):
            self._findings.remark("The groups' rates add up to the file's total, so they are sums over their ages.")
            return False
        highest = 5 * max(sums.values(), default=0)
        if _HIGHEST_USUAL_TFR < highest < 100 and not any(
            abs(total - 5 * summed) < 0.05 * total for summed, total in stated
        ):
            fix = "Add --groups mean if each is a rate per year of age, or --groups sum if it is summed over its ages"
            self._findings.fault(NOWHERE, f"its age groups' rates would total as much as {highest:.2f} per woman", fix)
        return True

    def _line(self, time: int, order: str, line: dict[Ages | Other, float]) -> dict[int, float]:
        spans = sorted(
            (span, line[ages], ages) for ages in finest(line) if (span := self._span(ages, Key(time, ages, order)))
        )
        amounts = [value * (len(self._width(span, ages)) if self._are_means else 1) for span, value, ages in spans]
        known, unknown = sum(line[ages] for ages in finest(line)), line.get(Other.UNKNOWN, 0)
        with_unknown = 1 + unknown / known if known else 1
        if unknown and self._measure.is_count and known:
            amounts = [amount * with_unknown for amount in amounts]
            self._findings.remark("Spread those of unknown age pro rata.")
        elif unknown:
            self._findings.remark("Dropped the values of unknown age, which only counts can have.")
        total, whole = line.get(Other.TOTAL), sum(amounts)
        if (
            total
            and self._measure.is_event
            and all(abs(total * s - whole) > 0.02 * whole for s in (1, self._options.per))
        ):
            self._unlike_total.add(time)
            # A far smaller total is another indicator, such as the TFR.
            if self._measure.is_count and abs(total - whole) > _FAR_FROM_TOTAL * total + 10 and total > whole / 20:
                fault = f"in {time} its ages sum to {whole:,.0f}, but its total is {total:,.0f}"
                fix = "Check that no age is missing or counted twice. If that is another total, add --label TEXT=skip"
                self._findings.fault(self._rows.get(Key(time, Other.TOTAL, order), NOWHERE), fault, fix)
        if self._measure is Measure.WOMEN:
            self._keep_girls(time, order, {ages: line[ages] * with_unknown for ages in finest(line)})
        singles: dict[int, float] = {}
        for run in _unbroken([(span, amount) for (span, _, _), amount in zip(spans, amounts, strict=True)]):
            singles |= self._graduated(time, run)
        return singles

    def _keep_girls(self, time: int, order: str, line: Mapping[Ages, float]) -> None:
        for ages, number in line.items():
            span = _covered(ages)
            if span.stop <= FIRST_AGE and len(span) <= _WIDEST_GROUP_OF_GIRLS:
                self.girls |= {Cell(time, age, order): number / len(span) for age in span}

    def _span(self, ages: Ages, key: Key) -> tuple[int, int] | None:
        """The single ages that a label stands for. Events wholly outside 15-49 are gathered on one."""
        first, last, is_event = ages.first, ages.last, self._measure.is_event
        if first is not None and last is not None:
            outside = is_event and (last < FIRST_AGE or first > LAST_AGE)
            return (first, first) if outside and first > LAST_AGE else (last, last) if outside else (first, last)
        if not is_event:
            return None
        if last is not None:
            return min(last, FIRST_AGE), last
        assert first is not None
        if self._measure.is_rate and first == LAST_AGE - 9 and self._has_fives:
            self._findings.remark(
                f"Warning: the rate at {ages} was taken to be per woman aged {first}-{first + 4}, as is usual. "
                f"If it is per woman aged {first}-{LAST_AGE}, say so with --label TEXT={first}-{LAST_AGE}."
            )
        elif self._measure.is_rate and first < LAST_AGE - 4:
            groups = f"{first}-{first + 4} or {first}-{LAST_AGE}"
            fix = f"Label it with the ages of its women, such as {groups}, by --label TEXT=MEANING"
            self._findings.fault(self._rows.get(key, NOWHERE), f"the rate at {ages} could be of any ages", fix)
        return first, max(first, LAST_AGE)

    def _width(self, span: tuple[int, int], ages: Ages) -> range:
        """The years of age that a rate per year of age holds for."""
        if ages.first is not None and ages.last is not None:
            # Births past 49 are counted in such a group, but its women are those up to 49.
            return range(
                ages.first,
                (min(ages.last, LAST_AGE) if self._measure.is_rate and ages.first <= LAST_AGE - 4 else ages.last) + 1,
            )
        outside = span[1] < FIRST_AGE or span[0] > LAST_AGE
        return range(self._open_width) if outside or span[0] == LAST_AGE - 9 else range(span[0], span[1] + 1)

    def _graduated(self, time: int, run: list[tuple[tuple[int, int], float]]) -> dict[int, float]:
        top = LAST_AGE if self._measure is not Measure.EVER_MARRIED else _LAST_SHARE_AGE
        # Events outside the ages say nothing of the curve; stocks next to them do.
        margin = 0 if self._measure.is_event else 10
        near = [(span, amount) for span, amount in run if span[1] >= FIRST_AGE - margin and span[0] <= top + margin]
        singles = {span[0]: amount for span, amount in run if span[0] == span[1]}
        if not any(first < last and last >= FIRST_AGE and first <= top for (first, last), _ in near):
            return singles
        self.graduated.add(time)
        widths, shares = [last - first + 1 for (first, last), _ in near], self._measure is Measure.EVER_MARRIED
        values = graduate(widths, [amount for _, amount in near], shares=shares)
        return dict(enumerate(values, start=near[0][0][0])) | singles


def finest(line: Mapping[Ages | Other, float]) -> list[Ages]:
    """The most detailed labels that do not overlap. A group stands only where its finer parts are incomplete."""
    labels = sorted((ages for ages in line if isinstance(ages, Ages)), key=lambda ages: len(_covered(ages)))
    chosen = [ages for ages in labels if ages.first == ages.last]
    for group in labels[len(chosen) :]:
        span, within = _covered(group), within_reach(group)
        parts = [ages for ages in chosen if _overlap(ages, group)]
        is_whole = all(any(age in _covered(ages) for ages in parts) for age in within)
        nested = all(_covered(ages).start >= span.start and _covered(ages).stop <= span.stop for ages in parts)
        if len(within) <= _WIDEST_GROUP and nested and not (parts and is_whole):
            chosen = [ages for ages in chosen if ages not in parts] + [group]
    return chosen


def _covered(ages: Ages) -> range:
    return range(ages.first or 0, (OLDEST if ages.last is None else ages.last) + 1)


def _overlap(first: Ages, second: Ages) -> bool:
    return _covered(first).start < _covered(second).stop and _covered(second).start < _covered(first).stop


def _unbroken(spans: list[tuple[tuple[int, int], float]]) -> list[list[tuple[tuple[int, int], float]]]:
    runs: list[list[tuple[tuple[int, int], float]]] = []
    for span, amount in spans:
        if not runs or runs[-1][-1][0][1] + 1 != span[0]:
            runs.append([])
        runs[-1].append((span, amount))
    return runs


def completed_ages(cells: dict[Cell, float], axis: Axis, measure: Measure, findings: Findings) -> dict[Cell, float]:
    """Those who reach age x in a year spend half of it aged x − 1, so a completed age is the mean of two reached."""
    if axis is Axis.COHORT:
        cells = {cell._replace(time=cell.time + cell.age): value for cell, value in cells.items()}
    if measure is Measure.EVER_MARRIED:
        return cells
    findings.remark("The ages are those reached in the year. Each completed age is the mean of the two that share it.")
    converted: dict[Cell, float] = {}
    for cell, value in cells.items():
        above, below = cells.get(cell._replace(age=cell.age + 1)), cell._replace(age=cell.age - 1)
        if above is not None or (measure.is_event and cell.age >= LAST_AGE):
            converted[cell] = (value + (above or 0)) / 2
        elif measure is Measure.WOMEN and cell.age == LAST_AGE:
            converted[cell] = value
            findings.remark(
                f"The women who reach {LAST_AGE + 1} are taken to be as many as those who reach {LAST_AGE}."
            )
        if measure.is_event and below not in cells and cell.age <= FIRST_AGE:
            converted[below] = value / 2
    return converted


def within_ages(cells: dict[Cell, float], axis: Axis, measure: Measure, findings: Findings) -> dict[Cell, float]:
    """Events under 15 are added to age 15 of the same years, and those over 49 to age 49. Stocks are cut."""
    last = _LAST_SHARE_AGE if measure is Measure.EVER_MARRIED else LAST_AGE
    kept = {cell: value for cell, value in cells.items() if FIRST_AGE <= cell.age <= last}
    outside = {cell: value for cell, value in cells.items() if cell not in kept}
    if outside and not measure.is_event:
        findings.remark(f"Dropped the ages outside {FIRST_AGE}-{last}.")
    elif outside:
        for cell, value in outside.items():
            age = min(max(cell.age, FIRST_AGE), LAST_AGE)
            edge = Cell(cell.time + (cell.age - age) * (axis is Axis.COHORT), age, cell.order)
            if edge in kept:
                kept[edge] = round(kept[edge] + value, 12)
        share = sum(outside.values()) / (sum(cells.values()) or 1)
        findings.remark(f"Added younger and older ages to ages {FIRST_AGE} and {LAST_AGE} ({share:.3%} of the total).")
    return kept
