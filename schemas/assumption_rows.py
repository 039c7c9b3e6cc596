"""Assumptions as flat rows, which is how a workbook holds them and how two sets of them are compared."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from schemas.assumed_ages import turned
from schemas.assumptions import Assumptions, Variant

GENERAL_SHEET, VARIANTS_SHEET, RATES_SHEET = "General", "Variants", "Rates by age"
KEY, ENTRY, VALUE, NOTES = "Key", "For", "Value", "Notes"
VARIANT, AGE, YEAR = "Variant", "Age", "Year"
# Lists, by what their first entry is for: no children, the first birth, and the first name.
NUMBERED = {"parity": 0, "mean_age_at_birth": 1, "parts.leave_out": 1, "exceptional_years": 1}
_MOST_RATES_IN_ROWS = 28
# What follows these in a key is a part's name, which may have capitals, spaces and points. So may a variant's.
_PART_TFR, _PART_OWN = "parts.tfr.", "parts.own."
_OF_A_FILE = "|".join(Assumptions.model_fields)
_OF_A_VARIANT = "|".join(field.alias or name for name, field in Variant.model_fields.items())
_OWN_KEY = re.compile(
    rf"""(?ix) (?P<part>.{{1,200}}?) \.
    (?: variants \. (?P<variant>.{{1,60}}?) \. (?=(?:{_OF_A_VARIANT})\b) | (?=(?:{_OF_A_FILE})\b) )
    (?P<key>.+)"""
)


class Place(NamedTuple):
    """`entry` is the year, cohort, age, parity or order that a value is for, where its key has several."""

    key: str
    entry: float | None = None

    @property
    def is_rate(self) -> bool:
        """Whether it is one of a variant's rates by age, which have keys such as `asfr.20-24`."""
        return self.key.startswith("asfr.")

    def __str__(self) -> str:
        return self.key if self.entry is None else f"{self.key}, {self.entry:g}"


class Key(NamedTuple):
    """A row's key. `name` is the key as a file of its own would have it, and `within` the tables that lead to that."""

    name: str
    within: tuple[str, ...] = ()

    @classmethod
    def of(cls, written: str) -> "Key":
        """In any letter case or width, with spaces for underscores or a closing point. The office's names stay."""
        rest, start = written[len(_PART_OWN) :], written[: len(_PART_OWN)].lower()
        if start == _PART_TFR:
            return cls(rest, ("parts", "tfr"))
        if start == _PART_OWN and (own := _OWN_KEY.fullmatch(rest)):
            variant = ("variants", own["variant"]) if own["variant"] else ()
            return cls(own["key"].lower(), ("parts", "own", own["part"], *variant))
        return cls("_".join(unicodedata.normalize("NFKC", written).lower().rstrip(".:").split()))

    @property
    def path(self) -> list[str]:
        return [*self.within, *([self.name] if self.within == ("parts", "tfr") else self.name.split("."))]

    def __str__(self) -> str:
        return ".".join(self.path)


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[Place, Any]]:
    """One variant, or all that is not a variant. Lists that run beside a list of ages take those as their entries."""
    for name, value in table.items():
        key = f"{prefix}{name}"
        if name == "age" and prefix != _PART_TFR:
            continue
        if key == "parts.tfr":
            yield from flatten(value, _PART_TFR)
        elif key == "parts.own":
            yield from (pair for part, own in value.items() for pair in _of_a_part(f"{_PART_OWN}{part}.", own))
        elif key == "asfr" and isinstance(value, Mapping):
            yield from flatten(turned(value), "asfr.")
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


def rates_apart(variants: Mapping[str, Mapping[str, Any]]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variants without any whole table of rates, and those tables by variant. A few rates stay among the rows."""
    tables = {
        name: variant["asfr"]
        for name, variant in variants.items()
        if sum(map(len, variant.get("asfr", {}).values())) > _MOST_RATES_IN_ROWS
    }
    rest = {
        name: {key: value for key, value in variant.items() if key != "asfr" or name not in tables}
        for name, variant in variants.items()
    }
    return rest, tables


def _of_a_part(prefix: str, own: Mapping[str, Any]) -> Iterator[tuple[Place, Any]]:
    tables = {prefix: {key: value for key, value in own.items() if key != "variants"}}
    tables |= {f"{prefix}variants.{name}.": variant for name, variant in own["variants"].items()}
    for start, table in tables.items():
        yield from ((Place(start + place.key, place.entry), value) for place, value in flatten(table))


def _entries(key: str, pairs: Any) -> Iterator[tuple[Place, Any]]:
    return ((Place(key, entry), value) for entry, value in pairs)
