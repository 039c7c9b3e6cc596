"""The paths that real assumptions give, held to what a demographer would accept."""

import tomllib

import numpy as np
import pytest

import projection
from benchmarks.common import surfaces
from benchmarks.parities import slopes
from projection.model.variants import parities
from tests import made_up
from tests.model.test_random_assumptions import Population, by_cohort

ROUNDS = {"japan-far-targets": 2024, "japan-2024": 2024, "japan-2006": 2005}


@pytest.fixture(scope="module")
def japan(japan_like):
    return Population(japan_like.births, japan_like.censuses)


@pytest.fixture(scope="module")
def sweden(nordic_births):
    return nordic_births["SWE"]


def by_year(result, column="tfr"):
    return result.tables["period_indices"].pivot(index="year", columns="variant", values=column)


def notes(result):
    return {note.code: note.values for note in result.notes}


@pytest.mark.parametrize("name", ROUNDS)
@pytest.mark.slow
def test_japans_variants_are_calm_part_at_once_and_meet_their_targets(japan_like, name):
    file, base_year = made_up.ASSUMPTION_FILES[name], ROUNDS[name]
    result = projection.project(japan_like.births, marriages=japan_like.censuses, assumptions=file, base_year=base_year)
    tfr = by_year(result).loc[base_year:]
    ends = tfr.iloc[[0, -1]]
    assert tfr.diff().abs().max().max() <= 0.06
    assert max((tfr.max() - ends.max()).max(), (ends.min() - tfr.min()).max()) <= 0.05
    gap = tfr[["high", "low"]].sub(tfr.medium, axis=0)
    assert (gap.loc[base_year + 2] / gap.iloc[-1] >= 1 / 20).all()
    assert "violent-path" not in notes(result)

    stated = tomllib.loads(file.read_text())
    cohort = result.tables["cohort_indices"].query(f"cohort == {stated['reference_cohort']}").set_index("variant")
    for variant, figures in stated["variants"].items():
        for key in figures.keys() - {"parity", "mean_age_at_birth"}:
            assert cohort.loc[variant, key.replace("never_married", "gamma")] == pytest.approx(figures[key], abs=1e-6)
    kappa = by_cohort(result, "kappa")
    assert (kappa.low <= kappa.high + 1e-9).all()


def test_norways_waypoints_are_met_by_monotone_paths_that_hold(nordic_births):
    births = nordic_births["NOR"]
    result = projection.project(births, assumptions=made_up.ASSUMPTION_FILES["norway-waypoints"])
    tfr = by_year(result).loc[2022:]
    assert tfr.medium[[2025, 2030, 2040, 2070]].tolist() == pytest.approx([1.44, 1.57, 1.66, 1.66])
    assert tfr.loc[[2025, 2040], ["high", "low"]].to_numpy().ravel() == pytest.approx([1.52, 1.35, 1.91, 1.21])
    assert (tfr[["medium", "high"]].diff().min() > -1e-12).all()
    assert tfr.low.diff().max() < 1e-12
    assert by_year(result, "mean_age_at_birth").medium[[2040, 2070]].tolist() == pytest.approx([32.8, 32.8])
    constant = result.asfr.query("variant == 'constant'").groupby(["year", "age"]).rate.sum()
    np.testing.assert_allclose(constant[2060], births.query("year == 2022").groupby("age").rate.sum())


def test_swedens_variants_of_four_kinds_share_one_file(sweden):
    result = projection.project(sweden, assumptions=made_up.ASSUMPTION_FILES["sweden-relative"])
    tfr = by_year(result)
    np.testing.assert_allclose(tfr.medium.loc[2023:], result.intervals.tfr)
    assert (tfr.high - tfr.medium)[[2022, 2027, 2047, 2070]].tolist() == pytest.approx([0, 0.1, 0.2, 0.2])
    assert (tfr.low / tfr.medium)[[2035, 2070]].tolist() == pytest.approx([0.8, 0.8])
    assert tfr.recovery[[2023, 2024, 2070]].tolist() == pytest.approx([1.45, 1.43, 1.73], abs=0.005)
    assert [by_cohort(result, name).recovery[2007] for name in ("ctfr", "parity_0")] == pytest.approx([1.73, 0.2])


def test_sweden_at_1_73_has_no_larger_families_than_it_has_had(sweden):
    result = projection.project(sweden, assumptions={"reference_cohort": 2007, "variants": {"medium": {"ctfr": 1.73}}})
    cohorts = result.tables["cohort_indices"].set_index("cohort")
    per_mother = cohorts.ctfr / cohorts.ctfr_1
    assert per_mother.loc[2007:].max() <= per_mother[cohorts.status == "observed"].max()


@pytest.mark.slow
def test_the_shipped_parity_slopes_are_those_of_the_cohorts(data):
    shipped = [*parities.SLOPES, parities.OPEN_SLOPE, parities.MOTHERS_SLOPE]
    np.testing.assert_allclose(shipped, slopes(surfaces().values()), atol=0.0051)


