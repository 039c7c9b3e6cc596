from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import projection
from projection.model.curves.schedules import Schedules
from projection.model.editions.edition import Forecasting
from projection.model.forecast import parity
from projection.model.lexis import Surface, span
from tests import made_up
from tests.made_up import assert_invariants, variant

BIRTHS, MARRIAGES = made_up.birth_rates(), made_up.marriage_rates()


def project(**variants):
    return projection.project(BIRTHS, marriages=MARRIAGES, assumptions=made_up.assumptions(**variants))


@pytest.mark.parametrize("file", ["SWEasfrRRbo.txt", "KORasfrRRbo.txt", "KORasfrVHbo.txt", "USAasfrRR.txt"])
@pytest.mark.slow
def test_hfd_files_run_with_nothing_else(cli, data, file):
    cli.store(data / "hfd" / file)
    tables = cli.tables(cli.run())
    observed = tables["asfr"].query("variant == 'medium' and status == 'observed'")[["year", "age", "order", "rate"]]
    assert_invariants(tables["asfr"], tables["period"], tables["cohort"], observed)
    base_year = observed.year.max()
    ctfr = tables["cohort"].query(f"cohort == {base_year - 15}").set_index("variant").ctfr
    np.testing.assert_allclose(ctfr[["high", "low"]] / ctfr["medium"], [1.15, 0.85])
    tfr = tables["period"].query("variant == 'medium' and year >= @base_year").tfr
    assert (tfr / tfr.iloc[0]).between(0.8, 1.25).all()
    assert tables["cohort"].loc[:, "gamma":].isna().all().all()
    assert "no-marriage-data" in set(tables["notes"].code)
    assert tables["fits"].converged.all()


@settings(max_examples=10)
@given(st.floats(0, 0.08), st.floats(0, 1.2), st.floats(0.02, 0.15), st.integers(1993, 2000))
@pytest.mark.slow
def test_ordered_assumptions_give_ordered_variants(gamma, years, kappa, reference):
    variants = {
        name: variant(never_married=0.15 - s * gamma, mean_age_at_first_marriage=27 - s * years, kappa=1 + s * kappa)
        for name, s in (("low", -1), ("medium", 0), ("high", 1))
    }
    assumptions = made_up.assumptions(**variants) | {"reference_cohort": reference}
    result = projection.project(BIRTHS, marriages=MARRIAGES, assumptions=assumptions)
    assert_invariants(result.asfr, result.period, result.cohort, BIRTHS)
    found = result.cohort.query("cohort == @reference").set_index("variant")
    assert found.kappa.to_dict() == pytest.approx({name: stated["kappa"] for name, stated in variants.items()})


def test_births_follow_the_marriage_assumption():
    later = variant(mean_age_at_first_marriage=28.0, children_per_couple=1.9, kappa=None)
    same = variant(children_per_couple=1.9, kappa=None)
    result = project(medium=same, later=later, fewer=same | {"never_married": 0.235})
    found = result.tables["cohort_indices"].query("cohort == 1996").set_index("variant")
    delay = found.filter(like="mean_age_at_birth_").diff().loc["later"]
    assert delay.iloc[0] == pytest.approx(1, abs=0.25)
    assert delay.is_monotonic_decreasing
    by_order = found.filter(like="ctfr_")
    np.testing.assert_allclose(by_order.loc["fewer"], 0.9 * by_order.loc["medium"], rtol=0.01)


def test_a_ctfr_can_be_stated_outright_without_marriage_data():
    variants = {"medium": {"ctfr": 1.5, "mean_age_at_birth": [31.0]}, "Policy": {"ctfr": 1.8}}
    result = projection.project(BIRTHS, assumptions={"reference_cohort": 1996, "variants": variants})
    found = result.tables["cohort_indices"].query("cohort == 1996").set_index("variant")
    assert found.ctfr.to_dict() == pytest.approx({"medium": 1.5, "Policy": 1.8})
    assert found.mean_age_at_birth["medium"] == pytest.approx(31)


def test_the_horizon_only_cuts_the_result():
    short, long = (projection.project(BIRTHS, horizon=year) for year in (2015, 2080))
    np.testing.assert_allclose(short.asfr.rate, long.asfr.query("year <= 2015").rate, atol=1e-10)
    assert short.cohort.cohort.max() == 1996


def test_variants_that_cross_are_warned_of():
    result = project(medium=variant(), high=variant(kappa=0.8))
    assert "variants-cross" in [note.code for note in result.notes if note.warning]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kappa": 0.1}, r"variants.low: its CTFR of 0\.\d+ for cohort 1996 cannot be met"),
        ({"parity": [0.6, 0.3, 0.05, 0.05]}, r"variants.low.parity: these shares allow a CTFR from 0.540 to 0.710"),
        ({"parity": [0.2] * 5}, r"variants.low.parity: it has 5 shares"),
        ({"mean_age_at_birth": [44, 45, 45]}, r"variants.low: no path meets all of its targets"),
        ({"mean_age_at_birth": [30] * 4}, r"variants.low.mean_age_at_birth: it has 4 ages"),
    ],
)
def test_a_target_that_cannot_be_met_is_refused(change, message):
    with pytest.raises(projection.InputError, match=message):
        project(medium=variant(), low=variant(**change))


