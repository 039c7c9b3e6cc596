"""The parts' women and births, and a whole that is the sum of its parts."""

import random
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from projection.model.inputs import Inputs, Part
from projection.model.method import project_fertility
from projection.readers.assumptions.files import validate_assumptions
from projection.readers.observations import read_frame
from reports.labels import Labels
from schemas.errors import InputError
from schemas.measures import Measure
from schemas.results import rates_of_parts, women_of_parts
from schemas.settings import Settings
from tests import made_up
from tests.model.test_parts import assert_adds_up
from tests.model.test_women import simulated

YEARS = range(2000, 2012)
VARIANTS = {
    "medium": {"rule": "data-led"},
    "high": {"from": "medium", "tfr_difference": {2030: 0.2}},
    "low": {"from": "medium", "tfr_ratio": {2030: 0.8}},
}


def group(level, size, **migration):
    women = simulated(years=YEARS, **migration)[["year", "age", "women"]].eval("women = women * @size")
    return made_up.birth_rates(YEARS).merge(women).eval("births = rate * women * @level")


GROUPS = {"Native": group(0.9, 1), "Foreign": group(1.2, 0.2, arriving=6000), "Isle": group(1.1, 0.05, leaving=0.04)}


def series(table):
    births = table.groupby(["year", "age", "order"], as_index=False).births.sum()
    women = table.query("order == '1'").groupby(["year", "age"], as_index=False).women.sum()
    return read_frame(births, "births", Measure.BIRTHS), read_frame(women, "women", Measure.WOMEN)


BIRTHS, WOMEN = series(pd.concat(GROUPS.values()))
MARRIAGES = read_frame(made_up.marriage_rates(YEARS), "marriages", Measure.FIRST_MARRIAGE_RATE)
PARTS = tuple(Part.of(f"Land/{name}", *series(table), MARRIAGES) for name, table in GROUPS.items())


def project(variants=VARIANTS, edition=None, women=WOMEN, **parts):
    assumptions = validate_assumptions({"variants": variants, "parts": parts}, "a.toml")
    settings = Settings.of(with_parts=True, horizon=2061, edition=edition)
    return project_fertility(Inputs(BIRTHS, women=women, parts=PARTS), assumptions, settings)


def of_parts(result, column):
    table = result.tables["parts"].assign(part=lambda parts: parts.part.str.removeprefix("Land/"))
    return table.pivot(index="year", columns=["part", "variant"], values=column)


def assert_all_adds_up(result):
    assert_adds_up(rates_of_parts(result), result.asfr)
    births = result.tables["parts"].groupby(["variant", "year"]).births.sum()
    whole = result.tables["period_indices"].set_index(["variant", "year"]).births
    np.testing.assert_allclose(births, whole[births.index], rtol=1e-12)
    women = women_of_parts(result).groupby(["variant", "year", "age"]).women.sum()
    whole = result.tables["women"].set_index(["variant", "year", "age"]).women
    np.testing.assert_allclose(women, whole[women.index], rtol=1e-12)


def own_tfr(tfr):
    return {"variants": {"medium": {"tfr": {2030: tfr}}}}


def test_the_parts_of_a_given_whole_have_their_own_women_and_add_up_to_it():
    result = project()
    assert_all_adds_up(result)
    alone = project_fertility(
        Inputs(BIRTHS, women=WOMEN), validate_assumptions({"variants": VARIANTS}, ""), Settings(horizon=2061)
    )
    pd.testing.assert_frame_equal(alone.tables["period_indices"], result.tables["period_indices"])
    growth = (
        of_parts(result, "women").xs("medium", axis=1, level=1).pipe(lambda women: women.loc[2061] / women.loc[2011])
    )
    assert growth.Foreign > 1.3 * growth.Native > 1.3 * growth.Isle


@pytest.mark.slow
def test_one_groups_assumption_leaves_the_others_as_they_were():
    before, after = (project(whole="sum", own={"Native": own_tfr(1.4), "Foreign": own_tfr(tfr)}) for tfr in (1.8, 2.6))
    for column in ("tfr", "births", "women"):
        old, new = of_parts(before, column), of_parts(after, column)
        pd.testing.assert_frame_equal(old[["Native", "Isle"]], new[["Native", "Isle"]], check_exact=True)
        assert (new.Foreign.loc[2040] > old.Foreign.loc[2040]).all()
    assert (after.period.tfr > before.period.tfr)[after.period.year > 2012].all()


