"""What every container becomes: numbered rows of text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from schemas.messages import Message

Row = tuple[int, list[str]]


class Exact(str):
    """A number that the file stored as a number, so that its decimal mark is in no doubt."""


def as_text(value: object) -> str:
    """A value from a workbook, a DataFrame or JSON as a field. None becomes the sign for missing."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(int(value) if float(value).is_integer() and abs(value) < 1e15 else value)
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return ":" if value is None else str(value).strip()


@dataclass(frozen=True)
class Declared:
    """What a format with a specification says of its own table, so that none of it has to be guessed.

    The grid's first row then names the columns. `attributes` are columns that describe a value and never call for a
    choice, and `totals` are labels. The last four go by row number.
    """

    value_column: int
    title: str = ""
    publisher: str = ""
    notes: tuple[str, ...] = ()
    attributes: frozenset[int] = frozenset()
    totals: frozenset[str] = frozenset()
    multipliers: Mapping[int, float] = field(default_factory=dict)
    forecasts: frozenset[int] = frozenset()
    missing: frozenset[int] = frozenset()
    deletions: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Grid:
    """`rows` pairs each row's number, as the user sees it, with its fields.

    `kind` says how the file was opened, and `unit` is the code of the message that names a row.
    """

    source: str
    rows: list[Row]
    kind: str = ""
    unit: str = "at-row"
    sheet: str = ""
    separator: str = ""
    declared: Declared | None = None

    def place(self, row: int, column: int | None = None) -> str:
        if row < 0:
            return self.source
        if column is None or self.declared or not self.kind:
            return Message(self.unit, source=self.source, row=row)
        return Message("at-data-cell", source=self.source, row=row, cell=f"{letters(column)}{row}")


def letters(column: int) -> str:
    """A column's name in a spreadsheet, counting from 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(name: str) -> int:
    """The other way round, but counting from 1."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(name)))
