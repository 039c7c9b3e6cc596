"""How far the TFR may stray from the forecast, by the population's own past ups and downs."""

from dataclasses import dataclass

import numpy as np

from projection.model.forecast.correction import BaseYearIndicators
from projection.model.lexis import Floats

# The bounds of the 95% and 80% intervals.
QUANTILES = (0.025, 0.1, 0.9, 0.975)
# The backtest measures errors up to so many years ahead, in each year for which it has enough of them.
REACH, FEWEST_ERRORS = 20, 40
# Beyond that, widths grow with this power of the years. It is a judgement: errors have almost stopped growing by then,
# but the few long forecasts cannot show that they do stop.
GROWTH_BEYOND_REACH = 0.25
# The volatility for which a `Spread` states its errors. It is only a unit, since they are estimated against it.
_USUAL_VOLATILITY = 0.03


def volatility_factor(indicators: BaseYearIndicators) -> float:
    """Return √(volatility / 0.03), the factor by which a population's own ups and downs widen its intervals.

    Calm and turbulent times both pass, so only the square root of the volatility counts.
    """
    return float(np.sqrt(indicators.volatility / _USUAL_VOLATILITY))


@dataclass(frozen=True)
class Spread:
    """The distribution of the errors in the log TFR, for a population of the usual volatility.

    `growth` gives the log of their mean size as a parabola in the log of the years ahead, and `bounds` are their
    `QUANTILES` in units of that size. `persistence` is the correlation of one year's new error with the next's.
    """

    growth: tuple[float, ...]
    bounds: tuple[float, ...]
    persistence: float

    def at(self, indicators: BaseYearIndicators, years: Floats) -> Floats:
        """Return the `QUANTILES` of this population's error so many `years` ahead, shaped (quantile, year).

        They never shrink. Past the backtest's reach, they grow with the fourth root of the years.
        """
        within = np.arange(1.0, REACH + 1)
        fitted = np.exp(np.polyval(self.growth, np.log(within)))
        size = np.interp(years, within, np.maximum.accumulate(fitted))
        return np.outer(
            self.bounds, volatility_factor(indicators) * size * np.maximum(years / REACH, 1) ** GROWTH_BEYOND_REACH
        )
