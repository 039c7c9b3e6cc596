"""From one variant's assumptions to its surface. `variant_surface` has the steps in order."""

from dataclasses import dataclass, replace

import numpy as np

from projection.model.forecast.parity import nest_orders
from projection.model.lexis import AGES, END_AGE, MID_AGES, Floats, Ints, Surface, mean_age, quotient, ramp, span
from projection.model.timeline import Timeline
from projection.model.variants import parities
from projection.model.variants.orders import ByOrder, share_among_orders
from projection.model.variants.scenario import UnmetError
from projection.model.variants.stated_orders import with_mean_ages, with_parity
from projection.model.variants.stated_rates import with_rates
from projection.model.variants.steering import CohortTargets, steer
from projection.model.variants.waypoints import stated_tfr, through_provisional_years, with_mean_age, with_tfr
from schemas.assumptions import ORDER_KEYS, Variant
from schemas.measures import LAST_AGE
from schemas.messages import Message

# A target that multiplies or divides a cohort's births to come by more than this is surely a slip.
_MOST_CTFR_RATIO = 3.0
# However many marry, some women stay childless.
_MOST_MOTHERS = 0.99
_TIMING_KEYS = ("mean_age_at_first_marriage", "mean_age_at_birth")
# How readily a figure by order gives way if nobody stated it. See `ByOrder`.
_SLACK = 0.01
# A stated figure's slack shrinks to nothing over so many cohorts before the reference cohort, to leave no step.
_COHORTS_TO_TIGHTEN = 10
# Births after this age are too few to change a cohort's parities.
_COMPLETE_AGE = 44


@dataclass(frozen=True)
class Departure:
    """What a variant asks for, set against its parent's reference cohort.

    `ctfr` holds for all later cohorts too, unless it is a `ratio` to each one's own. `marrying` is the share who marry
    and can have a child, over the parent's, and `delay` how many years later they marry. `parent` is None for the
    data-led forecast.
    """

    variant: Variant
    reference: int
    ctfr: float | None = None
    ratio: float | None = None
    marrying: float | None = None
    delay: float = 0.0
    parent: Variant | None = None


def variant_surface(parent: Surface, departure: Departure, timeline: Timeline) -> Surface:
    """Return a variant's rates: its `parent`'s, changed to meet all that the `departure` asks for.

    The period figures come first, then the cohorts' targets, and last the birth orders.
    """
    return with_orders(rates_by_age(parent, departure, timeline), parent, departure, timeline)


def rates_by_age(parent: Surface, departure: Departure, timeline: Timeline) -> Surface:
    """Return the variant's rates, with each cell's births still shared among the orders as the `parent`'s are."""
    base_year = timeline.base_year
    if len(parent.orders) == 1 and (stated := departure.variant.given("parity", "childless")):
        raise UnmetError(stated[0], Message("target-needs-birth-orders"))
    variant = through_provisional_years(departure.variant, parent, timeline.followed_years)
    if variant.asfr:
        return with_rates(parent, variant, departure.parent, timeline)
    surface = with_mean_age(parent, variant.mean_age, base_year) if variant.mean_age else parent
    surface = with_tfr(surface, stated_tfr(variant, parent, departure.parent, base_year))
    if departure.ctfr or departure.ratio or departure.delay or variant.mean_age_at_birth:
        surface = steer(surface, parent, base_year, _cohort_targets(surface, parent, departure, timeline))
    return surface


def with_orders(surface: Surface, parent: Surface, departure: Departure, timeline: Timeline) -> Surface:
    """Return the `surface` with the parities that follow from its departure from `parent`. No rate by age changes."""
    if len(parent.orders) == 1:
        return surface
    base_year = timeline.base_year
    diagonals = span(max(base_year + 1 - LAST_AGE, parent.first_cohort), parent.last_year - LAST_AGE)
    return share_among_orders(surface, diagonals, _by_order(parent, surface, diagonals, departure, timeline), base_year)


