"""Delayed registration and inverse projection, against Feeney and Saito's tables and a simulated country."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from projection import InputError, marriage
from projection.marriage.nuptiality.registers.registration import registration_factor, same_year_hazard
from tests.conftest import ROOT
from tests.marriage.simulated import AGES, Country, true_hazard

EXAMPLES = ROOT / "examples"


def paper(number):
    return pd.read_csv(ROOT / f"tests/papers/feeney-saito-table-{number}.csv", comment="#", index_col=0)


def japan(**changes):
    files = {"totals": "first-marriages", "schedule": "model-schedules", "life_table": "life-tables"}
    inputs = {name: EXAMPLES / f"japan-{stem}.csv" for name, stem in files.items()}
    return marriage.inverse(EXAMPLES / "japan-single-women.csv", **inputs | changes).tables


@pytest.fixture(scope="module")
def country():
    return Country()


@pytest.mark.parametrize(
    ("series", "changes", "tolerance"),
    [
        ("series1", {"adjust": False, "life_table": None}, 0.0011),
        ("series2", {"adjust": False}, 0.0011),
        ("series3", {"adjust": False, "schedule": paper(12)}, 0.0007),
        ("series3", {}, 0.004),
    ],
)
def test_progression_matches_feeney_and_saito_table_13(series, changes, tolerance):
    assert_allclose(japan(**changes)["progression"].multiplicative, paper(13)[series], atol=tolerance, rtol=0)


def test_residuals_match_feeney_and_saito_table_10_and_shrink_in_the_second_pass():
    residuals = japan()["residuals"]
    first = residuals.pivot(index="age", columns="year", values="first_residual")
    assert np.median(np.abs(first.to_numpy() - paper(10).to_numpy())) < 1
    assert residuals.final_residual.abs().mean() < 0.6 * residuals.first_residual.abs().mean()


def test_inverse_projection_recovers_a_simulated_country_from_a_wrong_schedule(country):
    years = range(1961, 1971)
    truth = country.occurred(years).merge(women := country.censuses(years, month=6))
    result = marriage.inverse(
        country.censuses([1960, 1965, 1970]).eval("single = women - ever_married"),
        totals=truth.groupby("year").marriages.sum().reset_index(),
        schedule=pd.read_csv(EXAMPLES / "japan-model-schedules.csv", comment="#")[["age", "1976"]],
        life_table=pd.DataFrame({"age": range(50), "survivors": np.exp(-np.arange(50) / 300)}),
        women=women,
    )
    rates = truth.marriages / truth.women
    assert_allclose(result.tables["progression"].additive, rates.groupby(truth.year).sum(), rtol=0.01)
    estimated = result.tables["derived"].value
    assert np.average(truth.age, weights=estimated) == pytest.approx(np.average(truth.age, weights=rates), abs=0.2)


def test_dating_follows_feeney_and_saito_section_2():
    tables = marriage.dating(EXAMPLES / "japan-older-women.csv", age_at_marriage=25).tables
    assert tables["dated"].iloc[-1].tolist() == [1962.5, 0.956, 1]
    assert tables["dated"].set_index("date").ever_married[1957.5] == pytest.approx((0.950 + 0.956) / 2)


@pytest.mark.parametrize("seed", range(4))
def test_rates_convert_there_and_back_and_both_progressions_agree_while_nothing_changes(seed):
    draw = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product([range(2000, 2004), AGES], names=["year", "age"]).to_frame(index=False)
    rates = cells.assign(rate=draw.uniform(0, 0.2, len(cells)))
    there = marriage.progression(rates, per_single_woman=True).tables
    back = marriage.progression(there["converted"][["year", "age", "rate"]], per_single_woman=False).tables
    assert_allclose(back["converted"].single_rate, rates.rate, atol=1e-12)
    assert there["progression"].additive[0] == pytest.approx(1 - np.prod(1 - rates.rate[:35]))
    second = there["converted"].query("year == 2001 and age == 16").iloc[0]
    assert second.rate == pytest.approx(second.single_rate * (1 - rates.rate[0]))


def test_the_marriages_of_1950_match_feeney_and_saito_s_worked_example():
    # Only the diagonal is the paper's: its other cells at long delays are garbled.
    triangle = pd.DataFrame(np.diag([346.0, 217.8, 37.82, 10.71, 5.790, 21.86]), columns=[0, 1, 2, 3, 4, "5+"])
    triangle[0] = [346.0, 365.9, 378.4, 397.2, 416.7, 438.0]
    tables = marriage.registration(triangle.assign(year=range(1950, 1956))).tables
    assert tables["occurrences"].occurred[0] == pytest.approx(640.0, abs=0.05)
    rates = tables["registration_rates"].query("year == 1950").registration_rate
    assert_allclose(rates, [0.541, 0.741, 0.496, 0.279, 0.209], atol=0.0006)


@given(st.floats(0.01, 200))
def test_lambert_s_w_inverts_the_factor(hazard):
    # (A.2), by the midpoint rule: the share of a year's marriages that are registered within it.
    share = np.mean(1 - np.exp(-hazard * (np.arange(100_000) + 0.5) / 100_000))
    assert registration_factor(np.array(hazard)) == pytest.approx(1 / share, rel=1e-6)
    assert same_year_hazard(np.array(share), np.array(1.0)) == pytest.approx(hazard, rel=1e-4)


def test_a_triangle_by_age_recovers_the_simulated_marriages_and_hazard(country):
    years = range(1975, 1990)
    result, truth = marriage.registration(country.triangle(years)), country.occurred(years)
    estimated, true = result.tables["occurrences"].occurred, truth.groupby("year").marriages.sum()
    assert estimated[:12].tolist() == true[:12].tolist()
    assert_allclose(estimated[12:], true[12:], rtol=0.015)
    components = result.tables["components"].query("19 <= age <= 30")
    hazard = np.mean([true_hazard(np.array(year), components.age) for year in years[:12]], axis=0)
    assert_allclose(components.mean_hazard, hazard, rtol=0.1)


def test_the_first_component_is_the_pattern_of_change():
    ages, years = np.arange(20, 30), np.arange(2000, 2008)
    change = np.linspace(1, 2, 10) / np.linalg.norm(np.linspace(1, 2, 10))
    same_year = 1000 / registration_factor(3 + np.outer(years - 2003, change))
    rows = [
        (year + delay, delay, age, 1000 - same_year[i, j] if delay else same_year[i, j])
        for i, year in enumerate(years)
        for j, age in enumerate(ages)
        for delay in (0, 1)
    ]
    table = pd.DataFrame(rows, columns=["year", "delay", "age", "marriages"])
    tables = marriage.registration(table.assign(year=table.year.replace(2008, 2000))).tables
    assert_allclose(tables["components"][["mean_hazard", "component_1"]].T, [np.full(10, 3), change], atol=1e-7)
    assert_allclose(tables["scores"].score_1, years[:-1] - 2003, atol=1e-7)


def test_intercensal_marriages_recover_the_simulated_ones_despite_deaths(country):
    table = marriage.intercensal(country.censuses([1960, 1965])).tables["intercensal"].set_index("age")
    ages = (1961 - country.born[(country.married >= 1961) & (country.married < 1966)]).astype(int)
    assert_allclose(table.marriages[list(range(14, 27))], np.bincount(ages)[14:27], rtol=0.02)
    halved = pd.DataFrame({"year": [0, 5], "age": [20, 25], "women": [100, 50], "ever_married": [20, 40]})
    totals = marriage.intercensal(halved.eval("year = year + 2000")).tables["intercensal_totals"]
    assert totals.marriages[0] == pytest.approx(np.log(2) / 0.5 * (40 - 10))


@pytest.mark.parametrize("month", [12, 6])
def test_calibration_recovers_years_with_no_record_of_delays(country, month):
    years = range(1950, 1990)
    censuses = country.censuses(range(1950, 1990, 5), month)
    result = marriage.calibrate(
        country.same_year(years), triangle=country.triangle(range(1975, 1990)), censuses=censuses, month=month
    )
    table, truth = result.tables["calibration"], country.occurred(years).groupby("year").marriages.sum()
    assert table.same_year[0] < 0.65 * truth[1950]
    assert_allclose(table.occurred, truth, rtol=0.03)
    assert table.hazard_level[3] == pytest.approx(0.5, abs=0.05)


def test_faults_are_named():
    triangle = pd.read_csv(EXAMPLES / "made-up-triangle.csv", comment="#")
    totals = pd.read_csv(EXAMPLES / "japan-first-marriages.csv", comment="#")
    for attempt, message in (
        (lambda: marriage.registration(triangle.drop(index=40)), "delay 1, year 1975: age 20 is missing"),
        (lambda: marriage.registration(pd.concat([triangle, triangle[:1]])), "those of row 0"),
        (lambda: marriage.registration(triangle.query("year < 1977")), "cannot follow"),
        (lambda: japan(totals=totals.eval("marriages = marriages * 1000")), "same unit"),
        (lambda: japan(totals=totals.eval("marriages = marriages / 1000")), "same unit"),
        (lambda: marriage.registration(triangle.eval("year = year - delay").query("year > 1974")), "that of the marr"),
        (lambda: japan(totals=totals.drop(index=7)), "year 1958 is missing"),
        (lambda: marriage.progression(EXAMPLES / "japan-model-schedules.csv", per_single_woman=True), "from 0 to 1"),
    ):
        with pytest.raises(InputError, match=message):
            attempt()


def test_censuses_that_end_before_the_triangle_do_not_set_the_ratio_between_the_sources(country):
    inputs = {"same_year": country.same_year(range(1950, 1990)), "triangle": country.triangle(range(1975, 1990))}
    censuses = country.censuses(range(1950, 1976, 5))
    occurred = marriage.calibrate(**inputs, censuses=censuses).tables["calibration"].occurred
    assert_allclose(occurred, country.occurred(range(1950, 1990)).groupby("year").marriages.sum(), rtol=0.03)
    with pytest.raises(InputError, match="same unit"):
        marriage.calibrate(**inputs, censuses=censuses.eval("women = women / 1000\never_married = ever_married / 1000"))


def test_no_cohort_drops_out_of_an_intercensal_total_unnoticed(country):
    censuses = country.censuses([1960, 1970])
    assert "too young for the table of 1960" in marriage.intercensal(censuses.query("age >= 15")).remarks[0]
    with pytest.raises(InputError, match="age 22 is missing"):
        marriage.intercensal(censuses.query("age != 22"))
    with pytest.raises(InputError, match="seems to hold shares"):
        marriage.intercensal(censuses.eval("ever_married = 100 * ever_married / women"))


def test_k_matches_feeney_and_saito_table_12_whatever_the_schedule_s_scale():
    assert_allclose(japan()["progression"].multiplier[-2:], [1.08406, 1.08586], rtol=0.002)
