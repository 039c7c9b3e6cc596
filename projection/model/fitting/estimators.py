"""The two estimators behind one interface, and the choice of the adjustment ξ for each event."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from projection.model.curves import japan_adjustments
from projection.model.curves.adjustment import Adjustment, average_residuals
from projection.model.fitting.fit import Fit, upper_bounds
from projection.model.fitting.kaneko import fit_cohort_by_cohort
from projection.model.fitting.likelihood import (
    TAIL_BACKGROUND,
    CohortRates,
    CohortShares,
    Likelihood,
    seen_rising,
    yearly_rates,
)
from projection.model.fitting.pooled import Smoothness, fit_pooled
from projection.model.lexis import END_AGE, Surface
from schemas.errors import InputError, refusal
from schemas.measures import FIRST_AGE, AdjustmentSource, is_closed
from schemas.messages import Message

Seen = TypeVar("Seen", bound=Likelihood)
# Kaneko averaged 16 cohorts. Older ones than that tell little about today's schedules.
_ADJUSTMENT_COHORTS = 16
# The mean residual of fewer cohorts would be mostly their own accidents.
_FEWEST_ADJUSTMENT_COHORTS = 5
# The penalties of the history fits, which were chosen and not estimated.
_FOR_RATES = Smoothness((2, 0.02, 0.6, 1), (60, 0.6, 20, 10))
# A few points on a cumulative curve hardly show its shape, or tell marriages forgone from those put off.
_FOR_SHARES = Smoothness((20, 0.06, 2, 30), (200, 0.6, 20, 100))
# Censuses five years apart meet a cohort first by 20 and last from 45.
_YEARS_BETWEEN_CENSUSES = 5
# The background rate that `cushioned` adds, as a share of the level.
_CUSHION = 2e-4


@dataclass(frozen=True)
class OrderFit:
    """One birth order's two fits: `history` describes the observed cohorts, and `outlook` is to forecast from."""

    history: Fit
    outlook: Fit


@dataclass(frozen=True)
class Estimator(ABC):
    """A way to fit cohort schedules. `order` is an index into a surface's orders, and `source` says where ξ is from."""

    @abstractmethod
    def fit(self, likelihood: Likelihood, adjustment: Adjustment | None, *, once: bool) -> Fit:
        """Fit schedules that describe the cohorts as observed. With `once`, a woman has the event at most once."""

    @abstractmethod
    def look_ahead(self, observed: Surface, order: int, source: AdjustmentSource, history: Fit | None = None) -> Fit:
        """Schedules from which to forecast. `history` saves fitting it again."""

    def fit_order(self, observed: Surface, order: int, source: AdjustmentSource) -> OrderFit:
        """Return both fits of one birth order."""
        history = self.describe_order(observed, order, source)
        return OrderFit(history, self.look_ahead(observed, order, source, history))

    def without_base_year(self, observed: Surface, order: int, source: AdjustmentSource) -> Fit | None:
        """Return the forecast fit as it would have been a year earlier, or None if it could not have been made."""
        try:
            return self.look_ahead(observed.until(observed.last_year - 1), order, source)
        except InputError:
            return None

    def describe_order(self, observed: Surface, order: int, source: AdjustmentSource) -> Fit:
        """Fit the schedules that describe one birth order's observed cohorts."""
        label, rates = observed.orders[order], CohortRates.from_period(observed, order)
        return self._describe(rates, source, lambda: japan_adjustments.birth_adjustment(label), once=is_closed(label))

    def describe_marriage(self, likelihood: Likelihood, source: AdjustmentSource) -> Fit:
        """Fit the schedules that describe the observed cohorts' first marriages."""
        return self._describe(likelihood, source, japan_adjustments.first_marriage_adjustment, once=True)

    def _describe(
        self, likelihood: Likelihood, source: AdjustmentSource, japan: Callable[[], Adjustment | None], *, once: bool
    ) -> Fit:
        if source is AdjustmentSource.JAPAN:
            return self.fit(cushioned(likelihood), japan(), once=once)
        plain = self.fit(likelihood, None, once=once)
        derived = derive_adjustment(plain) if source is AdjustmentSource.DERIVED else None
        return plain if derived is None else self.fit(cushioned(likelihood), derived, once=once)


