"""The parts' data side by side, and how far they fall short of adding up to the whole."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from projection.model.inputs import ModelInputs, Part
from projection.model.lexis import AGES, Floats, Ints, quotient, span
from schemas.errors import Problem, ranges, refusal, refuse
from schemas.messages import Message
from schemas.notes import Note, note
from schemas.rounding import shown

# All parts start from the last year that all have, so one that ends earlier than this is refused.
_MOST_YEARS_BEHIND = 5
# A note names so many parts, since there may be thousands.
_MOST_NAMED = 5
# Gaps up to the first are rounding, and those over the second move the parts' figures.
_NO_GAP, _LARGE_GAP = 1e-9, 0.001


@dataclass(frozen=True)
class ObservedParts:
    """All the parts' observed rates, their women, and their `shares` of all the parts' women at each age.

    Arrays are shaped (part, year, age), and begin with the whole's first year.

    `rates` end with the last year that all parts have, and are NaN where a part has no data. `women` and `shares` run
    to the horizon. `share_years` are those for which every part's women are stored.
    """

    names: list[str]
    are_counted: list[bool]
    first_year: int
    rates: Floats
    women: Floats
    shares: Floats
    share_years: list[int]

    @property
    def years(self) -> Ints:
        return span(self.first_year, self.first_year + self.rates.shape[1] - 1)

    @property
    def last_year(self) -> int:
        return int(self.years[-1])


def observed_parts(parts: Sequence[Part], data: ModelInputs, horizon: int) -> ObservedParts:
    """Lay the parts' data side by side, and refuse any part that lacks women or recent births.

    Women are interpolated between their stored years, and held after the last year that all parts have.
    """
    whole = data.births
    refuse(problem for part in parts for problem in _lacking(part, whole.last_year))
    last_year = min(max(year for year in _years_with_rates(part) if year <= whole.last_year) for part in parts)
    _refuse_a_short_whole(parts, data)
    years = span(whole.first_year, horizon)

    # Women of later years that have births too were counted, and not projected. They were unknown in the base year.
    hindsight = set(range(whole.last_year + 1, data.last_birth_year + 1))
    stored = [{year: row for year, row in part.women.items() if year not in hindsight} for part in parts]
    women = np.array([_between_years(by_year, years) for by_year in stored])
    share_years = sorted(set.intersection(*map(set, stored)))
    if not share_years:
        ended, begun = min(parts, key=lambda part: max(part.women)), max(parts, key=lambda part: min(part.women))
        place, year = Message("at-model-parts"), max(ended.women)
        raise refusal(place, "parts-share-no-year-of-women", ended=ended.name, year=year, begun=begun.name)
    women[:, years > share_years[-1]] = np.array([by_year[share_years[-1]] for by_year in stored])[:, None]

    rates = np.full((len(parts), last_year - whole.first_year + 1, len(AGES)), np.nan)
    for index, part in enumerate(parts):
        known = [year for year in _years_with_rates(part) if whole.first_year <= year <= last_year]
        rows, births = np.array(known, int) - whole.first_year, np.array([part.births[year] for year in known])
        if known:
            rates[index, rows] = quotient(births, women[index, rows], 0.0) if part.are_counted else births
    shares = quotient(women, women.sum(axis=0), 1 / len(parts))
    names, are_counted = [part.name for part in parts], [part.are_counted for part in parts]
    return ObservedParts(names, are_counted, whole.first_year, rates, women, shares, share_years)


def _years_with_rates(part: Part) -> list[int]:
    return [year for year in part.births if year in part.women or not part.are_counted]


def _lacking(part: Part, base_year: int) -> Iterator[Problem]:
    recent = range(base_year - _MOST_YEARS_BEHIND, base_year + 1)
    if not any(year <= base_year for year in part.women):
        yield Problem.of(part.name, "part-lacks-women", base_year=base_year)
    elif not any(year in recent for year in _years_with_rates(part)):
        yield Problem.of(part.name, "part-lacks-recent-births", years=ranges(recent))


def lagging(parts: Sequence[Part], year: int) -> list[str]:
    """Return the names of the parts that have no rates for this year."""
    return [part.name for part in parts if year not in _years_with_rates(part)]


def _refuse_a_short_whole(parts: Sequence[Part], data: ModelInputs) -> None:
    """A whole that was added up without one part's births, but with its women, has rates that are too low."""
    year, late = data.births.last_year, lagging(parts, data.births.last_year)
    others = [part for part in parts if part.name not in late]
    if late and others and year in data.birth_counts and all(part.are_counted for part in others):
        has_women = [part for part in parts if part.name in late and year in part.women]
        is_their_sum = abs(sum(part.births[year].sum() for part in others) - data.birth_counts[year]) < 0.5
        if is_their_sum and any(part.births[max(part.births)].sum() for part in has_women):
            raise refusal(Message("at-model-births"), "whole-lacks-births-of-parts", year=year, parts=late)


