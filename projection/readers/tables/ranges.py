"""Tables that the user points out with `--cells`, and a view of the grid to point with."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from projection.readers.formats.grid import Grid
from projection.readers.tables import numbers
from projection.readers.tables.block import cell, is_axis
from projection.readers.tables.runs import read_ages, read_years
from projection.readers.tables.table import Entry, Relabel, Table
from schemas.errors import InputError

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


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def table_in_ranges(grid: Grid, cells: Mapping[str, str], relabel: Relabel) -> Table:
    ranges = {name: _parsed(name, text, grid) for name, text in cells.items()}
    if not {"value", "age"} <= ranges.keys():
        raise not_found(grid, "--cells needs a range for value and one for age")
    values = ranges.pop("value")
    table = Table(grid, list(ranges), age=list(ranges).index("age"))
    table.titles = [
        " ".join(filter(None, fields)) for _, fields in grid.rows[: values.rows.start] if sum(map(bool, fields)) == 1
    ]
    labels = [_labels(name, where, values, grid, relabel) for name, where in ranges.items()]
    for row in values.rows:
        number, fields = grid.rows[row]
        for column in values.columns:
            if text := cell(fields, column):
                table.entries.append(
                    Entry(number, tuple(texts[row if is_down else column] for is_down, texts in labels), text, column)
                )
    if not any(numbers.is_number(entry.value) for entry in table.entries):
        raise not_found(grid, f"the range {values} has no numbers")
    below = [
        cell(fields, c) for _, fields in grid.rows[values.rows.stop : values.rows.stop + 1] for c in values.columns
    ]
    beside = [cell(grid.rows[row][1], values.columns.stop) for row in values.rows]
    for where, texts in (("below", below), ("to the right of", beside)):
        if 2 * sum(map(numbers.is_number, texts)) > len(texts):
            table.remarks.append(f"Warning: the numbers go on {where} the range {values}. Check that it has them all.")
    return table


def _parsed(name: str, text: str, grid: Grid) -> Range:
    """An end that is left out, as in B9:AF or B9:, is the grid's own."""
    parts = _RANGE.fullmatch(text.strip().upper().replace("$", ""))
    if not parts:
        raise InputError.at(
            f"--cells {name}", f"{text!r} is not a range", "Write it like B9:AF88, or B9: for all from B9 on"
        )
    width = max(len(fields) for _, fields in grid.rows)
    first = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(parts[1][::-1]))
    last = sum((ord(letter) - 64) * 26**power for power, letter in enumerate((parts[4] or "")[::-1])) or width
    top, bottom = int(parts[2]), int(parts[5] or len(grid.rows))
    if not parts[3]:
        last, bottom = first, top
    found = Range(range(top - 1, min(bottom, len(grid.rows))), range(first - 1, min(last, width)))
    if not found.rows or not found.columns:
        raise not_found(grid, f"the range {text} for {name} lies outside the table, or runs backwards")
    return found


def _labels(name: str, where: Range, values: Range, grid: Grid, relabel: Relabel) -> tuple[bool, dict[int, str]]:
    """Whether the labels run down, and each row's or column's. An empty cell repeats the one before it."""
    is_single = len(where.rows) == len(where.columns) == 1
    if where.rows == values.rows and not set(where.columns) & set(values.columns):
        is_down, lines = True, {row: [cell(grid.rows[row][1], c) for c in where.columns] for row in where.rows}
    elif where.columns == values.columns and not set(where.rows) & set(values.rows):
        is_down, lines = (
            False,
            {column: [cell(grid.rows[r][1], column) for r in where.rows] for column in where.columns},
        )
    elif is_single:
        return True, dict.fromkeys(values.rows, relabel(cell(grid.rows[where.rows[0]][1], where.columns[0])))
    else:
        fault = f"the range {where} for {name} does not lie alongside the values in {values}"
        columns = f"{letters(values.columns[0])} to {letters(values.columns[-1])}"
        fix = f"Give it the rows {values.rows[0] + 1} to {values.rows[-1] + 1}, or the columns {columns}"
        raise InputError.at(grid.source, fault, fix)
    labels, last = {}, ""
    for position, texts in lines.items():
        labels[position] = last = relabel(" ".join(filter(None, texts))) or last
    return is_down, labels


def not_found(grid: Grid, fault: str) -> InputError:
    """Shows the top left of the grid, with a guess at its ranges."""
    if grid.declared or grid.rows[0][0] < 0:
        return InputError.at(
            grid.source, fault, "Get the table by single or five-year age, or name its ages with --role NAME=age"
        )
    width = min(max(len(fields) for _, fields in grid.rows), _SHOWN_COLUMNS)
    lines = [["", *map(letters, range(width))]]
    for position, (_, fields) in [(i, row) for i, row in enumerate(grid.rows[:200]) if any(row[1])][:_SHOWN_ROWS]:
        lines.append([str(position + 1), *(" ".join(cell(fields, c).split())[:_SHOWN_WIDTH] for c in range(width))])
    view = "\n".join(
        f"{line[0]:>5}  " + "  ".join(f"{text:<{_SHOWN_WIDTH}}" for text in line[1:]).rstrip() for line in lines
    )
    guess = _guess(grid) or "--cells value=RANGE --cells age=RANGE --cells year=RANGE"
    return InputError.at(
        grid.source,
        fault,
        f"It begins:\n{view}\nIf it does have ages, say where things are, and what any odd label means with "
        f"--label TEXT=MEANING. Check this guess first: {guess}",
    )


def _guess(grid: Grid) -> str | None:
    """The longest stretch of rows with numbers, labelled by the column to its left and the row above it."""
    rows = [fields for _, fields in grid.rows[:_SEARCHED_ROWS]]
    has_numbers = [any(map(numbers.is_number, fields[1:])) for fields in rows]
    stretches = [list(group) for is_filled, group in groupby(range(len(rows)), has_numbers.__getitem__) if is_filled]
    if not stretches:
        return None
    body = max(stretches, key=len)
    body = body[1:] if len(body) > 1 and is_axis(rows[body[0]][1:]) else body
    columns = [
        c
        for c in range(1, max(len(rows[row]) for row in body))
        if 2 * sum(numbers.is_value(cell(rows[row], c)) for row in body) > len(body)
    ]
    if not columns:
        return None
    values = Range(range(body[0], body[-1] + 1), range(columns[0], columns[-1] + 1))
    left = Range(values.rows, range(columns[0] - 1, columns[0]))
    sides = {left: [cell(rows[row], columns[0] - 1) for row in body]}
    if body[0]:
        sides[Range(range(body[0] - 1, body[0]), values.columns)] = [cell(rows[body[0] - 1], c) for c in values.columns]
    dated = [side for side, texts in sides.items() if 2 * sum(1 for _ in read_years(texts)) > len(set(texts))]
    ages = max(
        (side for side in sides if side not in dated), key=lambda side: read_ages(sides[side]).coverage, default=left
    )
    return f"--cells value={values} --cells age={ages}" + "".join(
        f" --cells year={side}" for side in dated[:1] if side != ages
    )
