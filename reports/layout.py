"""Widths and line breaks. Excel computes neither when it opens a file."""

import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, chop_cells

from reports.sheet import TEXT, Sheet

WIDEST = 100
_NARROWEST = 11
_LINE = 120


def column_widths(sheet: Sheet) -> list[int]:
    widths = []
    for column, (header, code) in enumerate(zip(sheet.headers, sheet.formats, strict=True)):
        texts = {row[column] for row in sheet.rows if isinstance(row[column], str)} if code == TEXT else ()
        # A header may take three lines, but no word of it is broken.
        needs = [*map(str, texts), *(header.split() if header.isascii() else ())]
        longest = max([cell_len(header) // 3 + 3, *map(cell_len, needs)])
        widths.append(min(max(longest + 3, _NARROWEST), WIDEST))
    return widths


def lines_needed(row: Sequence[object], widths: Sequence[int]) -> int:
    cells = zip(row, widths, strict=True)
    return max((len(_wrap(text, width - 2)) for text, width in cells if isinstance(text, str)), default=1)


def wrapped(lines: Iterable[str]) -> list[str]:
    """Lines above a table run on across the columns, so they are broken to fit a screen."""
    return [part for line in lines for part in _wrap(line, _LINE)]


def distinct(headers: Iterable[str]) -> list[str]:
    """Excel refuses a table with two like headers, as a variant named `year` would give."""
    taken: dict[str, str] = {}
    for header in headers:
        name, number = header, 1
        while name.casefold() in taken:
            number += 1
            name = f"{header} ({number})"
        taken[name.casefold()] = name
    return list(taken.values())


def _wrap(text: str, width: int) -> list[str]:
    lines = [line for paragraph in text.split("\n") for line in textwrap.wrap(paragraph, width)]
    return [part for line in lines for part in chop_cells(line, width)]
