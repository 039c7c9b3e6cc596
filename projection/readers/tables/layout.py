"""A grid as a table: each number in its block takes the labels that lie above it and to its left."""

import re
from collections.abc import Sequence
from dataclasses import replace

from projection.readers.formats.grid import Declared, Grid, Row
from projection.readers.formats.limits import check_faults
from projection.readers.formats.repeats import MOST_REPEATS, RepeatedLabels, RepeatsError
from projection.readers.tables import numbers
from projection.readers.tables.block import Block, BlockFinder, cell, is_axis
from projection.readers.tables.headers import header_levels, label_names, spread
from projection.readers.tables.labels import Ages, Other, order_of, year_of
from projection.readers.tables.ranges import not_found, table_in_ranges
from projection.readers.tables.runs import read_ages
from projection.readers.tables.table import BLOCKS, COLUMN, Entry, Relabel, Table, relabeller
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem

_TRIAL_ROWS = MOST_REPEATS * 3 // 2


def read_table(grid: Grid, options: ReadOptions) -> Table:
    if len(grid.rows) > 8 * _TRIAL_ROWS:
        _check_first_rows(grid, options)
    rows = [row for row in grid.rows if any(row[1]) and not _is_rule(row[1])]
    if not rows:
        raise InputError.at(grid.source, "it is empty", "Give a table with the columns year, age and value")
    relabel = relabeller(options.labels)
    if options.cells:
        return table_in_ranges(grid, options.cells, relabel)
    if grid.declared:
        return _declared_table(grid, grid.declared, relabel)
    if not any(numbers.is_number(text) for _, fields in rows[1:] for text in fields):
        raise InputError.at(grid.source, "it has no values", "Give a row for each year and age")
    block = BlockFinder(rows, options, relabel).find(first_row_is_header=rows[0][0] < 0)
    if block is None:
        raise not_found(grid, "it has no age detail: no header row or column runs through the ages 15 to 49")
    if not block.value_columns:
        raise not_found(grid, "no column holds the values")
    return _Body(grid, rows, block, relabel).read()


def _check_first_rows(grid: Grid, options: ReadOptions) -> None:
    """Finding a long table's layout is slow, and its first rows already show if it repeats itself."""
    try:
        read_table(replace(grid, rows=grid.rows[:_TRIAL_ROWS]), options)
    except RepeatsError:
        raise
    except InputError:
        return  # The rest of the file may mend any other fault.


def _is_rule(fields: Sequence[str]) -> bool:
    return fields[0].startswith(("---", "===", "___")) and not re.search(r"[^-=_]", "".join(fields))


def _declared_table(grid: Grid, declared: Declared, relabel: Relabel) -> Table:
    (_, names), *body = grid.rows
    columns = [column for column in range(len(names)) if column != declared.value_column]
    table = Table(grid, [names[column] for column in columns], titles=[declared.title] if declared.title else [])
    table.incidental = {index for index, column in enumerate(columns) if column in declared.attributes}
    repeated = RepeatedLabels(grid)
    for number, fields in body:
        if any(fields[len(names) :]):
            _note_too_long(table, number, len(fields), len(names))
        else:
            fields = fields + [""] * (len(names) - len(fields))
            labels = tuple([relabel(fields[column]) for column in columns])
            repeated.check(labels, number)
            table.entries.append(Entry(number, labels, fields[declared.value_column], declared.value_column))
    return table


def _note_too_long(table: Table, number: int, count: int, width: int) -> None:
    fault = f"it has {count} fields where the header has {width}"
    table.problems.append(Problem(table.grid.place(number), fault, "Check its separators and decimal marks"))
    check_faults(table.problems, table.grid.source)


