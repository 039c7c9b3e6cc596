"""One step of a least-squares problem with exact conditions and soft limits."""

from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from projection.model.lexis import Flags, Floats, Ints

# Keeps the system solvable where two exact conditions say the same.
_RIDGE = 1e-13
# The search for the limits' multipliers may take so many steps for each limit. It is only a guard against a cycle.
_STEPS_PER_LIMIT = 20


class Rows(NamedTuple):
    """Some quantities, and their derivatives by the unknowns, shaped (quantity, unknown)."""

    values: Floats
    slopes: Floats

    @classmethod
    def stack(cls, *parts: "Rows") -> Self:
        return cls(np.concatenate([part.values for part in parts]), np.vstack([part.slopes for part in parts]))

    def less(self, values: Floats | float) -> Self:
        """Return the quantities minus these constants."""
        return type(self)(self.values - values, self.slopes)

    def weighted(self, weights: Floats | float) -> Self:
        return type(self)(self.values * weights, self.slopes * np.asarray(weights)[..., None])

    def at(self, rows: Flags | Ints | slice) -> Self:
        """Return only these of the quantities."""
        return type(self)(self.values[rows], self.slopes[rows])

    def differences(self) -> Self:
        """Return the change from each quantity to the next, where the one before the first is zero."""
        return type(self)(np.diff(self.values, prepend=0), np.diff(self.slopes, axis=0, prepend=0))


class Step:
    """Minimizes the squares of `small`, plus those of whatever is positive in `limited`, while `exact` becomes zero."""

    def __init__(self, small: Rows, exact: Rows) -> None:
        self._count = small.slopes.shape[1]
        system = np.block(
            [[small.slopes.T @ small.slopes, exact.slopes.T], [exact.slopes, -_RIDGE * np.eye(len(exact.values))]]
        )
        self._factors = linalg.lu_factor(system, check_finite=False)
        self._free = self._solve(np.concatenate([-small.slopes.T @ small.values, -exact.values]))

    def within(self, limited: Rows) -> Floats:
        """Return the best step, given the soft limits.

        Few of the limits bind, so only those that a step has passed are taken in, until it passes no other.
        """
        step, taken = self._free, np.zeros(len(limited.values), bool)
        while ((passed := limited.values + limited.slopes @ step > 0) & ~taken).any():
            taken |= passed
            step = self._pushed_by(limited.at(taken))
        return step

    def _pushed_by(self, limited: Rows) -> Floats:
        """The limits' multipliers solve a smaller problem of their own, in which none may be negative."""
        from scipy.optimize import nnls  # Slow to import, and most runs stay within the limits.

        excess = limited.values + limited.slopes @ self._free
        pushes = self._solve(np.pad(limited.slopes.T, ((0, len(self._factors[1]) - self._count), (0, 0))))
        root = linalg.cholesky(limited.slopes @ pushes + np.eye(len(excess)), lower=True, check_finite=False)
        multipliers, _ = nnls(
            root.T, linalg.solve_triangular(root, excess, lower=True), maxiter=_STEPS_PER_LIMIT * len(excess)
        )
        return np.asarray(self._free - pushes @ multipliers)

    def correction(self, misses: Floats) -> Floats:
        """Return the cheapest further step that removes the `misses` that are left in the exact conditions."""
        return self._solve(np.concatenate([np.zeros(self._count), -misses]))

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(linalg.lu_solve(self._factors, right, check_finite=False)[: self._count])
