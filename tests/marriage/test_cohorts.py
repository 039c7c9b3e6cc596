"""First-marriage schedules on their own, against Kaneko's figures, the ONS cohorts and simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from projection import InputError, marriage
from projection.model.curves.coale_mcneil import CoaleMcNeil
from tests.marriage.simulated import AGES, glg_ages


@pytest.fixture(scope="module")
def cohorts(data_or_none):
    """Shares ever married up to 2020, and how to read them: of made-up cohorts, and then of the ONS's."""
    if data_or_none:
        file = data_or_none / "offices/ons_marriagesworkbook2020.xlsx"
        return file, {"measure": "ever-married", "sheet": "14b", "per": 1000}
    table = pd.MultiIndex.from_product([range(1940, 1996), range(17, 51)], names=["cohort", "age"]).to_frame(
        index=False
    )
    later = np.clip(table.cohort - 1955, 0, 30)
    # Most marry early and some late, which no single schedule fits exactly.
    early, late = (
        stats.gamma.cdf(table.age, shape, 15, scale + 0.06 * later) for shape, scale in ((6, 1.1), (12, 1.2))
    )
    table["ever_married"] = ((0.95 - 0.008 * later) * (0.8 * early + 0.2 * late)).round(3)
    return table.query("cohort + age <= 2020"), {}


def exact_shares(shape=-0.9123, cohorts=range(1950, 1956), delay=0.0):
    ages = np.arange(15, 51)
    curve = stats.loggamma(shape**-2)
    return pd.concat(
        pd.DataFrame({"cohort": cohort, "age": ages}).assign(
            ever_married=0.9 * curve.sf(shape * (ages - 24 - delay * (cohort - 1950)) / 3 - np.log(shape**2))
        )
        for cohort in cohorts
    ).round(9)


def test_waiting_times_match_coale_and_mcneil_and_the_stages_convolve_to_the_schedule():
    mode, scale, shape = CoaleMcNeil(0.174, 0.2881, 6.06).to_glg()
    tables = marriage.stages(mode=mode + 12, scale=scale, shape=shape).tables
    stages, curves = tables["stages"], tables["stage_curves"]
    assert stages.mean_years[1:4].round(2).tolist() == [5.75, 2.16, 1.33]
    assert stages.mean_years[:4].sum() == pytest.approx(stages.mean_years[4])
    assert (stages.sd_years[:4] ** 2).sum() == pytest.approx(stages.sd_years[4] ** 2)
    assert_allclose(np.convolve(curves.entry, curves.waiting)[:601] / 10, curves.density, atol=1e-6)


def test_cohorts_of_kaneko_s_shape_give_his_equation_20():
    row = marriage.standard(exact_shares()).tables["standard"].iloc[0]
    assert_allclose(row[["constant", "alpha", "beta", "mu"]], [1.226, 1.351, 1.125, -0.2553], atol=0.001)


@pytest.mark.parametrize("options", [{"size": 3000}, {}, {"size": 3000, "shape": -0.9}])
def test_standard_errors_match_the_spread_of_simulated_cohorts(options):
    draw, rows = np.random.default_rng(3), []
    for cohort in range(1750, 1950):
        ages = glg_ages(draw, draw.binomial(3000, 0.9), 24, 3, -0.9)
        rows += [(cohort, age, n / 3000) for age, n in zip(AGES, np.histogram(ages, range(15, 51))[0], strict=True)]
    table = marriage.fit(pd.DataFrame(rows, columns=["cohort", "age", "rate"]), **options).tables["schedules"]
    for name, truth in {"level": 0.9, "mode": 24, "scale": 3, "shape": -0.9}.items():
        if name in options:
            assert (table[name] == truth).all()
            assert table[f"{name}_error"].isna().all()
        else:
            assert table[name].mean() == pytest.approx(truth, rel=0.01)
            assert table[f"{name}_error"].mean() == pytest.approx(table[name].std(), rel=0.15)


def test_cohorts_are_fitted_and_young_ones_are_not_trusted(cohorts):
    shares, options = cohorts
    result = marriage.fit(shares, **options, years="1940-")
    table = result.tables["lifetime"].set_index("cohort")
    curves = result.tables["curves"].groupby("cohort")["observed"].sum()
    assert_allclose(1 - table.gamma.loc[1940:1965], curves.loc[1940:1965], atol=0.01)
    assert table.trusted.loc[1940:1965].all()
    assert not table.trusted.loc[1980:].any()


def test_the_censoring_experiment_finds_the_age_from_which_fits_are_trusted(cohorts):
    shares, options = cohorts
    tables = marriage.censoring(shares, **options, years="1940-").tables
    free, fixed = tables["trust"].trusted_from
    by_age = tables["censoring"].query("basis == 'free'").set_index("last_age")
    assert 25 < fixed <= free < 50
    assert by_age.share_within[free - 1] < 0.9 <= by_age.share_within.loc[free:].min()
    assert by_age.gamma_miss[25] > 5 * by_age.gamma_miss[45]


def test_censoring_costs_nothing_where_the_model_is_true():
    cases = marriage.censoring(exact_shares(cohorts=[1950])).tables["censoring_cases"]
    assert cases.query("last_age >= 26").gamma_error.abs().max() < 0.002


def test_the_cohorts_own_adjustment_improves_their_fit(cohorts):
    shares, options = cohorts
    tables = marriage.adjustment(shares, **options, years="1940-1955").tables
    assert tables["adjustment"].xi.sum() == pytest.approx(0, abs=1e-9)
    assert tables["adjustment_gain"].rmse_adjusted.mean() < 0.8 * tables["adjustment_gain"].rmse.mean()


def test_differences_are_the_same_from_shares_and_from_rates():
    shares = exact_shares(delay=0.3)
    rates = shares.assign(rate=-shares.groupby("cohort").ever_married.diff(-1).to_numpy()).query("age < 50")
    by_share, by_rate = (
        marriage.differences(table, base_cohort=1951).tables["differences"].set_index(["cohort", "age"]).gap
        for table in (shares, rates.drop(columns="ever_married"))
    )
    true = shares.set_index(["cohort", "age"]).ever_married
    assert by_share[1955, 25] == pytest.approx(true[1955, 25] - true[1951, 25])
    assert_allclose(by_share[by_rate.index], by_rate, atol=1e-6)


def test_censuses_are_pooled(japan_like):
    result = marriage.fit(japan_like.censuses)
    assert result.tables["lifetime"].set_index("cohort").gamma[1955] == pytest.approx(0.058, abs=0.02)
    with pytest.raises(InputError, match="no cohort is followed year by year"):
        marriage.censoring(japan_like.censuses)
