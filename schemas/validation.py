"""pydantic's errors as problems, worded from the catalogue."""

import re
from typing import Any

from pydantic_core import ErrorDetails

from schemas.errors import InputError, Problem
from schemas.messages import Message

# By pydantic's type of error. The values of each are those of the error's context.
_ADVICE = {
    "greater_than": "should-be-greater",
    "greater_than_equal": "should-be-at-least",
    "less_than": "should-be-less",
    "less_than_equal": "should-be-at-most",
    "finite_number": "should-be-finite",
    "string_too_short": "should-be-longer",
    "string_too_long": "should-be-shorter",
    "string_pattern_mismatch": "should-match-pattern",
    "too_short": "should-have-more-items",
    "too_long": "should-have-fewer-items",
    "extra_forbidden": "should-be-left-out",
}
# By the first word of the other types, such as int_parsing and int_type.
_KINDS = {
    "int": "should-be-integer",
    "float": "should-be-number",
    "bool": "should-be-boolean",
    "string": "should-be-text",
    "list": "should-be-list",
    "tuple": "should-be-list",
    "dict": "should-be-table",
    "model": "should-be-table",
    "url": "should-be-url",
}


def invalid_value(place: str, error: ErrorDetails, *, hint: str = "", form: str = "") -> Problem:
    """One of a `ValidationError`'s errors, as a problem at this place.

    `hint` is added to the advice. `form` replaces it where the value is of the wrong kind.
    A validator names its own fault by raising `refusal("", code, **values)`.
    """
    if isinstance(raised := error.get("ctx", {}).get("error"), InputError):
        return raised.problems[0]._replace(place=place)
    if error["type"] == "missing":
        return Problem.of(place, "value-missing", fix=form or Message("add-the-value"))
    fix = form if form and error["type"].endswith("_type") else _advice(error)
    if hint:
        fix = Message("advice-with-hint", advice=fix, hint=hint)
    return Problem.of(place, "not-allowed", given=f"{error['input']!r:.60}", fix=fix)


def _advice(error: ErrorDetails) -> Message:
    kind = error["type"]
    context: dict[str, Any] = {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in error.get("ctx", {}).items()
    }
    if kind in ("enum", "literal_error"):
        # pydantic gives the choices only as one text.
        *others, last = re.findall(r"'[^']*'|-?[0-9.]+", context["expected"]) or [context["expected"]]
        if not others:
            return Message("should-be-this", only=last)
        return Message("should-be-one-of", others=", ".join(others), last=last)
    if kind == "less_than_equal" and context["le"] <= 1:
        return Message("should-be-a-share", le=context["le"])
    if kind in _ADVICE:
        return Message(_ADVICE[kind], **context)
    return Message(_KINDS.get(kind.partition("_")[0], "should-be-another"))
