"""What must hold whatever an office assumes, on seeded random assumptions for made-up and real populations."""

import os
import random
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from projection.model.inputs import Inputs, model_inputs
from projection.model.method import fit_schedules, project_from
from projection.readers.assumptions.files import validate_assumptions
from projection.readers.observations import read_frame
from schemas.measures import Measure
from schemas.settings import Settings
from tests import made_up

SEEDS = range(int(os.environ.get("TEST_SEEDS", 6)))
SIDES = {"medium": 0, "high": 1, "low": -1}


class Population:
    """Fitted once, and then projected under many assumptions."""

    def __init__(self, births, marriages=None, base_year=None):
        self.observed = births[births.year <= (base_year or births.year.max())]
        self.base_year = int(self.observed.year.max())
        inputs = Inputs(
            read_frame(self.observed, "births", Measure.BIRTH_RATE),
            None if marriages is None else read_frame(marriages, "marriages", Measure.EVER_MARRIED),
        )
        self._fits = fit_schedules(model_inputs(inputs, None), Settings())
        self.data_led = self.project({"medium": {"rule": "data-led"}})
        self.tfr = self.observed.groupby("year").rate.sum().iloc[-1]

    def project(self, variants, **top):
        content = {"couples": made_up.COUPLES, "variants": variants} | top
        return project_from(self._fits, validate_assumptions(content, "random"), Settings())

    def cohort(self, cohort):
        return self.data_led.tables["cohort_indices"].set_index("cohort").loc[cohort]


@pytest.fixture(scope="module")
def japan(japan_like):
    return Population(japan_like.births, japan_like.censuses)


@pytest.fixture(scope="module")
def populations(data_or_none, japan, nordic_births):
    third = pd.read_csv(data_or_none / "backtest/USA.csv") if data_or_none else made_up.NORTHLAND.births
    without_orders = third.groupby(["year", "age"], as_index=False).rate.sum().assign(order="all")
    return [japan, Population(nordic_births["SWE"]), Population(without_orders, base_year=1990)]


def by_cohort(result, column):
    return result.tables["cohort_indices"].pivot(index="cohort", columns="variant", values=column)


def factors(draw, start):
    gamma, age, kappa = draw.uniform(0.15, 0.35), draw.uniform(28, 31), draw.uniform(0.85, 1.05)
    gaps = draw.uniform(0, 0.06), draw.uniform(0, 0.8), draw.uniform(0.02, 0.1)
    return {
        name: made_up.variant(
            never_married=gamma - side * gaps[0],
            mean_age_at_first_marriage=age - side * gaps[1],
            kappa=kappa + side * gaps[2],
        )
        for name, side in SIDES.items()
    }


def ctfrs(draw, start):
    level, gap = start.ctfr * draw.uniform(0.85, 1.25), draw.choice([0.01, 0.1, 0.25])
    extra = (
        {"childless": draw.uniform(0.2, 0.35)} if "parity_0" in start and level > 1.1 and draw.random() < 0.5 else {}
    )
    return {name: {"ctfr": level + side * gap} | extra for name, side in SIDES.items()}


def waypoints(draw, population):
    years = sorted(draw.sample(range(population.base_year + 4, population.base_year + 45, 4), draw.randint(1, 4)))
    tfr = population.tfr + np.cumsum([draw.uniform(-0.1, 0.15) for _ in years])
    variants = {
        name: {
            "tfr": {
                year: value + side * draw.choice([0, 0.001, 0.15])
                for year, value in zip(years, tfr.tolist(), strict=True)
            }
        }
        for name, side in SIDES.items()
    }
    start = population.data_led.tables["period_indices"].set_index("year").mean_age_at_birth[population.base_year]
    variants["medium"]["mean_age"] = {population.base_year + draw.randint(15, 40): start + draw.uniform(-1, 2)}
    return variants


def mixed(draw, population, start):
    near = {population.base_year + draw.randint(1, 3): population.tfr + draw.uniform(-0.03, 0.03)}
    medium = draw.choice(
        [{"rule": "data-led"}, {"rule": "constant"}, {"tfr": near, "ctfr": start.ctfr * draw.uniform(0.95, 1.15)}]
    )
    year = population.base_year + draw.randint(8, 30)
    high = {"from": "medium", "tfr_difference": {year: draw.uniform(0, 0.3)}}
    return {"low": {"from": "medium", "tfr_ratio": {year: draw.uniform(0.75, 1)}}, "medium": medium, "high": high}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["factors", "ctfr", "waypoints", "mixed"])
