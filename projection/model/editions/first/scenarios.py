"""The variants: from an office's assumptions, or a stated share above and below the data-led surface."""

from collections.abc import Iterator

import numpy as np

from projection.model.curves.marriage import mean_age_at_first_marriage, never_married
from projection.model.editions.first.factors import cohort_factors, target_ctfr
from projection.model.editions.first.keys import has_factors
from projection.model.editions.first.steering import keep_beside, steer
from projection.model.editions.first.targets import (
    Childbearing,
    as_if_married_like,
    variant_target,
    with_completed_fertility,
)
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import MID_AGES, Surface, mean_age, span
from projection.model.timeline import Timeline
from projection.model.variants.factors import needs_marriage_data
from projection.model.variants.scenario import Factors, Scenario, UnmetError, Variants
from schemas.assumptions import MEDIUM, Assumptions, Variant
from schemas.errors import ranges, refuse
from schemas.measures import LAST_AGE
from schemas.notes import Note, note
from schemas.rounding import shown

# A smaller change in the TFR would not show at three decimals.
_NOTICEABLE = 0.0005


def build_variants(
    data_led: Surface,
    marriage: MarriageHistory | None,
    timeline: Timeline,
    assumptions: Assumptions | None,
    spread: float,
) -> Variants:
    """Return every variant's rates and factors as edition 1 builds them, with notes on what they rest on."""
    data_led = data_led.until(timeline.last_diagonal + LAST_AGE)
    if assumptions is None:
        scenarios = default_variants(data_led, marriage, timeline, spread)
    else:
        scenarios = assumed_variants(data_led, marriage, timeline, assumptions)
    return Variants(scenarios, list(_basis_notes(marriage, assumptions, spread, timeline)))


def default_variants(
    data_led: Surface, marriage: MarriageHistory | None, timeline: Timeline, spread: float
) -> list[Scenario]:
    """Return the data-led forecast as medium, and high and low with 1 ± `spread` times its completed fertility."""
    factors = _data_led_factors(marriage, timeline)
    totals = data_led.diagonals(span(timeline.reference_cohort, timeline.last_diagonal)).sum(axis=1)
    ctfr = float(totals[:2].sum() / 2)
    scenarios = [Scenario(MEDIUM, data_led, timeline.reference_cohort, ctfr, factors=factors)]
    for name, growth in (("high", 1 + spread), ("low", 1 - spread)):
        try:
            steered = steer(data_led, timeline, with_completed_fertility(totals, growth * totals.sum(axis=1)), None)
        except UnmetError as unmet:
            raise unmet.from_spread(name) from None
        scenarios.append(Scenario(name, steered, timeline.reference_cohort, growth * ctfr, factors))
    return scenarios


def assumed_variants(
    data_led: Surface, marriage: MarriageHistory | None, timeline: Timeline, assumptions: Assumptions
) -> list[Scenario]:
    """Return the variants that the assumptions state. Medium departs from `data_led`, and the others from medium."""
    start = _childbearing(data_led, timeline.reference_cohort)
    factors = dict.fromkeys(assumptions.variants, _data_led_factors(marriage, timeline))
    if marriage is None:
        refuse(needs_marriage_data(assumptions))
    elif has_factors(assumptions):
        factors |= cohort_factors(marriage, assumptions, data_led, timeline)
        known = min(max(marriage.last_known_cohort, timeline.first_cohort), timeline.reference_cohort)
        start = as_if_married_like(start, _childbearing(data_led, known, marriage))
    scenarios: list[Scenario] = []
    problems = []
    for name, variant in assumptions.variants.items():
        ctfr = target_ctfr(variant, assumptions, factors[name], timeline)
        try:
            target = variant_target(start, variant, ctfr, data_led.orders)
            timed = (
                has_factors(assumptions) or variant.mean_age_at_birth or assumptions.variants[MEDIUM].mean_age_at_birth
            )
            surface = steer(data_led, timeline, target.totals, target.mean_ages if timed else None)
        except UnmetError as unmet:
            problems.append(unmet.in_assumptions(name, assumptions))
            continue
        notes = []
        if scenarios and (side := _side_of_medium(name, variant, ctfr, scenarios[0])):
            steered, surface = surface, keep_beside(surface, scenarios[0].surface, side, timeline)
            made_up = np.abs(surface.tfr - steered.tfr)
            if made_up.max() > _NOTICEABLE:
                years = ranges(surface.years[made_up > _NOTICEABLE].tolist())
                notes.append(note("held-beside-medium", variant=name, years=years, size=shown(made_up.max(), ".3f")))
        if (np.diff(variant.mean_age_at_birth or []) < 0).any():
            notes.append(note("ages-out-of-order", variant=name))
        scenarios.append(Scenario(name, surface, timeline.reference_cohort, ctfr, factors[name], variant, tuple(notes)))
        if name == MEDIUM:
            start = target
    refuse(problems)
    return scenarios


def _side_of_medium(name: str, variant: Variant, ctfr: float, medium: Scenario) -> int:
    """1 for a `high` that has no fewer births and no later marriage than medium, −1 for the like `low`, else 0."""
    side = {"high": 1, "low": -1}.get(name, 0)
    if medium.name != MEDIUM or medium.stated is None or variant.mean_age_at_birth:
        return 0
    delay = (variant.mean_age_at_first_marriage or 0) - (medium.stated.mean_age_at_first_marriage or 0)
    return side if side * (ctfr - medium.target) >= 0 and side * delay <= 0 else 0


def _data_led_factors(marriage: MarriageHistory | None, timeline: Timeline) -> Factors | None:
    return None if marriage is None else Factors(marriage.fit.schedules.of(timeline.cohorts))


def _childbearing(surface: Surface, cohort: int, marriage: MarriageHistory | None = None) -> Childbearing:
    cohorts = np.array([cohort])
    rates = surface.cohorts(cohorts)[0]
    totals, mean_ages = rates.sum(axis=0), np.nan_to_num(mean_age(rates, axis=0), nan=MID_AGES.mean())
    if marriage is None:
        return Childbearing(totals, mean_ages)
    schedule = marriage.fit.schedules.of(cohorts)
    return Childbearing(totals, mean_ages, never_married(schedule)[0], mean_age_at_first_marriage(schedule)[0])


def _basis_notes(
    marriage: MarriageHistory | None, assumptions: Assumptions | None, spread: float, timeline: Timeline
) -> Iterator[Note]:
    """What the variants and the factors rest on, and why any are empty."""
    if assumptions is None:
        yield note("default-variants", cohort=timeline.reference_cohort, percent=f"{spread * 100:g}")
    if marriage is None:
        yield note("no-marriage-data")
        return
    if marriage.first_cohort > timeline.first_cohort:
        yield note("late-marriage-data", cohort=marriage.first_cohort)
    if assumptions is None or not has_factors(assumptions):
        yield note("no-factor-assumptions", cohort=marriage.last_known_cohort)
    else:
        yield note("bridged-marriage", cohort=marriage.last_known_cohort, reference=timeline.reference_cohort)
