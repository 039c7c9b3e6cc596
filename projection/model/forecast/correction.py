"""What other countries' past says of the TFR's path and of the age pattern. `docs/method.md` explains each term.

There is one regime for low fertility and one for the transition from high fertility. A population between them gets
a mix of the two.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from projection.model.lexis import MID_AGES, Floats, Surface, mean_age, quotient, ramp

# The coefficients in `Correction` are estimated. The numbers here are not: they give the terms their form, which was
# chosen by trial with the panel's countries in view. See "What flatters these figures" in `docs/accuracy.md`.

# The TFR that populations tend to, unless the office names another.
LONG_RUN_TFR = 1.6
# The regimes mix between these TFRs.
LOW_FERTILITY, HIGH_FERTILITY = 2.0, 3.0
# Low fertility recovers as postponement ends. All of it is still to come at the first mean age, and none at the last.
_EARLY_MEAN_AGE, _LATE_MEAN_AGE = 27.0, 31.5
# One year's change in the log TFR beyond this is an event, and no trend.
_MOST_CHANGE = 0.08
# Each year's change counts this much of the next's: in the last change, which is mostly the latest, and in the trend.
_MEMORY_OF_LAST_CHANGE, _MEMORY_OF_TREND = 0.25, 0.6
# The volatility is measured over so many years. It has a floor, since a calm past does not promise a calm future.
_YEARS_OF_VOLATILITY, _LEAST_VOLATILITY = 15, 0.008
# A yearly change has the chance variance of two years, and `noise.sampling_error` that of one and a half.
_CHANCE_IN_A_CHANGE = 4 / 3
# Added to a TFR or to an age's share of it, so that a zero has a logarithm.
_SMALL = 1e-3

# At low fertility, the years in which the last change plays out, the trend's effect peaks, and the pull takes hold.
_YEARS_OF_LAST_CHANGE, _PEAK_YEAR_OF_TREND, _YEARS_OF_PULL = 1.5, 5, 12
# The transition declines from this TFR, or from so many times a TFR that is close to it or higher.
_CEILING, _HEADROOM = 9.0, 1.1
# A country's lead over the usual decline builds up and fades with these time constants, and so does not last for ever.
_YEARS_TO_BUILD_LEAD, _YEARS_TO_LOSE_LEAD = 6, 30
# A level that the office names is reached in so many years, which is before the usual horizon.
_YEARS_TO_A_STATED_LEVEL = 40
# The age pattern's terms level off at about so many years from the mean age, and postponement has this time constant.
_AGE_SCALE, _YEARS_OF_POSTPONEMENT = 12, 15


@dataclass(frozen=True)
class BaseYearIndicators:
    """The indicators in the base year from which a population's forecast starts.

    `last_change` and `trend` are weighted means of the yearly changes in the log TFR: mostly the latest one, and over
    about five years. `volatility` is the root mean square of such changes, without chance. `pattern` has each age's
    share of the TFR.
    """

    tfr: float
    mean_age: float
    last_change: float
    trend: float
    volatility: float
    pattern: Floats

    @classmethod
    def of(cls, observed: Surface, recent: Floats, sampling_error: float = 0.0) -> Self:
        """Measure the indicators. `recent` are the last years' rates (year, age, order) without sampling noise."""
        rates, changes = recent[-1].sum(axis=1), _yearly_changes(recent.sum(axis=(1, 2)))
        years_ago = np.arange(len(changes))[::-1]
        last_change = np.average(changes, weights=_MEMORY_OF_LAST_CHANGE**years_ago)
        trend = np.average(changes, weights=_MEMORY_OF_TREND**years_ago)
        mean_square = (_yearly_changes(observed.tfr[-_YEARS_OF_VOLATILITY - 1 :]) ** 2).mean()
        variance = max(mean_square - _CHANCE_IN_A_CHANGE * sampling_error**2, 0) + _LEAST_VOLATILITY**2
        tfr = float(rates.sum())
        return cls(tfr, float(mean_age(rates)), last_change, trend, variance**0.5, rates / tfr)

    @property
    def postponement_left(self) -> float:
        """The share of the postponement of births that is still to come: 1 up to a mean age of 27, and 0 from 31.5."""
        return float(np.interp(self.mean_age, [_EARLY_MEAN_AGE, _LATE_MEAN_AGE], [1, 0]))

    @property
    def transition_weight(self) -> float:
        """The weight of the regime of high fertility, which rises smoothly from 0 at a TFR of 2 to 1 at 3."""
        share = np.clip((self.tfr - LOW_FERTILITY) / (HIGH_FERTILITY - LOW_FERTILITY), 0, 1)
        return float(share * share * (3 - 2 * share))


def _yearly_changes(tfr: Floats) -> Floats:
    return np.diff(np.log(tfr + _SMALL)).clip(-_MOST_CHANGE, _MOST_CHANGE)


class LongRunLevel(NamedTuple):
    """The TFR that the forecast tends to, and the `strength` of the pull towards it, from 0 to 1.

    A level that `is_stated` by the office is not only approached, but reached.
    """

    level: float
    strength: float
    is_stated: bool = False

    @classmethod
    def usual(cls, indicators: BaseYearIndicators) -> Self:
        """Return the default. It pulls in full from above, and from below as far as postponement is still to come."""
        return cls(LONG_RUN_TFR, 1.0 if indicators.tfr > LONG_RUN_TFR else indicators.postponement_left)


