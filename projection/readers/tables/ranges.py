"""Tables that the user points out with `--cells`, and a view of the grid to point with."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from projection.readers.formats.grid import Grid, column_number, letters
from projection.readers.tables import numbers
from projection.readers.tables.block import cell, is_axis
from projection.readers.tables.runs import Scale, read_years
from projection.readers.tables.table import Entry, Relabel, Table
from schemas.data.reading import Role
from schemas.errors import InputError, refusal
from schemas.messages import Choice, Message, option, options, word

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_WIDTH = 12, 7, 14
_SEARCHED_ROWS = 2000
_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,7})(:([A-Z]{1,3})?([1-9][0-9]{0,7})?)?")


class Range(NamedTuple):
    """Rows and columns count from 0, as positions in the grid."""

    rows: range
    columns: range

    def __str__(self) -> str:
        first, last = (f"{letters(self.columns[end])}{self.rows[end] + 1}" for end in (0, -1))
        return first if first == last else f"{first}:{last}"

    def texts(self, grid: Grid) -> list[str]:
        rows = grid.rows[self.rows.start : self.rows.stop]
        return [cell(fields, column) for _, fields in rows for column in self.columns]


def table_in_ranges(grid: Grid, scale: Scale, cells: Mapping[str, str], relabel: Relabel) -> Table:
    ranges = {name: _parsed(name, text, grid, scale) for name, text in cells.items()}
    if not {"value", scale.role} <= ranges.keys():
        raise not_found(grid, scale, Message("ranges-needed", axis=word(scale.role)))
    values = ranges.pop("value")
    table = Table(grid, scale, list(ranges), age=list(ranges).index(scale.role))
    above = [list(filter(None, fields)) for _, fields in grid.rows[: values.rows.start]]
    table.titles = [texts[0] for texts in above if len(texts) == 1]
    labels = [_labels(name, where, values, grid, relabel) for name, where in ranges.items()]
    for row in values.rows:
        number, fields = grid.rows[row]
        for column in values.columns:
            names = tuple(texts[row if is_down else column] for is_down, texts in labels)
            entry = Entry(number, names, cell(fields, column), column)
            (table.entries if entry.value else table.blanks).append(entry)
    if not any(numbers.is_number(entry.value) for entry in table.entries):
        raise not_found(grid, scale, Message("range-without-numbers", range=str(values)))
    below = Range(range(values.rows.stop, values.rows.stop + 1), values.columns)
    beside = Range(values.rows, range(values.columns.stop, values.columns.stop + 1))
    for code, texts in (("numbers-below-range", below.texts(grid)), ("numbers-beside-range", beside.texts(grid))):
        if 2 * sum(map(numbers.is_number, texts)) > len(texts):
            table.remarks.append(Message(code, range=str(values)))
    return table


def _parsed(name: str, text: str, grid: Grid, scale: Scale) -> Range:
    """An end that is left out, as in B9:AF or B9:, is the grid's own."""
    parts = _RANGE.fullmatch(text.strip().upper().replace("$", ""))
    if not parts:
        raise refusal(option("cells", name), "not-a-range", text=text)
    width, height = max(len(fields) for _, fields in grid.rows), len(grid.rows)
    left, top = column_number(parts[1]), int(parts[2])
    right, bottom = (column_number(parts[4] or "") or width, int(parts[5] or height)) if parts[3] else (left, top)
    found = Range(range(top - 1, min(bottom, height)), range(left - 1, min(right, width)))
    if not found.rows or not found.columns:
        raise not_found(grid, scale, Message("range-outside", range=text, name=name))
    return found


