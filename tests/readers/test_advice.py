"""Whoever follows our messages ends with the right values or with a refusal."""

import os
import random
import re
import shlex
from itertools import product

import numpy as np
import pytest

from tests.readers.layouts import AGES
from tests.readers.test_unseen_tables import as_csv, nonsense, statuses

YEARS = (2018, 2019, 2020)
SEEDS = range(10 * int(os.environ.get("TEST_SEEDS", "6")))
# By what a table is split: the labels and their shares of the births or women.
SPLITS = {
    "Sex of child": {"Male": 0.512, "Female": 0.488},
    "Wedlock": {"Within": 0.7, "Outside": 0.3},
    "Citizenship": {"Nationals": 0.8, "Europeans": 0.12, "Others": 0.08},
    "Month": dict.fromkeys(
        [
            "January",
            "February",
            "March",
            "April",
            "May",
            "June",
            "July",
            "August",
            "September",
            "October",
            "November",
            "December",
        ],
        1 / 12,
    ),
}


class Case:
    """A table of births, rates, women or marital statuses, and what a user knows of it."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.measure = draw.choice(["births", "births", "birth-rate", "women", "ever-married"])
        self.word = draw.choice([str, str, nonsense])
        self.width, self.has_totals = draw.choice([1, 5]), draw.random() < 0.5
        self.regions = draw.choice([["North"], ["North", "South"]])
        self.per = draw.choice([1, 1000]) if self.measure == "birth-rate" else 1
        self.split = draw.choice([None, *SPLITS]) if self.measure == "births" else None
        self.chance, self.truth, self.cells = np.random.default_rng(seed), {}, {}
        for region, year, age in product(self.regions, YEARS, AGES[:: self.width]):
            value, parts = self._values(range(age, age + self.width), 1 if region == "North" else 0.6)
            self.cells |= {(region, year, age, label): figure for label, figure in parts.items()}
            if region == "North":
                self.truth[year, age] = value

    def _values(self, ages, size):
        rate = float(np.mean([0.11 * np.exp(-0.5 * ((age - 29 - size) / 5.5) ** 2) + 2e-4 for age in ages]))
        if self.measure == "birth-rate":
            return round(rate, 4) * len(ages), {"": round(round(rate, 4) * self.per, 4)}
        if self.measure == "ever-married":
            counts = np.sum([statuses(age, 1 - size) for age in ages], axis=0)
            value, parts = (
                (1 - counts[0] / counts.sum()) * len(ages),
                dict(zip(("Single", "Married", "Divorced"), counts, strict=True)),
            )
        elif self.measure == "women":
            value = round(30_000 * size * len(ages) * self.chance.uniform(0.9, 1.1))
            parts = {"Men": round(value * self.chance.uniform(0.98, 1.06)), "Women": value}
        else:
            value, shares = round(rate * 40_000 * size * len(ages)), SPLITS.get(self.split, {"": 1})
            parts = dict(zip(shares, self.chance.multinomial(value, list(shares.values())), strict=True))
        return value, parts | ({"Total": sum(parts.values())} if self.has_totals and len(parts) > 1 else {})

    def content(self):
        word, style = self.word, self.draw.choice(["{}", "{} years", "aged {} 1)"])
        labels = list(dict.fromkeys(label for *_, label in self.cells))
        ages = {age: word(style.format(age if self.width == 1 else f"{age}-{age + 4}")) for age in AGES[:: self.width]}
        kind = word(self.split or "Group")
        layout = self.draw.choice(
            ["tidy", "years across", "parts across" if len(labels) > 1 else "tidy", "ages across"]
        )
        if layout == "tidy":
            head = [*map(word, ("Region", "Year", "Age")), kind, word("Value")]
            body = [[word(r), y, ages[a], word(label), value] for (r, y, a, label), value in self.cells.items()]
        elif layout == "years across":
            head = [word("Region"), kind, word("Age"), *YEARS]
            body = [
                [word(r), word(p), ages[a], *(self.cells[r, y, a, p] for y in YEARS)]
                for r, p, a in product(self.regions, labels, ages)
            ]
        elif layout == "parts across":
            head = [*map(word, ("Region", "Year", "Age", *labels))]
            body = [
                [word(r), y, ages[a], *(self.cells[r, y, a, p] for p in labels)]
                for r, y, a in product(self.regions, YEARS, ages)
            ]
        else:
            head = [word("Region"), kind, word("Year"), *ages.values()]
            body = [
                [word(r), word(p), y, *(self.cells[r, y, a, p] for a in ages)]
                for r, p, y in product(self.regions, labels, YEARS)
            ]
        return as_csv([[word("Table 4")], [], head, *body, [], [word("Source: the register")]])

    def following(self, message):
        """The first option that it offers. The user knows only which region and which sex she wants."""
        problem = message.splitlines()[0]
        offered = re.findall(r"""--[a-z-]+(?: "[^"]*"| [^\s,;]*[^\s,;.])?""", problem.partition(". ")[2])
        offered = [shlex.split(text) for text in offered if not text.startswith("--measure")]
        for wanted in map(self.word, ("North", "Women")):
            if re.search(rf"several values of .*[:,] {wanted}[,.]", problem):
                return next([flag, value.replace("VALUE", wanted)] for flag, value in offered if "VALUE" in value)
        if offered and "VALUE" in offered[0][-1]:
            return [offered[0][0], offered[0][1].replace("VALUE", re.search(r"values of [^:]*: ([^,.]*)", problem)[1])]
        return offered[0] if offered else None


def test_following_the_advice_never_ends_in_wrong_values(cli, tmp_path):
    right = 0
    for seed in SEEDS:
        case, options = Case(seed), []
        (file := tmp_path / f"{seed}.csv").write_text(case.content(), "utf-8")
        for _ in range(5):
            outcome = cli("check", file, "--measure", case.measure, *options, expect=None)
            if outcome.code == 0:
                table = outcome.table
                found = table.groupby(["year", table.age // case.width * case.width]).value.sum().to_dict()
                assert found == pytest.approx(case.truth, abs=1e-6), (seed, options)
                right += 1
                break
            assert outcome.code == 2
            if (advice := case.following(outcome.err)) is None:
                break
            options += advice
    assert right >= 0.9 * len(SEEDS)
