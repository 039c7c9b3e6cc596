"""What an official round needs: rates by age, exceptional years, its own intervals and parities, and few warnings."""

import numpy as np
import pandas as pd
import pytest

import projection
from tests import made_up

BIRTHS = made_up.NORTHLAND.births.query("year >= 1990")
DATA_LED = {"medium": {"rule": "data-led"}}
GROUPS = {"15-19": 0.002, "20-24": 0.022, "25-29": 0.08, "30-34": 0.12, "35-39": 0.07, "40-44": 0.016, "45+": 0.001}


def project(variants, births=BIRTHS, options=None, **top):
    return projection.project(births, assumptions={"variants": variants} | top, **options or {})


def rates(result, variant="medium"):
    table = result.asfr_all_orders
    return table[table.variant == variant].pivot(index="year", columns="age", values="rate")


def tfr(result, variant="medium"):
    return result.period[result.period.variant == variant].set_index("year").tfr


def codes(result, warning=True):
    return [note.code for note in result.notes if note.warning == warning]


def scaled(births, year, factor):
    return births.assign(rate=births.rate.mask(births.year == year, births.rate * factor))


def test_ages_that_are_not_stated_follow_the_parent_or_make_up_the_tfr():
    young = {"asfr": {2040: {"20-24": 0.012, "25-29": 0.055}}}
    result = project({"medium": {"asfr": {2035: GROUPS}}, "low": young, "made up": young | {"tfr": {2040: 1.4}}})
    medium, low, made = (rates(result, name) for name in ("medium", "low", "made up"))
    np.testing.assert_allclose(medium.loc[2035:], medium.loc[[2035] * 38], rtol=1e-9)
    np.testing.assert_allclose(low.loc[:, 30:], medium.loc[:, 30:])
    for by_age in (low, made):
        assert by_age.loc[2040:, 25:29].mean(axis=1).to_numpy() == pytest.approx(0.055)
        assert (np.diff(by_age.loc[2040, :30]) > 0).all()
    assert made.loc[2040:].sum(axis=1).to_numpy() == pytest.approx(1.4)
    assert np.ptp(made.loc[2040, 30:] / medium.loc[2040, 30:]) < 1e-9


def test_a_tfr_for_other_years_scales_rates_of_all_ages():
    result = project({"medium": {"asfr": {2035: GROUPS}, "tfr": {2024: 1.2, 2035: 1.5545, 2060: 1.7}}})
    assert tfr(result)[[2024, 2035, 2060]].tolist() == pytest.approx([1.2, 1.555, 1.7])


def test_a_group_may_have_no_births():
    by_age = rates(project({"medium": {"asfr": {2035: GROUPS | {"45+": 0, "15-19": 0}}}}))
    assert by_age.loc[2035:, 45:].to_numpy().max() == 0
    assert by_age.loc[2035, 40:44].mean() == pytest.approx(0.016)


@pytest.mark.parametrize(
    ("variant", "code"),
    [
        ({"asfr": {2040: {"20-24": 30}}}, "assumed-rate-too-high"),
        ({"asfr": {2040: {"10-14": 0.001}}}, "assumed-age-unknown"),
        ({"asfr": {2040: {"24-20": 0.01}}}, "assumed-age-unknown"),
        ({"asfr": {2040: {"20-24": 0.03, "24": 0.04}}}, "assumed-ages-overlap"),
        ({"asfr": {2040: {"15-49": 0.5}}}, "assumed-rates-implausible"),
        ({"asfr": {2000: {"20-24": 0.03}}}, "last-waypoint-out-of-range"),
        ({"asfr": {2040: GROUPS}, "ctfr": 1.6}, "both-rates-and-cohort"),
        ({"asfr": {2040: GROUPS}, "tfr": {2040: 1.6}}, "rates-contradict-tfr"),
        ({"asfr": {2040: GROUPS}, "mean_age": {2040: 32}}, "rates-of-all-ages-fix-it"),
        ({"asfr": {2040: {"20-39": 0.08}}, "tfr": {2040: 1.5}}, "other-ages-cannot-make-up"),
        ({"asfr": {2040: {"20-44": 0.06}}, "mean_age": {2040: 38}}, "mean-age-against-rates"),
    ],
)
def test_rates_that_cannot_be_meant_are_refused(variant, code):
    with pytest.raises(projection.InputError) as raised:
        project({"medium": variant}, made_up.few_rates(range(2000, 2023)), reference_cohort=2007)
    assert [problem.code for problem in raised.value.problems] == [code]
    assert "variants.medium" in raised.value.problems[0].place


