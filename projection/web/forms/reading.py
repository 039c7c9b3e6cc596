"""The choices on the page of an uploaded file, as reading options."""

from collections.abc import Mapping
from typing import Any

from schemas.data.reading import ReadOptions
from schemas.errors import InputError

_PLAIN = ReadOptions.model_fields.keys() - {"select", "sum", "roles", "cells", "labels"}


def reading_options(fields: Mapping[str, str]) -> tuple[ReadOptions, str | None]:
    """With the dimension to split by. The field `slice.DIM` is `sum`, `split`, or `=` and a label."""
    options: dict[str, Any] = {name: fields.get(name, "").strip() or None for name in _PLAIN}
    slices = _under("slice.", fields)
    split = [name for name, choice in slices.items() if choice == "split"]
    if len(split) > 1:
        raise InputError.at(", ".join(split), "only one dimension can give the parts", "Choose from the others")
    lines = [line for line in fields.get("labels", "").splitlines() if line.strip()]
    if lone := [line for line in lines if "=" not in line]:
        raise InputError.at("labels", f"{lone[0]!r} has no =", "Write a line like: 40 and over=40+")
    options |= {
        "select": [f"{name}{choice}" for name, choice in slices.items() if choice.startswith("=")] or None,
        "sum": [name for name, choice in slices.items() if choice == "sum"] or None,
        "roles": _under("role.", fields) or None,
        "cells": _under("cells.", fields) or None,
        "labels": {text.strip(): meaning.strip() for text, _, meaning in (line.rpartition("=") for line in lines)}
        or None,
    }
    return ReadOptions.of(**options), next(iter(split), None)


def _under(prefix: str, fields: Mapping[str, str]) -> dict[str, str]:
    return {
        name.removeprefix(prefix): value for name, value in fields.items() if name.startswith(prefix) and value.strip()
    }
