"""Numbers of births and summed parts, through the commands and the workbooks."""

import re
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from projection.readers.assumptions.files import AssumptionsFile, parse_assumptions
from reports.drafts import Draft, draft_workbook
from reports.rounding import rounded
from tests.model.test_parts import assert_adds_up
from tests.model.test_women import RATES, simulated
from tests.service.test_parts_and_months import NAMES, regions

SUMMED = """
migration.scale = 0.5
variants.medium.rule = "data-led"
variants.high = { from = "medium", tfr_difference = { 2030 = 0.2 }, migration = { first_year = 2003 } }
parts.whole = "sum"
[parts.own."St. Gallen"]
reference_cohort = 2000
variants.medium.ctfr = 1.9
variants.high = { from = "medium", tfr_ratio = { 2030 = 1.3 } }
"""


def women(**course):
    return simulated(**course).drop(columns="births").round()


def store(cli, until=2011, **course):
    cli.store(RATES.query("year <= @until"))
    cli.store(women(**{"years": range(1975, until + 1)} | course), "women")


def workbooks(cli, run):
    paths = [Path(line) for line in cli("export", run).out.splitlines()]
    return [openpyxl.load_workbook(path) for path in paths]


def row_of(sheet, first):
    return next(row for row in sheet.iter_rows(values_only=True) if row[0] == first)


def test_projected_numbers_keep_three_digits():
    numbers = pd.Series([404_612.3, 999.6, 12.4, 0.2, 7_046_000])
    assert list(rounded(numbers)) == [405_000, 1000, 12, 0, 7_050_000]
    assert list(rounded(pd.Series([-1499.0, -400]), like=pd.Series([404_612.0] * 2))) == [-1000, 0]


@pytest.mark.slow
def test_one_rounded_number_of_births_stands_in_the_summary_and_both_workbooks(cli):
    store(cli, arriving=1000)
    run = cli.run("--horizon", 2050)
    tables = cli.tables(run)
    assert list(tables["women"]) == ["variant", "year", "age", "women", "status"]
    assert list(tables["births_intervals"]) == ["year", "births", "lower80", "upper80", "lower95", "upper95"]
    exact = tables["period_indices"].query("variant == 'medium' and year == 2050").births.item()
    shown = float(f"{exact:.3g}")
    assert shown != exact
    assert f"{shown:,.0f}" in cli("show", run).out
    for book in workbooks(cli, run):
        assert shown in row_of(book["Births"], 2050)
        assert {"Women", "Change in births"} <= set(book.sheetnames)
        cells = [cell for sheet in book for row in sheet.iter_rows(values_only=True) for cell in row]
        assert not [cell for cell in cells if isinstance(cell, float) and 0 < abs(cell - exact) < 0.5]
    assert [cell for cell in cells if f"{shown:,.0f} for 2050" in str(cell)]


@pytest.mark.slow
def test_girls_are_stored_for_the_projection_and_check_prints_what_it_did(cli, tmp_path):
    for name, first_age in (("all", 0), ("adults", 15)):
        women(first_age=first_age).to_csv(tmp_path / f"{name}.csv", index=False)
    printed = [cli("check", tmp_path / f"{name}.csv", "--measure", "women").out for name in ("all", "adults")]
    assert printed[0] == printed[1]

    cli.store(RATES)
    cli.store(tmp_path / "all.csv", "women")
    run = cli.run("--horizon", 2030)
    assert "girls-counted" in set(cli.tables(run)["notes"].code)
    assert cli("reproduce", run, "--json").json["largest_difference"] == 0
    cli("verify")


@pytest.mark.slow
def test_an_earlier_edition_warns_of_its_far_births_when_it_runs_and_is_exported(cli, tmp_path):
    store(cli, years=range(1975, 2041))
    warning = "Warning: The numbers of births from 2027 on are not reliable. Edition 2"
    done = cli("run", "--population", "Land", "--edition", 2, "--horizon", 2040)
    assert warning in done.err
    cli.release(1, "Old")
    assert warning in cli("export", 1).err
    assert warning in cli("release", "files", "Old", "--out", tmp_path / "old").err
    assert "not reliable" not in cli("export", cli.run("--horizon", 2040)).err


@pytest.mark.slow
def test_compare_and_the_scorecard_have_the_births(cli):
    store(cli, until=2006, arriving=1000)
    first = cli.run("--horizon", 2030)
    cli.release(first, "First")
    store(cli, arriving=1000)
    second = cli.run("--horizon", 2030)
    before, after = (cli.tables(run)["period_indices"].set_index(["variant", "year"]).births for run in (first, second))

    change = pd.DataFrame(cli("compare", first, second, "--json").json["births"]).set_index(["variant", "year"])
    np.testing.assert_allclose(change.change, (after - before)[change.index], atol=1e-6)
    np.testing.assert_allclose(change.iloc[:, 3:].sum(axis=1), change.change, atol=1e-6)

    scored = pd.DataFrame(cli("scorecard", "--population", "Land", "--json").json["years"]).set_index("year")
    assert scored.births_error[2011] == pytest.approx(before["medium", 2011] / after["medium", 2011] - 1)


