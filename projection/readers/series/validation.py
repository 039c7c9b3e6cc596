"""The last step of reading: every cell is valid, none is missing, and the scale is that of women."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

from pydantic import ValidationError

from projection.readers.roles.keys import Key
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.tables.labels import Ages
from projection.readers.tables.runs import within_reach
from schemas.data.observations import OBSERVATIONS, Cell, Series
from schemas.data.plausibility import absent_cells, gaps, implausible_totals, impossible_pattern, unlikely_zeros
from schemas.data.reading import ReadOptions
from schemas.errors import Problem, ranges, refuse
from schemas.measures import FIRST_AGE, LAST_AGE, Axis, Measure
from schemas.messages import Choice, Message, word

# No woman of one age has a birth or a wedding more than about every second year.
_MOST_RATE = 0.7
# A cohort's share ever married can slip by migration and miscounting, but not by this much.
_MOST_FALL = 0.15
# A table may end at this age or later. After it, each age has at most this share of the events of the one before.
_EARLIEST_END, _SLOWEST_FALL = 44, 0.6


def validated(
    series: Series, options: ReadOptions, findings: Findings, stored: Series | None, *, may_skip_years: bool
) -> Series:
    source = findings.grid.source
    if not series.values:
        refuse(findings.problems + findings.doubts or [Problem.of(source, "no-fertile-ages")])
    try:
        OBSERVATIONS.validate_python([(*cell, value) for cell, value in series.values.items()])
    except ValidationError as error:
        cells = list(series.values)
        for detail in error.errors():
            findings.fault(_key(cells[int(detail["loc"][0])]), "out-of-bounds", given=detail["input"])
    is_correction = _is_correction(series, stored)
    _check_scale(series, options, findings, is_correction=is_correction)
    missing = [] if is_correction else _ask_of_oldest_ages(series, gaps(series, source))
    missing = [problem for problem in missing if not (may_skip_years and problem.code == "years-missing")]
    missing = _ask_of_gaps(series, missing)
    codes = {problem.code for problem in findings.problems + missing}
    if codes or is_correction:
        hints = findings.hints if codes & {"ages-missing", "unlikely-zeros"} else []
        doubts = [one for one in findings.doubts if codes != {"years-missing"} or one.code != "bad-label"]
        refuse(hints + findings.problems + missing + doubts)
    if not is_correction:
        refuse(impossible_pattern(series, source))
    return series


def _key(cell: Cell) -> Key:
    return Key(cell.time, Ages(cell.age, cell.age), cell.order)


def filled_in(cells: dict[Cell, float], axis: Axis, options: ReadOptions, findings: Findings) -> dict[Cell, float]:
    """With the absent cells that the user has had estimated, or taken as zero.

    This comes before any events move to a neighbouring age, since they would be lost if that age were absent.
    """
    fertile = {cell: value for cell, value in cells.items() if FIRST_AGE <= cell.age <= LAST_AGE}
    if not (options.measure.is_event and fertile and (options.extend_ages or options.missing_as_zero)):
        return cells
    series = Series(options.measure, axis, fertile)
    oldest = _oldest_ages(series)
    share, ages = sum(oldest.values()) / (sum(series.values.values()) or 1), ranges(cell.age for cell in oldest)
    if oldest:
        findings.remark("ages-extended" if options.extend_ages else "cost-of-zeros", ages=ages, share=share)
    if options.extend_ages:
        series = replace(series, values=series.values | oldest)
    if options.missing_as_zero and (absent := absent_cells(series)):
        findings.problems += findings.doubts
        if unlikely := unlikely_zeros(series, absent):
            ages, years = ranges(cell.age for cell in unlikely), ranges(cell.time for cell in unlikely)
            findings.fault(NOWHERE, "unlikely-zeros", ages=ages, years=years)
        series = replace(series, values=series.values | dict.fromkeys(absent, 0.0))
        findings.remark("missing-as-zero", count=len(absent))
    return cells | series.values


def _oldest_ages(series: Series) -> dict[Cell, float]:
    """Estimates for the ages after a table's last one, which go on falling as its last two do."""
    values, last = series.values, max(cell.age for cell in series.values)
    if not _EARLIEST_END <= last < LAST_AGE:
        return {}
    at_last = [cell for cell in values if cell.age == last]
    before = sum(values.get(cell._replace(age=last - 1), 0) for cell in at_last)
    fall = min(sum(values[cell] for cell in at_last) / (before or 1), _SLOWEST_FALL)
    starts = {cell: cell._replace(age=last) for cell in absent_cells(series) if cell.age > last}
    return {cell: values[start] * fall ** (cell.age - last) for cell, start in starts.items() if start in values}


def _ask_of_oldest_ages(series: Series, missing: list[Problem]) -> list[Problem]:
    """Where a table simply ends early, one question stands in place of the missing ages."""
    if not (missing and series.measure.is_event and (oldest := _oldest_ages(series))):
        return missing
    place, lost = missing[0].place, sum(oldest.values())
    share, each = lost / (sum(series.values.values()) or 1), lost / len({cell.time for cell in oldest})
    choices = [
        Choice(Message("answer-estimate"), {"extend_ages": True}, Message("reads-share-more", share=share)),
        Choice(Message("answer-zero"), {"missing_as_zero": True}, Message("reads-no-more")),
    ]
    values = {"ages": ranges(cell.age for cell in oldest), "share": share, "each": each, "axis": word(series.axis)}
    others = gaps(replace(series, values=series.values | oldest), place)
    return [Problem.of(place, "ends-early", choices=choices, **values), *others]


