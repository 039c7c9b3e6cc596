"""Assumptions as flat rows, which is how a workbook holds them and how two sets of them are compared."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

GENERAL_SHEET, VARIANTS_SHEET = "General", "Variants"
KEY, ENTRY, VALUE, NOTES = "Key", "For", "Value", "Notes"
# Lists, by what their first entry is for: no children, the first birth, and the first name.
NUMBERED = {"parity": 0, "mean_age_at_birth": 1, "parts.leave_out": 1}
# What follows this in a key is a part's name, which may have capitals, spaces and points.
PART_TFR = "parts.tfr."


class Place(NamedTuple):
    """`entry` is the year, cohort, age, parity or order that a value is for, where its key has several."""

    key: str
    entry: float | None = None

    def __str__(self) -> str:
        return self.key if self.entry is None else f"{self.key}, {self.entry:g}"


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[Place, Any]]:
    """One variant, or all that is not a variant. Lists that run beside a list of ages take those as their entries."""
    for name, value in table.items():
        key = f"{prefix}{name}"
        if name == "age" and prefix != PART_TFR:
            continue
        if key == "parts.tfr":
            yield from flatten(value, PART_TFR)
        elif key == "divorce.ever_divorced":
            for year, shares in value.items():
                yield from _entries(f"{key}.{year}", zip(table["age"], shares, strict=True))
        elif key == "couples.children":
            yield from _entries(key, zip(table["age"], value, strict=True))
        elif isinstance(value, list):
            yield from _entries(key, enumerate(value, NUMBERED[key]))
        elif isinstance(value, Mapping) and all(str(year).isdigit() for year in value):
            yield from _entries(key, sorted((int(year), figure) for year, figure in value.items()))
        elif isinstance(value, Mapping):
            yield from flatten(value, f"{key}.")
        else:
            yield Place(key), value


def _entries(key: str, pairs: Any) -> Iterator[tuple[Place, Any]]:
    return ((Place(key, entry), value) for entry, value in pairs)
