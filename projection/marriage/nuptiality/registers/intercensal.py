"""First marriages between two censuses: Kaneko (2002), (A.9)."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import exprel

from projection.marriage.nuptiality.registers.tables import narrowed, require
from schemas.analysis import Analysis
from schemas.errors import refusal
from schemas.messages import Message


def marriages_between_censuses(censuses: pd.DataFrame) -> Analysis:
    """N = −ln p/(1 − p) · (M₂ − p M₁), where p is the cohort's change in size. The paper prints 1 − p^(1/n)."""
    if len(over := censuses[censuses["ever_married"] > censuses["women"]]):
        place = narrowed(Message("at-census-of", year=int(over["year"].iloc[0])), "age", over["age"].iloc[0])
        raise refusal(place, "more-wives-than-women")
    adults = censuses[censuses["age"] >= 30]
    if adults["ever_married"].sum() < 0.05 * adults["women"].sum():
        raise refusal(Message("at-censuses"), "census-holds-shares")
    for year, census in censuses.groupby("year"):
        require(
            census["age"],
            range(census["age"].min(), census["age"].max()),
            Message("at-census-of", year=str(year)),
            "age",
        )
    counted = censuses[censuses["women"] > 0]
    parts, remarks = [], []
    for first, last in pairwise(sorted(set(censuses["year"]))):
        later = counted[counted["year"] == last].assign(age=lambda rows, gap=last - first: rows["age"] - gap)
        both = counted[counted["year"] == first].merge(later, on="age", suffixes=("", "_later"))
        young = later[later["age"] < both["age"].min()]
        if young["ever_married"].sum() > 0.001 * later["ever_married"].sum():
            wives = float(young["ever_married"].sum())
            remarks.append(Message("wives-too-young-for-census", wives=wives, first=int(first), last=int(last)))
        change = both["women_later"] / both["women"]
        marriages = (both["ever_married_later"] - change * both["ever_married"]) / exprel(np.log(change))
        columns = {"age": both["age"], "cohort_change": change, "marriages": marriages}
        parts.append(pd.DataFrame({"year": first, "next_census": last, **columns}))
    if not any(map(len, parts)):
        raise refusal(Message("at-censuses"), "no-cohort-counted-twice")
    table = pd.concat(parts, ignore_index=True)
    negative = table["marriages"] < 0
    remark = Message(
        "negative-marriages-zeroed", count=int(negative.sum()), total=float(table["marriages"][negative].sum())
    )
    table["marriages"] = table["marriages"].clip(lower=0)
    totals = table.groupby(["year", "next_census"], as_index=False)[["marriages"]].sum()
    return Analysis(
        {"intercensal_totals": totals, "intercensal": table}, (*remarks, remark) if negative.any() else tuple(remarks)
    )
