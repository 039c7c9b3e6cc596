"""The data-led surface: the fitted schedules, assembled by period and joined to the base year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projection.model.curves.schedules import Schedules
from projection.model.forecast.momentum import Momentum
from projection.model.forecast.noise import RECENT_YEARS, without_noise
from projection.model.forecast.parity import nest_orders
from projection.model.lexis import Floats, Surface, period_rates, span

# As a share of the order's total. Keeps the schedules' thin tails from multiplying small rates.
_TAIL = 5e-4


@dataclass(frozen=True)
class JumpOff:
    """The point from which a forecast starts, and the future that the schedules alone give from there.

    `recent` are the last years' rates without sampling noise. `growth` is each future fitted rate over the base year's,
    and `scheduled` is the last of `recent` times `growth`. All are shaped (year, age, order).
    """

    observed: Surface
    recent: Floats
    scheduled: Floats
    growth: Floats

    @classmethod
    def of(cls, observed: Surface, schedules: Sequence[Schedules], women: Floats, last_year: int) -> "JumpOff":
        """Join each order's `schedules` to the observed rates, and run them on to `last_year`.

        Each age's rate changes from its base-year value as the fitted rate does, so nothing jumps. The `women` per age
        tell how much of the recent rates is noise.
        """
        past = min(RECENT_YEARS, len(observed.rates))
        years = span(observed.last_year - past + 1, last_year)
        fitted = np.stack([period_rates(order.cohorts, order.rates(), years) for order in schedules], axis=-1)
        fitted += _TAIL * fitted[past - 1].sum(axis=0)
        recent = without_noise(observed.rates[-past:], fitted[:past], women)
        return cls(observed, recent, recent[-1] * fitted[past:] / fitted[past - 1], fitted[past:] / fitted[past - 1])

    def data_led(self, momentum: Momentum | None) -> Surface:
        """Return the observed rates followed by the scheduled ones, with the `momentum` if there is one."""
        projected = momentum.apply(self.recent, self.scheduled) if momentum else self.scheduled
        return nest_orders(self.observed.followed_by(projected), self.observed.last_year)
