"""Parts that make their whole: each is projected apart, and the whole is their sum. `add_up` has the steps in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from projection.model.forecast.parity import nest_orders
from projection.model.inputs import ModelInputs, Part
from projection.model.lexis import Floats, Surface, quotient
from projection.model.parts.observed import ObservedParts, gap_notes, gap_table, observed_parts, some_of
from projection.model.parts.projecting import ProjectedParts, difference_note, late_notes, shares_of, with_gaps_filled
from projection.model.parts.sharing import Sharing
from projection.model.parts.stated import ChosenParts
from projection.model.parts.tables import difference_table, part_tables
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.variants.waypoints import LEAST_TFR
from projection.model.women.known import known_in
from projection.model.women.notes import women_notes
from projection.model.women.projecting import Mothers, Women
from schemas.assumptions import MEDIUM, Assumptions
from schemas.errors import InputError
from schemas.notes import Note, note
from schemas.rounding import shown

# A whole that misses the TFR which was stated for it by more than this is warned of.
_MOST_MISS = 0.02


class OwnProjection(NamedTuple):
    """A part as a population of its own, in the variants that it states."""

    surfaces: dict[str, Surface]
    cohorts: pd.DataFrame
    warnings: list[Note]


class Sum(NamedTuple):
    """The whole's variants and women, as its parts make them."""

    scenarios: list[Scenario]
    women: Women
    parts: ProjectedParts


def add_up(
    chosen: ChosenParts,
    data: ModelInputs,
    patterns: Sequence[Scenario],
    timeline: Timeline,
    women: Women,
    project_alone: Callable[[Part, Assumptions], OwnProjection],
) -> Sum:
    """Project each part apart, and return the whole's variants and women as their sum.

    `patterns` are the top-level variants, as the whole would have them alone. Parts follow them, but for those with
    assumptions of their own, which go to `project_alone`. The parts are projected as far as the patterns go, since the
    whole's young cohorts need years beyond the horizon.
    """
    last_year, shown = patterns[0].surface.last_year, timeline.horizon - data.births.first_year + 1
    parts = observed_parts(chosen.parts, data, last_year)
    sharing = Sharing.of(parts, data, chosen, timeline, last_year)
    alone = {part.name: project_alone(part, chosen.own[part.name]) for part in chosen.parts if part.name in chosen.own}

    observed = with_gaps_filled(parts, data)
    medium = np.hstack([observed, sharing.apart(patterns[0].surface.rates[len(parts.years) :].sum(axis=2))])
    medium = _with_own(medium, MEDIUM, alone, parts)
    mothers = Mothers.of_parts(chosen.parts, medium[:, : len(data.births.years)], data)
    rates, of_parts, scenarios = {}, {}, []
    for pattern in patterns:
        name = pattern.name
        by_part = _with_own(_departing(medium, pattern, patterns[0], chosen, timeline), name, alone, parts)
        _check_positive(by_part[:, len(data.births.years) :], name, chosen)
        its_women = _women(mothers, by_part, name, chosen)
        scenarios.append(
            _whole(pattern, patterns[0], by_part, its_women, [alone.get(n) for n in parts.names], timeline)
        )
        rates[name], of_parts[name] = by_part[:, :shown], its_women[:, :shown]
        rates[name][:, : len(parts.years)] = parts.rates

    gaps = gap_table(parts, data)
    tables = part_tables(parts, rates, of_parts) | {"part_gaps": gaps}
    last_tfr = scenarios[0].surface.tfr[shown - 1]
    tables["part_differences"] = difference_table(
        parts, sharing.observed_whole, sharing.differences, rates[MEDIUM][:, -1], last_tfr
    )
    if alone:
        cohorts = pd.concat({name: one.cohorts for name, one in alone.items()}, names=["part"])
        tables["part_cohorts"] = cohorts.reset_index("part").reset_index(drop=True)
    notes = [
        *_notes(chosen, alone, patterns, scenarios, timeline),
        *women_notes(mothers, women.migration, timeline.horizon),
        *_women_notes(chosen, data, mothers),
        *gap_notes(gaps, is_sum=True),
        *late_notes(chosen, parts, timeline),
    ]
    past = len(data.births.years)
    summed = {
        name: np.vstack([one[:past], of_parts[name][:, past:].sum(axis=0)]) for name, one in women.by_variant.items()
    }
    return Sum(scenarios, replace(women, by_variant=summed), ProjectedParts(tables, notes, parts.last_year))


def _with_own(rates: Floats, variant: str, alone: Mapping[str, OwnProjection], parts: ObservedParts) -> Floats:
    """The rates (part, year, age), with those of the parts that state this variant."""
    rates, past = rates.copy(), len(parts.years)
    for index, name in enumerate(parts.names):
        if name in alone and variant in alone[name].surfaces:
            own = _in_years(alone[name].surfaces[variant], parts.last_year + 1, rates.shape[1] - past)
            rates[index, past:] = own.sum(axis=2)
    return rates


def _in_years(surface: Surface, first_year: int, count: int) -> Floats:
    """Its last rates hold after it ends."""
    return surface.rates.take(first_year - surface.first_year + np.arange(count), axis=0, mode="clip")