def _labels(name: str, where: Range, values: Range, grid: Grid, relabel: Relabel) -> tuple[bool, dict[int, str]]:
    """Whether the labels run down, and each row's or column's. An empty cell repeats the one before it."""
    if is_down := where.rows == values.rows and not set(where.columns) & set(values.columns):
        lines = {row: Range(range(row, row + 1), where.columns) for row in where.rows}
    elif where.columns == values.columns and not set(where.rows) & set(values.rows):
        lines = {column: Range(where.rows, range(column, column + 1)) for column in where.columns}
    elif len(where.rows) == len(where.columns) == 1:
        return True, dict.fromkeys(values.rows, relabel(where.texts(grid)[0]))
    else:
        rows = f"{values.rows[0] + 1}-{values.rows[-1] + 1}"
        columns = f"{letters(values.columns[0])}-{letters(values.columns[-1])}"
        raise refusal(grid.source, "range-not-alongside", range=str(where), name=name, rows=rows, columns=columns)
    labels, last = {}, ""
    for position, line in lines.items():
        labels[position] = last = relabel(" ".join(filter(None, line.texts(grid)))) or last
    return is_down, labels


def not_found(grid: Grid, scale: Scale, reason: Message | None = None) -> InputError:
    """Shows the top left of the grid, with a guess at its ranges. By default, the reason is that it has no axis."""
    reason = reason or Message("no-run-of-ages" if scale.role is Role.AGE else "no-run-of-months")
    if grid.declared or grid.rows[0][0] < 0:
        return refusal(grid.source, "axis-not-found", reason=reason, role=scale.role.value, axis=word(scale.role))
    guess, choices = _guess(grid, scale), []
    if guess:
        choices = [Choice(Message("answer-guess"), {"cells": guess}, Message("reads-range", range=guess["value"]))]
    ranges = options(cells=guess or dict.fromkeys(("value", scale.role.value, "year"), "RANGE"))
    return refusal(grid.source, "table-not-found", reason=reason, view=_top_left(grid), guess=ranges, choices=choices)


def _top_left(grid: Grid) -> str:
    width = min(max(len(fields) for _, fields in grid.rows), _SHOWN_COLUMNS)
    filled = [(position, fields) for position, (_, fields) in enumerate(grid.rows[:200], start=1) if any(fields)]
    lines = [["", *map(letters, range(width))]]
    lines += [[str(position), *(cell(fields, c) for c in range(width))] for position, fields in filled[:_SHOWN_ROWS]]
    return "\n".join(f"{number:>5}  {'  '.join(map(_fitted, texts))}".rstrip() for number, *texts in lines)


def _fitted(text: str) -> str:
    return " ".join(text.split())[:_SHOWN_WIDTH].ljust(_SHOWN_WIDTH)


def _guess(grid: Grid, scale: Scale) -> dict[str, str]:
    """The longest stretch of rows with numbers, labelled by the column to its left and the row above it."""
    rows = [fields for _, fields in grid.rows[:_SEARCHED_ROWS]]
    has_numbers = [any(map(numbers.is_number, fields[1:])) for fields in rows]
    stretches = [list(group) for is_filled, group in groupby(range(len(rows)), has_numbers.__getitem__) if is_filled]
    body = max(stretches, key=len, default=[])
    if len(body) > 1 and is_axis(rows[body[0]][1:]):
        body = body[1:]
    counts = Counter(column for row in body for column, text in enumerate(rows[row]) if numbers.is_value(text))
    columns = sorted(column for column, count in counts.items() if column and 2 * count > len(body))
    if not columns:
        return {}
    values = Range(range(body[0], body[-1] + 1), range(columns[0], columns[-1] + 1))
    sides = [Range(values.rows, range(columns[0] - 1, columns[0]))]
    if body[0]:
        sides.append(Range(range(body[0] - 1, body[0]), values.columns))
    dated = [side for side in sides if 2 * len([*read_years(side.texts(grid))]) > len(set(side.texts(grid)))]
    undated = [side for side in sides if side not in dated] or sides[:1]
    ages = max(undated, key=lambda side: scale.read(side.texts(grid)).coverage)
    guess = {"value": str(values), scale.role.value: str(ages)}
    return guess | {"year": str(dated[0])} if dated and dated[0] != ages else guess
