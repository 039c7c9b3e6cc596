"""History cannot be changed, and `verify` names what was changed all the same."""

import hashlib
import os
import sqlite3
import subprocess
import zlib
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations

from db import schema, tables
from db.history import guards
from db.queries import runs, versions
from projection.service.office import Office
from projection.service.runs.running import compute, prepare
from schemas.errors import RunError
from schemas.settings import Settings
from tests import made_up
from tests.conftest import Cli


def execute(cli, statement):
    with Office(cli.home).store.writing() as connection:
        connection.execute(statement)


def behind_the_triggers(cli, table, statement):
    with Office(cli.home).store.writing() as connection:
        on = f' ON "{table.name}"' * (connection.dialect.name == "postgresql")
        for verb in ("update", "delete"):
            connection.exec_driver_sql(f"DROP TRIGGER {table.name}_no_{verb}{on}")
        connection.execute(statement)
        guards.install(connection)


def value_of(cli, column, *conditions):
    with Office(cli.home).store.reading() as connection:
        return connection.execute(sa.select(column).where(*conditions)).scalar_one()


@pytest.mark.slow
def test_every_change_to_history_is_refused_or_named(any_cli, tmp_path):
    cli = any_cli
    cli.store(made_up.few_rates())
    cli.release(cli.run("--horizon", 2007), "First")
    cli("release", "withdraw", "First", "--reason", "Test.")
    (tmp_path / "tfr.csv").write_text("year,tfr\n2000,1.5")
    cli("scorecard", "import-tfr", tmp_path / "tfr.csv", "--population", "Land")
    for table in map(tables.metadata.tables.get, tables.HISTORY):
        column = list(table.columns)[-1]
        for statement in (table.update().values({column: column}), table.delete()):
            with pytest.raises(RunError, match="history cannot be changed"):
                execute(cli, statement)
    assert cli("verify").out.startswith("Intact")

    def named_after(table, conditions, **values):
        """Alter one row, see what verify says, and put the row back."""
        before = {name: value_of(cli, table.c[name], *conditions) for name in values}
        changed = {name: change(before[name]) for name, change in values.items()}
        behind_the_triggers(cli, table, table.update().where(*conditions).values(changed))
        said = cli("verify", expect=1).out
        behind_the_triggers(cli, table, table.update().where(*conditions).values(before))
        return said

    cell = tables.observation.c.time == 2003, tables.observation.c.age == 30
    said = named_after(tables.observation, cell, value=lambda value: value + 1e-12)
    assert said.startswith("The values of data version 1: altered. Land, birth-rate, year 2003, age 30")
    result = [tables.run_result.c.name == "asfr"]
    said = named_after(
        tables.run_result, result, content=lambda b: zlib.compress(zlib.decompress(b).replace(b"0.1", b"0.2", 1))
    )
    assert said == "The result table asfr of run 1: altered.\n"
    book = [tables.release_file.c.name == "land-run-1-publication-en.xlsx"]
    said = named_after(tables.release_file, book, content=lambda b: b[:99] + bytes([b[99] ^ 1]) + b[100:])
    assert said == "The file land-run-1-publication-en.xlsx of release number 1: altered.\n"
    period = tables.release_file.update().where(tables.release_file.c.name == "period.csv")
    original = value_of(cli, tables.release_file.c.content, tables.release_file.c.name == "period.csv")
    behind_the_triggers(cli, tables.release_file, period.values(content=b"other"))
    assert "no longer matches its manifest" in cli("export", 1, "--format", "csv", expect=1).err
    behind_the_triggers(cli, tables.release_file, period.values(content=original))
    assert "The approval of run 1" in named_after(tables.approval, [], signed_by=lambda _: "another")
    log, second = tables.audit_log, [tables.audit_log.c.number == 2]
    assert "Log entry 2: altered" in named_after(log, second, entry=lambda text: text.replace('"run"', '"walk"', 1))
    forged = value_of(cli, log.c.entry, *second) + " "
    said = named_after(log, second, entry=lambda _: forged, hash=lambda _: hashlib.sha256(forged.encode()).hexdigest())
    assert "Log entry 3 does not follow on" in said

    cli("verify")
    behind_the_triggers(cli, tables.retirement, tables.retirement.delete())
    behind_the_triggers(cli, log, log.delete().where(log.c.number == 6))
    said = cli("verify", expect=1).out
    assert "withdrawal number 1: deleted" in said
    assert "official TFR series 1: not in the log" in said


def test_an_altered_run_cannot_be_released(cli):
    cli.store(made_up.few_rates())
    cli("release", "approve", cli.run("--horizon", 2007), "--user", "approver")
    behind_the_triggers(cli, tables.run, tables.run.update().values(created_by="another"))
    assert "The record of run 1: altered" in cli("release", "publish", 1, "--name", "A", expect=1).err


