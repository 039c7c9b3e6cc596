"""A look at a file before it is imported: how it is understood, and what it would change. Nothing is stored."""

from dataclasses import dataclass, field, replace

import pandas as pd

from projection.readers.formats.containers import open_sheets, sheets_to_try
from projection.readers.marks import Marks, marks_of
from projection.readers.observations import Source
from projection.service.data.assessing import Assessment, assess, fingerprint, targets
from projection.service.data.revisions import changed_cells
from projection.service.office import Office, checked_name
from schemas.data.observations import Series
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem
from schemas.messages import option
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
    remarks: tuple[str, ...]
    citation: str


@dataclass
class Examination:
    """It goes as far as it can: a file with `problems` may still have sheets, a grid and marks.

    `seen` stands for the stored data that the outcomes were worked out against.
    """

    sheets: list[str] = field(default_factory=list)
    marks: Marks | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    problems: tuple[Problem, ...] = ()
    seen: str = ""


def examine(
    office: Office, content: bytes, name: str, population: str, options: ReadOptions, split: str | None, *, anew: bool
) -> Examination:
    found = Examination()
    try:
        sheets = open_sheets(content, name, options.encoding, options.separator)
        found.sheets = list(filter(None, sheets))
        try:
            source = Source.in_sheets(sheets, name, options)
        except InputError:
            found.marks = Marks(sheets[sheets_to_try(sheets, options.sheet, options.measure, name)[0]]())
            raise
        numbers = [number for number, _ in source.table.grid.rows]
        found.marks = marks_of(source, {*numbers[:FIRST_ROWS], *numbers[-LAST_ROWS:]})
        population = checked_name(population, option("population"))
        with office.store.reading() as connection:
            wanted = targets(connection, population, source, split)
        outcomes, latest = [], []
        for target in wanted:
            # A transaction each, since on SQLite a long one would keep the writers waiting.
            with office.store.reading() as connection:
                assessment = assess(connection, target, office.now(), replace=anew)
            outcomes.append(_outcome(target.population, assessment))
            latest.append(assessment.latest)
        found.outcomes, found.seen = outcomes, fingerprint(latest)
    except InputError as error:
        return replace(found, problems=error.problems)
    return found


def _outcome(population: str, found: Assessment) -> Outcome:
    cells = changed_cells(found.stored or found.series, found.series)
    revised, reading = cells[cells["kind"] != "added"].drop(columns="kind"), found.reading
    return Outcome(
        population, reading.series, found.stored, found.change, revised, found.remarks, str(reading.citation)
    )
