"""What cohorts were seen to do, and the likelihood of a schedule given that.

Rates and shares ever married answer the same questions, so an estimator need not know which it has.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import xlogy

from projection.model.curves.schedules import EXACT_AGES, Schedules
from projection.model.lexis import AGES, END_AGE, MID_AGES, Flags, Floats, Ints, Surface, quotient, span
from schemas.measures import FIRST_AGE

# A `background` that keeps tails from deciding the shape, as a share of the level. It was chosen, not estimated.
TAIL_BACKGROUND = 1e-3
# Migration can carry a cohort's rates past one, which no multinomial allows. Below this, the rest is left out.
_LEAST_REST = 1e-3
# Censuses miscount a few in a thousand; without this slack in the shares, those would outweigh the peak ages.
_SLACK = 0.01
# A table that starts with a smaller share ever married than this starts at the legal age.
_NEGLIGIBLE_SHARE = 0.05
# Cohorts were followed year by year if this share of their observations give a yearly increment.
_LEAST_FOLLOWED = 0.8
# A search starts from this λ. With it, the mode is about so many standard deviations before the mean, and b is about
# so many of them. b starts clear of its lower bound.
_START_SHAPE, _MODE_BEFORE_MEAN, _SCALE_PER_DEVIATION, _LEAST_START_SCALE = -0.3, 0.15, 0.95, 1.5
# A cohort's rise was seen if it was observed from so many scales b before the mode.
_SCALES_BEFORE_PEAK = 1.25


class Score(NamedTuple):
    """Per cohort: half the deviance, the gradient of the log-likelihood, and Fisher's information."""

    misfit: Floats
    gradient: Floats
    information: Floats


@dataclass(frozen=True)
class Likelihood(ABC):
    """Observations that can score a schedule.

    Values and weights are shaped (cohort, age). A weight of zero marks what was not observed.
    """

    cohorts: Ints
    values: Floats
    weights: Floats

    @property
    def seen(self) -> Flags:
        return self.weights > 0

    @property
    def first_age(self) -> Floats:
        """The exact age from which each cohort was observed; infinite if never."""
        return np.asarray(np.where(self.seen, self.limits[0], np.inf).min(axis=1))

    @property
    def last_age(self) -> Floats:
        """The exact age up to which each cohort was observed; minus infinity if never."""
        return np.asarray(np.where(self.seen, self.limits[1], -np.inf).max(axis=1))

    @property
    def last_year(self) -> int:
        """The last year in which any cohort was observed."""
        return int(np.max(self.cohorts + self.last_age))

    def rows(self, rows: Flags | Ints) -> Self:
        """Return the observations of these cohorts alone."""
        return replace(self, cohorts=self.cohorts[rows], values=self.values[rows], weights=self.weights[rows])

    def errors(self, schedules: Schedules) -> Floats:
        """Observed less fitted; NaN where unobserved."""
        return np.where(self.seen, self.values - self.expected(schedules), np.nan)

    @property
    @abstractmethod
    def limits(self) -> tuple[Floats, Floats]:
        """The exact ages at which each column's observation begins and ends."""

    @abstractmethod
    def expected(self, schedules: Schedules) -> Floats:
        """Return the values that these schedules would give, shaped (cohort, age)."""

    @abstractmethod
    def score(self, schedules: Schedules) -> Score:
        """Return how badly each cohort's schedule fits, with the derivatives that a search needs."""

    @abstractmethod
    def typical_rates(self) -> Floats:
        """A rough age pattern, from which a fit starts."""

    @abstractmethod
    def cumulative_errors(self, schedules: Schedules) -> tuple[Floats, Floats]:
        """Exact ages, and the observed less the fitted cumulative schedule at them."""


@dataclass(frozen=True)
class CohortRates(Likelihood):
    """Events per woman by completed age, with a Poisson likelihood.

    With `multinomial`, the women who had no event at an observed age form one more cell, which gives
    the interval-censored likelihood of Kaneko (2003), equation (24). `background` is added to observed
    and expected alike, so that a few events far out in a tail do not decide the shape.
    """

    multinomial: bool = False
    background: float = 1e-10

    @classmethod
    def from_period(cls, surface: Surface, order: int, year_weights: Floats | None = None) -> Self:
        """Arrange one order's period rates by cohort. Each cell counts half for each of its two cohorts."""
        cohorts = span(surface.first_year - END_AGE, surface.last_year - FIRST_AGE)
        by_year = np.ones(len(surface.years)) if year_weights is None else year_weights
        weights = np.broadcast_to(by_year[:, None], surface.rates.shape[:2])
        weights = weights * np.isfinite(surface.rates[..., order])
        both = replace(surface, rates=np.stack([surface.rates[..., order] * weights, weights], axis=-1))
        sums = np.nan_to_num(both.diagonals(cohorts)) + np.nan_to_num(both.diagonals(cohorts + 1))
        return cls(cohorts, quotient(sums[..., 0], sums[..., 1], 0.0), sums[..., 1] / 2)

    @property
    def limits(self) -> tuple[Floats, Floats]:
        return EXACT_AGES[:-1], EXACT_AGES[1:]

    def expected(self, schedules: Schedules) -> Floats:
        return schedules.rates()

    def score(self, schedules: Schedules) -> Score:
        expected, slopes = schedules.rates_with_slopes()
        values, weights = self.values, self.weights
        if self.multinomial:
            rest = 1 - (weights * values).sum(axis=1, keepdims=True)
            expected_rest = 1 - (weights * expected).sum(axis=1, keepdims=True)
            slopes = np.concatenate([slopes, -slopes @ weights[..., None]], axis=2)
            values = np.hstack([values, rest.clip(0)])
            expected = np.hstack([expected, expected_rest.clip(1e-9)])
            weights = np.hstack([weights, rest > _LEAST_REST])
        values, expected = values + self.background, expected + self.background
        misfit = xlogy(values, values / expected) - values + expected
        return _score(weights * misfit, values - expected, weights / expected, slopes)

    def typical_rates(self) -> Floats:
        return quotient((self.weights * self.values).sum(axis=0), self.weights.sum(axis=0), 0.0)

    def cumulative_errors(self, schedules: Schedules) -> tuple[Floats, Floats]:
        return EXACT_AGES[1:], np.cumsum(self.errors(schedules), axis=1)


