"""The last step of reading: every cell is valid, none is missing, and the scale is that of women."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from pydantic import ValidationError

from projection.readers.series.cells import Key
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.tables.labels import Ages
from projection.readers.tables.runs import within_reach
from schemas.data.observations import OBSERVATIONS, Cell, Series
from schemas.data.plausibility import absent_cells, gaps, implausible_totals, impossible_pattern, unlikely_zeros
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem, ranges, refuse
from schemas.measures import FIRST_AGE, LAST_AGE, Axis, Measure

# No woman of one age has a birth or a wedding more than about every second year.
_MOST_RATE = 0.7
# A cohort's share ever married can slip by migration and miscounting, but not by this much.
_MOST_FALL = 0.15


def validated(
    series: Series, options: ReadOptions, rows: Mapping[Key, int], findings: Findings, stored: Series | None
) -> Series:
    source = findings.grid.source

    def row(cell: Cell) -> int:
        return rows.get(Key(cell.time, Ages(cell.age, cell.age), cell.order), NOWHERE)

    if not series.values:
        refuse(
            findings.problems + findings.doubts
            or [Problem(source, f"it has no values at ages {FIRST_AGE} to {LAST_AGE}", _EMPTY_FIX)]
        )
    try:
        OBSERVATIONS.validate_python([(*cell, value) for cell, value in series.values.items()])
    except ValidationError as error:
        cells = list(series.values)
        for detail in error.errors():
            findings.fault(
                row(cells[int(detail["loc"][0])]),
                f"{detail['input']!r} is not allowed",
                detail["msg"].replace("Input", "It"),
            )
    if options.missing_as_zero and series.measure.is_event and (absent := absent_cells(series)):
        findings.problems += findings.doubts
        if unlikely := unlikely_zeros(series, absent):
            ages, times = ranges(cell.age for cell in unlikely), ranges(cell.time for cell in unlikely)
            fault = f"age {ages} is missing for {times}, and there are surely some at those ages"
            findings.fault(NOWHERE, fault, "Give those figures, or leave those years out with --years")
        series = replace(series, values=series.values | dict.fromkeys(absent, 0.0))
        findings.remark(f"Took {len(absent)} missing cells as zero.")
    correction = _is_correction(series, stored)
    too_large = [cell for cell, value in series.values.items() if value > _largest(options.measure)]
    # A few large cells are slips in those rows; many mean that the whole file has another unit.
    if len(too_large) <= len(series.values) / 20 and (too_large or correction):
        fix = "Check this value; it must be per woman, or per the number given with --per"
        for cell in too_large:
            findings.fault(row(cell), f"{series.values[cell]:g} per woman is too high", fix)
    elif (scale := implausible_totals(series)) or too_large:
        fault = scale or f"{series.values[too_large[0]]:g} per woman is too high"
        findings.fault(row(too_large[0]) if too_large else NOWHERE, fault, _unit_fix(options))
    else:
        for cell in _falls(series):
            fault = f"the share ever married of cohort {cell.time} falls to {series.values[cell]:g} at age {cell.age}"
            findings.fault(row(cell), fault, "Give the share who have married by each age, or leave the cell empty")
    problems = findings.problems + ([] if correction else gaps(series, source))
    if problems or correction:
        if any(problem.fault.startswith("age") and "missing" in problem.fault for problem in problems):
            problems = findings.hints + problems
        lacks_only_years = bool(problems) and all(problem.fault.startswith(series.axis) for problem in problems)
        refuse(
            problems + [d for d in findings.doubts if not lacks_only_years or d.fault.startswith(f"the {series.axis}")]
        )
    if not correction and (fault_and_fix := impossible_pattern(series)):
        raise InputError.at(source, *fault_and_fix)
    return series


def check_shares(
    values: Mapping[Key, float], options: ReadOptions, rows: Mapping[Key, int], findings: Findings
) -> None:
    """Before graduation, which would hold them below one."""
    groups = {
        key: value for key, value in values.items() if isinstance(key.ages, Ages) and key.ages.first != key.ages.last
    }
    large = [
        key for key, value in groups.items() if value > 1 and isinstance(key.ages, Ages) and within_reach(key.ages)
    ]
    if options.measure is Measure.EVER_MARRIED and large:
        fault = f"the largest share is {max(groups[key] for key in large):g}"
        refuse(
            [*findings.problems, Problem(findings.grid.place(rows.get(large[0], NOWHERE)), fault, _unit_fix(options))]
        )


_EMPTY_FIX = "Give a row for each year and age, or select another part of the file"


def _largest(measure: Measure) -> float:
    return _MOST_RATE if measure.is_rate else 1.0 if measure is Measure.EVER_MARRIED else float("inf")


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


def _unit_fix(options: ReadOptions) -> str:
    if options.measure.is_count:
        return "If they are rates, use --measure birth-rate or first-marriage-rate"
    if options.per != 1:
        return f"Check that the values really are per {options.per:g} women"
    counts = {Measure.BIRTH_RATE: Measure.BIRTHS, Measure.FIRST_MARRIAGE_RATE: Measure.FIRST_MARRIAGES}
    return "If the values are per 1,000 women, add --per 1000; " + (
        f"if they are counts, use --measure {counts[options.measure]}"
        if options.measure in counts
        else "if they are counts, give those of every marital status; if they are percentages, add --per 100"
    )


def _is_correction(series: Series, stored: Series | None) -> bool:
    """A file with a few cells, all stored already. One that lacks just a few is a damaged whole instead."""
    if stored is None or series.axis is not stored.axis or not series.values.keys() <= stored.values.keys():
        return False
    times = set(series.times)
    return 2 * len(series.values) < sum(cell.time in times for cell in stored.values)
