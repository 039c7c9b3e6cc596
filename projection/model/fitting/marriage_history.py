"""The cohorts whose first marriages the data can be said to show."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from projection.model.fitting.fit import Fit
from projection.model.fitting.likelihood import CohortShares
from schemas.measures import FIRST_AGE, LAST_AGE

# Most of a cohort's marriages have taken place by so many scales b after the mode.
_SCALES_PAST_PEAK = 1.5


@dataclass(frozen=True)
class MarriageHistory:
    """A fit, and the cohorts for which the data can be said to show first marriage.

    `first_cohort` is the oldest seen from before its peak; how older ones married is guesswork.
    `last_known_cohort` is the youngest seen past its peak; younger ones are bridged to the reference cohort.
    """

    fit: Fit
    first_cohort: int
    last_known_cohort: int

    @classmethod
    def of(cls, fit: Fit | None) -> Self | None:
        """Return the history that a fit shows, or None unless its data cover both sides of the peak."""
        if fit is None:
            return None
        seen, schedules = fit.likelihood, fit.schedules
        # A share remembers earlier marriages; a rate does not, so it must catch the rise too.
        latest_start = schedules.mode - (0 if isinstance(seen, CohortShares) else schedules.scale)
        early = seen.cohorts[seen.first_age <= np.maximum(latest_start, FIRST_AGE + 1)]
        past = seen.cohorts[seen.last_age >= schedules.mode]
        return cls(fit, int(early[0]), int(past[-1])) if len(early) and len(past) else None

    @classmethod
    def mostly_seen(cls, fit: Fit | None) -> Self | None:
        """The same, but a cohort is known only once most of its marriages were seen.

        A fit just past the peak cannot tell marriages forgone from those put off.
        """
        history = cls.of(fit)
        if history is None:
            return None
        seen, schedules = history.fit.likelihood, history.fit.schedules
        known = seen.cohorts[
            seen.last_age >= np.minimum(schedules.mode + _SCALES_PAST_PEAK * schedules.scale, LAST_AGE)
        ]
        last = max(known.max(initial=0), history.first_cohort)
        return replace(history, last_known_cohort=int(min(last, history.last_known_cohort)))
