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


def reading_fields(options: ReadOptions, split: str | None) -> dict[str, str]:
    """The other way round. A choice that names no dimension has no field, and must be made again."""
    fields = {name: str(value).removesuffix(".0") for name, value in options.given.items() if name in _PLAIN and value}
    fields |= {
        f"slice.{name}": f"={label}" for name, _, label in (one.partition("=") for one in options.select) if label
    }
    fields |= {f"slice.{name}": "sum" for name in options.sum} | ({f"slice.{split}": "split"} if split else {})
    fields |= {f"role.{name}": str(role) for name, role in options.roles.items()}
    fields |= {f"cells.{role}": cells for role, cells in options.cells.items()}
    return fields | {"labels": "\n".join(f"{text}={meaning}" for text, meaning in options.labels.items())}


def _under(prefix: str, fields: Mapping[str, str]) -> dict[str, str]:
    return {
        name.removeprefix(prefix): value for name, value in fields.items() if name.startswith(prefix) and value.strip()
    }
