"""Whether a variant's path is one that a population could take, and what would be calmer if it is not."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from projection.model.lexis import END_AGE, Floats, Ints, Surface, span
from projection.model.timeline import Timeline
from projection.model.variants.scenario import UnmetError
from projection.model.variants.stated_rates import dent_notes
from projection.model.variants.targets import Departure, variant_surface
from schemas.assumptions import TFR_KEYS
from schemas.messages import Message
from schemas.notes import Note, note
from schemas.rounding import shown

# A path is violent beyond this yearly step or this overshoot, in births per woman, or beyond that share of a high TFR.
# Like the other thresholds here, they are judgements and not estimates.
_MOST_STEP, _MOST_EXCURSION, _MOST_SHARE = 0.06, 0.05, 0.035
# A path is judged over so many years, and its steps are set against the steepest of so many observed years.
_YEARS_JUDGED, _YEARS_REMEMBERED = 60, 30
# An overshoot of this share of the CTFR is no longer a rough path, but a contradiction.
_ABSURD = 0.125
# A step that passes the parent's by no more than this is the parent's own.
_SAME_STEP = 1e-3
# What is tried for a calmer path: ending at each of so many waypoints, these shares of the change in the CTFR, and
# reference cohorts that are so many years younger. Each trial steers anew, so they are few.
_MOST_TRIALS = 5
_SHARES_TRIED, _YEARS_YOUNGER = (0.8, 0.6, 0.4, 0.2), (3, 6, 10, 15, 20)


class Roughness(NamedTuple):
    """How rough a path is in the years that steering chose, in births per woman.

    `step` is the TFR's largest yearly change, and `excursion` how far it leaves the range from its start to its target.
    Of the years that steering chose: the TFR's largest yearly change and how far it leaves its range.

    `cohort_step` is the most by which the change in the CTFR differs between neighbouring cohorts.
    """

    step: float
    excursion: float
    cohort_step: float
    is_violent: bool


def rough_notes(
    name: str, parent_name: str | None, surface: Surface, parent: Surface, departure: Departure, timeline: Timeline
) -> Iterator[Note]:
    """Warn of a variant whose path is steep or violent, and name the changes that would calm it."""
    variant, base_year = departure.variant, timeline.base_year
    if last := max([variant.last_tfr_waypoint, *(variant.asfr or ())]):
        yield from _steep_waypoints(name, surface, parent, last, base_year)
    yield from dent_notes(name, surface, parent, variant, base_year)
    if departure.ctfr is not None and (found := roughness(surface, parent, departure, timeline)).is_violent:
        sizes = {key: shown(getattr(found, key), ".3f") for key in ("step", "excursion", "cohort_step")}
        yield note("violent-path", variant=name, ctfr=shown(departure.ctfr, ".2f"), cohort=departure.reference, **sizes)
        if advice := list(_calmer(name, parent, departure, departure.ctfr, timeline)):
            yield from advice
        elif parent_name:
            yield note("calmer-parent", variant=name, parent=parent_name)
        else:
            yield note("nothing-calmer", variant=name)
    elif variant.given("childless", "parity"):
        yield from _steep_first_births(name, surface, base_year)


def refuse_contradiction(surface: Surface, parent: Surface, departure: Departure, timeline: Timeline) -> None:
    """Raise `UnmetError` if the TFR's waypoints and the cohort's target can both be met only by a wild overshoot.

    Waypoints that leave a cohort only its forties to meet its target give figures, but no projection.
    """
    if departure.ctfr is None or not departure.variant.last_tfr_waypoint:
        return
    if (excursion := roughness(surface, parent, departure, timeline).excursion) > _ABSURD * departure.ctfr:
        key, kept = departure.variant.given(*TFR_KEYS)[0], _last_calm_waypoint(parent, departure, timeline)
        values: dict[str, Any] = {
            "cohort": departure.reference,
            "ctfr": float(departure.ctfr),
            "overshoot": float(excursion),
        }
        if kept:
            raise UnmetError(key, Message("late-waypoints-force-overshoot", name=key, year=kept, **values))
        raise UnmetError(key, Message("waypoints-force-overshoot", name=key, **values))


def roughness(surface: Surface, parent: Surface, departure: Departure, timeline: Timeline) -> Roughness:
    """Measure how rough the variant's `surface` is. A step that the `parent` has too does not count."""
    first = max(timeline.base_year, *timeline.followed_years, departure.variant.last_tfr_waypoint)
    years = span(first, min(first + _YEARS_JUDGED, surface.last_year))
    tfr = _from_its_start(surface, timeline.base_year)[years - surface.first_year]
    ends = [tfr[0], departure.ctfr or 0]
    step = _own_steps(surface, parent, years, timeline.base_year).max()
    excursion = max(tfr.max() - max(ends), min(ends) - tfr.min(), 0)
    cohorts = span(max(timeline.base_year - END_AGE, surface.first_cohort), departure.reference)
    change = (surface.cohorts(cohorts) - parent.cohorts(cohorts)).sum(axis=(1, 2))
    cohort_step = np.abs(np.diff(change)).max(initial=0)
    share = _MOST_SHARE * max(ends)
    is_violent = max(step, cohort_step) > max(_MOST_STEP, share) or excursion > max(_MOST_EXCURSION, share)
    return Roughness(step, excursion, cohort_step, bool(is_violent))


