"""Plain tables with known column names, such as a TFR series or a survey's records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from schemas.errors import InputError, Problem, refusal


@dataclass
class Columns:
    """The fields under each header. Conversions collect `problems`, so that all can be listed at once."""

    grid: Grid
    rows: list[int]
    fields: dict[str, list[str]]
    problems: list[Problem] = field(default_factory=list)

    @classmethod
    def of(cls, grid: Grid, wanted: Sequence[str], aliases: Mapping[str, str]) -> "Columns":
        """Under the first row that has all the `wanted` names, in any letter case."""
        names = {plain(name): name for name in wanted} | dict(aliases)
        for start, (_, row) in enumerate(grid.rows[:50]):
            header = [names.get(plain(name), name) for name in row]
            if set(wanted) <= set(header) and any(header):
                body = [(number, row) for number, row in grid.rows[start + 1 :] if not _is_note(row)]
                break
        else:
            raise refusal(grid.source, "no-header-with-columns", columns=list(wanted))
        if not body:
            raise refusal(grid.source, "nothing-below-header")
        if repeated := [name for name in header if name and header.count(name) > 1]:
            raise refusal(grid.source, "named-column-twice", column=repeated[0])
        fields = {name: [row[i] if i < len(row) else "" for _, row in body] for i, name in enumerate(header) if name}
        columns = cls(grid, [number for number, _ in body], fields)
        for index, (_, row) in enumerate(body):
            if any(row[len(header) :]):
                columns.fault(index, "more-fields-than-header")
        return columns

    def numbers(
        self, name: str, least: float, most: float, *, whole: bool = False, blank: float | None = None
    ) -> list[float]:
        """A faulty field stands as `least`, so that checking can go on. `blank` is what an empty one means."""
        mark, values = self._decimal_mark(name, counts=most > 5000), []
        for index, text in enumerate(self.fields[name]):
            value = numbers.parse(text, mark)
            if blank is not None and numbers.is_missing(text):
                value = blank
            elif value is None or not least <= value <= most or (whole and not value.is_integer()):
                code = "column-needs-whole-number" if whole else "column-needs-number"
                self.fault(index, code, column=name, given=text[:40], least=least, most=most)
                value = least
            values.append(value)
        return values

    def _decimal_mark(self, name: str, *, counts: bool) -> str:
        """Where a column has only numbers like 1.234, the other columns may settle it."""
        for texts in (self.fields[name], chain(*self.fields.values())):
            with suppress(InputError):
                return numbers.decimal_mark(texts, str, counts=counts)
        raise refusal(self.grid.source, "column-marks-unclear", column=name)

    def years(self, name: str) -> list[int]:
        return [int(year) for year in self.numbers(name, 1700, 2300, whole=True)]

    def once(self, keys: Sequence[object], *names: str) -> None:
        """Notes every key that repeats. `names` are those of the key's columns."""
        first: dict[object, int] = {}
        for index, key in enumerate(keys):
            if first.setdefault(key, index) != index and not self.problems_in(index):
                code = "row-repeats-keys" if names[1:] else "row-repeats-key"
                self.fault(index, code, others=names[:-1], column=names[-1], row=self.rows[first[key]])

    def problems_in(self, index: int) -> bool:
        return self.grid.place(self.rows[index]) in (problem.place for problem in self.problems[-200:])

    def fault(self, index: int, code: str, /, **values: Any) -> None:
        self.problems.append(Problem.of(self.grid.place(self.rows[index]), code, **values))


def _is_note(row: list[str]) -> bool:
    """Nothing, or a lone text. A lone number is a row whose other figures are missing."""
    filled = [text for text in row if text]
    return len(filled) < 2 and not any(map(numbers.is_number, filled))
