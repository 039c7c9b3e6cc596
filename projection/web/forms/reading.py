"""The choices on the page of an uploaded file, as reading options."""

from collections.abc import Mapping
from typing import Any

from projection.service.data.assessing import Plan
from projection.service.data.examining import COMPANIONS, companion_options
from schemas.data.reading import ReadOptions
from schemas.errors import refusal
from schemas.messages import Choice, option

_PLAIN = ReadOptions.model_fields.keys() - {"select", "sum", "roles", "cells", "labels"}
# How the names of the fields begin that mean nothing once another measure or sheet is chosen.
_HANGING_ON = {
    "measure": ("per", "times", "stock", "groups", "both", "role."),
    "both": ("stock",),
    "sheet": ("per", "times", "year", "both", "role.", "slice.", "cells."),
}


def plan_of(fields: Mapping[str, str]) -> Plan:
    options, split = _reading_options(fields)
    has_both = fields.get("both") == "yes" and options.measure in COMPANIONS
    return Plan(
        fields.get("population", ""),
        companion_options(options) if has_both else (options,),
        split,
        with_whole=bool(split and fields.get("whole")),
        replace="anew" in fields,
        note=fields.get("note", ""),
        takes_stored_spelling=True,
    )


def _reading_options(fields: Mapping[str, str]) -> tuple[ReadOptions, str | None]:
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
        f"slice.{name}": f"={label}" for name, sign, label in (one.partition("=") for one in options.select) if sign
    }
    fields |= {f"slice.{name}": "sum" for name in options.sum} | ({f"slice.{split}": "split"} if split else {})
    fields |= {f"role.{name}": str(role) for name, role in options.roles.items()}
    fields |= {f"cells.{role}": cells for role, cells in options.cells.items()}
    lines = (f"{' '.join(text.split())}={meaning}" for text, meaning in options.labels.items())
    return fields | {"labels": "\n".join(lines)}


def fields_of_choice(choice: Choice) -> dict[str, str]:
    fields = reading_fields(ReadOptions.model_construct(**choice.options), None)
    return {name: value for name, value in fields.items() if value}


def answered(fields: Mapping[str, str], answer: Mapping[str, str]) -> dict[str, str]:
    """The fields with those of an answer, in which an empty one is taken back. So are those that hung on it."""
    changed = [name for name, value in answer.items() if name in fields and fields[name] != value]
    stale = tuple(start for name in changed for start in _HANGING_ON.get(name, ()))
    kept = {name: value for name, value in fields.items() if not name.startswith(stale)} | dict(answer)
    if fields.get("labels") and answer.get("labels"):
        kept["labels"] = f"{fields['labels']}\n{answer['labels']}"
    if "split" not in _under("slice.", kept).values():
        kept.pop("whole", None)
    return {name: value for name, value in kept.items() if value}


def _under(prefix: str, fields: Mapping[str, str]) -> dict[str, str]:
    return {
        name.removeprefix(prefix): value for name, value in fields.items() if name.startswith(prefix) and value.strip()
    }
