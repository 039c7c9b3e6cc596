"""Random paths of the TFR that fill its prediction intervals, and move from year to year as past errors did."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from projection.model.forecast.spread import QUANTILES
from projection.model.lexis import Floats, Surface

# The share of an error that is left a year later. It wears off slowly, which is why the intervals widen less and less.
_KEPT = 0.97
_BOUNDS = ("lower95", "lower80", "tfr", "upper80", "upper95")


def trajectories(
    observed: Surface, intervals: pd.DataFrame, persistence: float, count: int, *, in_pairs: bool = False
) -> pd.DataFrame:
    """Return `count` random paths of the TFR, which in every year have the quantiles of the `intervals`.

    `persistence` is the correlation of one year's new error with the next's. The data seed the paths, so that a run
    reproduces and two populations do not share their chances. `in_pairs`, every second path has the opposite chances of
    the one before, so that the paths' median is the centre of the intervals.
    """
    years = len(intervals)
    seed = round(1e5 * float(observed.tfr.sum()))  # Five decimals tell populations apart, and ignore rounding errors.
    response = _response(years, persistence)
    shocks = np.array([np.random.default_rng([seed, year]).standard_normal(count) for year in range(years)])
    if in_pairs:
        shocks[:, 1::2] = -shocks[:, : count - 1 : 2]
    scores = response @ shocks / np.sqrt((response**2).sum(axis=1))[:, None]
    knots = np.insert(ndtri(QUANTILES), 2, 0)
    logs = [
        _through(row, knots, bounds)
        for row, bounds in zip(scores, np.log(intervals[list(_BOUNDS)].to_numpy()), strict=True)
    ]
    return pd.DataFrame(
        {
            "trajectory": np.repeat(np.arange(1, count + 1), years),
            "year": np.tile(intervals["year"], count),
            "tfr": np.exp(logs).T.ravel(),
        }
    )


def error_correlation(years: int, persistence: float) -> Floats:
    """Return the matrix of correlations between the TFR's errors in each of so many coming `years`."""
    response = _response(years, persistence)
    response /= np.sqrt((response**2).sum(axis=1))[:, None]
    return response @ response.T


def _response(years: int, persistence: float) -> Floats:
    """How much of each year's shock is in each year's error."""
    lags = np.arange(years)
    after = np.convolve(persistence**lags, _KEPT**lags)[:years]
    return np.asarray(np.tril(after[np.abs(lags[:, None] - lags)]))


def _through(scores: Floats, knots: Floats, values: Floats) -> Floats:
    """Linear between the knots, and going on as the outer pieces do."""
    piece = np.searchsorted(knots[1:-1], scores)
    return np.asarray(values[piece] + (scores - knots[piece]) * (np.diff(values) / np.diff(knots))[piece])