def _between_years(by_year: dict[int, Floats], years: Ints) -> Floats:
    """Along straight lines between the known years, and level outside them."""
    known = sorted(by_year)
    rows, position = np.array([by_year[year] for year in known]), np.interp(years, known, np.arange(len(known)))
    below, above = rows[np.floor(position).astype(int)], rows[np.ceil(position).astype(int)]
    return np.asarray(below + (position % 1)[:, None] * (above - below))


def gap_table(parts: ObservedParts, data: ModelInputs) -> pd.DataFrame:
    """Return how far the parts together are from the whole in TFR, births and women, for each year that all have.

    A gap is the parts' figure over the whole's, less one.
    """
    years, unknown = parts.years, np.full(len(AGES), np.nan)
    women, whole = parts.women[:, : len(years)], data.births.until(parts.last_year).rates.sum(axis=2)
    whole_women = np.array([data.women.get(year, unknown) for year in years.tolist()])
    together = (parts.rates * parts.shares[:, : len(years)]).sum(axis=0)
    table = pd.DataFrame(
        {
            "year": years,
            "whole_tfr": whole.sum(axis=1),
            "parts_tfr": together.sum(axis=1),
            "tfr_gap": quotient(together.sum(axis=1), whole.sum(axis=1)) - 1,
            "largest_rate_gap": np.abs(together - whole).max(axis=1),
            "births_gap": quotient((parts.rates * women).sum(axis=(0, 2)), (whole * whole_women).sum(axis=1)) - 1,
            "women_gap": quotient(women.sum(axis=(0, 2)), whole_women.sum(axis=1)) - 1,
        }
    )
    return table.dropna(subset="parts_tfr").reset_index(drop=True)


def gap_notes(gaps: pd.DataFrame, *, is_sum: bool = False) -> Iterator[Note]:
    """Say in which observed years the parts do not add up to the whole, and by how much in the worst."""
    sizes = gaps.set_index("year")[["tfr_gap", "births_gap", "women_gap", "largest_rate_gap"]]
    worst = sizes.abs().max(axis=1)
    if not (worst > _NO_GAP).any():
        return
    row = gaps.iloc[worst.to_numpy().argmax()]
    figures = {"years": ranges(worst.index[worst > _NO_GAP]), "year": int(row["year"])}
    if worst.max() <= _LARGE_GAP:
        yield note("parts-nearly-add-up", years=figures["years"], percent=shown(max(worst.max(), 1e-5), ".3%"))
        return
    yield note(
        "parts-gap-in-sum" if is_sum else "parts-gap",
        **figures,
        parts=shown(row["parts_tfr"], ".3f"),
        whole=shown(row["whole_tfr"], ".3f"),
        tfr=shown(row["tfr_gap"], "+.1%"),
    )
    if np.isfinite(row["births_gap"]):
        yield note(
            "parts-count-gap",
            year=figures["year"],
            births=shown(row["births_gap"], "+.1%"),
            women=shown(row["women_gap"], "+.1%"),
        )


def some_of(names: Sequence[str]) -> str:
    """Return the first few names as a list for a note."""
    return ", ".join(names[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
