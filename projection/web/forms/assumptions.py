"""Assumptions as the editor's fields. They are the cells of the assumptions workbook, and its reader reads them.

A field is named after its sheet, row and column, such as `Variants-4-2`. Row 0 has the headers. A variant's whole
table of rates is one text, in a field such as `Rates-2`.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Self

from openpyxl.utils import coordinate_to_tuple

from projection.readers.assumptions.cells import Cell
from projection.readers.assumptions.files import AssumptionsFile
from projection.readers.assumptions.limits import MOST_VALUES, check_variants
from projection.readers.assumptions.rates import stated_rates
from projection.readers.assumptions.workbook import read_sheets
from projection.web.forms.posted import Form
from schemas.assumed_ages import FIVE_YEAR_GROUPS, ages_of, turned
from schemas.assumption_rows import (
    AGE,
    ENTRY,
    GENERAL_SHEET,
    KEY,
    NUMBERED,
    VALUE,
    VARIANT,
    VARIANTS_SHEET,
    YEAR,
    Place,
    flatten,
    rates_apart,
)
from schemas.assumptions import KEYS_BY_YEAR, MEDIUM, TFR_KEYS
from schemas.errors import Problem, refusal
from schemas.messages import Message

NAME = "console.toml"
# The variants' keys, in the editor's sections.
SECTIONS = {
    "tfr": ("rule", "from", *TFR_KEYS),
    "gamma": ("never_married", "mean_age_at_first_marriage"),
    "kappa": ("kappa", "children_per_couple"),
    "delta": ("delta", "ever_divorced", "composition"),
    "cohort": ("reference_cohort", "ctfr", "childless", "parity", "mean_age_at_birth"),
    "rates": ("asfr", *(f"asfr.{ages}" for ages in FIVE_YEAR_GROUPS)),
    "ages": ("mean_age",),
    "women": ("migration", "migration.scale", "migration.first_year", "migration.last_year"),
    "why": ("reason",),
}
TOP_KEYS = ("title", "horizon", "reference_cohort", "exceptional_years", "uncertainty", "reason")
_RATES = "Rates-"
_ORDER = [key for keys in SECTIONS.values() for key in keys]
_SPARE_ROWS = 2
Rows = list[list[str]]


def is_by_year(key: str) -> bool:
    return key.partition(".")[0] in KEYS_BY_YEAR


@dataclass
class Editor:
    """`tables` has a text for each variant, with its whole table of rates if it has one."""

    variants: Rows
    general: Rows
    tables: list[str]

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        """From assumptions as TOML would give them."""
        check_variants(len(content["variants"]), Message("at-chosen-assumptions"))
        shared = {key: value for key, value in content.items() if key != "variants"}
        shared["exceptional_years"] = ", ".join(map(str, shared.get("exceptional_years", ())))
        variants, tables = rates_apart(content["variants"])
        editor = cls(
            _rows(variants, (Place("tfr"), Place("reason"))),
            _rows({VALUE: shared}, tuple(map(Place, TOP_KEYS))),
            [_table_text(tables.get(name, {})) for name in variants],
        )
        editor.tidy()
        return editor

    @classmethod
    def posted(cls, form: Form) -> Self:
        variants, general = (_posted_rows(form, sheet) for sheet in (VARIANTS_SHEET, GENERAL_SHEET))
        if len(variants[0]) <= 2 or len(general[0]) != 3 or len(general) < 2:
            raise refusal(Message("at-editor-form"), "editor-form-incomplete")
        general += [[key, "", ""] for key in TOP_KEYS if all(row[0] != key for row in general)]
        return cls(
            variants, general, [form.fields.get(f"{_RATES}{column}", "") for column in range(2, len(variants[0]))]
        )

    @property
    def names(self) -> list[str]:
        return self.variants[0][2:]

    def section(self, name: str) -> list[tuple[int, list[str]]]:
        return [(i, row) for i, row in enumerate(self.variants) if i and row[0].partition(".")[0] in SECTIONS[name]]

    def top(self, key: str) -> tuple[int, str]:
        """The number of the row for one of the `TOP_KEYS`, and its value."""
        return next((number, row[2]) for number, row in enumerate(self.general) if row[0] == key)

    def shared(self) -> list[tuple[int, list[str]]]:
        """The other rows of what all variants share."""
        own_fields = {0, *(self.top(key)[0] for key in TOP_KEYS)}
        return [(number, row) for number, row in enumerate(self.general) if number not in own_fields]

    def add_row(self, key: str) -> list[str]:
        if key not in _ORDER:
            raise refusal(key, "editor-key-unknown")
        same = [row for row in self.variants if row[0] == key]
        if same and not is_by_year(key) and key not in NUMBERED:
            return same[0]
        row = [key, str(NUMBERED[key] + len(same)) if key in NUMBERED else "", *[""] * len(self.names)]
        self.variants.append(row)
        return row

    def add_variant(self, name: str) -> None:
        check_variants(len(self.names) + 1, Message("at-new-variant"))
        if not name or name.casefold() in map(str.casefold, self.names):
            raise refusal(Message("at-new-variant"), "editor-variant-taken", name=name)
        if not any(row[0] == "from" for row in self.variants):
            self.add_row("from")
        for index, row in enumerate(self.variants):
            row.append(name if index == 0 else MEDIUM if row[0] == "from" else "")
        self.tables.append("")

    def remove_variant(self, name: str) -> None:
        if name != MEDIUM and name in self.names:
            column = 2 + self.names.index(name)
            for row in self.variants:
                del row[column]
            del self.tables[column - 2]

    def tidy(self) -> None:
        """Rows in their sections' order, with empty ones to type further shared keys in."""

        def position(row: list[str]) -> tuple[int, float]:
            key = row[0].partition(".")[0]
            return _ORDER.index(key) if key in _ORDER else 0, int(row[1]) if re.fullmatch("[0-9]{1,4}", row[1]) else 1e4

        self.variants[1:] = sorted(self.variants[1:], key=position)
        self.general = [row for row in self.general if any(row)] + [["", "", ""] for _ in range(_SPARE_ROWS)]

    def file(self) -> AssumptionsFile:
        sheets: dict[str, list[list[object]]] = {
            name.lower(): [[text or None for text in row] for row in rows]
            for name, rows in ((VARIANTS_SHEET, self.variants), (GENERAL_SHEET, self.general))
        }
        filled = set()
        for index, row in enumerate(self.variants):
            if not any(row[2:]):
                continue
            entry = Cell(VARIANTS_SHEET, f"B{index + 1}")
            if is_by_year(row[0]) and not row[1]:
                raise refusal(entry.place(NAME), "editor-year-missing")
            if row[1] and (row[0], row[1]) in filled:
                raise refusal(entry.place(NAME), "editor-row-twice")
            filled.add((row[0], row[1]))
        rates = [
            rate
            for column, (name, table) in enumerate(zip(self.names, self.tables, strict=True), start=2)
            for rate in stated_rates(_table_rows(name, table, f"{_RATES}{column}"), NAME, f"{_RATES}{column}")
        ]
        text, cells = read_sheets(sheets, rates, NAME, with_notes=False)
        return AssumptionsFile(NAME, text.encode(), text, cells)

    def placed(self, problems: tuple[Problem, ...]) -> Iterator[tuple[str, Problem]]:
        """Each problem with its field's name, if it has one, and with its place in the editor's terms."""
        for problem in problems:
            where = problem.place.values if isinstance(problem.place, Message) else {}
            if where.get("source") != NAME or "cell" not in where:
                yield "", problem._replace(place=where.get("key", problem.place))
                continue
            sheet, (row, column) = where["sheet"], (number - 1 for number in coordinate_to_tuple(where["cell"]))
            if sheet.startswith(_RATES):
                variant = self.variants[0][int(sheet.removeprefix(_RATES))]
                yield (
                    sheet,
                    problem._replace(
                        place=Message("at-pasted-rate", variant=variant, row=row + 1, column=max(column, 1))
                    ),
                )
                continue
            rows = self.variants if sheet == VARIANTS_SHEET else self.general
            words = [rows[0][column] if sheet == VARIANTS_SHEET and column > 1 else "", *(rows[row][:2] if row else ())]
            yield f"{sheet}-{row}-{column}" if row else "", problem._replace(place=", ".join(filter(None, words)))


