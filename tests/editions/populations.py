"""Made-up populations that between them reach every part of the method.

The reference figures were made from these numbers, so a population never changes. Add another instead. Chance comes
from `random.random`, whose numbers Python promises to keep, and from nothing else.
"""

import math
import random
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

AGES = range(15, 50)
# Births per woman, mean age and standard deviation.
ORDERS = {"1": (0.88, 25.5, 4.2), "2": (0.72, 28.2, 4.2), "3+": (0.36, 31.5, 4.4)}
FIVE_ORDERS = {"1": (0.9, 24, 4), "2": (0.8, 27, 4), "3": (0.4, 30, 4), "4": (0.15, 32, 4), "5+": (0.1, 35, 4)}
FIRST_MARRIAGE = (0.93, 24.0, 4.0)

# Yearly births, their trend, and changed months. Each is just beyond a limit at which months are judged otherwise.
_MONTHS_AT_THE_EDGE = {
    "Collapse": (90_000, -0.34, {}),
    "Dip": (9_000_000, -0.02, {(2021, 2): 0.86}),
    "Smalldip": (4000, -0.02, {(2021, 2): 0.805}),
    "Step": (9_000_000, -0.02, {(year, month): 0.9934 for year in (2020, 2021) for month in range(1, 13)}),
}


class Table(NamedTuple):
    """Values by year or cohort, age or month, and birth order."""

    values: dict
    axis: str = "year"

    def csv(self, measure):
        has_orders, within = measure in ("birth-rate", "births"), "month" if measure == "monthly-births" else "age"
        rows = [(self.axis, within, "order", "value"), *((*cell, value) for cell, value in self.values.items())]
        return "".join(",".join(map(str, row if has_orders else (*row[:2], row[3]))) + "\n" for row in rows)

    def where(self, keep):
        return self._replace(values={cell: value for cell, value in self.values.items() if keep(*cell[:2])})


def _noise(*seed):
    return NormalDist().inv_cdf(random.Random(repr(seed)).random())


def _count(expected, *seed):
    return max(round(expected + math.sqrt(expected) * _noise(*seed)), 0)


def _curve(age, mean, deviation):
    """A gamma density that begins at 13."""
    shape, scale = ((mean - 13) / deviation) ** 2, deviation**2 / (mean - 13)
    return math.exp((shape - 1) * math.log((age - 12.5) / scale) - (age - 12.5) / scale - math.lgamma(shape)) / scale


def rates(years, orders=ORDERS, *, fall=0.3, delay=3.0, middle=1998, shocks=None, noise=0.01):
    """Around the year `middle`, the rates fall by the share `fall` and move `delay` years later. They also swing."""
    values = {}
    for year in years:
        change = 1 / (1 + math.exp((middle - year) / 11))
        level = (1 - fall * change) * (1 + 2.5 * noise * math.sin(year / 2.3)) * (shocks or {}).get(year, 1)
        for order, (births, mean, deviation) in orders.items():
            for age in AGES:
                rate = births * level * _curve(age, mean + delay * change, deviation + 0.3 * delay * change)
                values[year, age, order] = round(rate * (1 + noise * _noise(year, age, order)), 6)
    return Table(values)


def marriages(years, event=FIRST_MARRIAGE, **course):
    return rates(years, {"all": event}, **{"fall": 0.2, "delay": 3.5} | course)


def ever_married(by_year, cells, axis):
    """By year the ages are completed, as in a census. By cohort they are exact."""
    first = min(by_year.values)[0]

    def share(cohort, age):
        return sum(by_year.values[max(cohort + younger, first), younger, "all"] for younger in range(15, age))

    if axis == "cohort":
        return Table({(cohort, age, "all"): round(share(cohort, age), 4) for cohort, age in cells}, axis)
    return Table({(y, a, "all"): round((share(y - a, a) + share(y - a, a + 1)) / 2, 4) for y, a in cells})


def _ending_early(shares, seen):
    """The last year was not over, and has the share `seen` of its marriages."""
    for (cohort, age, order), share in shares.values.items():
        if cohort + age == 2020 and age > 17:
            before = shares.values[cohort, age - 1, order]
            shares.values[cohort, age, order] = round(before + seen * (share - before), 4)
    return shares


def women(years, size, growth=0.0):
    def number(year, age):
        born = year - age - 1980
        return round(size * math.exp(growth * born) * (1 + 0.15 * math.sin(born / 4.5)) * (1 + 0.004 * (age - 15)))

    return Table({(year, age, "all"): number(year, age) for year in years for age in AGES})


def counts(by_woman, mothers, name=""):
    expected = {cell: rate * mothers.values[*cell[:2], "all"] for cell, rate in by_woman.values.items()}
    return Table({cell: _count(events, name, *cell) for cell, events in expected.items()})


