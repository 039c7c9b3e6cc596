"""A variant's table of rates by age, as the editor's fields.

Each cell has a field such as `Rates-2-1-3`, by the variant's column and then its own row and column. A large table is
one text instead, in the field `Rates-2`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Self

from projection.readers.assumptions.cells import Cell
from projection.readers.assumptions.limits import MOST_VALUES
from projection.readers.assumptions.rates import StatedRate, stated_rates
from projection.web.forms.posted import Form
from schemas.assumed_ages import FIVE_YEAR_GROUPS, ages_of, turned
from schemas.assumption_rows import AGE, VARIANT, YEAR
from schemas.errors import refusal
from schemas.messages import Message

RATES = "Rates-"
Rows = list[list[str]]
# With a field for each of more cells, the tables of thirty variants would not fit into one request.
_MOST_FIELDS = 750
_SPARE_YEARS = 2


def as_typed(value: object) -> str:
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


@dataclass
class RateTable:
    """The first row has the years and the first column the ages, or the reverse."""

    rows: Rows
    came_as_text: bool = False

    @classmethod
    def of(cls, rates: Mapping[Any, Mapping[str, float]]) -> Self:
        """Without rates, it has the five-year groups to fill in."""
        if not rates:
            return cls([[ages, *[""] * _SPARE_YEARS] for ages in ("", *FIVE_YEAR_GROUPS)])
        by_age = sorted(turned(rates).items(), key=lambda pair: ages_of(pair[0])[0])
        rows = [["", *rates], *([ages, *(by_year.get(year) for year in rates)] for ages, by_year in by_age)]
        return cls([list(map(as_typed, row)) for row in rows])

    @classmethod
    def posted(cls, form: Form, field: str) -> Self:
        if text := form.fields.get(field, "").rstrip():
            return cls(_rows_of_text(text), came_as_text=True)
        columns = list(takewhile(lambda column: f"{field}-0-{column}" in form.fields, count()))
        numbers = list(takewhile(lambda row: f"{field}-{row}-0" in form.fields, count()))
        _check_size(len(numbers) * len(columns))
        rows = [[form.text(f"{field}-{row}-{column}") for column in columns] for row in numbers]
        return cls(rows) if rows else cls.of({})

    @property
    def has_rates(self) -> bool:
        return any(any(row[1:]) for row in self.rows[1:])

    @property
    def is_large(self) -> bool:
        return len(self.rows) * len(self.rows[0]) > _MOST_FIELDS

    @property
    def text(self) -> str:
        return "\n".join("\t".join(row) for row in self.rows)

    def grow(self, rows: int, columns: int) -> None:
        width = len(self.rows[0]) + columns
        _check_size((len(self.rows) + rows) * width)
        self.rows = [[*row, *[""] * (width - len(row))] for row in (*self.rows, *[[]] * rows)]

    def rates(self, variant: str, source: str, field: str) -> Iterator[StatedRate]:
        if not self.has_rates:
            if self.came_as_text:
                raise refusal(Cell(field, "A1").place(source), "pasted-rates-are-no-table")
            return iter(())
        header = [VARIANT, YEAR if ages_of(self.rows[0][1]) else AGE, *self.rows[0][1:]]
        rows = [header, *([variant, *row] for row in self.rows[1:])]
        return stated_rates([[cell or None for cell in row] for row in rows], source, field)


def _rows_of_text(text: str) -> Rows:
    """Its cells are set apart by tabs, or else by spaces."""
    lines = [line for line in text.splitlines() if line.strip()]
    rows = [[cell.strip() for cell in (line.split("\t") if "\t" in text else line.split())] for line in lines]
    width = max(map(len, rows))
    _check_size(len(rows) * width)
    if "\t" not in text and len(rows[0]) < width:
        rows[0].insert(0, "")  # The corner may be left empty.
    return [[*row, *[""] * (width - len(row))] for row in rows]


def _check_size(cells: int) -> None:
    if cells > MOST_VALUES:
        raise refusal(Message("at-editor-form"), "assumptions-too-many-values", limit=MOST_VALUES)