def test_a_slip_in_one_group_is_warned_of():
    assert "dented-rates" in codes(project({"medium": {"asfr": {2060: GROUPS | {"30-34": 0.012}}}}))


@pytest.mark.parametrize("key", ["exceptional_years", "uncertainty", "long_run_tfr", "reason"])
def test_a_released_edition_refuses_the_new_keys(key):
    value = {"exceptional_years": [2012], "uncertainty": "medium", "long_run_tfr": 1.8, "reason": "Why"}[key]
    with pytest.raises(projection.InputError, match="Use edition 3"):
        project(DATA_LED, options={"edition": 2}, **{key: value})


def test_an_exceptional_base_year_is_projected_as_from_the_year_before():
    shocked, before = scaled(BIRTHS, 2022, 0.75), projection.project(BIRTHS, base_year=2021, horizon=2072)
    lasting, passing = projection.project(shocked), project(DATA_LED, shocked, exceptional_years=[2022])
    assert "exceptional_years = [2022]" in next(n.text for n in lasting.notes if n.code == "base-year-surprises")
    assert tfr(lasting)[2050] < 0.85 * tfr(before)[2050]
    np.testing.assert_allclose(tfr(passing).loc[2023:], tfr(before).loc[2023:])
    np.testing.assert_allclose(passing.intervals, before.intervals.iloc[1:])
    assert not {"jump", "tfr-jumps", "base-year-surprises"} & {note.code for note in passing.notes}
    lost = before.cohort.set_index(["variant", "cohort"]).ctfr - passing.cohort.set_index(["variant", "cohort"]).ctfr
    assert lost["medium", 1992] > 0.01


@pytest.mark.parametrize(("shock_year", "factor"), [(2022, 0.72), (2023, 0.72), (2023, 1.15)])
def test_the_months_keep_a_shock_within_its_year(shock_year, factor):
    """The next year's months are known, and the shock is in the base year or in that one."""
    births, options = scaled(BIRTHS, shock_year, factor), {}
    yearly = tfr(projection.project(BIRTHS, base_year=2021))
    yearly[shock_year] *= factor
    yearly[2022] = births.rate[births.year == 2022].sum()
    months = [(year, month, round(6000 * yearly[year])) for year in range(2016, 2024) for month in range(1, 13)]
    options["monthly_births"] = pd.DataFrame(months, columns=["year", "month", "births"])
    result = project(DATA_LED | {"path": {"tfr": {2050: 1.6}}}, births, options, exceptional_years=[shock_year])
    assert result.outline.provisional == {"medium": (2023,), "path": (2023,)}
    assert tfr(result)[2023] == pytest.approx(yearly[2023], rel=0.02)
    for variant in ("medium", "path"):
        assert tfr(result, variant)[2025] == pytest.approx(yearly[2025], rel=0.06)


def test_an_exceptional_year_that_was_not_observed_is_warned_of():
    assert "exceptional-unobserved" in codes(project(DATA_LED, exceptional_years=[2102]))


def test_the_option_overrides_the_files_long_run_level():
    assert tfr(project(DATA_LED, long_run_tfr=1.9))[2070] == pytest.approx(1.9)
    assert tfr(project(DATA_LED, options={"long_run_tfr": 1.4}, long_run_tfr=1.9))[2070] == pytest.approx(1.4)


def test_intervals_around_medium_keep_the_forecasts_relative_widths():
    women = pd.DataFrame(
        [(y, age, 5e4) for y in range(2010, 2023) for age in made_up.AGES], columns=["year", "age", "women"]
    )
    variants, options = {"medium": {"tfr": {2040: 2.0}}}, {"women": women, "trajectories": 200}
    led, own = (project(variants, options=options, uncertainty=choice) for choice in ("data-led", "medium"))
    medium = own.tables["period_indices"].set_index("year").loc[2023:]
    for name, figure in (("intervals", "tfr"), ("cohort_intervals", "ctfr"), ("births_intervals", "births")):
        widths = (
            one.tables[name].filter(regex="lower|upper").div(one.tables[name][figure], axis=0) for one in (led, own)
        )
        np.testing.assert_allclose(*widths, atol=1e-9)
        centre = own.cohort.ctfr.iloc[-len(own.tables[name]) :] if figure == "ctfr" else medium[figure]
        np.testing.assert_allclose(own.tables[name][figure], centre)
    np.testing.assert_allclose(own.trajectories.groupby("year").tfr.median(), medium.tfr, rtol=0.002)
    pd.testing.assert_frame_equal(own.tables["data_led"], led.tables["intervals"])
    assert "medium-outside-interval" in codes(own)


