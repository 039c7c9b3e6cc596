"""Notes on how sure a projection's figures are."""

from collections.abc import Iterator

import pandas as pd

from projection.model.forecast.correction import HIGH_FERTILITY, LOW_FERTILITY
from projection.model.forecast.learned import Forecast, Learned
from projection.model.forecast.noise import smallness
from projection.model.lexis import Floats
from projection.model.timeline import Timeline
from schemas.assumptions import Uncertainty
from schemas.errors import ranges
from schemas.notes import Note, note
from schemas.rounding import shown

# High fertility has stalled if it is still over this share of what it was so many years ago.
_YEARS_OF_A_STALL, _STALLED = 15, 0.92
# Sampling noise is mentioned once the rates are drawn this share of the way to their smoothed values.
_NOTABLE_SMALLNESS = 0.25


def noise_notes(women: Floats, intervals: pd.DataFrame, uncertainty: Uncertainty) -> Iterator[Note]:
    """Say what the intervals mean, where they are extrapolated, and whether the `women` per age are few."""
    if smallness(women) > _NOTABLE_SMALLNESS:
        rounded = float(f"{women.mean():.2g}")
        yield note("small-population", women=shown(rounded, ",.0f"))
    yield note("intervals-around-medium" if uncertainty == "medium" else "intervals")
    if (beyond := intervals["year"][intervals["extrapolated"]]).size:
        yield note("intervals-extrapolated", year=beyond.min())


def births_notes(period: pd.DataFrame, base_year: int) -> Iterator[Note]:
    """Name the observed years whose births were not counted, but calculated as rates times women."""
    if "births_status" in period:
        years = period["year"][(period["births_status"] == "calculated") & (period["year"] <= base_year)]
        if len(years):
            yield note("calculated-births", years=ranges(years))


def learning_notes(learned: Learned | None, forecast: Forecast, timeline: Timeline, is_chosen: bool) -> Iterator[Note]:
    """Say which long-run level the forecast tends to, and what its coefficients were learned from.

    The level `is_chosen` if the office set it, or turned it off.
    """
    if learned is None or forecast.long_run is None:
        return
    level, strength, _ = forecast.long_run
    reached = {"tfr": shown(forecast.surface.until(timeline.horizon).tfr[-1], ".2f"), "year": timeline.horizon}
    past = forecast.surface.until(timeline.base_year).tfr[-_YEARS_OF_A_STALL - 1 :]
    if (
        not is_chosen
        and len(past) > _YEARS_OF_A_STALL
        and past[-1] > max((LOW_FERTILITY + HIGH_FERTILITY) / 2, _STALLED * past[0])
    ):
        yield note("no-decline-yet", years=_YEARS_OF_A_STALL, **reached)
    if not strength:
        yield note("lean-off" if is_chosen else "no-lean", **reached)
    else:
        yield note("lean", level=shown(level, ".2f"), strength=shown(strength, ".0%"), **reached)
    yield note("learned-from", source=learned.source, year=learned.last_year)
    if timeline.base_year < learned.last_year:
        yield note("learned-later", year=learned.last_year, base_year=timeline.base_year)
