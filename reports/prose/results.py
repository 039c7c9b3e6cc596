"""A run's tables as the sentences and the documents use them."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from reports.rounding import shown_period
from schemas.assumptions import MEDIUM
from schemas.measures import FIRST_AGE
from schemas.results import SAME_WOMEN, Outline
from schemas.stored.records import Run

_YEARS_TO_SOON = 10


@dataclass(frozen=True, eq=False)
class Results:
    run: Run

    @property
    def outline(self) -> Outline:
        return self.run.record.outline

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self.run.projection.tables

    @cached_property
    def period(self) -> pd.DataFrame:
        """With births rounded, and without those that editions 1 and 2 could not project."""
        table = shown_period(self.run.projection)
        if self.has_same_women:
            table = table.assign(births=table["births"].where(table["year"] <= self.outline.base_year + FIRST_AGE))
        return table

    @cached_property
    def medium(self) -> pd.DataFrame:
        """By year."""
        return of_medium(self.period, "year")

    @cached_property
    def cohorts(self) -> pd.DataFrame:
        """Medium's, by year of birth."""
        return of_medium(self.tables["cohort_indices"], "cohort")

    @cached_property
    def completed(self) -> pd.DataFrame:
        return self.cohorts[self.cohorts["status"] == "observed"]

    @cached_property
    def married(self) -> pd.DataFrame:
        """The cohorts whose marriages were seen."""
        return self.cohorts[self.cohorts.reindex(columns=["factor_status"])["factor_status"] == "fitted"]

    @cached_property
    def projected_births(self) -> "pd.Series[float]":
        return self.medium["births"].loc[self.outline.base_year + 1 :].dropna()

    @property
    def has_same_women(self) -> bool:
        return any(note.code == SAME_WOMEN for note in self.outline.notes)

    @property
    def is_small(self) -> bool:
        return any(note.code == "small-population" for note in self.outline.notes)

    @property
    def has_intervals_around_medium(self) -> bool:
        return self.outline.uncertainty == "medium" or self.outline.medium_is_the_forecast

    @property
    def provisional(self) -> list[int]:
        return [year for year in self.outline.provisional.get(MEDIUM, ()) if year <= self.outline.horizon]

    @property
    def last_known(self) -> int:
        """The last year that a reader has been given a figure for, observed or provisional."""
        return max([self.outline.base_year, *self.provisional])

    @property
    def soon(self) -> int:
        """That one of the tables' years which is nearest to ten years ahead."""
        ahead = [year for year in self.key_years[::-1] if year > self.last_known] or [self.outline.horizon]
        return min(ahead, key=lambda year: abs(year - self.outline.base_year - _YEARS_TO_SOON))

    def ordinary_from(self, year: int) -> int:
        """A change that is told from an exceptional year could point the wrong way."""
        return year + 1 if year in self.outline.exceptional_years else year

    @property
    def key_years(self) -> list[int]:
        """The base year, the last provisional one, up to four round ones, and the horizon."""
        span = self.outline.horizon - self.last_known
        step = next(step for step in (1, 5, 10, 25, 50) if span <= 5 * step)
        later = range((self.last_known + step // 2) // step * step + step, self.outline.horizon - step // 2, step)
        return sorted({self.outline.base_year, self.last_known, *later, self.outline.horizon})

    def by_variant(self, figure: str, year: int) -> "pd.Series[float]":
        return self.period[self.period["year"] == year].set_index("variant")[figure]

    def by_part(self, figure: str) -> pd.DataFrame:
        """Medium's, with a row for each part under its short name, and a column for each year."""
        parts = self.tables["parts"]
        table = parts[parts["variant"] == MEDIUM].pivot(index="part", columns="year", values=figure)
        return table.rename(index=self.run.record.part_label)


def of_medium(table: pd.DataFrame, time: str) -> pd.DataFrame:
    return table[table["variant"] == MEDIUM].set_index(time)
