"""An assumptions file as validated assumptions, with each fault named by its key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from projection.readers.assumptions.cells import USUAL_VARIANTS, Cell
from projection.readers.assumptions.limits import check_extent
from projection.readers.formats.files import read_bytes
from projection.readers.formats.toml_files import parse_toml, toml_text, validate
from schemas.assumption_rows import GENERAL_SHEET, VARIANTS_SHEET
from schemas.assumptions import Assumptions
from schemas.contradictions import contradictions
from schemas.errors import InputError, Problem, refusal, refuse
from schemas.messages import Message, code_of

# Faults whose values `first` and `second` are two keys that exclude each other.
_CLASHES = ("both-keys-given", "both-rule-and-key", "both-fix-the-ctfr", "both-rates-and-cohort")
# Advice that speaks of TOML's tables, and the same for a workbook.
_FOR_A_WORKBOOK = {
    "add-toml-table": "add-general-rows",
    "add-couples-table": "add-general-rows",
    "add-medium-table": "add-medium-column",
    "key-belongs-at-top": "key-belongs-in-general",
}


@dataclass(frozen=True)
class AssumptionsFile:
    """`content` is the file as it came. `text` is TOML, even for a workbook, whose `cells` say where each key is.

    The key of a list's entry ends in its number, counted from 1.
    """

    name: str
    content: bytes
    text: str
    cells: Mapping[str, Cell] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.of(read_bytes(path), path.name)

    @classmethod
    def of(cls, content: bytes, name: str) -> Self:
        """A new file, which must keep within the limits."""
        if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            text = toml_text(content, name)
            check_extent(parse_toml(text, name), name)
            return cls(name, content, text)
        from projection.readers.assumptions.workbook import read_workbook  # openpyxl is slow to import.

        return cls(name, content, *read_workbook(content, name))

    def parsed(self) -> Assumptions:
        with self.naming_cells():
            return parse_assumptions(self.text, self.name)

    @contextmanager
    def naming_cells(self) -> Iterator[None]:
        """Gives a workbook's sheet and cell to any problem that names one of its keys."""
        try:
            yield
        except InputError as error:
            if not self.cells:
                raise
            raise InputError(map(self._in_its_cell, error.problems)) from None

    def _in_its_cell(self, problem: Problem) -> Problem:
        place = problem.place
        if not isinstance(place, Message) or place.code not in ("at-key", "at-key-entry"):
            return problem
        if place.values["source"] != self.name:
            return problem
        place = self._place_of(place.values["key"], place.values.get("entry"), problem)
        if code := _FOR_A_WORKBOOK.get(code_of(problem.values.get("fix", ""))):
            values: dict[str, Any] = problem.values | {"fix": Message(code, **problem.values["fix"].values)}
            return Problem.of(place, problem.code, **values)
        return problem._replace(place=place)

    def _place_of(self, key: str, entry: int | None, problem: Problem) -> Message:
        cell = self._nearest_cell(f"{key}.{entry}" if entry else key)
        shown = Message("key-with-entry", key=key, entry=entry) if entry else key
        if cell is None:
            sheet = VARIANTS_SHEET if key.partition(".")[0] == "variants" else GENERAL_SHEET
            return Message("at-sheet-of-key", source=self.name, sheet=sheet, key=shown)
        if problem.code in _CLASHES:
            first, second = (self.cells.get(f"{key}.{problem.values[name]}", cell) for name in ("first", "second"))
            return Message(
                "at-cells-of-key", source=self.name, sheet=first.sheet, cell=first.name, other=second.name, key=shown
            )
        return Message("at-cell-of-key", source=self.name, sheet=cell.sheet, cell=cell.name, key=shown)

    def _nearest_cell(self, key: str) -> Cell | None:
        """The key's own, or else that of the innermost table that holds it."""
        while key and key not in self.cells:
            key = key.rpartition(".")[0]
        return self.cells.get(key)


def parse_assumptions(text: str, source: str) -> Assumptions:
    return validate_assumptions(parse_toml(text, source), source)


def validate_assumptions(content: Mapping[str, Any], source: str) -> Assumptions:
    assumptions = validate(_lower_keys(content, source), Assumptions, source).named(source)
    refuse(contradictions(assumptions))
    return assumptions


def _lower_keys(table: Mapping[str, Any], source: str, *, names: bool = False) -> dict[str, Any]:
    """Keys in any letter case. An office's own `names` for variants and parts stay as written."""
    result: dict[str, Any] = {}
    for written, value in table.items():
        key = str(written).strip()
        key = key if names and key.lower() not in USUAL_VARIANTS else key.lower()
        if key in result:
            raise refusal(Message("at-key", source=source, key=f"{written!s:.200}"), "assumption-key-twice")
        if key == "from" and isinstance(value, str) and value.strip().lower() in USUAL_VARIANTS:
            value = value.strip().lower()
        has_names = key in ("variants", "tfr", "own") and not names
        result[key] = _lower_keys(value, source, names=has_names) if isinstance(value, Mapping) else value
    return result
