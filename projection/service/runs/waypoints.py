"""A variant's paths, and a path restated as few waypoints, for a draft that someone will edit."""

from collections.abc import Iterable

import pandas as pd

from projection.model.lexis import span
from projection.model.variants.waypoints import path_through
from schemas.results import Projection


def period_of(projection: Projection, variant: str) -> pd.DataFrame:
    table = projection.tables["period_indices"]
    return table[table["variant"] == variant].set_index("year")


def rates_of(projection: Projection, variant: str) -> pd.DataFrame:
    table = projection.asfr_all_orders
    return table[table["variant"] == variant].pivot(index="year", columns="age", values="rate")


def few_waypoints(
    path: "pd.Series[float]", tolerance: float, digits: int, always: Iterable[int] = ()
) -> dict[int, float]:
    """Few years, whose path stays that close to this one. They are round ones as far as that will do.

    The `path` begins with the year that it sets out from. The years in `always` are among the waypoints.
    """
    first, last = int(path.index[0]), int(path.index[-1])
    years = span(first, last).tolist()
    plain = [year for year in years[1:] if year % 5 == 0 or year <= first + 4 or year == last]
    settled = next(year for year in plain if (path.loc[year:] - path[year]).abs().max() < tolerance / 2)
    chosen = {year: round(float(path[year]), digits) for year in (settled, *always) if first < year <= last}
    for candidates in (plain, years[1:]):
        while free := [year for year in candidates if year not in chosen]:
            misses = (path - path_through(chosen, first, path[first], span(first, last), rests=True)).abs()
            if misses.max() <= tolerance:
                break
            worst = years[misses.argmax()]
            nearest = min(free, key=lambda year: abs(year - worst))
            if candidates is plain and abs(nearest - worst) > 5:
                break
            chosen[nearest] = round(float(path[nearest]), digits)
    return dict(sorted(chosen.items()))
