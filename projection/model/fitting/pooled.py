"""The pooled estimator: all cohorts at once, with penalties on the differences between neighbours."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solveh_banded

from projection.model.curves.adjustment import Adjustment
from projection.model.curves.schedules import Schedules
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
from projection.model.fitting.likelihood import Likelihood, Score, starting_parameters
from projection.model.lexis import Flags, Floats

# The search has converged when a step promises less than this gain, per cohort and unit of the level.
_MOST_STEPS, _TOLERANCE = 200, 1e-9
_BANDS = 9  # Second differences reach two cohorts, or eight parameters, from the diagonal.
# A smaller level counts as this one, since the penalty on C is divided by it.
_SMALL_LEVEL = 1e-4


@dataclass(frozen=True)
class Smoothness:
    """Penalty weights on the first and second differences of (C/L, u, ln b, λ), per unit of the level L."""

    first: tuple[float, ...]
    second: tuple[float, ...]


def fit_pooled(
    likelihood: Likelihood,
    smoothness: Smoothness,
    adjustment: Adjustment | None = None,
    upper: Floats = UPPER,
) -> Fit:
    """Maximize the likelihood less half the weighted sum of squared differences, by Fisher scoring."""
    count = len(likelihood.cohorts)
    start = starting_parameters(likelihood).clip(LOWER, upper)
    level = max(start[0], _SMALL_LEVEL)
    penalty = _Penalty(smoothness, level, count)
    schedules = Schedules(likelihood.cohorts, np.tile(start, (count, 1)), adjustment)
    score = likelihood.score(schedules)
    cost, damping, converged = float(score.misfit.sum()), FIRST_DAMPING, False
    for _ in range(_MOST_STEPS):
        gradient = score.gradient - penalty.gradient(schedules.parameters)
        held = held_by_bounds(schedules.parameters, gradient, upper)
        step = penalty.solve(score, gradient, held, damping)
        promised = float((step * gradient).sum() / 2)
        if promised < _TOLERANCE * level * count:
            converged = damping < STALLED
            break
        trial = replace(schedules, parameters=(schedules.parameters + step).clip(LOWER, upper))
        trial_score = likelihood.score(trial)
        trial_cost = float(trial_score.misfit.sum()) + penalty.cost(trial.parameters)
        damping = float(next_damping(np.asarray(damping), np.asarray((cost - trial_cost) / promised)))
        if trial_cost < cost:
            schedules, score, cost = trial, trial_score, trial_cost
    flags = np.full(count, converged)
    return Fit(schedules, likelihood, (Basis.POOLED,) * count, flags, on_bound(schedules.parameters, upper))


class _Penalty:
    def __init__(self, smoothness: Smoothness, level: float, count: int) -> None:
        units = level * np.array([level**-2, 1, 1, 1])
        self._floor = 1e-9 * units
        self._terms = []
        for degree, weights in enumerate((smoothness.first, smoothness.second), start=1):
            differences = np.diff(np.eye(count), degree, axis=0)
            self._terms.append((differences.T @ differences, units * weights))
        self._bands = np.zeros((_BANDS, count, 4))
        for matrix, weight in self._terms:
            for lag in range(min(3, count)):
                self._bands[4 * lag, : count - lag] += np.diagonal(matrix, lag)[:, None] * weight

    def gradient(self, parameters: Floats) -> Floats:
        centred = parameters - parameters[0]
        return np.asarray(sum(matrix @ centred * weight for matrix, weight in self._terms))

    def cost(self, parameters: Floats) -> float:
        return float(((parameters - parameters[0]) * self.gradient(parameters)).sum() / 2)

    def solve(self, score: Score, gradient: Floats, held: Flags, damping: float) -> Floats:
        """Levenberg-Marquardt's step, with the held parameters kept in place."""
        bands = self._bands.copy()
        for lag in range(4):
            bands[lag, :, : 4 - lag] += np.diagonal(score.information, lag, axis1=1, axis2=2)
        diagonal = np.diagonal(score.information, axis1=1, axis2=2)
        bands[0] += damping * (diagonal + diagonal.mean(axis=0)) + self._floor
        bands[0][held] *= 1e12  # So stiff that a held parameter passes nothing on to its neighbours.
        step = solveh_banded(bands.reshape(_BANDS, -1), np.where(held, 0, gradient).ravel(), lower=True)
        return np.where(held, 0, step.reshape(-1, 4))
