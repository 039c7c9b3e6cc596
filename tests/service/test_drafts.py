"""Drafts from a file of rates or from a run, rates in a workbook, reasons, and what the public gets to see."""

import io
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest

from projection.readers.assumptions.files import AssumptionsFile
from reports.drafts import draft_toml, draft_workbook
from schemas.draft import Draft
from schemas.errors import InputError
from tests import made_up
from tests.model.test_nowcast import months

BIRTHS = made_up.NORTHLAND.births.query("year >= 2000")
ROUND = """
reason = "=The panel met in May.\\nIt agreed."
reference_cohort = 2005
[variants.medium]
tfr = { 2020 = 1.6, 2024 = 1.62, 2045 = 1.9 }
reason = "Housing gets cheaper."
[variants.high]
from = "medium"
tfr_difference = { 2040 = 0.2 }
[variants.low]
ctfr = 1.5
[variants."by age"]
asfr = { 2025 = { "20-29" = 0.06 }, 2040 = { "20-29" = 0.04 } }
[variants.led]
rule = "data-led"
"""


@pytest.fixture
def land(cli):
    cli.store(BIRTHS)
    return cli


def run_with(cli, text, *options):
    (path := cli.home / "stated.toml").write_text(text, "utf-8")
    return cli.run("--assumptions", path, *options)


def run_draft(cli, name, source, *options):
    cli("suggest", "--population", "Land", "--out", cli.home / name, *source, *options)
    return cli.run("--assumptions", cli.home / name, *options)


def tfr(cli, run):
    return pd.DataFrame(cli("show", run, "--json").json["period"]).pivot(index="year", columns="variant", values="tfr")


@pytest.mark.parametrize(("name", "form"), [("draft.toml", "csv"), ("draft.xlsx", "sdmx")])
def test_a_draft_from_our_own_export_gives_back_its_rates(land, name, form):
    first = land.run("--base-year", 2018, "--horizon", 2030)
    land("export", first, "--format", form, "--out", land.home / "out")
    file = land.home / "out" / {"csv": "asfr_all_orders.csv", "sdmx": "sdmx-period.csv"}[form]
    choice = ["--select", "high"] + (["--select", "ASFR"] if form == "sdmx" else [])
    again = run_draft(land, name, ["--rates", file, *choice], "--base-year", 2018, "--horizon", 2030)
    before, after = (land.tables(run)["asfr_all_orders"] for run in (first, again))
    np.testing.assert_allclose(
        after.query("variant == 'medium'").rate, before.query("variant == 'high'").rate, atol=1e-8
    )


def test_a_file_of_groups_per_thousand_stays_in_groups(land):
    groups = ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49"]
    table = pd.DataFrame({"Age": groups, 2030: [2, 25, 82, 118, 68, 16, 1.5], 2045: [2, 22, 80, 124, 78, 21, 2]})
    table.to_csv(file := land.home / "round.csv", index=False)
    land("suggest", "--population", "Land", "--out", land.home / "draft.toml", "--rates", file, "--per", 1000)
    draft = tomllib.loads((land.home / "draft.toml").read_text())
    assert draft["variants"]["medium"]["asfr"]["2045"] == pytest.approx(
        dict(zip(groups, table[2045] / 1000, strict=True))
    )
    assert draft["uncertainty"] == "medium"


@pytest.mark.parametrize("options", [(), ("--edition", 1), ("--method", "kaneko"), ("--long-run-tfr", 1.9), ROUND])
def test_a_draft_from_a_run_gives_back_its_tfrs(land, options):
    first = run_with(land, ROUND) if options == ROUND else land.run(*options)
    np.testing.assert_allclose(
        tfr(land, run_draft(land, "draft.toml", ["--from-run", first])), tfr(land, first), atol=1e-3
    )


def test_a_draft_from_a_run_sets_out_from_new_data_and_rejoins_its_path(land):
    first = run_with(land, ROUND, "--base-year", 2018)
    before, after = tfr(land, first), tfr(land, again := run_draft(land, "draft.xlsx", ["--from-run", first]))
    assert (before.loc[2022] - after.loc[2022]).abs().max() > 0.08
    assert after.loc[2022:].diff().abs().max().max() < 0.05
    np.testing.assert_allclose(after.loc[2037:], before.loc[2037:], atol=0.03)
    np.testing.assert_allclose(after.iloc[-1], before.iloc[-1], atol=0.01)
    stated = land("show", again, "--json").json["outline"]["stated"]
    assert stated["high"] == {"from": "medium", "tfr_difference": {"2040": 0.2}}
    assert stated["medium"]["reason"] == "Housing gets cheaper."