def constant_rates(data_led: Surface, base_year: int) -> Surface:
    """Return the observed rates, followed by the base year's in every later year of `data_led`."""
    held = np.repeat(data_led.start(base_year)[None], data_led.last_year - base_year, 0)
    return nest_orders(data_led.until(base_year).followed_by(held), base_year)


def _cohort_targets(start: Surface, parent: Surface, departure: Departure, timeline: Timeline) -> CohortTargets:
    variant, reference = departure.variant, departure.reference
    diagonals = span(reference, parent.last_year - LAST_AGE)
    before = parent.diagonals(diagonals).sum(axis=(1, 2))
    ctfr = None
    if departure.ctfr or departure.ratio:
        ctfr = before * departure.ratio if departure.ratio else np.full(len(diagonals), departure.ctfr)
        _check_reachable(parent, reference, ctfr[0], timeline.base_year)
    wanted = start.diagonals(diagonals).sum(axis=(1, 2)) if ctfr is None else ctfr
    totals, mean_ages = _childbearing(parent, diagonals, wanted, departure, timeline.base_year)

    last_tfr = variant.last_tfr_waypoint
    last_age = max(variant.mean_age or [0])
    if variant.mean_age and not variant.mean_age_at_birth:
        last_age = parent.last_year
    side = int(np.sign(wanted[0] - before[0]))
    # More births with no later marriage should mean a higher TFR in every year, and the reverse.
    is_ordered = (side * (wanted - before) > 0).all() and side * departure.delay <= 0
    has_own_path = variant.mean_age_at_birth or last_tfr
    is_one_sided = (departure.parent or departure.ratio) and is_ordered and not has_own_path
    return CohortTargets(
        reference,
        timeline.last_steered(reference, variant.last_waypoint),
        ctfr,
        (totals * mean_ages).sum(axis=1) / wanted,
        timing_is_stated=bool(variant.mean_age_at_birth),
        tfr_until=parent.last_year if ctfr is None else max((last_tfr, *timeline.followed_years)),
        mean_age_until=max((last_age, *timeline.followed_years)),
        tfr_side=side if is_one_sided else 0,
        mean_age_side=int(np.sign(departure.delay)) if departure.parent else 0,
        keeps_range=departure.ratio is None,
        replaces_timing=departure.parent is None and bool(variant.given(*_TIMING_KEYS)),
    )


def _check_reachable(parent: Surface, cohort: int, ctfr: float, base_year: int) -> None:
    rates = parent.diagonals(np.array([cohort]))[0].sum(axis=1)
    expected, born = float(rates.sum()), float(rates[cohort + AGES <= base_year].sum())
    least, most = born + (expected - born) / _MOST_CTFR_RATIO, born + (expected - born) * _MOST_CTFR_RATIO
    if not least <= ctfr <= most:
        fault = Message(
            "ctfr-unreachable",
            ctfr=float(ctfr),
            cohort=cohort,
            expected=expected,
            observed=born,
            least=least,
            most=most,
        )
        raise UnmetError("", fault)


def _childbearing(
    parent: Surface, diagonals: Ints, ctfr: Floats, departure: Departure, base_year: int
) -> tuple[Floats, Floats]:
    """Births per woman and mean ages by order, for diagonals that take the variant's assumptions in full."""
    variant, orders = departure.variant, parent.orders
    totals, mean_ages = _following(parent, diagonals, ctfr, departure, np.ones(len(diagonals)), base_year)
    if variant.childless is not None:
        totals = _with_childless(totals, variant.childless, ctfr)
    if variant.parity is not None:
        totals = np.array(
            [with_parity(row, variant.parity, total, orders) for row, total in zip(totals, ctfr, strict=True)]
        )
    if variant.mean_age_at_birth is not None:
        pairs = zip(mean_ages, totals, strict=True)
        mean_ages = np.array([with_mean_ages(ages, row, variant.mean_age_at_birth, orders) for ages, row in pairs])
    return totals, mean_ages


