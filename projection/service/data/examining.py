"""A look at a file before it is imported: how it is understood, and what it would change. Nothing is stored."""

from dataclasses import dataclass, field, replace

import pandas as pd

from projection.readers.formats.containers import Sheets, open_sheets, sheets_to_try
from projection.readers.hints import Hints, hints_of
from projection.readers.marks import Marks, marks_of
from projection.readers.observations import Source
from projection.service.data.assessing import Plan, assess, fingerprint, of_part, targets
from projection.service.data.revisions import revised_cells
from projection.service.office import Office
from schemas.data.observations import Series
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem
from schemas.measures import Measure
from schemas.stored.records import Change

FIRST_ROWS, LAST_ROWS = 60, 8
COMPANIONS = {Measure.BIRTHS: Measure.WOMEN, Measure.WOMEN: Measure.BIRTHS}
# Women aged 15 to 49 for each birth in a year. These would be TFRs of about 12 and 0.2.
_FEWEST_WOMEN, _MOST_WOMEN = 3, 200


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

    `seen` stands for the stored data that the outcomes were worked out against. `companion` has the women of a file
    that is read for its births, or the other way round, if it has both.
    """

    sheets: list[str] = field(default_factory=list)
    marks: Marks | None = None
    hints: Hints = field(default_factory=Hints)
    outcomes: list[Outcome] = field(default_factory=list)
    problems: tuple[Problem, ...] = ()
    seen: str = ""
    companion: Series | None = None


def glance(content: bytes, name: str) -> Examination:
    """What can be said of a file while its measure is not known."""
    try:
        sheets = open_sheets(content, name)
        return Examination(marks=Marks(next(iter(sheets.values()))()), hints=hints_of(sheets))
    except InputError as error:
        return Examination(problems=error.problems)


def examine(office: Office, content: bytes, name: str, plan: Plan) -> Examination:
    found, options = Examination(), plan.readings[0]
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
        found.hints = hints_of(sheets, source)
        sources = [source, *(Source.in_sheets(sheets, name, other) for other in plan.readings[1:])]
        found.outcomes, found.seen = _outcomes(office, plan, sources)
    except InputError as error:
        return replace(found, problems=error.problems)
    if len(sources) == 1 and COMPANIONS.get(options.measure) in found.hints.measures:
        found.companion = _companion(office, plan, sheets, name, found.outcomes[0].series)
    return found


def companion_options(options: ReadOptions) -> tuple[ReadOptions, ReadOptions]:
    """The same options for a file's births and its women, the given measure first. Only women have a date."""
    women = ReadOptions.of(**options.given | {"measure": Measure.WOMEN})
    births = ReadOptions.of(**options.given | {"measure": Measure.BIRTHS, "stock": None})
    return (women, births) if options.measure is Measure.WOMEN else (births, women)


def _outcomes(office: Office, plan: Plan, sources: list[Source]) -> tuple[list[Outcome], str]:
    with office.store.reading() as connection:
        wanted = [target for source in sources for target in targets(connection, plan, source)]
    outcomes, latest = [], []
    for target in wanted:
        try:
            # A transaction each, since on SQLite a long one would keep the writers waiting.
            with office.store.reading() as connection:
                found = assess(connection, target, office.now(), replace=plan.replace)
        except InputError as error:
            raise InputError(of_part(one, target.population) if plan.split else one for one in error.problems) from None
        reading, revised = found.reading, revised_cells(found.stored or found.series, found.series)
        citation = str(reading.citation)
        outcomes.append(
            Outcome(target.population, reading.series, found.stored, found.change, revised, found.remarks, citation)
        )
        latest.append(found.latest)
    return outcomes, fingerprint(latest)


def _companion(office: Office, plan: Plan, sheets: Sheets, name: str, series: Series) -> Series | None:
    """A lone column of values can be read as either measure, so their sizes must show that these are two."""
    try:
        source = Source.in_sheets(sheets, name, companion_options(plan.readings[0])[1])
        with office.store.reading() as connection:
            target = targets(connection, plan, source)[0]
        other = target.source.read().series
    except InputError:
        return None
    mean = {one.measure: sum(one.values.values()) / len(one.times) for one in (series, other)}
    births, women = mean[Measure.BIRTHS], mean[Measure.WOMEN]
    return other if _FEWEST_WOMEN * births < women < _MOST_WOMEN * births else None
