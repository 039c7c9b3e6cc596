"""A base year's chance bumps by age fade. Features that the last years share, however odd, stay."""

import numpy as np

from projection.model.forecast.correction import rising
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.momentum import Momentum
from projection.model.lexis import Floats, over_neighbouring_ages, quotient

# These were chosen, not estimated.
# The steady pattern is the mean of so many years, and its level is matched over about so many years of age.
_YEARS, _BANDWIDTH = 7, 1.5
# The time constant with which a bump fades.
_YEARS_TO_FADE = 3.0
# A rate that has always been zero takes this share of the ages just beside it, or it could never rise.
_SHARE_BORROWED, _BORROWING_BANDWIDTH = 0.3, 0.8
# As a share of the peak rate. Smaller rates are too noisy to be weighed by their own size.
_SMALL_RATE = 0.02
# Ages without births in the base year keep this share of their usual rate.
_LEAST_SHARE_KEPT = 0.1


def steady_rates(recent: Floats) -> Floats:
    """The last years' mean by age and order, brought to the base year's level over neighbouring ages."""
    usual, last = recent[-_YEARS:].mean(axis=0).T, recent[-1].T
    usual = np.where(usual > 0, usual, _SHARE_BORROWED * over_neighbouring_ages(usual, _BORROWING_BANDWIDTH))
    # Weighing each age by its own size keeps a steep tail from taking on the change of the ages above it.
    weights = 1 / (usual + _SMALL_RATE * usual.max(axis=1, keepdims=True) + 1e-12)
    now, then = (over_neighbouring_ages(rates * weights, _BANDWIDTH) for rates in (last, usual))
    steady = usual * quotient(now, then, 1.0).clip(_LEAST_SHARE_KEPT)
    return np.asarray((steady * quotient(last.sum(axis=1), steady.sum(axis=1), 0.0)[:, None]).T)


def fading(years: int) -> Floats:
    """Return the share of the bumps that is gone in each of so many coming years: 1 − exp(−h / 3) after h years."""
    return rising(np.arange(1.0, years + 1), _YEARS_TO_FADE)


def without_bumps(jump_off: JumpOff, momentum: Momentum) -> Floats:
    """Projected rates (year, age, order), which pass from the base year's own pattern to the steady one."""
    recent, steady = jump_off.recent, steady_rates(jump_off.recent)
    bumpy = momentum.apply(recent, jump_off.scheduled)
    smooth = momentum.apply(np.concatenate([recent[:-1], steady[None]]), steady * jump_off.growth)
    return np.asarray(bumpy + fading(len(bumpy))[:, None, None] * (smooth - bumpy))
