"""Kaneko's estimator: each cohort alone, by interval-censored maximum likelihood (2003, sections 4.2-5.1)."""

from dataclasses import replace

import numpy as np

from projection.model.curves.adjustment import Adjustment
from projection.model.curves.schedules import LEVEL, MODE, SHAPE, Schedules
from projection.model.fitting.fit import (
    FIRST_DAMPING,
    LOWER,
    STALLED,
    UPPER,
    Basis,
    Fit,
    held_by_bounds,
    next_damping,
    on_bound,
)
from projection.model.fitting.likelihood import CohortRates, Likelihood, seen_rising, starting_parameters
from projection.model.lexis import END_AGE, Flags, Floats, Ints

# The standardized ages from which Kaneko's censoring experiments trust four and three parameters.
FREE_FROM = 5.0
_FIXED_SHAPE_FROM = 2.0
# A cohort is fitted alone only if it was seen at twice as many ages as it has parameters.
_FEWEST_AGES = 8
# A search has converged when a step promises less than this gain in the log-likelihood, per unit of the level.
_MOST_STEPS, _TOLERANCE = 150, 1e-11
# A smaller level counts as this one in the tolerance, or a rare order's search would never end.
_SMALL_LEVEL = 1e-3


def fit_cohort_by_cohort(rates: CohortRates, adjustment: Adjustment | None = None, upper: Floats = UPPER) -> Fit | None:
    """Fit the cohorts that were observed far enough, and carry the nearest fit to the others.

    Returns None if no cohort was. A cohort seen to age 50 is fitted freely whatever its standardized age,
    because late, wide schedules never reach 5.
    """
    usable, typical = usable_cohorts(rates, adjustment, upper)
    parameters = np.tile(typical, (len(rates.cohorts), 1))
    converged = np.ones(len(parameters), dtype=bool)
    basis = np.full(len(parameters), Basis.BRIDGED, dtype=object)
    for stage, least_age in ((Basis.FREE, FREE_FROM), (Basis.FIXED_SHAPE, _FIXED_SHAPE_FROM)):
        part = rates.rows(usable)
        start = Schedules(part.cohorts, matched_in_level(part, parameters[usable], upper), adjustment)
        schedules, done = maximize_each(part, start, upper, fix_shape=stage is Basis.FIXED_SHAPE)
        reached = schedules.standardized(part.last_age[:, None])[:, 0] >= least_age
        # Estimates that fail once only get worse for younger cohorts, even where they pass by chance.
        count = int(np.cumprod(reached | (part.last_age >= END_AGE)).sum())
        fitted, usable = usable[:count], usable[count:]
        parameters[fitted] = schedules.parameters[:count]
        converged[fitted], basis[fitted] = done[:count], stage
        if count:
            parameters[usable] = parameters[fitted[-1]]
    fitted_alone = np.flatnonzero(basis != Basis.BRIDGED)
    if not len(fitted_alone):
        return None
    nearest: Ints = fitted_alone[np.abs(np.arange(len(parameters))[:, None] - fitted_alone).argmin(axis=1)]
    parameters = parameters[nearest]
    at_bound = on_bound(parameters, upper) & (basis != Basis.BRIDGED)
    return Fit(Schedules(rates.cohorts, parameters, adjustment), rates, tuple(map(Basis, basis)), converged, at_bound)


def usable_cohorts(rates: CohortRates, adjustment: Adjustment | None, upper: Floats) -> tuple[Ints, Floats]:
    """The rows that were seen on both sides of the peak, and typical parameters to start from."""
    typical = _typical_schedule(rates, adjustment, upper)
    past_peak = rates.last_age >= typical[MODE]
    return np.flatnonzero(seen_rising(rates) & past_peak & (rates.seen.sum(axis=1) >= _FEWEST_AGES)), typical


def maximize_each(
    likelihood: Likelihood, start: Schedules, upper: Floats = UPPER, *, fix_shape: bool = False
) -> tuple[Schedules, Flags]:
    """Every cohort's own maximum likelihood, by Fisher scoring on all at once; and which converged."""
    parameters = start.parameters.copy()
    misfit, gradient, information = likelihood.score(start)
    damping = np.full(len(parameters), FIRST_DAMPING)
    converged = np.zeros(len(parameters), dtype=bool)
    active = np.arange(len(parameters))
    for _ in range(_MOST_STEPS):
        held = held_by_bounds(parameters[active], gradient[active], upper)
        held[:, SHAPE] |= fix_shape
        step = _damped_step(information[active], gradient[active], held, damping[active])
        promised = (step * gradient[active]).sum(axis=1) / 2
        done = promised < _TOLERANCE * np.maximum(parameters[active, LEVEL], _SMALL_LEVEL)
        converged[active[done]] = damping[active[done]] < STALLED
        active, step, promised = active[~done], step[~done], promised[~done]
        if not len(active):
            break
        trial = (parameters[active] + step).clip(LOWER, upper)
        score = likelihood.rows(active).score(replace(start, cohorts=start.cohorts[active], parameters=trial))
        gain = (misfit[active] - score.misfit) / promised
        damping[active] = next_damping(damping[active], gain)
        better = gain > 0
        for state, new in zip((parameters, misfit, gradient, information), (trial, *score), strict=True):
            state[active[better]] = new[better]
    return replace(start, parameters=parameters), converged


def _damped_step(information: Floats, gradient: Floats, held: Flags, damping: Floats) -> Floats:
    free = ~held
    matrix = information * (free[:, :, None] & free[:, None, :])
    diagonal = np.diagonal(matrix, axis1=1, axis2=2)
    matrix = matrix + np.eye(4) * ((damping[:, None] + 1e-10) * diagonal + held + 1e-30)[:, None]
    return np.asarray(np.linalg.solve(matrix, (gradient * free)[..., None])[..., 0])


def _typical_schedule(rates: CohortRates, adjustment: Adjustment | None, upper: Floats) -> Floats:
    """The fit to the mean rates by age. Its λ stands in where no cohort can be fitted freely."""
    seen = rates.seen.any(axis=0, keepdims=True).astype(np.float64)
    typical = CohortRates(rates.cohorts[:1], rates.typical_rates()[None], np.asarray(seen))
    start = Schedules(typical.cohorts, starting_parameters(rates).clip(LOWER, upper)[None], adjustment)
    return np.asarray(maximize_each(typical, start, upper)[0].parameters[0])


def matched_in_level(rates: CohortRates, parameters: Floats, upper: Floats) -> Floats:
    """Return the parameters with each cohort's C scaled, so that it expects as many events as were observed."""
    expected = (Schedules(rates.cohorts, parameters).rates() * rates.weights).sum(axis=1)
    matched = parameters.copy()
    matched[:, LEVEL] *= (rates.values * rates.weights).sum(axis=1) / np.maximum(expected, 1e-300)
    return matched.clip(LOWER, upper)
