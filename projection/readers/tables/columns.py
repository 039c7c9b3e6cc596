"""Plain tables with known column names, such as a TFR series or a survey's records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain

from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from schemas.errors import InputError, Problem


@dataclass
class Columns:
    """The fields under each header. Conversions collect `problems`, so that all can be listed at once."""

    grid: Grid
    rows: list[int]
    fields: dict[str, list[str]]
    problems: list[Problem] = field(default_factory=list)

    @classmethod
    def of(cls, grid: Grid, wanted: Sequence[str], aliases: Mapping[str, str] | None = None) -> "Columns":
        """Under the first row that has all the `wanted` names, in any letter case."""
        names = {plain(name): name for name in wanted} | dict(aliases or {})
        for start, (_, row) in enumerate(grid.rows[:50]):
            header = [names.get(plain(name), name) for name in row]
            if set(wanted) <= set(header) and any(header):
                body = [(number, row) for number, row in grid.rows[start + 1 :] if not _is_note(row)]
                break
        else:
            raise InputError.at(grid.source, f"no header row has the columns {', '.join(wanted)}", "Name them so")
        if not body:
            raise InputError.at(grid.source, "it has no rows below its header", "Add the figures")
        if repeated := [name for name in header if name and header.count(name) > 1]:
            raise InputError.at(grid.source, f"the column {repeated[0]} appears twice", "Keep one")
        fields = {name: [row[i] if i < len(row) else "" for _, row in body] for i, name in enumerate(header) if name}
        columns = cls(grid, [number for number, _ in body], fields)
        for index, (_, row) in enumerate(body):
            if any(row[len(header) :]):
                columns.fault(index, "it has more fields than the header", "Check its separators and decimal marks")
        return columns

    def numbers(
        self, name: str, least: float, most: float, *, whole: bool = False, blank: float | None = None
    ) -> list[float]:
        """A faulty field stands as `least`, so that checking can go on. `blank` is what an empty one means."""
        texts, mark = self.fields[name], self._decimal_mark(name, counts=most > 5000)
        values = []
        for index, text in enumerate(texts):
            value = numbers.parse(text, mark)
            if blank is not None and numbers.is_missing(text):
                value = blank
            elif value is None or not least <= value <= most or (whole and not value.is_integer()):
                kind = "a whole number" if whole else "a number"
                self.fault(index, f"the {name} {text[:40]!r} is not valid", f"Give {kind} from {least:g} to {most:g}")
                value = least
            values.append(value)
        return values

    def _decimal_mark(self, name: str, *, counts: bool) -> str:
        """Where a column has only numbers like 1.234, the other columns may settle it."""
        for texts in (self.fields[name], chain(*self.fields.values())):
            with suppress(InputError):
                return numbers.decimal_mark(texts, str, counts=counts)
        fault = f"the {name} may have decimal marks or thousands marks"
        raise InputError.at(self.grid.source, fault, "Save it as a workbook, or with no thousands marks")

    def years(self, name: str) -> list[int]:
        return [int(year) for year in self.numbers(name, 1700, 2300, whole=True)]

    def once(self, keys: Sequence[object], what: str) -> None:
        """Notes every key that repeats."""
        first: dict[object, int] = {}
        for index, key in enumerate(keys):
            if first.setdefault(key, index) != index and not self.problems_in(index):
                self.fault(index, f"its {what} are those of row {self.rows[first[key]]}", "Keep one of the two rows")

    def problems_in(self, index: int) -> bool:
        return any(problem.place == self.grid.place(self.rows[index]) for problem in self.problems[-200:])

    def fault(self, index: int, fault: str, fix: str) -> None:
        self.problems.append(Problem(self.grid.place(self.rows[index]), fault, fix))


def _is_note(row: list[str]) -> bool:
    """Nothing, or a lone text. A lone number is a row whose other figures are missing."""
    filled = [text for text in row if text]
    return len(filled) < 2 and not any(map(numbers.is_number, filled))
