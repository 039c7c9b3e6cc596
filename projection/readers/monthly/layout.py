"""From a grid to figures that each have a date. Years and months may run down, across, or both in one label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from projection.readers.formats.grid import Grid, Row
from projection.readers.monthly.dates import Calendar, Date, is_month_word, month_number
from projection.readers.tables import numbers
from projection.readers.tables.labels import measures_of, role_of
from schemas.data.reading import Role

COLUMN = "column"
_MOST_ROWS_ABOVE = 50


class Figure(NamedTuple):
    """`labels` go with the table's dimensions. `heading` is what stands in place of a month, if it has none."""

    row: int
    text: str
    year: int | None
    month: int | None
    labels: tuple[str, ...]
    heading: str
    column: int


@dataclass
class MonthTable:
    """`dates` say of each cell that was taken for one whether it is a year or a month."""

    titles: list[str]
    dimensions: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    dates: dict[tuple[int, int], str] = field(default_factory=dict)


def read_table(grid: Grid, calendar: Calendar, header_row: int | None) -> MonthTable:
    rows = _with_octobers([(number, fields) for number, fields in grid.rows if any(fields)])
    start = _first_of_the_body(rows, calendar, header_row)
    table = MonthTable([" ".join(filter(None, fields)) for _, fields in rows[: max(start - 1, 0)]])
    body = [
        (number, fields)
        for number, fields in rows[start:]
        if any(numbers.is_value(text) or calendar.date(text) for text in fields)
    ]
    if not start or not body:
        return table
    width = max(len(fields) for _, fields in (rows[start - 1], *body))
    header, *above = (_padded(fields, width) for _, fields in rows[max(start - 2, 0) : start][::-1])
    columns = list(zip(*(_padded(fields, width) for _, fields in body), strict=True))

    upper = above[0] if above else [""] * width
    across, names, rows_up = _column_heads(header, upper, calendar)
    table.titles = table.titles[: max(start - rows_up, 0)]
    first_value = min(across, default=width)
    down: dict[int, list[Date | None]] = {}
    for index in range(first_value):
        if dates := _dates_down(header[index], columns[index], calendar, down):
            down[index] = dates
    others = [index for index in range(width) if index not in down and any(columns[index])]
    if across:
        values = [index for index in others if index >= first_value]
    elif grid.declared:
        values = [grid.declared.value_column]
    else:
        values = [i for i in others if all(numbers.is_value(text) for text in columns[i][:3] if text)]
        # A number before the dates is a code. So is one that repeats, and stands before a column of words.
        words = [index for index in others if index not in values]
        is_code = {
            i: i < max(down, default=0) or (i + 1 in words and len(set(columns[i])) < len(body) / 10) for i in values
        }
        values = [index for index in values if not is_code[index]] or values
    stubs = [i for i in others if i not in values and not (grid.declared and i in grid.declared.attributes)]
    table.dimensions = [*(header[index] or f"column {index + 1}" for index in stubs), COLUMN]

    placed = {(rows[start - rows_up][0], index): date for index, date in across.items()}
    placed |= {
        (body[row][0], i): one for i, dates in down.items() for row, one in enumerate(dates) if one and columns[i][row]
    }
    table.dates = {cell: "month" if date.month else "year" for cell, date in placed.items()}

    months_from = next((index for index, dates in down.items() if any(date and date.month for date in dates)), None)
    filled = [_carried_down(columns[index]) if index < values[0] else columns[index] for index in stubs if values]
    for row, (number, _) in enumerate(body):
        dates, labels = [column[row] for column in down.values()], tuple(column[row] for column in filled)
        for index in values:
            named = [date for date in (*dates, across.get(index)) if date]
            year, month = (next(filter(None, (date[part] for date in named)), None) for part in (0, 1))
            heading = header[index] if months_from is None else columns[months_from][row]
            table.figures.append(
                Figure(number, columns[index][row], year, month, (*labels, names[index]), heading, index)
            )
    return table


def _with_octobers(rows: list[Row]) -> list[Row]:
    """Where 2020.01 is January, a spreadsheet has made 2020.1 of October."""
    if not any(re.fullmatch(r"[0-9]{4}\.0[1-9]", text) for _, fields in rows[:_MOST_ROWS_ABOVE] for text in fields):
        return rows
    return [(n, [f"{text}0" if re.fullmatch(r"[0-9]{4}\.1", text) else text for text in fields]) for n, fields in rows]


