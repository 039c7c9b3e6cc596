"""Estimating the correction and the spread from many countries' past forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from projection.model.forecast.bumps import without_bumps
from projection.model.forecast.correction import (
    HIGH_FERTILITY,
    LOW_FERTILITY,
    BaseYearIndicators,
    Correction,
    LongRunLevel,
    low_terms,
    pattern_terms,
    transition,
)
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.learned import Learned
from projection.model.forecast.momentum import Momentum
from projection.model.forecast.spread import FEWEST_ERRORS, QUANTILES, REACH, Spread, volatility_factor
from projection.model.lexis import Floats, Surface

YEARS = np.arange(1.0, REACH + 1)
# Each regime learns from the TFRs on its own side of the middle, and a little beyond.
_MOST_LOW, _LEAST_HIGH = (LOW_FERTILITY + 2 * HIGH_FERTILITY) / 3, (LOW_FERTILITY + HIGH_FERTILITY) / 2
# The yearly paces of the transition that are tried.
_PACES = np.arange(0.02, 0.1, 0.005)
# An error counts against the usual one so many years ahead, and the many distant years count less.
_USUAL_ERROR, _WEIGHT = 0.02 * YEARS**0.75, YEARS**-0.5
# The ridges are as strong as this many years of outcomes, so that a short panel teaches little.
_RIDGE, _PATTERN_RIDGE = 500.0, 600.0
# However long the panel, the pattern's coefficients are shrunk by this much.
_LEAST_PATTERN_RIDGE = 0.1
# Least squares are weighted anew so many times. Errors below this share of the usual one still count as squares.
_REWEIGHTINGS, _SMALL_ERROR = 6, 0.5
# Added to an age's share before it is weighted by it, so that the outer ages do not decide the pattern.
_SMALL_SHARE = 0.01


@dataclass(frozen=True)
class Case:
    """One past forecast to learn from: a country in one base year, and what followed.

    `shares` are each age's share of the births as the schedules and momentum forecast it, and `outcome` the observed
    rates. Both are shaped (year, age), with NaN for what is not known yet.
    """

    country: str
    base_year: int
    indicators: BaseYearIndicators
    shares: Floats
    outcome: Floats

    @classmethod
    def of(cls, country: str, observed: Surface, jump_off: JumpOff, momentum: Momentum) -> Self:
        """Make the case of the base year in `jump_off`. `observed` has the later years too."""
        base_year, rates = jump_off.observed.last_year, without_bumps(jump_off, momentum).sum(axis=2)[:REACH]
        outcome, later = np.full_like(rates, np.nan), observed.rates[len(jump_off.observed.rates) :][:REACH].sum(axis=2)
        outcome[: len(later)] = later
        indicators = BaseYearIndicators.of(jump_off.observed, jump_off.recent)
        return cls(country, base_year, indicators, rates / rates.sum(axis=1, keepdims=True), outcome)

    @cached_property
    def change(self) -> Floats:
        """The observed ln(TFR / the base year's TFR) in each later year."""
        return np.asarray(np.log(self.outcome.sum(axis=1) / self.indicators.tfr))

    def known_in(self, year: int) -> Self:
        """Return the case as it was known in this year, without the later outcomes."""
        if self.base_year + REACH <= year:
            return self
        return replace(self, outcome=np.where((self.base_year + YEARS <= year)[:, None], self.outcome, np.nan))


@dataclass(frozen=True)
class Regime:
    """The estimates for low or for high fertility: the coefficients of the TFR and the age pattern, and the errors."""

    level: tuple[float, ...]
    pattern: tuple[float, ...]
    spread: Spread
    pace: float = 0.0


def learn_low(cases: Sequence[Case]) -> Regime:
    """Estimate the regime of low fertility from the cases that began with a low TFR."""
    cases = [case for case in cases if case.indicators.tfr < _MOST_LOW and np.isfinite(case.change[0])]
    terms = np.array([low_terms(case.indicators, LongRunLevel.usual(case.indicators), YEARS) for case in cases])
    level = _robust_ridge(terms, np.array([case.change for case in cases]))
    return _completed(cases, level, terms @ level)


def learn_high(cases: Sequence[Case]) -> Regime:
    """Estimate the regime of the transition from the cases that began with a high TFR, at the pace that fits best."""
    cases = [case for case in cases if case.indicators.tfr > _LEAST_HIGH and np.isfinite(case.change[0])]
    best = min((_fit_at_pace(cases, pace) for pace in _PACES), key=lambda fit: fit.error)
    return replace(_completed(cases, best.level, best.forecast), pace=round(float(best.pace), 3))


class _PaceFit(NamedTuple):
    pace: float
    level: Floats
    forecast: Floats
    error: float


def _fit_at_pace(cases: Sequence[Case], pace: float) -> _PaceFit:
    changes = np.array([case.change for case in cases])
    declines = [transition(case.indicators, LongRunLevel.usual(case.indicators), pace, YEARS) for case in cases]
    usual, terms = map(np.array, zip(*declines, strict=True))
    level = _robust_ridge(terms, changes - usual)
    forecast = usual + terms @ level
    return _PaceFit(pace, level, forecast, np.nanmean(np.abs(changes - forecast) * _WEIGHT / _USUAL_ERROR))


def combined(low: Regime, high: Regime, source: str = "", last_year: int = 0) -> Learned:
    """Return the two regimes as one set of coefficients, learned from the data of `source` up to `last_year`."""
    correction = Correction(low.level, high.pace, high.level, low.pattern, high.pattern)
    return Learned(correction, low.spread, high.spread, source, last_year)


def _robust_ridge(terms: Floats, changes: Floats) -> Floats:
    """Nearly least absolute errors, so that one collapse or baby boom does not set the coefficients."""
    known = np.isfinite(changes)
    x, y = (terms / _USUAL_ERROR[:, None])[known], (changes / _USUAL_ERROR)[known]
    weights = np.broadcast_to(_WEIGHT, known.shape)[known]
    ridge, coefficients = _RIDGE * np.diag((x**2).mean(axis=0)), np.zeros(x.shape[1])
    for _ in range(_REWEIGHTINGS):
        weighted = x * (weights / weights.mean() / np.hypot(y - x @ coefficients, _SMALL_ERROR))[:, None]
        coefficients = np.linalg.solve(weighted.T @ x + ridge, weighted.T @ y)
    return coefficients


def _completed(cases: Sequence[Case], level: Floats, forecast: Floats) -> Regime:
    errors = np.array([case.change for case in cases]) - forecast
    return Regime(_rounded(level), _rounded(_pattern(cases, forecast)), _spread(cases, errors))


def _pattern(cases: Sequence[Case], forecast: Floats) -> Floats:
    """Least squares of the shares by age, to first order in the terms."""
    squares, products = [], []
    for case, change in zip(cases, forecast, strict=True):
        known, shares = np.isfinite(case.change), case.shares
        terms = pattern_terms(case.indicators, shares, change)
        effects = shares[..., None] * (terms - np.einsum("ya,yat->yt", shares, terms)[:, None])
        misses = case.outcome / case.outcome.sum(axis=1, keepdims=True) - shares
        weights = 1 / YEARS[known, None] / np.sqrt(shares[known] + _SMALL_SHARE)
        x = (effects[known] * weights[..., None]).reshape(-1, terms.shape[-1])
        squares.append(x.T @ x)
        products.append(x.T @ (misses[known] * weights).ravel())
    square, product = np.sum(squares, axis=0), np.sum(products, axis=0)
    ridge = _PATTERN_RIDGE / np.isfinite([case.change for case in cases]).sum()
    return np.asarray(np.linalg.solve(square + max(ridge, _LEAST_PATTERN_RIDGE) * np.diag(np.diag(square)), product))


def _spread(cases: Sequence[Case], errors: Floats) -> Spread:
    errors = errors / np.array([volatility_factor(case.indicators) for case in cases])[:, None]
    seen = np.isfinite(errors).sum(axis=0) >= FEWEST_ERRORS
    growth = np.polyfit(np.log(YEARS[seen]), np.log(np.nanmean(np.abs(errors[:, seen]), axis=0)), 2)
    bounds = np.nanquantile(errors[:, seen] / np.exp(np.polyval(growth, np.log(YEARS[seen]))), QUANTILES)
    new = np.diff(errors, prepend=0)
    persistence = np.nanmean(new[:, 1:] * new[:, :-1]) / np.nanmean(new**2)
    return Spread(_rounded(growth), _rounded(bounds), round(float(persistence), 3))


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(np.round(values, 3).tolist())
