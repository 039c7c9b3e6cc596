"""A workbook of assumptions as the TOML that says the same.

The sheet General has the columns Key, For and Value. The sheet Variants has Key, For and a column per variant.
They may come in any order, and with columns of notes among them. A third sheet may have whole tables of rates.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import count
from operator import getitem
from typing import Any, NamedTuple

import openpyxl
import tomli_w
from openpyxl.worksheet.cell_range import CellRange

from projection.readers.assumptions.cells import USUAL_VARIANTS, Cell, Unusable, number_in, year_in
from projection.readers.assumptions.columns import Holds, Layout, Rows
from projection.readers.assumptions.limits import check_depth, check_extent, check_variants
from projection.readers.assumptions.rates import StatedRate, stated_rates
from projection.readers.formats.limits import check_faults, check_unpacked
from projection.readers.formats.spelling import plain
from projection.readers.formats.spreadsheets import damage_named, open_zipped
from projection.readers.formats.toml_limits import check_toml_size
from schemas.assumption_rows import GENERAL_SHEET, NUMBERED, RATES_SHEET, VALUE, VARIANTS_SHEET, Key
from schemas.errors import Problem, refusal, refuse
from schemas.messages import Message

_TEXT_KEYS = ("title", "from", "rule", "reason", "parts.leave_out", "parts.whole")
_YEAR_KEYS = (
    "horizon",
    "reference_cohort",
    "base_cohort",
    "first_year",
    "last_year",
    "converge_by",
    "exceptional_years",
)
_MOST_ROWS, _MOST_COLUMNS = 2000, 200
# openpyxl holds every cell of every sheet as an object, and makes one for each cell that a merge or a link covers.
_MOST_UNPACKED_BYTES = 10_000_000
_COVERED = re.compile(rb"""(?:mergeCell|hyperlink)\s[^<>]{0,500}?\bref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


class _Value(NamedTuple):
    key: Key
    entry: float | None
    value: object
    row: int
    cell: Cell


def read_workbook(content: bytes, source: str) -> tuple[str, dict[str, Cell]]:
    """The TOML text, and the sheet and cell of each key."""
    sheets = _sheets(content, source)
    rates = [rate for name, rows in sheets.items() if _is_of_rates(name) for rate in stated_rates(rows, source, name)]
    return read_sheets({plain(name): rows for name, rows in sheets.items()}, rates, source, with_notes=True)


def _is_of_rates(sheet: str) -> bool:
    """A copy counts too, which Excel calls "Rates by age (2)"."""
    return plain(sheet).startswith(plain(RATES_SHEET))


def read_sheets(
    sheets: Mapping[str, Rows], rates: list[StatedRate], source: str, *, with_notes: bool
) -> tuple[str, dict[str, Cell]]:
    """The same from rows of cells, by the sheets' names in lower case. Only `with_notes` is any column passed over."""
    reader = _Reader(source, with_notes)
    if plain(VARIANTS_SHEET) not in sheets:
        raise refusal(source, "variants-sheet-missing")
    table = reader.general(sheets[plain(GENERAL_SHEET)]) if plain(GENERAL_SHEET) in sheets else {}
    table["variants"] = reader.variants(sheets[plain(VARIANTS_SHEET)], {plain(rate.variant) for rate in rates})
    reader.add_rates(rates, table["variants"])
    refuse(reader.problems)
    check_extent(table, source)
    text = tomli_w.dumps(table)
    check_toml_size(len(text.encode()), source)
    return text, reader.cells


def _sheets(content: bytes, source: str) -> dict[str, list[list[object]]]:
    """By openpyxl, since the faster reader gives an error or an uncalculated formula as an empty cell."""
    if b"xl/workbook" not in content or not content.startswith(b"PK"):
        raise refusal(source, "assumptions-format-unknown")
    _check_size(content, source)
    wanted, sheets = set(map(plain, (GENERAL_SHEET, VARIANTS_SHEET))), {}
    with damage_named(source), warnings.catch_warnings(action="ignore"):
        values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
        for page in (page for page in values.worksheets if plain(page.title) in wanted or _is_of_rates(page.title)):
            if page.max_row * page.max_column > _MOST_ROWS * _MOST_COLUMNS:
                raise refusal(Message("at-sheet", source=source, sheet=page.title), "assumptions-sheet-too-large")
            written = formulas[page.title]
            sheets[page.title] = [[_value(cell, written[cell.coordinate]) for cell in row] for row in page.rows]
    return sheets


def _check_size(content: bytes, source: str) -> None:
    with damage_named(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), source, _MOST_UNPACKED_BYTES)
        open_zipped(content, source)  # Checks the extent of its sheets.
        ranges = [found for name in archive.namelist() for found in _COVERED.findall(archive.read(name))]
        sizes = [CellRange(found.decode()).size for found in ranges]
    if sum(size["rows"] * size["columns"] for size in sizes) > (most := _MOST_ROWS * _MOST_COLUMNS):
        raise refusal(source, "assumptions-merged-cells", limit=most)