def test_ordered_assumptions_keep_everything_that_always_holds(populations, kind, seed):
    draw = random.Random(f"{kind} {seed}")
    population = populations[0 if kind == "factors" else seed % len(populations)]
    reference = population.base_year - draw.randint(0, 20)
    start = population.cohort(min(reference, population.base_year))
    variants = {
        "factors": lambda: factors(draw, start),
        "ctfr": lambda: ctfrs(draw, start),
        "waypoints": lambda: waypoints(draw, population),
        "mixed": lambda: mixed(draw, population, start),
    }[kind]()
    result = population.project(variants, reference_cohort=reference)

    made_up.assert_invariants(result.asfr, result.period, result.cohort, population.observed)
    cohorts = result.tables["cohort_indices"].set_index(["variant", "cohort"])
    shares = cohorts.filter(regex="parity_|progression_|gamma").dropna(axis=1, how="all").dropna()
    assert ((shares >= -1e-9) & (shares <= 1 + 1e-9)).all().all()
    period = result.tables["period_indices"].set_index(["variant", "year"])
    columns = {"never_married": "gamma", "childless": "parity_0", "mean_age": "mean_age_at_birth"}
    for name, variant in variants.items():
        for key, stated in variant.items():
            if key in ("tfr", "mean_age"):
                assert period.loc[name, columns.get(key, key)][list(stated)].to_dict() == pytest.approx(
                    stated, abs=1e-6
                )
            elif isinstance(stated, float):
                np.testing.assert_allclose(cohorts.loc[name].loc[reference:, columns.get(key, key)], stated, atol=1e-5)
    if population is populations[0]:
        assert cohorts[["gamma", "ceb_star", "kappa", "delta"]].notna().all().all()
    if kind == "factors":
        kappa = by_cohort(result, "kappa")
        assert (kappa.low <= kappa.high + 1e-3).all()


def rates_by_age(draw, population):
    """Some or all ages, in groups that differ between the years, up to a fifth away from the forecast."""
    forecast = population.data_led.asfr_all_orders.pivot(index="year", columns="age", values="rate")
    first, last = draw.choice([(15, 50), (15, 50), (20, 30), (15, 35), (35, 50)])
    stated = {}
    for year in draw.sample(range(population.base_year + 8, population.base_year + 45, 6), draw.randint(1, 3)):
        edges, tilt, level = [*range(first, last, draw.choice([1, 5, 10])), last], draw.uniform(-1, 1), draw.random()
        wanted = forecast.loc[year] * (0.9 + 0.2 * level + tilt * (made_up.AGES - 30) / 150)
        stated[year] = {f"{young}-{old - 1}": wanted.loc[young : old - 1].mean() for young, old in pairwise(edges)}
    return stated, last - first == 35


@pytest.mark.parametrize("seed", SEEDS)
def test_rates_by_age_are_met_and_smooth_whatever_else_is_assumed(populations, seed):
    draw, population = random.Random(f"rates {seed}"), populations[seed % len(populations)]
    base_year, (asfr, has_all_ages) = population.base_year, rates_by_age(draw, population)
    medium = {"asfr": asfr, "reason": "By age."}
    if not has_all_ages and draw.random() < 0.7:
        led = population.data_led.tables["period_indices"].set_index("year").loc[base_year + 30]
        medium |= draw.choice([{}, {"mean_age": {base_year + 30: led.mean_age_at_birth + draw.uniform(-0.3, 0.3)}}])
        medium["tfr"] = {base_year + 30: led.tfr * draw.uniform(0.95, 1.1)}
    lower = {year: {ages: 0.9 * rate for ages, rate in rates.items()} for year, rates in asfr.items()}
    variants = {"medium": medium, "high": {"from": "medium", "tfr_ratio": {base_year + 9: 1.1}}, "low": {"asfr": lower}}
    uncertainty = draw.choice(["data-led", "medium", "none"])
    exceptional = draw.sample(range(base_year - 12, base_year), draw.randint(0, 2))
    result = population.project(variants, uncertainty=uncertainty, exceptional_years=exceptional)

    made_up.assert_invariants(result.asfr, result.period, result.cohort, population.observed)
    rates = result.asfr_all_orders.query("variant == 'medium'").pivot(index="year", columns="age", values="rate")
    for year, stated in asfr.items():
        for ages, rate in stated.items():
            young, old = map(int, ages.split("-"))
            assert rates.loc[year, young:old].mean() == pytest.approx(rate, abs=1e-9)
    period = result.tables["period_indices"].query("variant == 'medium'").set_index("year")
    for key, column in (("tfr", "tfr"), ("mean_age", "mean_age_at_birth")):
        assert period[column][list(medium.get(key, {}))].to_dict() == pytest.approx(medium.get(key, {}))
    future, peak = rates.loc[base_year + 8 :].to_numpy(), rates.loc[base_year].max()
    assert np.abs(np.diff(future, 2, axis=1)).max() < 0.15 * peak
    assert np.abs(np.diff(future, 2, axis=0)).max() < 0.02 * peak
    assert np.allclose(result.intervals.tfr, period.tfr.loc[base_year + 1 :]) == (uncertainty == "medium")


