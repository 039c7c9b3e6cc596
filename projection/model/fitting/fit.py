"""What an estimator returns, and the limits within which it searches."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from projection.model.curves.schedules import Schedules
from projection.model.fitting.likelihood import Likelihood
from projection.model.lexis import Flags, Floats, quotient

# (C, u, ln b, λ). Wide enough for any human population; a fit that ends on one is reported.
LOWER: Floats = np.array([1e-7, 12.0, np.log(1.0), -3.0])
UPPER: Floats = np.array([12.0, 50.0, np.log(15.0), 3.0])
# A search that needs this much damping has stalled: its small steps do not mean an optimum.
STALLED = 1e3
# The damping of a search's first step, and the least after a poor one.
FIRST_DAMPING = 1e-3
# A gain over the first divides the damping, and one below the second multiplies it, as is usual for this method.
_GOOD_GAIN, _POOR_GAIN = 0.75, 0.3
_EASING, _STIFFENING = 10, 4


class Basis(StrEnum):
    """How a cohort's parameters came about."""

    POOLED = "pooled"
    FREE = "free"
    FIXED_SHAPE = "fixed shape"
    BRIDGED = "bridged"


@dataclass(frozen=True)
class Fit:
    """Schedules for consecutive cohorts, each with its basis and whether its search converged."""

    schedules: Schedules
    likelihood: Likelihood
    basis: tuple[Basis, ...]
    converged: Flags
    at_bound: Flags

    @property
    def error(self) -> Floats:
        """The root mean square of observed less fitted, per cohort; NaN if nothing was observed."""
        squares = np.nansum(self.likelihood.errors(self.schedules) ** 2, axis=1)
        return np.sqrt(quotient(squares, self.likelihood.seen.sum(axis=1).astype(float)))


def held_by_bounds(parameters: Floats, gradient: Floats, upper: Floats) -> Flags:
    """The parameters that sit on a bound and are pushed against it."""
    return ((parameters <= LOWER) & (gradient < 0)) | ((parameters >= upper) & (gradient > 0))


def on_bound(parameters: Floats, upper: Floats) -> Flags:
    """Tell for each cohort whether any of its parameters is on a bound."""
    return np.asarray(((parameters <= LOWER) | (parameters >= upper)).any(axis=1))


def next_damping(damping: Floats, gain: Floats) -> Floats:
    """Levenberg-Marquardt's rule, where `gain` is a step's actual improvement over the promised one.

    Scoring overshoots on data that the curve fits badly, so a small gain is damped like a loss.
    """
    stiffer = np.maximum(damping * _STIFFENING, FIRST_DAMPING)
    return np.select([gain > _GOOD_GAIN, gain > _POOR_GAIN], [damping / _EASING, damping], stiffer)


def upper_bounds(*, once: bool) -> Floats:
    """Return the upper bounds of (C, u, ln b, λ). C cannot pass 1 for an event that a woman has only `once`."""
    return np.append(1.0, UPPER[1:]) if once else UPPER
