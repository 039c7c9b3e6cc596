"""Made-up populations, and checks that hold of every projection."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, stats

AGES = np.arange(15, 50)
ORDERS = {"1": (0.8, 27.0), "2": (0.6, 30.0), "3+": (0.25, 33.0)}
COUPLES = {"age": [17.5, 22.5, 27.5, 32.5, 37.5, 42.5, 47.5], "children": [2.2, 2.2, 2.03, 1.56, 0.7, 0.12, 0]}
ASSUMPTION_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("model/assumptions/*.toml"))} | {
    "japan-2006": Path(__file__).parent.parent / "projection/service/example/assumptions-2006.toml"
}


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


@dataclass(frozen=True)
class Country:
    """A long history that the model does not fit exactly: gamma curves, good and bad years, and chance.

    Each trait is given for the cohorts in `TURNS`, and runs straight between them.
    """

    years: range
    mothers: tuple[float, ...]
    first_birth: tuple[float, ...]  # The mean age.
    progression: tuple[float, float, float]  # To a second, a third and a later child.
    women: int = 600_000  # At each age.

    TURNS = (1930, 1950, 1975, 1985, 2010)

    @cached_property
    def births(self):
        random = np.random.default_rng(self.years[0])
        year, age = (axis.ravel() for axis in np.meshgrid(self.years, AGES, indexing="ij"))
        swings = signal.lfilter([1], [1, -0.8], random.normal(0, 0.02, len(self.years)))
        mothers, mean = self._traits(year - age - 0.5)
        shares, tables = np.cumprod([1, *self.progression]), []
        for order, share, gap in zip(("1", "2", "3", "4+"), shares, (0, 2.3, 4.2, 6), strict=True):
            # Later orders have been put off less than first births.
            curve = _age_curve(mean + gap * (1 - (mean - 25) / 25), spread_at=mean)
            rate = mothers * share * curve.pdf(age + 0.5) * np.exp(swings[year - self.years[0]])
            rate = (random.poisson(rate * self.women) / self.women).round(6)
            tables.append(pd.DataFrame({"year": year, "age": age, "order": order, "rate": rate}))
        return pd.concat(tables).sort_values(["year", "age", "order"], ignore_index=True)

    @cached_property
    def censuses(self):
        """Shares ever married, every fifth year. Women marry 15 months before a first birth, and some have none."""
        random = np.random.default_rng(self.years[-1])
        years = [year for year in self.years if year % 5 == 0]
        year, age = (axis.ravel() for axis in np.meshgrid(years, AGES, indexing="ij"))
        mothers, mean = self._traits(year - age - 0.5)
        married = np.minimum(mothers + 0.07, 0.98) * _age_curve(mean - 1.25, spread_at=mean).cdf(age + 0.5)
        shares = (random.binomial(self.women, married) / self.women).round(5)
        return pd.DataFrame({"year": year, "age": age, "ever_married": shares})

    def _traits(self, cohorts):
        return np.interp(cohorts, self.TURNS, self.mothers), np.interp(cohorts, self.TURNS, self.first_birth)


def _age_curve(mean, spread_at):
    """Ages from 12 on, skewed to the right, and more spread out where first births are late."""
    variance = (3.6 + 0.35 * (spread_at - 26)) ** 2
    return stats.gamma((mean - 12) ** 2 / variance, loc=12, scale=variance / (mean - 12))


# Where births follow marriage, and both have become late and rare.
EASTLAND = Country(range(1968, 2025), (0.92, 0.9, 0.73, 0.73, 0.42), (25.5, 26, 29, 29.7, 32), (0.76, 0.34, 0.27))
# Where births were long put off but made up for, and have fallen only lately.
NORTHLAND = Country(
    range(1970, 2023), (0.88, 0.88, 0.86, 0.82, 0.5), (25, 25, 28.8, 29.2, 32), (0.82, 0.36, 0.4), 60_000
)


def high_rates(tfr):
    """Rates in five-year age groups, whose TFR runs straight between the given years."""
    shares = np.array([0.09, 0.23, 0.25, 0.2, 0.14, 0.07, 0.02])
    rows = [
        (year, f"{age}-{age + 4}", round(np.interp(year, list(tfr), list(tfr.values())) * share / 5, 5))
        for year in range(min(tfr), max(tfr) + 1)
        for age, share in zip(AGES[::5], shares, strict=True)
    ]
    return pd.DataFrame(rows, columns=["year", "age", "rate"])


@cache
def hfd_file(name):
    """A file laid out as the Human Fertility Database's of that name, such as KORasfrVHbo, for 2000 to 2023."""
    code, kind, shape, by_order = re.fullmatch(r"([A-Z]{3})(asfr|births|expos)(RR|TR|VH)(bo)?", name).groups()
    random = np.random.default_rng(list(code.encode()))
    cells = pd.MultiIndex.from_product([range(2000, 2024), range(12, 56), (0, 1)], names=["Year", "Age", "Cohort"])
    cells = cells.to_frame(index=False).eval("Cohort = Year - Age - Cohort")
    cells["Exposure"] = (200_000 + 30_000 * np.sin(cells.Cohort / 5)).round(2)
    orders = {"1": 0.7, "2": 0.5, "3": 0.2, "4": 0.05, "5p": 0.02}
    for later, (order, level) in enumerate(orders.items()):
        rate = level * stats.norm.pdf(cells.Age, 27 + 2 * later + 0.05 * (cells.Year - 2000), 4.5)
        cells[f"B{order}"] = random.poisson(rate * cells.Exposure)
    births = ["Total", *(f"B{order}" for order in orders if by_order)]
    cells["Total"] = cells.filter(regex="^B").sum(axis=1)
    axes = {"RR": ["Year", "Age"], "TR": ["Year", "Age", "Cohort"], "VH": ["Cohort", "Age"]}[shape]
    sums = cells.groupby(axes)[["Exposure", *births]].sum()
    rates = sums[births].div(sums.Exposure, axis=0).round(5)
    rates.columns = [column.replace("Total", "B").replace("B", "ASFR") for column in births]
    table = {"expos": sums[["Exposure"]].round(2), "births": sums[births], "asfr": rates}[kind]
    if shape == "VH":
        # A cohort passes an age in two years, and has a rate only where both are known.
        table = table[cells.groupby(axes).size() == 2].reindex(pd.MultiIndex.from_product(table.index.levels))
    if kind != "expos":
        table = table.rename(index={12: "12-", 55: "55+"}, level="Age")
    rows = table.to_csv(sep="\t", na_rep=".", float_format="%.5f", lineterminator="\n").expandtabs(12)
    return f"Made-up country, {name}\nLast modified: 01/01/2025\n{rows}"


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