def _following(
    parent: Surface, diagonals: Ints, ctfr: Floats, departure: Departure, reach: Floats, base_year: int
) -> tuple[Floats, Floats]:
    """What follows from the CTFR and from marriage, where nothing is stated by order."""
    rates = parent.diagonals(diagonals)
    totals, mean_ages = rates.sum(axis=1), np.nan_to_num(mean_age(rates, axis=1), nan=MID_AGES.mean())
    # A stated marriage figure holds for the later cohorts, so what follows from it does too.
    held = np.minimum(np.arange(len(diagonals)), np.searchsorted(diagonals, departure.reference))
    stated_before = departure.parent or Variant()
    if departure.variant.mean_age_at_first_marriage and not stated_before.mean_age_at_first_marriage:
        mean_ages = mean_ages[held]
    # First births move with marriage. Later orders have less time left, and move less.
    mean_ages = mean_ages + departure.delay * reach[:, None] * (END_AGE - mean_ages) / (END_AGE - mean_ages[:, :1])
    if departure.marrying is not None:
        # Every order changes with the share who marry, and the couples' own fertility makes up the rest.
        totals = totals[held] if stated_before.never_married is None else totals
        most_growth = np.maximum(quotient(np.array(_MOST_MOTHERS), totals[:, 0], 1.0), 1)
        growth = np.minimum(departure.marrying**reach, most_growth)
        return parities.shared_as_in_history(totals * growth[:, None], ctfr, None), mean_ages
    return parities.shared_as_in_history(totals, ctfr, _last_completed_cohort(parent, base_year)), mean_ages


def _last_completed_cohort(surface: Surface, base_year: int) -> Floats | None:
    """Births per woman by order of the youngest cohort that has completed them; None if the data are too short."""
    cohort = base_year - _COMPLETE_AGE - 1
    return surface.cohorts(np.array([cohort]))[0].sum(axis=0) if cohort >= surface.first_cohort else None


def _with_childless(totals: Floats, childless: float, ctfr: Floats) -> Floats:
    if (births := float(ctfr.min())) <= 1 - childless:
        fault = Message("more-mothers-than-births", mothers=1 - childless, births=births, least=1 - births)
        raise UnmetError("childless", fault)
    return parities.with_mothers(totals, np.full(len(ctfr), 1 - childless), ctfr)


def _by_order(parent: Surface, surface: Surface, diagonals: Ints, departure: Departure, timeline: Timeline) -> ByOrder:
    """Older diagonals take part of what the assumptions do to the reference cohort."""
    variant, base_year, aimed = departure.variant, timeline.base_year, diagonals >= departure.reference
    by_age = surface.diagonals(diagonals).sum(axis=2)
    ctfr, reach = by_age.sum(axis=1), replace(timeline, reference_cohort=departure.reference).reach(diagonals)
    totals, mean_ages = _following(parent, diagonals, ctfr, departure, reach, base_year)
    stated_totals, stated_ages = _childbearing(parent, diagonals[aimed], ctfr[aimed], departure, base_year)
    totals *= quotient(stated_totals[0], totals[aimed][0], 1.0) ** reach[:, None]
    totals *= quotient(ctfr, totals.sum(axis=1), 0.0)[:, None]
    mean_ages += reach[:, None] * (stated_ages[0] - mean_ages[aimed][0])
    totals[aimed], mean_ages[aimed] = stated_totals, stated_ages

    # The orders' mean ages must agree with that of all births, which is settled by now.
    mean_ages += quotient(by_age @ MID_AGES - (totals * mean_ages).sum(axis=1), ctfr, 0.0)[:, None]
    is_stated = np.zeros((2, len(parent.orders)), bool)
    is_stated[0, 0] = bool(variant.given(*ORDER_KEYS))
    is_stated[0] |= bool(variant.given("parity", "mean_age_at_birth"))
    is_stated[1] = bool(variant.mean_age_at_birth)
    tightness = ramp(diagonals, departure.reference - _COHORTS_TO_TIGHTEN, departure.reference)
    slack = _SLACK * (1 - is_stated * tightness[:, None, None])
    return ByOrder(totals, mean_ages, slack)
