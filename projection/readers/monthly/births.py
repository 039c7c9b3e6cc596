"""From a file or a DataFrame to births by month. `MonthlySource.read` has the steps in order."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from projection.readers.formats.containers import Sheets, sheets_to_try
from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.monthly.dates import Calendar
from projection.readers.monthly.layout import COLUMN, Figure, MonthTable, read_table
from projection.readers.series.findings import Findings
from projection.readers.slices import choices
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import forms, has, is_word, measures_of, whole_number
from projection.readers.tables.table import labels_in
from schemas.data.months import Month, listed
from schemas.data.observations import Cell, Series
from schemas.data.reading import Citation, Reading, ReadOptions
from schemas.data.surprises import ADDED_UP
from schemas.errors import InputError, Problem, refuse
from schemas.measures import ALL_ORDERS, Axis, Measure

_NOT_FOR_MONTHS = ("per", "ages", "groups", "missing_as_zero", "roles", "cells", "stock")
_MOST_BIRTHS, _MOST_NAMED = 1e8, 12
_LAYOUT = "Give the columns year, month and births; or name the months with --label, such as --label Tammi=1"


@dataclass(frozen=True)
class MonthlySource:
    grid: Grid
    table: MonthTable
    options: ReadOptions

    @classmethod
    def in_sheets(cls, sheets: Sheets, name: str, options: ReadOptions) -> "MonthlySource":
        wanted = sheets_to_try(sheets, options.sheet, options.measure, name)
        sources = {sheet: cls.in_grid(sheets[sheet](), options) for sheet in wanted}
        found = [sheet for sheet, source in sources.items() if _months_in(source.table)]
        if len(found) > 1:
            raise InputError.at(name, f"several sheets have tables by month: {', '.join(found)}", "Choose with --sheet")
        return sources[(found or wanted)[0]]

    @classmethod
    def in_grid(cls, grid: Grid, options: ReadOptions) -> "MonthlySource":
        refuse(
            Problem(
                f"--{name.replace('_', '-').replace('roles', 'role')}", "it is not for monthly births", "Leave it out"
            )
            for name in _NOT_FOR_MONTHS
            if getattr(options, name) != ReadOptions.model_fields[name].default
        )
        table = read_table(grid, Calendar.of(options.labels), options.header_row)
        if _months_in(table) < 12:
            texts = {text for _, fields in grid.rows[:2000] for text in fields if not numbers.is_value(text)}
            if (grid.rows and not {"month", "year"} <= set(map(plain, texts))) or not _months_in(table):
                table = read_table(grid, Calendar.of(options.labels, texts), options.header_row)
        return cls(grid, table, options)

    def slices(self, dimension: str) -> Iterator[tuple[str, "MonthlySource"]]:
        index = self._dimension(dimension, "--split")
        for label in labels_in(self.table.figures, index):
            selected = (*self.options.select, f"{self.table.dimensions[index]}={label}")
            yield label, replace(self, options=self.options.model_copy(update={"select": selected}))

    def read(self, stored: Series | None = None) -> Reading:
        if not _months_in(self.table):
            raise InputError.at(self.grid.source, "no months were found in it", _LAYOUT)
        findings = Findings(self.grid)
        findings.remark(f"Read as {self.grid.kind or 'a table'}, with births by month.")
        figures = self.chosen_figures(findings)
        births = _without_months_to_come(self._births(figures, findings), findings)
        refuse(findings.problems)
        _check_counts(births, self.grid.source)
        named = {figure.labels[-1] for figure in figures}
        column = f", from the column {named.pop()!r}" if len(named) == 1 and all(named) else ""
        findings.remark(f"The months are {listed(births)}{column}.")
        if _ignore_the_calendar(births):
            findings.remark(
                "Warning: February has as many births as the longer months beside it. Check that these are each "
                "month's own births, and are not daily means, adjusted for season, or totals of twelve months."
            )
        values = {Cell(month.year, month.number, ALL_ORDERS): count for month, count in births.items()}
        series = Series(Measure.MONTHLY_BIRTHS, Axis.YEAR, values)
        return Reading(self.grid.source, series, tuple(findings.remarks), self._citation())

    def chosen_figures(self, findings: Findings | None = None) -> list[Figure]:
        findings = findings or Findings(self.grid)
        return self._one_slice(self._dated(self._selected(findings), findings), findings)

    def _citation(self) -> Citation:
        if self.options.source:
            return Citation(publisher=self.options.source)
        if declared := self.grid.declared:
            return Citation(publisher=declared.publisher, title=declared.title, notes=declared.notes)
        return Citation(title=next(iter(self.table.titles), "")[:300])

    def _dimension(self, name: str, option: str) -> int:
        names = self.table.dimensions
        if found := [
            index
            for index, known in enumerate(names)
            if plain(name) in (plain(known), *forms(known.partition("\\")[0]))
        ]:
            return found[0]
        raise InputError.at(option, f"the file has no dimension {name!r}", f"Choose from {', '.join(names)}")

    def _selected(self, findings: Findings) -> list[Figure]:
        figures, wanted = self.table.figures, defaultdict(set)
        for choice in self.options.select:
            name, _, value = choice.partition("=") if "=" in choice else ("", "", choice)
            among = [self._dimension(name, "--select")] if name else range(len(self.table.dimensions))
            labels = [(index, label) for index in among for label in labels_in(figures, index) if label]
            matches = [pair for pair in labels if pair[1] == value] or [
                pair for pair in labels if plain(value) in forms(pair[1])
            ]
            if not matches:
                fix = (
                    f"Choose from {', '.join(label for _, label in labels[:_MOST_NAMED])}" if labels else "Leave it out"
                )
                raise InputError.at("--select", f"nothing in the file is called {value!r}", fix)
            wanted[matches[0][0]].add(matches[0][1])
            findings.remark(f"Selected {self.table.dimensions[matches[0][0]]} = {matches[0][1]}.")
        return [one for one in figures if all(one.labels[index] in labels for index, labels in wanted.items())]

    def _dated(self, figures: list[Figure], findings: Findings) -> list[Figure]:
        for figure in figures:
            # A year may head its months, and 0 or 99 may code the total or the unknown.
            if not figure.month and 12 < (whole_number(figure.heading) or 0) < 99:
                findings.fault(figure.row, f"the month {figure.heading!r} is not valid", "Give one from 1 to 12")
        if skipped := dict.fromkeys(
            f.heading or f"row {f.row}" for f in figures if not f.month and numbers.is_number(f.text)
        ):
            findings.remark(f"Skipped what is no month: {', '.join(list(skipped)[:_MOST_NAMED])}.")
        figures, year = [figure for figure in figures if figure.month], self.options.year
        self._refuse_fiscal_years(figures)
        if year is not None and any(figure.year not in (None, year) for figure in figures):
            raise InputError.at(self.grid.source, "it has its own years", "Leave out --year; --years picks some")
        if year is None and not any(figure.year for figure in figures):
            raise InputError.at(self.grid.source, "it does not say which year it is for", "Add --year YEAR")
        for figure in figures:
            if (
                not (figure.year or year)
                and numbers.is_number(figure.text)
                and not is_word(words.TOTAL, figure.heading)
            ):
                findings.remark(f"Skipped figures with no year, as in row {figure.row}.")
                break
        dated = [figure._replace(year=figure.year or year) for figure in figures]
        return [figure for figure in dated if figure.year and self.options.covers(figure.year)]

    def _refuse_fiscal_years(self, figures: list[Figure]) -> None:
        """Countries name one by its first or by its last calendar year, so its months cannot be dated."""
        by_year: dict[tuple[object, ...], list[int | None]] = defaultdict(list)
        is_named = any(
            has(words.FISCAL, text) for _, fields in self.grid.rows[:10] for text in fields if len(text) < 30
        )
        for figure in figures:
            months = by_year[figure.year, figure.labels]
            wraps = figure.month == 1 and months[-1:] == [12] and 1 not in months
            if wraps or (is_named and not re.search("[0-9]{4}", figure.heading)):
                fault = "its years seem to be fiscal ones, which run on from December to January"
                raise InputError.at(
                    self.grid.place(figure.row), fault, "Give each month its calendar year, as in 2024-01"
                )
            months.append(figure.month)

    def _one_slice(self, figures: list[Figure], findings: Findings) -> list[Figure]:
        """A dimension that gives one month several figures needs a choice, unless it has a total or is added up."""
        summed = self._summed()
        for index, name in enumerate(self.table.dimensions):
            labels = labels_in(figures, index)
            if len({(f.year, f.month, f.labels[index]) for f in figures}) == len({(f.year, f.month) for f in figures}):
                continue
            totals = [label for label in labels if is_word(words.TOTAL, label)]
            called_births = [label for label in labels if name == COLUMN and Measure.BIRTHS in measures_of(label)]
            if len(chosen := totals or ([] if index in summed else called_births)) == 1:
                findings.remark(f"Selected {name} = {chosen[0]}.")
            elif index in summed:
                chosen = labels
                findings.remark(f"{ADDED_UP} values of {name}: {', '.join(labels)}.")
            else:
                fault = f"it has several values of {name}: {choices.listed(labels)}"
                fix = f'Choose one, as with --select "{name}={labels[0]}", or add them up with --sum "{name}"'
                raise InputError.at(self.grid.source, fault, fix)
            figures = [figure for figure in figures if figure.labels[index] in chosen]
        return figures

    def _summed(self) -> list[int]:
        """Those that were asked for, and the child's sex."""
        sexes = [
            index
            for index in range(len(self.table.dimensions))
            if len(labels := labels_in(self.table.figures, index)) == 2
            and all(any(has(sex, label) for label in labels) for sex in (words.MALE, words.FEMALE))
        ]
        return [*(self._dimension(name, "--sum") for name in self.options.sum), *sexes]

    def _births(self, figures: list[Figure], findings: Findings) -> dict[Month, float]:
        """A month that lacks one of the figures to be added up is missing as a whole."""
        options, declared = self.options, self.grid.declared
        mark = options.decimal or numbers.decimal_mark(
            (figure.text for figure in figures), lambda _: self.grid.source, counts=True
        )
        summed = self._summed()
        found: dict[Month, dict[tuple[str, ...], tuple[int, float]]] = defaultdict(dict)
        for figure in figures:
            if not figure.text or numbers.is_missing(figure.text) or numbers.is_nil(figure.text):
                continue
            month, value = Month(figure.year or 0, figure.month or 0), numbers.parse(figure.text, mark)
            key = tuple(figure.labels[index] for index in summed)
            if value is None or not 0 <= value <= _MOST_BIRTHS:
                findings.fault(figure.row, f"{figure.text[:40]!r} is no number of births for {month}", "Correct it")
            elif key in found[month]:
                findings.fault(figure.row, f"{month} is given in row {found[month][key][0]} too", "Keep one of the two")
            else:
                unit = options.times * (declared.multipliers.get(figure.row, 1) if declared else 1)
                found[month][key] = figure.row, round(value * unit, 6)
        terms = len({key for values in found.values() for key in values})
        whole = {month: values for month, values in sorted(found.items()) if len(values) == terms}
        return {month: sum(value for _, value in values.values()) for month, values in whole.items()}


