"""Finding the block of numbers: which rows are its header and its body, and which columns hold labels or values.

Every table that is of use has a run of ages, down a column or across a row. The block is found from there.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from projection.readers.formats.grid import Row
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, age_of, role_of, whole_number
from projection.readers.tables.numeric_columns import NumericColumns, are_years
from projection.readers.tables.runs import OLDEST, AgeRun, read_ages, read_years, steps_steadily
from projection.readers.tables.table import Relabel
from schemas.data.reading import ReadOptions, Role

_HEADER_WITHIN, _MOST_HEADER_ROWS = 100, 8
_SAMPLE_ROWS, _MOST_LABELS = 3000, 5000
_LEAST_COVERAGE, _FULL_COVERAGE = 0.3, 0.85


@dataclass(frozen=True)
class Block:
    """Rows index the grid's filled rows. The body runs from `start` to the end.

    The ages are in the header row `age_row`, or else in `age_columns`, of which a table printed in panels has several.
    """

    header: list[int]
    start: int
    label_columns: list[int]
    value_columns: list[int]
    age_row: int | None = None
    age_columns: tuple[int, ...] = ()


def cell(fields: Sequence[str], column: int) -> str:
    return fields[column] if column < len(fields) else ""


def is_axis(texts: Sequence[str]) -> bool:
    """Whether these cells of a row, although they may be numbers, head the columns: years, or 1, 2, 3."""
    filled = [text for text in texts if text]
    years = {label: year for label, year, _ in read_years(filled)}
    run = [years[text] for text in filled if text in years]
    if len(run) >= max(0.6 * len(filled), 2):
        return sum(abs(later - earlier) <= 10 for earlier, later in pairwise(run)) >= 0.7 * (len(run) - 1)
    counted = [
        int(digits[1]) for text in filled if (digits := re.match(r"\(?([0-9]{1,9})(?![0-9]|[.,][0-9]*[1-9])", text))
    ]
    ones = sum(later - earlier == 1 or later == 1 < earlier for earlier, later in pairwise(counted))
    return len(counted) >= max(0.6 * len(filled), 2) and 0 < counted[0] <= 2 and ones == len(counted) - 1


class BlockFinder:
    def __init__(self, rows: Sequence[Row], options: ReadOptions, relabel: Relabel) -> None:
        self._rows, self._options, self._relabel = [fields for _, fields in rows], options, relabel
        self._roles = {plain(name): role for name, role in options.roles.items()}
        self._width = max(map(len, self._rows))
        numbered = [index for index, (number, _) in enumerate(rows) if number == options.header_row]
        self._stated_header = numbered[0] if numbered else None
        self._follows_on = [index > 0 and rows[index - 1][0] >= number - 1 for index, (number, _) in enumerate(rows)]

    def find(self, *, first_row_is_header: bool = False) -> Block | None:
        if first_row_is_header:
            self._stated_header = 0
        candidates = [*self._columns_of_ages(), *self._rows_of_ages()]
        for _, is_row, index, run in sorted(candidates, key=lambda candidate: candidate[0], reverse=True)[:3]:
            if block := self._under_ages(index, run) if is_row else self._beside_ages(index, run):
                return block
        return None

    def _role(self, name: str) -> Role | None:
        return self._roles.get(plain(name)) or role_of(name)

    def _columns_of_ages(self) -> Iterator[tuple[tuple[float, ...], bool, int, AgeRun]]:
        top = self._stated_header or 0
        for column in range(self._width):
            names = [cell(fields, column) for fields in self._rows[top : top + (1 if top else _HEADER_WITHIN)]]
            names = [name for name in dict.fromkeys(names) if name and not numbers.is_value(name)]
            stated = [role for name in names if (role := self._roles.get(plain(name)))]
            is_named = any(
                role_of(corner) is Role.AGE for name in names for corner in (name, re.split(r"[\\/]", name)[0])
            )
            texts = [fields[column] for fields in self._rows[top:] if column < len(fields) and fields[column]]
            if stated in ([], [Role.AGE]) and (found := self._judged(texts, bool(stated), is_named)):
                yield (*found[0], -column), False, column, found[1]

    def _rows_of_ages(self) -> Iterator[tuple[tuple[float, ...], bool, int, AgeRun]]:
        stated = self._stated_header
        for index in (
            range(min(len(self._rows) - 1, _HEADER_WITHIN))
            if stated is None
            else range(stated, min(stated + 4, len(self._rows) - 1))
        ):
            texts = [text for text in self._rows[index] if text]
            if len(texts) > 2 and (found := self._judged(texts, False, False, fewest=0.1)):
                yield (*found[0], -index), True, index, found[1]

    def _judged(
        self, texts: list[str], is_stated: bool, is_named: bool, fewest: float = _LEAST_COVERAGE
    ) -> tuple[tuple[float, ...], AgeRun] | None:
        """How surely these are the ages, as a key to sort by."""
        labels = list(dict.fromkeys(texts))
        figures = [number for text in labels[:200] if (number := numbers.parse(text, ".")) is not None]
        unlike = sum(number > OLDEST or not number.is_integer() for number in figures)
        if not is_stated and (len(labels) > _MOST_LABELS or unlike > 0.5 * len(labels[:200])):
            return None
        meant = {label: self._relabel(label) for label in labels}
        read = read_ages(meant.values())
        run = AgeRun({label: read.ages[meaning] for label, meaning in meant.items() if meaning in read.ages})
        ages = {label: ages.first or 0 for label, ages in run.ages.items() if isinstance(ages, Ages)}
        is_worded = 2 * sum(not numbers.is_number(label) for label in ages) > len(ages)
        coverage = run.as_groups().coverage if run.are_lower_bounds else run.coverage
        if not is_stated and not (is_named and coverage):
            is_steady = is_worded or (len(ages) > 4 and steps_steadily([ages[text] for text in texts if text in ages]))
            # Rows or regions may be numbered from 1, but ages that start so young go on past 49 from 0.
            is_numbering = not is_worded and min(ages.values(), default=0) == 1
            if coverage < fewest or not is_steady or is_numbering:
                return None
        return (is_stated, min(coverage / _FULL_COVERAGE, 1) + 0.5 * is_named, is_worded), run

    def _under_ages(self, row: int, run: AgeRun) -> Block | None:
        aged = [column for column, text in enumerate(self._rows[row]) if isinstance(run.ages.get(text), Ages)]
        start = row + 1
        while start < min(len(self._rows), row + _MOST_HEADER_ROWS) and self._is_header(start, aged, row):
            start += 1
        body = self._sample(
            [fields for fields in self._rows[start:] if any(numbers.is_number(cell(fields, c)) for c in aged)]
        )
        if not body:
            return None
        header = [*self._header_above(row, aged, found_full=True), *range(row, start)]
        labels, values = [], []
        for column, texts in self._filled_columns(body):
            heads = [cell(self._rows[index], column) for index in header]
            if not _are_values(texts):
                labels += [column] if column < aged[0] or any(heads) else []
            elif column < aged[0] and Other.TOTAL not in map(age_of, heads) and self._is_stub(column, texts, heads):
                labels.append(column)
            else:
                values.append(column)
        return Block(header, start, labels, values, age_row=row)

    def _is_header(self, index: int, aged: list[int], age_row: int) -> bool:
        """Whether a row under the ages still heads the columns: words, or another axis, where values would be."""
        fields = self._rows[index]
        texts = [text for text in fields[aged[0] : aged[-1] + 3] if text]
        if not texts:
            return sum(map(bool, fields[1 : aged[0]])) > 0 and not any(map(numbers.is_value, fields))
        stubs = [(text, cell(self._rows[age_row], column)) for column, text in enumerate(fields[: aged[0]]) if text]
        if all(self._role(text) or text == above for text, above in stubs) and is_axis(texts):
            return True
        return 2 * sum(not numbers.is_value(text) for text in texts) > len(texts)

    def _is_stub(self, column: int, texts: list[str], heads: list[str]) -> bool:
        """Whether a column of numbers left of the ages labels the rows, and is not another indicator."""
        if column == 0 or any(map(self._role, heads)) or are_years(texts):
            return True
        return all(whole_number(text) is not None for text in texts) and 2 * len(set(texts)) <= len(texts)

    def _beside_ages(self, column: int, run: AgeRun) -> Block | None:
        top = -1 if self._stated_header is None else self._stated_header
        aged = [
            index
            for index, fields in enumerate(self._rows)
            if index > top
            and isinstance(run.ages.get(cell(fields, column)), Ages)
            and len(fields) - fields.count("") > 1
        ]
        start = next(
            (i for i in aged if any(numbers.is_value(text) for c, text in enumerate(self._rows[i]) if c != column)),
            None,
        )
        if start is None:
            return None
        body = self._sample([self._rows[index] for index in aged if index >= start])
        filled = dict(self._filled_columns(body))
        numeric = [c for c, texts in filled.items() if c != column and _are_values(texts)]
        if not numeric:
            return None
        while start > top + 1 and self._is_body(start - 1, column, numeric, body):
            start -= 1
        header = self._header_above(start, numeric, found_full=False)
        heads = {c: [text for index in header if (text := cell(self._rows[index], c))] for c in filled}

        ages = [cell(fields, column) for fields in body]
        panels = [c for c in filled if c > column and self._is_another_panel(c, column, heads, filled[c], ages)]
        numeric = [c for c in numeric if c not in panels]
        texts = {c: [cell(fields, c) for fields in body] for c in numeric}
        values, numbered = NumericColumns(heads, texts, column, ages, run, self._options).split()
        worded = [
            c
            for c in filled
            if c not in (*numeric, *panels) and (c < min(values, default=0) or heads[c] or c == column)
        ]
        return Block(header, start, sorted([*worded, *numbered]), values, age_columns=(column, *panels))

    def _is_body(self, index: int, column: int, numeric: list[int], body: list[list[str]]) -> bool:
        """Whether a row above the first age belongs to the body, as a total or a block's label does."""
        fields = self._rows[index]
        texts = [text for c in numeric if (text := cell(fields, c))]
        if not texts:
            # A lone text is a block's label if a header stands above it.
            above = self._rows[max(index - 4, 0) : index]
            return sum(map(bool, fields)) == 1 and any(cell(other, c) for other in above for c in numeric)
        if 2 * sum(map(numbers.is_value, texts)) <= len(texts):
            return False
        if age_of(cell(fields, column)) is Other.TOTAL and index > 0:
            return True
        if self._role(cell(fields, column)):
            return False
        tidy = [
            c
            for c in numeric
            if are_years([cell(row, c) for row in body]) and len({cell(row, c) for row in body[:3]}) < 3
        ]
        others = [cell(fields, c) for c in numeric if c not in tidy]
        is_one_year = (
            len([text for text in others if numbers.is_number(text)]) == 1 and are_years(texts[-1:]) and not tidy
        )
        return not is_axis(others) and not is_one_year and any(map(numbers.is_value, others))

    def _header_above(self, start: int, columns: list[int], *, found_full: bool) -> list[int]:
        """The rows that have something above these columns, up to a title or a list of settings."""
        header: list[int] = []
        for index in range(start - 1, max(start - 1 - _MOST_HEADER_ROWS, -1), -1):
            fields = self._rows[index]
            count = sum(bool(cell(fields, column)) for column in columns)
            is_title = (
                sum(map(bool, fields)) == 1 and bool(fields[0]) and (found_full or len(columns) > 1 or columns != [0])
            )
            if not any(fields[max(columns[0] - 2, 1) :] if found_full else fields[columns[0] :]) or is_title:
                break
            if found_full and count < 2 and not self._follows_on[index + 1]:
                break
            header.insert(0, index)
            found_full |= count >= 0.6 * len(columns)
            if index == self._stated_header and self._options.header_row is None:
                break
        return header

    def _is_another_panel(
        self, other: int, column: int, heads: dict[int, list[str]], texts: list[str], ages: list[str]
    ) -> bool:
        """A wide table may print its ages again, or go on with the older ones, further to the right."""
        if other == column + 1:
            return False
        if heads[other] and heads[other] == heads[column]:
            return True
        return len(set(ages)) > 5 and len(set(texts) & set(ages)) > 0.9 * len(set(ages)) and texts[:5] == ages[:5]

    def _sample(self, body: list[list[str]]) -> list[list[str]]:
        """In stretches, so that each holds whole runs of ages."""
        if len(body) <= _SAMPLE_ROWS:
            return body
        stretch = _SAMPLE_ROWS // 10
        return [fields for part in range(10) for fields in body[part * (len(body) - stretch) // 9 :][:stretch]]

    def _filled_columns(self, body: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
        for column in range(self._width):
            if texts := [text for fields in body if (text := cell(fields, column))]:
                yield column, texts


def _are_values(texts: list[str]) -> bool:
    """Mostly numbers or signs for them. Letters alone, such as F for female, are labels."""
    if 2 * sum(map(numbers.is_value, texts)) <= len(texts):
        return False
    return any(map(numbers.is_number, texts)) or not any(text[0].isalpha() for text in texts)
