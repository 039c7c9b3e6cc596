"""The choices on the page of an uploaded file, as reading options."""

from collections.abc import Mapping
from typing import Any

from schemas.data.reading import ReadOptions
from schemas.errors import refusal
from schemas.messages import Choice, option

_PLAIN = ReadOptions.model_fields.keys() - {"select", "sum", "roles", "cells", "labels"}


def reading_options(fields: Mapping[str, str]) -> tuple[ReadOptions, str | None]:
    """With the dimension to split by. The field `slice.DIM` is `sum`, `split`, or `=` and a label."""
    options: dict[str, Any] = {name: fields.get(name, "").strip() or None for name in _PLAIN}
    slices = _under("slice.", fields)
    split = [name for name, choice in slices.items() if choice == "split"]
    if len(split) > 1:
        raise refusal(", ".join(split), "split-twice")
    lines = [line for line in fields.get("labels", "").splitlines() if line.strip()]
    if lone := [line for line in lines if "=" not in line]:
        raise refusal(option("label"), "no-equals-sign", text=lone[0], example="40 and over=40+")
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
    given = {name: getattr(options, name) for name in sorted(options.model_fields_set & _PLAIN)}
    fields = {name: str(value).removesuffix(".0") for name, value in given.items() if value}
    fields |= {
        f"slice.{name}": f"={label}" for name, _, label in (one.partition("=") for one in options.select) if label
    }
    fields |= {f"slice.{name}": "sum" for name in options.sum} | ({f"slice.{split}": "split"} if split else {})
    fields |= {f"role.{name}": str(role) for name, role in options.roles.items()}
    fields |= {f"cells.{role}": cells for role, cells in options.cells.items()}
    return fields | {"labels": "\n".join(f"{text}={meaning}" for text, meaning in options.labels.items())}


def answered_fields(fields: Mapping[str, str], choice: Choice) -> dict[str, str]:
    """The page's fields, with those that the answer to a question sets."""
    answer = reading_fields(ReadOptions.model_construct(**choice.options), None)
    labels = "\n".join(filter(None, (fields.get("labels"), answer.pop("labels"))))
    return {**fields, **answer} | ({"labels": labels} if labels else {})


def _under(prefix: str, fields: Mapping[str, str]) -> dict[str, str]:
    return {
        name.removeprefix(prefix): value for name, value in fields.items() if name.startswith(prefix) and value.strip()
    }
