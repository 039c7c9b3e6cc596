"""Each variant's women and births, against a made-up population whose future is known, and against the UN."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest

import projection
from benchmarks import births as benchmark
from projection.model.results.births import split_births
from schemas.errors import InputError
from tests.made_up import AGES, assert_invariants, few_rates

BASE_YEAR, HORIZON = 2011, 2070
RATES = few_rates(range(1975, BASE_YEAR + 1))
BY_AGE = RATES.pivot(index="year", columns="age", values="rate")
FROZEN = {"medium": {"rule": "constant"}}


def simulated(arriving=0.0, leaving=0.0, level=1.0, first_age=15, years=range(1975, BASE_YEAR + 1)):
    """A cohort-component population, with so many `arriving` at each age from 20 to 29, and that share `leaving`.

    After the base year they have `level` times its rates.
    """
    women, rows, born_before = 50_000 * (1 + 0.1 * np.sin(np.arange(50) / 4)), [], None
    is_mobile = np.isin(np.arange(50), range(20, 30))
    for year in range(1975, HORIZON + 1):
        women = np.roll(women, 1) * 0.9996 * (1 - leaving * is_mobile) + arriving * is_mobile
        born = women[15:] @ BY_AGE.loc[min(year, BASE_YEAR)] * (level if year > BASE_YEAR else 1)
        women[0], born_before = 0.486 * (born + (born_before or born)) / 2, born
        rows += [(year, age, women[age], born) for age in range(first_age, 50) if year in years]
    return pd.DataFrame(rows, columns=["year", "age", "women", "births"])


def project(women, variants=FROZEN, horizon=HORIZON, edition=None, **top):
    assumptions = variants and {"variants": variants} | top
    women = women[["year", "age", "women"]]
    return projection.project(RATES, women=women, assumptions=assumptions, horizon=horizon, edition=edition)


def births(result):
    return result.tables["period_indices"].pivot(index="year", columns="variant", values="births")


def women_of(result, variant="medium"):
    return result.tables["women"].query("variant == @variant").pivot(index="year", columns="age", values="women")


def true_births(**course):
    return simulated(years=range(BASE_YEAR + 1, HORIZON + 1), **course).groupby("year").births.first()


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.slow
def test_each_variants_births_agree_with_the_uns(data):
    ratios = benchmark.against_the_un()
    assert ratios.shape == (3, 5)
    np.testing.assert_allclose(ratios, 1, atol=0.04)
    np.testing.assert_allclose(ratios / ratios.loc["medium"], 1, atol=0.02)


@pytest.mark.parametrize("migration", [{}, {"arriving": 1500}, {"leaving": 0.02}, {"arriving": 15_000}])
@pytest.mark.parametrize("first_age", [0, 15])
def test_steady_migration_is_carried_on_for_sixty_years(migration, first_age):
    result = project(simulated(first_age=first_age, **migration))
    np.testing.assert_allclose(births(result).medium.loc[BASE_YEAR + 1 :], true_births(**migration), rtol=0.01)
    assert ("girls-counted" in codes(result)) == (first_age == 0)
    assert not [note for note in result.notes if note.warning]


@pytest.mark.parametrize("last_stored", [2030, HORIZON])
def test_stored_women_of_another_fertility_are_corrected_by_the_variants_own_births(last_stored):
    stored = simulated(arriving=1500, level=1.4, years=range(1975, last_stored + 1))
    result = project(stored)
    np.testing.assert_allclose(births(result).medium.loc[BASE_YEAR + 1 :], true_births(arriving=1500), rtol=0.015)

    both = result.tables["women"].merge(stored, on=["year", "age"]).query("year - age <= @BASE_YEAR")
    np.testing.assert_allclose(both.women_x, both.women_y, rtol=1e-12)
    assert set(both.status[both.year > BASE_YEAR]) == {"projected"}


@pytest.mark.slow
def test_earlier_editions_keep_their_births_and_warn_after_fifteen_years():
    stored = simulated(years=range(1975, HORIZON + 1))
    for edition in (1, 2):
        result = project(stored, None, edition=edition)
        cells = result.asfr.merge(stored[["year", "age", "women"]])
        expected = (cells.rate * cells.women).groupby([cells.year, cells.variant]).sum().unstack()
        np.testing.assert_allclose(births(result), expected)
        assert "women" not in result.tables
        assert "from 2027 on" in next(note.text for note in result.notes if note.code == "same-women")
    assert "same-women" not in codes(project(stored, None, horizon=2026, edition=2))
    assert "same-women" not in codes(project(simulated(), None, edition=2))
    assert "same-women" not in codes(project(stored, None))


def test_the_rates_are_those_of_edition_2():
    second, third = (project(simulated(), None, edition=edition) for edition in (2, 3))
    for table in ("asfr", "intervals", "cohort_indices"):
        pd.testing.assert_frame_equal(second.tables[table], third.tables[table], check_exact=True)


def test_migration_can_be_scaled_or_turned_off_for_all_variants_or_one():
    variants = FROZEN | {
        "closed": {"from": "medium", "migration": {"scale": 0}},
        "double": {"from": "medium", "migration": {"scale": 2}},
        "child": {"from": "closed"},
    }
    women = simulated(arriving=1500)
    result = project(women, variants)
    closed, usual, double = (women_of(result, name).loc[2025, 35] for name in ("closed", "medium", "double"))
    # The cohort aged 35 in 2025 was 21 in the base year, and so had eight years of arrivals ahead of it.
    assert closed == pytest.approx(women.query("year == 2011 and age == 21").women.item(), rel=0.01)
    assert (usual - closed, double - usual) == pytest.approx((8 * 1500, 8 * 1500), rel=0.01)
    assert births(result).child.equals(births(result).closed)
    assert births(project(women, migration={"scale": 0})).medium.equals(births(result).closed)


def test_the_office_chooses_the_years_that_migration_is_taken_from():
    women = simulated()
    # A wave brings 3,000 women of each age from 20 to 29 in each of the last three years.
    for year, age in itertools.product(range(2009, 2012), range(20, 30)):
        women.loc[(women.year - women.age == year - age) & (women.year >= year), "women"] += 3000

    def arrivals(**migration):
        found = women_of(project(women, migration=migration or None))
        return found.loc[2041, 25] - found.loc[2040, 24]

    assert arrivals(first_year=1998, last_year=2008) == pytest.approx(0, abs=30)
    assert arrivals(first_year=2008) == pytest.approx(3000, abs=30)
    assert arrivals() == pytest.approx(900, abs=30)
    with pytest.raises(InputError, match="key migration: the women are known from 1975 to 2011"):
        arrivals(first_year=1960)


@pytest.mark.parametrize(
    ("years", "code", "tolerance"),
    [
        (range(1981, 2012, 5), "women-projected", 0.02),
        (range(2010, 2012), "women-from-few-years", 0.08),
        (range(1990, 2004), "women-end-early", 0.02),
        ([1991, 2011], "women-far-apart", 0.07),
    ],
)
def test_censuses_and_short_histories_give_births_and_say_what_they_rest_on(years, code, tolerance):
    result = project(simulated(arriving=1000, years=years))
    assert code in codes(result)
    np.testing.assert_allclose(births(result).medium.loc[BASE_YEAR + 1 :], true_births(arriving=1000), rtol=tolerance)
    status = result.tables["women"].query("year <= @BASE_YEAR").groupby("year").status.first()
    assert list(status.index[status == "observed"]) == list(years)


def test_one_count_with_girls_is_enough_where_nobody_migrates():
    result = project(simulated(first_age=0, years=[BASE_YEAR]))
    assert {"women-counted-once", "girls-counted"} <= codes(result)
    np.testing.assert_allclose(births(result).medium.loc[BASE_YEAR + 1 :], true_births(), rtol=0.03)


def test_girls_who_were_counted_once_are_used_beside_a_long_history():
    women = simulated(arriving=1000, first_age=0).query("age >= 15 or year == @BASE_YEAR")
    result = project(women)
    assert "girls-counted" in codes(result)
    np.testing.assert_allclose(births(result).medium.loc[BASE_YEAR + 1 :], true_births(arriving=1000), rtol=0.01)
    more = project(women.assign(women=women.women * (1 + (women.age == 5))))
    assert list((women_of(more)[15] / women_of(result)[15]).loc[2020:2022].round(2)) == [1, 2, 1]


def test_no_assumption_moves_the_women_up_to_the_base_year():
    result = project(
        simulated(arriving=1000, years=range(1990, 2004)), FROZEN | {"closed": {"migration": {"scale": 0}}}
    )
    assert births(result).medium.loc[:BASE_YEAR].equals(births(result).closed.loc[:BASE_YEAR])
    assert births(result).closed[2020] < births(result).medium[2020]


def test_a_projection_with_no_history_is_not_marked_observed():
    women = project(simulated(years=range(2008, 2041))).tables["women"]
    assert set(women.status[women.year <= BASE_YEAR]) == {"estimated"}


def test_women_that_do_not_follow_on_and_a_high_mortality_are_warned_of():
    women = simulated(years=range(1975, 2031))
    result = project(women.assign(women=women.women * np.where(women.year > BASE_YEAR, 0.8, 1)))
    assert "by -20% in 2012 alone" in next(note.text for note in result.notes if note.code == "women-jump")

    dying = simulated(leaving=0.02)[["year", "age", "women"]]
    assert "deaths-hardly-fall" in codes(projection.project(RATES.eval("rate = 2 * rate"), women=dying))
    assert "deaths-hardly-fall" not in codes(projection.project(RATES, women=dying))


def test_the_intervals_widen_where_the_women_are_less_well_known():
    histories = (range(1975, 2012), [BASE_YEAR], range(1975, 1996))
    tables = [project(simulated(years=years)).tables["births_intervals"].set_index("year") for years in histories]
    known, counted_once, long_ago = (np.log(table.upper80 / table.lower80) for table in tables)
    assert counted_once[2026] > 1.2 * known[2026]
    assert long_ago[2012] > 2 * known[2012]


def test_women_who_were_counted_after_the_base_year_are_not_used():
    women = simulated(arriving=1000)[["year", "age", "women"]]
    doubled = women.assign(women=women.women * (1 + (women.year > 2000)))
    as_then = projection.project(RATES.query("year <= 2000"), women=women.query("year <= 2000"))
    later = projection.project(RATES, women=doubled, base_year=2000)
    for table in ("women", "births_intervals"):
        pd.testing.assert_frame_equal(as_then.tables[table], later.tables[table])
    assert "women-are-hindsight" in codes(later)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_what_always_holds_of_women_and_births(seed):
    draw = random.Random(seed)
    years = range(draw.choice([1975, 2003, 2010]), draw.choice([2010, 2011, 2035, HORIZON]) + 1)
    course = {"arriving": draw.choice([0, 4000]), "leaving": draw.choice([0, 0.1]), "level": draw.uniform(0.5, 2)}
    women = simulated(first_age=draw.choice([0, 10, 15]), years=years, **course)
    women["women"] *= draw.choice([0.001, 1]) * np.random.default_rng(seed).lognormal(0, 0.03, len(women))
    variants = {
        "medium": {"tfr": {2035: draw.uniform(1.2, 2.2)}},
        "high": {"from": "medium", "tfr_difference": {2035: draw.uniform(0.01, 0.8)}},
        "low": {"from": "medium", "tfr_ratio": {2035: draw.uniform(0.4, 0.99)}},
    }
    result = project(women, variants, migration={"scale": draw.choice([0, 0.5, 1, 3])})
    assert_invariants(result.asfr, result.period, result.cohort, RATES)

    low, medium, high = (women_of(result, name) for name in ("low", "medium", "high"))
    assert ((low >= 0) & (low <= medium + 1e-9) & (medium <= high + 1e-9)).all(axis=None)
    is_born = medium.index.to_numpy()[:, None] - AGES <= BASE_YEAR
    assert ((low == high) == is_born).all(axis=None)

    cells = result.asfr.merge(result.tables["women"], on=["variant", "year", "age"])
    expected = (cells.rate * cells.women).groupby([cells.year, cells.variant]).sum().unstack()
    np.testing.assert_allclose(births(result).loc[BASE_YEAR:], expected.loc[BASE_YEAR:], rtol=1e-12)

    change = result.tables["births_change"]
    np.testing.assert_allclose(change.filter(like="effect").sum(axis=1), change.change, atol=1e-6)
    np.testing.assert_allclose(change.births - change.change, expected.medium[BASE_YEAR])

    bounds = result.tables["births_intervals"][["lower95", "lower80", "births", "upper80", "upper95"]]
    assert len(bounds) == HORIZON - BASE_YEAR
    assert (np.diff(bounds) > 0).all()


def test_the_intervals_are_wider_than_the_rates_alone_and_more_so_where_migration_has_swung():
    calm = simulated()
    swinging = calm.assign(women=calm.women * (1 + 0.03 * np.sin(calm.year / 2)))
    results = [project(women, {"medium": {"rule": "data-led"}}) for women in (calm, swinging)]
    tables = [results[0].intervals, *(result.tables["births_intervals"] for result in results)]
    of_rates, of_calm, of_swinging = (np.log(table.upper80 / table.lower80).to_numpy() for table in tables)
    assert ((of_rates < of_calm) & (of_calm < of_swinging)).all()
    # From the second generation on, the daughters carry the errors of their mothers' years too.
    assert of_calm[-1] / of_rates[-1] > 1.25 * of_calm[14] / of_rates[14]
    np.testing.assert_allclose(tables[1].births, births(results[0]).medium.loc[BASE_YEAR + 1 :])


def test_the_change_in_births_is_each_factors_mean_effect_over_all_orders():
    women, rates = np.array([[100.0, 300.0], [300.0, 200.0]]), np.array([[0.1, 0.05], [0.08, 0.07]])
    factors = [women.sum(axis=1), women / women.sum(axis=1, keepdims=True), rates]

    def born(changed):
        number, shares, by_age = (values[int(index in changed)] for index, values in enumerate(factors))
        return number * shares @ by_age

    effects = np.zeros(3)
    for order in itertools.permutations(range(3)):
        for step, factor in enumerate(order):
            effects[factor] += (born(order[: step + 1]) - born(order[:step])) / 6
    np.testing.assert_allclose(split_births(women, rates)[:, 0], effects)
    np.testing.assert_allclose(split_births(women[[0, 0]] * [[1], [1.2]], rates[[0, 0]])[:, 0], [5, 0, 0], atol=1e-12)
