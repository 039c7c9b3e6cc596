"""Sampling noise in small populations: how much there is, and recent rates without it."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from projection.model.lexis import AGES, Floats, Surface, over_neighbouring_ages

RECENT_YEARS = 10
_MOST_WOMEN = 1e7
# With many more women per age than this, noise is small beside real change, and rates are taken as they are.
_SMALL_POPULATION = 8000.0
# How far true rates stray from their fitted pattern: all ages together, neighbouring ages, and one cell.
_STRAY_OF_LEVEL, _STRAY_OF_AGES, _STRAY_OF_CELL = 0.08, 0.06, 0.02
_YEARS_OF_PERSISTENCE = 12.0
_PRIOR_BIRTHS = 1000.0


def women_per_age(observed: Surface, women: Mapping[int, Floats]) -> Floats:
    """The latest count up to the base year, or else the number that the rates' roughness implies."""
    if years := [year for year in women if observed.last_year - RECENT_YEARS < year <= observed.last_year]:
        return np.maximum(women[max(years)], 1.0)
    recent = observed.rates[-RECENT_YEARS - 5 :].sum(axis=2)
    typical = recent.mean(axis=0)[1:-1]
    # A rate's square root has variance 1/4N. These differences remove what is smooth, and multiply it by 12.
    rough = np.diff(np.diff(np.sqrt(recent), axis=0), 2, axis=1)[:, typical >= typical.max() / 3]
    spread = np.quantile(np.abs(rough), 0.75) / 1.1503
    return np.full(len(AGES), 3 / max(spread**2, 3 / _MOST_WOMEN))


def smallness(women: Floats) -> float:
    """Near 1 for a small area, near 0 for all but the smallest countries."""
    return float(1 / (1 + (women.mean() / _SMALL_POPULATION) ** 2))


def sampling_error(observed: Surface, women: Floats) -> float:
    """The relative error that chance adds to a small population's TFR: its own, and half as much at jump-off."""
    rates = observed.rates[-RECENT_YEARS:].sum(axis=2).mean(axis=0)
    return float(np.sqrt(1.5 * smallness(women) * (rates / women).sum()) / rates.sum())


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
    nearby = (over_neighbouring_ages(births.T, 2.0).T + overall) / (over_neighbouring_ages(expected.T, 2.0).T + 1)
    return np.asarray((births + _PRIOR_BIRTHS) / (expected + _PRIOR_BIRTHS / nearby))


def _swings(excess: Floats, variance: Floats) -> Floats:
    """The real part of each cell's relative excess, by Gaussian-process regression over year and age."""
    years = np.arange(len(excess))
    in_time = np.exp(-np.abs(years[:, None] - years) / _YEARS_OF_PERSISTENCE)
    in_age = _STRAY_OF_LEVEL**2 + _STRAY_OF_AGES**2 * np.exp(-0.5 * ((AGES[:, None] - AGES) / 5) ** 2)
    prior = np.kron(in_time, in_age)
    noisy = prior + np.diag(variance.ravel() + _STRAY_OF_CELL**2)
    real = prior @ linalg.cho_solve(linalg.cho_factor(noisy), excess.ravel())
    return np.asarray(np.maximum(1 + real.reshape(excess.shape), 0.2))