def test_a_draft_from_a_run_keeps_variants_that_mean_the_same_on_new_data(land):
    stated = f'{ROUND}[variants.held]\nrule = "constant"\n[variants.near]\nfrom = "medium"\ntfr_ratio.2021 = 1.02'
    first = run_with(land, stated, "--base-year", 2018)
    told = land("suggest", "--population", "Land", "--out", land.home / "d.toml", "--from-run", first).err
    variants = tomllib.loads((land.home / "d.toml").read_text())["variants"]
    assert variants["held"] == {"rule": "constant"}
    assert variants["near"] == {"from": "medium", "tfr_ratio": {"2037": 1.02}}
    assert "Check that they still hold" in told


@pytest.mark.slow
def test_a_draft_from_a_run_keeps_the_four_factors(cli, data):
    cli.store(data / "japan/birth-rates.csv")
    cli.store(data / "japan/ever-married.csv", "ever-married")
    first = cli.run("--assumptions", file := data / "japan/assumptions-2024.toml", "--base-year", 2019)
    again = run_draft(cli, "draft.toml", ["--from-run", first])
    stated = cli("show", again, "--json").json["outline"]["stated"]
    for name, factors in tomllib.loads(file.read_text())["variants"].items():
        assert factors.items() <= stated[name].items()
    np.testing.assert_allclose(tfr(cli, again).loc[2039:], tfr(cli, first).loc[2039:], atol=0.03)


def test_a_medium_that_overrides_the_months_has_neither_their_figure_nor_their_narrow_interval(cli):
    cli.store(made_up.few_rates(range(2000, 2012)))
    cli.store(months(last=(2012, 11)), "monthly-births")
    top = 'uncertainty = "medium"\nhorizon = 2025\n[variants.medium]\n'
    following, overriding = (cli.tables(run_with(cli, f"{top}tfr.{year} = 1.7")) for year in (2020, 2012))
    narrow, wide = ((one["intervals"].upper80 / one["intervals"].tfr)[0] - 1 for one in (following, overriding))
    assert wide > 2 * narrow
    assert ("nowcast" in following, "nowcast" in overriding) == (True, False)
    assert "provisional" not in set(overriding["notes"].code)


@pytest.mark.slow
def test_a_releases_manifest_does_not_quote_the_forecast(land):
    land.release(run_draft(land, "draft.toml", [], "--horizon", 2045), "round")
    land("release", "files", "round", "--out", out := land.home / "out")
    assert "80% interval" in (land.home / "draft.toml").read_text()
    assert "80% interval" not in (out / "manifest.json").read_text()


def test_suggest_refuses_sources_that_do_not_go_together(land):
    land.store(made_up.few_rates(), population="Other")
    other, suggest = land.run(population="Other"), ("suggest", "--population", "Land", "--out", land.home / "d.toml")
    assert "a run of Other" in land(*suggest, "--from-run", other, expect=2).err
    assert "but no file" in land(*suggest, "--per", 1000, expect=2).err
    assert "after the base year 2022" in land(*suggest, "--rates", land.home / "input.csv", expect=2).err


def test_reasons_are_shown_and_compared_and_change_no_figure(land):
    first, second = run_with(land, ROUND), run_with(land, ROUND.replace("Housing", "Childcare"))
    assert "medium: Housing gets cheaper." in land("show", first).out
    compared = land("compare", first, second).out
    assert all(text in compared for text in ("Housing gets", "Childcare gets", "The panel met in May."))
    pd.testing.assert_frame_equal(tfr(land, first), tfr(land, second))


def test_run_ends_with_the_main_points_the_warnings_and_the_next_step(land):
    (path := land.home / "stated.toml").write_text(ROUND)
    made = land("run", "--population", "Land", "--assumptions", path)
    places = [made.err.index(text) for text in ("Main points", "Warning:", "projection release approve 1")]
    assert (made.out, places) == ("1\n", sorted(places))
    assert "coefficients" not in made.err


@pytest.mark.parametrize("uncertainty", ["medium", "none"])
def test_no_public_file_has_a_second_central_path(land, uncertainty):
    stated = (
        f'uncertainty = "{uncertainty}"\nhorizon = 2045\nlong_run_tfr = 1.3\n[variants.medium]\ntfr = {{ 2040 = 2.0 }}'
    )
    run, out = run_with(land, stated, "--trajectories", 20), land.home / "out"
    for form in ("xlsx", "csv", "sdmx", "bayespop"):
        land("export", run, "--format", form, "--out", out)

    def words(path):
        if path.suffix != ".xlsx":
            return path.read_text("utf-8").lower()
        return " ".join(
            str(cell) for page in openpyxl.load_workbook(path) for row in page.values for cell in row
        ).lower()

    texts = {path.name: words(path) for path in out.iterdir()}
    assert [name for name, text in texts.items() if "data-led" in text] == ["land-run-1-analysis-en.xlsx"]
    has_intervals = uncertainty == "medium"
    assert ("80%" in texts["land-run-1-publication-en.xlsx"]) == has_intervals
    assert ("intervals.csv" in texts, "bayespop-trajectories.csv" in texts) == (has_intervals, has_intervals)
    assert "data_led.csv" not in texts
    assert "outside the data's 80% interval" in land("show", run).err


