"""Marriages by year of occurrence: Feeney and Saito (1985), section III, and Kaneko (2002), (A.4) to (A.7)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import lambertw

from projection.marriage.nuptiality.registers.tables import for_import, full_grid, narrowed, require, tidy
from projection.model.lexis import Floats, quotient
from schemas.analysis import Analysis
from schemas.errors import ranges, refusal
from schemas.measures import Measure
from schemas.messages import Message

# Delays change over time, so only the latest years complete the unfinished ones.
_RECENT_YEARS = 3
_FEWEST_FINISHED_YEARS = 3
# At ages with a smaller share of the marriages, r is mostly noise.
_LEAST_SHARE = 0.002


def same_year_hazard(same_year: Floats, eventual: Floats) -> Floats:
    """(A.5): r = W(−q e^−q) + q, with q = N/(N − N₁). NaN where none was late, since r is then infinite."""
    q = quotient(eventual, eventual - same_year)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(same_year > 0, lambertw(np.asarray(-q * np.exp(-q)), 0).real + q, 0 * q))


def registration_factor(hazard: Floats) -> Floats:
    """R = N/N₁ = 1/(1 − (1 − e^−r)/r). The printed (A.4) and (A.6) have its reciprocal."""
    return 1 / (1 + np.expm1(-hazard) / hazard)


@dataclass(frozen=True)
class Triangle:
    """Registrations shaped (year of marriage, delay, age), with those still to come estimated."""

    years: pd.Index
    ages: pd.Index
    counts: Floats
    registered: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Triangle":
        """From the columns year (of registration), delay, marriages, and perhaps age."""
        place = Message("at-registrations")
        years = pd.RangeIndex(table["year"].min(), table["year"].max() + 1, name="year")
        require(table["year"], years, place, "year")
        require(table["delay"], range(max(table["delay"].max(), 1) + 1), place, "delay")
        if table["delay"].max() >= len(years):
            raise refusal(place, "delay-longer-than-years", years=len(years), delay=int(table["delay"].max()))
        if (table["year"] + table["delay"]).max() == years[-1]:
            raise refusal(place, "year-is-of-marriage")
        table = table if "age" in table else table.assign(age=0)
        ages = pd.RangeIndex(table["age"].min(), table["age"].max() + 1, name="age")
        layers = []
        for delay, delayed in table.groupby("delay"):
            of_delay = narrowed(place, "delay", delay)
            grid = full_grid(delayed, "year", "age", "marriages", of_delay)
            require(grid.index, years, of_delay, "year")
            require(grid.columns, ages, of_delay, "age")
            layers.append(grid.to_numpy(float))
        by_registration = np.stack(layers, axis=1)
        if (none := years[by_registration[:, 0].sum(axis=1) == 0]).size:
            raise refusal(place, "none-registered-same-year", years=ranges(none))
        return cls(years, ages, _completed(by_registration), by_registration.sum(axis=(1, 2)))

    @property
    def finished(self) -> slice:
        """The years whose marriages were followed to the longest delay."""
        return slice(len(self.years) - self.counts.shape[1] + 1)

    @property
    def same_year(self) -> pd.DataFrame:
        return pd.DataFrame(self.counts[:, 0], self.years, self.ages)

    @property
    def occurred(self) -> pd.DataFrame:
        return pd.DataFrame(self.counts.sum(axis=1), self.years, self.ages)

    @property
    def hazard(self) -> pd.DataFrame:
        hazard = same_year_hazard(self.counts[:, 0], self.counts.sum(axis=1))
        return pd.DataFrame(hazard, self.years, self.ages)


def _completed(by_registration: Floats) -> Floats:
    """Down the diagonals. A cell still to come keeps recent years' ratio to all earlier registrations."""
    counts = by_registration.copy()
    for delay in range(1, counts.shape[1]):
        counts[:-delay, delay] = by_registration[delay:, delay]
        recent = counts[:-delay][-_RECENT_YEARS:]
        late, earlier = recent[:, delay].sum(axis=0), recent[:, :delay].sum(axis=(0, 1))
        ratio = quotient(late, earlier, float(late.sum() / earlier.sum()))
        counts[-delay:, delay] = ratio * counts[-delay:, :delay].sum(axis=1)
    return counts


