"""From a file or a DataFrame to a validated series. `Source.read` has the steps in order."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from projection.readers.formats.containers import Sheets, open_sheets, sheets_to_try
from projection.readers.formats.grid import Exact, Grid
from projection.readers.monthly.births import MonthlySource
from projection.readers.roles.finding import find_roles
from projection.readers.roles.meanings import Roles
from projection.readers.series.ages import AgeReader, completed_ages, within_ages
from projection.readers.series.cells import CellReader, Key
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.series.orders import settle_orders
from projection.readers.series.stocks import at_mid_year, ever_married, falls_with_age
from projection.readers.series.strays import note_strays, with_totals_and_unknown
from projection.readers.series.validation import check_shares, validated
from projection.readers.series.wording import Wording, check_wording
from projection.readers.slices.slicing import Slice, Slicer
from projection.readers.tables import words
from projection.readers.tables.labels import Other, order_of, year_of
from projection.readers.tables.layout import read_table
from projection.readers.tables.runs import read_years
from projection.readers.tables.table import BLOCKS, Entry, Table, labels_in
from schemas.data.observations import Cell, Series
from schemas.data.reading import Reading, ReadOptions
from schemas.errors import InputError
from schemas.measures import FIRST_AGE, Axis, Measure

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
    def in_sheets(cls, sheets: Sheets, name: str, options: ReadOptions) -> "Source":
        wanted = sheets_to_try(sheets, options.sheet, options.measure, name)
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
        index, groups = self.table.find_dimension(dimension), dict[str, list[Entry]]()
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

    def whole(self, dimension: str) -> tuple["Source", str | None]:
        """The source of a dimension's values together, and the label of the file's own line for that if it has one."""
        index = self.table.find_dimension(dimension)
        name, labels = self.table.dimensions[index], self.table.labels_of(index)
        if self.options.measure.is_count:
            options = self.options.model_copy(update={"sum": (*self.options.sum, name)})
            counted = Slicer(self.table, self.roles, options).slice().summed.get(index)
            is_total = counted is not None and len(counted.labels) == 1 < len(labels)
            return replace(self, options=options), counted.labels[0] if counted and is_total else None
        declared = self.table.grid.declared.totals if self.table.grid.declared else ()
        totals = [label for label in labels if label in declared or order_of(label) is Other.TOTAL]
        if len(totals) != 1:
            fault = f"these values cannot be added up, and no one value of {name} is called their total"
            raise InputError.at("--with-whole", fault, "Name it with --label TEXT=total, or import the counts")
        return next(source for label, source in self.slices(dimension) if label == totals[0]), totals[0]

    def read(self, stored: Series | None = None) -> Reading:
        """`stored` is the series that this is to revise, which lets it hold a few corrected cells alone."""
        table, roles, options, measure = self.table, self.roles, self._checked_options(), self.options.measure
        part = Slicer(table, roles, options).slice()
        wording = Wording.of(table, roles, part)
        check_wording(wording, part, options)
        findings = Findings(
            table.grid, list(table.problems), [*self._understood(part, wording), *table.remarks, *part.remarks]
        )

        reader = CellReader(roles, part, options, findings)
        values = settle_orders(self._values(reader, part, wording, options, findings), measure, reader.rows, findings)
        note_strays(roles, part, findings)
        check_shares(values, options, reader.rows, findings)
        ages = AgeReader(roles.axis, options, reader.rows, findings)
        single_ages = ages.single_ages(values, reader.missing)
        cells, axis = self._at_usual_ages(single_ages, wording, findings)
        cells = {cell: value for cell, value in cells.items() if not options.stock or options.covers(cell.time)}

        graduated = frozenset(ages.graduated & {cell.time for cell in cells} if options.stock else ages.graduated)
        series = Series(measure, axis, within_ages(cells, axis, measure, findings), graduated)
        series = validated(series, options, reader.rows, findings, stored)
        if ages.girls:
            series = replace(series, girls=self._girls(ages.girls | single_ages, wording, set(series.times)))
        return Reading(table.grid.source, series, tuple(findings.remarks), wording.citation(options.source))

    def _checked_options(self) -> ReadOptions:
        options, source, measure = self.options, self.table.grid.source, self.options.measure
        if measure.is_count and options.per != 1:
            raise InputError.at("--per", f"{measure.value} is a count, not a rate", "For thousands, use --times 1000")
        if not measure.is_count and options.times != 1:
            raise InputError.at("--times", f"{measure.value} is not a count", "For rates per 1,000, use --per 1000")
        if options.sum and measure.is_rate:
            raise InputError.at(
                "--sum", "rates cannot be added up", "Select their total, or import the counts and the women"
            )
        if options.stock and measure is not Measure.WOMEN:
            raise InputError.at("--stock", "only women are converted to mid-year", "Leave it out")
        if self.roles.time is not None and options.year is not None:
            if set(self.roles.years.values()) != {options.year}:
                raise InputError.at(source, "it has its own years", "Leave out --year; --years FIRST-LAST picks some")
        elif self.roles.time is None and options.year is None:
            if (year := self._named_year()) is None:
                raise InputError.at(source, "it does not say which year it is for", "Add --year YEAR")
            return options.model_copy(update={"year": year})
        return options

    def _named_year(self) -> int | None:
        """That of the sheet's name, or the only one in the titles."""
        titles = [title for title in self.table.titles if re.search("[0-9]{4}", title)]
        years = [year for _, year, _ in read_years(titles)]
        is_sure = len(years) == len(set(titles)) and len(set(years)) == 1
        return year_of(self.table.grid.sheet) or (years[0] if is_sure else None)

    def _values(
        self, reader: CellReader, part: Slice, wording: Wording, options: ReadOptions, findings: Findings
    ) -> dict[Key, float]:
        if part.status:
            return ever_married(reader, part.entries, *part.status, findings)
        values = reader.read(part.entries)
        is_single = wording.says(words.NEVER_MARRIED) and not wording.says(words.EVER_MARRIED)
        if options.measure is Measure.EVER_MARRIED and is_single and falls_with_age(values):
            check_shares(values, options, reader.rows, findings)
            findings.remark("The file has the shares never married. The shares ever married are one less those.")
            return {key: 1 - value for key, value in values.items()}
        return with_totals_and_unknown(values, self.roles, part, options, findings)

    def _at_usual_ages(
        self, cells: dict[Cell, float], wording: Wording, findings: Findings
    ) -> tuple[dict[Cell, float], Axis]:
        """Completed ages, and women at mid-year."""
        options, axis = self.options, self.roles.axis
        if options.stock in ("start", "end"):
            return at_mid_year(cells, options.stock, findings), axis
        if options.ages == "reached" or (not options.ages and wording.says_age_reached()):
            return completed_ages(cells, axis, options.measure, findings), Axis.YEAR
        if options.measure is Measure.WOMEN and not options.stock and (stock := wording.stock()):
            findings.remark(
                f"Warning: the women seem to be counted at the {stock} of the year, but rates need them at mid-year. "
                f"Add --stock {stock} to convert them, or --stock middle to take them as they are."
            )
        return cells, axis

    def _girls(self, single_ages: dict[Cell, float], wording: Wording, times: set[int]) -> dict[Cell, float]:
        """They are converted apart, so that they change neither the women nor what is said of them."""
        cells, _ = self._at_usual_ages(single_ages, wording, Findings(self.table.grid))
        return {
            cell: number
            for cell, number in cells.items()
            if 0 <= cell.age < FIRST_AGE and cell.time in times and 0 <= number < math.inf
        }

    def _understood(self, part: Slice, wording: Wording) -> Iterator[str]:
        table, roles = self.table, self.roles
        found = {roles.axis.value: roles.time, "age": roles.age, "order": roles.order}
        places = [f"the {role} from {table.dimensions[index]!r}" for role, index in found.items() if index is not None]
        if table.grid.kind:
            sheet = f" (sheet {table.grid.sheet})" if table.grid.sheet else ""
            yield f"Read as {table.grid.kind}{sheet}, taking {', '.join(places)}."
        if roles.time is None and self.options.year is None:
            yield f"Took the year {self._named_year()} from its title or its sheet's name. --year overrides that."
        settled = (*roles.keys, *part.summed, *(part.status or ())[:1])
        for index, name in enumerate(table.dimensions):
            if index in wording.shared and index not in roles.keys and len(table.labels_of(index)) > 1:
                yield f"Selected {name} = {wording.shared[index]}."
            elif index not in settled and name not in BLOCKS and len(labels_in(part.entries, index)) > 1:
                yield f"Ignored {name!r}, which tells no values apart."
        rows = {" ".join(filter(None, fields)): number for number, fields in reversed(table.notes)}
        for text in wording.notes[:_MOST_NOTES]:
            yield (
                f"Skipped the text in row {rows[text]}: {text[:100]!r}."
                if text in rows
                else f"The file notes: {text[:300]!r}."
            )
        if len(wording.notes) > _MOST_NOTES:
            yield f"Skipped {len(wording.notes) - _MOST_NOTES} more rows of text."


AnySource = Source | MonthlySource


def reader_of(measure: Measure) -> type[AnySource]:
    return MonthlySource if measure is Measure.MONTHLY_BIRTHS else Source


def open_source(content: bytes, name: str, options: ReadOptions) -> AnySource:
    sheets = open_sheets(content, name, options.encoding, options.separator)
    return reader_of(options.measure).in_sheets(sheets, name, options)


def read_file(content: bytes, source: str, options: ReadOptions, stored: Series | None = None) -> Reading:
    return open_source(content, source, options).read(stored)


def read_frame(frame: "pd.DataFrame", source: str, measure: Measure) -> Series:
    """Its counts are of persons, and its rates are per woman and year of age unless its own total shows otherwise."""
    grid, options = frame_grid(frame, source), ReadOptions(measure=measure, decimal=".", times=1)
    if measure is Measure.MONTHLY_BIRTHS:
        return MonthlySource.in_grid(grid, options).read().series
    table = Source.in_grid(grid, options)
    if Other.TOTAL not in table.roles.ages.values():
        table = replace(table, options=table.options.model_copy(update={"groups": "mean"}))
    return table.read().series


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