def _months_in(table: MonthTable) -> int:
    return len({figure.month for figure in table.figures if figure.month})


def _without_months_to_come(births: dict[Month, float], findings: Findings) -> dict[Month, float]:
    last = max((month for month, count in births.items() if count), default=Month(0, 0))
    if empty := [month for month in births if month > last]:
        findings.remark(f"Left out {listed(empty)}, which have no births yet.")
    return {month: count for month, count in births.items() if month <= last}


def _ignore_the_calendar(births: dict[Month, float]) -> bool:
    """February is about a tenth shorter than its neighbours, which shows in a few years of large numbers."""
    ratios = [
        2 * count / beside
        for month, count in births.items()
        if month.number == 2 and count > 100 and month.later(-1) in births and month.later(1) in births
        for beside in [births[month.later(-1)] + births[month.later(1)]]
        if beside
    ]
    return len(ratios) > 2 and median(ratios) > 0.98


def _check_counts(births: dict[Month, float], source: str) -> None:
    if not births:
        raise InputError.at(source, "it has no births in the months that were chosen", "Check --years and --select")
    if any(count < 100 and not count.is_integer() for count in births.values()):
        fix = "Give numbers of births, not rates or shares. For thousands, add --times 1000"
        raise InputError.at(source, "its figures are small and not whole", fix)
    if len({month.year for month in births}) > 1 and max(month.number for month in births) == 4:
        raise InputError.at(source, "each of its years ends with 4, as quarters do", "Give the births by month")
    for year in sorted({month.year for month in births}):
        counts = [count for month, count in births.items() if month.year == year]
        if len(counts) > 1 and counts[0] > 30 and all(0.7 < (b - a) / counts[0] < 1.4 for a, b in pairwise(counts)):
            fault = f"its figures for {year} rise with every month, like totals since January"
            raise InputError.at(source, fault, "Give each month's own births")
