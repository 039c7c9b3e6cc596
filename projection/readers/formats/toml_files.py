"""TOML as a validated model, with each fault named by its key."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from projection.readers.formats.files import read_bytes
from projection.readers.formats.text import decode
from schemas.errors import InputError, Problem

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path, model: type[Model], **defaults: object) -> Model:
    return validate(defaults | parse_toml(decode(read_bytes(path), str(path)), str(path)), model, str(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        fix = "Write each line as key = value, with decimal points and with text in straight quotation marks"
        raise InputError.at(source, f"it is not valid TOML: {error}", fix) from None


def validate(content: Mapping[str, Any], model: type[Model], source: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError(_problem(fault, model, source) for fault in error.errors()) from None


def _problem(fault: ErrorDetails, model: type[BaseModel], source: str) -> Problem:
    path = [part for part in fault["loc"] if part != "[key]"]
    key = "".join(f" (entry {part + 1})" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    place = f"{source}, key {key}"
    match fault["type"]:
        case "missing":
            return Problem(place, "it is missing", "Add it")
        case "extra_forbidden":
            known = _keys_at(model, path[:-1])
            close = difflib.get_close_matches(str(path[-1]), known, n=1)
            fix = f"Write {close[0]}, or remove it" if close else f"Use one of {', '.join(known)}"
            return Problem(place, "it is unknown", fix)
        case "value_error":
            what, _, fix = str(fault["ctx"]["error"]).partition(". ")
            return Problem(place, what, fix)
    fix = fault["msg"].replace("Input", "It")
    if fault["type"] == "less_than_equal" and fault["ctx"]["le"] <= 1:
        fix += " (a share, not a percentage)"
    return Problem(place, f"{fault['input']!r:.60} is not allowed", fix)


def _keys_at(model: type[BaseModel], path: list[int | str]) -> list[str]:
    """The keys of the table at this path. A part that is no field is a name within a table of tables."""
    named = False
    for part in path:
        if named:
            named = False
            continue
        annotation = model.model_fields[str(part)].annotation
        named = getattr(annotation, "__origin__", None) is dict
        model = next(t for t in (annotation, *get_args(annotation)) if isinstance(t, type) and issubclass(t, BaseModel))
    return list(model.model_fields)