def months(first, last, births, *, trend=-0.02, changed=None):
    """`births` are those of a year around the last. `changed` multiplies some months, and drops those with None."""
    values = {}
    for index in range(12 * first[0] + first[1] - 1, 12 * last[0] + last[1]):
        year, month = index // 12, index % 12 + 1
        usual = births / 12 * (1 + 0.05 * math.sin(month / 1.9)) * math.exp(trend * (index / 12 - last[0]))
        if (factor := (changed or {}).get((year, month), 1)) is not None:
            values[year, month, "all"] = _count(usual * factor, year, month)
    return Table(values)


def oddities(years):
    """Birth orders whose shapes lie at the bounds of the fit: a spike, a fall from 15 on, a rise to 49, and none."""
    first = [_curve(age, 17.0, 0.9) + 0.1 * _curve(age, 24, 4) for age in AGES]
    shapes = {
        "1": [0.99895 * rate / sum(first) for rate in first],
        "2": [0.05 * math.exp((15 - age) / 14) * (age not in (15, 33)) for age in AGES],
        "3": [0.05 * math.exp((age - 49) / 3) for age in AGES],
        "4": [0.002 * math.exp((age - 49) / 60) for age in AGES],
        "5+": [0.0 for _ in AGES],
    }
    values = {
        (year, age, order): round(rate * (order != "4" or year < years[-1] or age > 28), 7)
        for year in years
        for order, by_age in shapes.items()
        for age, rate in zip(AGES, by_age, strict=True)
    }
    return Table(values)


def _sum(tables):
    return Table({cell: sum(table.values[cell] for table in tables) for cell in tables[0].values})


def _with_regions(name, years, last_women, regions):
    """Each region has a size, a growth, a level, a mean age and a fall of its own."""
    found = {}
    for region, (size, growth, level, mean, fall) in regions.items():
        mothers = women(range(years[0], last_women + 1), size, growth)
        births = counts(rates(years, {"all": (level, mean, 5)}, fall=fall), mothers, region)
        found[f"{name}/{region}"] = {"women": mothers, "births": births}
    whole = {measure: _sum([part[measure] for part in found.values()]) for measure in ("women", "births")}
    return {name: whole} | found


