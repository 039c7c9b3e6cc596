"""A workbook's cells: where they are, and what they hold."""

import math
import re
from typing import NamedTuple, Self

from projection.readers.tables import numbers
from schemas.messages import Message

USUAL_VARIANTS = ("medium", "high", "low")


class Cell(NamedTuple):
    """`name` is as a spreadsheet program shows it, such as C2."""

    sheet: str
    name: str

    @classmethod
    def at(cls, sheet: str, row: int, column: int) -> Self:
        """Rows and columns count from 0."""
        from openpyxl.utils import get_column_letter  # Slow to import.

        return cls(sheet, f"{get_column_letter(column + 1)}{row + 1}")

    def place(self, source: str) -> Message:
        return Message("at-assumption-cell", source=source, sheet=self.sheet, cell=self.name)


class Unusable(NamedTuple):
    """Stands for a cell that has no value to read. It shows an `error`, or else its formula was never calculated."""

    error: str = ""


def number_in(text: str) -> float | None:
    """No assumption is in the thousands but a year, so a comma is a decimal mark."""
    number = numbers.parse(text, "," if "," in text else ".")
    if number is None or not math.isfinite(number):
        return None
    return int(number) if number.is_integer() else number


def year_in(text: str) -> float | None:
    """As `number_in`, where a year is expected, so that 2,040 and 2.040 have a thousands mark."""
    return number_in(re.sub(r"^([12])[,.]([0-9]{3})$", r"\1\2", text))
