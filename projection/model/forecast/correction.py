"""What other countries' past says of the TFR's path and of the age pattern. `docs/method.md` explains each term.

There is one regime for low fertility and one for the transition from high fertility. A population between them gets
a mix of the two.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from projection.model.lexis import MID_AGES, Floats, Surface, mean_age, quotient, ramp

LONG_RUN = 1.6
# The regimes mix between these TFRs.
LOW, HIGH = 2.0, 3.0
# Low fertility recovers as postponement ends. There is full room for that at the first mean age, and none at the last.
_EARLY, _LATE = 27.0, 31.5
_MOST_CHANGE = 0.08
_CEILING = 9.0
_YEARS_TO_A_STATED_LEVEL = 40
_YEARS_OF_VOLATILITY, _LEAST_VOLATILITY = 15, 0.008


@dataclass(frozen=True)
class Signs:
    """What a population's own past shows in the base year. Changes are yearly, in the log of the TFR."""

    tfr: float
    mean_age: float
    last_change: float
    trend: float
    volatility: float
    pattern: Floats

    @classmethod
    def of(cls, observed: Surface, recent: Floats, sampling_error: float = 0.0) -> Self:
        """`recent` are the last years' rates without sampling noise."""
        rates = recent[-1].sum(axis=1)
        changes = np.diff(np.log(recent.sum(axis=(1, 2)) + 1e-3)).clip(-_MOST_CHANGE, _MOST_CHANGE)
        last_change, trend = (np.average(changes, weights=m ** np.arange(len(changes))[::-1]) for m in (0.25, 0.6))
        steps = np.diff(np.log(observed.tfr[-_YEARS_OF_VOLATILITY - 1 :] + 1e-3)).clip(-_MOST_CHANGE, _MOST_CHANGE)
        variance = max((steps**2).mean() - 4 / 3 * sampling_error**2, 0) + _LEAST_VOLATILITY**2
        tfr = float(rates.sum())
        return cls(tfr, float(mean_age(rates)), last_change, trend, variance**0.5, rates / tfr)

    @property
    def room(self) -> float:
        return float(np.interp(self.mean_age, [_EARLY, _LATE], [1, 0]))

    @property
    def in_transition(self) -> float:
        """The weight of the regime of high fertility."""
        share = np.clip((self.tfr - LOW) / (HIGH - LOW), 0, 1)
        return float(share * share * (3 - 2 * share))


class Lean(NamedTuple):
    """The level that the TFR leans towards, and how much of the usual pull applies. A stated one is reached."""

    level: float
    strength: float
    is_stated: bool = False

    @classmethod
    def usual(cls, signs: Signs) -> Self:
        return cls(LONG_RUN, 1.0 if signs.tfr > LONG_RUN else signs.room)


def rising(years: Floats, scale: float) -> Floats:
    return np.asarray(1 - np.exp(-years / scale))


def passing(years: Floats, peak: float) -> Floats:
    """Rises to 1 in the year `peak`, and fades away."""
    return np.asarray(years / peak * np.exp(1 - years / peak))


def low_terms(signs: Signs, lean: Lean, years: Floats) -> Floats:
    """Shaped (year, term), for the change in the log TFR."""
    distance = lean.strength * np.log(lean.level / signs.tfr)
    return np.column_stack(
        [signs.last_change * rising(years, 1.5), signs.trend * passing(years, 5), distance * rising(years, 12)]
    )


def transition(signs: Signs, lean: Lean, pace: float, years: Floats) -> tuple[Floats, Floats]:
    """The change in the log TFR along a logistic decline, and the term for a country that is ahead of it or behind."""
    ceiling = max(_CEILING, 1.1 * signs.tfr, 1.1 * lean.level)
    gap, speed = signs.tfr - lean.level, pace * lean.strength
    left = np.exp(-speed * np.append(1, years))
    path = lean.level + (ceiling - lean.level) * gap * left / (ceiling - signs.tfr + gap * left)
    first, *usual = np.log(path / signs.tfr)
    return np.array(usual), ((signs.trend - first) * rising(years, 6) * np.exp(-years / 30))[:, None]


def pattern_terms(signs: Signs, shares: Floats, change: Floats) -> Floats:
    """Shaped (year, age, term), for the change in the log of `shares` (year, age). `change` is that of the log TFR."""
    years = np.arange(1.0, len(shares) + 1)[:, None]
    older = np.tanh((MID_AGES - signs.mean_age) / 12)
    terms = (
        np.log((shares + 1e-3) / (signs.pattern + 1e-3)),
        older * signs.room * rising(years, 15),
        older * change[:, None],
        older**2 * change[:, None],
    )
    return np.stack(terms, axis=-1)


@dataclass(frozen=True)
class Correction:
    """The coefficients of `low_terms`, of `transition` and, for each regime, of `pattern_terms`."""

    low: tuple[float, ...]
    pace: float
    high: tuple[float, ...]
    low_pattern: tuple[float, ...]
    high_pattern: tuple[float, ...]

    def change(self, signs: Signs, lean: Lean, count: int) -> Floats:
        """Of the log TFR, in each coming year."""
        years, weight = np.arange(1.0, count + 1), signs.in_transition
        usual, terms = transition(signs, lean, self.pace, years)
        change = (1 - weight) * (low_terms(signs, lean, years) @ self.low) + weight * (usual + terms @ self.high)
        if lean.is_stated:
            change += (np.log(lean.level / signs.tfr) - change) * ramp(
                np.arange(1, count + 1), 0, _YEARS_TO_A_STATED_LEVEL
            )
        return np.asarray(change)

    def apply(self, signs: Signs, lean: Lean, rates: Floats) -> Floats:
        """Projected rates (year, age), of which only the pattern by age is kept."""
        change, weight = self.change(signs, lean, len(rates)), signs.in_transition
        shares = quotient(rates, rates.sum(axis=1, keepdims=True), 0.0)
        coefficients = (1 - weight) * np.array(self.low_pattern) + weight * np.array(self.high_pattern)
        moved = shares * np.exp(pattern_terms(signs, shares, change) @ coefficients)
        return np.asarray(moved * (signs.tfr * np.exp(change) / moved.sum(axis=1))[:, None])