def test_every_unmet_variant_is_listed():
    with pytest.raises(projection.InputError) as refusal:
        project(medium=variant(kappa=0.1), low=variant(kappa=0.05))
    assert len(refusal.value.problems) == 2


def test_kappa_needs_marriage_data():
    with pytest.raises(projection.InputError, match="give children_per_couple instead"):
        projection.project(BIRTHS, assumptions=made_up.assumptions())


def test_a_result_that_breaks_an_invariant_is_discarded(monkeypatch):
    honest = Forecasting.forecast

    def tampering(*arguments):
        made = honest(*arguments)
        return replace(made, surface=replace(made.surface, rates=made.surface.rates * 1.0001))

    monkeypatch.setattr(Forecasting, "forecast", tampering)
    with pytest.raises(projection.RunError, match="an observed rate was changed"):
        projection.project(BIRTHS)


def test_reported_variant_parameters_give_the_variant_rates():
    result = project(medium=variant(), low=variant(mean_age_at_first_marriage=28.5, kappa=0.8))
    row = result.tables["variant_parameters"].query("variant == 'low' and event == 'birth order 1'").iloc[-1]
    parameters = np.array([[row.level, row["mode"], np.log(row.scale), row["shape"]]])
    rates = made_up.cohort_rates(result.asfr, "low")[row.cohort, :, "1"]
    np.testing.assert_allclose(Schedules(np.array([row.cohort]), parameters).rates()[0], rates, atol=0.002)


@given(st.lists(st.floats(0.01, 1.15), min_size=3, max_size=5))
def test_nesting_orders_changes_no_age_total(levels):
    rates = np.ones((60, 35, 1)) * np.array(levels) / 35
    rates[:5] = 0
    surface = Surface(2000, (*map(str, range(1, len(levels))), "9+"), rates)
    nested = parity.nest_orders(surface, 2004)
    np.testing.assert_allclose(nested.rates.sum(axis=2), rates.sum(axis=2))
    closed = nested.cohorts(span(1985, 2009)).sum(axis=1)[:, :-1]
    assert (np.diff(closed, prepend=1) < 1e-9).all()
    assert (nested.rates >= 0).all()


@pytest.mark.slow
def test_women_in_an_open_order_match_swedish_data_that_split_it(cli, data):
    table = cli("check", data / "hfd/SWEasfrRRbo.txt", "--measure", "birth-rate").table
    merged = table.replace({"order": {"4": "4+", "5+": "4+"}}).groupby(["year", "age", "order"]).value.sum()
    split, opened = (
        projection.project(frame).tables["cohort_indices"].query("variant == 'medium' and status == 'observed'")
        for frame in (table, merged.to_frame())
    )
    np.testing.assert_allclose(opened["parity_4+"], split.ctfr_4, atol=0.01)
    assert (opened["ctfr_4+"] - split.ctfr_4).min() > 0.025
    pd.testing.assert_series_equal(opened.parity_0, split.parity_0)


def test_a_variants_name_does_not_override_its_stated_timing():
    def tfr(name):
        variants = {
            "medium": {"ctfr": 1.6, "mean_age_at_birth": [30.0]},
            name: {"ctfr": 1.65, "mean_age_at_birth": [32.0]},
        }
        period = projection.project(BIRTHS, assumptions={"reference_cohort": 1996, "variants": variants}).period
        return period.tfr.to_numpy()

    np.testing.assert_array_equal(tfr("high"), tfr("upper"))


def test_edition_1_reports_holding_a_variant_beside_medium():
    same = variant(children_per_couple=1.9, kappa=None)
    assumptions = made_up.assumptions(medium=same, high=same | {"mean_age_at_first_marriage": 25.8}) | {
        "reference_cohort": 1991
    }
    assert "held-beside-medium" in {
        note.code for note in projection.project(BIRTHS, assumptions=assumptions, edition=1).notes
    }


@pytest.mark.slow
def test_an_older_reference_cohort_takes_a_ctfr_with_no_stated_timing(japan_like):
    variants = {"medium": {"ctfr": 1.2}, "high": {"ctfr": 1.35}, "low": {"ctfr": 1.08}}
    result = projection.project(japan_like.births, assumptions={"reference_cohort": 1994, "variants": variants})
    assert result.cohort.query("cohort == 1994").ctfr.tolist() == pytest.approx([1.2, 1.35, 1.08])


@pytest.mark.slow
def test_factors_beyond_the_marriage_data_are_marked_as_projected(japan_like):
    table = projection.project(japan_like.births, marriages=japan_like.censuses.query("year <= 2010")).tables[
        "cohort_indices"
    ]
    statuses = table.query("variant == 'medium'").set_index("cohort")[["status", "factor_status"]]
    assert statuses.loc[[1953, 1985]].to_numpy().tolist() == [["observed", "fitted"], ["projected", "projected"]]
    stale = projection.project(japan_like.births, marriages=japan_like.censuses.query("year <= 1980")).tables[
        "cohort_indices"
    ]
    assert stale.query("cohort == 1974")[["status", "factor_status"]].iloc[0].tolist() == ["observed", "projected"]