def test_data_led_marriage_and_first_births_tell_one_story(japan):
    then, now = japan.cohort(1980), japan.cohort(2010)
    assert now.parity_0 - then.parity_0 > 0.05
    assert (1 - now.parity_0) / (1 - now.gamma) == pytest.approx((1 - then.parity_0) / (1 - then.gamma), abs=0.1)
    later = {"never_married": now.gamma, "mean_age_at_first_marriage": now.mean_age_at_first_marriage + 0.3}
    result = japan.project({"medium": later | {"kappa": now.kappa, "delta": 1.0}}, reference_cohort=2010)
    assert by_cohort(result, "mean_age_at_birth_1").medium[2010] - now.mean_age_at_birth_1 == pytest.approx(
        0.3, abs=0.15
    )


def test_every_kind_of_variant_gets_the_four_factors(japan):
    variants = {
        "medium": {"tfr": {2040: 1.3}},
        "high": {"ctfr": 1.5, "never_married": 0.2, "delta": 0.9},
        "low": {"from": "constant", "tfr_difference": {2030: -0.1}},
        "constant": {"rule": "constant"},
    }
    cohort = japan.project(variants, reference_cohort=2010, delta_by_cohort={1955: 0.95}).cohort
    np.testing.assert_allclose((1 - cohort.gamma) * cohort.ceb_star * cohort.kappa * cohort.delta, cohort.ctfr)
    found = cohort.query("cohort == 2010").set_index("variant")
    assert (found.delta.tolist(), found.gamma["high"]) == ([0.95, 0.9, 0.95, 0.95], pytest.approx(0.2))
    assert found.gamma["medium"] < found.gamma["constant"] < found.gamma["low"]


def test_a_violent_path_is_warned_of_with_advice_that_works(japan):
    def project(ctfr, cohort):
        return notes(japan.project({"medium": {"rule": "data-led"}, "boom": {"ctfr": ctfr}}, reference_cohort=cohort))

    found = project(1.9, 1999)
    assert found["violent-path"]["variant"] == "boom"
    assert "violent-path" not in project(float(found["calmer-target"]["ctfr"]), 1999)
    assert "violent-path" not in project(1.9, int(found["calmer-cohort"]["cohort"]))


def test_waypoints_that_are_steep_or_past_are_warned_of(japan):
    found = notes(japan.project({"medium": {"tfr": {2023: 1.0, 2027: 1.6}}}))
    assert (found["past-waypoints"]["years"], found["steep-path"]["variant"]) == ("2023", "medium")
    with pytest.raises(projection.InputError, match=r"variants.medium.tfr.2024: its last year, 2024, does not fit"):
        japan.project({"medium": {"tfr": {2024: 1.2}}})


def test_waypoints_that_contradict_a_cohort_target_are_refused(japan):
    with pytest.raises(projection.InputError, match="no path meets all of its targets"):
        japan.project({"medium": {"tfr": {2030: 1.1, 2090: 1.1}, "ctfr": 1.8}}, reference_cohort=2009)


@pytest.mark.slow
def test_waypoints_that_force_a_wild_overshoot_are_refused_with_advice_that_works(sweden, data_or_none):
    waypoints, last_kept = {2025: 1.5, 2035: 1.42, 2045: 1.44}, 2035 if data_or_none else 2025
    ages = {"mean_age": {2030: 32.2, 2045: 32.8}}

    def project(tfr, **more):
        medium = {"ctfr": 1.75, "tfr": tfr} | more
        return projection.project(sweden, assumptions={"reference_cohort": 2007, "variants": {"medium": medium}})

    with pytest.raises(projection.InputError, match=rf"medium.tfr: .* too little time .* tfr after {last_kept}"):
        project(waypoints, **ages)
    kept = {year: tfr for year, tfr in waypoints.items() if year <= last_kept}
    assert "violent-path" not in notes(project(kept, **ages))


def test_a_rough_path_is_blamed_on_the_variant_and_the_key_that_cause_it(japan):
    high = {"from": "medium", "tfr_ratio": {2040: 1.15}}
    result = japan.project({"medium": {"tfr": {2030: 1.1, 2035: 3.0}}, "high": high})
    assert [note.values["variant"] for note in result.notes if note.code == "steep-path"] == ["medium"]
    assert notes(result)["rough-parent"] == {"variant": "high", "parent": "medium"}
    early = {"ctfr": 1.2, "mean_age_at_birth": [28.0]}
    assert "calmer-ages" in notes(japan.project({"medium": early}, reference_cohort=2009))


def test_marriage_follows_a_stated_childless_share_and_a_clash_is_warned_of(japan):
    variants = {
        "medium": {"ctfr": 1.3, "childless": 0.25},
        "odd": {"ctfr": 1.3, "childless": 0.25, "never_married": 0.45},
    }
    result = japan.project(variants, reference_cohort=2009)
    assert by_cohort(result, "gamma").medium[2009] < 0.25
    for code in ("more-mothers-than-wives", "unusual-kappa"):
        assert [note.values["variant"] for note in result.notes if note.code == code] == ["odd"]


def test_edition_1_refuses_what_it_does_not_have():
    with pytest.raises(projection.InputError, match=r"variants.medium.tfr: edition 1 does not have this key"):
        projection.project(made_up.few_rates(), assumptions={"variants": {"medium": {"tfr": {2020: 1.5}}}}, edition=1)
