"""Period rates that have the printed cohort figures.

The papers give no spread or shape for births, so each order borrows those of its cohort's first marriages.
Cohorts before 1955 repeat that cohort's births.
"""

from dataclasses import replace

import numpy as np

from projection.model.curves.marriage import mean_age_at_first_marriage, never_married, with_measures
from projection.model.curves.schedules import LEVEL, MODE, SHAPE, Schedules
from projection.model.lexis import AGES, Floats, mean_age, period_rates, span
from projection.service.example import figures

_YEARS = span(1970, 2005)
_COHORTS = span(1920, 1990)
# Higher orders are more symmetric (Kaneko 2003, section 5.2). These shares of marriage's λ are assumed.
_SKEW = (0.8, 0.5, 0.25, 0.1)


def marriage_rates_csv() -> str:
    return "year,age,rate\n" + _rows(_marriages().rates(), "")


def birth_rates_csv() -> str:
    marriages = _marriages().of(np.maximum(_COHORTS, figures.COHORTS[0]))
    totals = 1 - np.cumsum(figures.PARITY, axis=0)
    text = "year,age,order,rate\n"
    for (order, mean_ages), total, skew in zip(figures.MEAN_AGE_AT_BIRTH.items(), totals, _SKEW, strict=True):
        schedules = replace(marriages, parameters=marriages.parameters.copy())
        schedules.parameters[:, SHAPE] *= skew
        for _ in range(20):
            rates = schedules.rates()
            schedules.parameters[:, LEVEL] *= _by_cohort(total) / rates.sum(axis=1)
            schedules.parameters[:, MODE] += _by_cohort(mean_ages) - mean_age(rates)
        text += _rows(schedules.rates(), f"{order},")
    return text


def _marriages() -> Schedules:
    """Kaneko's schedules, moved from cohort 1955 on to the later paper's γ and mean age."""
    cohorts, shape, mode, scale, level = np.array(figures.FIRST_MARRIAGE).T
    printed = [np.interp(_COHORTS, cohorts, column) for column in (level, mode, np.log(scale), shape)]
    schedules = Schedules(_COHORTS, np.column_stack(printed))
    later = figures.COHORTS[0] <= _COHORTS
    return with_measures(
        schedules,
        np.where(later, _by_cohort(figures.NEVER_MARRIED), never_married(schedules)),
        np.where(later, _by_cohort(figures.MEAN_AGE_AT_FIRST_MARRIAGE), mean_age_at_first_marriage(schedules)),
    )


def _by_cohort(printed: tuple[float, ...] | Floats) -> Floats:
    return np.interp(_COHORTS, figures.COHORTS, printed)


def _rows(cohort_rates: Floats, order: str) -> str:
    by_year = zip(_YEARS, period_rates(_COHORTS, cohort_rates, _YEARS), strict=True)
    return "".join(
        f"{year},{age},{order}{rate:.6f}\n" for year, rates in by_year for age, rate in zip(AGES, rates, strict=True)
    )
