"""Moving the data-led schedules until the reference cohort and all later ones meet their targets.

An order's rates are multiplied by exp(c + β(x − m)). A GLG schedule times that is again a GLG schedule:
c moves C, and β moves u, b and λ towards later or earlier ages. Meeting a total and a mean age this way
is a convex problem, so it has one solution or none.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from projection.model.forecast.parity import nest_orders
from projection.model.lexis import AGES, MID_AGES, Floats, Surface, mean_age, quotient, ramp, span
from projection.model.timeline import Timeline
from projection.model.variants.scenario import UnmetError
from schemas.messages import Message

# Beyond these a target is surely a slip: e⁵ times an order's births, or a tilt of 30% per year of age.
_MOST_LEVEL = 5.0
_MOST_TILT = 0.3
# So is a CTFR of more than so many times the data-led one, or less than that fraction of it.
_MOST_CTFR_RATIO = 3.0
# To keep a variant beside medium, the older cohorts' rates change by at most this share.
_MOST_MAKING_UP = 0.5
# A change takes so many years to apply in full, so that no rate jumps after the base year.
_YEARS_TO_PHASE_IN = 8
# Newton's method. Its steps in β are kept short, since the mean age is far from linear in it.
_MOST_STEPS, _LONGEST_TURN = 100, 0.05
_TOLERANCE_OF_TOTALS, _TOLERANCE_OF_AGES = 1e-11, 1e-10


def steer(data_led: Surface, timeline: Timeline, totals: Floats, mean_ages: Floats | None) -> Surface:
    """Return the surface on which the reference cohort and all later ones have these `totals` and any `mean_ages`.

    Both are by order. `totals` has one row for all those diagonals, or one for each. Older cohorts take part of the
    reference cohort's change.
    """
    diagonals = span(timeline.last_settled_cohort, timeline.last_diagonal)
    rates = np.nan_to_num(data_led.diagonals(diagonals)).swapaxes(1, 2)
    phase = ramp(diagonals[:, None] + AGES, timeline.base_year, timeline.base_year + _YEARS_TO_PHASE_IN)[:, None, :]
    # Tilting about the mean age of the births to come postpones or advances them without losing any.
    centre = np.nan_to_num(mean_age(rates * phase), nan=MID_AGES.mean())
    offsets = MID_AGES - centre[..., None]
    aimed = diagonals >= timeline.reference_cohort
    totals = np.broadcast_to(totals, centre[aimed].shape)
    _check_reachable(rates[aimed][0], phase[aimed][0], totals[0], data_led.orders, timeline)
    solved = _solve(rates[aimed], phase[aimed], offsets[aimed], totals, mean_ages, data_led.orders)
    level, tilt = (np.vstack([timeline.reach(diagonals[~aimed])[:, None] * move[0], move]) for move in solved)
    moved = rates * np.exp(phase * (level[..., None] + tilt[..., None] * offsets))
    return nest_orders(data_led.with_diagonals(diagonals, moved.swapaxes(1, 2)), timeline.base_year)


def keep_beside(surface: Surface, medium: Surface, side: int, timeline: Timeline) -> Surface:
    """Keep every year's TFR above medium's (`side` 1) or below it (−1).

    Births brought forward are missing later, so a variant that differs mainly in timing could cross medium.
    The cohorts before the reference cohort have no target, and make up the difference.
    """
    gap = side * np.maximum(side * (medium.tfr - surface.tfr), 0)
    diagonals = surface.years[:, None] - AGES
    free = (diagonals > timeline.last_settled_cohort + 1) & (diagonals < timeline.reference_cohort)
    births = surface.rates * free[..., None]
    change = quotient(gap, births.sum(axis=(1, 2)), 0.0).clip(-_MOST_MAKING_UP, _MOST_MAKING_UP)
    return nest_orders(replace(surface, rates=surface.rates + births * change[:, None, None]), timeline.base_year)


def _check_reachable(rates: Floats, phase: Floats, totals: Floats, orders: tuple[str, ...], timeline: Timeline) -> None:
    expected, ctfr, cohort = float(rates.sum()), float(totals.sum()), timeline.reference_cohort
    least, most = expected / _MOST_CTFR_RATIO, expected * _MOST_CTFR_RATIO
    if not least <= ctfr <= most:
        fault = Message(
            "first-edition-ctfr-unreachable", ctfr=ctfr, cohort=cohort, expected=expected, least=least, most=most
        )
        raise UnmetError("", fault)
    for order, born, total in zip(orders, (rates * (phase == 0)).sum(axis=1), totals, strict=True):
        if born > total:
            fault = Message(
                "order-target-below-observed", cohort=cohort, births=float(total), order=order, observed=float(born)
            )
            raise UnmetError("", fault)


def _solve(
    rates: Floats,
    phase: Floats,
    offsets: Floats,
    totals: Floats,
    mean_ages: Floats | None,
    orders: tuple[str, ...],
) -> tuple[Floats, Floats]:
    """Newton's method on (c, β) for every diagonal and order at once."""
    level, tilt = np.zeros_like(totals), np.zeros_like(totals)
    wanted_moment = totals * (0.0 if mean_ages is None else mean_ages - (MID_AGES - offsets)[..., 0])
    for _ in range(_MOST_STEPS):
        moved = rates * np.exp(phase * (level[..., None] + tilt[..., None] * offsets))
        short = totals - moved.sum(axis=-1)
        early = np.zeros_like(short) if mean_ages is None else wanted_moment - (moved * offsets).sum(axis=-1)
        unmet = (np.abs(short) > _TOLERANCE_OF_TOTALS) | (np.abs(early) > _TOLERANCE_OF_AGES)
        if not unmet.any():
            return level, tilt
        mass, first, second = ((moved * phase * offsets**power).sum(axis=-1) for power in range(3))
        turn = np.zeros_like(short)
        if mean_ages is not None:
            turn = quotient(mass * early - first * short, mass * second - first**2, 0.0)
            turn = turn.clip(-_LONGEST_TURN, _LONGEST_TURN)
        level = (level + quotient(short - first * turn, mass, 0.0).clip(-1, 1)).clip(-_MOST_LEVEL, _MOST_LEVEL)
        tilt = (tilt + turn).clip(-_MOST_TILT, _MOST_TILT)
    row, order = np.argwhere(unmet)[0]
    values: dict[str, Any] = {
        "births": float(totals[row, order]),
        "order": orders[order],
        "expected": float(rates[row, order].sum()),
        "expected_age": float(mean_age(rates[row, order])),
    }
    if mean_ages is None:
        raise UnmetError("", Message("order-target-unmet", **values))
    raise UnmetError("", Message("order-target-and-age-unmet", age=float(mean_ages[order]), **values))
