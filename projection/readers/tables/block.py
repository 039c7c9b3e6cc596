"""Finding the block of numbers: which rows are its header and its body, and which columns hold labels or values.

Every table that is of use has a run of ages or months, down a column or across a row. The block is found from there.
Since both are found alike, "ages" here stands for either.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from projection.readers.formats.grid import Row
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, age_of, measures_of, role_of, whole_number
from projection.readers.tables.numeric_columns import NumericColumns, are_years
from projection.readers.tables.runs import AgeRun, Judged, Scale, read_years
from projection.readers.tables.table import Relabel
from schemas.data.reading import ReadOptions, Role

_HEADER_WITHIN, _MOST_HEADER_ROWS = 100, 8
_SAMPLE_ROWS, _LINES_TRIED = 3000, 3
_WHOLE_AT_THE_START = re.compile(r"\(?([0-9]{1,9})(?![0-9]|[.,][0-9]*[1-9])")


class _Line(NamedTuple):
    """A row or a column that may have the ages. `meanings` go by its labels as they are written."""

    sureness: tuple[float, ...]
    is_row: bool
    position: int
    meanings: dict[str, Ages | Other]
    reach: range

    def has_ages(self, text: str) -> bool:
        return isinstance(self.meanings.get(text), Ages)

    def is_wanted(self, text: str) -> bool:
        """Whether a label of ages is a single age or a narrow group within the reach."""
        return bool(AgeRun({text: self.meanings[text]}, reach=self.reach).spans)


@dataclass(frozen=True)
class Block:
    """Rows index the grid's filled rows. The body runs from `start` to the end.

    The ages are in the header row `age_row`, or else in `age_columns`, of which a table printed in panels has several.
    `ignored` are the headers of columns that hold other figures.
    """

    header: list[int]
    start: int
    label_columns: list[int]
    value_columns: list[int]
    age_row: int | None = None
    age_columns: tuple[int, ...] = ()
    ignored: tuple[str, ...] = ()
    across: Role = Role.AGE


def cell(fields: Sequence[str], column: int) -> str:
    return fields[column] if column < len(fields) else ""


def is_axis(texts: Sequence[str]) -> bool:
    """Whether these cells of a row, although they may be numbers, head the columns: years, or 1, 2, 3."""
    filled = [text for text in texts if text]
    enough = max(0.6 * len(filled), 2)
    year_by_label = {label: year for label, year, _ in read_years(filled)}
    years = [year_by_label[text] for text in filled if text in year_by_label]
    if len(years) >= enough:
        return sum(abs(later - earlier) <= 10 for earlier, later in pairwise(years)) >= 0.7 * (len(years) - 1)
    counted = [int(found[1]) for text in filled if (found := _WHOLE_AT_THE_START.match(text))]
    counts_on = all(later == earlier + 1 or later == 1 < earlier for earlier, later in pairwise(counted))
    return len(counted) >= enough and counted[0] in (1, 2) and counts_on


class BlockFinder:
    def __init__(self, rows: Sequence[Row], scale: Scale, options: ReadOptions, relabel: Relabel) -> None:
        self._rows, self._scale, self._options, self._relabel = [fields for _, fields in rows], scale, options, relabel
        self._numbers = [number for number, _ in rows]
        self._roles = {plain(name): role for name, role in options.roles.items()}
        self._width = max(map(len, self._rows))
        # A DataFrame's names of columns come as a row with a negative number.
        header = self._numbers[0] if self._numbers[0] < 0 else options.header_row
        self._stated_header = self._numbers.index(header) if header in self._numbers else None

    def find(self) -> Block | None:
        rows = list(self._rows_of_ages())
        columns = [line for line in self._columns_of_ages() if not any(self._is_under(line, row) for row in rows)]
        for line in sorted([*columns, *rows], key=lambda line: line.sureness, reverse=True)[:_LINES_TRIED]:
            if block := self._under_ages(line) if line.is_row else self._beside_ages(line):
                return block
        return None

    def _role(self, name: str) -> Role | None:
        return self._roles.get(plain(name)) or role_of(name)

    def _columns_of_ages(self) -> Iterator[_Line]:
        top, scale = self._stated_header or 0, self._scale
        for column in range(self._width):
            above = dict.fromkeys(cell(fields, column) for fields in self._rows[top:][: 1 if top else _HEADER_WITHIN])
            names = [name for name in above if name and not numbers.is_value(name)]
            stated = {role for name in names if (role := self._roles.get(plain(name)))}
            is_named = any(scale.is_name(text) for name in names for text in (name, re.split(r"[\\/]", name)[0]))
            texts = [fields[column] for fields in self._rows[top:] if column < len(fields) and fields[column]]
            # Ages, orders and small counts can all run from 1 to 12.
            is_other = any(role_of(name) in (Role.AGE, Role.ORDER) or measures_of(name) for name in names[:1])
            if scale.role is Role.MONTH and is_other and not is_named and all(map(numbers.is_value, texts[1:])):
                continue
            if stated <= {scale.role}:
                yield from self._line(texts, column, is_row=False, is_named=is_named, is_stated=bool(stated))

    def _rows_of_ages(self) -> Iterator[_Line]:
        first, count = (0, _HEADER_WITHIN) if self._stated_header is None else (self._stated_header, 4)
        for index in range(first, min(first + count, len(self._rows) - 1)):
            texts = [text for text in self._rows[index] if text]
            if len(texts) > (2 if self._scale.role is Role.AGE else 1):
                yield from self._line(texts, index, is_row=True, is_named=False, is_stated=False)

    def _line(self, texts: list[str], index: int, *, is_row: bool, is_named: bool, is_stated: bool) -> Iterator[_Line]:
        meant = {text: self._relabel(text) for text in dict.fromkeys(texts)}
        judged = self._scale.judge([meant[text] for text in texts], is_named=is_named or is_stated, is_row=is_row)
        if is_stated:
            judged = judged or Judged((), self._scale.read(meant.values()))
        if judged:
            meanings = {text: judged.run.ages[meaning] for text, meaning in meant.items() if meaning in judged.run.ages}
            yield _Line((is_stated, *judged.sureness, -index), is_row, index, meanings, judged.run.reach)

    def _is_under(self, column: _Line, row: _Line) -> bool:
        """Whether a column lies among or after those that a row of worded ages heads, so that it has no ages itself."""
        fields, is_stated = self._rows[row.position], column.sureness[0]
        worded = [index for index, text in enumerate(fields) if row.has_ages(text) and not numbers.is_number(text)]
        is_complete = AgeRun(row.meanings, reach=row.reach).coverage > 0.8
        begins_below = not any(column.has_ages(cell(above, column.position)) for above in self._rows[: row.position])
        return bool(worded) and column.position > worded[0] and is_complete and begins_below and not is_stated

    def _under_ages(self, line: _Line) -> Block | None:
        row = line.position
        aged = [column for column, text in enumerate(self._rows[row]) if line.has_ages(text)]
        start = row + 1
        while start < min(len(self._rows), row + _MOST_HEADER_ROWS) and self._is_header(start, aged, row):
            start += 1
        body = _sample([row for row in self._rows[start:] if any(numbers.is_number(cell(row, c)) for c in aged)])
        if not body:
            return None
        header = [*self._header_above(row, aged, has_full_row=True), *range(row, start)]
        labels, values = [], []
        for column, texts in self._filled_columns(body).items():
            heads, is_before = [cell(self._rows[index], column) for index in header], column < aged[0]
            if not _are_values(texts):
                labels += [column] if is_before or any(heads) else []
            elif is_before and Other.TOTAL not in map(age_of, heads) and self._is_stub(column, texts, heads):
                labels.append(column)
            else:
                values.append(column)
        return Block(header, start, labels, values, age_row=row, across=self._scale.role)

    def _is_header(self, index: int, aged: list[int], age_row: int) -> bool:
        """Whether a row under the ages still heads the columns: words, or another axis, where values would be."""
        fields = self._rows[index]
        texts = [text for text in fields[aged[0] : aged[-1] + 3] if text]
        if not texts:
            return any(fields[1 : aged[0]]) and not any(map(numbers.is_value, fields))
        stubs = [(text, cell(self._rows[age_row], column)) for column, text in enumerate(fields[: aged[0]]) if text]
        if all(self._role(text) or text == above for text, above in stubs) and is_axis(texts):
            # Births that happen to be about two thousand a month are no years.
            return self._scale.role is Role.AGE or index + 1 < len(self._rows)
        return 2 * sum(not numbers.is_value(text) for text in texts) > len(texts)

    def _is_stub(self, column: int, texts: list[str], heads: list[str]) -> bool:
        """Whether a column of numbers left of the ages labels the rows, and is not another indicator."""
        if column == 0 or any(map(self._role, heads)) or are_years(texts):
            return True
        return all(whole_number(text) is not None for text in texts) and 2 * len(set(texts)) <= len(texts)

    def _beside_ages(self, line: _Line) -> Block | None:
        column, first = line.position, 0 if self._stated_header is None else self._stated_header + 1
        aged = [index for index in range(first, len(self._rows)) if _is_beside_an_age(self._rows[index], line)]
        start = next((index for index in aged if _has_values(self._rows[index], column)), None)
        if start is None:
            return None
        body = _sample([self._rows[index] for index in aged if index >= start])
        filled = self._filled_columns(body)
        numeric = [other for other, texts in filled.items() if other != column and _are_values(texts)]
        if not numeric:
            return None
        while start > first and self._is_body(start - 1, line, numeric, body):
            start -= 1
        header = self._header_above(start, numeric, has_full_row=False)
        heads = {other: [text for index in header if (text := cell(self._rows[index], other))] for other in filled}

        labels = [cell(fields, column) for fields in body]
        further = [other for other in filled if other > column + 1]
        panels = [other for other in further if _repeats_the_ages(heads[other], filled[other], heads[column], labels)]
        texts = {other: [cell(fields, other) for fields in body] for other in numeric if other not in panels}
        ages = [meaning for label in labels if isinstance(meaning := line.meanings[label], Ages)]
        values, numbered = NumericColumns(heads, texts, column, ages, self._options).split()
        worded = [other for other in filled if other not in (*numeric, *panels)]
        worded = [other for other in worded if other < min(values, default=0) or heads[other] or other == column]
        ignored = tuple(heads[other][-1] for other in texts if other not in (*values, *numbered) and heads[other])
        return Block(header, start, sorted([*worded, *numbered]), values, None, (column, *panels), ignored)

    def _is_body(self, index: int, line: _Line, numeric: list[int], body: list[list[str]]) -> bool:
        """Whether a row above the first age belongs to the body, as a total or a block's label does."""
        fields, label = self._rows[index], cell(self._rows[index], line.position)
        if index > 0 and _is_beside_an_age(fields, line) and line.is_wanted(label):
            return True  # Its own figure is missing or faulty.
        texts = [text for column in numeric if (text := cell(fields, column))]
        if not texts:
            # A lone text is a block's label if a header stands above it.
            above = self._rows[max(index - 4, 0) : index]
            return sum(map(bool, fields)) == 1 and any(cell(other, column) for other in above for column in numeric)
        if 2 * sum(map(numbers.is_value, texts)) <= len(texts):
            return False
        if line.meanings.get(label) is Other.TOTAL and index > 0:
            return True
        if self._role(label) or self._scale.is_name(label):
            return False
        stubs = [column for column in numeric if _is_column_of_years([cell(row, column) for row in body])]
        others = [cell(fields, column) for column in numeric if column not in stubs]
        is_one_year = sum(map(numbers.is_number, others)) == 1 and are_years(texts[-1:]) and not stubs
        return any(map(numbers.is_value, others)) and not is_axis(others) and not is_one_year

    def _header_above(self, start: int, columns: list[int], *, has_full_row: bool) -> list[int]:
        """The rows that have something above these columns, up to a title or a list of settings."""
        header: list[int] = []
        for index in reversed(range(max(start - _MOST_HEADER_ROWS, 0), start)):
            fields = self._rows[index]
            count = sum(bool(cell(fields, column)) for column in columns)
            is_title = bool(fields[0]) and not any(fields[1:]) and (has_full_row or columns != [0])
            # Above a full row, a merged label may begin a little to the left of its columns.
            is_above_them = any(fields[max(columns[0] - 2, 1) if has_full_row else columns[0] :])
            is_set_apart = has_full_row and count < 2 and self._numbers[index + 1] > self._numbers[index] + 1
            if is_title or is_set_apart or not is_above_them:
                break
            header.insert(0, index)
            has_full_row |= count >= 0.6 * len(columns)
        return header

    def _filled_columns(self, body: list[list[str]]) -> dict[int, list[str]]:
        columns = ([text for fields in body if (text := cell(fields, column))] for column in range(self._width))
        return {column: texts for column, texts in enumerate(columns) if texts}


