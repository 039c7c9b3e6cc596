"""The advice on a database that is not ours to use, and the rights of the files that are written."""

import os
import stat
import sys
import uuid
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from db import schema
from db.backends import Sqlite
from projection.service.files import write_file
from projection.service.office import Office
from tests import made_up

on_postgresql = pytest.mark.parametrize("any_cli", [pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True)
with_modes = pytest.mark.skipif(sys.platform == "win32", reason="needs the modes of POSIX")
VERSIONS = "CREATE TABLE alembic_version (version_num VARCHAR(32))"


def execute(store, *statements):
    with store.writing() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


def tables_of(store):
    with store.reading() as connection:
        return sa.inspect(connection).get_table_names()


def awaiting_an_upgrade(cli):
    store = Office(cli.home).raw_store
    with store.writing() as connection:
        schema.upgrade(connection, "0003")
    return store


@pytest.mark.parametrize("revision", ["ae1027a6acf", "0001", "0003", schema.HEAD, "0999", None])
def test_the_database_of_another_program_is_named_and_left_alone(any_cli, revision):
    store = Office(any_cli.home).raw_store
    execute(store, VERSIONS, "CREATE TABLE observation (station TEXT)")
    if revision:
        execute(store, f"INSERT INTO alembic_version VALUES ('{revision}')")
    for command in ("runs", "backup", "verify"):
        outcome = any_cli(command, expect=1)
        assert "belongs to another program" in outcome.err + outcome.out
    assert sorted(tables_of(store)) == ["alembic_version", "observation"]
    assert not (any_cli.home / "backups").exists()


@pytest.mark.parametrize(
    "change", ["UPDATE alembic_version SET version_num = 'ae1027a6acf'", "INSERT INTO alembic_version VALUES ('0001')"]
)
def test_another_program_that_wrote_its_revision_into_ours_is_named(any_cli, change):
    execute(Office(any_cli.home).store, change)
    assert "another program has changed its table alembic_version" in any_cli("runs", expect=1).err


@on_postgresql
def test_a_table_of_another_program_with_one_of_our_names_is_named(any_cli):
    execute(Office(any_cli.home).raw_store, "CREATE TABLE run (distance INTEGER)")
    error = any_cli("runs", expect=1).err
    assert '"run" already exists' in error
    assert "Choose a new and empty database" in error


@pytest.fixture
def as_clerk(any_cli, monkeypatch):
    """Runs statements as the administrator, and lets the commands after it connect as a new user."""
    store, name = Office(any_cli.home).raw_store, f"clerk_{uuid.uuid4().hex}"
    url = sa.make_url(os.environ["PROJECTION_DATABASE_URL"])
    execute(store, f"CREATE ROLE {name} LOGIN PASSWORD 'clerk'")

    def switch(*statements):
        execute(store, *(statement.format(clerk=name, database=url.database) for statement in statements))
        address = url.set(username=name, password="clerk").render_as_string(hide_password=False)
        monkeypatch.setenv("PROJECTION_DATABASE_URL", address)

    yield switch
    execute(store, f"DROP OWNED BY {name}", f"DROP ROLE {name}")


def assert_names_a_right(error, right):
    assert "lacks a right" in error
    assert right in error
    assert "restore a backup" not in error


@on_postgresql
@pytest.mark.parametrize(
    ("right", "place"), [("CONNECT", "DATABASE {database}"), ("USAGE", "SCHEMA public"), ("CREATE", "SCHEMA public")]
)
def test_a_missing_right_on_a_new_database_is_named(any_cli, as_clerk, right, place):
    as_clerk(f"REVOKE {right} ON {place} FROM PUBLIC")
    assert_names_a_right(any_cli("runs", expect=1).err, right)


@on_postgresql
@pytest.mark.parametrize("statements", [(), ("REVOKE USAGE ON SCHEMA public FROM PUBLIC",)])
def test_tables_that_the_user_may_not_read_are_not_called_damaged_or_gone(any_cli, as_clerk, statements):
    any_cli.store(made_up.few_rates())
    as_clerk(*statements)
    assert_names_a_right(any_cli("backup", expect=1).err, "USAGE")


@on_postgresql
@pytest.mark.parametrize(("tables", "right"), [("ALL TABLES IN SCHEMA public", "own"), ("alembic_version", "SELECT")])
def test_an_upgrade_names_the_right_that_it_or_its_backup_lacks(any_cli, as_clerk, tables, right):
    awaiting_an_upgrade(any_cli)
    as_clerk(f"GRANT ALL ON {tables} TO {{clerk}}", "GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO {clerk}")
    assert_names_a_right(any_cli("runs", expect=1).err, right)


@contextmanager
def left_open(store, statement):
    """Gives the process of a session that has run the statement, and has not ended its transaction."""
    with store.backend.engine.begin() as connection:
        connection.exec_driver_sql(statement)
        yield connection.scalar(sa.select(sa.func.pg_backend_pid()))


@on_postgresql
@pytest.mark.parametrize(
    "statement",
    ["SELECT * FROM token", "LOCK TABLE token", "LOCK TABLE alembic_version"],
    ids=["the migration", "its backup", "the first look"],
)
def test_a_lock_that_blocks_an_upgrade_is_named_with_its_holder(any_cli, monkeypatch, statement):
    store = awaiting_an_upgrade(any_cli)
    with left_open(store, statement) as process, monkeypatch.context() as patch:
        patch.setattr("db.backends._WAIT_SECONDS", 1)
        error = any_cli("runs", expect=1).err
    assert "holds a lock" in error
    assert f"process {process} of" in error
    assert "restore a backup" not in error
    any_cli("runs")


@with_modes
def test_an_export_is_not_written_in_a_folder_for_its_owner_alone(tmp_path, monkeypatch):
    """On Windows, a file would keep the rights of such a folder."""
    (usual := tmp_path / "usual").mkdir()
    modes = []
    monkeypatch.setattr(os, "fsync", lambda _: modes.extend(one.stat().st_mode for one in tmp_path.glob(".partial-*")))
    write_file(b"figures", tmp_path / "figures.csv")
    assert modes == [usual.stat().st_mode]


@with_modes
def test_a_backup_is_private_from_its_first_byte(cli, monkeypatch):
    cli.store(made_up.few_rates())
    copy_to, modes = Sqlite.copy_to, []

    def watched(backend, path):
        modes.append(stat.S_IMODE(path.parent.stat().st_mode))
        copy_to(backend, path)

    monkeypatch.setattr(Sqlite, "copy_to", watched)
    cli("backup")
    (backup,) = (cli.home / "backups").iterdir()
    assert (modes, stat.S_IMODE(backup.stat().st_mode)) == ([0o700], 0o600)
