"""A grid as a table: each number in its block takes the labels that lie above it and to its left."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from projection.readers.formats.grid import Declared, Grid, Row, letters
from projection.readers.formats.limits import check_faults
from projection.readers.formats.repeats import MOST_REPEATS, RepeatedLabels
from projection.readers.tables import numbers
from projection.readers.tables.block import Block, BlockFinder, cell, is_axis
from projection.readers.tables.headers import header_levels, label_names, spread
from projection.readers.tables.labels import Ages, Other, order_of, year_of
from projection.readers.tables.months import Calendar
from projection.readers.tables.ranges import not_found, table_in_ranges
from projection.readers.tables.runs import Scale, any_year
from projection.readers.tables.table import BLOCKS, COLUMN, PANEL, Entry, Relabel, Table, relabeller
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem, refusal
from schemas.measures import Measure
from schemas.messages import Message

_TRIAL_ROWS = MOST_REPEATS * 3 // 2
_MOST_ROWS_BEFORE_AGES = 30


def read_table(grid: Grid, options: ReadOptions) -> Table:
    if len(grid.rows) > 8 * _TRIAL_ROWS:
        _check_first_rows(grid, options)
    rows = [row for row in grid.rows if any(row[1]) and not _is_rule(row[1])]
    if not rows:
        raise refusal(grid.source, "empty-file")
    scale = Calendar.of_grid(grid) if options.measure is Measure.MONTHLY_BIRTHS else Scale()
    relabel = relabeller(options.labels)
    if options.cells:
        return table_in_ranges(grid, scale, options.cells, relabel)
    if grid.declared:
        return _declared_table(grid, grid.declared, scale, relabel)
    if not any(numbers.is_number(text) for _, fields in rows[1:] for text in fields):
        raise refusal(grid.source, "no-values")
    block = BlockFinder(rows, scale, options, relabel).find()
    if block is None:
        raise not_found(grid, scale)
    if not block.value_columns:
        raise not_found(grid, scale, Message("no-column-of-values"))
    return _Body(grid, rows, block, scale, options).read()


def _check_first_rows(grid: Grid, options: ReadOptions) -> None:
    """Finding a long table's layout is slow, and its first rows already show if it repeats itself."""
    try:
        read_table(replace(grid, rows=grid.rows[:_TRIAL_ROWS]), options)
    except InputError as error:
        if error.problems[0].code == "repeated-cells":  # The rest of the file may mend any other fault.
            raise


def _is_rule(fields: Sequence[str]) -> bool:
    return fields[0].startswith(("---", "===", "___")) and not re.search(r"[^-=_]", "".join(fields))


def _step_alike(header: list[str], texts: list[str]) -> bool:
    """Whether a row is another header of years, and no counts that happen to be near two thousand."""
    years = [[year for text in row if (year := any_year(text))] for row in (header, texts)]
    before, now = ({later - earlier for earlier, later in pairwise(row)} for row in years)
    return is_axis(header) and is_axis(texts) and bool(before) == bool(now) and now <= before | {1, 5, 10}


def _declared_table(grid: Grid, declared: Declared, scale: Scale, relabel: Relabel) -> Table:
    (_, names), *body = grid.rows
    columns = [column for column in range(len(names)) if column != declared.value_column]
    table = Table(grid, scale, [names[column] for column in columns], titles=[declared.title] if declared.title else [])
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
    table.problems.append(Problem.of(table.grid.place(number), "row-too-long", count=count, width=width))
    check_faults(table.problems, table.grid.source)


