"""The same counts in many layouts. Answering each question truthfully ends in the right values or a refusal."""

import os
import random
from itertools import product

import numpy as np
import pytest

from projection.readers.observations import read_file
from schemas.data.reading import ReadOptions
from schemas.errors import InputError
from tests.readers.test_months import CZECH, ENGLISH
from tests.readers.test_unseen_tables import as_csv, nonsense

SEEDS = range(25 * int(os.environ.get("TEST_SEEDS", "6")))
YEARS = (2019, 2020, 2021)
SPLITS = [
    {"": 1},
    {"Boys": 0.513, "Girls": 0.487},
    {"Within marriage": 0.6, "Outside marriage": 0.4},
    {"Capital": 0.5, "North": 0.3, "South": 0.2},
    {"Hills": 0.1, "Coast": 0.45, "Plain": 0.25, "Isles": 0.2},
]
TOTAL, UNKNOWN = "Total", "Not stated"


class Case:
    """Births by age or by month, and perhaps by something else, as an office might print them."""

    def __init__(self, seed):
        self.draw, self.chance = random.Random(seed), np.random.default_rng(seed)
        draw = self.draw
        self.word, self.width = draw.choice([str, nonsense]), draw.choice([1, 5, None])
        self.measure = "births" if self.width else "monthly-births"
        self.steps = list(range(15, 50, self.width) if self.width else range(1, 13))
        self.shares, self.size = draw.choice(SPLITS), draw.choice([2000, 40_000, 700_000])
        self.unknown, self.noise = draw.choice([0, 0, 0.004, 0.05, 0.2]), draw.choice([0, 0, 3, 5])
        self.has_total_of_parts = len(self.shares) > 1 and draw.random() < 0.5
        self.has_total_of_steps = draw.random() < 0.5
        self.cells = {}
        for year in YEARS:
            self._count(year)
        self.true_cells = dict(self.cells)
        for key, value in self.cells.items():
            self.cells[key] = max(value + (draw.randint(-self.noise, self.noise) if TOTAL in key else 0), 0)
        self.hole = draw.choice([None, None, "", ".."])
        if self.hole is not None:
            self.cells[draw.choice(YEARS), draw.choice(self.steps), draw.choice(list(self.shares))] = self.hole

    def _count(self, year):
        middles = np.array(self.steps) + (self.width or 1) / 2
        weights = np.exp(-0.5 * ((middles - 30) / 5.5) ** 2) if self.width else 1 + 0.05 * np.sin(middles)
        counts = dict(zip(self.steps, self.chance.poisson(self.size * weights / weights.sum()), strict=True))
        counts |= {UNKNOWN: round(self.unknown * self.size)} if self.unknown else {}
        lines = {step: self.chance.multinomial(n, list(self.shares.values())) for step, n in counts.items()}
        lines |= {TOTAL: sum(lines.values())} if self.has_total_of_steps else {}
        for step, line in lines.items():
            self.cells |= {(year, step, part): int(n) for part, n in zip(self.shares, line, strict=True)}
            self.cells |= {(year, step, TOTAL): int(line.sum())} if self.has_total_of_parts else {}

    def truth(self, year, step):
        """Unknown ages are spread, and unknown months are not."""
        births = {
            one: sum(self.true_cells.get((year, one, part), 0) for part in self.shares)
            for one in (*self.steps, UNKNOWN)
        }
        known = sum(births.values()) - births[UNKNOWN]
        return births[step] * (1 + births[UNKNOWN] / known if self.width else 1)

    def content(self):
        draw, word = self.draw, self.word
        if self.width:
            style = draw.choice(["{}", "{} years"])
            names = {age: word(style.format(age if self.width == 1 else f"{age}-{age + 4}")) for age in self.steps}
        else:
            names = dict(zip(self.steps, draw.choice([ENGLISH, ENGLISH, CZECH, self.steps]), strict=True))
        steps = self._ordered({step: names.get(step, word(step)) for _, step, _ in self.cells})
        parts = self._ordered({part: word(part) for *_, part in self.cells})
        axes = [({year: year for year in YEARS}, "Year"), (steps, "Age" if self.width else "Month"), (parts, "Group")]
        axes = axes if len(parts) > 1 else axes[:2]
        across = draw.choice([None, *range(len(axes))])
        down = draw.sample([index for index in range(len(axes)) if index != across], len(axes) - (across is not None))
        columns = {None: word("Number")} if across is None else axes[across][0]
        rows = [[*(word(axes[index][1]) for index in down), *columns.values()]]
        for keys in product(*(axes[index][0] for index in down)):
            places = [dict(zip(down, keys, strict=True)) | {across: column} for column in columns]
            values = [self.cells[place[0], place[1], place.get(2, "")] for place in places]
            rows.append([*(axes[index][0][key] for index, key in zip(down, keys, strict=True)), *values])
        return as_csv([[word("Table of live births")], [], *rows, [], [word("Source: the register")]]).encode()

    def _ordered(self, labels):
        return {TOTAL: labels[TOTAL]} | labels if TOTAL in labels and self.draw.random() < 0.5 else labels

    def answer(self, question):
        """She wants all births, and knows what the words of her own file mean."""
        label = next(
            (one.answer.values["label"] for one in question.choices if getattr(one.answer, "values", {}).get("label")),
            None,
        )
        label = question.values.get("label", label)
        if question.code == "unknown-or-not":
            wanted = ["answer-unknown" if label == self.word(UNKNOWN) else "answer-skip"]
        elif question.code == "which-slice" and self.has_total_of_parts:
            total = self.word(TOTAL)
            return next(
                (one for one in question.choices if one.options.get("select", [""])[0].endswith(f"={total}")), None
            )
        else:
            wanted = ["answer-add", "answer-part"]
        return next((one for one in question.choices if getattr(one.answer, "code", "") in wanted), None)


def read_with_answers(case):
    content, options = case.content(), ReadOptions(measure=case.measure)
    for _ in range(4):
        try:
            return read_file(content, "table.csv", options).series
        except InputError as error:
            if (choice := case.answer(error.problems[0])) is None:
                return None
            options = options.answered(choice)
    return None


def test_truthful_answers_end_in_the_right_values_or_a_refusal():
    whole, read = 0, 0
    for seed in SEEDS:
        series = read_with_answers(case := Case(seed))
        whole += case.hole is None
        if series is None:
            continue
        read += case.hole is None
        found = dict.fromkeys(product(YEARS, case.steps), 0)
        for cell, value in series.values.items():
            found[cell.time, cell.age // case.width * case.width if case.width else cell.age] += value
        # A month with a missing figure is left out. A perturbed total is as right as the sum of its parts.
        found = {key: value for key, value in found.items() if value or case.width}
        assert len(found) >= len(YEARS) * len(case.steps) - (case.hole is not None), seed
        for key, value in found.items():
            truth = case.truth(*key)
            # Perturbed totals cannot confirm a remainder that is smaller than their own noise.
            allowed = 1.3 * case.noise + truth * 8 * case.noise / case.size + 1e-6
            assert value == pytest.approx(truth, abs=allowed), (seed, key)
    assert read >= 0.95 * whole
