"""Forecasts from past base years, held against what followed.

The protocol follows Bohk-Ewald, Li and Myrskylä (PNAS 2018).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from projection.model.backtest.forecasters import Extender
from projection.model.forecast import parity
from projection.model.forecast.learned import Forecast
from projection.model.lexis import AGES, Floats, Ints, Surface, quotient, span
from schemas.measures import FIRST_AGE, LAST_AGE

YEARS_AHEAD: Ints = span(1, LAST_AGE - FIRST_AGE + 1)
# Cohorts are followed from these ages in the base year, and the summary scores those within `SCORED_AGES`.
BASE_AGES: Ints = span(FIRST_AGE, 44)
SCORED_AGES = (20, 39)
# Births are summed up to this age only, so that more cohorts have a known outcome.
_LAST_SUMMED_AGE = 40
# A usual base year is at least the 30th of the data, and leaves five years to judge the forecast by.
_FEWEST_YEARS_KNOWN, _FEWEST_YEARS_AFTER = 30, 5


@dataclass(frozen=True)
class Trial:
    """One forecast and its outcome, NaN where that is not known yet.

    The TFRs are by `YEARS_AHEAD`, and the rest by `BASE_AGES`, the women's age in the base year. `cohort_error` is
    the absolute percentage error of births by age 40. `remaining_error` is the log of observed over forecast
    births after the base year. `parity_error` is the mean absolute error of the parity shares at 40, in points.
    `bounds` are the forecast's own, by `YEARS_AHEAD`.
    """

    base_year: int
    forecast_tfr: Floats
    observed_tfr: Floats
    cohort_error: Floats
    remaining_error: Floats
    parity_error: Floats
    base_tfr: float
    bounds: Floats


def usual_base_years(observed: Surface) -> range:
    """Return the base years to try by default: from the data's 30th year to the sixth from last."""
    return range(observed.first_year + _FEWEST_YEARS_KNOWN - 1, observed.last_year - _FEWEST_YEARS_AFTER + 1)


def try_forecast(forecast: Extender, observed: Surface, women: Mapping[int, Floats], base_year: int) -> Trial:
    """Forecast from what was known in a past base year, and return that with its errors."""
    known = {year: counts for year, counts in women.items() if year <= base_year}
    return judge(forecast(observed.until(base_year), known, base_year + len(YEARS_AHEAD)), observed, base_year)


def judge(made: Forecast, observed: Surface, base_year: int) -> Trial:
    """Set a forecast that was `made` in the base year against the `observed` rates of the later years."""
    projected = made.surface
    first = base_year - observed.first_year + 1
    outcome = np.append(observed.tfr, np.full(len(YEARS_AHEAD), np.nan))[first : first + len(YEARS_AHEAD)]
    forecast, actual = (surface.diagonals(base_year - BASE_AGES).sum(axis=2) for surface in (projected, observed))
    forecast_by_40, actual_by_40 = (rates[:, AGES <= _LAST_SUMMED_AGE].sum(axis=1) for rates in (forecast, actual))
    percent_error = 100 * quotient(np.abs(forecast_by_40 - actual_by_40), actual_by_40)
    ahead = AGES - BASE_AGES[:, None]
    scored = (ahead > 0) & np.isfinite(actual) & np.isfinite(actual[:, [_LAST_SUMMED_AGE - FIRST_AGE]])
    forecast, actual = np.where(scored, forecast, 0), np.where(scored, actual, 0)
    ratio = quotient(actual.sum(axis=1), forecast.sum(axis=1))
    return Trial(
        base_year,
        projected.tfr[first : first + len(YEARS_AHEAD)],
        outcome,
        np.where(BASE_AGES < _LAST_SUMMED_AGE, percent_error, np.nan),
        np.log(np.where(ratio > 0, ratio, np.nan)),
        _parity_error(projected, observed, base_year),
        float(observed.tfr[first - 1]),
        made.bounds(YEARS_AHEAD.astype(float)),
    )


def _parity_error(projected: Surface, observed: Surface, base_year: int) -> Floats:
    """The last share is that of the last closed order or more, which needs no guess about the open order."""
    if len(projected.orders) < 2:
        return np.full(len(BASE_AGES), np.nan)
    totals = (
        one.diagonals(base_year - BASE_AGES)[:, AGES <= _LAST_SUMMED_AGE, :-1].sum(axis=1)
        for one in (projected, observed)
    )
    forecast, actual = (parity.distribution(np.insert(by_order, 0, 1, axis=1)) for by_order in totals)
    return np.asarray(100 * np.abs(forecast - actual).mean(axis=1))
