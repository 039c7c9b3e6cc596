"""Parts that follow a given whole, and never change it. `share_out` has the steps in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projection.model.inputs import ModelInputs
from projection.model.lexis import Floats, quotient
from projection.model.parts.observed import ObservedParts, gap_notes, gap_table, lagging, observed_parts, some_of
from projection.model.parts.sharing import Sharing
from projection.model.parts.stated import ChosenParts
from projection.model.parts.tables import difference_table, part_tables
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario, failed_checks
from projection.model.women.projecting import Mothers, Women
from schemas.assumptions import MEDIUM
from schemas.errors import ranges
from schemas.messages import Message
from schemas.notes import Note, note


@dataclass(frozen=True)
class ProjectedParts:
    """The tables and notes of a run's parts. They are empty for a run without any."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    last_observed_year: int | None = None


def share_out(
    chosen: ChosenParts, data: ModelInputs, scenarios: Sequence[Scenario], timeline: Timeline, women: Women | None
) -> ProjectedParts:
    """Project every part in every variant, so that the parts' rates, weighted by their women, are the whole's.

    Without the whole's projected `women`, each part keeps its last known share of them.
    """
    parts = observed_parts(chosen.parts, data, timeline.horizon)
    sharing, past = Sharing.of(parts, data, chosen, timeline, timeline.horizon), len(parts.years)
    wholes = {one.name: one.surface.until(timeline.horizon).rates[past:].sum(axis=2) for one in scenarios}
    shares, of_parts = dict.fromkeys(wholes, parts.shares[:, past:]), None
    rates, giving_way = sharing.of_variants(wholes, shares)
    if women:
        # The shares need the parts' births, which need the shares. A third round would hardly move either.
        of_parts = _women(chosen, parts, data, rates, women)
        shares = {name: shares_of(one[:, past:]) for name, one in of_parts.items()}
        rates, giving_way = sharing.of_variants(wholes, shares)
    _check_sums(rates, wholes, shares)

    gaps = gap_table(parts, data)
    tables = part_tables(parts, {name: np.hstack([parts.rates, one]) for name, one in rates.items()}, of_parts)
    tables["part_gaps"] = gaps
    tables["part_differences"] = difference_table(
        parts, sharing.observed_whole, sharing.differences, rates[MEDIUM][:, -1], wholes[MEDIUM][-1].sum()
    )
    notes = [note("parts", count=len(parts.names)), difference_note(chosen)]
    notes += [note("women-of-parts")] if women else _share_notes(parts, timeline)
    notes += [*chosen.notes, *gap_notes(gaps), *giving_way, *late_notes(chosen, parts, timeline)]
    return ProjectedParts(tables, notes, parts.last_year)


def _women(
    chosen: ChosenParts, parts: ObservedParts, data: ModelInputs, rates: Mapping[str, Floats], whole: Women
) -> dict[str, Floats]:
    """Each part's women are projected from its own, and then scaled until they add up to the whole's at every age."""
    past, found = len(parts.years), {}
    observed = with_gaps_filled(parts, data)
    mothers = Mothers.of_parts(chosen.parts, np.hstack([observed, rates[MEDIUM]])[:, : len(data.births.years)], data)
    for name, future in rates.items():
        mothers.check_years(whole.migration[name], chosen.assumptions)
        women = found[name] = mothers.women(np.hstack([observed, future]), whole.migration[name])
        scaled = shares_of(women[:, past:]) * whole.by_variant[name][past:]
        women[:, past:] = np.where(np.isfinite(scaled), scaled, women[:, past:])
    return found


def shares_of(women: Floats) -> Floats:
    """Return each part's share of the `women` (part, year, age). Where there are none, the shares are equal."""
    return quotient(women, women.sum(axis=0), 1 / len(women))


def with_gaps_filled(parts: ObservedParts, data: ModelInputs) -> Floats:
    """The parts' observed rates, with the whole's for the years in which a part has none."""
    return np.where(np.isnan(parts.rates), data.births.until(parts.last_year).rates.sum(axis=2), parts.rates)


def _check_sums(rates: Mapping[str, Floats], wholes: Mapping[str, Floats], shares: Mapping[str, Floats]) -> None:
    for name, by_part in rates.items():
        if not ((by_part >= 0).all() and np.abs((by_part * shares[name]).sum(axis=0) - wholes[name]).max() < 1e-12):
            raise failed_checks([(name, Message("check-parts-do-not-add-up"))])


def difference_note(chosen: ChosenParts) -> Note:
    """Say whether the parts' differences from the whole fade, are held, or end by a given year."""
    if chosen.converge_by:
        return note("parts-converge", year=chosen.converge_by)
    return note("parts-held" if chosen.are_held else "parts-fade")


def _share_notes(parts: ObservedParts, timeline: Timeline) -> Iterator[Note]:
    if projected := [year for year in parts.share_years if year > timeline.base_year]:
        yield note("shares-projected", years=ranges(projected))
    if parts.share_years[-1] < timeline.horizon:
        yield note("shares-held", year=parts.share_years[-1])


def late_notes(chosen: ChosenParts, parts: ObservedParts, timeline: Timeline) -> Iterator[Note]:
    """Name the parts whose data end before the whole's base year."""
    if parts.last_year < timeline.base_year:
        late = some_of(lagging(chosen.parts, parts.last_year + 1))
        yield note("parts-end-early", parts=late, year=parts.last_year, base_year=timeline.base_year)
