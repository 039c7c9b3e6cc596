"""γ, CEB* and δ for every cohort under each variant. κ is then calculated from the CTFR.

Where the marriage data end and nothing is assumed, marriage goes with first births: the share who marry and can have a
child changes in proportion to the share who become mothers, and their mean age by as many years.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from projection.model.curves.adjustment import Adjustment
from projection.model.curves.marriage import mean_age_at_first_marriage, never_married, with_measures
from projection.model.curves.schedules import Schedules
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import MID_AGES, Floats, Surface, mean_age, quotient, ramp, span
from projection.model.timeline import Timeline
from projection.model.variants import divorce
from projection.model.variants.parities import MOTHERS_SLOPE
from projection.model.variants.scenario import Factors
from schemas.assumptions import COUPLE_KEYS, DISSOLUTION_KEYS, Assumptions, Couples, Variant
from schemas.errors import InputError, Problem

# Bounds on the share who marry and on their mean age, so that a schedule with those measures exists.
_MARRYING = (0.02, 0.995)
_MEAN_AGES = (16.0, 45.0)
# After the last cohort whose marriages are known, marriage begins to follow first births over so many cohorts, and a
# variant parts from its parent over so many. Both were chosen, not estimated, to leave no kink.
_COHORTS_TO_EASE_IN, _COHORTS_TO_PART = 6, 3
# Neighbouring cohorts are averaged, so that one odd year of births, such as Japan's 1966, leaves no mark.
_NEIGHBOUR_WEIGHTS = (1, 2, 3, 2, 1)
# Women who have no child within four years of trying from these ages, by Leridon (2004), Human Reproduction 19(7).
_MARRIED_AT, _LEFT_CHILDLESS = (30.0, 35.0, 40.0, 50.0), (0.09, 0.16, 0.36, 1.0)
# In years. It is a round figure for how ages at marriage spread around their mean.
_SD_OF_MARRIAGE_AGE = 5.0
# Where a variant says nothing of marriage or childlessness, it accounts for at most this much of the change in the log
# CTFR. So κ never moves against the CTFR.
_MOST_BY_MARRIAGE = 0.7
# A change in the reference cohort's log CTFR that is too small to show how far the older cohorts have come.
_SMALL_CHANGE = 0.003


@dataclass(frozen=True)
class FactorPaths:
    """The factors' paths over the timeline's cohorts: the share who marry, their mean age at first marriage, and δ."""

    marrying: Floats
    mean_age: Floats
    delta: Floats


@dataclass(frozen=True)
class Marriages:
    """The marriages from which every variant's factors start.

    `anchor` is the last cohort whose marriages are known, and later cohorts keep the shape of its schedule in `shapes`.
    `data_led` has the paths that go with the data-led forecast. `scale` multiplies the `couples` curve of children by
    age at marriage, so that κ is 1 in the base cohort.
    """

    anchor: int
    shapes: Schedules
    data_led: FactorPaths
    couples: Couples | None
    scale: float = 1.0

    @classmethod
    def of(
        cls, history: MarriageHistory, data_led: Surface, timeline: Timeline, assumptions: Assumptions | None
    ) -> Self:
        """Carry the fitted marriages on to the younger cohorts, in step with the first births of `data_led`."""
        cohorts = timeline.cohorts
        anchor = int(np.clip(history.last_known_cohort, cohorts[0], timeline.reference_cohort))
        shapes = replace(history.fit.schedules.of(np.minimum(cohorts, anchor)), cohorts=cohorts)
        mothers, age = _first_births(data_led, timeline)
        known = np.minimum(cohorts, anchor) - cohorts[0]
        unseen = ramp(cohorts, anchor - _COHORTS_TO_EASE_IN // 2, anchor + _COHORTS_TO_EASE_IN)
        change_in_mothers = np.diff(np.log(mothers.clip(1e-6)), prepend=0)
        growth = np.exp(np.cumsum(unseen * (cohorts > anchor) * change_in_mothers))
        last_mean = mean_age_at_first_marriage(shapes)
        mean = (last_mean + age - age[known]).clip(*_MEAN_AGES)
        marrying = (1 - never_married(shapes)) * growth * fecund_share(last_mean) / fecund_share(mean)
        delta = _known_deltas(assumptions, timeline) if assumptions else np.ones(len(cohorts))
        paths = FactorPaths(marrying.clip(*_MARRYING), mean, delta)
        marriages = cls(anchor, shapes, paths, assumptions.couples if assumptions else None)
        if assumptions is None:
            return marriages
        scale = couples_scale(marriages.factors(paths).marriage, paths.delta, history, assumptions, data_led, timeline)
        return replace(marriages, scale=scale)

    def factors(self, paths: FactorPaths) -> Factors:
        """Return the marriage schedules that follow these paths, with CEB* and δ if there is a couples' curve."""
        marriage = _with_measures(self.shapes, 1 - paths.marrying, paths.mean_age)
        if self.couples is None:
            return Factors(marriage)
        return Factors(marriage, self.scale * expected_children(marriage, self.couples), paths.delta)

    def expected_children(self, cohort: int, gamma: float, mean: float) -> float:
        """Return CEB* for a cohort with the share `gamma` never married and this `mean` age at first marriage."""
        assert self.couples is not None
        marriage = _with_measures(self.shapes.of(np.array([cohort])), np.array([gamma]), np.array([mean]))
        return float(self.scale * expected_children(marriage, self.couples)[0])

    def following(
        self, paths: FactorPaths, parent: Surface, surface: Surface, variant: Variant, timeline: Timeline
    ) -> FactorPaths:
        """Return the parent's `paths`, moved as the variant's `surface` moves the first births from the `parent`'s."""
        (mothers_before, age_before), (mothers, age) = (_first_births(one, timeline) for one in (parent, surface))
        ctfr_before, ctfr = (one.cohorts(timeline.cohorts).sum(axis=(1, 2)) for one in (parent, surface))
        growth = quotient(mothers, mothers_before, 1.0)
        if not variant.given("childless", "parity"):
            most = quotient(ctfr, ctfr_before, 1.0) ** _MOST_BY_MARRIAGE
            growth = growth.clip(np.minimum(most, 1), np.maximum(most, 1))
        unseen = ramp(timeline.cohorts, self.anchor, self.anchor + _COHORTS_TO_PART)
        return FactorPaths(
            (paths.marrying * growth**unseen).clip(*_MARRYING),
            (paths.mean_age + unseen * (age - age_before)).clip(*_MEAN_AGES),
            paths.delta,
        )

    def bridge(self, timeline: Timeline) -> Floats:
        """Return weights by cohort that rise from 0 where marriages were last known to 1 at the reference cohort."""
        known = max(self.anchor, (self.couples.base_cohort if self.couples else None) or 0)
        return ramp(
            timeline.cohorts, min(known, timeline.reference_cohort - _COHORTS_TO_PART), timeline.reference_cohort
        )

    def progress(self, parent: Surface, surface: Surface, timeline: Timeline) -> Floats:
        """How far each cohort has come from the parent towards the reference cohort, judged by its CTFR.

        Factors that move at this pace leave κ to move at it too, so the variants' κ keep their order in every cohort.
        """
        cohorts, reference = timeline.cohorts, timeline.reference_cohort
        before, after = (one.cohorts(cohorts).sum(axis=(1, 2)) for one in (parent, surface))
        change = np.log(quotient(after, before, 1.0))
        whole = change[timeline.row(reference)]
        # This is change / whole. Where the whole change is too small to divide by, it becomes the timeline's reach.
        come = (change * whole + _SMALL_CHANGE**2 * timeline.reach(cohorts)) / (whole**2 + _SMALL_CHANGE**2)
        last_seen = min(self.anchor, reference - _COHORTS_TO_PART)
        unseen = ramp(cohorts, last_seen, last_seen + _COHORTS_TO_PART)
        return np.where(cohorts < reference, come.clip(0, 1) * unseen, 1.0)