@dataclass(frozen=True)
class CohortShares(Likelihood):
    """Shares who have had the event by the exact `ages`, each taken as a binomial sample of its own."""

    ages: Floats

    @property
    def limits(self) -> tuple[Floats, Floats]:
        return self.ages, self.ages

    def expected(self, schedules: Schedules) -> Floats:
        return schedules.cumulative(self.ages)

    def score(self, schedules: Schedules) -> Score:
        step = 1e-6
        expected = self.expected(schedules)
        nudged = [replace(schedules, parameters=schedules.parameters + step * unit) for unit in np.eye(4)]
        slopes = np.stack([self.expected(other) - expected for other in nudged], axis=1) / step
        yes, expected_yes = self.values + _SLACK, expected + _SLACK
        no, expected_no = 1 - self.values + _SLACK, (1 - expected + _SLACK).clip(1e-6)
        misfit = xlogy(yes, yes / expected_yes) + xlogy(no, no / expected_no)
        precision = self.weights * (1 / expected_yes + 1 / expected_no)
        return _score(self.weights * misfit, self.values - expected, precision, slopes)

    def typical_rates(self) -> Floats:
        weight = self.weights.sum(axis=0)
        shares = (self.weights * self.values).sum(axis=0)[weight > 0] / weight[weight > 0]
        ages, shares = np.append(FIRST_AGE - 1, self.ages[weight > 0]), np.append(0, shares)
        return np.diff(np.maximum.accumulate(np.interp(EXACT_AGES, ages, shares)))

    def cumulative_errors(self, schedules: Schedules) -> tuple[Floats, Floats]:
        return self.ages, self.errors(schedules)

    def as_rates(self) -> CohortRates | None:
        """The increments from birthday to birthday, if most cohorts were followed year by year."""
        if not np.isin(self.ages, span(0, 120)).all():  # Some ages are not birthdays.
            return None
        shares = np.full((len(self.cohorts), len(EXACT_AGES)), np.nan)
        kept = np.isin(self.ages, EXACT_AGES)
        shares[:, self.ages[kept].astype(int) - FIRST_AGE] = np.where(self.seen, self.values, np.nan)[:, kept]
        shares[:, 0] = 0.0
        # Tables start at the legal age; whoever had married by then did so in the year before.
        start = np.argmax(np.isfinite(shares[:, 1:]), axis=1) + 1
        negligible = np.nan_to_num(shares[np.arange(len(shares)), start], nan=1.0) < _NEGLIGIBLE_SHARE
        shares[(np.arange(len(EXACT_AGES)) < start[:, None]) & negligible[:, None]] = 0.0
        increments = np.diff(shares, axis=1)
        seen = np.isfinite(increments)
        if seen.sum() < _LEAST_FOLLOWED * self.seen[:, kept & (self.ages > AGES[0])].sum():
            return None
        return CohortRates(self.cohorts, np.nan_to_num(increments).clip(0), seen.astype(float))


def yearly_rates(likelihood: Likelihood, *, once: bool) -> CohortRates | None:
    """The whole cells of cohorts that were followed year by year; None for censuses."""
    rates = likelihood.as_rates() if isinstance(likelihood, CohortShares) else likelihood
    if not isinstance(rates, CohortRates):
        return None
    return replace(rates, weights=np.floor(rates.weights), multinomial=once)


def _score(misfit: Floats, errors: Floats, precision: Floats, slopes: Floats) -> Score:
    weighted = slopes * precision[:, None]
    return Score(misfit.sum(axis=1), (weighted @ errors[..., None])[..., 0], weighted @ slopes.swapaxes(1, 2))


def starting_parameters(likelihood: Likelihood) -> Floats:
    """A mildly skewed schedule with the level, mean and spread of the typical rates."""
    rates = likelihood.typical_rates() + 1e-9
    level = rates.sum()
    mean = rates @ MID_AGES / level
    spread = np.sqrt(rates @ (MID_AGES - mean) ** 2 / level)
    scale = max(_SCALE_PER_DEVIATION * spread, _LEAST_START_SCALE)
    return np.array([level, mean - _MODE_BEFORE_MEAN * spread, np.log(scale), _START_SHAPE])


def seen_rising(rates: Likelihood) -> Flags:
    """Which cohorts were seen from well before the peak. A tail alone would give made-up parameters."""
    _, mode, log_scale, _ = starting_parameters(rates)
    early = rates.first_age <= max(mode - _SCALES_BEFORE_PEAK * np.exp(log_scale), rates.first_age.min())
    return np.maximum.accumulate(early)
