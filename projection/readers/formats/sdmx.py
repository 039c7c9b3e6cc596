"""SDMX-CSV and Eurostat's TSV. Both are tidy tables, and are read as any other, apart from what is here."""

import re
from collections.abc import Sequence
from dataclasses import replace

from projection.readers.formats.grid import Grid


def with_keys_apart(grid: Grid) -> Grid:
    """Eurostat's bulk files pack their dimensions into the first column, headed like `unit,age,geo\\time`."""
    header = next((fields[0] for _, fields in grid.rows if fields), "")
    if not re.fullmatch(r"\w+(,\w+)+\\\w+", header):
        return grid
    return replace(
        grid, rows=[(number, [*fields[0].split(","), *fields[1:]]) for number, fields in grid.rows if fields]
    )


def multiplies_values(dimension: str, labels: Sequence[str]) -> bool:
    """Whether this is the attribute UNIT_MULT, with a power of ten other than zero. `dimension` is in plain form."""
    return dimension.startswith("unit mult") and any(label[:1] not in ("", "0") for label in labels)
