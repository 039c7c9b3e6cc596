"""Any layout as a list of values, each with one label per dimension."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from projection.readers.formats.grid import Grid, Row
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from projection.readers.tables.headers import Header, axis_of, cell, header_at, names_columns
from projection.readers.tables.labels import Ages, age_of, order_of, role_of, year_of
from schemas.data.reading import ReadOptions, Role
from schemas.errors import InputError, Problem

_HEADER_WITHIN = 100
BLOCKS = ("outer block", "block", "corner")
COLUMN = "column"


class Entry(NamedTuple):
    row: int
    labels: tuple[str, ...]
    value: str


@dataclass
class Table:
    """`titles` are the lines above the header. `notes` are the rows of mere text further down."""

    grid: Grid
    header: Header
    dimensions: list[str]
    titles: list[str]
    entries: list[Entry] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def labels_of(self, dimension: int) -> list[str]:
        return list(dict.fromkeys(entry.labels[dimension] for entry in self.entries))


def read_table(grid: Grid, options: ReadOptions) -> Table:
    rows = [row for row in grid.rows if any(row[1]) and not _is_rule(row[1])]
    if not rows:
        raise InputError.at(grid.source, "it is empty", "Give a table with the columns year, age and value")
    roles = {plain(name): role for name, role in options.roles.items()}
    header = header_at(rows, _anchor(grid, rows, options, roles), 0, options.measure, roles)
    if not header.value_columns:
        names = ", ".join(filter(None, rows[header.anchor][1]))
        fault = f"none of the columns {names[:300]} holds the values"
        raise InputError.at(grid.place(rows[header.anchor][0]), fault, "Name it value, or add --role NAME=value")
    titles = [" ".join(filter(None, fields)) for _, fields in rows[: header.rows.start]]
    table = Table(grid, header, [*_label_names(rows, header), *_header_names(rows, header), *BLOCKS], titles)
    _Body(table, rows, options, roles).read()
    return table


def _is_rule(fields: Sequence[str]) -> bool:
    return fields[0].startswith(("---", "===", "___")) and not re.search(r"[^-=_]", "".join(fields))


def _anchor(grid: Grid, rows: Sequence[Row], options: ReadOptions, roles: dict[str, Role]) -> int:
    for index, (number, fields) in enumerate(rows if options.header_row else rows[:_HEADER_WITHIN]):
        if options.header_row:
            if number == options.header_row:
                return index
        elif axis_of(fields) or names_columns(fields, roles):
            # A line of settings such as "Age class: Total" may look like a header, but no figures follow it.
            below = [text for _, later in rows[index + 1 : index + 8] for text in later[1:]]
            if not below or (any(map(numbers.is_value, below)) and not _is_setting(fields, rows[index + 1][1])):
                return index
    raise InputError.at(
        grid.source,
        f"no header row has years or ages, or names their columns; it begins {' '.join(rows[0][1])[:80]!r}",
        "Name the columns year, age and value, or point to them with --header-row N and --role NAME=ROLE",
    )


def _is_setting(fields: Sequence[str], following: Sequence[str]) -> bool:
    return sum(map(bool, fields)) == 2 and not axis_of(fields) and not any(map(numbers.is_value, following[1:2]))


def _corner(rows: Sequence[Row], header: Header, row: int) -> tuple[str, str]:
    """The cell left of a header row's labels may name the rows, the columns, or both as in `age\\year`."""
    text = cell(rows[row][1], header.label_columns[-1]) if header.label_columns and header.across else ""
    down, *across = re.split(r"\s*[\\／＼]\s*|\s*/\s*(?=\D)", text, maxsplit=1)
    if across and (role_of(across[0]) or role_of(down)):
        ages_across = (axis_of(rows[row][1]) or (None,))[0] is Role.AGE
        swapped = role_of(down if ages_across else across[0]) is Role.AGE
        return (across[0], down) if swapped else (down, across[0])
    role, axis = role_of(text), (axis_of(rows[row][1]) or (Role.ORDER,))[0]
    is_across = role is axis or (role is Role.COHORT and axis is Role.YEAR)
    return ("", text) if is_across else (text, "")


def _label_names(rows: Sequence[Row], header: Header) -> Iterator[str]:
    for column in header.label_columns:
        if header.across and column == header.label_columns[-1]:
            texts = [_corner(rows, header, row)[0] for row in header.rows]
        else:
            texts = [cell(rows[row][1], column) for row in (header.rows if header.across else [header.anchor])]
        yield next((text for text in texts if role_of(text)), "") or next(
            filter(None, texts[::-1]), f"column {column + 1}"
        )


def _header_names(rows: Sequence[Row], header: Header) -> Iterator[str]:
    for position, row in enumerate(header.rows, start=1):
        yield (
            COLUMN
            if row == header.anchor and not header.across
            else _corner(rows, header, row)[1] or f"header {position}"
        )


