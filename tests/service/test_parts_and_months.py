"""Parts and monthly births through the commands, the inbox and the exports."""

import sqlite3
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from db.history import seals
from db.queries import frames, versions
from projection.service.office import Office
from tests.made_up import few_rates
from tests.model.test_nowcast import months
from tests.model.test_parts import assert_adds_up

NAMES = {"North": 1.1, "=South/West": 0.9, "St. Gallen": 1.0}


def regions(years=range(2000, 2012), north=1.0):
    rates = few_rates(years).drop(columns="order")
    levels = NAMES | {"North": NAMES["North"] * north}
    tables = [rates.assign(region=n, births=(rates.rate * 76_000 * k).round(), women=76_000) for n, k in levels.items()]
    return pd.concat(tables).drop(columns="rate")


def store(cli, table, population="Land", dimension="region", *options):
    for measure in ("births", "women"):
        for how in ("--sum", "--split"):
            cli.store(table, measure, population, how, dimension, *options)


@pytest.mark.parametrize(
    ("file", "dimension", "options", "count"),
    [
        pytest.param("sweden-counties.csv", "region", ("--ages", "reached"), 21, marks=pytest.mark.slow),
        ("zurich-nationality.csv", "nationality", (), 2),
    ],
)
@pytest.mark.slow
def test_real_parts_add_up_and_leave_the_whole_as_it_is(cli, data, file, dimension, options, count):
    store(cli, data / "parts" / file, "Land", dimension, *options)
    alone, together = cli.tables(cli.run()), cli.tables(cli.run("--with-parts"))
    for name in ("asfr", "period_indices", "cohort_indices", "intervals"):
        pd.testing.assert_frame_equal(alone[name], together[name], check_exact=True)
    parts, by_age = together["parts"], together["parts_asfr"]
    assert list(parts) == ["part", "variant", "year", "tfr", "births", "births_status", "women"]
    assert list(by_age) == ["part", "variant", "year", "age", "rate", "share"]
    assert parts.part.nunique() == count
    assert_adds_up(by_age, together["asfr"])
    np.testing.assert_allclose(
        by_age.groupby(["part", "variant", "year"], sort=False).rate.sum(), parts.tfr, atol=1e-12
    )
    assert not together["notes"].code.str.contains("gap").any()


@pytest.mark.slow
def test_parts_are_one_vintage_that_compares_reproduces_and_verifies(any_cli, tmp_path):
    cli = any_cli
    store(cli, regions(range(2000, 2011)))
    first = cli.run("--with-parts", "--horizon", 2030)
    cli.release(first, "First")
    store(cli, regions(north=1.02))
    book = openpyxl.Workbook()
    book.active.title = "Variants"
    for row in (("Key", "For", "medium"), ("rule", None, "data-led")):
        book.active.append(row)
    general = book.create_sheet("General")
    for row in (("Key", "For", "Value"), ("parts.tfr.St. Gallen", 2025, 1.7), ("parts.differences", None, "hold")):
        general.append(row)
    book.save(tmp_path / "a.xlsx")
    second = cli.run("--with-parts", "--horizon", 2030, "--assumptions", tmp_path / "a.xlsx")

    compared = cli("compare", first, second, "--json", "--out", tmp_path / "why").json
    change = pd.DataFrame(compared["parts"]).set_index(["part", "variant", "year"])
    np.testing.assert_allclose(change.iloc[:, 3:].sum(axis=1), change.change, atol=1e-8)
    assert change.revised_data["Land/North", "medium", 2005] == pytest.approx(0.02 * 1.76, abs=0.002)
    assert change.after["Land/St. Gallen", "medium", 2025] == pytest.approx(1.7)
    assert change.assumptions["Land/St. Gallen", "medium", 2025] > 0.05
    assert "parts.tfr.St. Gallen, 2025" in cli("compare", first, second).out
    assert cli("reproduce", second, "--json").json["largest_difference"] == 0
    cli("release", "files", "First", "--out", tmp_path / "first")
    cli("verify", "--manifest", tmp_path / "first/manifest.json")
    for path in (tmp_path / "first").glob("*.xlsx"):
        cells = [cell for row in openpyxl.load_workbook(path)["Parts"] for cell in row if cell.value == "=South/West"]
        assert [cell.data_type for cell in cells] == ["s"] * 3


