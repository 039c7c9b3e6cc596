"""Messages that name command-line flags, put in terms of Python's arguments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem

_PAIRS = {"role": "roles", "label": "labels", "cells": "cells"}
_FLAG = re.compile(r"""(?<![\w"'-])--([a-z]+(?:-[a-z]+)*)(?: ("(?:[^"\\]|\\.)*"|[^\s;]*[^\s;,.]|[.,](?=$| or )))?""")
# A word after a flag that is the sentence going on, and no value.
_PROSE = frozenset(("if", "or", "to", "and", "with", "needs", "matches", "picks", "does"))


def in_python(text: str) -> str:
    text = re.sub(r"(--cells \S+) (?=--cells)", r"\1\0", text)
    text = re.sub(r"\0--cells ", "&", text)
    return _FLAG.sub(_argument, text)


def _argument(flag: re.Match[str]) -> str:
    name, value = flag[1].replace("-", "_"), flag[2]
    if name == "missing_as_zero":
        return "missing_as_zero=True" + (f" {value}" if value else "")
    if value is None or value in _PROSE:
        return _PAIRS.get(name, name) + (f" {value}" if value else "")
    value = re.sub(r"\\(.)", r"\1", value[1:-1]) if value.startswith('"') else value
    if name in _PAIRS and "=" in value:
        pairs = value.split("&") if name == "cells" else [value]
        return f"{_PAIRS[name]}={dict(pair.rpartition('=')[::2] for pair in pairs)!r}"
    if name in ("select", "sum"):
        return f"{name}={[value]!r}"
    return f"{name}={value if value.isdigit() else repr(value)}"


@contextmanager
def naming_arguments(*, can_read: bool) -> Iterator[None]:
    """Without `can_read`, the function has no options for reading, so such advice points to `projection.read`."""
    try:
        yield
    except InputError as error:
        raise InputError(_translated(problem, can_read) for problem in error.problems) from None


def _translated(problem: Problem, can_read: bool) -> Problem:
    flags = {_PAIRS.get(name, name).replace("-", "_") for name, _ in _FLAG.findall(problem.fix)}
    place, fault, fix = map(in_python, problem)
    if not can_read and flags & ReadOptions.model_fields.keys():
        fix += ". Those are arguments of projection.read, whose result can be passed here"
    return Problem(place, fault, fix)
