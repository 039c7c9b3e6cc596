"""Period progression to first marriage: Feeney and Saito (1985), sections II, V and VI."""

import numpy as np
import pandas as pd

from projection.marriage.nuptiality.registers.tables import for_import, full_grid, narrowed, require, tidy
from projection.model.lexis import quotient
from schemas.analysis import Analysis
from schemas.errors import refusal
from schemas.measures import Measure
from schemas.messages import Message

_FINISHED_AGE = 40
_LATEST_START = 18


def multiplicative_progression(single_rates: pd.DataFrame) -> "pd.Series[float]":
    """1 − Π(1 − rate), for rates per single woman with ages across."""
    return 1 - (1 - single_rates).prod(axis=1)


def convert_rates(table: pd.DataFrame, *, per_single_woman: bool) -> Analysis:
    """A rate per woman is the rate per single woman times the share single at the start of the year."""
    place = Message("at-marriage-rates")
    given = full_grid(table, "year", "age", "rate", place)
    require(given.index, range(given.index[0], given.index[-1]), place, "year")
    require(given.columns, range(_LATEST_START, _FINISHED_AGE + 1), place, "age")
    remarks = []
    if "share_single" in table:
        single = full_grid(table, "year", "age", "share_single", Message("at-shares-single"))
    else:
        single = _shares_single(given, per_single_woman=per_single_woman)
        first, last = given.index[0], given.index[0] + len(given.columns) - 1
        remarks.append(Message("earlier-marriages-assumed", first=int(first), last=int(last)))
    per_woman = given * single if per_single_woman else given
    if len(over := tidy(excess=per_woman - single).query("excess > 1e-9")):
        cell = narrowed(narrowed(place, "year", over["year"].iloc[0]), "age", over["age"].iloc[0])
        raise refusal(cell, "more-marry-than-single")
    per_single = given.copy()
    if not per_single_woman:
        per_single[:] = quotient(given.to_numpy(), single.to_numpy(), 0.0)
    by_year = {"multiplicative": multiplicative_progression(per_single), "additive": per_woman.sum(axis=1)}
    tables = {
        "progression": pd.DataFrame(by_year).reset_index(),
        "converted": tidy(share_single=single, single_rate=per_single, rate=per_woman),
        "derived": for_import(per_woman),
    }
    return Analysis(tables, tuple(remarks), Measure.FIRST_MARRIAGE_RATE)


def _shares_single(given: pd.DataFrame, *, per_single_woman: bool) -> pd.DataFrame:
    """Along the cohorts, after a lifetime at the first year's rates."""
    lead = len(given.columns)
    rates = np.vstack([np.tile(given.iloc[0], (lead, 1)), given])
    single = np.ones_like(rates)
    for age in range(1, lead):
        before = single[:-1, age - 1]
        single[1:, age] = before - rates[:-1, age - 1] * (before if per_single_woman else 1)
    return pd.DataFrame(single[lead:], given.index, given.columns)


def date_census_groups(table: pd.DataFrame, age_at_marriage: float) -> Analysis:
    """The share ever married of the ages x to x + n in the year t belongs to t − (x + n/2 − age at marriage)."""
    usable = table["final_age"].notna() & (table["age"] >= _FINISHED_AGE)
    if not usable.any():
        raise refusal(Message("at-censuses"), "no-closed-older-group", age=_FINISHED_AGE)
    groups = table[usable]
    date = groups["year"] - ((groups["age"] + groups["final_age"] + 1) / 2 - age_at_marriage)
    dated = groups.assign(date=date).sort_values(["year", "date"])[["year", "age", "final_age", "date", "ever_married"]]
    series = dated.groupby("date", as_index=False).agg(
        ever_married=("ever_married", "mean"), censuses=("year", "nunique")
    )
    remark = Message("census-groups-left-out", count=int((~usable).sum()), age=_FINISHED_AGE)
    tables = {"dated": series, "dated_by_census": dated.reset_index(drop=True)}
    return Analysis(tables, (remark,) * int(not usable.all()))
