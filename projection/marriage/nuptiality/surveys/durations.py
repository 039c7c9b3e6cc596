"""Births of one order by marriage duration: Ogura (2001), equation (25).

With x the share of the time from marriage to age 50, f(x) = C_M Beta(x; α, β) + C_K δ e^(−δx)/(1 − e^−δ).
The last factor is not in the paper. It makes C_M + C_K the share who have the birth by 50, whatever δ is.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import betainc, expit, logit

from projection.model.lexis import END_AGE, Flags, Floats, Ints

# ln α, ln β, ln δ, and the logits of C_M + C_K and of C_K's share in it. With α and β above 1 the beta part is
# a hump, and δ above 2 keeps the other part to the early years.
_BOUNDS = ((0, 3.5), (0, 5.5), (0.7, 5), (-12, 9), (-9, 9))
_EM_STEPS = 200


@dataclass(frozen=True)
class Waits:
    """Per wife: the x up to which she was seen, and the year of marriage in which the birth came, as two x."""

    seen_to: Floats
    has_birth: Flags
    earliest: Floats
    latest: Floats
    weights: Floats

    @classmethod
    def of(cls, marriage: Floats, birth: Floats, interview: Floats, weights: Floats) -> Self:
        """From exact ages. A birth before the marriage counts in its first year."""
        room = END_AGE - marriage
        seen, has_birth = np.minimum(interview - marriage, room), np.isfinite(birth)
        # A wife interviewed in the month of her marriage or a birth was seen for half of it.
        seen = np.maximum(seen, np.minimum(1 / 24, room))
        year = np.floor(np.where(has_birth, birth - marriage, 0).clip(0, seen * (1 - 1e-9)))
        return cls(seen / room, has_birth, year / room, np.minimum(year + 1, seen) / room, weights)

    def rows(self, rows: Flags) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))


def cumulative(shape: Floats, x: Floats) -> Floats:
    """The two parts' distribution functions, stacked. `shape` is α, β and δ."""
    return np.stack([betainc(shape[0], shape[1], x), np.expm1(-shape[2] * x) / np.expm1(-shape[2])])


def _chances(waits: Waits, shape: Floats) -> Floats:
    """Of what was seen of each wife, were she of the beta kind, of the exponential kind, or never to have the birth."""
    chances, births = np.ones((3, len(waits.weights))), waits.has_birth
    chances[:2, ~births] -= cumulative(shape, waits.seen_to[~births])
    chances[:2, births] = cumulative(shape, waits.latest[births]) - cumulative(shape, waits.earliest[births])
    chances[2, births] = 0
    return chances.clip(1e-200)


def fit_shape(waits: Waits) -> tuple[Floats, Floats]:
    """Ogura's first step: α, β and δ, and the C_M and C_K, that all these wives share."""

    def levels(point: Floats) -> Floats:
        total, share = expit(point[3:])
        return np.array([total * (1 - share), total * share, 1 - total])

    @cache
    def chances(*log_shape: float) -> Floats:
        return _chances(waits, np.exp(log_shape))

    def misfit(point: Floats) -> float:
        return float(-waits.weights @ np.log(levels(point) @ chances(*point[:3])) / waits.weights.sum())

    mean = np.mean((waits.earliest + waits.latest)[waits.has_birth] / 2).clip(0.03, 0.7)
    level = logit(np.average(waits.has_birth, weights=waits.weights).clip(0.01, 0.95))
    start = np.array([np.log(3), np.log(3 * (1 - mean) / mean), np.log(1 + 1 / mean), level, -1])
    best = minimize(misfit, start, method="L-BFGS-B", bounds=_BOUNDS, tol=1e-6).x
    return np.exp(best[:3]), levels(best)[:2]


def fit_levels(waits: Waits, shape: Floats, start: Floats, cells: Ints) -> Floats:
    """His second step: C_M and C_K of each wife's cell with the shape kept, by expectation and maximization."""
    chances, women = _chances(waits, shape), np.bincount(cells, waits.weights)[cells]
    levels = np.append(start, 1 - start.sum())[:, None]
    for _ in range(_EM_STEPS):
        kinds = levels * chances
        kinds *= waits.weights / kinds.sum(axis=0)
        levels = np.array([np.bincount(cells, weights)[cells] for weights in kinds]) / women
    return levels[:2]
