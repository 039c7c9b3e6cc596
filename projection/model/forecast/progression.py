"""Each year's births shared among the orders, so that later births follow from the earlier ones of the same women."""

import numpy as np

from projection.model.lexis import AGES, Floats, Surface, quotient

# The numbers here were chosen by trial, with the backtest's countries in view.
# How likely the next birth is, by the years since the last one. It is likeliest after about two.
_SINCE, _LIKELIEST_INTERVAL = np.arange(1, 13), 1.8
_LIKELIHOOD = _SINCE * np.exp(-_SINCE / _LIKELIEST_INTERVAL)
_SPACING = _LIKELIHOOD / _LIKELIHOOD.sum()
# The power to which a change in the childless counts. Those who stay childless longest are the least likely to start.
_POWER_OF_CHILDLESS = 1.3
# The weight of the orders as their own schedules forecast them.
_WEIGHT_OF_SCHEDULES = 0.25
# Added to the shares at risk, so that a ratio of two tiny ones cannot blow up.
_FEW_AT_RISK, _FEW_CHILDLESS = 2e-4, 0.03


def by_progression(observed: Surface, by_order: Floats, totals: Floats, start: Floats) -> Floats:
    """Return rates (year, age, order) that sum to `totals` (year, age), shared among orders by the women at risk.

    An order's weight is its rate in `start` times the change since the base year in the women who can have such a
    birth, blended with its own forecast in `by_order`. `start` has the base year's rates for each coming year, with
    less and less of their chance bumps.
    """
    # Before the data begin, the first year's rates stand in.
    past = np.concatenate([np.repeat(observed.rates[:1], len(AGES), axis=0), observed.rates])[-len(AGES) - 1 :]
    rates = np.concatenate([past, np.zeros_like(by_order)])
    at_first = _at_risk(rates, len(past) - 1)
    powers = np.where(np.arange(len(observed.orders)) == 0, _POWER_OF_CHILDLESS, 1.0)
    for ahead, apart in enumerate(by_order):
        year = len(past) + ahead
        following = start[ahead] * (_at_risk(rates, year) / at_first) ** powers
        weights = following ** (1 - _WEIGHT_OF_SCHEDULES) * apart**_WEIGHT_OF_SCHEDULES
        fallback = apart + 1e-12 * start[ahead].sum(axis=0)
        weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, fallback)
        rates[year] = totals[ahead][:, None] * quotient(weights, weights.sum(axis=1, keepdims=True), 0.0)
    return rates[len(past) :]


def _at_risk(rates: Floats, year: int) -> Floats:
    """By age and order: the childless, and the women who lately had the order before."""
    ages = np.arange(len(AGES))
    lags = np.arange(1, len(AGES))[:, None]
    earlier = rates[year - lags, (ages - lags).clip(0)] * (ages >= lags)[..., None]
    lately = np.tensordot(_SPACING, earlier[: len(_SPACING)], 1)
    mothers = lately[:, :-1].copy()
    mothers[:, -1] += lately[:, -1]  # The open order follows itself too.
    childless = (1 - earlier[..., 0].sum(axis=0)).clip(0)
    return np.column_stack([childless + _FEW_CHILDLESS, mothers + _FEW_AT_RISK])
