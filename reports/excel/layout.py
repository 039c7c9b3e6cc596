"""Widths and line breaks. Excel computes neither when it opens a file."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, chop_cells

from reports.sheets.sheet import TEXT, Kind, Link, Sheet

WIDEST = 100
_NARROWEST, _NARROWEST_IN_GRID, _PADDING = 12, 6, 4
# A letter's width in Excel's unit, with room for a wider font standing in where ours is missing.
PLAIN, BOLD = 1.2, 1.35
# Sentences have many narrow letters, and a row that is too tall leaves a gap.
PROSE = 1.02
_LINE = 120
# So many letters fill the width of a printed page when they are shrunk to about 7.5 points.
_PRINTED_PAGE = 205


def column_widths(sheet: Sheet) -> list[int]:
    widths = []
    for column, (header, code) in enumerate(zip(sheet.headers, sheet.formats, strict=True)):
        if sheet.is_grid and code != TEXT:
            widths.append(max(len(code) + 2, _NARROWEST_IN_GRID))
            continue
        cells = {row[column] for row in sheet.rows} if code == TEXT or sheet.row_formats else ()
        texts = [cell.sheet if isinstance(cell, Link) else cell for cell in cells if isinstance(cell, str | Link)]
        # A header may take three lines, but no word of it is broken.
        words = [len(word) for word in header.split() if cell_len(word) == len(word)]
        needs = [BOLD * max([cell_len(header) / 3 + 2, *words]), *(PLAIN * cell_len(text) for text in texts)]
        widths.append(min(max(math.ceil(max(needs)) + _PADDING, 0 if sheet.is_grid else _NARROWEST), WIDEST))
    return widths


def pages_across(sheet: Sheet, widths: Sequence[int]) -> int:
    """The labels are printed on each. Neither a table of sentences nor a heat map is cut in two."""
    labels, others = widths[: sheet.label_columns], widths[sheet.label_columns :]
    if WIDEST in others or any(chart.kind is Kind.HEAT_MAP for chart in sheet.charts):
        return 1
    return max(math.ceil(sum(others) / max(_PRINTED_PAGE - sum(labels), WIDEST)), 1)


def lines_needed(row: Sequence[object], widths: Sequence[int], letter: float = PROSE) -> int:
    cells = [(text, int((width - _PADDING) / letter)) for text, width in zip(row, widths, strict=True)]
    return max((len(wrap(text, room)) for text, room in cells if isinstance(text, str)), default=1)


def wrapped(lines: Iterable[str]) -> list[str]:
    """Lines above a table run on across the columns. A long one is broken, but only between sentences."""
    parts: list[str] = []
    for paragraph in filter(str.strip, "\n".join(lines).split("\n")):
        first, *others = re.split(r"(?<=[a-z0-9)%]{2}\.) (?=[A-Z])|(?<=。)(?=.)", paragraph)
        parts.append(first)
        for sentence in others:
            if cell_len(parts[-1] + sentence) < _LINE:
                parts[-1] += sentence if parts[-1].endswith("。") else f" {sentence}"
            else:
                parts.append(sentence)
    return parts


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


def wrap(text: str, width: int) -> list[str]:
    """At spaces. Japanese has none, and may break anywhere."""
    paragraphs = [p for p in text.split("\n") if p.strip()]
    return [
        line
        for p in paragraphs
        for line in (textwrap.wrap(p, width) if cell_len(p) == len(p) else chop_cells(p, width))
    ]
