"""The tables of women, and of why the number of births changes."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from projection.model.lexis import AGES, Floats, quotient, span
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.women.known import counted_years
from projection.model.women.projecting import Women
from schemas.results import BIRTH_EFFECTS


def women_table(women: Women, timeline: Timeline, last_birth_year: int) -> pd.DataFrame:
    """Return the women by variant, year and age, from the first year that has any.

    An observed year without a count of its own has estimated women.
    """
    numbers = np.array(list(women.by_variant.values()))
    is_known = np.isfinite(numbers[0, :, 0])
    years = span(women.mothers.past.first_year, timeline.horizon)[is_known]
    counted = counted_years(women.mothers.known.stored_years, last_birth_year)
    stages = [years > timeline.base_year, np.isin(years, list(counted))]
    status = np.select(stages, ["projected", "observed"], "estimated").astype(object)
    variant, year, age = np.indices(numbers[:, is_known].shape).reshape(3, -1)
    names = np.array(list(women.by_variant), dtype=object)
    columns = {"variant": names[variant], "year": years[year], "age": AGES[age], "women": numbers[:, is_known].ravel()}
    return pd.DataFrame(columns | {"status": status[year]})


def change_table(
    scenarios: Sequence[Scenario], women: Women, timeline: Timeline, counted: float | None
) -> pd.DataFrame:
    """Return each projected year's change in births since the base year, split into its causes by `split_births`.

    The base year's births are those that were `counted`, or else its rates times its women.
    """
    years, tables = span(timeline.base_year + 1, timeline.horizon), []
    for scenario in scenarios:
        rates = scenario.surface.until(timeline.horizon).rates[-len(years) - 1 :].sum(axis=2)
        mothers = women.by_variant[scenario.name][-len(years) - 1 :]
        births = (rates * mothers).sum(axis=1)
        base = counted or births[0]
        # Any gap between the counted births and rates times women lies in the base year's rates.
        rates[0] *= quotient(np.array(base), births[0], 1.0)
        effects = dict(zip(BIRTH_EFFECTS, split_births(mothers, rates), strict=True))
        columns = {"variant": scenario.name, "year": years, "births": births[1:], "change": births[1:] - base}
        tables.append(pd.DataFrame(columns | effects))
    return pd.concat(tables, ignore_index=True)


def split_births(women: Floats, rates: Floats) -> Floats:
    """What the number of women N, their shares by age c and the rates f each add to B = N · Σ c(a) f(a).

    Both are shaped (year, age), and each later year is set against the first. By Das Gupta's rule, a factor's effect
    is its mean over the six orders of changing the three, so the effects sum to the change.
    """
    numbers = women.sum(axis=1, keepdims=True)
    factors = (numbers, quotient(women, numbers, 0.0), rates)
    effects = np.zeros((len(factors), len(women) - 1))
    for are_changed in product((False, True), repeat=len(factors)):
        number, shares, by_age = (one[1:] if new else one[:1] for one, new in zip(factors, are_changed, strict=True))
        births = (number * shares * by_age).sum(axis=1)
        for factor, is_changed in enumerate(are_changed):
            # A factor is changed first in two of the orders and last in two, and once after each of the others.
            weight = 1 / 6 if sum(are_changed) - is_changed == 1 else 1 / 3
            effects[factor] += weight * (births if is_changed else -births)
    return effects