def _value(cell: Any, written: Any) -> object:
    if cell.data_type == "e":
        return Unusable(str(cell.value))
    if cell.value is None and written.data_type == "f" and cell.data_type != "str":
        return Unusable()
    return (cell.value.strip() or None) if isinstance(cell.value, str) else cell.value


class _Reader:
    def __init__(self, source: str, with_notes: bool) -> None:
        self._source, self._with_notes = source, with_notes
        self.cells: dict[str, Cell] = {}
        self.problems: list[Problem] = []

    def fault(self, cell: Cell, code: str, /, **values: Any) -> None:
        self.problems.append(Problem.of(cell.place(self._source), code, **values))
        check_faults(self.problems, self._source)

    def general(self, rows: Rows) -> dict[str, Any]:
        layout = self._layout(GENERAL_SHEET, rows)
        headers = [plain(str(header)) for header in layout.headers]
        of_values = headers.index(plain(VALUE)) if plain(VALUE) in headers else None
        for column in layout.other_columns:
            # Without a column Value, a column of text may be that one under another name.
            is_passed_over = layout.is_free(column) or (of_values is not None and not layout.has_figures(column))
            if column != of_values and not is_passed_over and list(self._values(GENERAL_SHEET, layout, column)):
                cell, header = Cell.at(GENERAL_SHEET, layout.top, column), layout.headers[column]
                self.fault(cell, "general-column-unknown" if header else "figures-without-header", name=str(header))
        return {} if of_values is None else self._nested(list(self._values(GENERAL_SHEET, layout, of_values)), "")

    def variants(self, rows: Rows, with_rates: set[str]) -> dict[str, Any]:
        layout = self._layout(VARIANTS_SHEET, rows)
        holds = {column: layout.holds(column) if self._with_notes else None for column in layout.other_columns}
        # A variant whose figures are all on the sheet of rates has none here.
        holds |= {column: None for column in holds if plain(str(layout.headers[column])) in with_rates}
        columns = [column for column in holds if holds[column] is not Holds.NOTES]
        check_variants(len(columns), Message("at-sheet", source=self._source, sheet=VARIANTS_SHEET))
        variants: dict[str, Any] = {}
        for column in columns:
            cell, header = Cell.at(VARIANTS_SHEET, layout.top, column), str(layout.headers[column])
            name = header.lower() if header.lower() in USUAL_VARIANTS else header
            if layout.headers[column] is None:
                self.fault(cell, "figures-without-header")
            elif holds[column] is Holds.UNCLEAR:
                self.fault(cell, "notes-or-variant", name=name)
            elif name in variants:
                self.fault(cell, "variant-column-twice", name=name)
            else:
                self.cells[f"variants.{name}"] = cell
                variants[name] = self._nested(list(self._values(VARIANTS_SHEET, layout, column)), f"variants.{name}.")
        return variants

    def add_rates(self, rates: list[StatedRate], variants: dict[str, Any]) -> None:
        """A variant that the sheet Variants lacks is refused, since a misspelt name would become a variant."""
        names = {plain(name): name for name in variants}
        for rate in rates:
            if (name := names.get(plain(rate.variant))) is None:
                raise refusal(
                    rate.variant_cell.place(self._source),
                    "rates-of-unknown-variant",
                    name=f"{rate.variant:.60}",
                    variants=list(variants),
                )
            by_year = variants[name].setdefault("asfr", {})
            if isinstance(rate.value, Unusable):
                self._unusable(rate.cell, rate.value)
            elif not isinstance(by_year, dict) or not isinstance(by_age := by_year.setdefault(rate.year, {}), dict):
                return  # The row `asfr` of the sheet Variants is at fault, and the validation names it.
            elif rate.age in by_age:
                self.fault(rate.cell, "rate-given-twice", age=rate.age, year=rate.year)
            else:
                by_age[rate.age] = _typed("asfr", rate.value)
                self._place_rate(f"variants.{name}.asfr", rate.year, rate.age, rate.cell)

    def _place_rate(self, key: str, year: str, age: str, cell: Cell) -> None:
        for place in (key, f"{key}.{year}", f"{key}.{year}.{age}"):
            self.cells.setdefault(place, cell)

    def _layout(self, sheet: str, rows: Rows) -> Layout:
        if (layout := Layout.find(rows)) is None:
            raise refusal(Message("at-sheet", source=self._source, sheet=sheet), "key-and-for-missing")
        return layout

    def _values(self, sheet: str, layout: Layout, column: int) -> Iterator[_Value]:
        key = None
        for index, row in enumerate(layout.body, start=layout.top + 1):
            label, entry, value = row[layout.key], row[layout.entry], row[column]
            # A key that is written once holds for the years below it.
            key = label if label is not None or entry is None else key
            if value is None:
                continue
            cell = Cell.at(sheet, index, column)
            number = None if entry is None else year_in(str(entry).removesuffix("+"))
            if isinstance(value, Unusable):
                self._unusable(cell, value)
            elif key is None:
                self.fault(cell, "figure-without-key")
            elif isinstance(key, Unusable):
                self._unusable(Cell.at(sheet, index, layout.key), key)
            elif isinstance(entry, Unusable):
                self._unusable(Cell.at(sheet, index, layout.entry), entry)
            elif entry is not None and number is None:
                self.fault(Cell.at(sheet, index, layout.entry), "for-is-no-number", text=f"{entry!s:.60}")
            else:
                found = Key.of(str(key))
                yield _Value(found, number, _typed(found.name, value), index, cell)

    def _unusable(self, cell: Cell, value: Unusable) -> None:
        self.fault(cell, "assumption-shows-error" if value.error else "assumption-not-calculated", error=value.error)

    def _nested(self, values: list[_Value], prefix: str) -> dict[str, Any]:
        by_key: dict[Key, dict[float | None, _Value]] = defaultdict(dict)
        for value in _with_years_listed(values):
            if earlier := by_key[value.key].get(value.entry):
                self.fault(value.cell, "key-in-two-rows", key=str(value.key), row=earlier.row + 1)
            by_key[value.key][value.entry] = value
        table: dict[str, Any] = {}
        for key, entries in by_key.items():
            first = next(iter(entries.values()))
            if key.name.partition(".")[0] == "asfr":
                self._add_rows_of_rates(key, list(entries.values()), table, prefix)
                continue
            *parents, name = key.path
            check_depth(len(parents) + 1, first.cell.place(self._source))
            for depth in range(len(parents) + 1):
                self.cells.setdefault(prefix + ".".join([*parents, name][: depth + 1]), first.cell)
            inner = table
            for parent in parents:
                inner = inner.setdefault(parent, {}) if isinstance(inner, dict) else inner
            if not isinstance(inner, dict) or name in inner or (None in entries and len(entries) > 1):
                self.fault(first.cell, "key-alone-and-in-parts", key=str(key))
            elif None in entries:
                inner[name] = first.value
            else:
                inner[name] = self._several(key, sorted(entries.values(), key=lambda v: v.entry or 0), table, prefix)
        return table

    def _add_rows_of_rates(self, key: Key, values: list[_Value], table: dict[str, Any], prefix: str) -> None:
        """A row such as `asfr.20-24` has its year under For, while TOML has the year first."""
        path, age = [*key.within, "asfr"], key.name.partition(".")[2]
        for value in values:
            if not age or value.entry is None:
                self.fault(value.cell, "rate-needs-age-and-year")
                continue
            inner = table
            for name in (*path, f"{value.entry:g}"):
                inner = inner.setdefault(name, {}) if isinstance(inner, dict) else inner
            if isinstance(inner, dict):
                inner[age] = value.value
            self._place_rate(prefix + ".".join(path), f"{value.entry:g}", age, value.cell)

    def _several(self, key: Key, values: list[_Value], table: dict[str, Any], prefix: str) -> object:
        entries = [value.entry for value in values]
        if (first := NUMBERED.get(key.name)) is not None:
            if entries != list(range(first, first + len(values))):
                self.fault(values[0].cell, "key-skips-a-number", key=str(key), first=first)
        elif key.name.startswith(("couples.children", "divorce.ever_divorced.")):
            if reduce(getitem, key.path[: len(key.within) + 1], table).setdefault("age", entries) != entries:
                self.fault(values[0].cell, "assumed-ages-differ")
        else:
            self.cells |= {f"{prefix}{key}.{value.entry:g}": value.cell for value in values}
            return {f"{value.entry:g}": value.value for value in values}
        self.cells |= {f"{prefix}{key}.{number}": value.cell for number, value in enumerate(values, start=1)}
        return [value.value for value in values]


def _with_years_listed(values: list[_Value]) -> Iterator[_Value]:
    """Exceptional years need no number under For, and one cell may list several."""
    numbers: dict[Key, Iterator[int]] = defaultdict(lambda: count(1))
    for value in values:
        if value.key.name != "exceptional_years":
            yield value
            continue
        for text in re.findall(r"[^\s,;、\[\]]+", str(value.value)):
            yield value._replace(entry=next(numbers[value.key]), value=_typed(value.key.name, text))


def _typed(key: str, value: object) -> object:
    """A figure that was typed as text is still a figure. Anything else is left for the validation to name."""
    if key in _TEXT_KEYS:
        return str(value)
    if isinstance(value, str):
        number = year_in(value) if key.rpartition(".")[2] in _YEAR_KEYS else number_in(value)
        return value if number is None else number
    return value if isinstance(value, int | float) else str(value)
