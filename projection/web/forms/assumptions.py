"""Assumptions as the editor's fields. They are the cells of the assumptions workbook, and its reader reads them.

A field is named after its sheet, row and column, such as `Variants-4-2`. Row 0 has the headers. A row keeps its number
until the editor is tidied, so that the page can be drawn anew while someone types.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Self

from projection.readers.assumptions.cells import USUAL_VARIANTS, Cell, year_in
from projection.readers.assumptions.files import AssumptionsFile
from projection.readers.assumptions.limits import check_variants
from projection.readers.assumptions.workbook import read_sheets
from projection.service.runs.converting import KEPT, Way
from projection.web.forms.posted import Form
from projection.web.forms.rate_tables import RATES, RateTable, Rows, as_typed
from schemas.assumed_ages import FIVE_YEAR_GROUPS, ages_of
from schemas.assumption_rows import ENTRY, GENERAL_SHEET, KEY, NUMBERED, VALUE, VARIANTS_SHEET, Key, flatten
from schemas.assumptions import (
    COUPLE_KEYS,
    KEYS_BY_YEAR,
    MARRIAGE_KEYS,
    MEDIUM,
    TFR_KEYS,
    Composition,
    Migration,
    Ratios,
)
from schemas.errors import refusal
from schemas.messages import Message

NAME = "console.toml"
_COMPOSITION = tuple(f"composition.{name}" for name in Composition.model_fields)
MIGRATION = tuple(f"migration.{name}" for name in sorted(Migration.model_fields, key=lambda name: name != "scale"))
# The variants' keys that have one figure each, by the table that they share on the page.
FIGURES = {
    "factors": (*MARRIAGE_KEYS, *COUPLE_KEYS, "delta", "ever_divorced", *_COMPOSITION),
    "family": ("ctfr", "reference_cohort", "childless"),
    "migration": MIGRATION,
}
# Those that have a figure for each year, number of children or order.
SERIES = (*TFR_KEYS, "mean_age", "parity", "mean_age_at_birth", *(f"asfr.{ages}" for ages in FIVE_YEAR_GROUPS))
_ORDER = ("rule", "from", *SERIES, *(key for keys in FIGURES.values() for key in keys), "reason")
DIVORCE = (
    *(f"ratios.{name}" for name in Ratios.model_fields),
    *(f"divorce.{name}" for name in ("remarried", "widowed", "remarried_husband", "trend_years")),
)
# What all variants share, and the page always has a field for.
_SHARED = (
    *("title", "horizon", "reference_cohort", "exceptional_years", "uncertainty", "reason"),
    *("couples.base_cohort", "delta_by_cohort", *DIVORCE, *MIGRATION),
    *("parts.whole", "parts.differences", "parts.converge_by", "parts.leave_out"),
)
_COUPLES, _LEFT_OUT = "couples.children", "parts.leave_out"
# The ways that have each of these keys to themselves.
_WAY_OF_KEY = {
    **dict.fromkeys(COUPLE_KEYS, Way.FACTORS),
    **{way.value: way for way in (Way.FAMILY_SIZE, Way.RATIO, Way.DIFFERENCE)},
}
NumberedRows = list[tuple[int, list[str]]]


def is_by_year(key: str) -> bool:
    found = Key.of(key)
    return found.within == ("parts", "tfr") or found.name.partition(".")[0] in KEYS_BY_YEAR


def is_series(key: str) -> bool:
    """Whether its rows each need a year, an age or another number."""
    name = Key.of(key).name
    return is_by_year(key) or name in (_COUPLES, "delta_by_cohort") or name.startswith("divorce.ever_divorced.")


@dataclass
class Editor:
    """`tables` has each variant's rates by age."""

    variants: Rows
    general: Rows
    tables: list[RateTable]

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        """From assumptions as TOML would give them."""
        variants = content["variants"]
        check_variants(len(variants), Message("at-chosen-assumptions"))
        shared = {key: value for key, value in content.items() if key != "variants"}
        shared["exceptional_years"] = ", ".join(map(str, shared.get("exceptional_years", ())))
        general = [[place.key, as_typed(place.entry), as_typed(value)] for place, value in flatten(shared)]
        editor = cls([[KEY, ENTRY, *variants]], [[KEY, ENTRY, VALUE], *general], [RateTable.of({}) for _ in variants])
        for name, variant in variants.items():
            editor._write(name, variant)
        editor.complete()
        editor.tidy()
        return editor

    @classmethod
    def posted(cls, form: Form) -> Self:
        variants, general = (_posted_rows(form, sheet) for sheet in (VARIANTS_SHEET, GENERAL_SHEET))
        if len(variants[0]) <= 2 or len(general[0]) != 3 or len(general) < 2:
            raise refusal(Message("at-editor-form"), "editor-form-incomplete")
        tables = [RateTable.posted(form, f"{RATES}{column}") for column in range(2, len(variants[0]))]
        editor = cls(variants, general, tables)
        editor.complete()
        return editor

    def complete(self) -> None:
        """Add the empty rows that the page always offers."""
        for key in ("tfr", "migration.scale", "reason"):
            if not self.rows(key):
                self.add_row(key)
        self.general += [[key, "", ""] for key in _SHARED if not self.shared(key)]
        if not self.shared(_COUPLES):
            middles = (sum((ages[0], ages[-1] + 1)) / 2 for ages in map(ages_of, FIVE_YEAR_GROUPS))
            self.general += [[_COUPLES, as_typed(age), ""] for age in middles]

    def tidy(self) -> None:
        self.variants[1:] = [row for _, row in _in_order(self.variants) if any(row)]

    @property
    def names(self) -> list[str]:
        return self.variants[0][2:]

    def column_of(self, name: str) -> int:
        return 2 + self.names.index(name)

    def rows(self, *keys: str) -> NumberedRows:
        return [(number, row) for number, row in _in_order(self.variants) if row[0] in keys]

    def shared(self, key: str) -> NumberedRows:
        found = [(number, row) for number, row in enumerate(self.general) if number and row[0] == key]
        return sorted(found, key=lambda pair: _entry(pair[1]))

    def field(self, key: str) -> str:
        """The name of the field for one thing that all variants share."""
        return f"{GENERAL_SHEET}-{self.shared(key)[0][0]}-2"

    def value(self, key: str) -> str:
        return self.shared(key)[0][1][2]

    def states(self, start: str) -> bool:
        return any(row[0].startswith(start) and any(row[2:]) for row in (*self.general[1:], *self.variants[1:]))

    def shared_keys(self, start: str = "") -> list[str]:
        return list(dict.fromkeys(row[0] for row in self.general[1:] if row[0] and row[0].startswith(start)))

    def cells(self) -> Iterator[tuple[str, str]]:
        """The name and the text of each field that a post needs."""
        for sheet, rows in ((VARIANTS_SHEET, self.variants), (GENERAL_SHEET, self.general)):
            for number, row in enumerate(rows):
                yield from ((f"{sheet}-{number}-{at}", text) for at, text in enumerate(row) if text or not at)

    @property
    def ways(self) -> list[Way]:
        return [self._way_of(column) for column in range(2, len(self.variants[0]))]

    def _way_of(self, column: int) -> Way:
        stated = {row[0]: row[column] for row in self.variants[1:] if row[column]}
        if stated.get("rule") in (Way.FORECAST, Way.CONSTANT):
            return Way(stated["rule"])
        if ways := [way for key, way in _WAY_OF_KEY.items() if key in stated]:
            return ways[0]
        if "tfr" in stated:
            return Way.TFR
        if self.tables[column - 2].has_rates or any(key.startswith("asfr.") for key in stated):
            return Way.RATES
        if stated.keys() >= set(MARRIAGE_KEYS):
            return Way.FACTORS
        if "from" in stated:
            return Way.RATIO if self.rows(Way.RATIO) and not self.rows(Way.DIFFERENCE) else Way.DIFFERENCE
        return Way.TFR

    @staticmethod
    def goes_with(key: str, way: Way) -> bool:
        """Whether a variant that is stated that way has a field for the key. Anyone may type a TFR."""
        if key == "tfr" or key.partition(".")[0] in KEPT:
            return True
        return not way.is_rule and _WAY_OF_KEY.get(key, way) is way

    def can_state(self, key: str) -> bool:
        return any(self.goes_with(key, way) for way in self.ways)

    def offered(self, *keys: str) -> NumberedRows:
        """The rows of these keys in which some variant has a figure, or could have one."""
        open_keys = set(filter(self.can_state, keys))
        return [(number, row) for number, row in self.rows(*keys) if row[0] in open_keys or any(row[2:])]

    @property
    def tfr_years(self) -> list[int]:
        return [int(year) for _, row in self.rows("tfr") if (year := year_in(row[1]))]

    def add_row(self, key: str) -> int:
        """Return the number of the new row, or of the one that a single figure has already."""
        if key == "composition":
            return min(map(self.add_row, _COMPOSITION))
        if key not in _ORDER:
            raise refusal(Message("at-editor-form"), "editor-key-unknown")
        same = self.rows(key)
        if same and key not in SERIES:
            return same[0][0]
        self.variants.append([key, str(NUMBERED[key] + len(same)) if key in NUMBERED else "", *[""] * len(self.names)])
        return len(self.variants) - 1

    def add_shared_row(self, key: str) -> int:
        if not is_series(key) and key != _LEFT_OUT:
            raise refusal(Message("at-editor-form"), "editor-key-unknown")
        self.general.append([key, "", ""])
        return len(self.general) - 1

    def add_variant(self, name: str) -> None:
        """It is the same as medium, until it is given a distance from that."""
        check_variants(len(self.names) + 1, Message("at-new-variant"))
        if not name or name.casefold() in map(str.casefold, self.names):
            raise refusal(Message("at-new-variant"), "editor-variant-taken", name=name)
        self.add_row("from")
        if not self.rows(Way.RATIO, Way.DIFFERENCE):
            self.add_row(Way.DIFFERENCE.value)
        name = name.lower() if name.lower() in USUAL_VARIANTS else name
        for index, row in enumerate(self.variants):
            row.append(name if index == 0 else MEDIUM if row[0] == "from" else "")
        self.tables.append(RateTable.of({}))

    def remove_variant(self, name: str) -> None:
        if name != MEDIUM and name in self.names:
            column = self.column_of(name)
            for row in self.variants:
                del row[column]
            del self.tables[column - 2]

    def restate(self, name: str, variant: Mapping[str, Any]) -> None:
        """Put these figures in place of the variant's. Rows that only it had filled are given up."""
        column = self.column_of(name)
        had = [row for row in self.variants[1:] if row[column]]
        for row in had:
            row[column] = ""
        self._write(name, variant)
        for row in had:
            if not any(row[2:]):
                row[:2] = "", ""
        self.complete()

    def take_typed_tfrs(self) -> dict[str, dict[int, str]]:
        """Remove and return, by variant and row, the TFRs that were typed for variants which cannot have any."""
        typed: dict[str, dict[int, str]] = {}
        for column, (name, way) in enumerate(zip(self.names, self.ways, strict=True), start=2):
            for number, row in self.rows("tfr") if way.is_rule or way.is_relative else ():
                if row[column]:
                    typed.setdefault(name, {})[number], row[column] = row[column], ""
        return typed

    def state_by_tfrs(self, name: str, typed: Mapping[int, str], others: Mapping[int, float]) -> None:
        """The variant gets the `typed` TFRs in their rows, and the `others` in the remaining years."""
        column = self.column_of(name)
        for number, row in self.rows("tfr"):
            row[column] = typed.get(number) or as_typed(others.get(int(year_in(row[1]) or 0)))
        for _, row in self.rows("rule", "from", Way.RATIO, Way.DIFFERENCE):
            if row[0] != "from" or row[column] == MEDIUM:
                row[column] = ""

    def tfr_key_of(self, part: str, variant: str = MEDIUM) -> str:
        """Parts that make the whole have assumptions of their own. Any other part has a TFR for medium alone."""
        return f"parts.own.{part}.variants.{variant}.tfr" if self.is_sum else f"parts.tfr.{part}"

    @property
    def is_sum(self) -> bool:
        return self.value("parts.whole") == "sum"

    def regroup(self) -> None:
        """Carry the parts' TFRs over, when the whole has become their sum or has ceased to be."""
        for row in self.general[1:]:
            match Key.of(row[0]).path:
                case ["parts", "tfr", part] | ["parts", "own", part, "variants", "medium", "tfr"]:
                    row[0] = self.tfr_key_of(part)

    def file(self) -> AssumptionsFile:
        numbers = count(1)
        for _, row in self.shared(_LEFT_OUT):
            row[1] = str(next(numbers)) if row[2] else ""
        sheets: dict[str, list[list[object]]] = {}
        for sheet, rows in ((VARIANTS_SHEET, self.variants), (GENERAL_SHEET, self.general)):
            _check_entries(sheet, rows)
            sheets[sheet.lower()] = [[text or None for text in row] for row in rows]
        rates = [
            rate
            for column, (name, table) in enumerate(zip(self.names, self.tables, strict=True), start=2)
            for rate in table.rates(name, NAME, f"{RATES}{column}")
        ]
        text, cells = read_sheets(sheets, rates, NAME, with_notes=False)
        return AssumptionsFile(NAME, text.encode(), text, cells)

    def _write(self, name: str, variant: Mapping[str, Any]) -> None:
        column, rows = self.column_of(name), {(row[0], row[1]): row for row in self.variants[1:]}
        self.tables[column - 2] = RateTable.of(variant.get("asfr", {}))
        for place, value in flatten({key: value for key, value in variant.items() if key != "asfr"}):
            entry = as_typed(place.entry)
            # A row that still waits for its year is used first.
            waiting = (row for row in self.variants[1:] if row[0] == place.key and not any(row[1:]))
            if (row := rows.get((place.key, entry)) or next(waiting, None)) is None:
                self.variants.append(row := [place.key, "", *[""] * len(self.names)])
            row[1], row[column] = entry, as_typed(value)


