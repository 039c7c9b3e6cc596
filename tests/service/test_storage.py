import hashlib

import pandas as pd
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import projection
from db import schema, tables
from db.queries import frames, versions
from projection.service.office import Office
from projection.service.records import stored_run
from schemas.measures import Measure
from tests import made_up
from tests.conftest import Cli

BIRTHS = made_up.birth_rates()


@pytest.fixture
def cli(any_cli):
    return any_cli


def row_counts(cli):
    with Office(cli.home).store.reading() as connection:
        count = sa.select(sa.func.count())
        return {table.name: connection.scalar(count.select_from(table)) for table in tables.metadata.sorted_tables}


def latest(cli):
    with Office(cli.home).store.reading() as connection:
        version = versions.latest_versions(connection, "Land")[Measure.BIRTH_RATE]
        return version, versions.load_series(connection, version), versions.load_file(connection, version.file_sha256)


def test_migrations_build_exactly_the_tables(cli):
    with Office(cli.home).store.reading() as connection:
        assert schema.revision_of(connection) == schema.HEAD
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_an_import_keeps_the_bytes_their_checksum_and_the_user(cli):
    cli.store(BIRTHS, "birth-rate", "Land", "--user", "analyst")
    version, series, content = latest(cli)
    assert content == (cli.home / "input.csv").read_bytes()
    assert (version.file_sha256, version.imported_by) == (hashlib.sha256(content).hexdigest(), "analyst")
    assert series.values == BIRTHS.set_index(["year", "age", "order"]).rate.to_dict()


def test_the_same_content_again_adds_nothing(cli):
    cli.store(BIRTHS)
    before = row_counts(cli)
    for same in (BIRTHS, BIRTHS[::-1], BIRTHS.query("year == 2005")):
        assert "Nothing new" in cli.store(same).out
    assert row_counts(cli) == before


def test_a_new_year_extends_and_changed_cells_revise(cli):
    cli.store(BIRTHS)
    first = latest(cli)
    assert "105 cells added, 0 revised" in cli.store(made_up.birth_rates([2012])).out
    assert "0 cells added, 1 revised" in cli.store(BIRTHS.iloc[[15]].assign(rate=0.05)).out
    version, series, _ = latest(cli)
    assert (version.first_time, version.last_time, series.values[2000, 30, "1"]) == (2000, 2012, 0.05)
    with Office(cli.home).store.reading() as connection:
        assert versions.load_series(connection, first[0]) == first[1]
    assert [version["parent_id"] for version in cli("versions", "--json").json] == [None, 1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (made_up.birth_rates([2014]), "year 2012-2013 is missing"),
        (BIRTHS.drop(index=15), "age 30 is missing for year 2000, order 1"),
        (made_up.birth_rates(orders={"all": (1.5, 30)}), "--replace"),
        (BIRTHS.assign(rate=-BIRTHS.rate), "is negative"),
    ],
)
def test_a_refused_file_stores_nothing(cli, content, message):
    cli.store(BIRTHS)
    before = row_counts(cli)
    assert message in cli.store(content, expect=2).err
    assert row_counts(cli) == before


def test_replace_starts_anew(cli):
    cli.store(BIRTHS, "birth-rate", "Land", "--note", "Provisional.")
    cli.store(made_up.birth_rates([2012]))
    assert latest(cli)[0].note == "Provisional."
    cli.store(made_up.birth_rates(orders={"all": (1.5, 30)}), "birth-rate", "Land", "--replace")
    version, series, _ = latest(cli)
    assert (series.orders, version.removed, version.note) == (("all",), 13 * 105, "")


@pytest.mark.slow
def test_a_stored_run_is_the_computed_one_to_the_last_digit(cli, tmp_path):
    text = "# Ours\nreference_cohort = 1996\n[variants.medium]\nctfr = 1.5\n[variants.NA]\nctfr = 1.6\n"
    (file := tmp_path / "ours.toml").write_text(text)
    cli.store(BIRTHS)
    cli.store(made_up.marriage_rates(), "first-marriage-rate")
    run = stored_run(Office(cli.home), cli.run("--assumptions", file, "--horizon", 2040))
    direct = projection.project(BIRTHS, marriages=made_up.marriage_rates(), assumptions=file, horizon=2040)
    assert run.projection.tables.keys() == direct.tables.keys()
    for name, table in direct.tables.items():
        pd.testing.assert_frame_equal(
            run.projection.tables[name], table, check_exact=True, check_dtype=len(table) > 0, check_index_type=False
        )
    record = run.record
    assert (record.assumptions_text, record.settings.horizon) == (text, 2040)
    assert [version.id for version in record.versions] == [1, 2]
    assert record.software["pandas"] == pd.__version__