def _is_beside_an_age(fields: list[str], line: _Line) -> bool:
    return line.has_ages(cell(fields, line.position)) and len(fields) - fields.count("") > 1


def _has_values(fields: list[str], age_column: int) -> bool:
    return any(numbers.is_value(text) for column, text in enumerate(fields) if column != age_column)


def _is_column_of_years(texts: list[str]) -> bool:
    """Values may look like years, but seldom repeat."""
    return are_years(texts) and (len(set(texts[:3])) < 3 or 5 * len(set(texts)) < len(texts))


def _repeats_the_ages(heads: list[str], texts: list[str], age_heads: list[str], ages: list[str]) -> bool:
    """A wide table may print its ages again, or go on with the older ones, further to the right."""
    if heads and heads == age_heads:
        return True
    return len(set(ages)) > 5 and len(set(texts) & set(ages)) > 0.9 * len(set(ages)) and texts[:5] == ages[:5]


def _sample(body: list[list[str]]) -> list[list[str]]:
    """In stretches, so that each holds whole runs of ages."""
    if len(body) <= _SAMPLE_ROWS:
        return body
    stretch = _SAMPLE_ROWS // 10
    return [fields for part in range(10) for fields in body[part * (len(body) - stretch) // 9 :][:stretch]]


def _are_values(texts: list[str]) -> bool:
    """Mostly numbers or signs for them. Letters alone, such as F for female, are labels."""
    if 2 * sum(map(numbers.is_value, texts)) <= len(texts):
        return False
    return any(map(numbers.is_number, texts)) or not any(text[0].isalpha() for text in texts)