def rising(years: Floats, scale: float) -> Floats:
    """Return 1 − exp(−years / scale), which rises from 0 towards 1."""
    return np.asarray(1 - np.exp(-years / scale))


def passing(years: Floats, peak: float) -> Floats:
    """Return (years / peak) · exp(1 − years / peak), which rises to 1 in the year `peak` and then fades away."""
    return np.asarray(years / peak * np.exp(1 - years / peak))


def low_terms(indicators: BaseYearIndicators, long_run: LongRunLevel, years: Floats) -> Floats:
    """Return the three terms of the change in the log TFR at low fertility, shaped (year, term).

    For h `years` ahead, they are:

        last change · (1 − exp(−h / 1.5))
        trend · (h / 5) · exp(1 − h / 5)
        strength · ln(level / TFR) · (1 − exp(−h / 12))
    """
    distance = long_run.strength * np.log(long_run.level / indicators.tfr)
    return np.column_stack(
        [
            indicators.last_change * rising(years, _YEARS_OF_LAST_CHANGE),
            indicators.trend * passing(years, _PEAK_YEAR_OF_TREND),
            distance * rising(years, _YEARS_OF_PULL),
        ]
    )


def transition(
    indicators: BaseYearIndicators, long_run: LongRunLevel, pace: float, years: Floats
) -> tuple[Floats, Floats]:
    """Return the change in the log TFR along the usual decline from high fertility, and one term to add to it.

    The decline is logistic, from a ceiling to the long-run level, at the yearly `pace`. The term, shaped (year, 1), is
    for a country whose trend is faster or slower than that. For h `years` ahead it is:

        (trend − the decline's first yearly change) · (1 − exp(−h / 6)) · exp(−h / 30)
    """
    ceiling = max(_CEILING, _HEADROOM * indicators.tfr, _HEADROOM * long_run.level)
    gap, speed = indicators.tfr - long_run.level, pace * long_run.strength
    left = np.exp(-speed * np.append(1, years))
    path = long_run.level + (ceiling - long_run.level) * gap * left / (ceiling - indicators.tfr + gap * left)
    first, *usual = np.log(path / indicators.tfr)
    lead = (indicators.trend - first) * rising(years, _YEARS_TO_BUILD_LEAD) * np.exp(-years / _YEARS_TO_LOSE_LEAD)
    return np.array(usual), lead[:, None]


def pattern_terms(indicators: BaseYearIndicators, shares: Floats, change: Floats) -> Floats:
    """Return the four terms of the change in the log of each age's share of the births, shaped (year, age, term).

    `shares` (year, age) are those that the schedules and momentum give, and `change` is d, the change in the log TFR.
    With z = tanh((age − mean age) / 12), the terms for h years ahead are:

        ln(share / the base year's share),   z · postponement left · (1 − exp(−h / 15)),   z · d,   z² · d
    """
    years = np.arange(1.0, len(shares) + 1)[:, None]
    older = np.tanh((MID_AGES - indicators.mean_age) / _AGE_SCALE)
    terms = (
        np.log((shares + _SMALL) / (indicators.pattern + _SMALL)),
        older * indicators.postponement_left * rising(years, _YEARS_OF_POSTPONEMENT),
        older * change[:, None],
        older**2 * change[:, None],
    )
    return np.stack(terms, axis=-1)


@dataclass(frozen=True)
class Correction:
    """The coefficients that were estimated from other countries.

    `low` multiplies the `low_terms`. `pace` is that of the `transition`, and `high` multiplies its term. `low_pattern`
    and `high_pattern` multiply the `pattern_terms` in each regime.
    """

    low: tuple[float, ...]
    pace: float
    high: tuple[float, ...]
    low_pattern: tuple[float, ...]
    high_pattern: tuple[float, ...]

    def change(self, indicators: BaseYearIndicators, long_run: LongRunLevel, count: int) -> Floats:
        """Return ln(TFR / the base year's TFR) for each of the next `count` years.

        With w the weight of the regime of high fertility, it is:

            (1 − w) · Σ low · low_terms + w · (usual decline + high · its term)

        A stated long-run level then takes over from that path, and is reached in 40 years.
        """
        years, weight = np.arange(1.0, count + 1), indicators.transition_weight
        usual, terms = transition(indicators, long_run, self.pace, years)
        change = (1 - weight) * (low_terms(indicators, long_run, years) @ self.low) + weight * (
            usual + terms @ self.high
        )
        if long_run.is_stated:
            shortfall = np.log(long_run.level / indicators.tfr) - change
            change += shortfall * ramp(np.arange(1, count + 1), 0, _YEARS_TO_A_STATED_LEVEL)
        return np.asarray(change)

    def apply(self, indicators: BaseYearIndicators, long_run: LongRunLevel, rates: Floats) -> Floats:
        """Return corrected rates (year, age), with the TFR of `change` and an age pattern moved by `pattern_terms`.

        Of the projected `rates`, only the pattern by age is used.
        """
        change, weight = self.change(indicators, long_run, len(rates)), indicators.transition_weight
        shares = quotient(rates, rates.sum(axis=1, keepdims=True), 0.0)
        coefficients = (1 - weight) * np.array(self.low_pattern) + weight * np.array(self.high_pattern)
        moved = shares * np.exp(pattern_terms(indicators, shares, change) @ coefficients)
        return np.asarray(moved * (indicators.tfr * np.exp(change) / moved.sum(axis=1))[:, None])
