"""The parts' projection, which follows the whole's and never changes it. `project_parts` has the steps in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projection.model.inputs import ModelInputs, Part
from projection.model.lexis import AGES, Floats, Ints, quotient, ramp, span
from projection.model.parts.differences import LASTING_YEARS, Differences, estimate_differences
from projection.model.parts.observed import ObservedParts, gap_notes, gap_table, lagging, observed_parts, some_of
from projection.model.parts.sharing import UnreachableError, shared
from projection.model.parts.stated import PartAssumptions
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.variants.waypoints import path_through
from schemas.assumptions import Assumptions
from schemas.errors import InputError, RunError, ranges
from schemas.notes import Note, note
from schemas.results import ALL_VARIANTS

_RECENT_YEARS = 5
# The others' TFRs may move by this share to make up for stated ones, before that is warned of.
_MOST_GIVING_WAY = 0.15


@dataclass(frozen=True)
class ProjectedParts:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    last_observed_year: int | None = None


def project_parts(
    data: ModelInputs,
    scenarios: Sequence[Scenario],
    timeline: Timeline,
    assumptions: Assumptions | None,
    *,
    is_wanted: bool,
) -> ProjectedParts:
    if not is_wanted:
        return ProjectedParts(notes=[note("parts-unused")] if assumptions and assumptions.parts else [])
    stated = PartAssumptions.of(assumptions, [part.name for part in data.parts], timeline)
    totals = [part.name for part in data.parts if len(data.parts) > 2 and _is_the_whole(part, data)]
    kept = [part for part in data.parts if part.name not in (*stated.left_out, *totals)]
    if len(kept) < 2:
        raise InputError.at("--with-parts", f"it needs two parts or more, and has {len(kept)}", "Import the others")
    parts = observed_parts(kept, data, timeline.horizon)

    years, past = span(parts.last_year + 1, timeline.horizon), len(parts.years)
    whole = data.births.until(parts.last_year).rates.sum(axis=2)
    differences = estimate_differences(parts, whole, len(years))
    patterns, levels = _assumed(differences, stated, years, timeline.base_year)

    wholes = {one.name: one.surface.until(timeline.horizon).rates[past:].sum(axis=2) for one in scenarios}
    sharing = _Sharing(parts, years, timeline, stated, patterns)
    levels, giving_way = sharing.with_stated_tfr(wholes[scenarios[0].name], levels, differences, whole[-1].sum())
    rates = {name: sharing.rates(by_age, levels) for name, by_age in wholes.items()}
    _check_sums(rates, wholes, parts.shares[:, past:])

    gaps = gap_table(parts, data)
    tables = _tables(parts, rates, years) | {"part_gaps": gaps}
    tables["part_differences"] = _difference_table(
        parts, whole, differences, rates[scenarios[0].name], wholes[scenarios[0].name]
    )
    notes = [*_notes(parts, stated, totals, timeline), *gap_notes(gaps), *giving_way]
    if parts.last_year < timeline.base_year:
        late = some_of(lagging(kept, parts.last_year + 1))
        notes.append(note("parts-end-early", parts=late, year=parts.last_year, base_year=timeline.base_year))
    return ProjectedParts(tables, notes, parts.last_year)


def _is_the_whole(part: Part, data: ModelInputs) -> bool:
    """A file's line for the total becomes a part too, when the file is split."""
    years = [year for year in part.women.keys() & data.women.keys() if year <= data.births.last_year]
    return bool(years) and bool(np.allclose(part.women[max(years)], data.women[max(years)], rtol=0.005))


def _assumed(differences: Differences, stated: PartAssumptions, years: Ints, base_year: int) -> tuple[Floats, Floats]:
    """Ratios to the whole: the patterns (part, year, age) and the levels (part, year)."""
    if stated.are_held or stated.converge_by:
        left = 1 - ramp(years, base_year, stated.converge_by) if stated.converge_by else np.ones(len(years))
        levels = differences.levels[:, :1] * left
    else:
        left, levels = np.exp(-np.arange(1, len(years) + 1) / LASTING_YEARS), differences.levels[:, 1:]
    return np.exp(differences.patterns[:, None] * left[:, None]), np.exp(levels)


