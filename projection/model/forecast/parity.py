"""Births by order as a parity distribution, and changes that keep it a distribution.

Totals by order have the order on their last axis, and the last order is open.
"""

import numpy as np

from projection.model.lexis import AGES, Floats, Surface, quotient, ramp, span
from schemas.measures import LAST_AGE

# Each pass halves an excess, and may make another. The passes end when fewer births per woman than the tolerance move.
_MOST_PASSES, _TOLERANCE = 500, 1e-13
# Births become free to move over so many years, so that no order's rate jumps after the base year.
_YEARS_TO_PHASE_IN = 5


def births_per_mother_in_open_order(totals: Floats) -> Floats:
    """Return how many births of the open order, such as 4+, each woman who reaches it has.

    With one progression ratio from the last closed order on, that is 1 + open order's total / last closed order's
    total.
    """
    return 1 + quotient(totals[..., -1], totals[..., -2], 0.0)


def reaching_each_parity(totals: Floats, open_order_births: Floats) -> Floats:
    """The shares of women with at least 0, 1, 2, ... children."""
    mothers = totals.copy()
    mothers[..., -1] /= open_order_births
    return np.concatenate([np.ones_like(totals[..., :1]), mothers], axis=-1)


def distribution(reaching: Floats) -> Floats:
    """Return the shares of women with exactly 0, 1, 2, ... children, from those with at least so many."""
    return -np.diff(reaching, append=0.0)


def progression_ratios(reaching: Floats) -> Floats:
    """Return the share of the women with at least k children who have another, for k = 0, 1, 2, ..."""
    return quotient(reaching[..., 1:], reaching[..., :-1])


def nest_orders(surface: Surface, base_year: int) -> Surface:
    """Relabel projected births until no diagonal has more of a closed order than of the one before.

    Orders are forecast apart, so they can cross. Births move to the neighbouring order in the same cell,
    which leaves every age's total alone. Births of a closed order beyond one per woman go to the next.
    """
    closed = len(surface.orders) - 1
    if not closed:
        return surface
    diagonals = span(surface.first_cohort, surface.last_year - LAST_AGE)
    rates = surface.diagonals(diagonals)
    movable = ramp(diagonals[:, None] + AGES, base_year, base_year + _YEARS_TO_PHASE_IN)

    def move(amount: Floats, source: int, to: int) -> float:
        pool = rates[..., source] * movable
        births = pool * quotient(amount, pool.sum(axis=1), 0.0).clip(0, 1)[:, None]
        rates[..., source] -= births
        rates[..., to] += births
        return float(births.sum())

    for _ in range(_MOST_PASSES):
        moved = sum(move(rates[..., order].sum(axis=1) - 1, order, order + 1) for order in range(closed))
        for order in range(1, closed):
            moved += move((rates[..., order] - rates[..., order - 1]).sum(axis=1) / 2, order, order - 1)
        if moved < _TOLERANCE:
            break
    return surface.with_diagonals(diagonals, rates)
