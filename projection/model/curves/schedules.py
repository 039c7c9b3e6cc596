"""Cohort schedules F(x) = C G(x; u, b, λ) + ξ((x − u)/b), for first marriage or one birth order."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from projection.model.curves import glg
from projection.model.curves.adjustment import Adjustment
from projection.model.lexis import AGES, MID_AGES, Floats, Ints

LEVEL, MODE, LOG_SCALE, SHAPE = range(4)
EXACT_AGES: Floats = np.append(AGES, AGES[-1] + 1).astype(float)

# Gauss-Legendre nodes integrate the density over a year of age. That is several times as fast as
# the incomplete gamma function, loses no digits in the tails, and has exact derivatives.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)
_NODE_AGES = (MID_AGES + _NODES[:, None] / 2)[:, None, :]
_NODE_SHARES = _NODE_WEIGHTS[:, None, None] / 2
# ξ may exceed the GLG curve in its thin tails, where the sum would be a negative rate.
_LEAST_SHARE_KEPT = 0.1
# Exponents are held above this, so that no rate underflows to zero.
_LEAST_EXPONENT = -300


@dataclass(frozen=True)
class Schedules:
    """One schedule per cohort. A row of `parameters` is (C, u, ln b, λ)."""

    cohorts: Ints
    parameters: Floats
    adjustment: Adjustment | None = None

    @property
    def level(self) -> Floats:
        """C: each cohort's events per woman over all ages."""
        return self.parameters[:, LEVEL]

    @property
    def mode(self) -> Floats:
        """u: the age at which each cohort's rate peaks."""
        return self.parameters[:, MODE]

    @property
    def scale(self) -> Floats:
        """b: the spread of each cohort's schedule, in years."""
        return np.exp(self.parameters[:, LOG_SCALE])

    @property
    def shape(self) -> Floats:
        """λ: negative for a schedule that is skewed to the right, and zero for a normal one."""
        return self.parameters[:, SHAPE]

    @property
    def mean(self) -> Floats:
        """Each cohort's mean age under the GLG distribution over all ages, without ξ."""
        return self.mode + self.scale * glg.mean(self.shape)

    @property
    def standard_deviation(self) -> Floats:
        """Each cohort's standard deviation of age under the GLG distribution over all ages, without ξ."""
        return np.asarray(self.scale * np.sqrt(glg.variance(self.shape)))

    def of(self, cohorts: Ints) -> Self:
        """These cohorts' schedules. One off either end repeats the nearest."""
        rows = np.searchsorted(self.cohorts, cohorts).clip(0, len(self.cohorts) - 1)
        return replace(self, cohorts=cohorts, parameters=self.parameters[rows])

    def standardized(self, ages: Floats) -> Floats:
        """z = (x − u)/b, for ages that broadcast against (cohort, age)."""
        return (ages - self.mode[:, None]) / self.scale[:, None]

    def cumulative(self, ages: Floats) -> Floats:
        """F at exact ages, shaped (cohort, age)."""
        z = self.standardized(ages)
        plain = self.level[:, None] * glg.cdf(z, self.shape[:, None])
        if self.adjustment is None:
            return plain
        return np.maximum(plain + self._adjustment_size * self.adjustment(z), _LEAST_SHARE_KEPT * plain)

    def rates(self) -> Floats:
        """F(a + 1) − F(a) at the completed ages 15 to 49, shaped (cohort, age)."""
        if self.adjustment is not None:
            return self.rates_with_slopes()[0]
        mass = _mass(glg.log_density(self.standardized(_NODE_AGES), self.shape[:, None]))
        return np.asarray(self.level[:, None] * (mass.sum(axis=0) / self.scale[:, None]))

    def rates_with_slopes(self) -> tuple[Floats, Floats]:
        """The rates, and their derivatives by the parameters, shaped (cohort, parameter, age)."""
        level, scale = self.level[:, None], self.scale[:, None]
        z = self.standardized(_NODE_AGES)
        log_density, by_z, by_shape = glg.log_density_with_slopes(z, self.shape[:, None])
        mass = _mass(log_density)
        share = mass.sum(axis=0) / scale
        rates = level * share
        by_z *= mass
        slopes = np.empty((len(rates), 4, len(AGES)))
        slopes[:, LEVEL] = share
        slopes[:, MODE] = -level / scale**2 * by_z.sum(axis=0)
        slopes[:, LOG_SCALE] = -level / scale * (by_z * z).sum(axis=0) - rates
        slopes[:, SHAPE] = level / scale * (by_shape * mass).sum(axis=0)
        return (rates, slopes) if self.adjustment is None else self._adjusted(self.adjustment, rates, slopes)

    def _adjusted(self, adjustment: Adjustment, rates: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        z, size = self.standardized(EXACT_AGES), self._adjustment_size
        step, slope = np.diff(adjustment(z)), adjustment.slope(z)
        extra = np.zeros_like(slopes)
        extra[:, LEVEL] = step * adjustment.relative
        extra[:, MODE] = -size / self.scale[:, None] * np.diff(slope)
        extra[:, LOG_SCALE] = -size * np.diff(slope * z)
        # Where ξ takes away most of the rate, the sum bends towards its floor. A kink would stall the fit.
        floor = _LEAST_SHARE_KEPT * rates
        depth = np.clip((rates + size * step) / floor - 2, _LEAST_EXPONENT, 0)
        bend = np.exp(depth)
        by_step = bend[:, None]
        by_rate = np.where(depth < 0, bend + _LEAST_SHARE_KEPT * (1 - bend * (1 + depth)), 1)[:, None]
        return np.where(depth < 0, floor * (1 + bend), rates + size * step), by_rate * slopes + by_step * extra

    @property
    def _adjustment_size(self) -> Floats:
        relative = self.adjustment is not None and self.adjustment.relative
        return self.level[:, None] if relative else np.ones((len(self.cohorts), 1))


def _mass(log_density: Floats) -> Floats:
    return np.asarray(np.exp(np.maximum(log_density, _LEAST_EXPONENT)) * _NODE_SHARES)
