"""A look at a file before it is imported: how it is understood, and what it would change. Nothing is stored."""

from dataclasses import dataclass, field, replace

import pandas as pd

from db.queries import versions
from projection.readers.formats.containers import open_sheets, sheets_to_try
from projection.readers.marks import Marks, grid_of, marks_of
from projection.readers.observations import AnySource, reader_of
from projection.service.data.importing import cell_changes, overlay
from projection.service.data.revisions import changed_cells
from projection.service.integrity import intact_series
from projection.service.office import Office, checked_name
from schemas.data.observations import Series
from schemas.data.reading import ReadOptions
from schemas.data.surprises import other_terms, surprises, unfinished_months
from schemas.errors import InputError, Problem
from schemas.stored.records import Change

FIRST_ROWS, LAST_ROWS = 60, 8


@dataclass(frozen=True)
class Outcome:
    """For one population. `series` is what the file itself holds."""

    population: str
    series: Series
    stored: Series | None
    change: Change
    revised: pd.DataFrame
    remarks: list[str]
    citation: str


@dataclass
class Examination:
    """It goes as far as it can: a file with `problems` may still have sheets, a grid and marks."""

    sheets: list[str] = field(default_factory=list)
    marks: Marks | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    problems: tuple[Problem, ...] = ()


def examine(
    office: Office, content: bytes, name: str, population: str, options: ReadOptions, split: str | None, *, anew: bool
) -> Examination:
    found = Examination()
    try:
        sheets = open_sheets(content, name, options.encoding, options.separator)
        found.sheets = list(filter(None, sheets))
        try:
            source = reader_of(options.measure).in_sheets(sheets, name, options)
        except InputError:
            found.marks = Marks(sheets[sheets_to_try(sheets, options.sheet, options.measure, name)[0]]())
            raise
        numbers = [number for number, _ in grid_of(source).rows]
        found.marks = marks_of(source, {*numbers[:FIRST_ROWS], *numbers[-LAST_ROWS:]})
        population = checked_name(population, "population")
        slices: dict[str, AnySource] = {population: source}
        if split is not None:
            slices = {checked_name(f"{population}/{label}", "population"): part for label, part in source.slices(split)}
        found.outcomes = [_outcome(office, whose, part, anew) for whose, part in slices.items()]
    except InputError as error:
        return replace(found, problems=error.problems)
    return found


def _outcome(office: Office, population: str, source: AnySource, anew: bool) -> Outcome:
    with office.store.reading() as connection:
        parent = versions.latest_versions(connection, population).get(source.options.measure)
        stored = intact_series(connection, parent) if parent else None
    reading = source.read(None if anew else stored)
    series = reading.series if anew or stored is None else overlay(stored, reading)
    cells = changed_cells(stored or series, series)
    remarks = [*reading.remarks, *unfinished_months(stored, series), *surprises(stored, series)]
    remarks += other_terms(parent.remarks if parent and not anew else (), reading.remarks)
    revised = cells[cells["kind"] != "added"].drop(columns="kind")
    return Outcome(
        population, reading.series, stored, cell_changes(stored, series), revised, remarks, str(reading.citation)
    )
