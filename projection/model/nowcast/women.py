"""How the number of women changes after the base year, since births rise and fall with it.

Women count by their age's share of the births, so a year's births are its TFR times this number.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from projection.model.lexis import Floats, Ints, Surface, over_neighbouring_ages, quotient

# The standard deviation of the error in one year's change, by where the change comes from.
_ERRORS = {"stored": 0.003, "aged": 0.004, "implied": 0.004, "constant": 0.014}
# A change that differs by more than this from the two before it is a break in the series, as after a census.
_BREAK = 0.012


@dataclass(frozen=True)
class WomenChange:
    """The change in the number of women since the base year, and the standard `error` of one year's change.

    `logs` has the logarithm of each year's women over the base year's. `source` is a key of `_ERRORS`.
    """

    logs: Floats
    error: float
    source: str

    @property
    def covariance(self) -> Floats:
        """The covariance of `logs`. An error in the first year's change recurs in the second, beside a new one."""
        years = np.arange(1, len(self.logs) + 1)
        repeated = np.tril(years[:, None] - years + 1)
        return np.asarray(self.error**2 * repeated @ repeated.T)


def women_change(
    forecast: Surface, years: Ints, women: Mapping[int, Floats], births: Mapping[int, float]
) -> WomenChange:
    """Return how the women change from the base year to each of `years`.

    Stored `women` are used, and aged where they end. Without any for the base year, the last change in births / TFR
    goes on, where `births` are those of whole years up to the base year. Without those too, the women stay constant.
    """
    base_year = int(years[0]) - 1
    if base_year in women:
        known = dict(women)
        for year in map(int, years):
            known.setdefault(year, _aged(known[year - 1], known.get(year - 2)))
        weighted = np.log([_weighted(known[year], forecast, year) for year in (base_year, *map(int, years))])
        source = "stored" if all(year in women for year in years) else "aged"
        return WomenChange(weighted[1:] - weighted[0], _ERRORS[source], source)

    first = base_year
    while first - 1 in births and first > forecast.first_year:
        first -= 1
    past = range(first, base_year + 1)
    steps = np.diff([np.log(births[year] / forecast.tfr[year - forecast.first_year]) for year in past])
    if not len(steps):
        return WomenChange(np.zeros(len(years)), _ERRORS["constant"], "constant")
    usual = float(np.median(steps[-3:]))
    step = float(steps[-1]) if abs(steps[-1] - usual) < _BREAK else usual
    misses = [_ERRORS["implied"], *np.diff(steps)]
    error = float(np.sqrt(np.mean(np.square(misses))))
    return WomenChange(step * (years - base_year).astype(np.float64), error, "implied")


def _aged(women: Floats, a_year_earlier: Floats | None) -> Floats:
    """A year later. Each age gains or loses what it did the year before, which stands for migration and deaths."""
    gains = np.ones_like(women)
    if a_year_earlier is not None:
        gains = over_neighbouring_ages(quotient(women, _one_year_older(a_year_earlier), 1.0), 1.0)
    return np.asarray(_one_year_older(women) * gains)


def _one_year_older(women: Floats) -> Floats:
    return np.concatenate([women[:1], women[:-1]])


def _weighted(women: Floats, forecast: Surface, year: int) -> float:
    rates = forecast.rates[year - forecast.first_year].sum(axis=1)
    return float(women @ rates / rates.sum())
