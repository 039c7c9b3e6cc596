"""Notes on how sure a projection's figures are."""

from collections.abc import Iterator

import pandas as pd

from projection.model.forecast.noise import smallness
from projection.model.lexis import Floats
from schemas.errors import ranges
from schemas.notes import Note, note


def noise_notes(women: Floats, intervals: pd.DataFrame) -> Iterator[Note]:
    if smallness(women) > 0.25:
        yield note("small-population", women=f"{float(f'{women.mean():.2g}'):,.0f}")
    yield note("intervals")
    if (beyond := intervals["year"][intervals["extrapolated"]]).size:
        yield note("intervals-extrapolated", year=beyond.min())


def births_notes(period: pd.DataFrame, base_year: int) -> Iterator[Note]:
    if "births_status" in period:
        years = period["year"][(period["births_status"] == "calculated") & (period["year"] <= base_year)]
        if len(years):
            yield note("calculated-births", years=ranges(years))
