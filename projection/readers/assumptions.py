"""An assumptions file as validated assumptions, with each fault named by its key."""

from collections.abc import Mapping
from typing import Any

from projection.readers.formats.toml_files import parse_toml, validate
from schemas.assumptions import Assumptions
from schemas.contradictions import contradictions
from schemas.errors import InputError, refuse

_USUAL_VARIANTS = ("medium", "high", "low")


def parse_assumptions(text: str, source: str) -> Assumptions:
    return validate_assumptions(parse_toml(text, source), source)


def validate_assumptions(content: Mapping[str, Any], source: str) -> Assumptions:
    assumptions = validate(_lower_keys(content, source), Assumptions, source).named(source)
    refuse(contradictions(assumptions))
    return assumptions


def _lower_keys(table: Mapping[str, Any], source: str, *, names: bool = False) -> dict[str, Any]:
    """Keys in any letter case. An office's own `names` for variants stay as written."""
    result: dict[str, Any] = {}
    for written, value in table.items():
        key = str(written).strip()
        key = key if names and key.lower() not in _USUAL_VARIANTS else key.lower()
        if key in result:
            raise InputError.at(f"{source}, key {written}", "it appears twice", "Keep one")
        nested = isinstance(value, Mapping)
        result[key] = _lower_keys(value, source, names=key == "variants" and not names) if nested else value
    return result
