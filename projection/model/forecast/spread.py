"""How far the TFR may stray from the forecast, by the population's own past ups and downs."""

from dataclasses import dataclass

import numpy as np

from projection.model.forecast.correction import Signs
from projection.model.lexis import Floats

# The bounds of the 95% and 80% intervals.
QUANTILES = (0.025, 0.1, 0.9, 0.975)
REACH = 20
_USUAL_VOLATILITY = 0.03


def turbulence(signs: Signs) -> float:
    """Calm and turbulent times both pass, so only the square root of the volatility counts."""
    return float(np.sqrt(signs.volatility / _USUAL_VOLATILITY))


@dataclass(frozen=True)
class Spread:
    """Of errors in the log TFR, at the usual volatility.

    `growth` gives the log of their mean size as a parabola in the log of the years ahead, and `bounds` are their
    `QUANTILES` in units of that size. `persistence` is the correlation of one year's new error with the next's.
    """

    growth: tuple[float, ...]
    bounds: tuple[float, ...]
    persistence: float

    def at(self, signs: Signs, years: Floats) -> Floats:
        """Shaped (quantile, year). Past the backtest's reach, it grows with the fourth root of the years."""
        within = np.arange(1.0, REACH + 1)
        size = np.interp(years, within, np.maximum.accumulate(np.exp(np.polyval(self.growth, np.log(within)))))
        return np.outer(self.bounds, turbulence(signs) * size * np.maximum(years / REACH, 1) ** 0.25)