TABLE = {
    year: {str(age): round(0.1 - abs(age - 31) / 200 + year / 1e6, 6) for age in range(15, 50)} for year in (2030, 2040)
}
STATED = {
    "exceptional_years": [2012, 2020],
    "reason": "=1+1",
    "variants": {
        "medium": {"asfr": TABLE, "reason": "2030"},
        "few. ages": {"asfr": {2040: {"20-24": 0.03, "35": 0.09}}, "reason": "A long text, with many words in it."},
        "table alone": {"asfr": TABLE},
    },
}


def workbook(change=lambda book: None):
    book = openpyxl.load_workbook(io.BytesIO(draft_workbook(Draft(STATED, []))))
    change(book)
    book.save(content := io.BytesIO())
    return AssumptionsFile.of(content.getvalue(), "a.xlsx")


def test_rates_and_reasons_are_the_same_in_toml_and_in_a_workbook():
    from_toml = AssumptionsFile.of(draft_toml(Draft(STATED, [])), "a.toml").parsed()
    assert from_toml.model_dump(exclude_defaults=True) == STATED
    assert workbook().parsed().model_dump() == from_toml.model_dump()


def test_a_table_of_rates_may_have_the_years_down():
    def turn(book):
        del book["Rates by age"]
        page = book.create_sheet("rates BY age")
        page.append(["Year", "Variant", *range(15, 50), "Total"])
        for name in ("Medium", "table alone"):
            for year, rates in TABLE.items():
                page.append([year, name if year == 2030 else None, *rates.values(), "=1+1"])

    assert workbook(turn).parsed().model_dump() == workbook().parsed().model_dump()


def test_a_copy_of_the_sheet_of_rates_is_read_and_a_tfr_beside_them_must_be_their_sum():
    def with_tfr(tfr):
        def change(book):
            book["Rates by age"].title = "Rates by age (2)"
            book["Rates by age (2)"].append([None, "TFR", tfr])

        return workbook(change).parsed()

    total = sum(TABLE[2030].values())
    assert with_tfr(round(total, 2)).model_dump() == workbook().parsed().model_dump()
    with pytest.raises(InputError, match=r"sheet Rates by age \(2\), cell C74: this TFR of"):
        with_tfr(total + 0.1)


@pytest.mark.parametrize(
    ("label", "ages"), [("<20", "15-19"), ("Under 20", "15-19"), ("20歳未満", "15-19"), ("45 and over", "45-49")]
)
def test_open_age_groups_can_be_assumed(label, ages):
    file = AssumptionsFile.of(f'[variants.medium]\nasfr.2040."{label}" = 0.01'.encode(), "a.toml")
    assert file.parsed().variants["medium"].asfr == {2040: {ages: 0.01}}


@pytest.mark.parametrize(
    ("cell", "value", "named", "code"),
    [
        ("C9", 85, "C9", "assumed-rate-too-high"),
        ("C9", "#REF!", "C9", "assumption-shows-error"),
        ("D3", "later", "D3", "rates-year-unknown"),
        ("B9", "twenty", "B9", "rates-age-unknown"),
        ("B9", 19, "C9", "rate-given-twice"),
        ("A9", "meduim", "A9", "rates-of-unknown-variant"),
    ],
)
def test_a_fault_in_a_table_of_rates_names_its_cell(cell, value, named, code):
    with pytest.raises(InputError) as raised:
        workbook(lambda book: book["Rates by age"].__setitem__(cell, value)).parsed()
    assert raised.value.problems[0].code == code
    assert f"sheet Rates by age, cell {named}" in raised.value.problems[0].place


@pytest.mark.slow
def test_a_draft_gives_back_the_rates_of_japans_last_round(cli, data):
    cli.store(data / "japan/birth-rates.csv")
    file = data / "offices/ipss2023_asfr_medium.csv"
    run = run_draft(cli, "draft.xlsx", ["--rates", file], "--base-year", 2020)
    ours = (
        cli.tables(run)["asfr_all_orders"]
        .query("variant == 'medium'")
        .pivot(index="age", columns="year", values="rate")
    )
    theirs = pd.read_csv(file, encoding="cp932", skiprows=1, index_col=0).loc[:, "2021":"2070"].dropna()
    np.testing.assert_allclose(ours.loc[:, 2021:], theirs, atol=1e-6)
