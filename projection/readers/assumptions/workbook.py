"""A workbook of assumptions as the TOML that says the same.

The sheet General has the columns Key, For and Value. The sheet Variants has Key, For and a column per variant.
"""

import io
import math
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

import openpyxl
import tomli_w
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from projection.readers.assumptions.limits import check_depth, check_extent, check_variants
from projection.readers.formats.limits import check_faults, check_unpacked
from projection.readers.formats.spelling import plain
from projection.readers.formats.spreadsheets import damage_named, open_zipped
from projection.readers.formats.toml_limits import check_toml_size
from projection.readers.tables import numbers
from schemas.assumption_rows import ENTRY, GENERAL_SHEET, KEY, NOTES, NUMBERED, VALUE, VARIANTS_SHEET, Key
from schemas.errors import InputError, Problem, refuse

_TEXT_KEYS = ("title", "from", "rule", "parts.leave_out", "parts.whole")
_USUAL_VARIANTS = ("medium", "high", "low")
_MOST_ROWS, _MOST_COLUMNS = 2000, 200
# openpyxl holds every cell of every sheet as an object, and makes one for each cell that a merge or a link covers.
_MOST_UNPACKED_BYTES = 10_000_000
_COVERED = re.compile(rb"""(?:mergeCell|hyperlink)\s[^<>]{0,500}?\bref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


class _Unusable(str):
    """Stands for a cell that has no value to read, and says why."""


class _Value(NamedTuple):
    key: Key
    entry: float | None
    value: object
    row: int
    cell: str


def read_workbook(content: bytes, source: str) -> tuple[str, dict[str, str]]:
    """The TOML text, and the sheet and cell of each key."""
    return read_sheets(_sheets(content, source), source)


def read_sheets(sheets: Mapping[str, list[list[object]]], source: str) -> tuple[str, dict[str, str]]:
    """The same from rows of cells, by the sheets' names in lower case."""
    reader = _Reader(source)
    if plain(VARIANTS_SHEET) not in sheets:
        fix = "Start from the assumptions.xlsx of projection template, or from projection suggest"
        raise InputError.at(source, f"it has no sheet {VARIANTS_SHEET}", fix)
    table: dict[str, Any] = {}
    if plain(GENERAL_SHEET) in sheets:
        for header, cell, values in reader.columns(GENERAL_SHEET, sheets[plain(GENERAL_SHEET)]):
            if plain(header) == plain(VALUE):
                table = reader.nested(values, "")
            elif values:
                reader.fault(cell, f"the column {header!r} is unknown", f"Put the figures under {VALUE}")
    table["variants"] = {}
    variants = list(reader.columns(VARIANTS_SHEET, sheets[plain(VARIANTS_SHEET)]))
    check_variants(len(variants), f"{source}, sheet {VARIANTS_SHEET}")
    for header, cell, values in variants:
        name = header.lower() if header.lower() in _USUAL_VARIANTS else header
        if name in table["variants"]:
            reader.fault(cell, f"the variant {name} appears twice", "Give each column a name of its own")
        reader.cells[f"variants.{name}"] = cell
        table["variants"][name] = reader.nested(values, f"variants.{name}.")
    refuse(reader.problems)
    check_extent(table, source)
    text = tomli_w.dumps(table)
    check_toml_size(len(text.encode()), source)
    return text, reader.cells


def _sheets(content: bytes, source: str) -> dict[str, list[list[object]]]:
    """By openpyxl, since the faster reader gives an error or an uncalculated formula as an empty cell."""
    if b"xl/workbook" not in content or not content.startswith(b"PK"):
        raise InputError.at(source, "it is neither TOML nor an .xlsx workbook", "Save it as .xlsx")
    _check_size(content, source)
    wanted, sheets = (plain(GENERAL_SHEET), plain(VARIANTS_SHEET)), {}
    with damage_named(source), warnings.catch_warnings(action="ignore"):
        values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
        for page in (page for page in values.worksheets if plain(page.title) in wanted):
            if page.max_row * page.max_column > _MOST_ROWS * _MOST_COLUMNS:
                raise InputError.at(
                    f"{source}, sheet {page.title}", "it is too large", "Move other work to another sheet"
                )
            written = formulas[page.title]
            sheets[plain(page.title)] = [[_value(cell, written[cell.coordinate]) for cell in row] for row in page.rows]
    return sheets


def _check_size(content: bytes, source: str) -> None:
    with damage_named(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), source, _MOST_UNPACKED_BYTES)
        open_zipped(content, source)  # Checks the extent of its sheets.
        ranges = [found for name in archive.namelist() for found in _COVERED.findall(archive.read(name))]
        sizes = [CellRange(found.decode()).size for found in ranges]
    if sum(size["rows"] * size["columns"] for size in sizes) > (most := _MOST_ROWS * _MOST_COLUMNS):
        raise InputError.at(source, f"its merged cells pass the limit of {most:,}", "Unmerge them")


def _value(cell: Any, written: Any) -> object:
    if cell.data_type == "e":
        return _Unusable(f"it shows the error {cell.value}")
    if cell.value is None and written.data_type == "f" and cell.data_type != "str":
        return _Unusable("its formula has not been calculated")
    return (cell.value.strip() or None) if isinstance(cell.value, str) else cell.value


