"""Regions and groups that add up to their whole."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import parts as benchmark
from projection.model.inputs import Inputs, Part, model_inputs
from projection.model.method import fit_schedules, project_from
from projection.model.parts.sharing import shared
from projection.readers.assumptions.files import validate_assumptions
from projection.readers.observations import read_frame
from schemas.errors import InputError
from schemas.measures import Measure
from schemas.results import rates_of_parts
from schemas.settings import Settings
from tests.made_up import AGES, few_rates

YEARS = range(2000, 2012)
RATES = few_rates(YEARS).pivot(index="year", columns="age", values="rate").to_numpy()
SETTINGS = Settings(with_parts=True, horizon=2050)
DATA_LED = {"medium": {"rule": "data-led"}, "high": {"from": "medium", "tfr_ratio": {2030: 1.2}}}


def part(name, women, level=1.0, later=0, seed=0, years=YEARS, projected=()):
    """Births by chance, at `level` times the usual rates and so many years `later`."""
    births = np.random.default_rng(seed).poisson(women * level * np.roll(RATES, later, axis=1)).astype(float)
    by_year = {year: np.full(35, float(women)) for year in years} | dict(projected)
    return Part(f"Land/{name}", {year: births[year - YEARS[0]] for year in years}, True, by_year)


def project(parts, stated=None, whole=None, base_year=None, settings=SETTINGS):
    def total(figures, measure):
        rows = [(y, age, sum(getattr(p, figures)[y][age - 15] for p in whole or parts)) for y in YEARS for age in AGES]
        return read_frame(pd.DataFrame(rows, columns=["year", "age", figures]), figures, measure)

    inputs = Inputs(total("births", Measure.BIRTHS), women=total("women", Measure.WOMEN), parts=tuple(parts))
    assumptions = stated and validate_assumptions({"variants": DATA_LED, "parts": stated}, "assumptions")
    return project_from(fit_schedules(model_inputs(inputs, base_year), settings), assumptions, settings)


def ratios(result, variant="medium"):
    tfr = result.tables["parts"].query("variant == @variant").pivot(index="year", columns="part", values="tfr")
    whole = result.period.query("variant == @variant").set_index("year").tfr
    return tfr.div(whole, axis=0).rename(columns=lambda name: name.removeprefix("Land/"))


def assert_adds_up(by_part, asfr):
    weighted = (by_part.rate * by_part.share).groupby([by_part.variant, by_part.year, by_part.age]).sum()
    whole = asfr.groupby(["variant", "year", "age"]).rate.sum()
    assert len(weighted) == len(whole)
    np.testing.assert_allclose(weighted, whole[weighted.index], atol=1e-9, rtol=0)


def codes(result):
    return {note.code: note for note in result.notes}


THREE = [part("Town", 40_000, 0.8, later=2), part("Country", 60_000, 1.15, seed=1), part("Isle", 900, seed=2)]


def test_a_large_difference_is_kept_and_one_that_chance_explains_is_not():
    hamlets = [part(f"Hamlet {seed}", 6, seed=seed) for seed in range(20)]
    result = project([part("Main", 90_000), part("Other", 10_000, 1.4, later=3, seed=99), *hamlets])
    assert_adds_up(rates_of_parts(result), result.asfr)
    found = ratios(result)
    assert found.Other[2012] == pytest.approx(found.Other[2011], rel=0.02)
    assert found.Other[2021] > 1.25
    small = found.filter(like="Hamlet")
    assert small.loc[2011].std() > 0.2
    assert small.loc[2012].std() < 0.04
    rates = (
        rates_of_parts(result)
        .query("variant == 'medium' and year == 2012")
        .pivot(index="age", columns="part", values="rate")
    )
    mean_ages = rates.index.to_numpy() @ rates / rates.sum()
    assert mean_ages["Land/Other"] - mean_ages["Land/Main"] == pytest.approx(3, abs=0.2)
    assert (mean_ages.filter(like="Hamlet") - mean_ages["Land/Main"]).abs().max() < 2


def test_differences_are_held_or_converge_as_assumed():
    held = ratios(project(THREE, {"differences": "hold"}))
    assert (held.Town / held.Country)[2050] == pytest.approx((held.Town / held.Country)[2012], rel=0.002)
    result = project(THREE, {"converge_by": 2035})
    converged = ratios(result)
    np.testing.assert_allclose(converged.loc[2035:], 1, atol=1e-12)
    assert (np.diff(converged.Town.loc[2012:2035]) > 0).all()
    assert converged.Town[2012] == pytest.approx(converged.Town[2011], abs=0.01)
    assert_adds_up(rates_of_parts(result), result.asfr)


def test_a_stated_part_gets_its_tfr_and_the_others_make_up_for_it():
    result = project(THREE, {"tfr": {"town": {2030: 1.5}}})
    tfr = result.tables["parts"].query("part == 'Land/Town' and variant == 'medium'").set_index("year").tfr
    np.testing.assert_allclose(tfr.loc[2030:], 1.5, atol=1e-9)
    assert tfr.loc[2011:].diff().abs().max() < 0.03
    np.testing.assert_allclose(ratios(result, "high").Town, ratios(result).Town, atol=1e-9)
    assert_adds_up(rates_of_parts(result), result.asfr)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"tfr": {"Twon": {2030: 1.5}}}, "parts.tfr.Twon: there is no part 'Twon'. Choose one such as Land/Town"),
        ({"tfr": {"Country": {2030: 4.0}}}, "the other parts cannot make up"),
        ({"tfr": {name: {2030: 1.6} for name in ("Town", "Country", "Isle")}}, "Leave at least one unstated"),
        ({"converge_by": 2005}, "2005 is not after the base year 2011"),
        ({"converge_by": 2040, "differences": "hold"}, "Keep one"),
        ({"leave_out": ["Town", "Isle"]}, "it needs two parts or more"),
    ],
)
def test_assumptions_that_cannot_hold_are_refused(stated, message):
    with pytest.raises(InputError, match=message):
        project(THREE, stated)


def test_in_edition_2_projected_women_weigh_the_parts_and_then_their_last_shares_do():
    parts = [
        part("A", 1000, 0.8, projected={2021: np.full(35, 3000.0)}),
        part("B", 1000, 1.2, seed=1, projected={2021: np.full(35, 1000.0), 2040: np.full(35, 5.0)}),
    ]
    result = project(parts, settings=SETTINGS.model_copy(update={"edition": 2}))
    share = rates_of_parts(result).query("part == 'Land/A' and variant == 'low' and age == 30").set_index("year").share
    assert share[[2011, 2016, 2021, 2050]].tolist() == pytest.approx([1 / 2, 2 / 3, 3 / 4, 3 / 4])
    assert codes(result)["shares-projected"].values == {"years": "2021"}
    assert codes(result)["shares-held"].values == {"year": "2021"}
    assert_adds_up(rates_of_parts(result), result.asfr)


def test_the_parts_see_nothing_after_an_earlier_base_year():
    def changed(one):
        births, women = ({y: row * (3 if y > 2008 else 1) for y, row in by.items()} for by in (one.births, one.women))
        return Part(one.name, births, True, women)

    first, second = (project(parts, base_year=2008) for parts in (THREE, [changed(THREE[0]), *THREE[1:]]))
    pd.testing.assert_frame_equal(rates_of_parts(first), rates_of_parts(second))


def test_a_missing_part_is_reported_with_the_size_of_the_gap():
    notes = codes(project(THREE[1:], whole=THREE))
    assert notes["parts-gap"].warning
    assert notes["parts-count-gap"].values["women"] == f"{-40_000 / 100_900:.1%}"
    assert not {"parts-gap", "parts-nearly-add-up"} & codes(project(THREE)).keys()


def test_a_total_among_the_parts_and_a_part_that_ends_early():
    total = part("Riket", 100_900)
    lagging = part("Isle", 900, seed=2, years=range(2003, 2011))
    result = project([*THREE[:2], lagging, total], whole=THREE)
    assert set(ratios(result)) == {"Town", "Country", "Isle"}
    assert ratios(result).Isle.first_valid_index() == 2003
    assert {"part-is-whole", "parts-end-early"} <= codes(result).keys()
    assert_adds_up(rates_of_parts(result).query("year > 2002"), result.asfr.query("year > 2002"))


def test_a_part_without_women_is_refused_unless_it_is_left_out():
    unknown = Part("Land/Unknown", THREE[2].births, True, {})
    with pytest.raises(InputError, match=r"Land/Unknown: it has no numbers of women.*leave_out"):
        project([*THREE, unknown], whole=THREE)
    assert "Unknown" not in ratios(project([*THREE, unknown], {"leave_out": ["Unknown"]}, whole=THREE))


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_any_shares_and_patterns_add_up(seed, count):
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.full(count, 0.7), (3, 35)).transpose(2, 0, 1)
    levels, stated = random.lognormal(0, 0.05, (count, 3)), np.arange(count) == 0
    rates = shared(RATES[:3], shares, random.lognormal(0, 0.3, (count, 1, 35)), levels, stated)
    np.testing.assert_allclose((rates * shares).sum(axis=0), RATES[:3], atol=1e-14)
    np.testing.assert_allclose(rates[0].sum(axis=1), levels[0] * RATES[:3].sum(axis=1), rtol=1e-10)
    assert (rates >= 0).all()


@pytest.mark.slow
def test_swedens_counties_are_nearer_the_truth_than_when_projected_alone(data):
    whole, counties = benchmark.sweden()
    together, alone = np.mean([benchmark.errors((whole, counties, year)) for year in (1990, 1995, 2000, 2005)], axis=0)
    assert (together < 0.9 * alone).all()
