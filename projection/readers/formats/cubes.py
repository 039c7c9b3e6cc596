"""A cube, whose values run through every combination of labels, as a tidy grid."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from projection.readers.formats.grid import Declared, Grid
from schemas.errors import refusal


@dataclass(frozen=True)
class Dimension:
    """`attributes` have a text for each label, such as its unit. Each becomes a column."""

    name: str
    labels: list[str]
    attributes: Mapping[str, list[str]] = field(default_factory=dict)


def coded(codes: Sequence[str], labels: Sequence[str]) -> list[str]:
    """As `code: label`, the way that SDMX-CSV does, so that a user can select by either."""
    pairs = zip(codes, labels, strict=True)
    return [(label if code == label else f"{code}: {label}").strip() for code, label in pairs]


def size_of(dimensions: Iterable[Dimension]) -> int:
    return math.prod(len(dimension.labels) for dimension in dimensions)


def cube_grid(source: str, kind: str, dimensions: list[Dimension], values: Sequence[str], declared: Declared) -> Grid:
    """Rows are numbered by their values, from 1."""
    if len(values) != (size := size_of(dimensions)):
        raise refusal(source, "cube-size", size=size, count=len(values))
    extra = [
        (i, name, dict(zip(dimension.labels, texts, strict=True)))
        for i, dimension in enumerate(dimensions)
        for name, texts in dimension.attributes.items()
    ]
    header = [*(dimension.name.strip() for dimension in dimensions), *(name for _, name, _ in extra), "value"]
    cells = zip(product(*(dimension.labels for dimension in dimensions)), values, strict=True)
    body = [
        (number, [*labels, *(texts[labels[i]] for i, _, texts in extra), value])
        for number, (labels, value) in enumerate(cells, start=1)
    ]
    columns = range(len(dimensions), len(header) - 1)
    declared = replace(declared, value_column=len(header) - 1, attributes=frozenset(columns))
    return Grid(source, [(-1, header), *body], kind, "at-value", declared=declared)