class _Body:
    """Reads down the rows. Blocks may be stacked, each under a label and perhaps under a header of its own."""

    def __init__(self, grid: Grid, rows: Sequence[Row], block: Block, relabel: Relabel) -> None:
        self._rows, self._block, self._relabel = rows, block, relabel
        fields = [texts for _, texts in rows]
        self._levels = header_levels(fields, block, relabel)
        names = [*label_names(fields, block, self._levels), *(level.name for level in self._levels), *BLOCKS]
        above = rows[: block.header[0] if block.header else block.start]
        self._table = table = Table(grid, names, titles=[" ".join(filter(None, texts)) for _, texts in above])
        table.incidental = {len(names) - 2, len(names) - 1}
        aged = [len(block.label_columns) + i for i, level in enumerate(self._levels) if level.is_age]
        table.age = aged[0] if aged else block.label_columns.index(block.age_columns[0])

        self._width = max((len(fields[index]) for index in block.header), default=0)
        self._is_tidy = [level.name for level in self._levels] == [COLUMN] and bool(block.header)
        self._ages = read_ages(
            relabel(cell(texts, c)) for texts in fields[block.start :] for c in block.age_columns
        ).ages
        self._stubs, self._blocks, self._heading = [""] * len(block.label_columns), ["", ""], ""
        self._corner = cell(fields[block.header[-1]], 0) if block.header and not self._is_tidy else ""
        self._pending = [texts[0] or next(filter(None, texts)) for _, texts in above if sum(map(bool, texts)) == 1]
        if block.age_row is not None and block.header[-1] > block.age_row and self._corner:
            self._pending.append(self._corner)
        self._last_age, self._last_other, self._last_row = 999, "", 0
        self._repeated = RepeatedLabels(grid)
        self._note_columns()

    def read(self) -> Table:
        for number, fields in self._rows[self._block.start :]:
            texts = [fields[column] if column < len(fields) else "" for column in self._block.value_columns]
            if self._is_tidy and any(fields[self._width :]):
                _note_too_long(self._table, number, len(fields), self._width)
            elif any(texts) and self._takes_as_header(number, fields, texts):
                continue
            elif any(map(numbers.is_value, texts)) or (any(texts) and self._has_key(fields)):
                self._add(number, fields, texts)
            elif not self._is_empty_row(fields):
                self._pending.append(next(filter(None, fields)))
                self._table.notes.append((number, fields))
        return self._table

    def _note_columns(self) -> None:
        """Each value column's labels, and the column that has its ages."""
        block = self._block
        labels = zip(*([self._relabel(label) for label in level.labels] for level in self._levels), strict=True)
        panels = [max((c for c in block.age_columns[1:] if c < column), default=None) for column in block.value_columns]
        self._columns = list(zip(labels, panels, strict=True))

    def _age(self, fields: Sequence[str]) -> Ages | Other | None:
        return self._ages.get(self._relabel(cell(fields, self._block.age_columns[0]))) if self._ages else None

    def _has_key(self, fields: Sequence[str]) -> bool:
        stubs = [cell(fields, column) for column in self._block.label_columns]
        return isinstance(self._age(fields), Ages) or (not self._ages and any(map(year_of, stubs)))

    def _is_empty_row(self, fields: Sequence[str]) -> bool:
        """A row of the table whose values are all blank, and not a label for the rows below."""
        text = next(filter(None, fields))
        if not text.isdigit() and re.fullmatch(r"[1-9]\+?", order_of(text) or "") and sum(map(bool, fields)) == 1:
            return False  # "3 or more" is no mother's age.
        if self._is_tidy and len(self._stubs) > 1 and sum(bool(cell(fields, c)) for c in self._block.label_columns) > 1:
            return True
        if self._ages:
            return self._age(fields) is not None and (isinstance(self._age(fields), Ages) or sum(map(bool, fields)) > 1)
        return bool(year_of(text)) and any(map(year_of, self._stubs))

    def _takes_as_header(self, number: int, fields: list[str], texts: list[str]) -> bool:
        """A later block may repeat the header, or have one of its own with other years."""
        if self._has_key(fields) and (self._ages or number <= self._last_row + 1):
            return False
        filled = [text for text in texts if text]
        for index, level in zip(self._block.header, self._levels, strict=False):
            was = [cell(self._rows[index][1], column) for column in self._block.value_columns]
            has_years = self._age(fields) is None and not self._has_key(fields) and is_axis(was) and is_axis(texts)
            is_worded = level is self._levels[-1] and len(filled) > 1 and not any(map(numbers.is_value, filled))
            if texts == was or has_years or (is_worded and len(filled) == len(texts)):
                if texts != was:
                    level.labels = (
                        texts if level is self._levels[-1] else spread(texts, 0, set(), self._levels[-1].labels)
                    )
                    self._note_columns()
                self._corner = fields[0] if fields[0] and not self._is_tidy else self._corner
                return True
        return False

    def _add(self, number: int, fields: list[str], texts: list[str]) -> None:
        block, relabel = self._block, self._relabel
        if self._pending:
            # One label starts a new inner block, and the outer one goes on.
            labels = self._pending[-2:]
            self._blocks[-len(labels) :], self._pending = map(relabel, labels), []
        stubs = [relabel(fields[column]) if column < len(fields) else "" for column in block.label_columns]
        if "" in stubs:
            # A label that is written once holds for the rows below, as long as a finer one is to its right.
            left = [i for i, column in enumerate(block.label_columns) if stubs[i] and column < block.value_columns[0]]
            for position in range(max(left, default=0)):
                stubs[position] = stubs[position] or self._stubs[position]
        self._stubs, self._last_row = stubs, number
        self._follow_headings(fields)

        before, after, age = tuple(stubs), (*self._blocks, self._corner, self._heading), self._table.age or 0
        for (above, panel), text, column in zip(self._columns, texts, block.value_columns, strict=True):
            if text and (any(above) or len(texts) == 1):
                beside = before if panel is None else (*before[:age], relabel(cell(fields, panel)), *before[age + 1 :])
                entry = Entry(number, beside + above + after, text, column)
                self._repeated.check(entry.labels, number)
                self._table.entries.append(entry)

    def _follow_headings(self, fields: list[str]) -> None:
        """Among the ages, a row such as Females or 2019 may carry its own total and head the ages below it."""
        if not self._ages:
            return
        ages = self._age(fields)
        if isinstance(ages, Ages):
            if self._last_other and (ages.first or 0) < self._last_age:
                self._heading = self._last_other
            self._last_age, self._last_other = ages.first or 0, ""
        else:
            self._last_other = self._relabel(cell(fields, self._block.age_columns[0]))
            # The row's own figures belong to the block that it heads, or to none.
            self._heading = self._last_other if ages is None else self._heading
