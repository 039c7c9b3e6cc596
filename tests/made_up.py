"""Small made-up populations, and checks that hold of every projection."""

import numpy as np
import pandas as pd
from scipy import stats

AGES = np.arange(15, 50)
ORDERS = {"1": (0.8, 27.0), "2": (0.6, 30.0), "3+": (0.25, 33.0)}
COUPLES = {"age": [17.5, 22.5, 27.5, 32.5, 37.5, 42.5, 47.5], "children": [2.2, 2.2, 2.03, 1.56, 0.7, 0.12, 0]}


def birth_rates(years=range(2000, 2012), orders=ORDERS, delay=0.08):
    """Normal age curves that move `delay` years later each year."""
    rows = [
        (year, age, order, round(level * stats.norm.pdf(age + 0.5, mean + delay * (year - 2000), 4.5), 6))
        for year in years
        for order, (level, mean) in orders.items()
        for age in AGES
    ]
    return pd.DataFrame(rows, columns=["year", "age", "order", "rate"])


def few_rates(years=range(2000, 2006)):
    """Just enough for a run, for tests that are not about the figures."""
    return birth_rates(years, {"all": (1.6, 29.0)})


def marriage_rates(years=range(2000, 2012)):
    return birth_rates(years, {"all": (0.85, 26.0)}).drop(columns="order")


def variant(**changes):
    return {"never_married": 0.15, "mean_age_at_first_marriage": 27.0, "kappa": 1.0, "delta": 0.95} | changes


def assumptions(**variants):
    return {
        "reference_cohort": 1996,
        "horizon": 2050,
        "couples": COUPLES,
        "variants": variants or {"medium": variant()},
    }


def cohort_rates(asfr, variant="medium"):
    """Rates by cohort, age and order from the exported cells alone; only cohorts seen at every age."""
    cells = asfr[asfr.variant == variant]
    halves = pd.concat([cells.assign(cohort=cells.year - cells.age - lag) for lag in (0, 1)])
    whole = halves.groupby("cohort").rate.transform("size") == 2 * 35 * cells.order.nunique()
    return halves[whole].groupby(["cohort", "age", "order"]).rate.mean()


def assert_invariants(asfr, period, cohort, observed):
    base_year = observed.year.max()
    tfr = period.pivot(index="year", columns="variant", values="tfr")
    assert (tfr.low <= tfr.medium + 1e-9).all()
    assert (tfr.medium <= tfr.high + 1e-9).all()
    assert (asfr.rate >= 0).all()
    assert ((asfr.status == "observed") == (asfr.year <= base_year)).all()
    for name, cells in asfr.groupby("variant"):
        both = cells.merge(observed.astype({"order": str}), on=["year", "age", "order"])
        assert len(both) == len(observed)
        assert (both.rate_x == both.rate_y).all()
        by_age = cells.groupby(["year", "age"]).rate.sum().unstack()
        np.testing.assert_allclose(by_age.loc[base_year + 1], by_age.loc[base_year], rtol=0.12, atol=0.001)
        np.testing.assert_allclose(by_age.sum(axis=1), tfr[name], atol=1e-12)
        totals = cohort_rates(asfr, name).groupby(["cohort", "order"]).sum().unstack()
        assert (np.diff(totals.iloc[:, :-1]) <= 1e-9).all()
        published = cohort[cohort.variant == name].set_index("cohort").ctfr
        np.testing.assert_allclose(totals.sum(axis=1), published[totals.index], atol=1e-12)
    factored = cohort.dropna()
    product = (1 - factored.gamma) * factored.ceb_star * factored.kappa * factored.delta
    np.testing.assert_allclose(product, factored.ctfr, atol=1e-9)
