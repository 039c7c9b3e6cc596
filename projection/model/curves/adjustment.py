"""Kaneko's empirical adjustment ξ: the part of the cumulative schedule that the GLG curve misses."""

import numpy as np

from projection.model.lexis import Floats

# ξ is tabulated at steps of 0.2 in standardized age, as in Kaneko's tables, and smoothed over one such step.
_POINTS_PER_UNIT, _BANDWIDTH = 5, 0.2
# The table leaves out the outermost residuals, which few cohorts have, and tapers to zero over this much of each end.
_QUANTILES_COVERED, _TAPER = (0.01, 0.99), 0.6
# Added to the variance of the nearby ages, so that the local line has a slope even where they are all the same.
_LEAST_VARIANCE = 1e-3


class Adjustment:
    """ξ(z) as a cubic spline over standardized age, zero outside its table.

    A `relative` adjustment is per woman who ever has the event, so the schedule multiplies it by C.
    """

    def __init__(self, z: Floats, values: Floats, *, relative: bool) -> None:
        from scipy.interpolate import CubicSpline  # Slow to import, and most runs have no adjustment.

        self.z, self.values, self.relative = z, values, relative
        self._spline = CubicSpline(z, values, bc_type="clamped")

    def __call__(self, z: Floats) -> Floats:
        # Printed tables end a hair off zero; holding the end values avoids a step there.
        return np.asarray(self._spline(np.clip(z, self.z[0], self.z[-1])))

    def slope(self, z: Floats) -> Floats:
        """Return the derivative ξ′(z)."""
        return np.asarray(self._spline(np.clip(z, self.z[0], self.z[-1]), 1))


def average_residuals(z: Floats, residuals: Floats) -> Adjustment:
    """ξ from cohorts' cumulative residuals per unit of C, both shaped (cohort, age) and NaN where unseen.

    As in Kaneko (2003), section 4.1, the average is bent to vanish at both ends, which keeps C,
    and to integrate to zero, which keeps the mean age.
    """
    seen = np.isfinite(residuals)
    z, residuals = z[seen], residuals[seen]
    first, last = np.round(np.quantile(z, _QUANTILES_COVERED) * _POINTS_PER_UNIT)
    grid = np.arange(first - 1, last + 2) / _POINTS_PER_UNIT
    # A local line follows peaks better than a local mean, and copes with the gaps between censuses.
    distance = z - grid[:, None]
    weights = np.exp(-0.5 * (distance / _BANDWIDTH) ** 2) + 1e-12
    weights /= weights.sum(axis=1, keepdims=True)
    centre = (weights * distance).sum(axis=1, keepdims=True)
    spread = (weights * (distance - centre) ** 2).sum(axis=1, keepdims=True) + _LEAST_VARIANCE
    values = (weights * (1 - centre * (distance - centre) / spread)) @ residuals
    values *= np.minimum(1, np.minimum(grid - grid[0], grid[-1] - grid) / _TAPER)
    size = np.abs(values)
    values -= size * values.sum() / max(size.sum(), 1e-300)
    return Adjustment(grid, values, relative=True)
