"""Inverse projection: Feeney and Saito (1985), section IV.

Ages are completed years at the start of a year, and a census stands for the end of its year.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from projection.marriage.nuptiality.registers.progression import multiplicative_progression
from projection.marriage.nuptiality.registers.tables import for_import, full_grid, require, tidy
from projection.model.lexis import Floats, quotient
from schemas.analysis import Analysis
from schemas.errors import ranges, refusal
from schemas.measures import FIRST_AGE, LAST_AGE, Measure
from schemas.messages import Message

_ALL_AGES = range(LAST_AGE + 1)
_AGES = pd.RangeIndex(FIRST_AGE, LAST_AGE + 1, name="age")
_LARGE_RESIDUAL = 250


@dataclass(frozen=True)
class _Pass:
    """`single` is shaped (year and one more, age from 0). `multiplier` is each year's k."""

    schedule: Floats
    multiplier: Floats
    single: Floats

    @property
    def rates(self) -> Floats:
        return np.outer(self.multiplier, self.schedule)


def _project(census: Floats, schedule: Floats, survival: Floats, totals: "pd.Series[float]") -> _Pass:
    """Table 5: scale the model schedule each year so that the single women have that year's marriages."""
    single, multiplier = np.zeros((len(totals) + 1, len(census))), np.zeros(len(totals))
    single[0] = census
    for step, (year, total) in enumerate(totals.items()):
        expected = single[step] @ schedule
        if not expected > total * schedule.max():
            raise refusal(Message("at-marriages-of", years=str(year)), "too-few-single-women")
        multiplier[step] = total / expected
        single[step + 1, 1:] = (single[step] * (1 - multiplier[step] * schedule) * survival)[:-1]
    return _Pass(schedule, multiplier, single)


def _on_scale(schedule: Floats, single: Floats, marriages: float) -> Floats:
    """A schedule per thousand, or per any power of ten, as rates, so that k stays near 1."""
    ratio = quotient(np.array(marriages), np.array(single @ schedule), 0.0)
    return np.asarray(schedule * 10 ** np.round(np.log10(ratio))) if ratio else schedule


def _adjusted_schedule(first: _Pass, next_census: Floats, survival: Floats) -> Floats:
    """Spread each cohort's gap at the next census evenly over the years, and take the rates that follow."""
    years, ages = len(first.multiplier), len(next_census)
    gap = np.zeros(ages + years + 1)
    gap[FIRST_AGE:ages] = (next_census - first.single[-1])[FIRST_AGE:]
    steps = np.arange(years + 1)[:, None]
    shift = gap[np.arange(ages + 1) + years - steps] * steps / years
    single = first.single[:-1] + shift[:-1, :-1]
    marriages = first.single[:-1] * first.rates + shift[:-1, :-1] - shift[1:, 1:] / survival
    rates = quotient(marriages.sum(axis=0), single.sum(axis=0), 0.0).clip(0)
    return np.where(np.arange(ages) >= FIRST_AGE, rates, 0.0)