def _with_measures(shapes: Schedules, gamma: Floats, mean: Floats) -> Schedules:
    """Remembered, since a preview asks again for most of the schedules that the last one solved for."""
    figures = np.column_stack([shapes.parameters, gamma, mean])
    return replace(shapes, parameters=_solved(tuple(map(tuple, figures.tolist())), shapes.adjustment).copy())


@lru_cache(maxsize=32)
def _solved(rows: tuple[tuple[float, ...], ...], adjustment: Adjustment | None) -> Floats:
    figures = np.array(rows)
    shapes = Schedules(np.arange(len(rows)), figures[:, :-2], adjustment)
    return with_measures(shapes, figures[:, -2], figures[:, -1]).parameters


def with_stated(
    following: FactorPaths,
    start: FactorPaths,
    variant: Variant,
    delta: float | None,
    progress: Floats,
    timeline: Timeline,
) -> FactorPaths:
    """Return the factors' paths with the variant's stated values in them. A factor that is not stated is `following`'s.

    A stated one leaves its path in `start`, has the stated value in the reference cohort R, and holds it from there:

        path(c) = start(c) · (value / start(R)) ^ progress(c)
    """

    def towards(path: Floats, value: float) -> Floats:
        moved = path * (value / path[timeline.row(timeline.reference_cohort)]) ** progress
        return np.where(timeline.cohorts < timeline.reference_cohort, moved, value)

    gamma, mean = variant.never_married, variant.mean_age_at_first_marriage
    return FactorPaths(
        following.marrying if gamma is None else towards(start.marrying, 1 - gamma).clip(max=1),
        following.mean_age if mean is None else towards(start.mean_age, mean),
        following.delta if delta is None else towards(start.delta, delta),
    )


