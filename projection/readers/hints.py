"""What a file's own words say that it holds. They are only ever suggested to a person, who decides."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from projection.readers.formats.containers import Sheets
from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.observations import Source
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import has, is_word, measures_of
from schemas.data.reading import ReadOptions
from schemas.errors import InputError
from schemas.measures import Measure

_SHEETS, _ROWS, _COLUMNS, _LABELS, _LONGEST_QUOTED = 3, 12, 40, 20, 160


@dataclass(frozen=True)
class Hints:
    """Each measure, and each number of women that rates may be per, with the first words that name it."""

    measures: dict[Measure, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)


def hints_of(sheets: Sheets, source: Source | None = None) -> Hints:
    """From the table that was found, or else from the top of the first sheets."""
    texts = list(_texts_of_table(source) if source else _texts_of_sheets(sheets))
    hints = Hints(_named_sheets(sheets))
    is_template = bool(hints.measures)
    for text in texts:
        quoted = " ".join(text.split())[:_LONGEST_QUOTED]
        if not is_template and (measure := _measure_of(text, texts)):
            hints.measures.setdefault(measure, quoted)
        for per, pattern in words.UNITS.items():
            if has(pattern, text):
                hints.units.setdefault(per, quoted)
    return hints


def _named_sheets(sheets: Sheets) -> dict[Measure, str]:
    """The template has a sheet for every measure, so only those that are filled in count."""
    found = {}
    for name, read in sheets.items():
        if plain(name) in list(Measure):
            with suppress(InputError):
                found[Source.in_grid(read(), ReadOptions(measure=Measure(plain(name)))).options.measure] = name
    return found


def _measure_of(text: str, texts: list[str]) -> Measure | None:
    measures = measures_of(text)
    if has(words.NEVER_MARRIED, text):
        return Measure.EVER_MARRIED
    if not 0 < len(measures) <= 2:  # Words such as "value" and "number" fit almost any.
        return None
    if Measure.MONTHLY_BIRTHS in measures and has(words.PER_WOMEN, text):
        return Measure.BIRTH_RATE
    if Measure.MONTHLY_BIRTHS in measures and not any(has(words.AGE, one) for one in texts):
        return Measure.MONTHLY_BIRTHS if any(is_word(words.MONTH, one) for one in texts) else Measure.BIRTHS
    if measures[0].is_rate and measures[1:] and any(Measure.FIRST_MARRIAGES in measures_of(one)[:1] for one in texts):
        return Measure.FIRST_MARRIAGE_RATE
    return measures[0]


def _texts_of_sheets(sheets: Sheets) -> Iterator[str]:
    for read in islice(sheets.values(), _SHEETS):
        with suppress(InputError):
            yield from _top(read())


def _texts_of_table(source: Source) -> Iterator[str]:
    table = source.table
    yield from _top(table.grid)
    for index in range(len(table.dimensions)):
        yield from table.labels_of(index)[:_LABELS]


def _top(grid: Grid) -> Iterator[str]:
    if grid.declared:
        yield grid.declared.title
    for _, fields in grid.rows[:_ROWS]:
        yield from (text for text in fields[:_COLUMNS] if text and not numbers.is_number(text))
