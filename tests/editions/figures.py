"""A run's tables in few numbers, which change if any one figure does."""

import hashlib
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent
# The last digits of a fit differ between processors.
TOLERANCE = 1e-8


def reference_file(edition):
    return FOLDER / f"edition-{edition}.json"


def digest(tables):
    """By `table.column`. A column of numbers has its count, its ends, its mean, and a mean with uneven weights."""
    return {f"{name}.{column}": _column(table[column]) for name, table in tables.items() for column in table}


def _column(column):
    if column.dtype.kind not in "fi":
        return hashlib.sha256("\n".join(map(str, column)).encode()).hexdigest()[:12]
    rows = np.flatnonzero(column.notna())
    values = column.to_numpy(float)[rows]
    if not len(values):
        return [0]
    figures = (values[0], values[-1], values.mean(), (values * np.sin(rows + 1.0)).sum() / len(values) ** 0.5)
    return [len(values), *(float(f"{figure:.11g}") for figure in figures)]


def moved(reference, tables):
    """The released columns that are gone or differ. A later release may add others."""
    found = digest(tables)
    return [name for name, figures in reference.items() if not _agree(figures, found.get(name))]


def _agree(released, found):
    if isinstance(released, str) or not isinstance(found, list) or released[0] != found[0]:
        return released == found
    size = max([1, *map(abs, released[1:])])
    return np.allclose(found, released, rtol=0, atol=TOLERANCE * size)