def _from_its_start(surface: Surface, base_year: int) -> Floats:
    """The TFRs, with the ordinary level in an exceptional base year. The return to that level is no step."""
    return np.where(surface.years == base_year, surface.start(base_year).sum(), surface.tfr)


def _own_steps(surface: Surface, parent: Surface, years: Ints, base_year: int) -> Floats:
    """The TFR's yearly changes, where they are larger than the parent's."""
    steps, parents = (
        np.abs(np.diff(_from_its_start(one, base_year)[years - one.first_year])) for one in (surface, parent)
    )
    return np.where(steps > parents + _SAME_STEP, steps, 0)


def _steep_waypoints(name: str, surface: Surface, parent: Surface, last: int, base_year: int) -> Iterator[Note]:
    steps = _own_steps(surface, parent, span(base_year, last), base_year)
    record = np.abs(np.diff(surface.until(base_year).tfr))[-_YEARS_REMEMBERED:].max()
    if steps.max() > max(record, _MOST_STEP):
        sizes = {"step": shown(steps.max(), ".3f"), "record": shown(record, ".3f")}
        yield note("steep-path", variant=name, year=base_year + 1 + steps.argmax(), **sizes)


def _steep_first_births(name: str, surface: Surface, base_year: int) -> Iterator[Note]:
    steps = np.abs(np.diff(surface.rates[..., 0].sum(axis=1)))
    past, future = np.split(steps, [base_year - surface.first_year])
    future[0] = abs(surface.rates[len(past) + 1, :, 0].sum() - surface.start(base_year)[:, 0].sum())
    if future.max() > max(past[-_YEARS_REMEMBERED:].max(), _MOST_STEP / 2):
        sizes = {"step": shown(future.max(), ".3f"), "record": shown(past[-_YEARS_REMEMBERED:].max(), ".3f")}
        yield note("steep-first-births", variant=name, year=base_year + 1 + future.argmax(), **sizes)


def _calmer(name: str, parent: Surface, departure: Departure, ctfr: float, timeline: Timeline) -> Iterator[Note]:
    """Each piece of advice is tried before it is given."""
    variant = departure.variant
    if (kept := _last_calm_waypoint(parent, departure, timeline)) is not None:
        yield note("calmer-waypoints", variant=name, year=kept or timeline.base_year)
    without_ages = variant.model_copy(update={"mean_age": None, "mean_age_at_birth": None})
    if without_ages != variant and _is_calm(parent, replace(departure, variant=without_ages), timeline):
        yield note("calmer-ages", variant=name)

    start = float(parent.cohorts(np.array([departure.reference])).sum())
    for target in (round(start + share * (ctfr - start), 2) for share in _SHARES_TRIED):
        if _is_calm(parent, replace(departure, ctfr=target), timeline):
            yield note("calmer-target", variant=name, ctfr=shown(target, ".2f"), cohort=departure.reference)
            break
    for born in (departure.reference + years for years in _YEARS_YOUNGER):
        if born <= timeline.last_possible_reference and _is_calm(parent, replace(departure, reference=born), timeline):
            yield note("calmer-cohort", variant=name, ctfr=shown(ctfr, ".2f"), cohort=born)
            break


def _last_calm_waypoint(parent: Surface, departure: Departure, timeline: Timeline) -> int | None:
    """The last year whose waypoint can stay. It is 0 if all must go, and None if that would not help either."""
    for key in departure.variant.given(*TFR_KEYS):
        waypoints = getattr(departure.variant, key)
        # Early years are the ones worth keeping, and each trial takes time.
        years = sorted(year for year in waypoints if timeline.base_year < year < max(waypoints))[:_MOST_TRIALS]
        for last in (*years[::-1], 0):
            kept = {year: value for year, value in waypoints.items() if year <= last} or None
            if _is_calm(parent, replace(departure, variant=departure.variant.model_copy(update={key: kept})), timeline):
                return last
    return None


def _is_calm(parent: Surface, departure: Departure, timeline: Timeline) -> bool:
    try:
        tried = variant_surface(parent, departure, timeline)
    except UnmetError:
        return False
    return not roughness(tried, parent, departure, timeline).is_violent