def _first_of_the_body(rows: list[Row], calendar: Calendar, header_row: int | None) -> int:
    if header_row is not None:
        return sum(number <= header_row for number, _ in rows)
    for index, (_, fields) in enumerate(rows[:_MOST_ROWS_ABOVE]):
        filled = [text for text in fields if text]
        figures = [text for text in filled if numbers.is_number(text)]
        has_month = any((date := calendar.date(text)) and date.month for text in filled if text not in figures)
        if index and len(filled) > 1 and figures and (has_month or not _are_headings(figures, calendar)):
            # A number among the titles, such as a series' code, has no date beside it or above it.
            nearby = (text for _, near in rows[max(index - 2, 0) : index + 1] for text in near)
            if any(calendar.date(text) or month_number(text) for text in nearby):
                return index
    return 0


def _are_headings(figures: list[str], calendar: Calendar) -> bool:
    """Numbers that are months or years in order, and no births."""
    if len(figures) > 1 and _run_as_months(figures):
        return True
    dates = [calendar.date(text) for text in figures]
    years = [date.year for date in dates if date and date.year]
    return len(years) == len(figures) and all(abs(later - earlier) <= 1 for earlier, later in pairwise(years))


def _run_as_months(texts: Sequence[str]) -> bool:
    months = [month for month in map(month_number, texts) if month]
    return len(months) == len(texts) and all(later == earlier % 12 + 1 for earlier, later in pairwise(months))


def _column_heads(header: list[str], upper: list[str], calendar: Calendar) -> tuple[dict[int, Date], list[str], int]:
    """The columns' dates and names, and how many rows above the body the dates stand."""
    blank = [""] * len(header)
    if across := _dates_across(header, upper, calendar):
        has_names = sum(map(bool, upper[1:])) > 1 and not any(map(calendar.date, upper[1:]))
        return across, _carried_down(upper) if has_names else blank, 1
    if len(_dates_across(upper, blank, calendar)) > 2:  # Each date heads several columns, such as births and deaths.
        return _dates_across(_carried_down(upper), blank, calendar), header, 2
    return {}, header, 1


def _dates_across(header: list[str], above: list[str], calendar: Calendar) -> dict[int, Date]:
    """By column. A year above the months is written once for its columns."""
    figures = [text for text in header if month_number(text)]
    bare = len(figures) > 1 and _run_as_months(figures)
    dates = {
        i: Date(None, month_number(t)) if bare and t in figures else calendar.date(t) for i, t in enumerate(header)
    }
    found = {index: date for index, date in dates.items() if date}
    upper = [calendar.date(text) for text in _carried_down(above)]
    for index, date in found.items():
        if upper and any(above[1:]) and (year := upper[index]) and date.year is None:
            found[index] = Date(year.year, date.month)
    return found


def _dates_down(
    header: str, texts: Sequence[str], calendar: Calendar, earlier: dict[int, list[Date | None]]
) -> list[Date | None] | None:
    """The column's dates, if it has the years or the months that no earlier column has."""
    has_years, has_months = (
        any(date and date[part] for dates in earlier.values() for date in dates) for part in (0, 1)
    )
    known = {text: calendar.date(text) for text in set(texts) if text}
    figures = [month_number(text) for text in texts if numbers.is_number(text)]
    is_other = role_of(header) in (Role.AGE, Role.ORDER) or measures_of(header)
    if (
        not has_months
        and figures
        and (is_month_word(header) or (not is_other and _mostly_in_order(figures, (0, 1, 11), 12)))
    ):
        return [Date(None, month_number(text)) if month_number(text) else known.get(text) for text in texts]
    dates = [known.get(text) for text in texts]
    named = [date for date in dates if date]
    if len(named) < sum(map(bool, texts)) / 2 or not named:
        return None
    if any(date.month for date in named):
        return None if has_months else _with_years_carried(dates)
    if has_years or not (role_of(header) is Role.YEAR or _mostly_in_order([date.year for date in named], (0, 1))):
        return None
    return [known.get(text) for text in _carried_down(texts)]


def _mostly_in_order(values: list[int | None], steps: tuple[int, ...], cycle: int = 10_000) -> bool:
    known = [value for value in values if value]
    moves = [abs(later - earlier) % cycle for earlier, later in pairwise(known)]
    is_varied = cycle != 12 or len(set(known)) > 2 or len(values) == len(set(known))
    return is_varied and len(known) >= 0.8 * len(values) and sum(move in steps for move in moves) >= 0.7 * len(moves)


def _with_years_carried(dates: list[Date | None]) -> list[Date | None]:
    """A year may be written with its January alone, or on a line of its own above its months."""
    year, carried = None, []
    for date in dates:
        year = date.year if date and date.year else year
        carried.append(Date(year, date.month) if date else None)
    return carried


def _carried_down(texts: Sequence[str]) -> list[str]:
    carried = list(texts)
    for index in range(1, len(carried)):
        carried[index] = carried[index] or carried[index - 1]
    return carried


def _padded(fields: list[str], width: int) -> list[str]:
    return [*fields, *[""] * width][:width]
