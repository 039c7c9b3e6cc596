"""Projected numbers of people as every report shows them. The files for programs keep all digits."""

import numpy as np
import pandas as pd

from schemas.results import Projection

_DIGITS = 3


def rounded(numbers: "pd.Series[float]", like: "pd.Series[float] | None" = None) -> "pd.Series[float]":
    """To three significant digits, and at least to whole people. A change is rounded `like` its number."""
    sizes = (numbers if like is None else like).abs().clip(lower=1)
    units = 10 ** (np.floor(np.log10(sizes)) + 1 - _DIGITS).clip(0)
    result: pd.Series[float] = (
        np.sign(numbers) * np.floor(numbers.abs() / units + 0.5) * units + 0.0
    )  # The sum turns −0 into 0.
    return result


def rounded_after(year: int, table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The table with these columns rounded in the years after that one."""
    return table.assign(**{name: table[name].mask(table["year"] > year, rounded(table[name])) for name in columns})


def shown_period(projection: Projection) -> pd.DataFrame:
    """The period indices, with the projected births rounded and marked as what they are."""
    table = rounded_after(projection.outline.base_year, projection.all_tables["period_indices"], "births")
    is_projected = (table["year"] > projection.outline.base_year) & table["births"].notna()
    return table.assign(births_status=table["births_status"].mask(is_projected, table["status"]))
