"""What must hold of every projection. A run that breaks a rule fails; one that comes close is warned of."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from projection.model.curves.marriage import mean_age_at_first_marriage
from projection.model.forecast.data_led import JumpOff
from projection.model.lexis import AGES, Surface, mean_age
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario, failed_checks
from projection.model.variants.stated_rates import TFR_TOLERANCE
from schemas.assumed_ages import ages_of
from schemas.assumptions import MEDIUM, Variant
from schemas.errors import ranges
from schemas.messages import Message
from schemas.notes import Note, note

# In births per woman or in years. The solvers do far better, so a larger miss is a fault and not rounding.
_TOLERANCE = 1e-7
# For the age at marriage and the childless share. A miss below it would not show in a published table.
_LOOSE_TOLERANCE = 1e-4
# A first projected rate may differ from the base year's by this share of it, plus that share of the peak rate.
_STEP_OF_RATE, _STEP_OF_PEAK = 0.15, 0.03


def check_invariants(
    observed: Surface, jump_off: JumpOff, scenarios: Sequence[Scenario], timeline: Timeline
) -> list[Note]:
    """Raise `RunError` if a variant changes the past, has an impossible rate or misses a target.

    Otherwise return the warnings of rates that jump after the base year, and of variants that cross.
    """
    faults = [(one.name, fault) for one in scenarios for fault in _faults(observed, one, timeline)]
    if faults:
        raise failed_checks(faults)
    return [*_jumps(jump_off, scenarios, timeline), *_crossings(scenarios, timeline)]


def _faults(observed: Surface, scenario: Scenario, timeline: Timeline) -> Iterator[Message]:
    surface = scenario.surface
    if not np.array_equal(surface.until(timeline.base_year).rates, observed.rates):
        yield Message("check-observed-changed")
    if not (np.isfinite(surface.rates) & (surface.rates >= 0)).all():
        yield Message("check-impossible-rate")
    totals = surface.cohorts(timeline.cohorts).sum(axis=1)
    ctfr = totals[timeline.row(scenario.reference_cohort)].sum()
    if not abs(ctfr - scenario.target) < _TOLERANCE:
        yield Message("check-ctfr-missed", found=float(ctfr), target=float(scenario.target))
    factors, stated = scenario.factors, scenario.stated
    if factors and stated and stated.mean_age_at_first_marriage:
        mean = mean_age_at_first_marriage(factors.marriage)[timeline.row(scenario.reference_cohort)]
        if not abs(mean - stated.mean_age_at_first_marriage) < _LOOSE_TOLERANCE:
            yield Message("check-marriage-age-missed", found=float(mean), target=stated.mean_age_at_first_marriage)
    if stated:
        yield from _missed_targets(stated, scenario, timeline.base_year)

    crossed = np.diff(totals[:, :-1]) > _TOLERANCE
    for diagonals in (timeline.cohorts, timeline.cohorts + 1):
        crossed &= np.diff(np.nansum(observed.diagonals(diagonals), axis=1)[:, :-1]) <= 0
    if crossed.any():
        cohorts = ranges(timeline.cohorts[crossed.any(axis=1)].tolist())
        yield Message("check-orders-cross", cohorts=cohorts)


def _missed_targets(stated: Variant, scenario: Scenario, base_year: int) -> Iterator[Message]:
    surface = scenario.surface
    # Stated rates of all ages go before a stated TFR, which may be their rounded sum.
    tolerance = TFR_TOLERANCE + _TOLERANCE if stated.asfr else _TOLERANCE
    for key, figures in (("tfr", surface.tfr), ("mean_age", mean_age(surface.rates.sum(axis=2)))):
        for year, value in (getattr(stated, key) or {}).items():
            if year > base_year and not abs(figures[year - surface.first_year] - value) < tolerance:
                found = float(figures[year - surface.first_year])
                yield Message("check-waypoint-missed", name=key, year=year, found=found, target=value)
    for year, rates in (stated.asfr or {}).items():
        for label, rate in rates.items() if year > base_year else ():
            found = float(surface.rates[year - surface.first_year, np.isin(AGES, ages_of(label))].sum(axis=1).mean())
            if not abs(found - rate) < _TOLERANCE:
                yield Message("check-waypoint-missed", name=f"asfr {label}", year=year, found=found, target=rate)
    childless = 1 - surface.cohorts(np.array([scenario.reference_cohort]))[..., 0].sum()
    if stated.childless is not None and not abs(childless - stated.childless) < _LOOSE_TOLERANCE:
        yield Message("check-childless-missed", found=float(childless), target=stated.childless)


def _jumps(jump_off: JumpOff, scenarios: Sequence[Scenario], timeline: Timeline) -> Iterator[Note]:
    base_year = timeline.base_year
    if base_year + 1 in timeline.provisional and base_year + 1 in timeline.exceptional:
        return
    for scenario in scenarios:
        surface = scenario.surface
        last = (jump_off.recent[-1] if surface.ordinary_start is None else surface.ordinary_start).sum(axis=1)
        step = np.abs(surface.rates[base_year + 1 - surface.first_year].sum(axis=1) - last)
        if (jumps := step > _STEP_OF_RATE * last + _STEP_OF_PEAK * last.max()).any():
            yield note("jump", variant=scenario.name, ages=ranges(AGES[jumps].tolist()), year=base_year)


def _crossings(scenarios: Sequence[Scenario], timeline: Timeline) -> Iterator[Note]:
    by_name = {scenario.name: scenario.surface.until(timeline.horizon) for scenario in scenarios}
    for lower, higher in pairwise(name for name in ("low", MEDIUM, "high") if name in by_name):
        if (crossed := by_name[lower].tfr > by_name[higher].tfr + _TOLERANCE).any():
            yield note(
                "variants-cross", lower=lower, higher=higher, years=ranges(by_name[lower].years[crossed].tolist())
            )