@cache
def populations():
    """Each one's tables by measure, in the order in which they are imported."""
    long, short = range(1966, 2021), range(2006, 2021)
    lowland, wedded = rates(long, shocks={2008: 1.11}), marriages(range(1950, 2021))
    censuses = [(year, age) for year in range(1955, 2021, 5) for age in AGES]
    birthdays = [(cohort, age) for cohort in range(1950, 2004) for age in range(17, 51) if cohort + age <= 2020]
    by_cohort = _ending_early(ever_married(wedded, birthdays, "cohort"), 0.66)
    in_all = {"all": (2.0, 27.5, 5.0)}
    diagonals = rates(range(1960, 2021), in_all).values
    townswomen, villagers = women(range(1988, 2036), 30_000), women(range(2000, 2021), 120)
    town, village = counts(rates(range(1988, 2021)), townswomen), counts(rates(range(2000, 2021)), villagers)
    plain = rates(short, in_all, fall=0.1, delay=5.5)
    regions = {
        "City": (20_000, 0.01, 1.6, 29.5, 0.15),
        "Coast": (6000, 0.0, 2.0, 27.5, 0.3),
        "Hills": (900, -0.01, 2.6, 26.5, 0.4),
        "Isle": (25, 0.0, 2.2, 27.0, 0.3),
    }
    found = {
        "Lowland": {"birth-rate": lowland, "first-marriage-rate": wedded.where(lambda year, _: year >= 1966)},
        "Censusland": {"birth-rate": lowland, "ever-married": ever_married(wedded, censuses, "year")},
        "Cohortland": {
            "birth-rate": Table({(y - a - 1, a, o): r for (y, a, o), r in diagonals.items() if y - a > 1935}, "cohort"),
            "ever-married": by_cohort,
        },
        "Fiveland": {
            "birth-rate": rates(range(1984, 2021), FIVE_ORDERS, fall=0.15, delay=1.0),
            "first-marriage-rate": marriages(range(1984, 2021)),
        },
        "Town": {
            "women": townswomen.where(lambda year, _: year >= 1990),
            "births": town,
            "first-marriages": counts(marriages(range(1988, 2021)), townswomen),
            "monthly-births": months((2010, 1), (2022, 5), 47_000, changed={(2020, 3): 0.86, (2021, 2): None}),
        },
        "Village": {"women": villagers, "births": village, "monthly-births": months((2019, 1), (2021, 9), 190)},
        "Hamlet": {
            "birth-rate": Table({c: round(n / villagers.values[*c[:2], "all"], 6) for c, n in village.values.items()})
        },
        "Highland": {"birth-rate": rates(short, {"all": (7.0, 29.5, 7.0)}, delay=0.5, middle=2015)},
        "Peak": {"birth-rate": rates(short, {"all": (8.7, 29.5, 7.0)}, fall=0.02, delay=0.0)},
        "Midland": {
            "birth-rate": rates(short, {"1": (1.05, 22, 4), "2+": (2.6, 29, 5.5)}, fall=0.25, shocks={2020: 0.88})
        },
        "Calm": {"birth-rate": rates(range(2016, 2021), in_all, fall=0.05, noise=0.0)},
        "Late": {
            "births": counts(plain, women(short, 50_000)),
            "birth-rate": plain,
            "monthly-births": months((2020, 1), (2023, 2), 90_000, trend=-0.09, changed={(2022, 12): 0.6}),
        },
        "Monthly": {"birth-rate": plain, "monthly-births": months((2020, 4), (2021, 6), 90_000)},
        "Broken": {
            "birth-rate": plain,
            "monthly-births": months((2012, 1), (2021, 8), 90_000, changed={(2020, m): 1.0245 for m in range(1, 13)}),
        },
        **_with_regions("Union", range(1992, 2021), 2026, regions),
        **_with_regions(
            "Pair", range(2012, 2021), 2020, {"A": (9000, 0, 1.6, 30, 0.3), "B": (3000, 0.02, 2.9, 27, 0.3)}
        ),
    }
    early = _ending_early(ever_married(marriages(range(1950, 2021), (0.9, 20.0, 3.0)), birthdays, "cohort"), 0.74)
    found["Earlyland"] = {
        "birth-rate": plain,
        "ever-married": early.where(lambda c, age: age != 20 + c % 3 * 9 and age != 43),
    }
    found["Oddland"] = {"birth-rate": oddities(range(1981, 2021))}
    found["Forty"] = {"birth-rate": rates(range(1981, 2021), in_all)}
    found["Unwed"] = {
        "birth-rate": rates(short, {"1": (0.93, 26, 4), "2+": (1.1, 30, 4.5)}, fall=0.0, delay=0.0),
        "first-marriage-rate": marriages(short, (0.55, 28.0, 5.0), delay=0.0),
    }
    sudden = plain.values | rates([2020], {"all": (1.8, 33.0, 5.0)}, fall=0.0, delay=0.0).values
    few = {cell: number * (cell[1] != 40) for cell, number in women(short, 300).values.items()}
    found["Sudden"] = {"birth-rate": Table(sudden), "women": Table(few)}
    crossing = {"1": (1.15, 25, 4), "2": (1.2, 28, 4), "3+": (0.3, 32, 4)}
    found["Crossland"] = {
        "birth-rate": rates(short, crossing, fall=0.0, delay=0.0),
        "ever-married": by_cohort.where(lambda cohort, age: cohort + age < 2020 or 20 <= age < 30),
    }
    found["Brideland"] = {
        "birth-rate": plain,
        "first-marriage-rate": marriages(short, (0.9, 17.0, 1.6), fall=0.0, delay=0.0),
    }
    for name, (births, trend, changed) in _MONTHS_AT_THE_EDGE.items():
        by_month = months((2015, 1), (2021, 8), births, trend=trend, changed=changed)
        found[name] = {"birth-rate": plain, "monthly-births": by_month}
    for name, mean in (("Twins", 28.0), ("Cousins", 29.0)):
        alike = {"A": (9000, 0, 1.8, 28, 0.3), "B": (3000, 0, 2.0, mean, 0.3)}
        found |= _with_regions(name, range(2014, 2021), 2020, alike)
    # It has nearly the whole's women, and none at one age.
    nearly = {cell: round(1.0052 * n) * (cell[:2] != (2016, 30)) for cell, n in found["Twins"]["women"].values.items()}
    its_births = {cell: n * (cell[:2] != (2016, 30)) for cell, n in found["Twins"]["births"].values.items()}
    found["Twins/C"] = {"women": Table(nearly), "births": Table(its_births)}
    found["Gapland"] = {
        "birth-rate": Table({cell: rate * (cell[1] != 33) for cell, rate in sudden.items()}),
        "women": women(short, 500_000),
    }
    found["Patchland"] = {
        "birth-rate": found["Forty"]["birth-rate"],
        "ever-married": early.where(lambda _, age: age not in (21, 24, 27, 30)),
    }
    found["Crash"] = {
        "birth-rate": Table({c: round(r * (0.05 if c[0] == 2020 else 1), 6) for c, r in plain.values.items()}),
        "women": women(short, 4000),
        "ever-married": _ending_early(ever_married(wedded, birthdays, "cohort"), 0.76),
    }
    found["Oldtown"] = found["Town"] | {"women": townswomen}
    found["Union/All"] = found["Union"]
    found["Union/Isle"] = found["Union/Isle"] | {"births": found["Union/Isle"]["births"].where(lambda y, _: y >= 2001)}
    found["Pair/B"] = found["Pair/B"] | {"births": found["Pair/B"]["births"].where(lambda year, _: year <= 2018)}
    return found