def test_triggers_exist_after_every_migration(any_cli):
    store = Office(any_cli.home).raw_store
    folder = Path(schema.__file__).with_name("migrations") / "versions"
    assert tuple(path.name[1:5] for path in sorted(folder.glob("r*.py"))) == schema.REVISIONS
    for revision in schema.REVISIONS:
        with store.writing() as connection:
            schema.upgrade(connection, revision)
            assert (schema.revision_of(connection), guards.missing(connection)) == (revision, [])


def test_triggers_that_batch_mode_drops_are_noticed_and_come_back(cli):
    cli.store(made_up.few_rates())
    store = Office(cli.home).store
    with store.writing() as connection:
        operations = Operations(MigrationContext.configure(connection))
        with operations.batch_alter_table("retirement", recreate="always") as batch:
            batch.add_column(sa.Column("later", sa.Text))
    assert "trigger against update on retirement is missing" in cli("verify", expect=1).out
    with store.writing() as connection:
        schema.upgrade(connection)
    cli("verify")


def test_an_upgrade_makes_a_backup_first_and_keeps_everything(any_cli, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delenv("PROJECTION_DATABASE_URL", raising=False)
        Cli(tmp_path / "source").store(made_up.few_rates())
        source = Office(tmp_path / "source")
    prepared = prepare(source, "Land", Settings(horizon=2007), None)
    (version,) = prepared.recipe.versions
    with Office(any_cli.home).raw_store.writing() as connection:
        schema.upgrade(connection, "0001")
        content = (tmp_path / "source/input.csv").read_bytes()
        parts = [kind.model_validate(version.model_dump()) for kind in (versions.Change, versions.Delivery)]
        versions.add_version(connection, "Land", prepared.inputs.births, None, *parts, content)
        result = compute(prepared.recipe, prepared.inputs)
        runs.add_run(connection, prepared.recipe, result, software={}, created_at=source.now(), created_by="author")
    assert any_cli("reproduce", 1, "--json").json["largest_difference"] == 0
    assert any_cli("verify", "--json").json["parts"] > 10
    (backup,) = (any_cli.home / "backups").iterdir()
    dump = ["pg_restore", "-f", "-", backup]
    old = backup.read_bytes() if backup.suffix == ".sqlite" else subprocess.check_output(dump)
    assert b"run_result" in old
    assert b"audit_log" not in old


def test_a_database_from_a_newer_release_is_refused(any_cli):
    execute(any_cli, sa.text("UPDATE alembic_version SET version_num = '0999'"))
    assert "comes from a newer release (its format is 0999" in any_cli("runs", expect=1).err


def test_a_backup_is_restored_under_a_running_service(cli, tmp_path):
    cli.store(made_up.few_rates())
    backup = cli("backup").out.strip()
    cli.store(made_up.few_rates([2006]))
    service = Office(cli.home).store
    kept = Path(cli("restore", backup).out.split("kept as ")[1].strip().rstrip("."))
    with service.reading() as connection:
        assert len(versions.list_versions(connection)) == 1
    assert cli("log", "--json").json[-1]["action"] == "restore"
    cli("verify")

    (cli.home / "projection.sqlite").write_bytes(b"ruined" * 1000)
    cli("restore", kept)
    assert len(cli("versions", "--json").json) == 2
    altered = sqlite3.connect(backup, isolation_level=None)
    altered.executescript("DROP TRIGGER observation_no_update; UPDATE observation SET value = 0")
    altered.close()
    assert "fails verification, so nothing was restored" in cli("restore", backup, expect=1).err
    assert len(cli("versions", "--json").json) == 2


def test_an_unreachable_database_is_named_without_its_password(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PROJECTION_DATABASE_URL", f"postgresql://office:secret@/none?host={tmp_path}")
    error = cli("export", 1, "--out", tmp_path / "out", expect=1).err
    assert "cannot be used" in error
    assert "secret" not in error
    assert not (tmp_path / "out").exists()


def test_settings_faults_name_the_key(cli):
    cli.set("timezone = 'Tokyo'\n[office]\ncolour = ['red']")
    error = cli("schedule", "add", "a", "--population", "Land", "--cron", "0 0 * * *", expect=2).err
    assert "key timezone: 'Tokyo' is not a time zone" in error
    assert "key office.colour: it is unknown. Write colours" in error


def test_a_mistyped_home_is_not_backed_up_as_if_all_were_well(cli):
    assert "is empty" in cli("backup", expect=1).err
    assert "is empty" in cli("log", "--head", expect=1).err


def test_a_backup_takes_an_address_with_escapes(any_cli, monkeypatch):
    if url := os.environ.get("PROJECTION_DATABASE_URL"):
        monkeypatch.setenv(
            "PROJECTION_DATABASE_URL", f"{url}?options=-c%20lock_timeout%3D5s&application_name=a%27b%2Bc"
        )
    any_cli.store(made_up.few_rates())
    assert Path(any_cli("backup").out.strip()).stat().st_size > 1000
