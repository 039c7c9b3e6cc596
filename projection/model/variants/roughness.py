"""Whether a variant's path is one that a population could take, and what would be calmer if it is not."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from projection.model.lexis import END_AGE, Floats, Ints, Surface, span
from projection.model.timeline import Timeline
from projection.model.variants.scenario import UnmetError
from projection.model.variants.targets import Departure, variant_surface
from schemas.notes import Note, note

# In births per woman, or as that share of the TFR where it is high.
_MOST_STEP, _MOST_EXCURSION, _MOST_SHARE = 0.06, 0.05, 0.035
_YEARS_JUDGED, _YEARS_REMEMBERED = 60, 30


class Roughness(NamedTuple):
    """Of the years that steering chose: the TFR's largest yearly change and how far it leaves its range.

    `cohort_step` is the most by which the change in the CTFR differs between neighbouring cohorts.
    """

    step: float
    excursion: float
    cohort_step: float
    is_violent: bool


def violence_notes(
    name: str, surface: Surface, parent: Surface, departure: Departure, timeline: Timeline
) -> Iterator[Note]:
    if departure.variant.last_tfr_waypoint:
        yield from _steep_waypoints(name, surface, parent, departure.variant.last_tfr_waypoint, timeline.base_year)
    if departure.ctfr is None or not (found := roughness(surface, parent, departure, timeline.base_year)).is_violent:
        return
    sizes = {key: f"{getattr(found, key):.3f}" for key in ("step", "excursion", "cohort_step")}
    yield note("violent-path", variant=name, ctfr=f"{departure.ctfr:.2f}", cohort=departure.reference, **sizes)
    yield from _calmer(name, parent, departure, departure.ctfr, timeline)


def roughness(surface: Surface, parent: Surface, departure: Departure, base_year: int) -> Roughness:
    """What the parent has too is no fault of the variant's."""
    first = max(base_year, departure.variant.last_tfr_waypoint)
    years = span(first, min(first + _YEARS_JUDGED, surface.last_year))
    tfr, ends = surface.tfr[years - surface.first_year], [surface.tfr[first - surface.first_year], departure.ctfr or 0]
    step = _own_steps(surface, parent, years).max()
    excursion = max(tfr.max() - max(ends), min(ends) - tfr.min(), 0)
    cohorts = span(max(base_year - END_AGE, surface.first_cohort), departure.reference)
    change = (surface.cohorts(cohorts) - parent.cohorts(cohorts)).sum(axis=(1, 2))
    cohort_step = np.abs(np.diff(change)).max(initial=0)
    share = _MOST_SHARE * max(ends)
    is_violent = max(step, cohort_step) > max(_MOST_STEP, share) or excursion > max(_MOST_EXCURSION, share)
    return Roughness(step, excursion, cohort_step, bool(is_violent))


def _own_steps(surface: Surface, parent: Surface, years: Ints) -> Floats:
    """The TFR's yearly changes, where they are larger than the parent's."""
    steps, parents = (np.abs(np.diff(one.tfr[years - one.first_year])) for one in (surface, parent))
    return np.where(steps > parents + 1e-3, steps, 0)


def _steep_waypoints(name: str, surface: Surface, parent: Surface, last: int, base_year: int) -> Iterator[Note]:
    steps = _own_steps(surface, parent, span(base_year, last))
    record = np.abs(np.diff(surface.until(base_year).tfr))[-_YEARS_REMEMBERED:].max()
    if steps.max() > max(record, _MOST_STEP):
        sizes = {"step": f"{steps.max():.3f}", "record": f"{record:.3f}"}
        yield note("steep-path", variant=name, year=base_year + 1 + steps.argmax(), **sizes)


def _calmer(name: str, parent: Surface, departure: Departure, ctfr: float, timeline: Timeline) -> Iterator[Note]:
    """Each piece of advice is tried before it is given."""

    def is_calm(candidate: Departure) -> bool:
        try:
            tried = variant_surface(parent, candidate, timeline)
        except UnmetError:
            return False
        return not roughness(tried, parent, candidate, timeline.base_year).is_violent

    start = float(parent.cohorts(np.array([departure.reference])).sum())
    nearer = (round(start + share * (ctfr - start), 2) for share in (0.8, 0.6, 0.4, 0.2))
    target = next((value for value in nearer if is_calm(replace(departure, ctfr=value))), None)
    later = [departure.reference + years for years in (3, 6, 10, 15, 20)]
    later = [born for born in later if born <= timeline.last_possible_reference]
    cohort = next((born for born in later if is_calm(replace(departure, reference=born))), None)
    if target is not None:
        yield note("calmer-target", variant=name, ctfr=f"{target:.2f}", cohort=departure.reference)
    if cohort is not None:
        yield note("calmer-cohort", variant=name, ctfr=f"{ctfr:.2f}", cohort=cohort)
    if target is None and cohort is None:
        yield note("nothing-calmer", variant=name)
