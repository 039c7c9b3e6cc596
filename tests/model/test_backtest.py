"""The backtest against published baselines, and the default method against its targets."""

import numpy as np
import pandas as pd
import pytest

from projection.model.backtest import accuracy
from projection.model.backtest.forecasters import forecast_by
from projection.model.backtest.protocol import try_forecast
from projection.model.editions import find_edition
from projection.model.inputs import period_surface
from projection.readers.observations import read_frame
from projection.service.runs.backtesting import files_to_test, run_backtest
from schemas.data.reading import ReadOptions
from schemas.measures import Forecaster, Measure
from tests import made_up

SCORES = ["cohort_ape", "tfr_error_1", "tfr_error_5", "tfr_error_10"]
METHODS = [Forecaster.POOLED, Forecaster.FREEZE, Forecaster.MYRSKYLA]


@pytest.fixture(scope="module")
def countries(data):
    return files_to_test(sorted(data.glob("backtest/*.csv")), ReadOptions(measure="birth-rate"))


@pytest.fixture(scope="module")
def backtest(countries):
    return run_backtest(countries, METHODS, editions=[1, 2], jobs=1)


@pytest.fixture(scope="module")
def summary(backtest):
    return backtest.tables["summary"].set_index("method")


@pytest.mark.slow
def test_baselines_give_the_protocol_figures(summary):
    for method, (cohort, *period) in {
        "freeze": (3.21, 0.041, 0.145, 0.243),
        "myrskyla": (2.73, 0.040, 0.176, 0.269),
    }.items():
        assert summary.cohort_ape[method] == pytest.approx(cohort, abs=0.0051)
        np.testing.assert_allclose(summary.loc[method, SCORES[1:]].astype(float), period, atol=0.00051)


@pytest.mark.slow
def test_the_default_beats_the_baselines(summary):
    assert (summary.loc["pooled", SCORES] / summary.loc["freeze", SCORES] <= [0.62, 0.90, 0.93, 0.98]).all()
    assert summary.cohort_ape["pooled"] / summary.cohort_ape["myrskyla"] <= 0.73
    assert summary.parity_error["pooled"] / summary.parity_error["pooled, edition 1"] <= 0.85


def test_the_default_beats_japans_official_rounds(countries, data):
    years = pd.read_csv(data / "japan/official-projections.csv").base_year.unique().tolist()
    found = run_backtest({"JPN": countries["JPN"]}, METHODS, base_years=years, jobs=1).tables["summary"]
    errors = found.set_index("method").tfr_error_all
    assert errors["freeze"] == pytest.approx(0.104, abs=0.0005)
    assert errors["pooled"] <= 0.113


@pytest.mark.slow
def test_intervals_cover_countries_that_were_left_out(summary):
    assert 0.74 <= summary.left_out_coverage80["pooled"] <= 0.86
    assert 0.90 <= summary.left_out_coverage95["pooled"] <= 0.98


@pytest.mark.parametrize("level", [80, 95])
@pytest.mark.slow
def test_the_shipped_widths_are_those_of_the_backtest(backtest, level):
    trials = [trial for of_country in backtest.trials["pooled, edition 1"].values() for trial in of_country]
    years, shipped = np.arange(1.0, 60), find_edition(1).methods["pooled"].calibration
    np.testing.assert_allclose(shipped.tfr[level].at(years), accuracy.tfr_width(trials, level).at(years), rtol=0.02)
    np.testing.assert_allclose(shipped.cohort[level], accuracy.remaining_widths(trials, level), rtol=0.02)


@pytest.mark.parametrize("method", list(Forecaster))
def test_no_method_sees_past_its_base_year(nordic_births, method):
    observed = period_surface(read_frame(nordic_births["NOR"], "births", Measure.BIRTH_RATE))
    rates = observed.rates.copy()
    rates[observed.years > 2005] *= 2
    altered = type(observed)(observed.first_year, observed.orders, rates)
    first = try_forecast(forecast_by(method), observed, {}, 2005)
    second = try_forecast(forecast_by(method), altered, {2006: np.ones(35)}, 2005)
    np.testing.assert_array_equal(first.forecast_tfr, second.forecast_tfr)
    assert second.observed_tfr[0] == 2 * first.observed_tfr[0]


@pytest.mark.slow
def test_the_command_tests_what_a_run_would_have_given(cli, tmp_path):
    cli.store(made_up.birth_rates())
    assert "Choose base years from 2004 to 2010" in cli("backtest", "--all", expect=2).err
    options = ("backtest", "--population", "Land", "--base-year", 2008, "--jobs", 1)
    report = cli(*options, "--json", "--chart", tmp_path / "errors.svg").json
    tfr = cli.tables(cli.run("--base-year", 2008))["period"].query("variant == 'medium'").set_index("year").tfr
    observed = made_up.birth_rates([2009]).rate.sum()
    assert report["summary"][0]["tfr_error_1"] == pytest.approx(abs(tfr[2009] - observed), abs=1e-12)
    assert report["failures"] == ["kaneko gave no forecast for Land from 2008."]
    assert "Years ahead" in (tmp_path / "errors.svg").read_text()
    both = cli(*options, "--edition", 1, "--edition", 2)
    assert all(text in both.out for text in ("TFR error, by years ahead", "pooled, edition 1", "damped"))
    assert "knew years after these base years" in both.err