def test_a_run_that_fails_while_being_stored_leaves_nothing(cli, monkeypatch):
    cli.store(BIRTHS)
    before = row_counts(cli)
    monkeypatch.setattr(frames, "encode", lambda table: None)
    assert "Nothing was stored" in cli("run", "--population", "Land", expect=1).err
    assert row_counts(cli) == before


@pytest.mark.slow
def test_counts_become_rates_once_there_are_women(cli):
    cli.store(BIRTHS.assign(rate=BIRTHS.rate * 5000).rename(columns={"rate": "births"}), "births")
    assert "no women for year 2000-2011" in cli("run", "--population", "Land", expect=2).err
    women = BIRTHS[["year", "age"]].drop_duplicates()
    cli.store(women.assign(women=5), "women")
    assert "not thousands" in cli("run", "--population", "Land", expect=2).err
    cli.store(women.assign(women=5000), "women")
    period = cli.tables(cli.run("--horizon", 2015))["period_indices"].set_index(["variant", "year"])
    total = BIRTHS.query("year == 2011").rate.sum()
    assert period.loc[("medium", 2011), ["tfr", "births"]].tolist() == pytest.approx([total, 5000 * total])


def test_unknown_names_are_refused_with_the_way_on(cli):
    assert "projection import" in cli("run", "--population", "Land", expect=2).err
    cli.store(BIRTHS)
    assert "Choose one such as Land" in cli("run", "--population", "land", expect=2).err
    assert "projection runs" in cli("show", 7, expect=2).err
    assert "they end in 2011" in cli("run", "--population", "Land", "--base-year", 2030, expect=2).err
    assert "cannot be opened" in cli.store(cli.home / "absent.csv", expect=2).err


def test_a_damaged_database_is_named(tmp_path):
    cli = Cli(tmp_path / "home")
    cli.home.mkdir()
    (cli.home / "projection.sqlite").write_text("not a database, but long enough to be read as one")
    assert "projection.sqlite cannot be used" in cli("runs", expect=1).err


@pytest.mark.slow
def test_importing_a_measure_again_makes_it_the_one_in_use(cli):
    counts = (
        BIRTHS.query("year < 2009").rename(columns={"rate": "value"}).assign(value=lambda table: table.value * 5000)
    )
    cli.store(BIRTHS)
    cli.store(counts, "births")
    cli.store(counts[["year", "age"]].drop_duplicates().assign(value=5000), "women")
    assert (
        "with them the observed rates"
        in cli.store(counts.query("order == '1'").drop(columns="order").assign(value=5100), "women").err
    )
    cli.run("--horizon", 2015)
    assert "0 cells added, 0 revised" in cli.store(BIRTHS).out
    cli.run("--horizon", 2015)
    assert [run["outline"]["base_year"] for run in cli("runs", "--json").json] == [2008, 2011]


@pytest.mark.slow
def test_marriage_counts_are_used_only_where_there_are_women(cli):
    counts = made_up.marriage_rates().assign(value=lambda table: table.rate * 5000).drop(columns="rate")
    cli.store(BIRTHS)
    cli.store(counts, "first-marriages")
    assert "first marriages of 2000-2011 were not used" in cli("run", "--population", "Land").err
    cli.store(counts.query("year != 2004").assign(value=5000), "women")
    tables = cli.tables(cli.run("--horizon", 2015))
    assert "of 2004 were not used" in " ".join(tables["notes"].text)
    # Rates that sum to 0.85 while moving 0.08 years a year are those of cohorts in which 0.85 / 0.92 marry.
    assert tables["cohort"].gamma.iloc[0] == pytest.approx(1 - 0.85 / 0.92, abs=0.02)
