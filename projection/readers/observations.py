"""From a file or a DataFrame to a validated series. `Source.read` has the steps in order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from projection.readers.formats.containers import Sheets, find_sheet, open_sheets
from projection.readers.formats.grid import Exact, Grid
from projection.readers.formats.sdmx import multiplies_values
from projection.readers.formats.spelling import plain
from projection.readers.series.ages import AgeReader, completed_ages, within_ages
from projection.readers.series.cells import CellReader
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.series.orders import settle_orders
from projection.readers.series.validation import validated
from projection.readers.tables import words
from projection.readers.tables.labels import has, is_word
from projection.readers.tables.layout import BLOCKS, Entry, Table, read_table
from projection.readers.tables.roles import Roles, find_dimension, find_roles
from projection.readers.tables.selection import select, values_of
from schemas.data.observations import Series
from schemas.data.reading import Reading, ReadOptions
from schemas.errors import InputError
from schemas.measures import Axis, Measure

if TYPE_CHECKING:
    import pandas as pd

_MOST_NOTES = 5


@dataclass(frozen=True)
class Source:
    """A file whose layout is understood, from which slices can be read."""

    table: Table
    roles: Roles
    options: ReadOptions

    @classmethod
    def of(cls, content: bytes, name: str, options: ReadOptions) -> "Source":
        sheets = open_sheets(content, name, options.encoding, options.separator)
        wanted = [find_sheet(sheets, options.sheet, name)] if options.sheet else list(sheets)
        wanted = [sheet for sheet in wanted if plain(sheet) == options.measure.value] or wanted
        return cls.in_grid(sheets[wanted[0]](), options) if len(wanted) == 1 else cls._only_table(sheets, name, options)

    @classmethod
    def in_grid(cls, grid: Grid, options: ReadOptions) -> "Source":
        table = read_table(grid, options)
        return cls(table, find_roles(table, options), options)

    @classmethod
    def _only_table(cls, sheets: Sheets, name: str, options: ReadOptions) -> "Source":
        found, refusals = {}, []
        for sheet, grid in sheets.items():
            try:
                found[sheet] = cls.in_grid(grid(), options)
            except InputError as error:
                refusals.append(error)
        if len(found) > 1:
            raise InputError.at(name, f"several sheets have tables by age: {', '.join(found)}", "Choose with --sheet")
        if not found:
            raise next((error for error in refusals[::-1] if "no age detail" in str(error)), refusals[-1])
        return next(iter(found.values()))

    def slices(self, dimension: str) -> Iterator[tuple[str, "Source"]]:
        """One source per label of a dimension, such as each region. Its options would read it again alone."""
        index, groups = find_dimension(self.table, dimension), dict[str, list[Entry]]()
        for entry in self.table.entries:
            groups.setdefault(entry.labels[index], []).append(entry)
        for label, entries in groups.items():
            choices = (*self.options.select, f"{self.table.dimensions[index]}={label}")
            yield (
                label,
                Source(
                    replace(self.table, entries=entries),
                    self.roles,
                    self.options.model_copy(update={"select": choices}),
                ),
            )

    def read(self, stored: Series | None = None) -> Reading:
        """`stored` is the series that this is to revise, which lets it hold a few corrected cells alone."""
        table, roles, options, measure = self.table, self.roles, self.options, self.options.measure
        entries = select(table, roles, options.select)
        findings = Findings(table.grid, list(table.problems), list(self._understood(entries)))
        context = self._context(entries)
        options = self._checked_options(entries, context)
        reader = CellReader(table, roles, options, findings)
        values = settle_orders(reader.read(entries), measure, reader.rows, findings)
        ages = AgeReader(roles.axis, options, reader.rows, findings)
        cells, axis = ages.single_ages(values, reader.missing), roles.axis
        if options.ages == "reached" or (not options.ages and any(has(words.AGE_REACHED, text) for text in context)):
            cells, axis = completed_ages(cells, axis, measure, findings), Axis.YEAR
        cells = within_ages(cells, axis, measure, findings)
        series = Series(measure, axis, cells, frozenset(ages.graduated))
        series = validated(series, options, reader.rows, findings, stored)
        return Reading(table.grid.source, series, tuple(findings.remarks))

    def _context(self, entries: list[Entry]) -> list[str]:
        """The titles, the name of the ages, and the labels that all the chosen values share."""
        shared = [labels[0] for i in range(len(self.table.dimensions)) if len(labels := values_of(entries, i)) == 1]
        return [*self.table.titles, self.table.dimensions[self.roles.age], *shared]

    def _checked_options(self, entries: list[Entry], context: list[str]) -> ReadOptions:
        """Refuses what the table's own words show would be misread."""
        options, source, measure = self.options, self.table.grid.source, self.options.measure
        if self.roles.time is None and options.year is None:
            raise InputError.at(source, "it does not say which year it is for", "Add --year, such as --year 2018")
        if self.roles.time is not None and options.year is not None:
            raise InputError.at(source, "it has its own years", "Leave out --year; --years FIRST-LAST picks some")
        if measure.is_count and options.per != 1:
            raise InputError.at("--per", f"{measure.value} is a count, not a rate", "For thousands, use --times 1000")
        if not measure.is_count and options.times != 1:
            raise InputError.at("--times", f"{measure.value} is not a count", "For rates per 1,000, use --per 1000")
        if measure.is_event and (title := next((text for text in context if has(words.CUMULATIVE, text)), None)):
            raise InputError.at(source, f"its values are cumulative ({title[:80]!r})", "Use the table by single age")
        for index, name in enumerate(self.table.dimensions):
            labels = values_of(entries, index)
            unchosen = len(self.table.labels_of(index)) == 1 and index not in self.roles.ignored
            if not measure.has_orders and unchosen and is_word(words.SEX, name) and is_word(words.MALE, labels[0]):
                raise InputError.at(source, "it is about men", f"Use the table of women, or add --role {name}=ignore")
            if multiplies_values(plain(name), labels):
                context = [*context, "thousands"]
        if (
            measure.is_count
            and "times" not in options.model_fields_set
            and any(has(words.THOUSANDS, t) for t in context)
        ):
            raise InputError.at(
                source, "its counts seem to be in thousands", "Add --times 1000, or --times 1 if they are not"
            )
        return options

    def _understood(self, entries: list[Entry]) -> Iterator[str]:
        table, roles = self.table, self.roles
        found = {roles.axis.value: roles.time, "age": roles.age, "order": roles.order}
        places = [f"the {role} from {table.dimensions[index]!r}" for role, index in found.items() if index is not None]
        if table.grid.kind:
            sheet = f" ({table.grid.source.rpartition(', ')[2]})" if table.grid.kind == "workbook" else ""
            yield f"Read as {table.grid.kind}{sheet}, taking {', '.join(places)}."
        for index, name in enumerate(table.dimensions):
            labels = values_of(entries, index)
            if index not in roles.keys and len(labels) == 1 and labels[0] and len(table.labels_of(index)) > 1:
                yield f"Selected {name} = {labels[0]}."
            elif index not in roles.keys and len(labels) > 1 and name not in BLOCKS:
                yield f"Ignored {name!r}, which tells no values apart."
        used = {label for entry in table.entries for label in entry.labels[-len(BLOCKS) :]}
        notes = [(number, " ".join(filter(None, fields))) for number, fields in table.notes]
        notes = [(number, text) for number, text in notes if text not in used]
        yield from (f"Skipped the text in row {number}: {text[:100]!r}." for number, text in notes[:_MOST_NOTES])
        if len(notes) > _MOST_NOTES:
            yield f"Skipped {len(notes) - _MOST_NOTES} more rows of text."


def read_file(content: bytes, source: str, options: ReadOptions, stored: Series | None = None) -> Reading:
    return Source.of(content, source, options).read(stored)


def read_frame(frame: "pd.DataFrame", source: str, measure: Measure) -> Series:
    return Source.in_grid(frame_grid(frame, source), ReadOptions(measure=measure, decimal=".")).read().series


def frame_grid(frame: "pd.DataFrame", source: str) -> Grid:
    """Rows are numbered by position, from 0."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    columns = [
        [
            ":"
            if value != value or value is None
            else Exact.of(value)
            if type(value) in (int, float)
            else str(value).strip()
            for value in values
        ]
        for values in (column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items())
    ]
    return Grid(source, [(NOWHERE, list(map(str, frame.columns))), *enumerate(map(list, zip(*columns, strict=True)))])
