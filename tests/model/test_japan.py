"""Japan's rounds of 2006 and 2024, on made-up and real rates, through the command line and the exported files."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import projection
from tests.conftest import Cli
from tests.made_up import AGES, ASSUMPTION_FILES, assert_invariants, cohort_rates

ROUND_2006, ROUND_2024 = ASSUMPTION_FILES["japan-2006"], ASSUMPTION_FILES["japan-2024"]


@pytest.fixture(scope="module")
def japan(japan_like, tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("japan"))
    cli.store(japan_like.births)
    cli.store(japan_like.censuses, "ever-married")
    return cli


@pytest.mark.parametrize("method", ["pooled", "kaneko"])
@pytest.mark.slow
def test_round_of_2024_meets_its_assumptions(japan, japan_like, data_or_none, method):
    tables = japan.tables(japan.run("--assumptions", ROUND_2024, "--method", method))
    assert_invariants(tables["asfr"], tables["period"], tables["cohort"], japan_like.births)
    cohort = tables["cohort"].set_index(["variant", "cohort"])
    assert cohort.notna().all().all()
    for name, stated in tomllib.loads(ROUND_2024.read_text())["variants"].items():
        wanted = [stated[key] for key in ("never_married", "mean_age_at_first_marriage", "kappa", "delta")]
        found = cohort.loc[name].loc[2010:, ["gamma", "mean_age_at_first_marriage", "kappa", "delta"]]
        np.testing.assert_allclose(found, np.tile(wanted, (11, 1)), atol=1e-6)
        assert cohort.kappa[name, 1955] == pytest.approx(1)
        pd.testing.assert_frame_equal(cohort.loc[name].loc[:1974], cohort.loc["medium"].loc[:1974])
    tfr = tables["period"].set_index(["variant", "year"]).tfr["medium"]
    assert (tfr.index.min(), tfr.index.max()) == (1968, 2070)
    assert abs(tfr[2025] - tfr[2024]) < 0.04
    assert tables["fits"].converged.all()
    if data_or_none:
        # The Human Fertility Database's own completed fertility.
        np.testing.assert_allclose(cohort.ctfr["medium"][[1953, 1955, 1959]], [1.987, 1.977, 1.870], atol=0.004)


@pytest.mark.parametrize("method", ["pooled", "kaneko"])
@pytest.mark.slow
def test_round_of_2006_matches_iwasawa_and_kaneko(japan, japan_like, method):
    tables = japan.tables(japan.run("--assumptions", ROUND_2006, "--base-year", 2005, "--method", method))
    assert_invariants(tables["asfr"], tables["period"], tables["cohort"], japan_like.births.query("year <= 2005"))
    cohort = tables["cohort_indices"].query("cohort == 1990").set_index("variant")
    assert cohort.ctfr.round(2).to_dict() == {"medium": 1.20, "high": 1.47, "low": 1.02}
    np.testing.assert_allclose(cohort.filter(like="parity").loc["medium"], [0.374, 0.182, 0.331, 0.094, 0.019])
    rates = cohort_rates(tables["asfr"])[1990].unstack()
    np.testing.assert_allclose(-np.diff([1, *rates.sum()]), [0.374, 0.182, 0.331, 0.094], atol=0.001)
    np.testing.assert_allclose((rates.index + 0.5).to_numpy() @ rates / rates.sum(), [29.1, 31.1, 33.0, 34.7])
    assert tables["period"].query("variant == 'medium' and year == 2030").tfr.item() == pytest.approx(1.20, abs=0.03)


@pytest.mark.slow
def test_no_data_after_the_base_year_has_any_influence(japan_like):
    options = {"assumptions": ROUND_2006, "adjustment": "derived"}
    cut = projection.project(
        japan_like.births.query("year <= 2005"), marriages=japan_like.censuses.query("year <= 2005"), **options
    )
    whole = projection.project(japan_like.births, marriages=japan_like.censuses, base_year=2005, **options)
    assert whole.outline == cut.outline
    for name, table in cut.tables.items():
        pd.testing.assert_frame_equal(whole.tables[name], table, check_exact=True)


def test_births_and_gross_reproduction_need_women_and_a_sex_ratio(japan_like, data_or_none):
    rows = [(year, age, 500_000 + 9000 * age - 7000 * (year - 2020)) for year in range(2020, 2031) for age in AGES]
    women = pd.DataFrame(rows, columns=["year", "age", "women"])
    if data_or_none:
        women = pd.read_csv(data_or_none / "japan/women-projected.csv")
    result = projection.project(japan_like.births, women=women, sex_ratio=1.052, horizon=2030)
    period = result.tables["period_indices"].query("variant == 'low'").set_index("year")
    cells = result.asfr.query("variant == 'low' and year == 2030").merge(women)
    assert period.births[2030] == pytest.approx(cells.rate @ cells.women)
    assert np.isnan(period.births[2019])
    np.testing.assert_allclose(period.gross_reproduction_rate, period.tfr / 2.052)


@pytest.mark.slow
def test_change_between_any_two_cohorts_sums_exactly(japan):
    run = japan.run("--assumptions", ROUND_2024)
    ctfr = pd.DataFrame(japan("show", run, "--json").json["cohort"]).set_index(["variant", "cohort"]).ctfr
    for row in japan("show", run, "--between", 1970, 2000, "--json").json:
        effects = sum(value for key, value in row.items() if key.startswith("effect"))
        assert effects == pytest.approx(ctfr[row["variant"], 2000] - ctfr[row["variant"], 1970], abs=1e-12)
    assert "Effect of never marrying" in japan("show", run, "--between", 1970, 2000).out
    assert "from 1953 to 2020" in japan("show", run, "--between", 1900, 2000, expect=2).err


def test_an_old_round_on_new_data_is_refused_with_the_fix(japan):
    error = japan("run", "--population", "Land", "--assumptions", ROUND_2006, expect=2).err
    assert "assumptions-2006.toml, key reference_cohort" in error
    assert "another base year" in error
