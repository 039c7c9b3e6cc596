import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import projection
from projection.model.curves.marriage import with_measures
from projection.model.results.decomposition import counterfactuals, split_change
from projection.model.variants.divorce import project_ever_divorced
from projection.model.variants.factors import expected_children
from projection.readers.assumptions.files import validate_assumptions
from schemas.assumptions import Couples
from tests import made_up
from tests.model.test_curves import TABLES, kaneko_schedules

FACTORS = st.lists(st.floats(0.3, 2.5), min_size=4, max_size=4).map(np.array)
RATIOS = {"remarried_husband": 0.9, "remarried_wife": 0.8, "divorced_or_widowed": 0.7}
# Each cohort adds one point a year from age 20, and in 2011 two.
DIVORCE = {
    "remarried": 0.5,
    "widowed": 0.0,
    "remarried_husband": 0.0,
    "age": list(range(15, 50)),
    "ever_divorced": {
        str(year): [0.01 * max(age - 19, 0) + 0.01 * (year == 2011 and age > 19) for age in range(15, 50)]
        for year in range(2007, 2012)
    },
}


@given(FACTORS, FACTORS, st.permutations(range(4)))
def test_split_sums_to_the_change_in_any_order(before, after, order):
    parts = split_change(before, after)
    assert parts.sum() == pytest.approx(after.prod() - before.prod(), abs=1e-12)
    np.testing.assert_allclose(split_change(before[order], after[order]), parts[order], atol=1e-12)
    np.testing.assert_allclose(split_change(after, before), -parts, atol=1e-12)


def test_split_of_two_changes_matches_kitagawa():
    parts = split_change(np.array([0.9, 2.0, 1, 1]), np.array([0.7, 1.6, 1, 1]))
    np.testing.assert_allclose(parts, [-0.2 * 1.8, -0.4 * 0.8, 0, 0], atol=1e-12)


def test_counterfactuals_match_iwasawa_and_kaneko():
    gamma, delta, ctfr = np.array([0.058, 0.235]), np.array([0.952, 0.925]), np.array([1.96, 1.20])
    assert round(0.765 * 1.70 * 0.925, 2) == ctfr[1]
    shapes = kaneko_schedules(None)
    shapes = type(shapes)(np.array([1955, 1990]), shapes.parameters[[22, 37]])
    assert TABLES.cohort[[22, 37]].tolist() == [1955, 1970]
    ceb = expected_children(with_measures(shapes, gamma, np.array([24.9, 28.2])), Couples(**made_up.COUPLES))
    kappa = ctfr / ((1 - gamma) * ceb * delta)
    factors = np.column_stack([1 - gamma, ceb * kappa[0], kappa / kappa[0], delta])
    found = counterfactuals(factors[0], factors[1])
    assert 0.70 <= (1.96 - found["ctfr_only_marriage_changed"]) / (1.96 - 1.20) <= 0.75
    assert round(found["ctfr_delta_held"] / 1.20 - 1, 2) == 0.03


def project(variant, **tables):
    stated = {key: value for key, value in made_up.variant(**variant).items() if key != "delta"}
    assumptions = made_up.assumptions(medium=stated) | {"ratios": RATIOS} | tables
    result = projection.project(made_up.birth_rates(), marriages=made_up.marriage_rates(), assumptions=assumptions)
    return result.cohort.set_index("cohort")


def test_delta_from_the_marital_composition_follows_paragraph_21():
    shares = {"first_marriage": 0.55, "remarried_husband": 0.05, "remarried_wife": 0.1, "divorced_or_widowed": 0.15}
    cohort = project({"composition": shares}).loc[1996]
    assert cohort.delta == pytest.approx((0.55 + 0.045 + 0.08 + 0.105) / 0.85)
    assert cohort.kappa == pytest.approx(1)


def test_ever_divorced_continues_the_last_three_years_increments():
    assumptions = validate_assumptions(made_up.assumptions() | {"divorce": DIVORCE}, "a")
    shares = project_ever_divorced(assumptions, 2011)
    assert shares[1996] == pytest.approx(30 * 0.04 / 3)
    assert shares[1971] == pytest.approx(0.22 + 9 * 0.04 / 3)
    assert shares[1960] == pytest.approx(0.30)
    assert project_ever_divorced(assumptions, 2010)[1995] == pytest.approx(0.30)
    with pytest.raises(projection.InputError, match="need 2006 too"):
        project_ever_divorced(assumptions, 2009)


@pytest.mark.parametrize(("variant", "share"), [({}, 0.40), ({"ever_divorced": 0.2}, 0.2)])
def test_delta_from_the_share_ever_divorced(variant, share):
    cohorts = project(variant, divorce=DIVORCE)
    assert cohorts.delta[1996] == pytest.approx(1 - share * 0.25)
    assert cohorts.delta.diff().abs().max() < 0.004