class _Body:
    """Reads down the rows. Blocks may be stacked, each under a label and perhaps under a header of its own."""

    def __init__(self, table: Table, rows: Sequence[Row], options: ReadOptions, roles: dict[str, Role]) -> None:
        self._table, self._rows, self._options, self._roles = table, rows, options, roles
        self._blocks, self._pending = ["", ""], [row for row in rows[: table.header.rows.start] if _is_text(row[1])]
        self._begin(table.header)

    def read(self) -> None:
        index = self._header.rows.stop
        while index < len(self._rows):
            number, fields = row = self._rows[index]
            if self._is_header(index):
                floor = next((i + 1 for i in range(index - 1, -1, -1) if self._rows[i][0] == self._last_row), index)
                self._begin(header_at(self._rows, index, floor, self._options.measure, self._roles))
                index = self._header.rows.stop
                continue
            if _is_text(fields) and self._is_label(index):
                self._pending.append(row)
                self._table.notes.append(row)
            elif not _is_text(fields):
                self._add(number, fields)
            index += 1

    def _begin(self, header: Header) -> None:
        first, anchor = self._table.header, self._rows[header.anchor]
        if (len(header.rows), len(header.label_columns)) != (len(first.rows), len(first.label_columns)):
            fault = "a table of another shape begins here"
            raise InputError.at(self._table.grid.place(anchor[0]), fault, "Put each table on a sheet of its own")
        self._header, self._stubs, self._last_row = header, [""] * len(header.label_columns), anchor[0]
        self._corner = cell(anchor[1], 0) if header.across else ""
        self._width = max(len(self._rows[row][1]) for row in header.rows)
        levels = []
        for row in header.rows:
            labels = [cell(self._rows[row][1], column) for column in header.value_columns]
            # A merged cell holds its label in the first of the columns that it spans.
            for position in range(1, len(labels)) if row < header.rows[-1] else ():
                labels[position] = labels[position] or labels[position - 1]
            levels.append(labels)
        columns = zip(header.value_columns, zip(*levels, strict=True), strict=True)
        self._columns = [(column, labels) for column, labels in columns if any(labels)]
        self._pending = [row for row in self._pending if row not in self._rows[header.rows.start : header.rows.stop]]

    def _is_header(self, index: int) -> bool:
        fields, anchor = self._rows[index][1], self._rows[self._header.anchor][1]
        if all(cell(fields, column) == cell(anchor, column) for column in self._header.value_columns):
            return True
        # Other years may head a later block, but only after a break, or counts near 2000 would pass for them.
        after_break = self._rows[index][0] > self._last_row + 1 and self._header.across is not None
        if not after_break or (axis_of(fields) or (None,))[0] is not self._header.across:
            return False
        stub = cell(fields, self._header.label_columns[-1]) if self._header.label_columns else ""
        return not (isinstance(age_of(stub), Ages) or year_of(stub))

    def _is_label(self, index: int) -> bool:
        """Rather than a row of the table whose values are all blank."""
        column, text = next((column, text) for column, text in enumerate(self._rows[index][1]) if text)
        neighbours = [
            cell(fields, column) for _, fields in self._rows[max(index - 3, 0) : index + 4] if not _is_text(fields)
        ]
        if not text.isdigit() and re.fullmatch(r"[1-9]\+?", order_of(text) or ""):
            return True  # "3 or more" is no mother's age.
        return not any(is_one(text) and any(map(is_one, neighbours)) for is_one in (year_of, _is_age))

    def _add(self, number: int, fields: list[str]) -> None:
        if any(fields[self._width :]) and not self._header.across:
            fault = f"it has {len(fields)} fields where the header has {self._width}"
            self._table.problems.append(
                Problem(self._table.grid.place(number), fault, "Check its separators and decimal marks")
            )
            return
        if len(fields) < self._width:
            fields = [*fields, *[""] * (self._width - len(fields))]
        stubs = [fields[column] for column in self._header.label_columns]
        values = [(labels, text) for column, labels in self._columns if (text := cell(fields, column))]
        if not any(numbers.is_value(text) for _, text in values) and not any(map(_is_key, stubs)):
            self._table.notes.append((number, fields))
            return
        if self._pending:
            # One label starts a new inner block, and the outer one goes on.
            own_labels = [next(filter(None, texts)) for _, texts in self._pending[-2:]]
            self._blocks[-len(own_labels) :] = own_labels
            self._pending = []
        # A label that is written once holds for the rows below, as long as a finer one is to its right.
        for position in range(max((i for i, text in enumerate(stubs) if text), default=0) if "" in stubs else 0):
            stubs[position] = stubs[position] or self._stubs[position]
        self._stubs, self._last_row = stubs, number
        before, after = tuple(stubs), (*self._blocks, self._corner)
        self._table.entries += [Entry(number, before + labels + after, text) for labels, text in values]


def _is_text(fields: Sequence[str]) -> bool:
    return len(fields) - fields.count("") == 1


def _is_age(text: str) -> bool:
    return isinstance(age_of(text), Ages)


def _is_key(text: str) -> bool:
    return bool(year_of(text)) or _is_age(text)
