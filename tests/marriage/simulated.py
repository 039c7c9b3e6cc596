"""Simulated women whose truth is known. `python -m tests.marriage.simulated` writes the made-up files in examples/."""

from pathlib import Path

import numpy as np
import pandas as pd

AGES = range(15, 50)


def glg_ages(draw, size, mode, scale, shape):
    """By way of the gamma distribution, so that no code of the product is involved."""
    return mode + scale * np.log(draw.gamma(shape**-2, shape**2, size)) / shape


def true_hazard(year, age):
    """Of registration within the year: highest for brides of 25, and doubling from 1955 to 1975."""
    return (2 + 4 * np.exp(-(((age - 25) / 7) ** 2))) * 2 ** (
        (np.clip(year, 1955, 1975) - 1975) / 20 + (year - 1975).clip(0) / 40
    )


class Country:
    """Women born from 1900 on, who marry, register their marriages late, and die at random."""

    def __init__(self, seed=1, per_cohort=12_000):
        draw, size = np.random.default_rng(seed), 90 * per_cohort
        self.born = draw.uniform(1895, 1985, size)
        self.died = self.born + draw.exponential(300, size)
        age = glg_ages(draw, size, 22 + (self.born - 1900) / 60, 3, -0.9).clip(15)
        weds = (draw.random(size) < 0.93) & (age < 50) & (self.born + age < self.died)
        self.married = np.where(weds, self.born + age, np.inf)
        date, age = self.married[weds], age[weds].astype(int)
        late = draw.exponential(1 / true_hazard(date.astype(int), age)) > 1 - date % 1
        delay = late * draw.geometric(0.7, len(age)).clip(max=3)
        self.marriages = pd.DataFrame({"year": date.astype(int), "delay": delay, "age": age})

    def occurred(self, years):
        return self._count(self.marriages, year=years, age=AGES)

    def same_year(self, years):
        return self._count(self.marriages.query("delay == 0"), year=years, age=AGES)

    def triangle(self, years):
        return self._count(self.marriages.eval("year = year + delay"), year=years, delay=range(4), age=AGES)

    @staticmethod
    def _count(table, **keys):
        cells = pd.MultiIndex.from_product(keys.values(), names=keys)
        return table.value_counts(list(keys)).reindex(cells, fill_value=0).reset_index(name="marriages")

    def censuses(self, years, month=12):
        parts = []
        for year in years:
            date = year + month / 12
            alive = (self.born < date) & (self.died > date)
            age = (date - self.born[alive]).astype(int)
            counts = {
                "women": np.bincount(age),
                "ever_married": np.bincount(age, self.married[alive] < date).astype(int),
            }
            parts.append(pd.DataFrame(counts).rename_axis("age").iloc[5:50].reset_index().assign(year=year))
        return pd.concat(parts)[["year", "age", "women", "ever_married"]]


def competing(seed, size=1500):
    """Each woman has an age for each type of marriage, and the earlier one happens."""
    draw = np.random.default_rng(seed)
    urban, interview = draw.random(size) < 0.5, draw.uniform(20, 50, size)
    arranged, for_love = glg_ages(draw, size, 24 + 1.5 * urban, 3.4, -1.05), glg_ages(draw, size, 24 - urban, 3, -1.15)
    age = np.minimum(arranged, for_love)
    columns = {
        "age": np.minimum(age, interview),
        "married": (age < interview) * 1,
        "area": np.where(urban, "urban", "rural"),
    }
    return pd.DataFrame(columns).assign(
        type=np.where(age > interview, "", np.where(arranged < for_love, "arranged", "own choice"))
    )


def true_marital_rate(order, age):
    return np.exp(-0.05 * order**2 - order * ((age - 17) / 22) ** 2)


def histories(seed, size=2000):
    """Interviewed in 2000. Births wait for gamma times, which are not the model's own shape."""
    draw = np.random.default_rng(seed)
    born = draw.uniform(1945, 1980, size)
    interview, marriage = 2000 - born, glg_ages(draw, size, 21 + (born - 1945) / 15, 3.2, -0.9)
    marriage[(draw.random(size) > 0.92) | (marriage > interview.clip(max=45))] = np.nan
    table = pd.DataFrame({"born": born, "age": interview, "age_first_union": marriage})
    wish, birth = draw.random(size), marriage
    for order in range(1, 5):
        birth = birth + (0.4 + draw.gamma(2, 0.9, size)) * (50 - marriage) / 28
        has = (wish < true_marital_rate(order, marriage) * (order < 4 or 0.15)) & (birth < interview)
        table[f"age_birth_{order}"] = np.where(has, birth, np.nan)
    return table


def write_examples(folder):
    country = Country()
    same_year = country.same_year(range(1950, 1990))
    occurred = country.occurred(range(1945, 1990)).merge(country.censuses(range(1945, 1990), month=6))
    wide = {"index": "age", "columns": "year"}
    for name, table in {
        "triangle": country.triangle(range(1975, 1990)),
        "same-year": same_year.pivot(**wide, values="marriages").reset_index(),
        "censuses": country.censuses(range(1950, 1990, 5)),
        "rates": occurred.eval("rate = marriages / women").pivot(**wide, values="rate").round(5).reset_index(),
        "survey": competing(1).round(2),
        "histories": histories(1).round(2),
    }.items():
        text = table.to_csv(index=False, lineterminator="\n")
        (folder / f"made-up-{name}.csv").write_text(
            f"# Simulated by tests/marriage/simulated.py. Not real data.\n{text}"
        )


if __name__ == "__main__":
    write_examples(Path(__file__).parents[2] / "examples")
