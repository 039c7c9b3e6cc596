"""First marriage by cohort: the lifetime measures of a schedule, and the schedule with given measures."""

from dataclasses import replace

import numpy as np

from projection.model.curves.schedules import EXACT_AGES, LEVEL, LOG_SCALE, MODE, Schedules
from projection.model.lexis import END_AGE, MID_AGES, Floats, mean_age
from schemas.measures import FIRST_AGE

# Medians are read off the cumulative schedule at every tenth of a year.
_FINE_AGES = np.linspace(FIRST_AGE, END_AGE, 351)
# The search for a schedule with given measures. The scale b is capped, so that a mean out of reach cannot overflow it.
_MOST_STEPS, _TOLERANCE, _WIDEST_SCALE = 200, 1e-12, 50


def never_married(schedules: Schedules) -> Floats:
    """γ: the share never married at exact age 50."""
    return 1 - schedules.cumulative(EXACT_AGES[-1:])[:, 0]


def mean_age_at_first_marriage(schedules: Schedules) -> Floats:
    """Return each cohort's mean age at the first marriages from 15 to 49."""
    return mean_age(schedules.rates())


def lifetime_measures(schedules: Schedules, *, with_medians: bool = True) -> dict[str, Floats]:
    """Return each cohort's γ and its measures of age at first marriage, as in Kaneko (2002), Table 1.

    The two medians halve those who marry, and the whole cohort. Without `with_medians` there are only γ and the mean
    age, which is much faster.
    """
    rates = schedules.rates()
    mean = mean_age(rates)
    if not with_medians:
        return {"gamma": never_married(schedules), "mean_age_at_first_marriage": mean}
    cumulative = np.maximum.accumulate(schedules.cumulative(_FINE_AGES), axis=1)

    def age_at(shares: Floats) -> Floats:
        pairs = zip(shares, cumulative, strict=True)
        return np.array([np.interp(share, row, _FINE_AGES, right=np.nan) for share, row in pairs])

    return {
        "gamma": never_married(schedules),
        "mean_age_at_first_marriage": mean,
        "modal_age_at_first_marriage": schedules.mode,
        "median_age_of_those_marrying": age_at(schedules.level / 2),
        "age_when_half_married": age_at(np.full(len(rates), 0.5)),
        "sd_age_at_first_marriage": np.sqrt((rates * (MID_AGES - mean[:, None]) ** 2).sum(axis=1) / rates.sum(axis=1)),
    }


def with_measures(schedules: Schedules, gamma: Floats, mean: Floats) -> Schedules:
    """The schedules of the same shape that have this γ and mean age.

    As in Coale's model, later marriage stretches the schedule from its onset, so u − 15 and b grow together.
    """
    parameters = schedules.parameters.copy()
    moved = replace(schedules, parameters=parameters)
    for _ in range(_MOST_STEPS):
        stretch = (mean - FIRST_AGE) / (mean_age_at_first_marriage(moved) - FIRST_AGE)
        growth = (1 - gamma) / (1 - never_married(moved))
        if max(np.abs(stretch - 1).max(), np.abs(growth - 1).max()) < _TOLERANCE:
            break
        parameters[:, LEVEL] *= growth
        parameters[:, MODE] = FIRST_AGE + (parameters[:, MODE] - FIRST_AGE) * stretch
        parameters[:, LOG_SCALE] = np.minimum(parameters[:, LOG_SCALE] + np.log(stretch), np.log(_WIDEST_SCALE))
    return moved
