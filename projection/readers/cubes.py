"""PC-Axis and JSON-stat, whose values run through every combination of labels, as tidy grids."""

import json
import math
import re
from collections.abc import Sequence
from itertools import product
from typing import Any

from projection.readers.grid import Exact, Grid
from projection.readers.limits import check_cells
from schemas.errors import InputError

# A dimension's name, and its labels.
Dimension = tuple[str, list[str]]


def read_pc_axis(text: str, source: str) -> Grid:
    """In the file's main language."""
    head, *data = re.split(r"(?m)^DATA ?=", text, maxsplit=1)
    entries = {}
    for statement in re.findall(r'(?:"[^"]*+"|[^";]++)++', head):
        if parts := re.match(r'\s*+((?:"[^"]*+"|[^"=]++)++)=(.*)', statement, re.S):
            key, value = (re.sub(r'"\s*\n\s*"', "", part) for part in parts.groups())
            entries[key.strip()] = re.findall(r'"([^"]*)"', value)
    names = [*entries.get("STUB", []), *entries.get("HEADING", [])]
    if not data or not names or any(not entries.get(f'VALUES("{name}")') for name in names):
        raise InputError.at(source, "it is PC-Axis, but its DATA or some VALUES are missing", "Download it again")
    if any(key.startswith("KEYS") for key in entries):
        raise InputError.at(source, "it is PC-Axis in the sparse form with KEYS", "Export it as CSV or JSON-stat")
    dimensions = []
    for name in names:
        labels, codes = entries[f'VALUES("{name}")'], entries.get(f'CODES("{name}")', [])
        dimensions.append((name, _coded(codes if len(codes) == len(labels) else labels, labels)))
    if period := entries.get("REFPERIOD"):
        dimensions.append(("reference period (file)", period[:1]))
    check_cells(math.prod(len(labels) for _, labels in dimensions), source)
    values = [
        v.strip('"') if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", v) else Exact(v)
        for v in re.findall(r'"[^"]*"|[^\s;,"]+', data[0])
    ]
    titles = [" ".join(entries[key]) for key in ("TITLE", "UNITS") if key in entries]
    return _cube(source, "PC-Axis", titles, dimensions, values)


def read_json_stat(text: str, source: str) -> Grid:
    """Version 2, or a version 1 bundle of one dataset."""
    check_cells(text.count(","), source)
    try:
        content = json.loads(text)
        (dataset,) = [content] if "dimension" in content else content.values()
        about = dataset["dimension"]
        dimensions = [_dimension(name, about[name]) for name in dataset.get("id") or about["id"]]
        check_cells(size := math.prod(len(labels) for _, labels in dimensions), source)
        values = dataset["value"]
        values = [values.get(str(index)) for index in range(size)] if isinstance(values, dict) else list(values)
        texts = [Exact.of(v) if type(v) in (int, float) else ":" if v is None else str(v) for v in values]
        return _cube(source, "JSON-stat", [str(dataset.get("label", ""))], dimensions, texts)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        fault = f"it is not one JSON-stat dataset ({type(error).__name__}: {error!s:.80})"
        raise InputError.at(source, fault, "Download the table as JSON-stat or CSV") from None


def _dimension(name: str, about: dict[str, Any]) -> Dimension:
    labels = about["category"].get("label", {})
    index = about["category"].get("index") or list(labels)
    codes = [str(code) for code in (sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)]
    return _coded([name], [str(about.get("label") or name)])[0], _coded(codes, [str(labels.get(c, c)) for c in codes])


def _coded(codes: Sequence[str], labels: Sequence[str]) -> list[str]:
    """As `code: label`, the way that SDMX-CSV does, so that a user can select by either."""
    return [label if code == label else f"{code}: {label}" for code, label in zip(codes, labels, strict=True)]


def _cube(source: str, kind: str, titles: list[str], dimensions: list[Dimension], values: Sequence[str]) -> Grid:
    size = math.prod(len(labels) for _, labels in dimensions)
    if len(values) != size:
        raise InputError.at(source, f"its labels call for {size} values, but it has {len(values)}", "Download it again")
    head = [*([title] for title in titles), [*(name.strip() for name, _ in dimensions), "value"]]
    cells = zip(product(*(labels for _, labels in dimensions)), values, strict=True)
    body = [(number, [*labels, value]) for number, (labels, value) in enumerate(cells, start=1)]
    return Grid(source, [*((-1, row) for row in head), *body], kind, "value")
