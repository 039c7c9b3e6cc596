"""The labels above a block of numbers, as one label per column for each level of the header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from projection.readers.tables.block import Block, cell, is_axis
from projection.readers.tables.labels import Ages, Other, age_of, role_of
from projection.readers.tables.runs import Scale, read_ages, read_years
from projection.readers.tables.table import COLUMN, Relabel, Unnamed
from schemas.data.reading import Role


@dataclass
class Level:
    """`labels` go with the block's value columns."""

    name: str
    labels: list[str]
    is_age: bool = False


def header_levels(rows: Sequence[Sequence[str]], block: Block, scale: Scale, relabel: Relabel) -> list[Level]:
    columns = block.value_columns
    lines = {index: [cell(rows[index], column) for column in range(columns[-1] + 1)] for index in block.header}
    if block.age_row is not None and scale.role is Role.AGE:
        lines = _with_wrapped_ages(lines, block.age_row, columns, relabel)
    first = max((column + 1 for column in block.label_columns if column < columns[0]), default=0)
    levels, starts, order = [], set[int](), list(lines)
    for position, index in enumerate(order):
        texts = lines[index]
        if index != order[-1]:
            texts = spread(texts, first, starts, lines[order[position + 1]])
        starts |= {column for column in range(first + 1, len(texts)) if texts[column] != texts[column - 1]}
        labels = [texts[column] for column in columns]
        name = _level_name(rows[index], block, index, labels) or Unnamed(f"header {block.header.index(index) + 1}")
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
        texts = {column: text for column in columns if (text := cell(lines.get(index, []), column))}
        if not 0 < len(texts) < 0.6 * sum(bool(ages[column]) for column in columns):
            continue
        mended = _joined_labels(ages, texts, relabel, is_below=index > age_row)
        ages = [mended.get(column, label) for column, label in enumerate(ages)]
        if mended and index > age_row:
            del lines[index]
    return lines | {age_row: ages}


def _joined_labels(ages: list[str], texts: dict[int, str], relabel: Relabel, *, is_below: bool) -> dict[int, str]:
    """By column, the labels of ages that the texts of a neighbouring row give a new meaning."""
    joined = {c: f"{ages[c]} {text}".strip() if is_below else f"{text} {ages[c]}".strip() for c, text in texts.items()}
    before = read_ages(map(relabel, ages)).ages
    after = read_ages(relabel(joined.get(column, label)) for column, label in enumerate(ages)).ages
    mended = {}
    for column, text in texts.items():
        alone, old, new = age_of(relabel(text)), before.get(relabel(ages[column])), after.get(relabel(joined[column]))
        # An age that is known may turn out to be an open group, but nothing else.
        stays = isinstance(old, Ages) and (new is Other.TOTAL or (isinstance(new, Ages) and new.is_closed))
        if is_below and isinstance(alone, Ages) and alone.is_closed and not alone.is_single:
            mended[column] = text
        elif new not in (None, old) and not stays and (is_below or ages[column]):
            mended[column] = joined[column]
    return mended


def _level_name(fields: Sequence[str], block: Block, index: int, labels: list[str]) -> str:
    is_years = is_axis(labels) or sum(1 for _ in read_years(labels)) == len(set(labels))
    is_tidy = len(block.header) == 1 or any(cell(fields, column) for column in block.label_columns)
    if block.age_row is None and index == block.header[-1] and is_tidy and not is_years:
        return COLUMN
    across = block.across if index == block.age_row else Role.YEAR if is_years else Role.ORDER
    return corner(fields, block, across)[1]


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
            role = Role.YEAR if block.age_row is None else block.across
            texts = [corner(rows[index], block, role)[0] for index in block.header]
        texts = [text for text in texts if text and text not in across]
        if block.age_row is not None:
            texts = texts[::-1]  # Under the ages, the text is more likely the first block's label.
        named = [text for text in texts if role_of(text)] or texts[-1:]
        yield named[0] if named else Unnamed(f"column {column + 1}")