def test_a_variant_with_its_own_level_has_its_own_parities_and_edition_2s_rates():
    def with_medium(level, **options):
        variants = {"medium": {"tfr": {2045: level}}, "flat": {"tfr": {2030: 1.5}}, "same": {"from": "flat"}}
        return project(variants | {"later": {"from": "flat", "ctfr": 1.7}}, options=options, reference_cohort=2012)

    def shares(result, variant):
        return result.tables["cohort_indices"].query("variant == @variant").filter(like="parity_").to_numpy()

    low, high, released = with_medium(1.1), with_medium(1.9), with_medium(1.9, edition=2)
    np.testing.assert_allclose(shares(low, "flat"), shares(high, "flat"), atol=1e-6)
    np.testing.assert_allclose(shares(high, "same"), shares(high, "flat"), atol=1e-6)
    np.testing.assert_allclose(high.asfr_all_orders.rate, released.asfr_all_orders.rate, atol=1e-12)


def test_the_tempo_adjustment_undoes_a_steady_postponement():
    """Curves that move a tenth of a year later each year hide a tenth of the births."""
    period = projection.project(made_up.birth_rates(delay=0.1)).tables["period_indices"].query("variant == 'medium'")
    adjusted = period.set_index("year").tempo_adjusted_tfr
    assert adjusted.loc[2001:2010].to_numpy() == pytest.approx(1.65 / 0.9, abs=0.01)
    assert adjusted[[2000, 2011]].isna().all()
    assert "tempo-is-rough" in codes(projection.project(made_up.few_rates()), warning=False)


def test_a_warning_is_given_once_for_all_variants():
    steep = {"medium": {"tfr": {2023: 2.2}}, "high": {"tfr": {2023: 2.9}}, "low": {"from": "medium"}}
    (jump,) = [note for note in project(steep).notes if note.code == "jump"]
    assert (jump.values["variant"], jump.also) == ("medium", ["high", "low"])
    assert codes(project(steep, options={"edition": 2})).count("jump") == 3


def test_late_births_are_a_warning_only_where_the_assumptions_add_them():
    assert "late-fertility" in codes(project({"medium": {"tfr": {2050: 1.5}, "mean_age": {2050: 37}}}))
    assert "late-fertility" not in codes(project({"medium": {"asfr": {2050: {"40-49": 0.03}}}}))


@pytest.mark.slow
def test_swedens_rates_by_age_are_met_and_its_tempo_adjusted_tfr_is_the_hfds(data):
    result = projection.project(
        pd.read_csv(data / "backtest/SWE.csv"), assumptions=data / "edition-3/sweden-by-age.toml"
    )
    assert rates(result).loc[2045, 30:34].mean() == pytest.approx(0.124)
    assert rates(result, "late").loc[2040, 40:].mean() == pytest.approx(0.018)
    assert (tfr(result, "late")[2040], tfr(result, "high")[2045]) == pytest.approx((1.6, tfr(result)[2045] + 0.2))
    for variant in result.outline.variants:
        rises = np.diff(rates(result, variant).loc[2025:], axis=1) > 0
        assert (np.diff(rises, axis=1).sum(axis=1) == 1).all()
    theirs = pd.read_csv(data / "panel/sweden-tempo-adjusted.csv")
    ours = result.tables["period_indices"].query("variant == 'medium'").set_index("year").tempo_adjusted_tfr
    np.testing.assert_allclose(ours[theirs.year], theirs.tempo_adjusted_tfr, atol=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*yearly total jumps")
def test_japan_comes_back_after_the_year_of_the_fire_horse(data):
    births = projection.read(data / "hfd/JPNasfrRR.txt", "birth-rate")
    path = tfr(projection.project(births, base_year=1966, assumptions=data / "edition-3/japan-1966.toml"))
    assert 2.0 < path[1967] < 2.3
    assert path[1990] == pytest.approx(tfr(projection.project(births, base_year=1965))[1990], abs=0.1)


@pytest.mark.slow
def test_few_default_runs_have_a_warning(data):
    panel = pd.read_csv(data / "panel/hfd.csv").groupby("country")
    warned = {name: found for name, rows in panel if (found := codes(projection.project(rows.drop(columns="country"))))}
    assert warned == {"DEUTE": ["tfr-jumps"], "JPN": ["tfr-jumps"]}
