"""How each part differs from the whole, once chance is taken out. Differences are logarithms of ratios.

The fewer births a part has, the less its data count against the prior, which is that it is like the whole.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from projection.model.lexis import AGES, Floats, Ints, quotient
from projection.model.parts.observed import ObservedParts

# The spans and sizes here were chosen by trial, with the counties of `docs/accuracy.md` in view.
# A difference in level has a lasting share, and a passing one: a swing or a drift. Each fades over so many years.
LASTING_YEARS, _SWING_YEARS, _DRIFT_YEARS = 60, 5, 14
# Their possible sizes. Each part's own history says which are likely, so a large and steady difference is kept.
_LASTING_SIZES, _PASSING_SIZES = (0, 0.04, 0.16, 0.6), (0.02, 0.04, 0.08)
# The level is estimated from so many of the last years.
_YEARS_OF_LEVEL = 25
# An age pattern is smooth over so many years of age, and each year counts this much of the next.
_AGES_ALIKE, _MEMORY, _YEARS_OF_PATTERN = 6.0, 0.6, 10
# The possible sizes of the differences by age. The one that explains all the parts best is taken.
_PATTERN_SIZES = (0.05, 0.2, 0.6)
# A year's ratio to the whole is steadied by so many births at the part's overall ratio.
_PRIOR_BIRTHS = 50
# Newton's method on the age patterns. The tolerance is in the logarithm of a rate.
_MOST_STEPS, _TOLERANCE = 30, 1e-3
# The variance of a year without births to expect, which is so large that the year says nothing.
_NO_INFORMATION = 1e6


@dataclass(frozen=True)
class Differences:
    """The logarithms of each part's ratios to the whole: by age, and of the TFR by year.

    `patterns` are shaped (part, age), and leave the TFR as it is.

    `levels` are shaped (part, year), and begin with the parts' last observed year.
    """

    patterns: Floats
    levels: Floats


def estimate_differences(parts: ObservedParts, whole: Floats, years_ahead: int) -> Differences:
    """Estimate how each part differs from the whole by age and in level, and forecast the level `years_ahead`.

    `whole` has the whole's rates (year, age) for the years of the parts' own.
    """
    rates, whole = parts.rates[:, -_YEARS_OF_LEVEL:], whole[-_YEARS_OF_LEVEL:]
    women = parts.women[:, : len(parts.years)][:, -_YEARS_OF_LEVEL:] * np.isfinite(rates)
    births, expected = np.nan_to_num(rates) * women, whole * women

    years_ago = np.arange(len(whole))[::-1]
    weights = _MEMORY**years_ago * (years_ago < _YEARS_OF_PATTERN)
    # Scaled so that a weighted count has the variance of a plain one.
    weights *= weights.sum() / (weights**2).sum()
    recent_births, recent_expected, usual = (weights @ one for one in (births, expected, whole))
    fits = [_fit_ages(recent_births, recent_expected, size) for size in _PATTERN_SIZES]
    patterns = max(fits, key=lambda fit: fit.evidence).patterns
    patterns -= np.log(np.exp(patterns) @ usual / usual.sum())[:, None]

    # By each year's own rates, so that a level is a ratio of TFRs however the whole's ages have moved.
    neutral = np.exp(patterns)[:, None] / quotient(np.exp(patterns) @ whole.T, whole.sum(axis=1), 1.0)[..., None]
    return Differences(patterns, _levels(births.sum(axis=2), (expected * neutral).sum(axis=2), years_ahead))


class _AgeFit(NamedTuple):
    patterns: Floats
    evidence: float


def _fit_ages(births: Floats, expected: Floats, size: float) -> _AgeFit:
    """A Poisson model with a Gaussian process over age, by Newton's method, and Laplace's log evidence for it."""
    prior = 1 + size**2 * np.exp(-0.5 * ((AGES[:, None] - AGES) / _AGES_ALIKE) ** 2)
    births = births * (expected > 0)
    logs = np.zeros_like(births) + np.log((births.sum(axis=1) + 1) / (expected.sum(axis=1) + 1))[:, None]
    for _ in range(_MOST_STEPS):
        means = expected * np.exp(logs)
        curvature = np.eye(len(AGES)) + means[..., None] * prior
        pulls = np.linalg.solve(curvature, (means * logs + births - means)[..., None])[..., 0]
        step = (pulls @ prior - logs).clip(-1, 1)
        logs += step
        if np.abs(step).max() < _TOLERANCE:
            break
    fit = (births * logs - expected * np.exp(logs) - pulls * logs / 2).sum()
    return _AgeFit(logs, float(fit - np.linalg.slogdet(curvature).logabsdet.sum() / 2))


def _levels(births: Floats, expected: Floats, years_ahead: int) -> Floats:
    """Gaussian processes over the years, averaged by how well each explains the part's history."""
    overall = (births.sum(axis=1, keepdims=True) + 1) / (expected.sum(axis=1, keepdims=True) + 1)
    # The logarithm of a small count is unruly, so it is taken to first order around a steadier ratio.
    ratios = (births + _PRIOR_BIRTHS * overall) / (expected + _PRIOR_BIRTHS)
    means = expected * ratios
    logs = np.log(ratios) + quotient(births - means, means, 0.0)
    noise = quotient(np.ones_like(means), means, _NO_INFORMATION)[..., None] * np.eye(births.shape[1])

    past = np.arange(births.shape[1])
    future = past[-1] + np.arange(years_ahead + 1)
    evidence, paths = [], []
    for model in product(_LASTING_SIZES, _PASSING_SIZES, (_swing, _drift)):
        covariance = _over_years(past[:, None] - past, *model) + noise
        pulls = np.linalg.solve(covariance, logs[..., None])[..., 0]
        evidence.append(-((pulls * logs).sum(axis=1) + np.linalg.slogdet(covariance).logabsdet) / 2)
        paths.append(pulls @ _over_years(past[:, None] - future, *model))
    weights = np.exp(evidence - np.max(evidence, axis=0))
    return np.asarray(np.einsum("mp,mpy->py", weights / weights.sum(axis=0), np.array(paths)))


def _over_years(lags: Ints, lasting: float, passing: float, kind: Callable[[Ints], Floats]) -> Floats:
    return np.asarray(lasting**2 * np.exp(-np.abs(lags) / LASTING_YEARS) + passing**2 * kind(np.abs(lags)))


def _swing(lags: Ints) -> Floats:
    """Matérn's correlation of order 3/2: smooth from year to year, and soon over."""
    apart = 3**0.5 * lags / _SWING_YEARS
    return np.asarray((1 + apart) * np.exp(-apart))


def _drift(lags: Ints) -> Floats:
    return np.asarray(np.exp(-lags / _DRIFT_YEARS))