class _Body:
    """Reads down the rows. Blocks may be stacked, each under a label and perhaps under a header of its own."""

    def __init__(self, grid: Grid, rows: Sequence[Row], block: Block, scale: Scale, options: ReadOptions) -> None:
        relabel = relabeller(options.labels)
        self._rows, self._block, self._relabel = rows, block, relabel
        self._keeps_blanks = options.measure.is_count  # Only counts are added up.
        fields = [texts for _, texts in rows]
        self._levels = header_levels(fields, block, scale, relabel)
        names = [*label_names(fields, block, self._levels), *(level.name for level in self._levels), *BLOCKS]
        above = fields[: block.header[0] if block.header else block.start]
        self._table = table = Table(grid, scale, names, titles=[" ".join(filter(None, texts)) for texts in above])
        table.remarks += [Message("columns-ignored", names=block.ignored[:10])] if block.ignored else []
        table.incidental = {len(names) - 2, len(names) - 1}
        aged = [len(block.label_columns) + i for i, level in enumerate(self._levels) if level.is_age]
        table.age = aged[0] if aged else block.label_columns.index(block.age_columns[0])

        self._width = max((len(fields[index]) for index in block.header), default=0)
        self._is_tidy = [level.name for level in self._levels] == [COLUMN] and bool(block.header)
        labels = dict.fromkeys(cell(texts, column) for texts in fields[block.start :] for column in block.age_columns)
        self._ages = scale.read(map(relabel, labels)).ages
        self._stubs, self._blocks, self._heading = [""] * len(block.label_columns), ["", ""], ""
        self._corner = cell(fields[block.header[-1]], 0) if block.header and not self._is_tidy else ""
        # Lone texts wait here until it is known whether they label the rows below them.
        self._pending = [next(filter(None, texts)) for texts in above if sum(map(bool, texts)) == 1]
        if block.age_row is not None and block.header[-1] > block.age_row and self._corner:
            self._pending.append(self._corner)
        self._last_age, self._last_other, self._last_row = 999, "", 0
        self._repeated = RepeatedLabels(grid)
        self._note_columns()

    def read(self) -> Table:
        for index in range(self._block.start, len(self._rows)):
            number, fields = self._rows[index]
            texts = [fields[column] if column < len(fields) else "" for column in self._block.value_columns]
            if self._is_tidy and any(fields[self._width :]):
                _note_too_long(self._table, number, len(fields), self._width)
            elif any(texts) and self._takes_as_header(number, fields, texts):
                continue
            elif self._has_values(fields, texts):
                self._start_block(index)
                self._add(number, fields, texts)
            elif not self._is_empty_row(fields):
                self._pending.append(next(filter(None, fields)))
                self._table.notes.setdefault(" ".join(filter(None, fields)), number)
        if self._block.age_columns[1:]:
            self._table.add_dimension(PANEL, lambda entry: self._panel_of(entry.column))
        return self._table

    def _note_columns(self) -> None:
        """Each value column's labels, and the column that has its ages."""
        block = self._block
        labels = zip(*([self._relabel(label) for label in level.labels] for level in self._levels), strict=True)
        panels = [max((c for c in block.age_columns[1:] if c < column), default=None) for column in block.value_columns]
        self._columns = list(zip(labels, panels, strict=True))

    def _panel_of(self, column: int) -> str:
        """The letters of the first and the last column of values that go with the same column of ages."""
        panels = dict(zip(self._block.value_columns, (panel for _, panel in self._columns), strict=True))
        together = [other for other, panel in panels.items() if panel == panels[column]]
        return f"{letters(together[0])}:{letters(together[-1])}"

    def _age(self, fields: Sequence[str]) -> Ages | Other | None:
        return self._ages.get(self._relabel(cell(fields, self._block.age_columns[0]))) if self._ages else None

    def _has_key(self, fields: Sequence[str]) -> bool:
        """Whether the row has an age, or a year where the ages run across."""
        if self._ages:
            return isinstance(self._age(fields), Ages)
        return any(year_of(cell(fields, column)) for column in self._block.label_columns)

    def _has_values(self, fields: Sequence[str], texts: list[str]) -> bool:
        """Beside an age or a year, they may also be faulty or blank."""
        if any(map(numbers.is_value, texts)):
            return True
        return self._has_key(fields) and (any(texts) or self._is_empty_row(fields))

    def _is_empty_row(self, fields: Sequence[str]) -> bool:
        """A row of the table whose values are all blank, and not a label for the rows below."""
        text, is_lone = next(filter(None, fields)), sum(map(bool, fields)) == 1
        if is_lone and not text.isdigit() and re.fullmatch(r"[1-9]\+?", order_of(text) or ""):
            return False  # "3 or more" is no mother's age.
        if self._is_tidy and sum(bool(cell(fields, column)) for column in self._block.label_columns) > 1:
            return True
        if self._ages:
            return self._has_key(fields) or (self._age(fields) is not None and not is_lone)
        return bool(year_of(text)) and any(map(year_of, self._stubs))

    def _takes_as_header(self, number: int, fields: list[str], texts: list[str]) -> bool:
        """A later block may repeat the header, or have one of its own with other years."""
        has_key = self._has_key(fields)
        if has_key and (self._ages or number <= self._last_row + 1):
            return False
        may_be_years = not has_key and self._age(fields) is None
        is_worded = len(texts) > 1 and all(texts) and not any(map(numbers.is_value, texts))
        for index, level in zip(self._block.header, self._levels, strict=False):
            was = [cell(self._rows[index][1], column) for column in self._block.value_columns]
            is_last = level is self._levels[-1]
            if texts != was:
                if not ((may_be_years and _step_alike(was, texts)) or (is_last and is_worded)):
                    continue
                level.labels = texts if is_last else spread(texts, 0, set(), self._levels[-1].labels)
                self._note_columns()
            if fields[0] and not self._is_tidy:
                self._corner = fields[0]
            return True
        return False

    def _start_block(self, index: int) -> None:
        """One label starts a new inner block, and the outer one goes on.

        Where no ages follow, the text was only the first line of this row's own label.
        """
        if not self._pending:
            return
        labels, self._pending = self._pending[-2:], []
        coming = (fields for _, fields in self._rows[index : index + _MOST_ROWS_BEFORE_AGES])
        ages_follow = any(map(self._has_key, takewhile(lambda fields: sum(map(bool, fields)) > 1, coming)))
        is_wrapped = self._age(self._rows[index][1]) is not Other.TOTAL
        if ages_follow or not (self._ages and self._table.entries and is_wrapped):
            self._blocks[-len(labels) :] = map(self._relabel, labels)

    def _add(self, number: int, fields: list[str], texts: list[str]) -> None:
        block, relabel, table = self._block, self._relabel, self._table
        stubs = [relabel(fields[column]) if column < len(fields) else "" for column in block.label_columns]
        if "" in stubs:
            # A label that is written once holds for the rows below, as long as a finer one is to its right.
            left = [i for i, column in enumerate(block.label_columns) if stubs[i] and column < block.value_columns[0]]
            for position in range(max(left, default=0)):
                stubs[position] = stubs[position] or self._stubs[position]
        self._stubs, self._last_row = stubs, number
        self._follow_headings(fields)

        before, after, age = tuple(stubs), (*self._blocks, self._corner, self._heading), table.age or 0
        for (above, panel), text, column in zip(self._columns, texts, block.value_columns, strict=True):
            if (text or self._keeps_blanks) and (any(above) or len(texts) == 1):
                beside = before if panel is None else (*before[:age], relabel(cell(fields, panel)), *before[age + 1 :])
                entry = Entry(number, beside + above + after, text, column)
                (table.entries if text else table.blanks).append(entry)
                if text:
                    self._repeated.check(entry.labels, number)

    def _follow_headings(self, fields: list[str]) -> None:
        """Among the ages, a row such as Females or 2019 may carry its own total and head the ages below it."""
        if not self._ages:
            return
        ages = self._age(fields)
        if isinstance(ages, Ages):
            if self._last_other and ages.start < self._last_age:
                self._heading = self._last_other
            self._last_age, self._last_other = ages.start, ""
        else:
            self._last_other = self._relabel(cell(fields, self._block.age_columns[0]))
            # The row's own figures belong to the block that it heads, or to none.
            self._heading = self._last_other if ages is None else self._heading