def test_an_altered_part_stops_a_run_and_fails_verification(cli):
    store(cli, regions(range(2000, 2006)))
    with Office(cli.home).store.reading() as connection:
        assert seals.observations_digest(2, versions.observations(connection, 2)) == seals.digest(
            connection, "observation/2"
        )
    database = sqlite3.connect(cli.home / "projection.sqlite")
    database.executescript(
        "DROP TRIGGER observation_no_update; UPDATE observation SET value = 9 WHERE version_id = 2 AND age = 30"
    )
    database.close()
    assert "values of data version 2: altered" in cli("run", "--population", "Land", "--with-parts", expect=1).err
    assert "Land/North" in cli("verify", expect=1).out


@pytest.mark.slow
def test_a_region_that_drops_out_of_a_file_or_is_spelt_anew_is_noticed(cli):
    levels = {"Isle": 0.05, "North": 1, "South": 1}
    table = pd.concat(
        regions()
        .query("region == 'North'")
        .assign(region=name, women=76_000 * size, births=lambda t, size=size: (t.births * size).round())
        for name, size in levels.items()
    )
    store(cli, table.query("year < 2011"))
    last = table.query("year == 2011")
    assert "region without Isle" in cli.store(last.query("region != 'Isle'"), "births", "Land", "--sum", "region").err
    cli.store(last.query("region != 'Isle'"), "births", "Land", "--split", "region")
    for how in ("--sum", "--split"):
        cli.store(last, "women", "Land", how, "region")
    assert "parts without Land/Isle, so its rates" in cli("run", "--population", "Land", "--with-parts", expect=2).err

    respelt = last.replace("Isle", "Île")
    assert (
        "Land/Île is new, and the file lacks Land/Isle" in cli.store(respelt, "women", "Land", "--split", "region").err
    )
    assert "Land/Isle, births" in cli.store(respelt, "births", "Land", "--split", "region", "--label", "Île=Isle").out


def test_what_is_lacking_for_parts_is_named(cli):
    cli.store(regions(range(2000, 2006)), "births", "Land", "--split", "region")
    assert "--sum in place of --split" in cli("run", "--population", "Land", "--with-parts", expect=2).err
    cli.store(few_rates(), population="Lan")
    assert "no populations named Lan/" in cli("run", "--population", "Lan", "--with-parts", expect=2).err


def test_a_large_table_is_stored_to_the_last_digit():
    table = pd.DataFrame(np.random.default_rng(0).random((30_000, 8)), columns=list("abcdefgh")).assign(
        name="a\nb", n=1
    )
    table.iloc[5, 2] = np.nan
    pd.testing.assert_frame_equal(frames.decode(frames.encode(table)), table, check_exact=True)


@pytest.mark.slow
def test_a_monthly_job_takes_parts_and_months_and_has_something_to_say(cli):
    cli.set("settle_seconds = 0")
    store(cli, regions(range(2000, 2011)))
    cli("schedule", "add", "job", "--population", "Land", "--cron", "0 0 1 * *", "--with-parts", "--horizon", 2030)
    inbox = cli.home / "inbox/job"

    def drop(folder, table, options=None):
        table.to_csv(inbox / folder / "new.csv", index=False)
        if options:
            (inbox / folder / "options.toml").write_text(options)

    def job():
        return cli("schedule", "run-now", "job", "--json").json[0]

    for measure in ("births", "women"):
        drop(measure, regions(range(2011, 2012)), 'sum = ["region"]')
        drop(f"parts-{measure}", regions(range(2011, 2012)), 'split = "region"')
    first = job()["run_id"]
    assert cli("show", first, "--json").json["outline"]["parts_observed_until"] == 2011
    cli.release(first, "Round")
    assert job()["state"] == "unchanged"

    drop("monthly-births", months((2012, 1)))
    assert "within the variants of the release Round" in job()["message"]
    drop("monthly-births", months((2012, 9), -0.08).query("year == 2012 and month > 1"))
    slot = job()
    assert "The provisional TFR of 2012 is 1.4" in slot["message"]
    assert "outside the variants of the release Round" in slot["message"]
    change = pd.read_csv(cli.home / f"outputs/run-{slot['run_id']}/comparison-period.csv").query("year == 2012")
    assert (change.new_months < -0.08).all()
    np.testing.assert_allclose(change.new_months, change.change, atol=1e-9)
    assert cli("reproduce", slot["run_id"], "--json").json["largest_difference"] == 0
    sdmx = pd.read_csv(cli.home / f"outputs/run-{slot['run_id']}/sdmx-period.csv").query("INDICATOR == 'TFR'")
    assert set(sdmx.OBS_STATUS[sdmx.TIME_PERIOD == 2012]) == {"P"}

    drop("monthly-births", pd.DataFrame({"year": [2012], "month": [10], "births": [300_000]}))
    assert "Held: new.csv" in job()["message"]
    cli("verify")


