from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from projection.model.curves import glg
from projection.model.curves.coale_mcneil import CoaleMcNeil
from projection.model.curves.japan_adjustments import birth_adjustment, first_marriage_adjustment
from projection.model.curves.marriage import lifetime_measures, with_measures
from projection.model.curves.schedules import EXACT_AGES, Schedules

Z = np.linspace(-5, 5, 41)
TABLES = pd.read_csv(Path(__file__).parents[1] / "papers/kaneko-2002-tables.csv", comment="#")


def kaneko_schedules(adjustment):
    parameters = np.column_stack([TABLES.level, TABLES["mode"], np.log(TABLES.scale), TABLES["shape"]])
    return Schedules(TABLES.cohort.to_numpy(), parameters, adjustment)


def one(level=0.9, mode=26.0, scale=4.0, shape=-0.7, adjustment=None):
    return Schedules(np.array([2000]), np.array([[level, mode, np.log(scale), shape]]), adjustment)


def test_coale_mcneil_standard_matches_kaneko_2003():
    mode, scale, shape = CoaleMcNeil(1.145, 1.896, -0.805).to_glg()
    assert shape == pytest.approx(-1.287, abs=5e-4)
    assert (mode, scale) == pytest.approx((-0.5390, 0.6787), abs=5e-5)
    back = CoaleMcNeil.from_glg(mode, scale, shape)
    assert (back.alpha, back.beta, back.mu) == pytest.approx((1.145, 1.896, -0.805))
    assert back.constant == pytest.approx(1.2813, abs=1e-3)
    standard = one(1, mode, scale, shape)
    assert (standard.mean[0], standard.standard_deviation[0]) == pytest.approx((0, 1), abs=1e-3)


def test_japanese_standard_matches_kaneko_equation_20():
    standard = CoaleMcNeil.standard(-0.9123)
    found = (standard.constant, standard.alpha, standard.beta, standard.mu)
    assert found == pytest.approx((1.226, 1.351, 1.125, -0.2553), abs=6e-4)


def test_coale_mcneil_form_needs_a_right_skew():
    with pytest.raises(ValueError, match="negative shape"):
        CoaleMcNeil.from_glg(25, 3, 0.2)


@pytest.mark.parametrize("shape", [-2.5, -1.287, -0.21, -0.19, -0.02, -0.0049, 0.0051, 0.02, 0.19, 0.6, 1, 2.5])
def test_distribution_matches_scipy_loggamma(shape):
    k = shape**-2
    oracle, y, shape = stats.loggamma(k), shape * Z + np.log(k), np.array(shape)
    np.testing.assert_allclose(np.exp(glg.log_density(Z, shape)), oracle.pdf(y) * abs(shape), rtol=1e-8, atol=1e-200)
    np.testing.assert_allclose(glg.cdf(Z, shape), oracle.cdf(y) if shape > 0 else oracle.sf(y), atol=1e-9)
    assert glg.mean(shape) == pytest.approx((oracle.mean() - np.log(k)) / shape, abs=1e-9)
    assert glg.variance(shape) == pytest.approx(oracle.var() * k, abs=1e-9)


@pytest.mark.parametrize("shape", [0.0, 1e-12, -1e-12])
def test_distribution_is_normal_at_zero(shape):
    shape = np.array(shape)
    np.testing.assert_allclose(glg.log_density(Z, shape), stats.norm.logpdf(Z), atol=1e-10)
    np.testing.assert_allclose(glg.cdf(Z, shape), stats.norm.cdf(Z), atol=1e-11)
    assert (glg.mean(shape), glg.variance(shape)) == pytest.approx((0, 1))


@given(st.floats(20, 38), st.floats(2.5, 7), st.floats(-1.5, 1), st.sampled_from([None, "marriage", "2"]))
def test_slopes_match_finite_differences(mode, scale, shape, event):
    adjustment = event and (first_marriage_adjustment() if event == "marriage" else birth_adjustment(event))
    schedule = one(0.8, mode, scale, shape, adjustment)
    rates, slopes = schedule.rates_with_slopes()
    assert (rates >= 0).all()
    for index, step in enumerate(1e-7 * np.eye(4)):
        up, down = (Schedules(schedule.cohorts, schedule.parameters + s, adjustment).rates() for s in (step, -step))
        np.testing.assert_allclose(slopes[:, index], (up - down) / 2e-7, atol=2e-6)


@given(st.floats(20, 38), st.floats(2.5, 7), st.floats(-1.5, 1))
def test_rates_are_the_increments_of_the_cumulative_schedule(mode, scale, shape):
    schedule = one(0.8, mode, scale, shape)
    np.testing.assert_allclose(schedule.rates(), np.diff(schedule.cumulative(EXACT_AGES)), atol=1e-7)


@pytest.mark.parametrize("order", [None, "1", "2", "3", "4", "5+"])
def test_kaneko_adjustments_integrate_to_zero(order):
    adjustment = birth_adjustment(order) if order else first_marriage_adjustment()
    assert np.abs(adjustment.values).max() > 0.007
    assert integrate.trapezoid(adjustment.values, adjustment.z) == pytest.approx(0, abs=2e-4)


def test_measures_match_kaneko_tables_1_and_2():
    found = lifetime_measures(kaneko_schedules(first_marriage_adjustment()))
    np.testing.assert_allclose(100 * found["gamma"], TABLES.gamma, atol=0.25)
    np.testing.assert_allclose(found["mean_age_at_first_marriage"], TABLES["mean"], atol=0.04)
    np.testing.assert_allclose(found["median_age_of_those_marrying"], TABLES.median1, atol=0.02)
    np.testing.assert_allclose(found["age_when_half_married"], TABLES.median2, atol=0.02)
    misprinted = (TABLES.table == "2b") & (TABLES.cohort >= 1963)  # These repeat Table 2c.
    np.testing.assert_allclose(found["sd_age_at_first_marriage"][~misprinted], TABLES.sd[~misprinted], atol=0.03)


def test_kaneko_table_1_cannot_be_met_without_the_adjustment():
    found = lifetime_measures(kaneko_schedules(None))["sd_age_at_first_marriage"]
    assert np.abs(found - TABLES.sd)[TABLES.table == "1"].max() > 0.15


@given(st.floats(0.02, 0.6), st.floats(20, 34))
def test_a_schedule_takes_any_usual_gamma_and_mean_age(gamma, mean):
    moved = with_measures(one(adjustment=first_marriage_adjustment()), np.array([gamma]), np.array([mean]))
    found = lifetime_measures(moved)
    assert (found["gamma"][0], found["mean_age_at_first_marriage"][0]) == pytest.approx((gamma, mean), abs=1e-8)
    assert np.isnan(found["age_when_half_married"][0]) == (gamma > 0.5) or gamma == pytest.approx(0.5)