def project_inversely(
    single: pd.DataFrame,
    totals: pd.DataFrame,
    schedules: pd.DataFrame,
    life_tables: pd.DataFrame | None,
    women: pd.DataFrame | None,
    *,
    adjust: bool,
) -> Analysis:
    censuses = full_grid(single, "year", "age", "single", Message("at-single-women"))
    require(censuses.columns, _AGES, Message("at-single-women"), "age")
    by_year = totals.set_index("year")["marriages"].sort_index()
    starts = [year for year in censuses.index if year + 1 in by_year.index]
    if not starts:
        raise refusal(Message("at-marriage-totals"), "no-marriages-after-census")
    require(by_year.index, range(starts[0] + 1, by_year.index[-1]), Message("at-marriage-totals"), "year")
    youngest, counts = int(censuses.columns[0]), censuses.reindex(columns=_ALL_AGES, fill_value=0.0)
    parts, residuals, used = [], [], []
    for start in starts:
        end = min((year for year in censuses.index if year > start), default=None)
        annual_totals = by_year.loc[start + 1 : end]
        if youngest + len(annual_totals) > FIRST_AGE:
            place, covered = Message("at-census-of", year=int(start)), int(max(FIRST_AGE - youngest, 0))
            raise refusal(place, "census-lacks-young-ages", age=FIRST_AGE, covered=covered, years=len(annual_totals))
        middle, census = start + (len(annual_totals) + 1) / 2, counts.loc[start].to_numpy()
        model = _nearest(schedules, "rate", middle, _AGES, Message("at-model-schedule")).reindex(
            _ALL_AGES, fill_value=0.0
        )
        survival = _survival(life_tables, middle, range(FIRST_AGE - len(annual_totals), LAST_AGE + 1))
        last = first = _project(
            census, _on_scale(np.asarray(model, float), census, annual_totals.iloc[0]), survival, annual_totals
        )
        if end == annual_totals.index[-1]:
            counted = counts.loc[end].to_numpy()
            last = (
                _project(census, _adjusted_schedule(first, counted, survival), survival, annual_totals)
                if adjust
                else first
            )
            passes = {"first_residual": first, "final_residual": last}
            gaps = {name: 1000 * quotient(counted - p.single[-1], counted)[FIRST_AGE:] for name, p in passes.items()}
            residuals.append(pd.DataFrame({"year": end, "age": _AGES, **gaps}))
        used.append(pd.DataFrame({"year": start + 1, "age": _AGES, "single_rate": last.schedule[FIRST_AGE:]}))
        grids = (last.single[:-1, FIRST_AGE:], last.rates[:, FIRST_AGE:])
        parts.append(
            (
                *(pd.DataFrame(grid, annual_totals.index, _AGES) for grid in grids),
                pd.Series(last.multiplier, annual_totals.index),
            )
        )
    exposed, rates, multiplier = (pd.concat(tables) for tables in zip(*parts, strict=True))
    tables = {"model_schedules": pd.concat(used, ignore_index=True)}
    remarks = []
    if life_tables is None:
        remarks.append(Message("mortality-ignored"))
    if early := [year for year in by_year.index if year <= starts[0]]:
        remarks.append(Message("marriages-before-census", years=ranges(early)))
    if residuals:
        tables["residuals"] = pd.concat(residuals, ignore_index=True)
        if (worst := tables["residuals"]["final_residual"].abs().max()) > _LARGE_RESIDUAL:
            remarks.append(Message("inverse-misses-census", share=float(worst / 1000)))
    if unchecked := [year for year in rates.index if not residuals or year > residuals[-1]["year"].iloc[0]]:
        remarks.append(Message("no-later-census", years=ranges(unchecked)))
    return _analysis(exposed, rates, multiplier, women, Analysis(tables, tuple(remarks)))


def _analysis(
    single: pd.DataFrame,
    rates: pd.DataFrame,
    multiplier: "pd.Series[float]",
    women: pd.DataFrame | None,
    rest: Analysis,
) -> Analysis:
    marriages = single * rates
    by_year = pd.DataFrame({"multiplier": multiplier, "multiplicative": multiplicative_progression(rates)})
    # Half marry after that year's birthday. Those who turn 50 stay at 49, as in any import.
    derived = (marriages + marriages.shift(axis=1, fill_value=0.0)) / 2
    derived[LAST_AGE] += marriages[LAST_AGE] / 2
    if women is not None:
        exposure = full_grid(women[women["women"] > 0], "year", "age", "women", Message("at-all-women"))
        require(exposure.index, rates.index, Message("at-all-women"), "year")
        require(exposure.columns, _AGES, Message("at-all-women"), "age")
        derived = derived / exposure.loc[rates.index, _AGES]
        by_year["additive"] = derived.sum(axis=1)
    progression = by_year.drop(columns="multiplier")
    if len(odd := by_year.index[((progression < 0.1) | (progression > 3)).any(axis=1)]):
        raise refusal(Message("at-marriages-of", years=ranges(odd)), "progression-implausible")
    tables = {
        "progression": by_year.reset_index(),
        "single_rates": tidy(single=single, marriages=marriages, single_rate=rates),
        **rest.tables,
        "derived": for_import(derived),
    }
    return Analysis(tables, rest.remarks, Measure.FIRST_MARRIAGES if women is None else Measure.FIRST_MARRIAGE_RATE)


def _nearest(
    table: pd.DataFrame, values: str, year: float, ages: "pd.Index[int] | range", place: str
) -> "pd.Series[float]":
    if "year" in table:
        table = table[table["year"] == min(sorted(set(table["year"])), key=lambda given_year: abs(given_year - year))]
    require(table["age"], ages, place, "age")
    return table.set_index("age")[values].loc[list(ages)]


def _survival(life_tables: pd.DataFrame | None, year: float, ages: range) -> Floats:
    """S(a) = L(a + 1)/L(a)."""
    survival = np.ones(len(_ALL_AGES))
    if life_tables is not None:
        survivors = _nearest(life_tables, "survivors", year, ages, Message("at-life-table")).to_numpy()
        if (np.diff(survivors) > 0).any() or survivors[-1] <= 0:
            raise refusal(Message("at-life-table"), "survivors-rise")
        survival[ages[0] : -1] = survivors[1:] / survivors[:-1]
    return survival
