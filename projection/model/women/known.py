"""The stored women and girls, laid out by year and age without gaps."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from projection.model.lexis import AGES, Floats, quotient
from schemas.measures import FIRST_AGE

# Offices count their women up to so many years before they know the births. Women beyond that are a projection.
_MOST_YEARS_AHEAD = 2
# Counts that are further apart than this have too few cohorts in common to be joined cohort by cohort.
_WIDEST_GAP = 30
# So many years of counts show how the cohorts change. A projection with fewer before it has no history.
_YEARS_OF_CHANGE = 10


@dataclass(frozen=True, eq=False)
class KnownWomen:
    """The stored women and girls of one or more populations, with the years between counts filled in.

    `numbers` are shaped (population, year, age), from `first_year` and `first_age` on.

    They are NaN where a population's counts have not begun, and in the earlier years that lack the girls.
    `stored_years` are those that every population has a count or a projection for. `last_girls` (population, age) are
    those of the last year, where the numbers begin at 15 because no other year has any.
    """

    first_year: int
    first_age: int
    numbers: Floats
    stored_years: tuple[int, ...]
    last_girls: Floats | None = None

    @classmethod
    def of(cls, women: Sequence[Mapping[int, Floats]], girls: Sequence[Mapping[int, Floats]], base_year: int) -> Self:
        """Lay out each population's women by year and age, from the youngest age that all of them have.

        Each population's `women` are of ages 15 to 49, and its `girls` of 0 to 14, with NaN for a missing age.
        """
        first_year, last_year = min(map(min, women)), min(map(max, women))
        first_age = max(_first_age(ours, theirs, base_year) for ours, theirs in zip(women, girls, strict=True))
        numbers = np.full((len(women), max(map(max, women)) - first_year + 1, AGES[-1] + 1 - first_age), np.nan)
        for rows, ours, theirs in zip(numbers, women, girls, strict=True):
            for year, by_age in ours.items():
                rows[year - first_year, -len(AGES) :] = by_age
                if year in theirs:
                    rows[year - first_year, : -len(AGES)] = theirs[year][first_age:]
            for start, end in pairwise(sorted(year - first_year for year in ours)):
                if end > start + 1:
                    rows[start + 1 : end] = _between(rows[start], rows[end], end - start)
        stored_years = tuple(sorted(set.intersection(*map(set, women))))
        last_girls = np.array([theirs.get(last_year, np.full(FIRST_AGE, np.nan)) for theirs in girls])
        are_apart = first_age == FIRST_AGE and np.isfinite(last_girls).all()
        numbers = numbers[:, : last_year - first_year + 1]
        return cls(first_year, first_age, numbers, stored_years, last_girls if are_apart else None)

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.numbers[0]) - 1

    def until(self, year: int) -> Self:
        if year >= self.last_year:
            return self
        stored_years = tuple(stored for stored in self.stored_years if stored <= year)
        numbers = self.numbers[:, : year - self.first_year + 1]
        return replace(self, numbers=numbers, stored_years=stored_years, last_girls=None)

    def reaching_back(self, first_year: int) -> Self:
        """Return the women with estimates for the years from `first_year` to each population's first count.

        Its cohorts are made younger, undoing the changes of its first ten years. The oldest age stays as it was.
        """
        extra = max(self.first_year - first_year, 0)
        numbers = np.pad(self.numbers, ((0, 0), (extra, 0), (0, 0)), constant_values=np.nan)
        is_known = np.isfinite(numbers[..., -1])
        is_early = (is_known[:, :-1] & (is_known.cumsum(axis=1)[:, :-1] <= _YEARS_OF_CHANGE))[..., None]
        pairs = is_early & np.isfinite(numbers[:, :-1, :-1])
        younger, older = (np.where(pairs, one, 0).sum(axis=1) for one in (numbers[:, :-1, :-1], numbers[:, 1:, 1:]))
        undone = quotient(younger, older, 1.0)
        for row in reversed(range(int(is_known.argmax(axis=1).max()))):
            later = numbers[:, row + 1]
            numbers[~is_known[:, row], row] = np.column_stack([later[:, 1:] * undone, later[:, -1]])[~is_known[:, row]]
        return replace(self, first_year=self.first_year - extra, numbers=numbers)


def known_in(base_year: int, women: Mapping[int, Floats], last_birth_year: int) -> dict[int, Floats]:
    """Return the women by year that could have been known in the base year.

    Those who were counted after an earlier base year are left out. A stored projection stays whole.
    """
    is_projection = max(women, default=0) > last_birth_year + _MOST_YEARS_AHEAD
    if is_projection or last_birth_year == base_year:
        return dict(women)
    return {year: by_age for year, by_age in women.items() if year <= base_year}


def counted_years(years: Collection[int], last_birth_year: int) -> set[int]:
    """The stored years that can be taken as counted. A projection with no history before it has projected them all."""
    is_projection = max(years, default=0) > last_birth_year + _MOST_YEARS_AHEAD
    if is_projection and min(years) > last_birth_year - _YEARS_OF_CHANGE:
        return set()
    return {year for year in years if year <= last_birth_year}


def _first_age(women: Mapping[int, Floats], girls: Mapping[int, Floats], base_year: int) -> int:
    """The youngest age from which every year from the last observed one on has all the girls.

    Girls who were counted once show no migration, so a history that follows cohorts from birth keeps them apart.
    """
    last_observed = max((year for year in women if year <= base_year), default=min(women))
    if len(girls.keys() & women.keys()) < 2 and last_observed - min(women) > FIRST_AGE:
        return FIRST_AGE
    missing = np.full(FIRST_AGE, np.nan)
    is_missing = np.isnan([girls.get(year, missing) for year in women if year >= last_observed]).any(axis=0)
    return int(np.flatnonzero(is_missing).max(initial=-1)) + 1


def _between(start: Floats, end: Floats, gap: int) -> Floats:
    """The years between two counts. Each cohort changes at an even pace from the one to the other.

    A cohort that only one count has changes as the nearest that both have.
    """
    steps, ages = np.arange(1, gap)[:, None], np.arange(len(start))
    if gap > _WIDEST_GAP:
        return np.asarray(start + (end - start) * steps / gap)
    growth = np.nan_to_num(quotient(end[gap:] + 1, start[:-gap] + 1), nan=1.0)
    at_start = ages - steps
    pace = growth[at_start.clip(0, len(growth) - 1)]
    forwards = start[at_start.clip(0)] * pace ** (steps / gap)
    backwards = end[(at_start + gap).clip(max=ages[-1])] / pace ** (1 - steps / gap)
    return np.asarray(np.where((at_start >= 0) & np.isfinite(forwards), forwards, backwards))