@dataclass(frozen=True)
class Components:
    """(A.7): r(t, x) = mean(x) + Σ score(t) · pattern(x). `explained` is each one's share of the variance."""

    mean: "pd.Series[float]"
    patterns: pd.DataFrame
    scores: pd.DataFrame
    explained: Floats

    @classmethod
    def of(cls, triangle: Triangle) -> "Components | None":
        """From the finished years alone, since the others' r is borrowed. None if there is too little."""
        hazard, marriages = triangle.hazard[triangle.finished], triangle.occurred[triangle.finished].sum()
        hazard = hazard.loc[:, (marriages >= _LEAST_SHARE * marriages.sum()) & (hazard > 0).all()]
        if min(hazard.shape) < _FEWEST_FINISHED_YEARS:
            return None
        scores, sizes, patterns = np.linalg.svd(hazard - hazard.mean(), full_matrices=False)
        signs = np.where(patterns[:2].sum(axis=1) < 0, -1, 1)
        return cls(
            hazard.mean(),
            pd.DataFrame(patterns[:2].T * signs, hazard.columns, ["component_1", "component_2"]),
            pd.DataFrame(scores[:, :2] * sizes[:2] * signs, hazard.index, ["score_1", "score_2"]),
            sizes[:2] ** 2 / max((sizes**2).sum(), 1e-300),
        )

    def pattern_in(self, position: int) -> "pd.Series[float]":
        """r by age in the year at this position, from the first component."""
        return self.mean + float(self.scores["score_1"].iloc[position]) * self.patterns["component_1"]


def marriages_by_occurrence(table: pd.DataFrame) -> Analysis:
    triangle = Triangle.of(table)
    counts, years = triangle.counts.sum(axis=2), triangle.years
    delays = pd.RangeIndex(counts.shape[1], name="delay")
    seen = np.add.outer(np.arange(len(years)), delays) < len(years)
    occurred = counts.sum(axis=1)
    waiting = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    totals = {
        "registered": triangle.registered,
        "same_year": counts[:, 0],
        "occurred": occurred,
        "still_to_come": (counts * ~seen).sum(axis=1),
        "hazard": same_year_hazard(counts[:, 0], occurred),
        "factor": occurred / counts[:, 0],
    }
    rates = tidy(
        unregistered=pd.DataFrame(waiting, years, delays),
        registration_rate=pd.DataFrame(quotient(counts, waiting), years, delays),
    )
    tables = {
        "occurrences": pd.DataFrame(totals, years).reset_index(),
        "registration_rates": rates[seen.ravel() & (rates["delay"] < delays[-1])].reset_index(drop=True),
    }
    remarks = [
        Message("registrations-completed", years=ranges(years[triangle.finished.stop :])),
        Message("longest-delay-is-open", delay=int(delays[-1])),
    ]
    if "age" not in table:
        return Analysis(tables, tuple(remarks))
    tables["occurrences_by_age"] = tidy(
        same_year=triangle.same_year,
        occurred=triangle.occurred,
        hazard=triangle.hazard,
        factor=triangle.occurred / triangle.same_year.where(triangle.same_year > 0),
    )
    if components := Components.of(triangle):
        tables["components"] = components.mean.to_frame("mean_hazard").join(components.patterns).reset_index()
        tables["scores"] = components.scores.reset_index()
        first, second = map(float, components.explained)
        remarks.append(Message("delay-components-explain", first=first, second=second))
    else:
        remarks.append(Message("delay-components-need-more"))
    return Analysis(tables | {"derived": for_import(triangle.occurred)}, tuple(remarks), Measure.FIRST_MARRIAGES)