@pytest.mark.parametrize("seed", SEEDS[:3] if len(SEEDS) < 10 else SEEDS)
def test_what_happened_in_an_exceptional_year_changes_no_projected_tfr(japan_like, seed):
    draw, births = random.Random(seed), japan_like.births.query("year > 1995")
    base_year = births.year.max()
    years = [base_year - draw.randint(0, 1), base_year - draw.randint(1, 12)]
    shocked = births.assign(rate=births.rate.mask(births.year.isin(years), births.rate * draw.uniform(0.7, 1.2)))
    variants = {
        "medium": {"rule": "data-led"},
        "path": {"tfr": {base_year + 15: 1.5}, "mean_age": {base_year + 20: 33.0}},
        "ages": {"asfr": {base_year + 20: {"20-29": 0.03}}},
        "held": {"rule": "constant"},
    }
    calm, after_shock = (Population(one).project(variants, exceptional_years=years) for one in (births, shocked))
    np.testing.assert_allclose(*(one.period.tfr[one.period.year > base_year] for one in (calm, after_shock)), atol=1e-9)
    observed = after_shock.period.query("variant == 'medium' and year <= @base_year").tfr
    np.testing.assert_allclose(observed, shocked.groupby("year").rate.sum())


@pytest.mark.parametrize("seed", SEEDS)
def test_later_marriage_never_gives_earlier_first_births(japan, seed):
    draw = random.Random(seed)
    earlier, top = factors(draw, None)["medium"], {"reference_cohort": japan.base_year - draw.randint(5, 22)}
    if seed % 2:
        earlier |= {"kappa": None, "children_per_couple": draw.uniform(1.5, 1.9)}
    later = earlier | {"mean_age_at_first_marriage": earlier["mean_age_at_first_marriage"] + draw.uniform(0.1, 1.5)}
    together = by_cohort(japan.project({"medium": earlier, "later": later}, **top), "mean_age_at_birth_1")
    alone = by_cohort(japan.project({"medium": later}, **top), "mean_age_at_birth_1").medium
    for delay in (together.later - together.medium, alone - together.medium):
        assert delay.min() > -0.005
        assert delay.loc[top["reference_cohort"] :].min() > 0.03


@pytest.mark.parametrize("seed", SEEDS)
def test_a_higher_target_lowers_no_cohorts_fertility(populations, seed):
    draw, population = random.Random(seed), populations[seed % len(populations)]
    top = {"reference_cohort": population.base_year - draw.randint(0, 25)}
    lower = {"ctfr": population.cohort(top["reference_cohort"]).ctfr * draw.uniform(0.8, 1.25)}
    higher = {"ctfr": lower["ctfr"] + draw.choice([0.01, 0.05, 0.3])}
    if population is populations[0] and seed % 2:
        lower = factors(draw, None)["medium"]
        higher = lower | {"kappa": lower["kappa"] + draw.choice([0.01, 0.05, 0.2])}
    together = by_cohort(population.project({"medium": lower, "higher": higher}, **top), "ctfr")
    alone = by_cohort(population.project({"medium": higher}, **top), "ctfr").medium
    assert min((together.higher - together.medium).min(), (alone - together.medium).min()) > -0.01
