"""The data-led surface: the fitted schedules, assembled by period and joined to the base year."""

from collections.abc import Sequence

import numpy as np

from projection.model.lexis import Surface, period_rates, span
from projection.model.parity import nest_orders
from projection.model.schedule import Schedules

# As a share of the order's total. Keeps the schedules' thin tails from multiplying small rates.
_TAIL = 0.002


def data_led_surface(observed: Surface, schedules: Sequence[Schedules], last_year: int) -> Surface:
    """Each age's rate changes from its base-year value as the fitted rate does, so nothing jumps."""
    years = span(observed.last_year, last_year)
    fitted = np.stack([period_rates(order.cohorts, order.rates(), years) for order in schedules], axis=-1)
    fitted += _TAIL * fitted[0].sum(axis=0)
    projected = observed.rates[-1] * fitted[1:] / fitted[0]
    return nest_orders(observed.followed_by(projected), observed.last_year)