@dataclass(frozen=True)
class Pooled(Estimator):
    """The estimator that fits all cohorts together, so that a young cohort borrows from older ones.

    The forecast fit has this `smoothness`, and weights year t by exp(−(base year − t) / memory).
    """

    smoothness: Smoothness
    memory: float

    def fit(self, likelihood: Likelihood, adjustment: Adjustment | None, *, once: bool) -> Fit:
        if isinstance(likelihood, CohortShares):
            return fit_pooled(likelihood, _FOR_SHARES, adjustment, upper_bounds(once=once))
        return fit_pooled(likelihood.rows(seen_rising(likelihood)), _FOR_RATES, adjustment, upper_bounds(once=once))

    def look_ahead(self, observed: Surface, order: int, source: AdjustmentSource, history: Fit | None = None) -> Fit:
        if history is None and source is not AdjustmentSource.NONE:
            history = self.describe_order(observed, order, source)
        year_weights = np.exp((observed.years - observed.last_year) / self.memory)
        rates = CohortRates.from_period(observed, order, year_weights)
        recent = rates.rows(rates.cohorts >= observed.last_year - END_AGE - 2 * self.memory)
        recent = replace(recent, background=TAIL_BACKGROUND * rates.typical_rates().sum() + recent.background)
        adjustment = history.schedules.adjustment if history else None
        return fit_pooled(recent, self.smoothness, adjustment, upper_bounds(once=is_closed(observed.orders[order])))


@dataclass(frozen=True)
class Kaneko(Estimator):
    """Kaneko's estimator, which fits each cohort alone. Its one fit serves to describe and to forecast."""

    def fit(self, likelihood: Likelihood, adjustment: Adjustment | None, *, once: bool) -> Fit:
        rates = yearly_rates(likelihood, once=once)
        if rates is None:
            # Censuses see a cohort too seldom to fit it alone. The fit's basis shows that it was pooled.
            return POOLED.fit(likelihood, adjustment, once=once)
        fit = fit_cohort_by_cohort(rates, adjustment, upper_bounds(once=once))
        if fit is None:
            raise refusal(Message("at-method-kaneko"), "no-cohort-to-fit-alone")
        return fit

    def look_ahead(self, observed: Surface, order: int, source: AdjustmentSource, history: Fit | None = None) -> Fit:
        return history or self.describe_order(observed, order, source)


# Chosen by `benchmarks/tuning.py`. Edition 1 rests on these values, so a later edition must bring its own.
POOLED = Pooled(Smoothness((20, 0.03, 1, 0.3), (200, 0.6, 10, 3)), memory=4.0)


def derive_adjustment(plain: Fit) -> Adjustment | None:
    """ξ from the latest completed cohorts of a fit without one; None if there are too few."""
    seen = plain.likelihood
    slack = _YEARS_BETWEEN_CENSUSES if isinstance(seen, CohortShares) else 0
    whole = (seen.first_age <= FIRST_AGE + slack) & (seen.last_age >= END_AGE - slack)
    rows = np.flatnonzero(whole & plain.converged & ~plain.at_bound)[-_ADJUSTMENT_COHORTS:]
    if len(rows) < _FEWEST_ADJUSTMENT_COHORTS:
        return None
    schedules = plain.schedules.of(seen.cohorts[rows])
    ages, errors = seen.rows(rows).cumulative_errors(schedules)
    return average_residuals(schedules.standardized(ages), errors / schedules.level[:, None])


def cushioned(likelihood: Seen) -> Seen:
    """Return the likelihood with a small background rate, for a fit with the adjustment ξ.

    ξ can push a tail's rate to almost nothing, which a few observed events there would veto.
    """
    if not isinstance(likelihood, CohortRates):
        return likelihood
    return replace(likelihood, background=likelihood.background + _CUSHION * likelihood.typical_rates().sum())
