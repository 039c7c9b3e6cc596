"""From a file or a DataFrame to a validated series."""

from typing import TYPE_CHECKING

from projection.readers.cells import CellReader
from projection.readers.demography import within_ages, without_totals
from projection.readers.grid import Grid
from projection.readers.selection import select
from projection.readers.text import decode, split_rows
from projection.readers.tidy import read_tidy
from schemas.errors import InputError, Problem, refuse
from schemas.measures import FIRST_AGE, LAST_AGE, Measure
from schemas.observations import Cell, Series
from schemas.plausibility import gaps, implausible_totals
from schemas.reading import Reading, ReadOptions

if TYPE_CHECKING:
    import pandas as pd

# No woman of one age has a birth or a wedding more than about every second year.
_MOST_RATE = 0.7


def read_file(content: bytes, source: str, options: ReadOptions, stored: Series | None = None) -> Reading:
    """`stored` is the series that the file is to revise, which lets it hold a few corrected cells alone."""
    text = decode(content, source, options.encoding)
    return _read(split_rows(text, source), options, stored)


def read_frame(frame: "pd.DataFrame", source: str, measure: Measure) -> Series:
    """Rows are numbered by position, from 0."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    text = frame.astype(object).where(frame.notna(), "").to_numpy()
    rows = [
        (-1, [str(name) for name in frame.columns]),
        *enumerate([str(v).strip() for v in row] for row in text),
    ]
    return _read(Grid(source, rows), ReadOptions(measure=measure, decimal="."), None).series


def _read(grid: Grid, options: ReadOptions, stored: Series | None) -> Reading:
    if options.measure.is_count and options.per != 1:
        raise InputError.at("--per", f"{options.measure.value} is a count, not a rate", "Leave the option out")
    table = read_tidy(grid, options.measure)
    reader = CellReader(grid, table.axis, options)
    series = Series(options.measure, table.axis, reader.read(select(table, options.select, grid.source)))
    problems, remarks = table.problems + reader.problems, table.remarks + reader.remarks

    def place(cell: Cell) -> str:
        return grid.place(reader.rows[cell])

    series = within_ages(without_totals(series, place, remarks, problems), remarks)
    if not series.values:
        fault = f"it has no values at ages {FIRST_AGE} to {LAST_AGE}"
        raise InputError(problems or [Problem(grid.source, fault, "Give a row for each year and age")])
    correction = _is_correction(series, stored)
    too_large = [cell for cell, value in series.values.items() if value > _largest(options.measure)]
    scale = implausible_totals(series)
    # A few large cells are slips in those rows; many mean that the whole file has another unit.
    if len(too_large) <= len(series.values) / 20 and (too_large or correction):
        fix = "Check this value; it must be per woman, or per the number given with --per"
        problems += [Problem(place(cell), f"{series.values[cell]:g} per woman is too high", fix) for cell in too_large]
    elif scale or too_large:
        where = place(too_large[0]) if too_large else grid.source
        fault = scale or f"{series.values[too_large[0]]:g} per woman is too high"
        problems.append(Problem(where, fault, _unit_fix(options)))
    refuse(problems + ([] if correction else gaps(series, grid.source)))
    return Reading(grid.source, series, tuple(remarks))


def _largest(measure: Measure) -> float:
    return _MOST_RATE if measure.is_rate else 1.0 if measure is Measure.EVER_MARRIED else float("inf")


def _unit_fix(options: ReadOptions) -> str:
    if options.per != 1:
        return f"Check that the values really are per {options.per:g} women"
    counts = {Measure.BIRTH_RATE: Measure.BIRTHS, Measure.FIRST_MARRIAGE_RATE: Measure.FIRST_MARRIAGES}
    return "If the values are per 1,000 women, add --per 1000; " + (
        f"if they are counts, use --measure {counts[options.measure]}"
        if options.measure in counts
        else "if they are percentages, add --per 100"
    )


def _is_correction(series: Series, stored: Series | None) -> bool:
    """A file with a few cells, all stored already. One that lacks just a few is a damaged whole instead."""
    if stored is None or series.axis is not stored.axis or not series.values.keys() <= stored.values.keys():
        return False
    times = set(series.times)
    return 2 * len(series.values) < sum(cell.time in times for cell in stored.values)