@dataclass(frozen=True)
class _Sharing:
    parts: ObservedParts
    years: Ints
    timeline: Timeline
    stated: PartAssumptions
    patterns: Floats

    def rates(self, whole: Floats, levels: Floats, *, with_stated: bool = True) -> Floats:
        is_stated = np.array([with_stated and name in self.stated.tfr for name in self.parts.names])
        try:
            return shared(whole, self.parts.shares[:, len(self.parts.years) :], self.patterns, levels, is_stated)
        except UnreachableError as error:
            fault = f"in {self.years[error.year]}, the other parts cannot make up the whole's births beside these"
            raise self.stated.error("tfr", fault, "Give TFRs nearer to the whole's, or change the whole's") from None

    def with_stated_tfr(
        self, medium: Floats, levels: Floats, differences: Differences, last_tfr: float
    ) -> tuple[Floats, list[Note]]:
        """Stated TFRs are medium's. As ratios to the whole, they carry over to the other variants."""
        if not self.stated.tfr:
            return levels, []
        if self.stated.tfr.keys() >= set(self.parts.names):
            raise self.stated.error("tfr", "it states every part, and they must add up", "Leave at least one unstated")
        unstated, levels = self.rates(medium, levels, with_stated=False).sum(axis=2), levels.copy()
        for index, name in enumerate(self.parts.names):
            if waypoints := self.stated.tfr.get(name):
                # Years that the whole already knows, if only in part, are not bent towards a later waypoint.
                known = self.years <= min(self.timeline.last_known_year, min(waypoints) - 1)
                start = unstated[index, known][-1] if known.any() else last_tfr * np.exp(differences.levels[index, 0])
                path = path_through(waypoints, self.parts.last_year + int(known.sum()), start, self.years, rests=True)
                levels[index] = quotient(np.where(known, unstated[index], path), medium.sum(axis=1), 1.0)
        others = [name not in self.stated.tfr for name in self.parts.names]
        moves = quotient(self.rates(medium, levels).sum(axis=2), unstated, 1.0)[others] - 1
        move = moves.flat[np.abs(moves).argmax()]
        code = "parts-give-way" if abs(move) > _MOST_GIVING_WAY else "part-stated"
        return levels, [note(code, parts=some_of(list(self.stated.tfr)), percent=f"{move:+z.1%}")]


def _check_sums(rates: Mapping[str, Floats], wholes: Mapping[str, Floats], shares: Floats) -> None:
    for name, by_part in rates.items():
        if not ((by_part >= 0).all() and np.abs((by_part * shares).sum(axis=0) - wholes[name]).max() < 1e-12):
            raise RunError(
                f"The projection failed its own checks, so it was discarded.\n{name}: the parts do not add up."
            )


def _tables(parts: ObservedParts, rates: Mapping[str, Floats], years: Ints) -> dict[str, pd.DataFrame]:
    """Rates and shares have a column per age, and observed rates are stored once for all variants."""
    every_year = np.concatenate([parts.years, years])
    tfr = np.stack([np.hstack([parts.rates.sum(axis=2), one.sum(axis=2)]) for one in rates.values()], axis=1)
    keys = pd.MultiIndex.from_product([parts.names, list(rates), every_year], names=["part", "variant", "year"])
    by_variant = [(ALL_VARIANTS, parts.years, parts.rates), *((name, years, one) for name, one in rates.items())]
    wide = [_by_age(parts.names, times, values).assign(variant=name) for name, times, values in by_variant]
    return {
        "parts": pd.DataFrame({"tfr": tfr.ravel()}, keys).dropna().reset_index(),
        "part_rates": pd.concat(wide, ignore_index=True).dropna().reset_index(drop=True),
        "part_shares": _by_age(parts.names, every_year, parts.shares),
    }


def _by_age(names: list[str], years: Ints, values: Floats) -> pd.DataFrame:
    keys = pd.MultiIndex.from_product([names, years], names=["part", "year"])
    return pd.DataFrame(values.reshape(-1, len(AGES)), keys, list(map(str, AGES))).reset_index()


def _difference_table(
    parts: ObservedParts, whole: Floats, differences: Differences, medium: Floats, whole_medium: Floats
) -> pd.DataFrame:
    past, recent = len(parts.years), parts.rates[:, -_RECENT_YEARS:]
    seen = np.isfinite(recent[..., 0])
    women = parts.women[:, past - 1]
    return pd.DataFrame(
        {
            "part": parts.names,
            "share_of_women": women.sum(axis=1) / women.sum(),
            "births": (parts.rates[:, -1] * women).sum(axis=1),
            "recent_ratio": quotient(np.nansum(recent, axis=(1, 2)), seen @ whole[-_RECENT_YEARS:].sum(axis=1)),
            "last_ratio": parts.rates[:, -1].sum(axis=1) / whole[-1].sum(),
            "steady_ratio": np.exp(differences.levels[:, 0]),
            "final_ratio": medium[:, -1].sum(axis=1) / whole_medium[-1].sum(),
        }
    )


def _notes(parts: ObservedParts, stated: PartAssumptions, totals: list[str], timeline: Timeline) -> Iterator[Note]:
    yield note("parts", count=len(parts.names))
    if stated.converge_by:
        yield note("parts-converge", year=stated.converge_by)
    else:
        yield note("parts-held" if stated.are_held else "parts-fade")
    last = parts.share_years[-1]
    if projected := [year for year in parts.share_years if year > timeline.base_year]:
        yield note("shares-projected", years=ranges(projected))
    if last < timeline.horizon:
        yield note("shares-held", year=last)
    if stated.left_out:
        yield note("parts-left-out", parts=some_of(stated.left_out))
    if totals:
        yield note("part-is-whole", parts=some_of(totals))