def _ask_of_gaps(series: Series, missing: list[Problem]) -> list[Problem]:
    """The first gap becomes a question: which whole years to read, or whether there were none at the absent ages."""
    if not missing or missing[0].code not in ("years-missing", "ages-missing"):
        return missing
    first, absent = missing[0], absent_cells(series)
    choices, times = [], series.times
    for start, end in reversed(_whole_stretches(series, {cell.time for cell in absent})):
        answer = Message("answer-years", years=ranges(range(start, end + 1)))
        reads = Message("reads-some-years", count=sum(start <= time <= end for time in times), all=len(times))
        choices.append(Choice(answer, {"years": f"{start}-{end}"}, reads))
    if first.code == "ages-missing" and series.measure.is_event and not unlikely_zeros(series, absent):
        choices.append(Choice(Message("answer-zero"), {"missing_as_zero": True}, Message("reads-no-more")))
    return [Problem.of(first.place, first.code, choices=choices, **first.values), *missing[1:]]


def _whole_stretches(series: Series, incomplete: set[int]) -> list[tuple[int, int]]:
    """The first and last year of each stretch that lacks nothing. Stocks may skip years, but events may not."""
    times = series.times
    breaks = incomplete | (set(range(times[0], times[-1])) - set(times) if series.measure.is_event else set())
    runs = (list(run) for is_break, run in groupby(sorted({*times, *breaks}), breaks.__contains__) if not is_break)
    return [(run[0], run[-1]) for run in runs]


def _check_scale(series: Series, options: ReadOptions, findings: Findings, *, is_correction: bool) -> None:
    most = _MOST_RATE if series.measure.is_rate else 1.0 if series.measure is Measure.EVER_MARRIED else float("inf")
    too_large = [cell for cell, value in series.values.items() if value > most]
    # A few large cells are slips in those rows; many mean that the whole file has another unit.
    if len(too_large) <= len(series.values) / 20 and (too_large or is_correction):
        for cell in too_large:
            findings.fault(_key(cell), "value-too-high", value=series.values[cell])
    elif (reason := implausible_totals(series)) or too_large:
        totals: dict[int, float] = defaultdict(float)
        for cell, value in series.values.items():
            totals[cell.time] += value
        size = max(totals.values() if series.measure.is_rate else series.values.values())
        place = findings.place(_key(too_large[0]) if too_large else NOWHERE)
        reason = reason or Message("too-high-per-woman", value=series.values[too_large[0]])
        findings.problems.append(_which_unit(place, reason, size, options))
    else:
        for cell in _falls(series):
            findings.fault(_key(cell), "share-falls", cohort=cell.time, share=series.values[cell], age=cell.age)


def check_shares(values: Mapping[Key, float], options: ReadOptions, findings: Findings) -> None:
    """Before graduation, which would hold them below one."""
    groups = [key for key in values if isinstance(key.ages, Ages) and not key.ages.is_single and within_reach(key.ages)]
    if options.measure is Measure.EVER_MARRIED and (large := [key for key in groups if values[key] > 1]):
        place, largest = findings.place(large[0]), max(values[key] for key in large)
        refuse([*findings.problems, _which_unit(place, Message("largest-share", share=largest), largest, options)])


def _which_unit(place: str, reason: Message, size: float, options: ReadOptions) -> Problem:
    """`size` is the largest sum of a year's rates, or the largest share."""
    measure = options.measure
    if measure.is_count:
        return Problem.of(place, "wrong-unit", reason=reason, fix=Message("fix-are-rates"))
    if options.per != 1:
        return Problem.of(place, "wrong-unit", reason=reason, fix=Message("fix-check-per", per=options.per))
    reads = "reads-per-woman" if measure.is_rate else "reads-largest-share"
    choices = [
        Choice(Message("answer-per", per=per), {"per": per}, Message(reads, total=size / per))
        for per in (1000, 100, 10_000, 100_000)
        if 0.2 < size / per <= (10 if measure.is_rate else 1)
    ]
    counts = Measure.BIRTHS if measure.has_orders else Measure.FIRST_MARRIAGES
    per = choices[0].options["per"] if choices else 1000
    fix = Message("fix-per-or-counts" if measure.is_rate else "fix-per-or-statuses", per=per, counts=counts.value)
    return Problem.of(place, "wrong-unit", reason=reason, fix=fix, choices=choices)


def _falls(series: Series) -> Iterator[Cell]:
    """The first cell of each cohort at which its share has fallen."""
    if series.measure is not Measure.EVER_MARRIED or series.axis is not Axis.COHORT:
        return
    highest: dict[int, float] = defaultdict(float)
    for cell, share in sorted(series.values.items()):
        if share < highest[cell.time] - _MOST_FALL:
            yield cell
            highest[cell.time] = 0
        highest[cell.time] = max(highest[cell.time], share)


def _is_correction(series: Series, stored: Series | None) -> bool:
    """A file with a few cells, all stored already. One that lacks just a few is a damaged whole instead."""
    if stored is None or series.axis is not stored.axis or not series.values.keys() <= stored.values.keys():
        return False
    times = set(series.times)
    return 2 * len(series.values) < sum(cell.time in times for cell in stored.values)
