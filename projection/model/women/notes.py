"""What the projected women rest on, and what to check."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from projection.model.inputs import ModelInputs
from projection.model.lexis import AGES, quotient
from projection.model.women.ageing import HIGH_TFR, Ageing
from projection.model.women.projecting import Mothers
from schemas.assumptions import MEDIUM, Migration
from schemas.errors import ranges
from schemas.measures import FIRST_AGE
from schemas.notes import Note, note
from schemas.rounding import shown

# It is warned of if the women end more years than this before the base year, if their change rests on fewer years than
# this, or if two counts are further apart than this.
_MOST_YEARS_BEHIND, _FEWEST_YEARS, _MOST_YEARS_APART = 3, 3, 12
# Gaps beyond these shares show as a step in the births, or in what a variant without migration should have.
_MOST_GAP, _MOST_LOSS, _MOST_JUMP = 0.03, 0.05, 0.05


def women_notes(mothers: Mothers, migration: Mapping[str, Migration], horizon: int) -> Iterator[Note]:
    """Say how the women were projected under each variant's `migration`, and warn where that rests on little."""
    known, base_year, ageing = mothers.known, mothers.base_year, mothers.ageing(migration[MEDIUM], horizon)
    last_stored = min(known.last_year, base_year) if migration[MEDIUM].has_years else known.last_year
    if last_stored > base_year:
        yield note("women-as-stored", year=min(last_stored, horizon), base_year=base_year)
    if last_stored < base_year - _MOST_YEARS_BEHIND:
        yield note("women-end-early", year=last_stored, base_year=base_year)
    if last_stored < horizon:
        years = ageing.change_years
        if len(years):
            code = "women-projected" if len(years) >= _FEWEST_YEARS else "women-from-few-years"
            first = max((year for year in known.stored_years if year < years[0]), default=years[0] - 1)
            yield note(code, year=last_stored, first=first, last=years[-1])
            for start, end in pairwise(year for year in known.stored_years if year >= first):
                if end - start > _MOST_YEARS_APART:
                    yield note("women-far-apart", first=start, last=end)
        else:
            yield note("women-counted-once", year=last_stored)
        if known.first_age < FIRST_AGE or known.last_girls is not None:
            yield note("girls-counted", age=known.first_age % FIRST_AGE, year=last_stored)
        is_high = mothers.past.rates[:, -1].sum(axis=1).min() > HIGH_TFR
        if is_high and horizon > last_stored + FIRST_AGE and (loss := _loss(mothers, horizon)) > _MOST_LOSS:
            yield note("deaths-hardly-fall", percent=shown(loss, ".0%"))
    yield _daughters(mothers, ageing)
    for name, stated in migration.items():
        if stated.scale not in (None, 1):
            yield note("migration-scaled", variant=name, percent=shown(stated.scale, ".0%"))
        if (stated.first_year, stated.last_year) != (migration[MEDIUM].first_year, migration[MEDIUM].last_year):
            years = mothers.ageing(stated, horizon).change_years
            yield note("migration-years", variant=name, first=years[0] - 1, last=years[-1])
    is_scaled = any(stated.scale not in (None, 1) for stated in migration.values())
    if is_scaled and (loss := _loss(mothers, horizon)) > _MOST_LOSS:
        yield note("deaths-taken-for-migration", percent=shown(loss, ".0%"))


def _daughters(mothers: Mothers, ageing: Ageing) -> Note:
    """Whether the births of the cohorts that tell how many girls grow up are known, or had to be estimated."""
    born = ageing.entry_years - ageing.first_age
    are_counted = all(born[0] - 1 in counted for counted in mothers.past.counted)
    are_known = are_counted or born[0] > max(mothers.known.first_year, mothers.past.first_year)
    code = "daughters" if are_known else "daughters-estimated"
    return note(code, age=max(ageing.first_age, 1), cohorts=ranges(born.tolist()))


def _loss(mothers: Mothers, horizon: int) -> float:
    """The largest share of a cohort that is gone by its early thirties, beyond the deaths of a low mortality."""
    usual, closed = (mothers.ageing(Migration(scale=scale), horizon) for scale in (1, 0))
    left = (usual.kept[:, -1] / closed.kept[:, -1])[:, : -len(AGES) // 2].prod(axis=1)
    arrived = usual.arriving[:, -1, : -len(AGES) // 2].sum(axis=1) / np.maximum(usual.start[:, 0], 1)
    return float((1 - left - arrived).max())


def _jump(mothers: Mothers) -> Iterator[Note]:
    """A year in which the cohorts change far more than usual, as where a projection does not follow on from a count."""
    known = mothers.known
    first = max(min(mothers.base_year, known.last_year) - _MOST_YEARS_APART, known.first_year)
    women = known.numbers[0, first - known.first_year :, -len(AGES) :]
    changes = quotient(women[1:, 1:].sum(axis=1), women[:-1, :-1].sum(axis=1), 1.0) - 1
    if len(changes) and (jumps := np.abs(changes - np.median(changes))).max() > _MOST_JUMP:
        yield note("women-jump", year=first + 1 + jumps.argmax(), percent=shown(changes[jumps.argmax()], "+.0%"))


def data_notes(mothers: Mothers, data: ModelInputs, base_births: float) -> Iterator[Note]:
    """Warn of women that are hindsight, that jump, or that do not give the counted births.

    `base_births` are the base year's rates times its women.
    """
    base_year = mothers.base_year
    if data.last_birth_year > base_year:
        if mothers.known.last_year > base_year:
            yield note("women-may-be-hindsight", years=ranges(range(base_year + 1, data.last_birth_year + 1)))
        elif max(data.women, default=0) > base_year:
            yield note("women-are-hindsight", year=base_year)
    yield from _jump(mothers)
    counted = data.birth_counts.get(base_year)
    if counted and abs(base_births / counted - 1) > _MOST_GAP:
        yield note(
            "births-do-not-follow",
            year=base_year,
            counted=shown(counted, ",.0f"),
            calculated=shown(base_births, ",.0f"),
        )
