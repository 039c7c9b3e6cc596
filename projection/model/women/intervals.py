"""Prediction intervals for the data-led number of births, which carry the errors of the rates and of the women.

In logarithms, a year's error is that of its TFR, plus that of its migration, plus the errors of the years in which its
mothers were born, each by its share of the births. The constants are from the panel of `benchmarks/births.py`.
"""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from projection.model.forecast.intervals import LEVELS, normal_width
from projection.model.forecast.learned import Forecast
from projection.model.forecast.trajectories import error_correlation
from projection.model.lexis import AGES, Floats, quotient
from projection.model.women.ageing import GIRLS, PERSISTENCE
from projection.model.women.projecting import Women
from schemas.measures import FIRST_AGE

# Migration swings as much as it has in so many years. With too few of them, it swings as is usual in the panel.
_YEARS_OF_HISTORY, _FEWEST_YEARS, _USUAL_VOLATILITY = 20, 5, 0.004
# Even after a calm past its level shifts, by about this share of the women a year, and such a shift fades slowly.
_SHIFT, _PERSISTENCE_OF_SHIFTS = 0.004, 0.95
# With a single count, the level itself is unknown.
_UNSEEN_LEVEL = 0.008
# Times that bring more migrants than expected tend to bring higher rates too.
_CORRELATION = 0.4
# A year's migration stays among the mothers for about so long.
_YEARS_AMONG_MOTHERS = 20


def births_intervals(women: Women, forecast: Forecast, tfr_intervals: pd.DataFrame) -> pd.DataFrame:
    """Return the data-led number of births with its 80% and 95% intervals, for each projected year.

    In logarithms, a half-width is √(r² + w² + 2ρrw), where r comes from the rates, w from the women, and ρ is their
    correlation.
    """
    count, all_years = len(tfr_intervals), len(women.data_led)
    rates = forecast.surface.rates[:all_years].sum(axis=2)
    by_age = rates[-count:] * women.data_led[-count:]
    births, carried = by_age.sum(axis=1), _carried(by_age, women.data_led[-count:])
    deviations = _deviations(carried, _migration_errors(women, rates[:-count], count))
    correlation, columns = error_correlation(count, forecast.persistence), {}
    for level in LEVELS:
        of_women = normal_width(level) * deviations
        for bound, side in (("lower", -1), ("upper", 1)):
            widths = np.abs(np.log(tfr_intervals[f"{bound}{level}"] / tfr_intervals["tfr"]).to_numpy())
            of_rates = _deviations(carried, np.outer(widths, widths) * correlation)
            of_both = np.sqrt(of_rates**2 + of_women**2 + 2 * _CORRELATION * of_rates * of_women)
            columns[f"{bound}{level}"] = births * np.exp(side * of_both)
    return pd.DataFrame({"year": tfr_intervals["year"], "births": births, **columns})


def _carried(births: Floats, women: Floats) -> Floats:
    """How much of each year's own error (column) is in each year's births (row), through daughters and theirs."""
    count, totals = len(births), births.sum(axis=1)
    years, born = np.arange(count)[:, None], np.arange(count)[:, None] - AGES
    rows, ages = np.nonzero(born >= 0)
    cohorts = born[rows, ages]
    # Migrants are there whatever was born.
    daughters = np.minimum(GIRLS * totals[cohorts], women[cohorts + FIRST_AGE, 0])
    shares = quotient(births[rows, ages], totals[rows], 0.0) * quotient(daughters, women[rows, ages], 0.0).clip(max=1)
    of_mothers = np.zeros((count, count))
    of_mothers[years[rows, 0], cohorts] = shares
    return np.asarray(solve_triangular(np.eye(count) - of_mothers, np.eye(count), lower=True))


def _deviations(carried: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.sqrt(((carried @ covariance) * carried).sum(axis=1)))


def _volatility_of_migration(women: Women, observed_rates: Floats) -> float:
    """The standard deviation of the cohorts' yearly change, with each age weighted by its births."""
    counted = women.data_led[: len(observed_rates)][-_YEARS_OF_HISTORY - 1 :]
    years = np.arange(women.mothers.base_year - len(counted) + 1, women.mothers.base_year + 1)
    is_stored = np.isin(years, women.mothers.known.stored_years)
    weights = observed_rates[-1, 1:]
    changes = quotient(counted[1:, 1:] @ weights, counted[:-1, :-1] @ weights, 1.0)[is_stored[1:] & is_stored[:-1]]
    return float(changes.std()) if len(changes) >= _FEWEST_YEARS else _USUAL_VOLATILITY


def _migration_errors(women: Women, observed_rates: Floats, count: int) -> Floats:
    """The covariance of the errors in the coming years' mothers. Each adds up the errors since the last count."""
    known = women.mothers.known
    years = np.arange(count + max(women.mothers.base_year - known.last_year, 0))
    lags, shift = years[:, None] - years, _SHIFT if len(known.stored_years) > 1 else _UNSEEN_LEVEL
    yearly = _volatility_of_migration(women, observed_rates) ** 2 * PERSISTENCE ** np.abs(lags)
    yearly += shift**2 * _PERSISTENCE_OF_SHIFTS ** np.abs(lags)
    still_there = ((lags >= 0) & (lags < _YEARS_AMONG_MOTHERS))[-count:]
    return np.asarray(still_there @ yearly @ still_there.T)
