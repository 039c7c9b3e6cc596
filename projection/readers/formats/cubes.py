"""A cube, whose values run through every combination of labels, as a tidy grid."""

import math
from collections.abc import Sequence
from itertools import product

from projection.readers.formats.grid import Grid
from schemas.errors import InputError

# A dimension's name, and its labels.
Dimension = tuple[str, list[str]]


def coded(codes: Sequence[str], labels: Sequence[str]) -> list[str]:
    """As `code: label`, the way that SDMX-CSV does, so that a user can select by either."""
    return [label if code == label else f"{code}: {label}" for code, label in zip(codes, labels, strict=True)]


def cube_grid(source: str, kind: str, titles: list[str], dimensions: list[Dimension], values: Sequence[str]) -> Grid:
    size = math.prod(len(labels) for _, labels in dimensions)
    if len(values) != size:
        raise InputError.at(source, f"its labels call for {size} values, but it has {len(values)}", "Download it again")
    head = [*([title] for title in titles), [*(name.strip() for name, _ in dimensions), "value"]]
    cells = zip(product(*(labels for _, labels in dimensions)), values, strict=True)
    body = [(number, [*labels, value]) for number, (labels, value) in enumerate(cells, start=1)]
    return Grid(source, [*((-1, row) for row in head), *body], kind, "value")