@pytest.mark.slow
def test_every_hand_off_file_gives_back_the_tfr(cli):
    store(cli, regions())
    run = cli.run("--with-parts", "--horizon", 2030, "--trajectories", 3)
    tables = cli.tables(run)
    whole, parts = (tables[name].set_index([*tables[name].loc[:, :"year"]]).tfr for name in ("period", "parts"))

    def export(form, *options):
        paths = map(Path, cli("export", run, "--format", form, *options).out.splitlines())
        return {path.stem: pd.read_csv(path, sep="\t" if path.suffix == ".txt" else ",") for path in paths}

    def assert_same(found, tfr):
        assert len(found) > 15
        np.testing.assert_allclose(found, tfr[found.index], atol=1e-12)

    assert_same(tables["asfr_all_orders"].groupby(["variant", "year"]).rate.sum(), whole)
    files = export("five-year")
    assert list(files["asfr5"]) == ["variant", "year", "age_group", "rate", "percent"]
    assert_same(5 * files["asfr5"].groupby(["variant", "year"]).rate.sum(), whole)
    assert_same(5 * files["asfr5-parts"].groupby(["part", "variant", "year"]).rate.sum(), parts)
    np.testing.assert_allclose(files["asfr5"].groupby(["variant", "year"]).percent.sum(), 100)
    spectrum = files["spectrum-low"].set_index("row").rename(columns=int)
    assert_same(spectrum.loc["TFR"], whole["low"])
    assert list(spectrum.index[[1, -1]]) == ["15-19", "45-49"]

    files = export("bayespop", "--location", 752)
    assert list(files["bayespop-tfr-high"]) == ["LocID", "Year", "Trajectory", "TF"]
    assert_same(files["bayespop-tfr-high"].query("LocID == 752").set_index("Year").TF, whole["high"])
    percent = files["bayespop-pasfr-high"].set_index(["country_code", "age"])["2030"]
    rates = tables["asfr"].query("variant == 'high' and year == 2030").rate
    np.testing.assert_allclose(percent / 100 * whole["high", 2030], rates, atol=1e-12)
    code = files["bayespop-locations"].set_index("name").reg_code["Land/North"]
    assert_same(files["bayespop-tfr-low-parts"].set_index(["LocID", "Year"]).TF[code], parts["Land/North"]["low"])
    assert files["bayespop-trajectories"].query("Year > 2011").TF.tolist() == tables["trajectories"].tfr.tolist()

    files = export("propop")
    reached, of_parts = (files[name].query("scen != 'reference'") for name in files)
    assert_same(reached.groupby(["scen", "year"]).birthrate.sum(), whole)
    assert_same(of_parts.groupby(["spatial_unit", "scen", "year"]).birthrate.sum(), parts)
    # An age reached is a mean exact age, and a completed age is half a year under one.
    last = reached.query("scen == 'high' and year == 2030")
    assert np.average(last.age, weights=last.birthrate) == pytest.approx(
        np.average(range(15, 50), weights=rates) + 0.5, abs=0.002
    )
    assert (last.age.min(), last.age.max()) == (16, 50)
