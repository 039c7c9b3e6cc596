"""The regression and Ogura's model, against published estimates and simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from projection import InputError, marriage
from projection.marriage.nuptiality.surveys.estimation import estimate
from projection.marriage.nuptiality.surveys.likelihood import Records, evaluate
from projection.marriage.nuptiality.surveys.smoothing import completed_fertility, split_change
from projection.model.curves import glg
from tests.conftest import ROOT
from tests.marriage import simulated


def estimates(result, model="model 1"):
    return result.tables["coefficients"].query("model == @model").set_index("term")


def test_colombian_estimates_match_rodriguez_and_trussell(data):
    table = estimates(marriage.regress(data / "surveys/colombia-35-39.csv", completed=True, shape=-1.287))
    # Their SD is a multiple of a standard whose rounded constants give it an SD of 1.0004, not 1.
    found = table.estimate[["(mean)", "(sd)", "(level)"]] / [1, 1.0004, 1]
    assert_allclose(found, [20.436, 5.377, 0.885], atol=0.0005, rtol=0)


def test_us_regression_matches_lifelines(data):
    table = estimates(marriage.regress(pd.read_csv(data / "surveys/us-nsfg.csv"), "I((born - 1970) / 10)", level=1))
    assert_allclose(table.estimate[:4], [21.274, 0.747, 5.038, -2.142], atol=0.001)


@pytest.mark.parametrize("shape", [-1.3, 0.0, 0.6])
def test_the_likelihood_s_derivatives_match_finite_differences(shape):
    draw = np.random.default_rng(0)
    ages = draw.uniform(19, 32, 60)
    design = np.column_stack([np.ones(60), draw.normal(size=60)])
    kinds = Records(ages, ages + draw.choice([0, 1, np.inf], 60), design, draw.uniform(1, 2, 60)).by_kind()
    point = np.array([24, 0.5, 1.3, shape, 0.9])
    here = evaluate(kinds, point)
    above, below = ([evaluate(kinds, point + side * nudge) for nudge in 1e-4 * np.eye(5)] for side in (1, -1))
    pairs = list(zip(above, below, strict=True))
    assert_allclose(here.scores.sum(axis=1), [(a.value - b.value) / 2e-4 for a, b in pairs], rtol=1e-5, atol=1e-5)
    assert_allclose(here.hessian, [(a.scores - b.scores).sum(axis=1) / 2e-4 for a, b in pairs], rtol=2e-3, atol=0.01)


def sampled(seed):
    """Completed ages, some who never marry, and weights that undo the oversampling of early brides."""
    draw = np.random.default_rng(seed)
    siblings, interview = draw.integers(0, 5, 1600), draw.integers(25, 50, 1600)
    age = simulated.glg_ages(draw, 1600, 23 - 0.3 * siblings, 3, -0.9)
    married = (age < interview) & (draw.random(1600) < 0.85)
    table = pd.DataFrame({"age": np.where(married, age // 1, interview), "married": married, "siblings": siblings})
    table["weight"] = np.where(table.age < 23, 1, 2)
    return table[draw.random(1600) < 1 / table.weight]


def weighted_intervals(seed):
    table = sampled(seed)
    age, design = table.age.to_numpy(float), np.column_stack([np.ones(len(table)), table.siblings])
    records = Records(age, np.where(table.married, age + 1, np.inf), design, table.weight.to_numpy(float))
    return estimate(records, "ab", "", None, None, robust=True)


def arranged_marriages(seed):
    table = simulated.competing(seed, 800)
    age, design = table.age.to_numpy(), np.column_stack([np.ones(len(table)), table.area == "urban"])
    records = Records(age, np.where(table.type == "arranged", age, np.inf), design, np.ones(len(age)))
    return estimate(records, "ab", "", None, 1, robust=False)


@pytest.mark.parametrize(
    ("fit", "truth"),
    [(weighted_intervals, [23, -0.3, np.log(3), -0.9, 0.85]), (arranged_marriages, [24, 1.5, np.log(3.4), -1.05])],
)
@pytest.mark.slow
def test_the_95_percent_intervals_cover_92_to_98_percent(fit, truth):
    fits = map(fit, range(250))
    z = np.array([(fit.parameters[fit.free] - truth) / np.sqrt(fit.covariance.diagonal()[fit.free]) for fit in fits])
    covered = (np.abs(z) < 1.96).mean(axis=0)
    assert ((covered >= 0.92) & (covered <= 0.98)).all(), covered
    assert np.abs(z.mean(axis=0)).max() < 0.25


def test_competing_risks_recover_each_type_s_own_schedule():
    result = marriage.regress(simulated.competing(0, 20_000), "area", by_type="type", level=1)
    for kind, truth in {"arranged": [24, 1.5, 3.4, -1.05], "own choice": [24, -1, 3, -1.15]}.items():
        table = estimates(result, f"model 1: {kind}").loc[["Intercept", "area[T.urban]", "(scale)", "(shape)"]]
        assert (np.abs(table.estimate - truth) < 3 * table.standard_error).all()
        assert table.standard_error.max() < 0.1
        assert_allclose(table.upper95 - table.lower95, 3.92 * table.standard_error, rtol=1e-4)
    assert estimates(result).estimate["area[rural]"] == 0


def test_sampling_weights_undo_the_oversampling_whatever_their_unit():
    table = pd.concat(map(sampled, range(8)), ignore_index=True).eval("persons = 5000 * weight")
    plain, weighted, scaled = (
        estimates(marriage.regress(table, "siblings", completed=True, weights=weights))
        for weights in (None, "weight", "persons")
    )
    assert abs(weighted.estimate["Intercept"] - 23) < 0.2 < 1 < abs(plain.estimate["Intercept"] - 23)
    assert_allclose(scaled.standard_error, weighted.standard_error, rtol=1e-6)


def test_the_same_records_in_other_forms_give_the_same_fit():
    table = sampled(0).drop(columns="weight")
    counted = table.value_counts().reset_index()
    apart = table.assign(interview=table.age.where(~table.married, 50), age=table.age.where(table.married))
    fits = [
        marriage.regress(table, "siblings", completed=True),
        marriage.regress(counted, "siblings", completed=True, weights="count", frequencies=True),
        marriage.regress(table.eval("end = age + 1"), "siblings", until="end"),
        marriage.regress(apart, "siblings", completed=True, interview="interview"),
    ]
    for other in fits[1:]:
        columns = ["estimate", "standard_error"]
        assert_allclose(estimates(other)[columns], estimates(fits[0])[columns], rtol=1e-3)


def test_a_level_that_reaches_one_is_held_there():
    result = marriage.regress(simulated.competing(0).query("married == 1"))
    assert estimates(result).estimate["(level)"] == 1
    assert "C reached 1" in result.remarks[-1]


@pytest.mark.parametrize(
    ("change", "formula", "message"),
    [
        (lambda t: t.assign(married=0), "1", "there are no marriages"),
        (lambda t: t.assign(age=25), "1", "too few different ages"),
        (lambda t: t.assign(city=(t.area == "urban") * 2), "area + city", "city is constant or collinear"),
        (
            lambda t: t.assign(married=t.married * (t.area == "rural")),
            "area",
            r"area\[T.urban\] sets apart has no marr",
        ),
        (lambda t: t.assign(married=t.married.replace(0, 2)), "1", "Give 1 if married"),
        (lambda t: t.assign(area=t.area.where(t.index != 7)), "area", "row 7: its area is empty"),
        (lambda t: t.assign(x=[*map(str, range(len(t) - 1)), "1O"]), "x", "'1O' is not valid"),
        (lambda t: t, "schooling", "schooling"),
        (lambda t: t, "age ~ area", "terms of u alone"),
        (lambda t: t, "area +* (", "cannot be worked out"),
    ],
)
def test_what_cannot_identify_a_fit_is_refused(change, formula, message):
    with pytest.raises(InputError, match=message):
        marriage.regress(change(simulated.competing(0, 300)), formula)


def test_completed_fertility_matches_ogura_tables_12_11_and_12_12():
    cohorts = pd.read_csv(ROOT / "tests/papers/ogura-cohorts.csv", comment="#")
    rates = pd.read_csv(ROOT / "tests/papers/ogura-marital-rates.csv", comment="#", index_col=[0, 1])
    levels = 1.25 * rates.to_numpy().reshape(3, len(cohorts), -1)
    alpha, beta, mu, u, level = cohorts[["alpha", "beta", "mu", "u", "level"]].to_numpy().T[..., None]
    shape = -(alpha**-0.5)
    z = (np.arange(17, 51) - u - np.log(alpha * beta) / mu) * mu / shape
    marriages = level * np.diff(glg.cdf(z, shape))
    completed = completed_fertility(levels, marriages)
    assert_allclose(completed.T, cohorts[["first", "second", "third"]], atol=0.0015, rtol=0)
    by_marriage, within = split_change(levels, marriages, base=1)
    assert_allclose(1.875 + within, cohorts.hypothetical, atol=0.003, rtol=0)
    assert_allclose(by_marriage + within, completed.sum(axis=0) - completed[:, 1].sum())


@pytest.mark.slow
def test_colombian_births_by_order_are_fitted_within_three_percent(data):
    result = marriage.fertility(data / "surveys/colombia-histories.csv")
    wives = pd.read_csv(data / "surveys/colombia-histories.csv").dropna(subset="age_first_union")
    assert_allclose(result.tables["births_by_order"].fitted_births, wives.filter(like="birth").count(), rtol=0.03)
    by_order = result.tables["durations"].groupby("order")[["observed_births", "fitted_births"]]
    shares = by_order.cumsum() / by_order.transform("sum")
    gaps = (shares.observed_births - shares.fitted_births).abs().groupby(result.tables["durations"].order).max()
    # The beta curve is too symmetric for the later births.
    assert gaps[1] < 0.02
    assert gaps.max() < 0.08
    assert any("only to order 5" in remark for remark in result.remarks)


@pytest.mark.slow
def test_ogura_s_model_recovers_a_simulated_couples_curve_from_unfinished_histories():
    result = marriage.fertility(simulated.histories(2, 5000), base_cohort=1960)
    curve = result.tables["couples"].query("age < 35")
    truth = sum(simulated.true_marital_rate(n, curve.age) * (n < 4 or 0.15) for n in range(1, 5))
    assert_allclose(curve.children, truth, atol=0.1)
    assert_allclose(result.tables["completed"].gamma, 0.08, atol=0.03)
    assert result.tables["completed"].cohort.max() < 1975


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(age_first_union=np.nan), "too few marriages"),
        (lambda t: t[["born", "age", "age_first_union"]].assign(age_birth_1=np.nan), "too few births"),
        (lambda t: t.assign(age_birth_1=np.nan), "out of order, or skip one"),
        (lambda t: t.drop(columns="age_birth_2"), "age_birth_2 is missing"),
        (lambda t: t.assign(age=20), "after the interview"),
    ],
)
def test_faulty_histories_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        marriage.fertility(change(simulated.histories(0, 300)))


def test_spellings_of_a_category_are_one_and_no_row_is_dropped_silently(tmp_path):
    table = simulated.competing(0, 300)
    retyped = table.assign(area=table.area.where(table.index % 7 > 0, table.area.str.upper() + "."))
    pd.testing.assert_frame_equal(*(estimates(marriage.regress(records, "area")) for records in (table, retyped)))
    (tmp_path / "a.csv").write_text("age,married\n20,1\n21,\nSource: a survey\n")
    with pytest.raises(InputError, match=r"row 3: its married is not valid\. Give 1 if married, and 0 if not\.$"):
        marriage.regress(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda t: t.query("married == 1"), "no woman is single"),
        (lambda t: t.assign(married=t.married * (t.age < 27), age=t.age.clip(upper=27)), "seen past age 27"),
        (lambda t: t.assign(age=t.age.where(t.index % 50 > 0, 99)), "codes of missing values"),
    ],
)
def test_a_sample_that_would_mislead_is_warned_of(change, warning):
    assert not marriage.regress(sampled(0), completed=True).remarks
    assert warning in marriage.regress(change(sampled(0)), completed=True).remarks[0]


def test_wives_alone_give_a_curve_but_no_fertility_per_woman_and_young_women_give_nothing():
    table = simulated.histories(0, 600).iloc[:, :5]
    assert "completed" not in marriage.fertility(table.dropna(subset="age_first_union"), width=10).tables
    with pytest.raises(InputError, match="no cohort is old"):
        marriage.fertility(table.query("age < 28"))
