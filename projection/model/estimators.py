"""The two estimators behind one interface, and the choice of the adjustment ξ for each event."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from projection.model import japan_adjustments
from projection.model.adjustment import Adjustment, average_residuals
from projection.model.experience import CohortRates, CohortShares, Experience, seen_rising
from projection.model.fit import Fit, upper_bounds
from projection.model.kaneko import fit_cohort_by_cohort
from projection.model.lexis import END_AGE, Surface
from projection.model.pooled import Smoothness, fit_pooled
from schemas.errors import InputError
from schemas.measures import FIRST_AGE, AdjustmentSource, Method, is_closed
from schemas.settings import Settings

# Kaneko averaged 16 cohorts. Older ones than that tell little about today's schedules.
_ADJUSTMENT_COHORTS = 16
_FEWEST_ADJUSTMENT_COHORTS = 5
_FOR_FORECASTS = Smoothness((6, 0.06, 2, 1), (60, 0.6, 20, 10))
_FOR_RATES = Smoothness((2, 0.02, 0.6, 1), (60, 0.6, 20, 10))
# A few points on a cumulative curve hardly show its shape, or tell marriages forgone from those put off.
_FOR_SHARES = Smoothness((20, 0.06, 2, 30), (200, 0.6, 20, 100))


class Estimator(Protocol):
    def describe(self, experience: Experience, adjustment: Adjustment | None, *, once: bool) -> Fit:
        """Schedules that describe the cohorts as they were observed. `once`: a woman has one such event."""

    def look_ahead(self, observed: Surface, order: int, history: Fit) -> Fit:
        """Schedules from which to forecast."""


@dataclass(frozen=True)
class Pooled:
    smoothness: Smoothness = _FOR_FORECASTS
    memory: float = 4.0  # τ, in years
    background: float = 1e-3

    def describe(self, experience: Experience, adjustment: Adjustment | None, *, once: bool) -> Fit:
        if isinstance(experience, CohortShares):
            return fit_pooled(experience, _FOR_SHARES, adjustment, upper_bounds(once=once))
        return fit_pooled(experience.rows(seen_rising(experience)), _FOR_RATES, adjustment, upper_bounds(once=once))

    def look_ahead(self, observed: Surface, order: int, history: Fit) -> Fit:
        rates = CohortRates.from_period(observed, order, np.exp((observed.years - observed.last_year) / self.memory))
        recent = rates.rows(rates.cohorts >= observed.last_year - END_AGE - 4 * self.memory)
        recent = replace(recent, background=self.background * rates.typical_rates().sum() + recent.background)
        upper = upper_bounds(once=is_closed(observed.orders[order]))
        return fit_pooled(recent, self.smoothness, history.schedules.adjustment, upper)


class Kaneko:
    def describe(self, experience: Experience, adjustment: Adjustment | None, *, once: bool) -> Fit:
        rates = experience.as_rates() if isinstance(experience, CohortShares) else experience
        if not isinstance(rates, CohortRates):
            # Censuses see a cohort too seldom to fit it alone. The fit's basis shows that it was pooled.
            return Pooled().describe(experience, adjustment, once=once)
        whole_cells = replace(rates, weights=np.floor(rates.weights), multinomial=once)
        fit = fit_cohort_by_cohort(whole_cells, adjustment, upper_bounds(once=once))
        if fit is None:
            raise InputError.at(
                "method kaneko",
                "no cohort is observed from before its peak age to standardized age 2, so none can be fitted alone",
                "Use the method pooled, or import more years",
            )
        return fit

    def look_ahead(self, observed: Surface, order: int, history: Fit) -> Fit:
        return history


ESTIMATORS: dict[Method, Estimator] = {Method.POOLED: Pooled(), Method.KANEKO: Kaneko()}


@dataclass(frozen=True)
class OrderFit:
    history: Fit
    outlook: Fit


def fit_birth_order(observed: Surface, order: int, settings: Settings) -> OrderFit:
    label = observed.orders[order]
    rates = CohortRates.from_period(observed, order)
    history = _describe(rates, settings, lambda: japan_adjustments.birth_adjustment(label), once=is_closed(label))
    return OrderFit(history, ESTIMATORS[settings.method].look_ahead(observed, order, history))


def fit_first_marriage(experience: Experience, settings: Settings) -> Fit:
    return _describe(experience, settings, japan_adjustments.first_marriage_adjustment, once=True)


def _describe(experience: Experience, settings: Settings, japan: Callable[[], Adjustment | None], *, once: bool) -> Fit:
    estimator = ESTIMATORS[settings.method]
    if settings.adjustment is AdjustmentSource.JAPAN:
        return estimator.describe(_cushioned(experience), japan(), once=once)
    plain = estimator.describe(experience, None, once=once)
    derived = derive_adjustment(plain) if settings.adjustment is AdjustmentSource.DERIVED else None
    return plain if derived is None else estimator.describe(_cushioned(experience), derived, once=once)


def _cushioned(experience: Experience) -> Experience:
    """ξ can push a tail's rate to almost nothing, which a few observed events there would veto."""
    if not isinstance(experience, CohortRates):
        return experience
    return replace(experience, background=experience.background + 2e-4 * experience.typical_rates().sum())


def derive_adjustment(plain: Fit) -> Adjustment | None:
    """ξ from the latest completed cohorts of a fit without one; None if there are too few."""
    seen = plain.experience
    # Censuses five years apart meet a cohort first by 20 and last from 45.
    slack = 5 if isinstance(seen, CohortShares) else 0
    whole = (seen.first_age <= FIRST_AGE + slack) & (seen.last_age >= END_AGE - slack)
    rows = np.flatnonzero(whole & plain.converged & ~plain.at_bound)[-_ADJUSTMENT_COHORTS:]
    if len(rows) < _FEWEST_ADJUSTMENT_COHORTS:
        return None
    schedules = plain.schedules.of(seen.cohorts[rows])
    ages, errors = seen.rows(rows).cumulative_errors(schedules)
    return average_residuals(schedules.standardized(ages), errors / schedules.level[:, None])
