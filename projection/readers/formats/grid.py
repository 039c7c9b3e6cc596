"""What every container becomes: numbered rows of text."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Row = tuple[int, list[str]]


class Exact(str):
    """A number that the file stored as a number, so that its decimal mark is in no doubt."""

    @classmethod
    def of(cls, number: float) -> "Exact":
        return cls(int(number) if float(number).is_integer() and abs(number) < 1e15 else repr(number))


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
    """`rows` pairs each row's number, as the user sees it, with its fields. `kind` says how it was opened."""

    source: str
    rows: list[Row]
    kind: str = ""
    unit: str = "row"
    sheet: str = ""
    declared: Declared | None = None

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {row}" if row >= 0 else self.source
