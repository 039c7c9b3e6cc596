"""The sheet with whole tables of assumed rates. It has the ages down and the years across, or the reverse."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from projection.readers.assumptions.cells import Cell, number_in, year_in
from projection.readers.assumptions.columns import Rows
from projection.readers.formats.spelling import plain
from schemas.assumed_ages import ages_of
from schemas.assumption_rows import AGE, NOTES, RATES_SHEET, VARIANT, YEAR
from schemas.errors import refusal

# Rows and columns that an office's table has beside its rates.
_NOT_RATES = frozenset(map(plain, (NOTES, "Total")))
# A TFR beside the rates only checks them. It may be rounded to two decimals, and they to three.
_TFR, _ROUNDED = "TFR", 0.015


class StatedRate(NamedTuple):
    variant: str
    year: str
    age: str
    value: object
    cell: Cell
    variant_cell: Cell


def stated_rates(rows: Rows, source: str, sheet: str = RATES_SHEET) -> Iterator[StatedRate]:
    """A variant's name holds for the rows below it. A sheet with no header Variant is taken for the office's own."""
    all_headers = [[plain(str(value)) for value in row] for row in rows]
    top = next((index for index, headers in enumerate(all_headers) if plain(VARIANT) in headers), None)
    if top is None:
        return
    headers = all_headers[top]
    of_names, has_ages_down = headers.index(plain(VARIANT)), plain(AGE) in headers
    if has_ages_down == (plain(YEAR) in headers):
        raise refusal(Cell.at(sheet, top, of_names).place(source), "rates-need-age-or-year")
    of_labels, named_in = headers.index(plain(AGE if has_ages_down else YEAR)), top
    sums: dict[tuple[str, str], float] = defaultdict(float)
    tfrs = []
    for index, row in enumerate(rows[top + 1 :], start=top + 1):
        named_in = named_in if row[of_names] is None else index
        name = "" if named_in == top else str(rows[named_in][of_names])
        name_cell = Cell.at(sheet, named_in if name else index, of_names)
        for column, value in enumerate(row):
            labels = {all_headers[index][of_labels], headers[column]}
            if value is None or column in (of_names, of_labels) or labels & {*_NOT_RATES, headers[of_labels]}:
                continue
            age_at, year_at = ((index, of_labels), (top, column))[:: 1 if has_ages_down else -1]
            year, cell = _year(rows, *year_at, source, sheet), Cell.at(sheet, index, column)
            if plain(_TFR) in labels:
                tfrs.append((name, year, value, cell))
                continue
            age = _age(rows, *age_at, source, sheet)
            sums[name, year] += len(ages_of(age)) * (number_in(str(value)) or 0)
            yield StatedRate(name, year, age, value, cell, name_cell)
    for name, year, value, cell in tfrs:
        # A TFR that is not the rates' sum was meant as an assumption, and must not be lost.
        if (tfr := number_in(str(value))) and abs(tfr - sums[name, year]) > _ROUNDED:
            raise refusal(cell.place(source), "tfr-is-not-the-sum", tfr=tfr, total=sums[name, year])


def _year(rows: Rows, row: int, column: int, source: str, sheet: str) -> str:
    text = str(rows[row][column] or "")
    if (year := year_in(text.removesuffix("年"))) is None:
        raise refusal(Cell.at(sheet, row, column).place(source), "rates-year-unknown", text=f"{text:.40}")
    return f"{year:g}"


def _age(rows: Rows, row: int, column: int, source: str, sheet: str) -> str:
    text = str(rows[row][column] or "")
    if not ages_of(text):
        raise refusal(Cell.at(sheet, row, column).place(source), "rates-age-unknown", text=f"{text:.40}")
    return text