@pytest.mark.slow
def test_a_file_gives_the_parts_and_their_whole_in_one_step(cli):
    table = regions()
    for measure in ("births", "women"):
        cli.store(table, measure, "Land", "--split", "region", "--with-whole")
        cli.store(table, measure, "Summed", "--sum", "region")
    stored = {version["population"] for version in cli("versions", "--json").json}
    assert stored == {"Summed", "Land", *(f"Land/{name}" for name in NAMES)}
    ours, theirs = (cli.tables(cli.run("--horizon", 2020, population=name))["asfr"] for name in ("Land", "Summed"))
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_sum_that_lacks_a_part_in_some_years_is_warned_of_up_to_the_run(cli):
    table, options = regions(), ("Land", "--split", "region", "--with-whole")
    assert "Warning" not in cli.store(table, "women", *options).err
    late = table.query("region != 'North' or year < 2011")
    assert "Warning: the sums for 2011 lack North" in cli.store(late, "births", *options).err
    assert "lack North" in cli("run", "--population", "Land", "--horizon", 2020).err


def test_a_files_own_total_is_the_whole_and_rates_are_never_added(cli):
    rates = regions().eval("rate = births / women").drop(columns=["births", "women"])
    options = ("birth-rate", "Land", "--split", "region", "--with-whole")
    assert "cannot be added up" in cli.store(rates, *options, expect=2).err
    assert "--split" in cli.store(RATES, "birth-rate", "Land", "--with-whole", expect=2).err
    assert cli("versions", "--json").json == []

    cli.store(rates.replace({"region": {"North": "Total"}}), *options)
    stored = {version["population"] for version in cli("versions", "--json").json}
    assert stored == {"Land", "Land/=South/West", "Land/St. Gallen"}


@pytest.mark.slow
def test_a_sum_is_one_vintage_whose_assumptions_go_through_a_workbook(cli, tmp_path):
    for measure in ("births", "women"):
        cli.store(regions(), measure, "Land", "--split", "region", "--with-whole")
    (tmp_path / "a.toml").write_text(SUMMED)
    first = cli.run("--horizon", 2035)
    second = cli.run("--with-parts", "--horizon", 2035, "--assumptions", tmp_path / "a.toml")
    assert "--with-parts" in cli("run", "--population", "Land", "--assumptions", tmp_path / "a.toml", expect=2).err

    book = AssumptionsFile.of(draft_workbook(Draft(tomllib.loads(SUMMED), "Heading")), "a.xlsx")
    assert book.parsed().model_dump() == parse_assumptions(SUMMED, "").model_dump()

    change = pd.DataFrame(cli("compare", first, second, "--json").json["period"])
    np.testing.assert_allclose(change.method, 0, atol=1e-9)
    assert change.assumptions.max() > 0.05
    cli.release(second, "Sum")
    assert cli("reproduce", second, "--json").json["largest_difference"] == 0
    for book in workbooks(cli, second):
        assert {"Births by part", "Women by part"} <= set(book.sheetnames)


@pytest.mark.slow
def test_zurichs_groups_make_the_whole(cli, data, tmp_path):
    for measure in ("births", "women"):
        cli.store(data / "parts/zurich-nationality.csv", measure, "Land", "--split", "nationality", "--with-whole")
    stated = data / "edition-3/zurich-groups.toml"
    (tmp_path / "more.toml").write_text(re.sub("2035 = 1.5", "2035 = 1.8", stated.read_text()))
    given, more = (cli.tables(cli.run("--with-parts", "--assumptions", a)) for a in (stated, tmp_path / "more.toml"))

    tfr = given["parts"].pivot(index="year", columns=["part", "variant"], values="tfr")
    assert tfr.loc[2035].xs("medium", level=1).to_dict() == pytest.approx({"Land/Swiss": 1.2, "Land/foreign": 1.5})
    gaps = tfr.loc[2040].xs("high", level=1) - tfr.loc[2040].xs("medium", level=1)
    assert gaps.to_dict() == pytest.approx({"Land/Swiss": 0.2, "Land/foreign": 0.4})
    foreign = given["parts_asfr"].query("part == 'Land/foreign' and variant == 'medium' and year == 2040")
    assert np.average(foreign.age + 0.5, weights=foreign.rate) == pytest.approx(33.5)

    swiss = [tables["parts_asfr"].query("part == 'Land/Swiss'").rate for tables in (given, more)]
    assert swiss[0].equals(swiss[1])
    assert_adds_up(given["parts_asfr"], given["asfr"])
    births = given["parts"].groupby(["variant", "year"]).births.sum()
    np.testing.assert_allclose(births, given["period_indices"].groupby(["variant", "year"]).births.sum(), atol=1e-9)
    women = given["parts"].query("variant == 'medium'").pivot(index="year", columns="part", values="women")
    assert (women.iloc[-1] / women.iloc[-40]).between(0.7, 2).all()