def stated_delta(name: str, assumptions: Assumptions, base_year: int) -> float | None:
    """Return the δ that the variant `name` assumes for its reference cohort, or None if it needs none."""
    variant, reference = assumptions.variants[name], assumptions.reference_of(name)
    if reference is None or not variant.given(*DISSOLUTION_KEYS, *COUPLE_KEYS):
        return None
    return divorce.reference_delta(variant, reference, assumptions, base_year)


def has_delta(assumptions: Assumptions, base_year: int) -> bool:
    """Tell whether any δ is stated, measured or projected. If none is, δ is taken to be 1."""
    stated = any(stated_delta(name, assumptions, base_year) for name in assumptions.variants)
    return stated or bool(divorce.known_deltas(assumptions, base_year))


def _known_deltas(assumptions: Assumptions, timeline: Timeline) -> Floats:
    """Medium's path. If medium has no δ, that is the measured one, or else the first that any variant states, or 1."""
    cohorts, base_year = timeline.cohorts, timeline.base_year
    medium, *others = (stated_delta(name, assumptions, base_year) for name in assumptions.variants)
    if medium is not None:
        return divorce.delta_path(cohorts, medium, timeline.reference_cohort, assumptions, base_year)
    if known := divorce.known_deltas(assumptions, base_year):
        return np.interp(cohorts, list(known), list(known.values()))
    return np.full(len(cohorts), next(filter(None, others), 1.0))


def _first_births(surface: Surface, timeline: Timeline) -> tuple[Floats, Floats]:
    """By cohort, a figure in proportion to the share of mothers, and their mean age. All births can stand in."""
    cohorts, reach = timeline.cohorts, len(_NEIGHBOUR_WEIGHTS) // 2
    widened = span(cohorts[0] - reach, cohorts[-1] + reach).clip(timeline.first_cohort)
    first_births = surface.cohorts(widened)[..., 0]
    neighbours = [first_births[lag : lag + len(cohorts)] for lag in range(len(_NEIGHBOUR_WEIGHTS))]
    rates = np.average(neighbours, axis=0, weights=_NEIGHBOUR_WEIGHTS)
    power = MOTHERS_SLOPE if len(surface.orders) == 1 else 1.0
    return rates.sum(axis=1) ** power, np.nan_to_num(mean_age(rates), nan=MID_AGES.mean())


def fecund_share(mean: Floats) -> Floats:
    """Return the share of brides who can still have a child, for each `mean` age at marriage.

    It is one less Leridon's share left childless, averaged over a normal distribution of ages at marriage.
    """
    weights = np.exp(-0.5 * ((MID_AGES - np.asarray(mean)[..., None]) / _SD_OF_MARRIAGE_AGE) ** 2)
    return np.asarray(1 - weights @ np.interp(MID_AGES, _MARRIED_AT, _LEFT_CHILDLESS) / weights.sum(axis=-1))


def expected_children(marriage: Schedules, couples: Couples) -> Floats:
    """Return each cohort's expected children per couple, CEB*, before it is scaled to the base cohort.

        CEB* = Σ m(a) · children(a) / Σ m(a)

    m(a) is the cohort's first-marriage rate at age a, and children(a) is the couples' curve.
    """
    rates = marriage.rates()
    return np.asarray(rates @ np.interp(MID_AGES, couples.age, couples.children) / rates.sum(axis=1))


def couples_scale(
    marriage: Schedules,
    delta: Floats,
    history: MarriageHistory,
    assumptions: Assumptions,
    data_led: Surface,
    timeline: Timeline,
) -> float:
    """Return the factor on the couples' curve that makes κ one for the base cohort, or 1 if none is named.

    It is that cohort's CTFR / ((1 − γ) · CEB* · δ), so a base cohort whose births or marriages are unknown is refused.
    """
    couples = assumptions.couples
    if couples is None or couples.base_cohort is None:
        return 1.0
    base = couples.base_cohort
    first, last = max(data_led.first_cohort, history.first_cohort), timeline.last_settled_cohort
    if not first <= base <= last:
        code = "base-cohort-not-observed" if first <= last else "no-base-cohort-observed"
        raise InputError([assumptions.problem("couples.base_cohort", code, cohort=base, first=first, last=last)])
    expected = ((1 - never_married(marriage)) * expected_children(marriage, couples) * delta)[timeline.row(base)]
    return float(data_led.cohorts(np.array([base])).sum() / expected)


def needs_marriage_data(assumptions: Assumptions) -> list[Problem]:
    """Return a problem for each variant that states κ, for a run that has no marriage data."""
    return [
        assumptions.problem(f"variants.{name}.kappa", "kappa-needs-marriage-data")
        for name, variant in assumptions.variants.items()
        if variant.kappa is not None
    ]
