"""The years after the base year, from monthly births."""

import calendar

import numpy as np
import pandas as pd
import pytest

import projection
from projection.model.nowcast.months import unusable_months, yearly_births
from schemas.data.months import Month
from tests.made_up import AGES, few_rates

RATES = few_rates(range(2000, 2012))
SEASON = 1 + 0.06 * np.sin(np.arange(12) / 12 * 2 * np.pi)


def months(last=(2012, 6), change=0.0, first=2004, women_growth=0.0):
    """The same births on every day of a season, until they `change` in 2012."""
    rows = [
        (year, month, 1000 * SEASON[month - 1] * calendar.monthrange(year, month)[1], year > 2011)
        for year in range(first, last[0] + 1)
        for month in range(1, 13)
        if (year, month) <= last
    ]
    table = pd.DataFrame(rows, columns=["year", "month", "births", "is_later"])
    table["births"] *= (1 + change * table.pop("is_later")) * (1 + women_growth) ** (
        table.year + table.month / 12 - 2012
    )
    return table.round()


def project(monthly, **options):
    return projection.project(RATES, monthly_births=monthly, horizon=2050, **options)


def tfr(result):
    return result.period.pivot(index="year", columns="variant", values="tfr")


def codes(result):
    return {note.code for note in result.notes}


@pytest.fixture(scope="module")
def without():
    return project(None)


def test_a_whole_year_gives_its_tfr_with_the_leap_day_and_reaches_every_variant(without):
    result = project(months((2012, 12), -0.05))
    found = tfr(result)
    assert found.medium[2012] / found.medium[2011] == pytest.approx(0.95 * 366 / 365, abs=0.005)
    assert np.ptp(found.loc[2012]) < 1e-9
    assert found.low[2013] < found.medium[2013] < found.high[2013]
    assert found.medium[2014] < tfr(without).medium[2014] - 0.05
    assert found.medium[2050] == pytest.approx(tfr(without).medium[2050])
    status = result.asfr.groupby("year").status.agg(set)
    assert status[[2011, 2012, 2013]].tolist() == [{"observed"}, {"provisional"}, {"projected"}]


def test_each_month_narrows_the_interval(without):
    results = [without, *(project(months((2012, last))) for last in (2, 7, 12))]
    widths = [np.log(one.intervals.upper80 / one.intervals.lower80)[:2] for one in results]
    assert (np.diff(widths, axis=0) < 0).all()


def test_season_leap_day_and_gaps_are_estimated():
    def as_months(table):
        return {Month(row.year, row.month): row.births for row in table.itertuples()}

    whole = months((2012, 12)).query("year == 2012").births.sum()
    for known in (months((2012, 2)), months((2012, 8)).drop([90, 99])):
        assert yearly_births(as_months(known), 2011).totals[2012] == pytest.approx(whole, rel=0.001)
    assert unusable_months(as_months(months((2012, 2))), 2011) == {}


def test_fewer_women_are_not_taken_for_lower_fertility():
    steady, shrinking = (tfr(project(months((2012, 12), women_growth=g))).medium[2012] for g in (0, -0.03))
    assert shrinking == pytest.approx(steady, rel=0.001)
    women = pd.DataFrame(
        [(y, age, 228_000 * 0.97 ** (y - 2011)) for y in (2011, 2012) for age in AGES], columns=["year", "age", "women"]
    )
    result = project(months((2012, 12), -0.03), women=women)
    assert tfr(result).medium[2012] == pytest.approx(steady, rel=0.002)
    assert "women-stored" in codes(result)


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_a_partly_reported_last_month_is_left_out(share):
    partly = months((2012, 7))
    partly.loc[partly.index[-1], "births"] = round(share * partly.births.iloc[-1])
    result = project(partly)
    assert "month-partly-reported" in codes(result)
    pd.testing.assert_frame_equal(tfr(result), tfr(project(months((2012, 6)))))


@pytest.mark.parametrize(("row", "factor"), [(-1, 1.4), (-6, 0.7), (-12, 1.25)])
def test_a_slip_in_one_month_is_not_taken_for_news(row, factor):
    slipped = months((2012, 8))
    slipped.loc[slipped.index[row], "births"] = round(factor * slipped.births.iloc[row])
    result = project(slipped)
    assert "month-outlandish" in codes(result)
    assert tfr(result).medium[2012] == pytest.approx(tfr(project(months((2012, 8)))).medium[2012], rel=0.002)


def test_a_missing_month_is_no_month_without_births():
    result = project(months().query("not (year == 2012 and month == 3)"))
    assert next(note for note in result.notes if note.code == "months-missing").values == {"months": "2012-03"}
    assert tfr(result).medium[2012] == pytest.approx(tfr(project(months())).medium[2012], rel=0.002)


def test_variants_keep_the_provisional_years_unless_they_state_them():
    variants = {
        "medium": {"tfr": {2030: 1.7}, "mean_age": {2030: 31.0}},
        "high": {"from": "medium", "tfr_difference": {2030: 0.2}},
        "low": {"ctfr": 1.3},
        "own": {"tfr": {2013: 1.7, 2030: 1.7}},
        "constant": {"rule": "constant"},
    }
    result = project(months((2013, 4), -0.04), assumptions={"reference_cohort": 2000, "variants": variants})
    assert result.outline.provisional == dict.fromkeys(("medium", "high", "low"), (2012, 2013)) | {"own": (2012,)}
    found = tfr(result)
    np.testing.assert_allclose(found.low.loc[2012:2013], result.tables["nowcast"].tfr, atol=1e-8)
    assert found.own[2013] == pytest.approx(1.7)
    assert found.drop(columns="own").loc[2013:].diff().abs().max().max() < 0.04
    assert "stated-against-months" in codes(result)


@pytest.mark.parametrize(
    ("monthly", "options", "code"),
    [
        (months(first=2012), {}, "base-year-lacks-months"),
        (months((2011, 12)), {}, "no-later-months"),
        (months((2012, 9), 0.4), {}, "months-implausible"),
        (months(), {"base_year": 2008}, "months-are-hindsight"),
    ],
)
def test_months_that_cannot_be_used_change_nothing_and_say_why(monthly, options, code):
    result = project(monthly, **options)
    assert code in codes(result)
    pd.testing.assert_frame_equal(result.asfr, project(None, **options).asfr)


def test_only_two_years_are_provisional_and_edition_1_has_none():
    late = project(months((2014, 5)))
    assert "months-too-late" in codes(late)
    pd.testing.assert_frame_equal(late.asfr, project(months((2013, 12))).asfr)
    with pytest.raises(projection.InputError, match="edition 2"):
        project(months(), edition=1)


@pytest.mark.slow
def test_real_months_beat_the_forecast(data):
    rates, monthly = pd.read_csv(data / "panel/hfd.csv"), pd.read_csv(data / "panel/monthly-births.csv")
    errors = []
    for country in ("CZE", "ESP", "JPN", "KOR", "SWE", "USA"):
        own, births = (table[table.country == country].drop(columns="country") for table in (rates, monthly))
        for year in (2006, 2009, 2012, 2016, 2019):
            known = [None, *(births[births.year * 12 + births.month <= year * 12 + last] for last in (6, 12))]
            made = [projection.project(own[own.year < year], monthly_births=one, horizon=year) for one in known]
            errors.append([abs(tfr(one).medium[year] - own.rate[own.year == year].sum()) for one in made])
    forecast, half, whole = np.mean(errors, axis=0)
    assert half < 0.6 * forecast
    assert whole < 0.25 * forecast
