"""The forecast that draws on other countries' past. `Learned.forecast` has its steps in order."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from projection.model.forecast.bumps import fading, steady_rates, without_bumps
from projection.model.forecast.correction import BaseYearIndicators, Correction, LongRunLevel
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.momentum import Momentum
from projection.model.forecast.parity import nest_orders
from projection.model.forecast.progression import by_progression
from projection.model.forecast.spread import Spread
from projection.model.lexis import Floats, Surface


@dataclass(frozen=True)
class Forecast:
    """The observed and forecast rates, and how far the TFR may stray from them.

    `bounds` gives, for so many years ahead, the `spread.QUANTILES` of the error in the log TFR. `long_run` is the level
    that the forecast tends to, if any. `persistence` is the correlation of one year's new error with the next's.
    """

    surface: Surface
    bounds: Callable[[Floats], Floats]
    long_run: LongRunLevel | None = None
    persistence: float = 0.0


@dataclass(frozen=True)
class Learned:
    """All that was estimated from other countries: the correction, and the errors at low and at high fertility.

    `source` names the data, and `last_year` is where they ended.
    """

    correction: Correction
    low_spread: Spread
    high_spread: Spread
    source: str
    last_year: int

    def forecast(
        self, jump_off: JumpOff, momentum: Momentum, sampling_error: float, long_run: LongRunLevel | None = None
    ) -> Forecast:
        """Return the forecast: fade chance bumps, correct the TFR and the age pattern, and share births among orders.

        `long_run` takes the place of the usual long-run level.
        """
        observed, indicators = (
            jump_off.observed,
            BaseYearIndicators.of(jump_off.observed, jump_off.recent, sampling_error),
        )
        long_run, apart = long_run or LongRunLevel.usual(indicators), without_bumps(jump_off, momentum)
        totals = self.correction.apply(indicators, long_run, apart.sum(axis=2))
        rates = totals[..., None]
        if len(observed.orders) > 1:
            last = jump_off.recent[-1]
            start = last + fading(len(apart))[:, None, None] * (steady_rates(jump_off.recent) - last)
            rates = by_progression(observed, apart, totals, start)
        low, high, weight = self.low_spread, self.high_spread, indicators.transition_weight

        def bounds(years: Floats) -> Floats:
            return np.asarray((1 - weight) * low.at(indicators, years) + weight * high.at(indicators, years))

        # The UN's series are smoothed, so how errors move from year to year is taken from the registers alone.
        return Forecast(nest_orders(observed.followed_by(rates), observed.last_year), bounds, long_run, low.persistence)
