"""From a file or a DataFrame to a validated series. `Source.read` has the steps in order."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from projection.readers.formats.containers import Sheets, open_sheets, sheets_to_try
from projection.readers.formats.grid import Grid, as_text
from projection.readers.roles.finding import find_roles
from projection.readers.roles.keys import Key
from projection.readers.roles.meanings import Roles
from projection.readers.series.ages import AgeReader, completed_ages, within_ages
from projection.readers.series.balance import note_balance
from projection.readers.series.cells import CellReader
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.series.months import check_months, monthly_cells
from projection.readers.series.orders import settle_orders
from projection.readers.series.remainders import note_strays, with_remainders
from projection.readers.series.stocks import at_mid_year, ever_married, falls_with_age, stock_choice
from projection.readers.series.validation import check_shares, filled_in, validated
from projection.readers.series.wording import Wording, check_wording
from projection.readers.slices.slicing import Slice, Slicer
from projection.readers.tables import words
from projection.readers.tables.labels import Other
from projection.readers.tables.layout import read_table
from projection.readers.tables.table import Table, grouped
from schemas.data.observations import Cell, Series
from schemas.data.reading import Reading, ReadOptions
from schemas.errors import InputError, refusal, refuse
from schemas.measures import FIRST_AGE, Axis, Measure
from schemas.messages import Choice, Message, option, word

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Source:
    """A file whose layout is understood, from which slices can be read."""

    table: Table
    roles: Roles
    options: ReadOptions

    @classmethod
    def in_grid(cls, grid: Grid, options: ReadOptions) -> Self:
        refuse(options.misfits())
        table = read_table(grid, options)
        return cls(table, find_roles(table, options), options)

    @classmethod
    def in_sheets(cls, sheets: Sheets, name: str, options: ReadOptions) -> Self:
        """The sheet that was chosen, or else the only one with a table by age or month."""
        found, refusals = {}, []
        for sheet in sheets_to_try(sheets, options.sheet, options.measure, name):
            try:
                found[sheet] = cls.in_grid(sheets[sheet](), options)
            except InputError as error:
                refusals.append(error)
        if len(found) > 1:
            choices = [Choice(sheet, {"sheet": sheet}, source._outline()) for sheet, source in found.items()]
            axis = word(options.measure.within_year)
            raise refusal(name, "which-sheet", axis=axis, sheets=list(found), choices=choices)
        if not found:
            # A cover's refusal says least, and a sheet whose table was found but is faulty says most.
            says = {"empty-file": 0, "no-values": 0, "table-not-found": 1, "axis-not-found": 1}
            raise max(reversed(refusals), key=lambda error: says.get(error.problems[0].code, 2))
        return next(iter(found.values()))

    def _outline(self) -> str:
        title, years = max(self.table.titles[:3], key=len, default=""), self.roles.years.values()
        if title or not years:
            return Message("reads-title", title=title[:100] or self.table.grid.sheet)
        return Message("reads-years", first=min(years), last=max(years))

    def slices(self, dimension: str) -> Iterator[tuple[str, "Source"]]:
        """One source per label of a dimension, such as each region. Its options would read it again alone."""
        index = self.table.find_dimension(dimension)
        name, blanks = self.table.name(index), grouped(self.table.blanks, index)
        for label, entries in grouped(self.table.entries, index).items():
            table = replace(self.table, entries=entries, blanks=blanks.get(label, []))
            options = self.options.model_copy(update={"select": (*self.options.select, f"{name}={label}")})
            yield label, Source(table, self.roles, options)

    def whole(self, dimension: str) -> tuple["Source", str | None]:
        """The source of a dimension's values together, and the label of the file's own line for that if it has one."""
        index = self.table.find_dimension(dimension)
        name, labels = self.table.name(index), self.table.labels_of(index)
        if self.options.measure.is_count:
            options = self.options.model_copy(update={"sum": (*self.options.sum, name)})
            counted = Slicer(self.table, self.roles, options).slice().summed.get(index)
            is_total = counted is not None and len(counted.labels) == 1 < len(labels)
            return replace(self, options=options), counted.labels[0] if counted and is_total else None
        totals = list(filter(self.table.is_total, labels))
        if len(totals) != 1:
            raise refusal(option("with-whole"), "no-total-of-rates", name=name)
        return next(source for label, source in self.slices(dimension) if label == totals[0]), totals[0]

    def read(self, stored: Series | None = None, *, with_forecasts: bool = False) -> Reading:
        """`stored` is the series that this is to revise, which lets it hold a few corrected cells alone.

        Births or marriages that the file marks as forecasts are no observations, and are kept only `with_forecasts`.
        The years may then be some years apart, as those of a projection often are.
        """
        table, roles, options = self.table, self.roles, self.options
        self._check_year()
        part = Slicer(table, roles, options).slice()
        wording, findings = Wording.of(table, roles, part), Findings(table.grid, list(table.problems))
        if options.measure is Measure.MONTHLY_BIRTHS:
            check_months(table, roles, part.entries + part.strays, findings)
        check_wording(wording, part)
        findings.remarks += [*wording.understood(part), *table.remarks, *part.remarks]
        for name, size in part.not_chosen.items():
            findings.left_out[Message("cause-choice", name=name)][0] = size

        reader = CellReader(roles, part, findings, with_forecasts or options.measure is Measure.WOMEN)
        values = self._values(reader, part, wording, findings)
        note_strays(table, roles, part.strays, findings)
        if options.measure is Measure.MONTHLY_BIRTHS:
            series = Series(options.measure, Axis.YEAR, monthly_cells(values, findings))
            note_balance(values, series.values, options.measure, findings)
        else:
            series = self._by_single_age(values, reader, wording, findings)
        series = validated(series, options, findings, stored, may_skip_years=with_forecasts)
        return Reading(table.grid.source, series, tuple(findings.remarks), wording.citation(options.source))

    def _check_year(self) -> None:
        roles, year = self.roles, self.options.year
        if roles.time is None and roles.year is None:
            raise refusal(self.table.grid.source, "which-year")
        if roles.time is not None and year is not None and set(roles.years.values()) != {year}:
            raise refusal(self.table.grid.source, "has-own-years")

    def _values(self, reader: CellReader, part: Slice, wording: Wording, findings: Findings) -> dict[Key, float]:
        if part.status:
            return ever_married(reader, part.entries, *part.status, findings)
        strays = [entry for entry in part.strays if self.roles.time_of(entry.labels) is not None]
        values = with_remainders(reader.read(part.entries + strays + part.blanks), self.options.measure, findings)
        is_single = wording.says(words.NEVER_MARRIED) and not wording.says(words.EVER_MARRIED)
        if self.options.measure is Measure.EVER_MARRIED and is_single and falls_with_age(values):
            check_shares(values, self.options, findings)
            findings.remark("shares-turned-round")
            return {key: 1 - value for key, value in values.items()}
        return values

    def _by_single_age(
        self, values: dict[Key, float], reader: CellReader, wording: Wording, findings: Findings
    ) -> Series:
        options, measure = self.options, self.options.measure
        by_order = settle_orders(values, measure, findings)
        check_shares(by_order, options, findings)
        ages = AgeReader(by_order, options, findings)
        single_ages = ages.single_ages(reader.missing)
        if measure.is_count:
            note_balance(values, single_ages, measure, findings)
        cells, axis = self._at_usual_ages(single_ages, wording, findings)
        graduated = frozenset(ages.graduated)
        if options.stock:  # The counts at a year's other end were read too.
            cells = {cell: value for cell, value in cells.items() if options.covers(cell.time)}
            graduated &= {cell.time for cell in cells}
        series = Series(measure, axis, within_ages(cells, axis, measure, findings), graduated)
        if ages.girls:
            return replace(series, girls=self._girls(ages.girls | single_ages, wording, set(series.times)))
        return series

    def _at_usual_ages(
        self, cells: dict[Cell, float], wording: Wording, findings: Findings
    ) -> tuple[dict[Cell, float], Axis]:
        """Completed ages, and women at mid-year."""
        options, axis = self.options, self.roles.axis
        if options.stock in ("start", "end"):
            return at_mid_year(cells, options.stock, findings), axis
        if options.ages == "reached" or (not options.ages and wording.says_age_reached(options.measure)):
            if axis is Axis.COHORT:
                cells = {cell._replace(time=cell.time + cell.age): value for cell, value in cells.items()}
            return completed_ages(filled_in(cells, Axis.YEAR, options, findings), options.measure, findings), Axis.YEAR
        if options.measure is Measure.WOMEN and not options.stock and (stock := wording.stock()):
            choices = [stock_choice(stock), stock_choice("middle")]
            findings.remark("counted-when", when=word(f"counted-{stock}"), stock=stock, choices=choices)
        return filled_in(cells, axis, options, findings), axis

    def _girls(self, single_ages: dict[Cell, float], wording: Wording, times: set[int]) -> dict[Cell, float]:
        """They are converted apart, so that they change neither the women nor what is said of them."""
        cells, _ = self._at_usual_ages(single_ages, wording, Findings(self.table.grid))
        girls = {cell: number for cell, number in cells.items() if 0 <= cell.age < FIRST_AGE and cell.time in times}
        return {cell: number for cell, number in girls.items() if 0 <= number < math.inf}


def open_source(content: bytes, name: str, options: ReadOptions) -> Source:
    return Source.in_sheets(open_sheets(content, name, options.encoding, options.separator), name, options)


def read_file(content: bytes, source: str, options: ReadOptions, stored: Series | None = None) -> Reading:
    return open_source(content, source, options).read(stored)


def read_frame(frame: "pd.DataFrame", source: str, measure: Measure) -> Series:
    """Its counts are of persons, and its rates are per woman and year of age unless its own total shows otherwise."""
    table = Source.in_grid(frame_grid(frame, source), ReadOptions(measure=measure, decimal=".", times=1))
    if Other.TOTAL not in table.roles.ages.values():
        table = replace(table, options=table.options.model_copy(update={"groups": "mean"}))
    return table.read().series


def frame_grid(frame: "pd.DataFrame", source: str) -> Grid:
    """Rows are numbered by position, from 0."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    columns = [map(as_text, column.astype(object).where(column.notna(), None)) for _, column in frame.items()]
    return Grid(source, [(NOWHERE, list(map(str, frame.columns))), *enumerate(map(list, zip(*columns, strict=True)))])
