"""The forecast that learns from other countries."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import projection
from benchmarks import panel
from projection.model.backtest.accuracy import coverage, headline, swing
from projection.model.backtest.forecasters import forecast_by
from projection.model.backtest.protocol import usual_base_years
from projection.model.editions.second import LEARNED
from projection.model.forecast.correction import BaseYearIndicators, LongRunLevel
from projection.model.lexis import AGES, Surface
from schemas.measures import Forecaster
from tests import made_up

POOLED = forecast_by(Forecaster.POOLED)


def steady(tfr, peak=28.0, years=20, wobble=0.0):
    pattern = np.exp(-0.5 * ((AGES - peak) / 6) ** 2)
    levels = tfr * (1 + wobble * np.sin(np.arange(years)[::-1] * 1.3))
    return Surface(2020 - years + 1, ("all",), np.outer(levels, pattern / pattern.sum())[..., None])


def un_rates(data, country, first_year):
    rates = pd.read_csv(data / "panel/wpp.csv")
    return rates[(rates.country == country) & (rates.year >= first_year)].drop(columns="country")


def medium(result):
    return result.period.query("variant == 'medium'").set_index("year").tfr


@pytest.mark.slow
def test_the_shipped_coefficients_are_the_panels_and_meet_their_targets_when_learned_anew(data):
    found = panel.Panel(data / "panel")
    for name, shipped in vars(LEARNED.correction).items():
        np.testing.assert_allclose(getattr(found.shipped.correction, name), shipped, atol=0.011)
    np.testing.assert_allclose(found.shipped.low_spread.bounds, LEARNED.low_spread.bounds, atol=0.011)
    trials = found.trials(found.hfd, lambda name, observed, year: year >= 1990 and year in usual_base_years(observed))
    ours, frozen = (headline(panel.every(trials[method])) for method in ("edition 2", "freeze"))
    assert frozen["cohort_ape"] == pytest.approx(4.04, abs=0.005)
    assert (np.array([ours[name] / frozen[name] for name in panel.SCORES]) <= [0.44, 0.92, 0.89, 0.87, 0.87]).all()
    assert swing(trials["edition 2"]) <= 1.1
    covered = coverage(panel.every(trials["edition 2"]))
    assert 0.75 <= covered["coverage80"] <= 0.85
    assert 0.91 <= covered["coverage95"] <= 0.98


def test_high_fertility_goes_through_the_transition(data_or_none):
    rates = un_rates(data_or_none, "AFG", 1990) if data_or_none else made_up.high_rates({1990: 7, 1999: 7, 2023: 4.4})
    tfr = medium(projection.project(rates, base_year=2009)).loc[2009:]
    assert tfr.is_monotonic_decreasing
    assert tfr[2023] == pytest.approx(5 * rates.query("year == 2023").rate.sum(), rel=0.1)
    assert 1.8 < tfr[2059] < 3


def test_the_forecast_passes_smoothly_from_low_fertility_to_high():
    indicators = BaseYearIndicators.of(steady(2.0), steady(2.0).rates[-10:])
    levels = np.arange(0.7, 8.5, 0.01)
    paths = [
        tfr * np.exp(LEARNED.correction.change(one := replace(indicators, tfr=tfr), LongRunLevel.usual(one), 60))
        for tfr in levels
    ]
    steps = np.diff(paths, axis=0)
    assert -0.002 < steps.min() < steps.max() < 0.04


def test_no_rebound_is_expected_where_births_are_already_late():
    early, late = (POOLED(steady(1.1, peak), {}, 2060).surface.tfr[-1] for peak in (25, 33))
    assert (early, late) == (pytest.approx(1.55, abs=0.05), pytest.approx(1.1, abs=0.01))


def test_an_office_sees_the_long_run_level_and_can_change_it_or_turn_it_off(cli):
    rates = made_up.few_rates()
    usual, higher, none = (projection.project(rates, long_run_tfr=level) for level in (None, 2.4, "none"))
    assert next(note.values["level"] for note in usual.notes if note.code == "lean") == "1.60"
    assert medium(higher).iloc[-1] == pytest.approx(2.4, abs=0.02)
    assert medium(none).iloc[-1] == pytest.approx(medium(none)[2005], abs=0.03)
    cli.store(rates)
    assert "long-run level of 1.90" in cli("run", "--population", "Land", "--long-run-tfr", 1.9, "--horizon", 2008).err
    assert (
        "from edition 2 on"
        in cli("run", "--population", "Land", "--long-run-tfr", "none", "--edition", 1, expect=2).err
    )


def test_a_chance_bump_and_a_zero_fade_but_a_lasting_feature_stays():
    observed = steady(1.6)
    rates, at = observed.rates.copy(), lambda age: age - AGES[0]
    rates[:, at(20)] *= 1.3
    rates[-1, at(30)] *= 1.2
    rates[-1, at(44)] = 0
    later = POOLED(replace(observed, rates=rates), {2020: np.full(len(AGES), 1e6)}, 2040).surface.rates[-1, :, 0]

    def bump(age):
        return later[at(age)] / np.sqrt(later[at(age - 1)] * later[at(age + 1)])

    assert bump(20) == pytest.approx(1.3, abs=0.06)
    assert bump(30) - 1 < 0.2 / 2
    assert bump(44) > 1 / 2


def test_intervals_are_wider_for_a_turbulent_population_and_lopsided():
    calm, turbulent = (
        POOLED(steady(1.6, wobble=wobble), {2020: np.full(len(AGES), 1e6)}, 2040).bounds(np.array([10.0]))[:, 0]
        for wobble in (0, 0.06)
    )
    assert (turbulent / calm > 1.5).all()
    assert -calm[0] > 1.2 * calm[3]


def test_trajectories_fill_the_intervals_and_move_as_real_errors_do(japan_like):
    result = projection.project(japan_like.births, trajectories=4000)
    paths, intervals = (
        result.trajectories.pivot(index="year", columns="trajectory", values="tfr"),
        result.intervals.set_index("year"),
    )
    for column, share in (("lower95", 0.025), ("lower80", 0.1), ("tfr", 0.5), ("upper80", 0.9), ("upper95", 0.975)):
        np.testing.assert_allclose(paths.lt(intervals[column], axis=0).mean(axis=1), share, atol=0.03)
    steps = np.log(paths.div(intervals.tfr, axis=0)).diff().iloc[1:20]
    observed = np.log(medium(result).loc[2000:2024]).diff()
    assert steps.abs().mean(axis=None) == pytest.approx(observed.abs().mean(), rel=0.35)
    assert (steps * steps.shift()).mean(axis=None) / (steps**2).mean(axis=None) == pytest.approx(0.34, abs=0.1)


@pytest.mark.slow
def test_trajectories_are_stored_exported_and_reproduced(cli):
    cli.store(made_up.few_rates())
    few, more = (cli.tables(cli.run("--trajectories", count, "--horizon", 2010))["trajectories"] for count in (3, 5))
    assert list(few) == ["trajectory", "year", "tfr"]
    pd.testing.assert_frame_equal(few, more.query("trajectory <= 3"))
    cli("reproduce", 1)


def test_high_fertility_that_has_not_fallen_is_warned_of_and_can_be_held(data_or_none):
    rates = un_rates(data_or_none, "ISR", 1995) if data_or_none else made_up.high_rates({1995: 2.9, 2023: 3.0})
    usual, held = (projection.project(rates, long_run_tfr=level, trajectories=500) for level in (None, 3.0))
    assert ["no-decline-yet" in [note.code for note in result.notes] for result in (usual, held)] == [True, False]
    assert medium(held).iloc[-1] == pytest.approx(3.0, abs=0.05)
    other = projection.project(made_up.few_rates(), trajectories=500).trajectories
    assert (
        abs(np.corrcoef(*(paths.groupby("trajectory").tfr.last() for paths in (usual.trajectories, other)))[0, 1])
        < 0.15
    )
