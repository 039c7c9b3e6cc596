"""TOML as a validated model, with each fault named by its key."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from projection.readers.formats.files import read_bytes
from projection.readers.formats.limits import MOST_FAULTS, check_faults
from projection.readers.formats.text import LEGACY_HINTS, decode, detect_encoding
from projection.readers.formats.toml_limits import LONGEST_WORD, check_toml_depth, check_toml_size
from schemas.errors import InputError, Problem

Model = TypeVar("Model", bound=BaseModel)
# Whole words of another alphabet, pieces of UTF-8, and signs that stand for Central European letters.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\xc2-\xf4][\x80-\x90\x98-\x9f\xa1-\xba\xbc-\xbf]|[a-z][\xb1\xb3\xb9\xbe\xbf][a-z]"
)
_ADD = {"variants": 'Add at least the medium one, such as variants.medium.rule = "data-led"'}


def read_toml(path: Path, model: type[Model], **defaults: object) -> Model:
    return validate(defaults | parse_toml(toml_text(read_bytes(path), str(path)), str(path)), model, str(path))


def toml_text(content: bytes, source: str) -> str:
    """TOML is UTF-8. Another encoding passes only where its text leaves no doubt, since a title would be published.

    Every new file comes this way, so the limits are checked here. The text of a stored run does not.
    """
    check_toml_size(len(content), source)
    encoding = detect_encoding(content)
    text = decode(content, source, encoding)
    check_toml_depth(text, source)
    if encoding.startswith("utf") or (encoding in LEGACY_HINTS and re.search(LEGACY_HINTS[encoding], text)):
        return text
    for number, line in enumerate(content.splitlines(), start=1):
        if not line.lstrip().startswith(b"#") and (
            (encoding != "cp1252" and not line.isascii()) or _NOT_WESTERN.search(line)
        ):
            raise InputError.at(
                f"{source}, line {number}", "it is not UTF-8 text", "Type that line again, and save the file as UTF-8"
            )
    return text


def parse_toml(text: str, source: str) -> dict[str, Any]:
    with suppress(tomllib.TOMLDecodeError, RecursionError, ValueError):
        return tomllib.loads(text)
    try:
        # Text that was pasted from a document brings no-break and zero-width spaces.
        return tomllib.loads(re.sub("[\u00a0\u2000-\u200b\u202f\u3000\ufeff]", " ", text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        fix = "Write each line as key = value, with decimal points and with text in straight quotation marks"
        raise InputError.at(source, f"it is not valid TOML: {error!s:.500}", fix) from None


def validate(content: Mapping[str, Any], model: type[Model], source: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        problems = [_problem(fault, model, source) for fault in error.errors()[: MOST_FAULTS + 1]]
    check_faults(problems, source)
    raise InputError(problems)


def _problem(fault: ErrorDetails, model: type[BaseModel], source: str) -> Problem:
    path = [part[:LONGEST_WORD] if isinstance(part, str) else part for part in fault["loc"] if part != "[key]"]
    key = "".join(f" (entry {part + 1})" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    place = f"{source}, key {key}"
    match fault["type"]:
        case "missing":
            return Problem(place, "it is missing", _ADD.get(key, "Add it"))
        case "extra_forbidden":
            return Problem(place, "it is unknown", _hint(str(path[-1]), fault["input"], model, path[:-1]))
        case "value_error":
            what, _, fix = str(fault["ctx"]["error"]).partition(". ")
            return Problem(place, what, fix)
    fix = fault["msg"].replace("Input", "It")
    if fault["type"].endswith("_type") and (field := _fields_at(model, path[:-1]).get(str(path[-1]))):
        fix = field.description or fix
    if fault["type"] == "less_than_equal" and fault["ctx"]["le"] <= 1:
        fix += " (a share, not a percentage)"
    return Problem(place, f"{fault['input']!r:.60} is not allowed", fix)


def _hint(key: str, value: object, model: type[BaseModel], path: list[int | str]) -> str:
    fields = _fields_at(model, path)
    for name, table in _tables(model, "at the top, before any table"):
        if key in _fields_at(table, []):
            return f"It belongs {name}"
    scores = {name: _likeness(key, value, name, field) for name, field in fields.items()}
    best = max(scores, key=scores.__getitem__)
    return f"Write {best}, or remove it" if scores[best] >= 0.65 else f"Use one of {', '.join(fields)}"


def _likeness(key: str, value: object, name: str, field: FieldInfo) -> float:
    """By letters and by words, to the key's name or to another that people give it. The value's kind breaks ties."""
    written = re.sub(r"[\W_\d]+", "_", key.lower()).strip("_")
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    scores = []
    for known in (name, *str(extra.get("also_called", "")).split()):
        words, known_words = set(written.split("_")), set(known.split("_"))
        shared = len(words & known_words) / len(words | known_words)
        scores.append(difflib.SequenceMatcher(None, written, known).ratio() + shared / 2 + (words <= known_words) / 4)
    takes_table = "dict[" in str(field.annotation) or bool(_models(field))
    return max(scores) + (0.15 if takes_table == isinstance(value, Mapping) else 0) - 0.15


def _fields_at(model: type[BaseModel], path: list[int | str]) -> dict[str, FieldInfo]:
    """The keys of the table at this path. A part that is no field is a name within a table of tables."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if not path:
        return fields
    if path[0] not in fields or not (inner := _models(field := fields[str(path[0])])):
        return {}
    return _fields_at(inner[0], path[2:] if get_origin(field.annotation) is dict else path[1:])


def _tables(model: type[BaseModel], place: str) -> Iterator[tuple[str, type[BaseModel]]]:
    yield place, model
    for name, field in model.model_fields.items():
        for inner in _models(field):
            yield f"under [{name}.NAME]" if get_origin(field.annotation) is dict else f"under [{name}]", inner


def _models(field: FieldInfo) -> list[type[BaseModel]]:
    kinds = (field.annotation, *get_args(field.annotation))
    return [kind for kind in kinds if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel)]
