"""The labels above a block of numbers, as one label per column for each level of the header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from projection.readers.tables.block import Block, cell, is_axis
from projection.readers.tables.labels import Ages, Other, age_of, role_of
from projection.readers.tables.runs import read_ages, read_years
from projection.readers.tables.table import COLUMN, Relabel
from schemas.data.reading import Role


@dataclass
class Level:
    """`labels` go with the block's value columns."""

    name: str
    labels: list[str]
    is_age: bool = False


def header_levels(rows: Sequence[Sequence[str]], block: Block, relabel: Relabel) -> list[Level]:
    columns = block.value_columns
    lines = {index: [cell(rows[index], column) for column in range(columns[-1] + 1)] for index in block.header}
    if block.age_row is not None:
        lines = _with_wrapped_ages(lines, block.age_row, columns, relabel)
    first = max((column + 1 for column in block.label_columns if column < columns[0]), default=0)
    levels, starts, order = [], set[int](), list(lines)
    for position, index in enumerate(order):
        texts = lines[index]
        if index != order[-1]:
            texts = spread(texts, first, starts, lines[order[position + 1]])
        starts |= {column for column in range(first + 1, len(texts)) if texts[column] != texts[column - 1]}
        labels = [texts[column] for column in columns]
        name = _level_name(rows[index], block, index, labels) or f"header {block.header.index(index) + 1}"
        levels.append(Level(name, labels, index == block.age_row))
    return levels or [Level(COLUMN, [f"column {column + 1}" for column in columns])]


def spread(texts: list[str], first: int, starts: set[int], below: list[str]) -> list[str]:
    """A merged cell's label over all the columns that it spans, but no further than the one above it does.

    The label is usually in the first of them. Where the row below repeats itself, it may be anywhere in its turn.
    """
    spread_texts = [*[""] * first, *texts[first:]]
    filled = [column for column in range(first, len(texts)) if texts[column]]
    opening = next((text for text in below[first:] if text), None)
    turns = [column for column in range(first, len(below)) if below[column] == opening]
    spans = [range(start, end) for start, end in zip(turns, [*turns[1:], len(texts)], strict=True)] if turns else []
    if len(spans) == len(filled) > 1 and all(column in span for column, span in zip(filled, spans, strict=True)):
        for column, span in zip(filled, spans, strict=True):
            spread_texts[span.start : span.stop] = [texts[column]] * len(span)
        return spread_texts
    for column in range(first + 1, len(texts)):
        if not spread_texts[column] and column not in starts:
            spread_texts[column] = spread_texts[column - 1]
    return spread_texts


def _with_wrapped_ages(
    lines: dict[int, list[str]], age_row: int, columns: list[int], relabel: Relabel
) -> dict[int, list[str]]:
    """Rows next to the ages that fill few of their columns are the rest of a wrapped label, or a finer group."""
    lines, ages = dict(lines), list(lines[age_row])
    for index in (age_row + 1, age_row + 2, age_row - 1):
        known = read_ages(map(relabel, ages)).ages
        texts = lines.get(index, [])
        filled = [column for column in columns if cell(texts, column)]
        joined = {
            column: " ".join(filter(None, (ages[column], texts[column])[:: 1 if index > age_row else -1]))
            for column in filled
        }
        is_partial = len(filled) < 0.6 * sum(bool(ages[column]) for column in columns)
        if not filled or not is_partial:
            continue
        together = read_ages(
            map(relabel, [*(text for c, text in enumerate(ages) if c not in joined), *joined.values()])
        ).ages
        changed = False
        for column in filled:
            alone, whole = age_of(relabel(texts[column])), together.get(relabel(joined[column]))
            if index > age_row and isinstance(alone, Ages) and None not in alone and alone.first != alone.last:
                ages[column], changed = texts[column], True
            elif whole is not None and whole != known.get(relabel(ages[column])) and (index > age_row or ages[column]):
                if isinstance(known.get(relabel(ages[column])), Ages) and (
                    whole is Other.TOTAL or (isinstance(whole, Ages) and None not in whole)
                ):
                    continue
                ages[column], changed = joined[column], True
        if changed and index > age_row:
            del lines[index]
    lines[age_row] = ages
    return lines


def _level_name(fields: Sequence[str], block: Block, index: int, labels: list[str]) -> str:
    is_years = is_axis(labels) or sum(1 for _ in read_years(labels)) == len(set(labels))
    if (
        index != block.age_row
        and not is_years
        and block.age_row is None
        and index == block.header[-1]
        and not _is_wide(block, fields)
    ):
        return COLUMN
    across = Role.AGE if index == block.age_row else Role.YEAR if is_years else Role.ORDER
    return corner(fields, block, across)[1]


def _is_wide(block: Block, fields: Sequence[str]) -> bool:
    return len(block.header) > 1 and not any(cell(fields, column) for column in block.label_columns)


def corner(fields: Sequence[str], block: Block, across: Role) -> tuple[str, str]:
    """The cell left of a header row's labels may name the rows, the columns, or both as in `age\\year`."""
    left = [column for column in block.label_columns if column < block.value_columns[0]]
    text = cell(fields, left[-1]) if left else ""
    down, *other = re.split(r"\s*[\\／＼]\s*|\s*/\s*(?=\D)", text, maxsplit=1)
    if other and (role_of(other[0]) or role_of(down)):
        is_swapped = role_of(down if across is Role.AGE else other[0]) is Role.AGE
        return (other[0], down) if is_swapped else (down, other[0])
    role = role_of(text)
    return ("", text) if role is across or (role is Role.COHORT and across is Role.YEAR) else (text, "")


def label_names(rows: Sequence[Sequence[str]], block: Block, levels: list[Level]) -> Iterator[str]:
    """Of each column of labels, the text above it that says most."""
    across = {level.name for level in levels}
    left = [column for column in block.label_columns if column < block.value_columns[0]]
    for column in block.label_columns:
        texts = [cell(rows[index], column) for index in block.header]
        if left and column == left[-1] and COLUMN not in across:
            role = Role.YEAR if block.age_row is None else Role.AGE
            texts = [corner(rows[index], block, role)[0] for index in block.header]
        texts = [text for text in texts if text and text not in across]
        if block.age_row is not None:
            texts = texts[::-1]  # Under the ages, the text is more likely the first block's label.
        yield next((text for text in texts if role_of(text)), "") or next(reversed(texts), f"column {column + 1}")