class _Reader:
    def __init__(self, source: str) -> None:
        self._source = source
        self.cells: dict[str, str] = {}
        self.problems: list[Problem] = []

    def fault(self, cell: str, fault: str, fix: str) -> None:
        self.problems.append(Problem(f"{self._source}, {cell}", fault, fix))
        check_faults(self.problems, self._source)

    def columns(self, sheet: str, rows: list[list[object]]) -> Iterator[tuple[str, str, list[_Value]]]:
        """Each column's header, the header's cell, and its values."""
        heads = [(r, c) for r, row in enumerate(rows) for c, text in enumerate(row) if plain(str(text)) == plain(KEY)]
        top, left = heads[0] if heads else (0, 0)
        if not heads or [plain(str(text)) for text in rows[top][left + 1 : left + 2]] != [plain(ENTRY)]:
            raise InputError.at(
                f"{self._source}, sheet {sheet}", f"no row begins with {KEY} and {ENTRY}", "Put them back"
            )
        past_notes = False
        for column in range(left + 2, len(rows[top])):
            header = rows[top][column]
            past_notes |= plain(str(header)) == plain(NOTES)
            if plain(str(header)) == plain(NOTES) or (header is None and past_notes):
                continue
            values = list(self._values(sheet, rows, top, left, column))
            if header is not None:
                yield str(header), _cell(sheet, top, column), values
            elif values:
                self.fault(_cell(sheet, top, column), "the column has figures but no name", "Name it, or clear it")

    def _values(self, sheet: str, rows: list[list[object]], top: int, left: int, column: int) -> Iterator[_Value]:
        key = None
        for index in range(top + 1, len(rows)):
            label, entry, value = rows[index][left], rows[index][left + 1], rows[index][column]
            # A key that is written once holds for the years below it.
            key = label if label is not None or entry is None else key
            cell = _cell(sheet, index, column)
            if value is None:
                continue
            if isinstance(value, _Unusable):
                self.fault(cell, value, "Mend it in a spreadsheet program, or type the figure")
            elif key is None:
                self.fault(cell, "its row has no key", f"Say under {KEY} what it is, or clear it")
            elif entry is not None and _number(str(entry).removesuffix("+")) is None:
                self.fault(
                    _cell(sheet, index, left + 1), f"{entry!r:.60} is not a number", "Give a year, an age or an order"
                )
            else:
                found, given = Key.of(str(key)), None if entry is None else _number(str(entry).removesuffix("+"))
                yield _Value(found, given, _typed(found.name, value), index, cell)

    def nested(self, values: list[_Value], prefix: str) -> dict[str, Any]:
        by_key: dict[Key, dict[float | None, _Value]] = defaultdict(dict)
        for value in values:
            if earlier := by_key[value.key].get(value.entry):
                self.fault(value.cell, f"{value.key} is given in row {earlier.row + 1} too", "Keep one")
            by_key[value.key][value.entry] = value
        table: dict[str, Any] = {}
        for key, entries in by_key.items():
            first = next(iter(entries.values()))
            *parents, name = key.path
            check_depth(len(parents) + 1, f"{self._source}, {first.cell}")
            for depth in range(len(parents) + 1):
                self.cells.setdefault(prefix + ".".join([*parents, name][: depth + 1]), first.cell)
            inner = table
            for parent in parents:
                inner = inner.setdefault(parent, {}) if isinstance(inner, dict) else inner
            if not isinstance(inner, dict) or name in inner or (None in entries and len(entries) > 1):
                self.fault(
                    first.cell,
                    f"{key} is given both alone and in parts",
                    f"Fill in {ENTRY} on all its rows, or on none",
                )
            elif None in entries:
                inner[name] = first.value
            else:
                inner[name] = self._several(key, sorted(entries.values(), key=lambda v: v.entry or 0), table, prefix)
        return table

    def _several(self, key: Key, values: list[_Value], table: dict[str, Any], prefix: str) -> object:
        entries = [value.entry for value in values]
        if (first := NUMBERED.get(key.name)) is not None:
            if entries != list(range(first, first + len(values))):
                self.fault(values[0].cell, f"{key} skips one", f"Give it for {first} and each number up to the last")
        elif key.name.startswith(("couples.children", "divorce.ever_divorced.")):
            if reduce(getitem, key.path[: len(key.within) + 1], table).setdefault("age", entries) != entries:
                self.fault(
                    values[0].cell, "this year has other ages than the first", "Give the same ages for each year"
                )
        else:
            self.cells |= {f"{prefix}{key}.{value.entry:g}": value.cell for value in values}
            return {f"{value.entry:g}": value.value for value in values}
        self.cells |= {f"{prefix}{key} (entry {number})": value.cell for number, value in enumerate(values, start=1)}
        return [value.value for value in values]


def _cell(sheet: str, row: int, column: int) -> str:
    return f"sheet {sheet}, cell {get_column_letter(column + 1)}{row + 1}"


def _typed(key: str, value: object) -> object:
    """A figure that was typed as text is still a figure. Anything else is left for the validation to name."""
    if key in _TEXT_KEYS:
        return str(value)
    if isinstance(value, str):
        number = _number(value)
        return value if number is None else number
    return value if isinstance(value, int | float) else str(value)


def _number(text: str) -> float | None:
    """No assumption is in the thousands but a year, so a comma is a decimal mark."""
    number = numbers.parse(text, "," if "," in text else ".")
    if number is None or not math.isfinite(number):
        return None
    return int(number) if number.is_integer() else number