def _entry(row: list[str]) -> float:
    number = year_in(row[1]) if row[1] else None
    return float("inf") if number is None else number


def _in_order(rows: Rows) -> NumberedRows:
    def position(pair: tuple[int, list[str]]) -> tuple[int, float]:
        return _ORDER.index(pair[1][0]) if pair[1][0] in _ORDER else len(_ORDER), _entry(pair[1])

    return sorted(enumerate(rows[1:], start=1), key=position)


def _check_entries(sheet: str, rows: Rows) -> None:
    filled = set()
    for index, row in enumerate(rows):
        if not any(row[2:]):
            continue
        place = Cell(sheet, f"B{index + 1}").place(NAME)
        if is_series(row[0]) and not row[1]:
            raise refusal(place, "editor-year-missing" if is_by_year(row[0]) else "editor-entry-missing")
        if row[1] and (row[0], _entry(row)) in filled:
            raise refusal(place, "editor-row-twice")
        filled.add((row[0], _entry(row)))


def _posted_rows(form: Form, sheet: str) -> Rows:
    width = 2 + len(list(takewhile(lambda column: f"{sheet}-0-{column}" in form.fields, count(2))))
    check_variants(width - 2, Message("at-editor-form"))
    numbers = takewhile(lambda row: f"{sheet}-{row}-0" in form.fields, count(1))
    header = [KEY, ENTRY, *(form.text(f"{sheet}-0-{column}") for column in range(2, width))]
    return [
        header,
        *([form.text(f"{sheet}-{row}-{column}").replace("\r\n", "\n") for column in range(width)] for row in numbers),
    ]