@pytest.mark.parametrize("seed", range(4))
def test_a_sum_keeps_what_always_holds_and_its_parts_depart_as_the_whole_does(seed):
    draw = random.Random(seed)
    targets = {name: draw.uniform(1.1, 2.6) for name in draw.sample(list(GROUPS), seed)}
    result = project(whole="sum", own={name: own_tfr(tfr) for name, tfr in targets.items()})
    assert_all_adds_up(result)
    observed = result.asfr.query("variant == 'medium' and year <= 2011")[["year", "age", "order", "rate"]]
    made_up.assert_invariants(result.asfr, result.period, result.cohort, observed)
    tfr, women = of_parts(result, "tfr").loc[2030], of_parts(result, "women")
    assert {name: tfr[name, "medium"] for name in targets} == pytest.approx(targets)
    for name in GROUPS:
        assert tfr[name, "high"] == pytest.approx(tfr[name, "medium"] + 0.2)
        assert tfr[name, "low"] == pytest.approx(tfr[name, "medium"] * 0.8)
        assert ((women[name, "low"] <= women[name, "medium"]) & (women[name, "medium"] <= women[name, "high"])).all()


def test_a_part_can_have_cohort_targets_the_four_factors_and_its_own_migration():
    factors = made_up.assumptions(medium=made_up.variant(), high=made_up.variant(kappa=1.1))
    del factors["horizon"]
    by_cohort = {"reference_cohort": 2000, "migration": {"scale": 0}, "variants": {"medium": {"ctfr": 1.8}}}
    result = project(whole="sum", own={"Native": factors, "Foreign": by_cohort})
    assert_all_adds_up(result)

    cohorts = result.tables["part_cohorts"].set_index(["part", "variant", "cohort"])
    native = cohorts.loc["Land/Native", "high", 1996]
    assert (native.gamma, native.kappa, native.delta) == pytest.approx((0.15, 1.1, 0.95), abs=1e-5)
    rates = rates_of_parts(result).assign(order="all")
    for part, variant, cohort, ctfr in (
        ("Land/Native", "high", 1996, 0.85 * native.ceb_star * 1.1 * 0.95),
        ("Land/Foreign", "medium", 2000, 1.8),
    ):
        assert made_up.cohort_rates(rates[rates.part == part], variant)[cohort].sum() == pytest.approx(ctfr, abs=1e-5)

    women = women_of_parts(result).query("variant == 'medium' and part == 'Land/Foreign'").set_index(["year", "age"])
    assert women.women[2021, 30] == pytest.approx(women.women[2011, 20], rel=0.005)


def test_a_variant_scales_a_parts_own_migration_and_the_outline_tells_of_both():
    variants = VARIANTS | {"more": {"from": "medium", "migration": {"scale": 2}}}
    own = {"reference_cohort": 2000, "migration": {"scale": 0.25}, "variants": {"medium": {"ctfr": 1.8}}}
    result = project(variants, whole="sum", own={"Foreign": own})
    stated = result.outline.stated_of_parts["Foreign"]
    assert stated["medium"] == {"ctfr": 1.8, "reference_cohort": 2000, "migration": {"scale": 0.25}}
    assert stated["more"] == {"migration": {"scale": 0.5}}
    assert "parts-own-migration" in {note.code for note in result.notes}


def test_a_sum_uses_no_projection_of_the_wholes_women_and_says_so():
    later = {cell._replace(time=year): 0.8 * n for cell, n in WOMEN.values.items() for year in range(2012, 2031)}
    plain, given = (project(women=replace(WOMEN, values=WOMEN.values | more), whole="sum") for more in ({}, later))
    for table in ("period_indices", "births_intervals"):
        pd.testing.assert_frame_equal(plain.tables[table], given.tables[table])
    assert {note.code for note in given.notes} - {note.code for note in plain.notes} == {"women-of-whole-unused"}


def test_a_parts_warning_has_its_name_in_every_language():
    result = project(whole="sum", own={"Isle": {"variants": {"medium": {"tfr": {2014: 3.5}}}}})
    warning = next(note for note in result.notes if note.code == "steep-path")
    assert warning.text.startswith("For Land/Isle: ")
    assert Labels("en").caveat(warning).startswith("For Land/Isle: In the variant medium, the total fertility rate")
    assert not re.search("[a-z]{5}", Labels("ja").note(warning))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"own": {"Native": own_tfr(1.4)}}, 'key parts.own: .*whole = "sum"'),
        ({"whole": "sum", "own": {"Nativ": own_tfr(1.4)}}, "key parts.own.Nativ: there is no part .*Land/Native"),
        ({"whole": "sum", "own": {"Isle": {"variants": {"medium": {"tfr": {2005: 2}}}}}}, "parts.own.Isle.variants"),
        ({"whole": "sum", "own": {"Isle": own_tfr(2)}, "tfr": {"Isle": {2030: 2}}}, "stated twice"),
        ({"whole": "sum", "edition": 2}, "parts.whole.*dition 3"),
    ],
)
def test_assumptions_that_do_not_fit_are_refused_at_their_key(parts, message):
    with pytest.raises(InputError, match=message):
        project(**parts)
