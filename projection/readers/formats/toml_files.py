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
from schemas.errors import InputError, Problem, refusal
from schemas.messages import Message
from schemas.validation import invalid_value

Model = TypeVar("Model", bound=BaseModel)
# Whole words of another alphabet, pieces of UTF-8, and signs that stand for Central European letters.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\xc2-\xf4][\x80-\x90\x98-\x9f\xa1-\xba\xbc-\xbf]|[a-z][\xb1\xb3\xb9\xbe\xbf][a-z]"
)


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
        is_doubtful = _NOT_WESTERN.search(line) if encoding == "cp1252" else not line.isascii()
        if is_doubtful and not line.lstrip().startswith(b"#"):
            raise refusal(Message("at-line", source=source, line=number), "toml-not-utf-8")
    return text


def parse_toml(text: str, source: str) -> dict[str, Any]:
    with suppress(tomllib.TOMLDecodeError, RecursionError, ValueError):
        return tomllib.loads(text)
    try:
        # Text that was pasted from a document brings no-break and zero-width spaces.
        return tomllib.loads(re.sub("[\u00a0\u2000-\u200b\u202f\u3000\ufeff]", " ", text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise refusal(source, "toml-invalid", reason=f"{error!s:.500}") from None


def validate(content: Mapping[str, Any], model: type[Model], source: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        problems = [_problem(fault, model, source) for fault in error.errors()[: MOST_FAULTS + 1]]
    check_faults(problems, source)
    raise InputError(problems)


def _problem(fault: ErrorDetails, model: type[BaseModel], source: str) -> Problem:
    path = [part[:LONGEST_WORD] if isinstance(part, str) else part for part in fault["loc"] if part != "[key]"]
    place = _place(path, source)
    if fault["type"] == "extra_forbidden":
        return Problem.of(place, "toml-key-unknown", fix=_hint(str(path[-1]), fault["input"], model, path[:-1]))
    field = _fields_at(model, path[:-1]).get(str(path[-1])) if path else None
    return invalid_value(place, fault, form=(field.description or "") if field else "")


def _place(path: list[int | str], source: str) -> Message:
    if path and isinstance(index := path[-1], int):
        return Message("at-key-entry", source=source, key=".".join(map(str, path[:-1])), entry=index + 1)
    return Message("at-key", source=source, key=".".join(map(str, path)))


def _hint(key: str, value: object, model: type[BaseModel], path: list[int | str]) -> Message:
    fields = _fields_at(model, path)
    for name, table in _tables(model):
        if key in _fields_at(table, []):
            return Message("key-belongs-under", table=name) if name else Message("key-belongs-at-top")
    scores = {name: _likeness(key, value, name, field) for name, field in fields.items()}
    best = max(scores, key=scores.__getitem__)
    return Message("key-perhaps", key=best) if scores[best] >= 0.65 else Message("key-one-of", keys=list(fields))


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


def _tables(model: type[BaseModel]) -> Iterator[tuple[str, type[BaseModel]]]:
    """Each with its header in the file. The top has none."""
    yield "", model
    for name, field in model.model_fields.items():
        for inner in _models(field):
            yield f"{name}.NAME" if get_origin(field.annotation) is dict else name, inner


def _models(field: FieldInfo) -> list[type[BaseModel]]:
    kinds = (field.annotation, *get_args(field.annotation))
    return [kind for kind in kinds if isinstance(kind, type) and not get_args(kind) and issubclass(kind, BaseModel)]
