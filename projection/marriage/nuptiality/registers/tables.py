"""Between tidy tables and the full grids that the methods work on."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from schemas.errors import ranges, refusal
from schemas.measures import FIRST_AGE
from schemas.messages import Message

_HIGHEST_LEGAL_AGE = 18


def full_grid(table: pd.DataFrame, rows: str, columns: str, values: str, place: str) -> pd.DataFrame:
    """Refuses gaps between the first and the last of the `columns`."""
    grid = table.pivot(index=rows, columns=columns, values=values)
    grid = grid.reindex(columns=range(table[columns].min(), table[columns].max() + 1))
    for label, row in grid.iterrows():
        require(row.dropna().index, row.index, narrowed(place, rows, label), columns)
    return grid.rename_axis(columns=columns)


def require(present: Iterable[Any], wanted: Iterable[Any], place: str, column: str) -> None:
    if absent := set(wanted) - set(present):
        raise refusal(place, "steps-missing", column=column, absent=ranges(absent))


def narrowed(place: str, column: str, value: object) -> Message:
    """The place of a table's rows that have this value in a column."""
    return Message("at-column-value", table=place, column=column, value=str(value))


def tidy(**grids: pd.DataFrame) -> pd.DataFrame:
    """Grids with the same named axes, as the columns of one table."""
    return pd.DataFrame({name: grid.stack() for name, grid in grids.items()}).reset_index()


def for_import(grid: pd.DataFrame) -> pd.DataFrame:
    """A grid with ages across as `year, age, value`. Ages before a legal minimum have no marriages."""
    first, last = int(grid.columns[0]), int(grid.columns[-1])
    ages = range(min(first, FIRST_AGE) if first <= _HIGHEST_LEGAL_AGE else first, last + 1)
    return tidy(value=grid.reindex(columns=pd.Index(ages, name="age"), fill_value=0.0))