def _departing(medium: Floats, variant: Scenario, top: Scenario, chosen: ChosenParts, timeline: Timeline) -> Floats:
    """Each part's medium, moved as the `variant` is from the `top` medium: by its ratios, or else its difference."""
    rates, first = medium.copy(), timeline.base_year + 1 - top.surface.first_year
    if variant is top:
        return rates
    if variant.stated and variant.stated.rule == "constant":
        held, observed = top.surface.start(timeline.base_year).sum(axis=1), top.surface.rates[first - 1].sum(axis=1)
        rates[:, first:] = medium[:, first - 1 : first] * quotient(held, observed, 1.0)
        return rates
    ours, theirs = (one.surface.rates[first:].sum(axis=2) for one in (variant, top))
    moved, tfr = medium[:, first:] * quotient(ours, theirs, 1.0), medium[:, first:].sum(axis=2)
    if _is_a_difference(variant.name, chosen.assumptions):
        tfr = tfr + ours.sum(axis=1) - theirs.sum(axis=1)
    else:
        tfr = tfr * quotient(ours.sum(axis=1), theirs.sum(axis=1), 1.0)
    rates[:, first:] = moved * quotient(tfr, moved.sum(axis=2), 0.0)[..., None]
    return rates


def _is_a_difference(name: str, assumptions: Assumptions) -> bool:
    """Whether the nearest variant on the way to medium that states a level does so by `tfr_difference`."""
    for variant in (assumptions.variants[one] for one in (name, *assumptions.ancestors(name)) if one != MEDIUM):
        if variant.last_tfr_waypoint or variant.asfr or variant.has_cohort_target:
            return variant.tfr_difference is not None
    return False


def _check_positive(rates: Floats, variant: str, chosen: ChosenParts) -> None:
    tfr = rates.sum(axis=2).min(axis=1)
    if _is_a_difference(variant, chosen.assumptions) and tfr.min() < LEAST_TFR:
        values = {"part": chosen.parts[tfr.argmin()].name, "tfr": float(tfr.min())}
        problem = chosen.assumptions.problem(f"variants.{variant}", "tfr-difference-too-large-for-part", **values)
        raise InputError([problem])


def _women(mothers: Mothers, rates: Floats, variant: str, chosen: ChosenParts) -> Floats:
    stated = [chosen.assumptions.migration_of(variant, chosen.own.get(part.name)) for part in chosen.parts]
    women = np.empty_like(rates)
    for migration in dict.fromkeys(stated):
        mothers.check_years(migration, chosen.assumptions)
        rows = [index for index, other in enumerate(stated) if other == migration]
        women[rows] = mothers.women(rates, migration)[rows]
    return women


def _whole(
    pattern: Scenario,
    top: Scenario,
    rates: Floats,
    women: Floats,
    alone: Sequence[OwnProjection | None],
    timeline: Timeline,
) -> Scenario:
    """The parts' rates, weighted by their women. A part without the whole's birth orders has the pattern's."""
    observed = pattern.surface.until(timeline.base_year)
    past = len(observed.rates)
    weighted = rates[:, past:] * shares_of(women[:, past:])
    usual, of_top = (_order_shares(one.surface.rates[past:]) for one in (pattern, top))
    by_order = np.zeros_like(usual)
    for of_part, own in zip(weighted, alone, strict=True):
        orders = usual
        if own and own.surfaces[MEDIUM].orders == observed.orders:
            surface = own.surfaces.get(pattern.name, own.surfaces[MEDIUM])
            orders = _in_years(surface, timeline.base_year + 1, len(usual))
            orders = _order_shares(orders if pattern.name in own.surfaces else orders * quotient(usual, of_top, 1.0))
        by_order += of_part[..., None] * orders
    surface = nest_orders(observed.followed_by(by_order), timeline.base_year)
    target = float(surface.cohorts(np.array([pattern.reference_cohort])).sum())
    return replace(pattern, surface=surface, target=target, stated=None)


def _order_shares(rates: Floats) -> Floats:
    return quotient(rates, rates.sum(axis=2, keepdims=True), 1 / rates.shape[2])


def _women_notes(chosen: ChosenParts, data: ModelInputs, mothers: Mothers) -> Iterator[Note]:
    if migrating := [name for name, own in chosen.own.items() if own.states_migration]:
        yield note("parts-own-migration", parts=some_of(migrating))
    last_stored = max(known_in(mothers.base_year, data.women, data.last_birth_year), default=0)
    if last_stored > max(mothers.known.last_year, mothers.base_year):
        yield note("women-of-whole-unused", year=last_stored)


def _notes(
    chosen: ChosenParts,
    alone: Mapping[str, OwnProjection],
    patterns: Sequence[Scenario],
    scenarios: Sequence[Scenario],
    timeline: Timeline,
) -> Iterator[Note]:
    yield note("parts-sum", count=len(chosen.parts))
    if alone:
        yield note("parts-own", parts=some_of(list(alone)))
    if len(alone) < len(chosen.parts):
        yield difference_note(chosen)
    yield from chosen.notes
    for name, one in alone.items():
        yield from (warning.of_part(name) for warning in one.warnings)
    for pattern, scenario in zip(patterns, scenarios, strict=True):
        stated, summed = (one.surface.until(timeline.horizon) for one in (pattern, scenario))
        row = int(np.abs(summed.tfr - stated.tfr).argmax())
        is_stated = pattern.stated and pattern.stated.states_own_level
        if is_stated and abs(summed.tfr[row] - stated.tfr[row]) > _MOST_MISS:
            figures = {"tfr": shown(summed.tfr[row], ".2f"), "stated": shown(stated.tfr[row], ".2f")}
            yield note("sum-misses-stated", variant=pattern.name, year=stated.years[row], **figures)