def _rows(columns: Mapping[str, Mapping[str, Any]], always: tuple[Place, ...]) -> Rows:
    values = [dict(flatten(table)) for table in columns.values()]
    stated = [place for column in values for place in column]
    places = dict.fromkeys([*(p for p in always if p.key in TOP_KEYS or all(p.key != q.key for q in stated)), *stated])
    body = [[place.key, _text(place.entry), *(_text(column.get(place)) for column in values)] for place in places]
    return [[KEY, ENTRY, *columns], *body]


def _table_text(table: Mapping[Any, Mapping[str, float]]) -> str:
    by_age = sorted(turned(table).items(), key=lambda pair: ages_of(pair[0])[0])
    rows = [[AGE, *table], *([ages, *(rates.get(year) for year in table)] for ages, rates in by_age)]
    return "\n".join("\t".join(map(_text, row)) for row in rows) if table else ""


def _table_rows(variant: str, text: str, field: str) -> list[list[object]]:
    """A pasted table as the workbook's sheet would have it. Its cells are set apart by tabs, or else by spaces."""
    lines = [line for line in text.splitlines() if line.strip()]
    rows = [[cell.strip() for cell in (line.split("\t") if "\t" in text else line.split())] for line in lines]
    if not rows:
        return []
    width = max(map(len, rows))
    if len(rows) < 2 or width < 2 or len(rows) * width > MOST_VALUES:
        raise refusal(Cell(field, "A1").place(NAME), "pasted-rates-are-no-table")
    if "\t" not in text and len(rows[0]) < width:
        rows[0].insert(0, "")  # The corner may be left empty.
    rows[0][0] = YEAR if rows[0][1:] and ages_of(rows[0][1]) else AGE
    names = [VARIANT, *[variant] * (len(rows) - 1)]
    return [
        [name, *(cell or None for cell in row), *[None] * (width - len(row))]
        for name, row in zip(names, rows, strict=True)
    ]


def _text(value: object) -> str:
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _posted_rows(form: Form, sheet: str) -> Rows:
    width = 2 + len(list(takewhile(lambda column: f"{sheet}-0-{column}" in form.fields, count(2))))
    check_variants(width - 2, Message("at-editor-form"))
    numbers = takewhile(lambda row: f"{sheet}-{row}-0" in form.fields, count(1))
    header = [KEY, ENTRY, *(form.text(f"{sheet}-0-{column}") for column in range(2, width))]
    return [
        header,
        *([form.text(f"{sheet}-{row}-{column}").replace("\r\n", "\n") for column in range(width)] for row in numbers),
    ]
