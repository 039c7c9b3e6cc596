"""γ, CEB* and δ for every cohort under each variant, and the CTFR that they ask of the reference cohort."""

import numpy as np

from projection.model.curves.marriage import mean_age_at_first_marriage, never_married, with_measures
from projection.model.curves.schedules import Schedules
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import Floats, Surface
from projection.model.timeline import Timeline
from projection.model.variants import divorce
from projection.model.variants.factors import couples_scale, expected_children
from projection.model.variants.scenario import Factors
from schemas.assumptions import MEDIUM, Assumptions, Variant

# Some women must marry, or the schedule would have no mean age.
_MOST_NEVER_MARRIED = 0.99


def cohort_factors(
    history: MarriageHistory, assumptions: Assumptions, data_led: Surface, timeline: Timeline
) -> dict[str, Factors]:
    """Return each variant's marriage schedules, CEB* and δ for all cohorts.

    Medium is bridged from the data to its assumptions. The others leave it only in unfinished cohorts.
    """
    assert assumptions.couples is not None
    cohorts, reference = timeline.cohorts, timeline.reference_cohort
    fitted = history.fit.schedules.of(np.minimum(cohorts, reference))
    stated = {name: _stated(variant, assumptions, timeline) for name, variant in assumptions.variants.items()}

    bridge = np.interp(cohorts, [min(history.last_known_cohort, reference - 1), reference], [0, 1])
    gamma, mean, delta = stated[MEDIUM]
    # A path has three rows, which are γ, the mean age and δ.
    medium = np.stack(
        [
            (1 - bridge) * never_married(fitted) + bridge * gamma,
            (1 - bridge) * mean_age_at_first_marriage(fitted) + bridge * mean,
            divorce.delta_path(cohorts, delta, reference, assumptions, timeline.base_year),
        ]
    )
    paths = {
        name: medium + np.outer(values - stated[MEDIUM], timeline.reach(cohorts)) for name, values in stated.items()
    }
    start = Schedules(cohorts, fitted.parameters, fitted.adjustment)
    marriages = {
        name: with_measures(start, path[0].clip(0, _MOST_NEVER_MARRIED), path[1]) for name, path in paths.items()
    }
    scale = couples_scale(marriages[MEDIUM], medium[2], history, assumptions, data_led, timeline)
    return {
        name: Factors(marriage, scale * expected_children(marriage, assumptions.couples), paths[name][2])
        for name, marriage in marriages.items()
    }


def target_ctfr(variant: Variant, assumptions: Assumptions, factors: Factors | None, timeline: Timeline) -> float:
    """Return the reference cohort's CTFR: the stated one, or else (1 − γ) · CEB* · κ · δ."""
    if variant.ctfr is not None:
        return variant.ctfr
    gamma, _, delta = _stated(variant, assumptions, timeline)
    children = variant.children_per_couple
    if children is None:
        assert variant.kappa is not None
        assert factors is not None
        assert factors.ceb_star is not None
        children = variant.kappa * factors.ceb_star[timeline.row(timeline.reference_cohort)]
    return float((1 - gamma) * children * delta)


def _stated(variant: Variant, assumptions: Assumptions, timeline: Timeline) -> Floats:
    delta = divorce.reference_delta(variant, timeline.reference_cohort, assumptions, timeline.base_year)
    return np.array([variant.never_married, variant.mean_age_at_first_marriage, delta], dtype=float)
