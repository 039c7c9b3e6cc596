"""Factors that meet the identity, but tell a story that the population's own cohorts do not."""

from collections.abc import Iterator

import numpy as np

from projection.model.curves.marriage import never_married
from projection.model.lexis import quotient
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from schemas.notes import Note, note
from schemas.rounding import shown

# Relative to the lowest and highest κ of the settled cohorts. Falls are assumed far more often than rises.
_LEAST_KAPPA, _MOST_KAPPA = 0.7, 1.1
# Mothers must outnumber wives by this share of all women, so that rounded assumptions raise no warning.
_MARGIN = 0.01


def factor_warnings(scenario: Scenario, first_married: int, timeline: Timeline) -> Iterator[Note]:
    """Warn if the reference cohort has more mothers than wives, or a κ far from any that was observed.

    `first_married` is the oldest cohort whose marriages are known.
    """
    factors, cohorts, row = scenario.factors, timeline.cohorts, timeline.row(scenario.reference_cohort)
    settled = (cohorts >= max(first_married, scenario.surface.first_cohort)) & (cohorts <= timeline.last_settled_cohort)
    if factors is None or not settled.any():
        return
    births, marrying = scenario.surface.cohorts(cohorts).sum(axis=1), 1 - never_married(factors.marriage)
    which = {"variant": scenario.name, "cohort": scenario.reference_cohort}

    unmarried_mothers = births[:, 0] - marrying
    if births.shape[1] > 1 and unmarried_mothers[row] > _MARGIN and unmarried_mothers[settled][-1] < 0:
        shares = {"childless": shown(1 - births[row, 0], ".1%"), "never_married": shown(1 - marrying[row], ".1%")}
        yield note("more-mothers-than-wives", **which, **shares)

    if factors.ceb_star is not None and factors.delta is not None:
        kappa = quotient(births.sum(axis=1), marrying * factors.ceb_star * factors.delta, np.nan)
        lowest, highest = kappa[settled].min(), kappa[settled].max()
        if kappa[row] < _LEAST_KAPPA * lowest or kappa[row] > _MOST_KAPPA * highest:
            figures = {
                "kappa": shown(kappa[row], ".2f"),
                "lowest": shown(lowest, ".2f"),
                "highest": shown(highest, ".2f"),
            }
            yield note("unusual-kappa", **which, **figures)
