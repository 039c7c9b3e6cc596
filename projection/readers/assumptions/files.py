"""An assumptions file as validated assumptions, with each fault named by its key."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from projection.readers.assumptions.limits import check_extent
from projection.readers.formats.files import read_bytes
from projection.readers.formats.toml_files import parse_toml, toml_text, validate
from schemas.assumption_rows import GENERAL_SHEET, VARIANTS_SHEET
from schemas.assumptions import Assumptions
from schemas.contradictions import contradictions
from schemas.errors import InputError, Problem, refuse

_USUAL_VARIANTS = ("medium", "high", "low")


@dataclass(frozen=True)
class AssumptionsFile:
    """`content` is the file as it came. `text` is TOML, even for a workbook, whose `cells` say where each key is."""

    name: str
    content: bytes
    text: str
    cells: Mapping[str, str] = field(default_factory=dict)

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
        key = problem.place.removeprefix(f"{self.name}, key ")
        if key == problem.place:
            return problem
        known = [other for other in self.cells if key == other or key.startswith((f"{other}.", f"{other} ("))]
        sheet = VARIANTS_SHEET if key.startswith("variants") else GENERAL_SHEET
        where = self.cells[max(known, key=len)] if known else f"sheet {sheet}"
        if clash := re.match(r"both (\w+) and (\w+)", problem.fault):
            first, second = (self.cells.get(f"{key}.{name}", where) for name in clash.groups())
            where = f"{first.replace('cell', 'cells')} and {second.rpartition(' ')[2]}"
        fix = re.sub(
            r"\[(\w+)\]( with age and children)?", rf"the rows of \1 to the sheet {GENERAL_SHEET}", problem.fix
        )
        fix = fix.replace("a table [variants.medium]", "a column headed medium")
        return Problem(f"{self.name}, {where} ({key})", problem.fault, fix)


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
        key = key if names and key.lower() not in _USUAL_VARIANTS else key.lower()
        if key in result:
            raise InputError.at(f"{source}, key {written!s:.200}", "it appears twice", "Keep one")
        if key == "from" and isinstance(value, str) and value.strip().lower() in _USUAL_VARIANTS:
            value = value.strip().lower()
        has_names = key in ("variants", "tfr", "own") and not names
        result[key] = _lower_keys(value, source, names=has_names) if isinstance(value, Mapping) else value
    return result
