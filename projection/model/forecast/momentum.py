"""Recent change that the cohort schedules do not foresee, carried on and damped.

Fertility that fell last year usually falls again, and births that are being put off go on being put off
for longer. Both are measured on all orders together, where they are least noisy.
"""

from dataclasses import dataclass

import numpy as np

from projection.model.lexis import AGES, Floats, over_neighbouring_ages, quotient

# Added to a TFR or to an age's share of it, so that a zero has a logarithm.
_SMALL_SHARE = 0.001
# Fecundity ends whatever the trend, so births put off are made up less and less after the mid-thirties.
_SHARE_OF_RISE_KEPT = np.interp(AGES, [34, 48], [1.0, 0.2])
# In years of age. The pattern is smoothed first, so that one age's chance change is not carried on.
_AGE_BANDWIDTH = 3.0
# One year's change beyond these is an event, such as a ban or a zodiac year, and no trend.
_MOST_LEVEL_CHANGE, _MOST_AGE_CHANGE = 0.08, 0.10


@dataclass(frozen=True)
class Drift:
    """The share of the recent yearly change that recurs next year, and how fast it fades after.

    The recent change is a mean of past years' in which each counts `memory` times as much as the next.
    """

    share: float
    persistence: float
    memory: float

    def ahead(self, logs: Floats, years: int, limit: float) -> Floats:
        """Return the cumulative change of `logs` (year, ...) in each of so many coming `years`.

        After h years it is recent change · share · (1 + persistence + ... + persistence^(h − 1)). A past year's change
        counts up to ± `limit`.
        """
        changes = np.diff(logs, axis=0).clip(-limit, limit)
        recent = np.average(changes, axis=0, weights=self.memory ** np.arange(len(changes))[::-1])
        return np.asarray(np.multiply.outer(self.share * np.cumsum(self.persistence ** np.arange(years)), recent))


@dataclass(frozen=True)
class Momentum:
    """How recent change goes on, in the TFR (`level`) and in the pattern by age (`ages`).

    `trust_in_ages` and `trust_in_level` are the powers to which the schedules' own change is raised.
    """

    level: Drift
    ages: Drift
    trust_in_ages: float
    trust_in_level: float

    def apply(self, recent: Floats, scheduled: Floats) -> Floats:
        """Projected rates (year, age, order), from the recent ones and those that the schedules alone give."""
        by_age, start, years = recent.sum(axis=2), recent[-1], len(scheduled)
        tfr = by_age.sum(axis=1) + _SMALL_SHARE
        pattern = np.log(over_neighbouring_ages(by_age, _AGE_BANDWIDTH) / tfr[:, None] + _SMALL_SHARE)
        change = self.trust_in_ages * np.log(quotient(scheduled, start, 1.0))
        change += self.ages.ahead(pattern, years, _MOST_AGE_CHANGE)[..., None]
        rates = start * np.exp(np.minimum(change, change * _SHARE_OF_RISE_KEPT[:, None]))
        level = start.sum() * (scheduled.sum(axis=(1, 2)) / start.sum()) ** self.trust_in_level
        level *= np.exp(self.level.ahead(np.log(tfr), years, _MOST_LEVEL_CHANGE))
        return np.asarray(rates * (level / rates.sum(axis=(1, 2)))[:, None, None])
