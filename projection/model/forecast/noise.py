"""Sampling noise in small populations: how much there is, and recent rates without it."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from projection.model.lexis import AGES, Floats, Surface, over_neighbouring_ages

# The spans and sizes here were chosen, not estimated. The first number of years are smoothed, and the second are those
# in which the rates' roughness is measured.
RECENT_YEARS, _YEARS_OF_ROUGHNESS = 10, 15
# Rates that were smoothed have no roughness, and would imply infinitely many women.
_MOST_WOMEN = 1e7
# Three quarters of a normal variable's absolute values are below so many standard deviations.
_UPPER_QUARTILE = 1.1503
# A projected TFR has its own year's chance variance, and half as much again from the smoothed jump-off.
_YEARS_OF_CHANCE = 1.5
# With many more women per age than this, noise is small beside real change, and rates are taken as they are.
_SMALL_POPULATION = 8000.0
# How far true rates stray from their fitted pattern: all ages together, neighbouring ages, and one cell.
_STRAY_OF_LEVEL, _STRAY_OF_AGES, _STRAY_OF_CELL = 0.08, 0.06, 0.02
# Such straying is alike over about so many years, and so many years of age.
_YEARS_OF_PERSISTENCE, _AGES_ALIKE = 12.0, 5
# An age's own ratio of observed to fitted counts as much as its neighbours' once it rests on so many births.
_PRIOR_BIRTHS, _NEIGHBOURS_BANDWIDTH = 1000.0, 2.0
# A smoothed rate keeps this share of the expected one, and so stays positive.
_LEAST_SHARE_KEPT = 0.2


def women_per_age(observed: Surface, women: Mapping[int, Floats]) -> Floats:
    """Return the women at each age: the latest recent count, or else the number that the rates' roughness implies."""
    if years := [year for year in women if observed.last_year - RECENT_YEARS < year <= observed.last_year]:
        return np.maximum(women[max(years)], 1.0)
    recent = observed.rates[-_YEARS_OF_ROUGHNESS:].sum(axis=2)
    typical = recent.mean(axis=0)[1:-1]
    # A rate's square root has variance 1/4N. These differences remove what is smooth, and multiply it by 12.
    is_peak_age = typical >= typical.max() / 3
    rough = np.diff(np.diff(np.sqrt(recent), axis=0), 2, axis=1)[:, is_peak_age]
    spread = np.quantile(np.abs(rough), 0.75) / _UPPER_QUARTILE
    return np.full(len(AGES), 3 / max(spread**2, 3 / _MOST_WOMEN))


def smallness(women: Floats) -> float:
    """Return 1 / (1 + (mean women per age / 8000)²), the share of the way that rates are drawn to smoothed ones.

    It is near 1 for a small area, and near 0 for all but the smallest countries.
    """
    return float(1 / (1 + (women.mean() / _SMALL_POPULATION) ** 2))


def sampling_error(observed: Surface, women: Floats) -> float:
    """Return the relative standard error that chance adds to a small population's projected TFR.

    With Poisson births, it is √(1.5 · smallness · Σ rate / women) / TFR.
    """
    rates = observed.rates[-RECENT_YEARS:].sum(axis=2).mean(axis=0)
    return float(np.sqrt(_YEARS_OF_CHANCE * smallness(women) * (rates / women).sum()) / rates.sum())


def without_noise(recent: Floats, fitted: Floats, women: Floats) -> Floats:
    """Recent rates (year, age, order), drawn towards the fitted ones as far as their numbers are small."""
    expected = fitted * _lasting_ratio(recent.sum(axis=0), fitted.sum(axis=0), women[:, None])
    total = expected.sum(axis=2)
    smoothed = expected * _swings(recent.sum(axis=2) / total - 1, 1 / (women * total))[..., None]
    return recent + smallness(women) * (smoothed - recent)


def _lasting_ratio(observed: Floats, fitted: Floats, women: Floats) -> Floats:
    """Observed over fitted by age and order, as a gamma posterior around the neighbouring ages' ratio."""
    births, expected = observed * women, fitted * women
    overall = (births.sum(axis=0) + 0.5) / (expected.sum(axis=0) + 0.5)
    births_nearby, expected_nearby = (
        over_neighbouring_ages(one.T, _NEIGHBOURS_BANDWIDTH).T for one in (births, expected)
    )
    nearby = (births_nearby + overall) / (expected_nearby + 1)
    return np.asarray((births + _PRIOR_BIRTHS) / (expected + _PRIOR_BIRTHS / nearby))


def _swings(excess: Floats, variance: Floats) -> Floats:
    """The real part of each cell's relative excess, by Gaussian-process regression over year and age."""
    years = np.arange(len(excess))
    in_time = np.exp(-np.abs(years[:, None] - years) / _YEARS_OF_PERSISTENCE)
    in_age = _STRAY_OF_LEVEL**2 + _STRAY_OF_AGES**2 * np.exp(-0.5 * ((AGES[:, None] - AGES) / _AGES_ALIKE) ** 2)
    prior = np.kron(in_time, in_age)
    noisy = prior + np.diag(variance.ravel() + _STRAY_OF_CELL**2)
    real = prior @ linalg.cho_solve(linalg.cho_factor(noisy), excess.ravel())
    return np.asarray(np.maximum(1 + real.reshape(excess.shape), _LEAST_SHARE_KEPT))
