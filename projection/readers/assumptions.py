"""An assumptions file as validated assumptions, with each fault named by its key."""

import difflib
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas import assumptions as tables
from schemas.assumptions import Assumptions
from schemas.errors import InputError, Problem, refuse

_USUAL_VARIANTS = ("medium", "high", "low")
_TABLES: dict[str, type[BaseModel]] = {
    "couples": tables.Couples,
    "ratios": tables.Ratios,
    "divorce": tables.Divorce,
    "composition": tables.Composition,
}


def parse_assumptions(text: str, source: str) -> Assumptions:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fix = "Write each line as key = value, with decimal points and with text in straight quotation marks"
        raise InputError.at(source, f"it is not valid TOML: {error}", fix) from None
    return validate_assumptions(content, source)


def validate_assumptions(content: Mapping[str, Any], source: str) -> Assumptions:
    try:
        assumptions = Assumptions.model_validate(_lower_keys(content, source)).named(source)
    except ValidationError as error:
        raise InputError(_problem(fault, source) for fault in error.errors()) from None
    refuse(assumptions.contradictions())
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


def _problem(fault: ErrorDetails, source: str) -> Problem:
    path = [part for part in fault["loc"] if part != "[key]"]
    key = "".join(f" (entry {part + 1})" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    place = f"{source}, key {key}"
    match fault["type"]:
        case "missing":
            return Problem(place, "it is missing", "Add it")
        case "extra_forbidden":
            table = tables.Variant if len(path) == 3 else _TABLES[str(path[-2])] if len(path) > 1 else Assumptions
            close = difflib.get_close_matches(str(path[-1]), table.model_fields, n=1)
            fix = f"Write {close[0]}, or remove it" if close else f"Use one of {', '.join(table.model_fields)}"
            return Problem(place, "it is unknown", fix)
        case "value_error":
            what, _, fix = str(fault["ctx"]["error"]).partition(". ")
            return Problem(place, what, fix)
    fix = fault["msg"].replace("Input", "It")
    if fault["type"] == "less_than_equal" and fault["ctx"]["le"] <= 1:
        fix += " (a share, not a percentage)"
    return Problem(place, f"{fault['input']!r:.60} is not allowed", fix)
