"""Which variants have the provisional TFRs, and the table of how those came about."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from projection.model.nowcast.combining import Nowcast
from projection.model.variants.scenario import Scenario
from schemas.notes import Note, note
from schemas.rounding import shown

# Two TFRs that differ by less than this differ only by the solvers' tolerance.
_SAME = 1e-7


def with_provisional_years(scenario: Scenario, nowcast: Nowcast) -> Scenario:
    """Return the variant with those years marked as provisional in which it has the nowcast's TFR."""
    ours, estimated, first = scenario.surface.tfr, nowcast.surface.tfr, nowcast.surface.first_year
    years = (year for year in nowcast.years if abs(ours[year - first] - estimated[year - first]) < _SAME)
    return replace(scenario, provisional=tuple(years))


def nowcast_tables(nowcast: Nowcast, intervals: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the table of the provisional years with their intervals, or no table if there are none."""
    if nowcast.table is None:
        return {}
    return {"nowcast": nowcast.table.merge(intervals.drop(columns="extrapolated"), on="year")}


def stated_over_months(
    scenarios: Sequence[Scenario], nowcast: Nowcast, intervals: pd.DataFrame, *, is_sum: bool
) -> Iterator[Note]:
    """Point out each provisional year in which a variant's TFR is not the one that the monthly births give.

    A variant may state a provisional year, but should not be left to contradict the births unawares.
    """
    if not nowcast.years:
        return
    rows = intervals[intervals["year"].isin(nowcast.years)][["year", "tfr", "lower95", "upper95"]]
    for scenario in scenarios:
        for year, estimated, lower, upper in rows.itertuples(index=False):
            if year not in scenario.provisional:
                tfr = scenario.surface.tfr[year - scenario.surface.first_year]
                if is_sum:
                    code = "sum-over-months"
                elif lower <= tfr <= upper:
                    code = "stated-over-months"
                else:
                    code = "stated-against-months"
                yield note(
                    code, variant=scenario.name, year=year, tfr=shown(tfr, ".3f"), estimated=shown(estimated, ".3f")
                )
