"""Sharing each cell's births among the orders, so that cohorts have the wanted parities and timing.

The shares of the orders in a cell are multiplied by exp(φ(t) (c + β(a − m))), with c and β by diagonal and order, and
brought back to a sum of one. No total by year and age changes. Finding c and β is a convex problem.
"""

from dataclasses import dataclass

import numpy as np

from projection.model.forecast.parity import nest_orders
from projection.model.lexis import AGES, MID_AGES, Floats, Ints, Surface, quotient, ramp
from projection.model.variants.scenario import UnmetError
from projection.model.variants.steering import YEARS_TO_PHASE_IN
from schemas.messages import Message

# β is per so many years of age, about the spread of an order's ages, so that c and β are of one size.
_AGE_UNIT = 5.0
# Newton's method ends when every figure is met to the tolerance, and gives up after so many steps.
_MOST_STEPS, _TOLERANCE = 60, 1e-10
# Beyond this, in the logarithm of an order's share, a stated figure is surely a slip.
_MOST_CHANGE = 8.0


@dataclass(frozen=True)
class ByOrder:
    """Births per woman and mean ages, shaped (diagonal, order).

    `slack` is shaped (diagonal, 2, order), for the totals and the mean ages. It is zero for a figure that must be met.
    Any other is missed by `slack` times its c or β, so it gives way where there are few births left to move.
    """

    totals: Floats
    mean_ages: Floats
    slack: Floats


def share_among_orders(surface: Surface, diagonals: Ints, wanted: ByOrder, base_year: int) -> Surface:
    """Return the surface with its future births relabelled by order, so that the `diagonals` have what is `wanted`."""
    cells = np.nan_to_num(surface.diagonals(diagonals))
    count, orders = len(diagonals), len(surface.orders)
    births = cells.sum(axis=2, keepdims=True)
    phase = ramp(diagonals[:, None] + AGES, base_year, base_year + YEARS_TO_PHASE_IN)[..., None]
    # What a birth adds to its order's two figures, shaped (diagonal, age, figure). The totals come first.
    offsets = (MID_AGES[:, None] - wanted.mean_ages[:, None, :]) / _AGE_UNIT
    adds = np.concatenate([np.ones_like(offsets), offsets], axis=2)
    is_same_order = np.tile(np.eye(orders), (2, 2))
    goals, slack = np.hstack([wanted.totals, np.zeros((count, orders))]), wanted.slack.reshape(count, -1)

    change = np.zeros_like(goals)
    for _ in range(_MOST_STEPS):
        weights = cells * np.exp(phase * (change[:, None, :orders] + change[:, None, orders:] * offsets))
        shares = quotient(weights, weights.sum(axis=2, keepdims=True), 0.0)
        mean_add = np.tile(shares, 2) * adds
        misses = goals - (births * mean_add).sum(axis=1) - slack * change
        if np.abs(misses).max() < _TOLERANCE:
            moved = np.where(phase > 0, births * shares, cells)
            return nest_orders(surface.with_diagonals(diagonals, moved), base_year)
        weighted = (births * phase * mean_add).swapaxes(1, 2)
        covariance = (weighted @ adds) * is_same_order - weighted @ mean_add
        curvature = covariance + np.eye(2 * orders) * (slack + 1e-9)[:, None]
        step = np.linalg.solve(curvature, misses[..., None])[..., 0]
        shortened = step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        change = (change + shortened).clip(-_MOST_CHANGE, _MOST_CHANGE)

    row = int(np.abs(misses).max(axis=1).argmax())
    raise UnmetError("", Message("orders-unmet", cohort=int(diagonals[row])))
