"""What the months so far say of their whole year's births.

The logarithm of the births per day is a Gaussian process: a trend, swings of some months, a season that changes slowly,
and noise. Working by the day takes care of leap years, and a missing month is one more month to estimate.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from projection.model.lexis import Flags, Floats, Ints
from schemas.data.months import OPEN_MONTHS, Month, outlandish_months

# The season and the trend are learned from the months of so many years, up to the base year.
PAST_YEARS = 8
# Standard deviations in the logarithm, and the months over which each part keeps its course. They were set by trial,
# with the populations of `benchmarks/nowcast.py` in view.
_TREND, _TREND_MONTHS = 0.09, 90
_SWING, _SWING_MONTHS = 0.016, 7
_SMOOTH_SEASON, _ROUGH_SEASON, _SEASON_MONTHS = 0.04, 0.015, 1200
_NOISE = 0.012
# That of the overall level is wide, so that the data alone settle it.
_LEVEL = 0.3
# An exceptional year has a level of its own, so wide that its months say little of other years.
SIZE_OF_A_SHOCK = 0.3
# A month that misses by this share, and by so many standard deviations, is a slip or is partly reported.
_MOST_MISS, _DEVIATIONS = 0.12, 4.0


class Normal(NamedTuple):
    """A multivariate normal distribution."""

    mean: Floats
    covariance: Floats


@dataclass(frozen=True)
class YearlyBirths:
    """What the months say of whole years' births.

    `before` and `after` are the distributions of ln(a later year's births / the base year's). The first knows the
    months up to the base year, and the second knows all. `totals` has the births of every year in the window, with
    missing months estimated.
    """

    before: Normal
    after: Normal
    totals: dict[int, float]


def unusable_months(
    births: Mapping[Month, float], base_year: int, exceptional: Collection[int] = ()
) -> dict[Month, float]:
    """Return the months whose births cannot be right, each with its ratio to what the others lead one to expect."""
    first = Month(base_year - PAST_YEARS + 1, 1)
    found = {month: ratio for month, ratio in outlandish_months(births).items() if month >= first}
    recent = [month for month in births if month.year >= base_year and month not in found]
    settled, latest = recent[:-OPEN_MONTHS], recent[-OPEN_MONTHS:]

    def known_before(end: Month) -> dict[Month, float]:
        return {month: count for month, count in births.items() if first <= month < end and month not in found}

    # A settled month is judged by both its sides, the worst first. A shock moves those too, and a slip does not.
    while settled:
        misses = _Window(known_before(latest[0]), base_year, latest[0].year, exceptional).misses()
        suspects = [month for month in settled if month not in found and misses[month].is_far]
        if not suspects:
            break
        worst = max(suspects, key=lambda month: abs(misses[month].deviations))
        found[worst] = misses[worst].ratio
    # The latest months may all be unfinished, so each is judged by the earlier ones alone.
    for month in latest:
        known = known_before(month.later(1))
        if len(known) > 1:
            miss = _Window(known, base_year, month.year, exceptional).misses()[month]
            if miss.is_far:
                found[month] = miss.ratio
    return dict(sorted(found.items()))


class _Miss(NamedTuple):
    """A month's births against those expected: as a ratio, and in standard deviations."""

    ratio: float
    deviations: float

    @property
    def is_far(self) -> bool:
        return abs(np.log(self.ratio)) > -np.log(1 - _MOST_MISS) and abs(self.deviations) > _DEVIATIONS


def yearly_births(births: Mapping[Month, float], base_year: int, exceptional: Collection[int] = ()) -> YearlyBirths:
    """Estimate whole years' births from the months so far, up to the year of the last month."""
    window = _Window(births, base_year, max(births).year, exceptional)
    year = np.array([month.year for month in window.months])
    before, after = window.given(window.known & (year <= base_year)), window.given(window.known)
    counts = np.exp(after.mean) * [month.days for month in window.months]
    counts = np.array([births.get(month, count) for month, count in zip(window.months, counts, strict=True)])
    totals = {int(one): float(counts[year == one].sum()) for one in np.unique(year)}

    # To first order, the logarithm of a year's births is a weighted mean of its months'.
    later = [one for one in totals if one > base_year]
    weights = np.array(
        [counts * ((year == one) / totals[one] - (year == base_year) / totals[base_year]) for one in later]
    )
    changes = np.log([totals[one] / totals[base_year] for one in later])
    return YearlyBirths(
        Normal(changes + weights @ (before.mean - after.mean), weights @ before.covariance @ weights.T),
        Normal(changes, weights @ after.covariance @ weights.T),
        totals,
    )


class _Window:
    """The months of the last years up to the base year, and on to the end of `last_year`."""

    def __init__(
        self, births: Mapping[Month, float], base_year: int, last_year: int, exceptional: Collection[int]
    ) -> None:
        years = range(base_year - PAST_YEARS + 1, last_year + 1)
        self.months = [Month(year, number) for year in years for number in range(1, 13)]
        counts = np.array([births.get(month, np.nan) for month in self.months]) + 0.5
        self.known: Flags = np.isfinite(counts)
        self._logs = np.log(counts / [month.days for month in self.months])
        index = np.arange(len(self.months))
        # Chance alone gives the logarithm of a count a variance of one over the count.
        self._covariance = _covariance(np.abs(index[:, None] - index), _NOISE**2 + 1 / np.nanmedian(counts))
        for year in set(exceptional) & set(years):
            is_within = np.array([month.year == year for month in self.months])
            self._covariance += SIZE_OF_A_SHOCK**2 * np.outer(is_within, is_within)

    def misses(self) -> dict[Month, _Miss]:
        """Each known month against what all the others lead one to expect."""
        precision, logs = np.linalg.inv(self._covariance[self.known][:, self.known]), self._logs[self.known]
        errors = precision @ (logs - logs.mean()) / np.diag(precision)
        ratios, deviations = np.exp(errors).tolist(), (errors * np.sqrt(np.diag(precision))).tolist()
        return dict(zip(compress(self.months, self.known), map(_Miss, ratios, deviations), strict=True))

    def given(self, known: Flags) -> Normal:
        """The distribution of every month's log births per day, given the `known` months."""
        level, links = self._logs[known].mean(), self._covariance[:, known]
        gains = np.linalg.solve(links[known], links.T).T
        return Normal(level + gains @ (self._logs[known] - level), self._covariance - gains @ links.T)


def _covariance(lags: Ints, noise: float) -> Floats:
    apart = 3**0.5 * lags / _TREND_MONTHS
    trend = _LEVEL**2 + _TREND**2 * (1 + apart) * np.exp(-apart)
    season = _SMOOTH_SEASON**2 * np.exp(-2 * np.sin(np.pi * lags / 12) ** 2) + _ROUGH_SEASON**2 * (lags % 12 == 0)
    swings = _SWING**2 * np.exp(-lags / _SWING_MONTHS)
    return np.asarray(trend + season * np.exp(-lags / _SEASON_MONTHS) + swings + noise * (lags == 0))
