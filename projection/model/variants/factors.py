"""γ, CEB* and δ for every cohort under each variant, and the CTFR that they ask of the reference cohort."""

from dataclasses import dataclass

import numpy as np

from projection.model.curves.marriage import mean_age_at_first_marriage, never_married, with_measures
from projection.model.curves.schedules import Schedules
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import MID_AGES, Floats, Surface
from projection.model.timeline import Timeline
from projection.model.variants import divorce
from schemas.assumptions import MEDIUM, Assumptions, Couples, Variant
from schemas.errors import InputError


@dataclass(frozen=True)
class Factors:
    """By the timeline's cohorts. CEB* and δ need assumptions as well as marriage data."""

    marriage: Schedules
    ceb_star: Floats | None = None
    delta: Floats | None = None


def expected_children(marriage: Schedules, couples: Couples) -> Floats:
    """CEB* before scaling: the couples' curve averaged over each cohort's ages at first marriage."""
    rates = marriage.rates()
    return np.asarray(rates @ np.interp(MID_AGES, couples.age, couples.children) / rates.sum(axis=1))


def cohort_factors(
    history: MarriageHistory, assumptions: Assumptions, data_led: Surface, timeline: Timeline
) -> dict[str, Factors]:
    """Medium is bridged from the data to its assumptions. The others leave it only in unfinished cohorts."""
    assert assumptions.couples is not None
    cohorts, reference = timeline.cohorts, timeline.reference_cohort
    fitted = history.fit.schedules.of(np.minimum(cohorts, reference))
    stated = {name: _stated(variant, assumptions, timeline) for name, variant in assumptions.variants.items()}

    bridge = np.interp(cohorts, [min(history.last_known_cohort, reference - 1), reference], [0, 1])
    gamma, mean, delta = stated[MEDIUM]
    medium = np.stack(
        [
            (1 - bridge) * never_married(fitted) + bridge * gamma,
            (1 - bridge) * mean_age_at_first_marriage(fitted) + bridge * mean,
            divorce.medium_deltas(cohorts, delta, assumptions, timeline.base_year),
        ]
    )
    paths = {
        name: medium + np.outer(values - stated[MEDIUM], timeline.reach(cohorts)) for name, values in stated.items()
    }
    start = Schedules(cohorts, fitted.parameters, fitted.adjustment)
    marriages = {name: with_measures(start, path[0].clip(0, 0.99), path[1]) for name, path in paths.items()}
    scale = _couples_scale(marriages[MEDIUM], medium[2], history, assumptions, data_led, timeline)
    return {
        name: Factors(marriage, scale * expected_children(marriage, assumptions.couples), paths[name][2])
        for name, marriage in marriages.items()
    }


def target_ctfr(variant: Variant, assumptions: Assumptions, factors: Factors | None, timeline: Timeline) -> float:
    """CTFR = (1 − γ) · CEB* · κ · δ for the reference cohort."""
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
    delta = divorce.reference_delta(variant, assumptions, timeline.base_year)
    return np.array([variant.never_married, variant.mean_age_at_first_marriage, delta], dtype=float)


def _couples_scale(
    marriage: Schedules,
    delta: Floats,
    history: MarriageHistory,
    assumptions: Assumptions,
    data_led: Surface,
    timeline: Timeline,
) -> float:
    """The factor on the couples' curve that makes κ one for the base cohort."""
    couples = assumptions.couples
    if couples is None or couples.base_cohort is None:
        return 1.0
    base = couples.base_cohort
    first, last = max(data_led.first_cohort, history.first_cohort), timeline.last_settled_cohort
    if not first <= base <= last:
        fault = f"cohort {base} needs births from age 15 into its late thirties, and marriages from before their peak"
        fix = f"Choose a cohort from {first} to {last}" if first <= last else "No cohort has both, so remove the key"
        raise InputError([assumptions.problem("couples.base_cohort", fault, fix)])
    expected = ((1 - never_married(marriage)) * expected_children(marriage, couples) * delta)[timeline.row(base)]
    return float(data_led.cohorts(np.array([base])).sum() / expected)
