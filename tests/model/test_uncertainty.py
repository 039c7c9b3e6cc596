"""Prediction intervals, warnings, small areas and many populations."""

import numpy as np
import pandas as pd
import pytest

import projection
from benchmarks.regions import is_sane, resampled
from projection.model.forecast.noise import women_per_age
from projection.model.inputs import period_surface
from projection.readers.observations import read_frame
from schemas.measures import Measure
from tests import made_up

BIRTHS = made_up.birth_rates()
BOUNDS = ["lower95", "lower80", "upper80", "upper95"]


@pytest.fixture(scope="module")
def japan(japan_like):
    return projection.project(japan_like.births)


def warnings(result):
    return {note.code: note.text for note in result.notes if note.warning}


def test_intervals_nest_widen_and_say_where_they_are_extrapolated(japan):
    intervals = japan.intervals.set_index("year")
    assert list(intervals) == ["tfr", "lower80", "upper80", "lower95", "upper95"]
    np.testing.assert_array_equal(intervals.tfr, japan.period.query("variant == 'medium' and year > 2024").tfr)
    assert (np.diff(intervals[[*BOUNDS[:2], "tfr", *BOUNDS[2:]]]) > 0).all()
    for level in (80, 95):
        assert (np.diff(intervals[f"upper{level}"] - intervals[f"lower{level}"]) > 0).all()
    assert japan.tables["intervals"].query("extrapolated").year.min() == 2045
    assert any("From 2045 the intervals are extrapolated" in note.text for note in japan.notes)


def test_cohort_intervals_leave_observed_births_alone(japan):
    intervals = japan.tables["cohort_intervals"].set_index("cohort")
    width = intervals.upper80 - intervals.lower80
    assert width.index[0] == 1975
    assert width[1980] < 0.01
    assert width.is_monotonic_increasing
    assert intervals.query("extrapolated").index[0] == 2010


def test_intervals_do_not_depend_on_the_assumptions():
    assumed = projection.project(BIRTHS, assumptions={"reference_cohort": 1996, "variants": {"medium": {"ctfr": 2.4}}})
    plain = projection.project(BIRTHS)
    pd.testing.assert_frame_equal(assumed.intervals, plain.intervals)
    assert "CTFR of 2.40 for cohort 1996" in warnings(assumed)["medium-cohort-outside-interval"]
    assert "medium-outside-interval" in warnings(assumed)
    assert "medium-outside-interval" not in warnings(plain)


def test_a_level_that_hangs_on_the_last_year_is_warned_of(japan, japan_like):
    assert warnings(japan) == {}
    shock = japan_like.births.rate * np.where(
        (japan_like.births.year == 2024) & (japan_like.births.order == "1"), 0.4, 1
    )
    assert "birth order 1" in warnings(projection.project(japan_like.births.assign(rate=shock)))["level-swings"]


def test_late_fertility_beyond_experience_is_warned_of():
    variants = {"medium": {"ctfr": 1.6, "mean_age_at_birth": [34.0]}}
    result = projection.project(BIRTHS, assumptions={"reference_cohort": 1996, "variants": variants})
    assert "at 40 and over" in warnings(result)["late-fertility"]


@pytest.mark.slow
def test_factors_on_stale_marriage_data_are_warned_of(japan_like):
    result = projection.project(japan_like.births, marriages=japan_like.censuses.query("year <= 1980"), base_year=2005)
    assert any("marriage data end in 1980" in note.text and note.warning for note in result.notes)
    assert "thin-marriage-data" not in warnings(projection.project(BIRTHS, marriages=made_up.marriage_rates()))


@pytest.mark.parametrize("women", [300, 3000])
@pytest.mark.slow
def test_the_number_of_women_shows_in_the_noise(japan_like, women):
    draws = (resampled(japan_like.births, women, seed) for seed in range(5))
    surfaces = [period_surface(read_frame(rates, "rates", Measure.BIRTH_RATE)) for rates in draws]
    # One draw can be off by half.
    assert np.median([women_per_age(surface, {})[0] for surface in surfaces]) == pytest.approx(women, rel=0.2)
    assert women_per_age(surfaces[0], {2024: np.full(35, 77.0), 2025: np.ones(35)})[0] == 77


@pytest.mark.parametrize("seed", range(3))
def test_a_small_area_gets_a_sane_projection_with_wider_intervals(japan, japan_like, seed):
    small = projection.project(resampled(japan_like.births, 500, seed))
    assert is_sane(small, japan)
    first, whole = small.intervals.iloc[0], japan.intervals.iloc[0]
    assert first.upper80 - first.lower80 > 1.5 * (whole.upper80 - whole.lower80)
    assert "small-population" in {note.code for note in small.notes}


def test_an_order_with_no_births_at_all_stays_empty():
    result = projection.project(BIRTHS.assign(rate=BIRTHS.rate * (BIRTHS.order != "3+")))
    assert result.asfr.query("order == '3+'").rate.max() < 1e-6


@pytest.mark.slow
def test_one_failing_population_stops_no_other(cli):
    cli.store(BIRTHS, "birth-rate", "North")
    cli.store(BIRTHS.query("year > 2008"), "birth-rate", "Short")
    cli.store(BIRTHS.assign(rate=BIRTHS.rate * 0.9), "birth-rate", "South")
    outcome = cli("run", "--all", "--horizon", 2030, "--jobs", 2, expect=1)
    assert "Short: births: the years with rates at all ages are 2009-2011" in outcome.err
    runs = {run["id"]: run["population"] for run in cli("runs", "--json").json}
    assert [runs[int(line)] for line in outcome.out.split()] == ["North", "South"]
    alone = cli.tables(cli.run("--horizon", 2030, population="South"))["asfr"]
    pd.testing.assert_frame_equal(cli.tables(outcome.out.split()[1])["asfr"], alone, check_exact=True)
