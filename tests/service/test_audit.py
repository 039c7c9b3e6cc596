"""What someone with the run of the database might do, and what the auditor then hears."""

import os
import zlib

import pytest
import sqlalchemy as sa
from fastapi.testclient import TestClient

from db import tables
from projection.service.jobs import job
from projection.service.office import Office
from projection.web.app import create_app
from tests import made_up
from tests.conftest import Cli
from tests.released import databases
from tests.service.test_history import behind_the_triggers, execute, value_of

EDITS = {
    "UPDATE schedule SET cron = '0 0 1 2 *' WHERE state = 'active'": "The schedule monthly: altered. Its cron is",
    "UPDATE schedule SET settings = '{}' WHERE state = 'active'": "The schedule monthly: altered. Its settings",
    "UPDATE schedule SET state = 'paused' WHERE state = 'active'": "Its state is paused, but the log has active",
    "UPDATE token SET expires_at = '2999-01-01T00:00:00.000000+00:00'": "The token reader: altered. Its expires_at",
    "INSERT INTO token (name, sha256, created_at, expires_at) "
    "SELECT 'visitor', 'x', created_at, expires_at FROM token": "The token visitor: not in the log",
    "DELETE FROM token": "The token reader: deleted",
    "DELETE FROM slot": ": deleted",
    "UPDATE slot SET state = 'failed'": "Its state is failed",
}


def as_it_is(cli, *statements):
    with Office(cli.home).raw_store.writing() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


@pytest.fixture
def drafted(any_cli):
    any_cli.store(made_up.few_rates())
    any_cli.run("--horizon", 2007, "--user", "Renée Author")
    return any_cli


@pytest.fixture
def working(any_cli, monkeypatch):
    monkeypatch.setattr(job, "deliverables", lambda office, run: {})
    any_cli.store(made_up.few_rates())
    any_cli("schedule", "add", "monthly", "--population", "Land", "--cron", "0 0 1 * *", "--horizon", 2007)
    any_cli("schedule", "run-now", "monthly")
    for action, name in (("create", "visitor"), ("revoke", "visitor"), ("create", "reader")):
        any_cli("token", action, name)
    any_cli("verify")
    return any_cli


def test_an_empty_or_lost_database_is_not_intact(any_cli):
    assert "is empty or gone" in any_cli("verify", expect=1).err
    assert not (any_cli.home / "projection.sqlite").exists()
    any_cli("runs")
    outcome = any_cli("verify", expect=1)
    assert "Intact" not in outcome.out
    assert "is empty or gone" in any_cli("verify", "--json", expect=1).json["faults"][0]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_of_a_schedule_slot_or_token_is_named(working, edit):
    as_it_is(working, edit)
    assert EDITS[edit] in working("verify", expect=1).out


@pytest.mark.parametrize("edit", EDITS)
def test_an_upgrade_does_not_adopt_an_earlier_edit(cli, edit):
    databases.install(databases.RELEASES[0], cli)
    as_it_is(cli, edit)
    assert EDITS[edit] in cli("verify", expect=1).out


def test_an_upgrade_does_not_hide_a_dropped_trigger(cli):
    databases.install(databases.RELEASES[0], cli)
    as_it_is(cli, "DROP TRIGGER run_no_update")
    assert cli("verify", expect=1).out == "The trigger against update on run is missing or off.\n"


def test_an_honest_action_does_not_adopt_an_edit(working):
    as_it_is(working, "UPDATE schedule SET population = 'Other'", "UPDATE token SET sha256 = 'mine'")
    working("schedule", "pause", "monthly")
    said = working("verify", expect=1).out
    assert "Its population is Other" in said
    assert "The token reader: altered. Its sha256" in said
    assert "An edit would hide that" in working("schedule", "edit", "monthly", "--horizon", 2008, expect=1).err


@pytest.mark.parametrize("trick", range(3))
def test_a_trigger_that_does_nothing_is_named(drafted, trick):
    create = 'CREATE TRIGGER run_no_update BEFORE update {}ON "run" '
    if os.environ.get("PROJECTION_DATABASE_URL"):
        again = create.replace("CREATE", "CREATE OR REPLACE") + "FOR EACH STATEMENT {}EXECUTE FUNCTION refuse_change()"
        statements = [
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
            again.format("OF id ", ""),
            again.format("", "WHEN (false) "),
        ][trick : trick + 1]
    else:
        refusal = "BEGIN SELECT RAISE(ABORT, 'history cannot be changed or deleted'); END"
        endings = [("", "BEGIN SELECT 1; END"), ("OF id ", refusal), ("", f"WHEN 0 {refusal}")]
        statements = ["DROP TRIGGER run_no_update", (create + "{}").format(*endings[trick])]
    as_it_is(drafted, *statements)
    execute(drafted, tables.run.update().values(population="Land"))
    assert "The trigger against update on run was replaced" in drafted("verify", expect=1).out


def test_a_file_beside_a_manifest_is_named(drafted, tmp_path):
    drafted.release(1, "First")
    drafted("release", "files", "First", "--out", folder := tmp_path / "published")
    (folder / "Thumbs.db").touch()
    drafted("verify", "--manifest", folder / "manifest.json")
    (folder / "corrected.csv").touch()
    assert "corrected.csv: added" in drafted("verify", "--manifest", folder / "manifest.json", expect=1).out


@pytest.mark.slow
def test_a_kept_head_shows_an_erased_withdrawal(drafted):
    drafted.release(1, "First")
    earlier = drafted("log", "--head").out.strip()
    said = drafted("release", "withdraw", "First", "--reason", "Wrong.").err
    head = drafted("log", "--head", "--json").json
    assert head["hash"] in said
    drafted("verify", "--head", earlier, "--head", head["hash"].upper())

    log = tables.audit_log
    behind_the_triggers(drafted, tables.retirement, tables.retirement.delete())
    behind_the_triggers(drafted, log, log.delete().where(log.c.number == head["number"]))
    drafted("token", "create", "cover")
    assert "does not have the head" in drafted("verify", "--head", head["hash"], expect=1).out
    assert "is not a head" in drafted("verify", "--head", "", expect=2).err


@pytest.mark.parametrize("change", ["altered", "deleted", "unlogged"])
@pytest.mark.slow
def test_altered_results_are_not_exported_approved_or_shown(drafted, tmp_path, change):
    results, log = tables.run_result, tables.audit_log
    rates = results.c.name == "asfr"
    forged = zlib.compress(zlib.decompress(value_of(drafted, results.c.content, rates)).replace(b"0.1", b"0.2", 1))
    if change == "deleted":
        behind_the_triggers(drafted, results, results.delete().where(results.c.name == "adjustments"))
    else:
        behind_the_triggers(drafted, results, results.update().where(rates).values(content=forged))
    if change == "unlogged":
        behind_the_triggers(drafted, log, log.delete().where(log.c.number == 2))

    for command in (
        ("export", 1, "--out", tmp_path / "out"),
        ("release", "approve", 1),
        ("show", 1),
        ("compare", 1, 1),
    ):
        assert "Run 1 cannot be used" in drafted(*command, expect=1).err
    assert not (tmp_path / "out").exists()
    client = TestClient(create_app(Office(drafted.home)))
    client.headers["Authorization"] = f"Bearer {drafted('token', 'create', 'reader').out.strip()}"
    assert client.get("/api/v1/runs/1/files/csv").status_code == 409


def test_a_released_file_that_was_deleted_is_missed(drafted):
    drafted.release(1, "First")
    files = tables.release_file
    behind_the_triggers(drafted, files, files.delete().where(files.c.name == "notes.csv"))
    assert "notes.csv of release number 1: deleted" in drafted("export", 1, "--format", "csv", expect=1).err


def test_an_author_cannot_approve_under_another_spelling(drafted):
    for name in (
        "Renée\u200b Author",
        "Rene\u0301e\u00a0 author.",
        "Ｒｅｎéｅ Author\ufe0f",
        "Renée\u3164Author\u00ad",
    ):
        assert "cannot approve" in drafted("release", "approve", 1, "--user", name, expect=2).err
    drafted("release", "approve", 1, "--user", "René Author")


def test_the_log_has_the_systems_login_whatever_the_environment_says(drafted, monkeypatch):
    pwd = pytest.importorskip("pwd")
    monkeypatch.setenv("LOGNAME", "another")
    drafted("release", "approve", 1, "--user", "approver")
    entry = drafted("log", "--json").json[-1]
    assert (entry["user"], entry["login"]) == ("approver", pwd.getpwuid(os.getuid()).pw_name)


def test_a_backup_of_an_earlier_format_is_verified_before_it_is_restored(cli):
    backup = databases.install(databases.RELEASES[0], cli)
    content = backup.read_bytes()
    cli("restore", backup)
    assert backup.read_bytes() == content
    cli("verify")
    with sa.create_engine(f"sqlite:///{backup}", poolclass=sa.NullPool).begin() as connection:
        connection.exec_driver_sql("DELETE FROM slot")
    assert "nothing was restored" in cli("restore", backup, expect=1).err


def test_altered_data_are_neither_run_nor_added_to(working):
    cells = tables.observation
    behind_the_triggers(working, cells, cells.update().where(cells.c.age == 30).values(value=0.2))
    assert "Data version 1 cannot be used" in working("run", "--population", "Land", expect=1).err
    assert "Data version 1 cannot be used" in working.store(made_up.few_rates([2006]), expect=1).err
    assert "Data version 1 cannot be used" in working("schedule", "run-now", "monthly", expect=1).out


def test_an_altered_schedule_or_token_can_be_removed_but_is_remembered(working):
    as_it_is(working, "UPDATE schedule SET cron = '@daily'", "UPDATE token SET sha256 = 'mine'")
    assert "failed. The schedule monthly: altered" in working("schedule", "run-now", "monthly", expect=1).out
    working("schedule", "remove", "monthly")
    working("token", "revoke", "reader")
    intact, schedule, token = working("verify").out.splitlines()
    assert intact.startswith("Intact")
    assert "found an alteration: The schedule monthly: altered. Its cron is @daily" in schedule
    assert "found an alteration: The token reader" in token


def test_an_added_trigger_is_named(drafted):
    action = "EXECUTE FUNCTION refuse_change()" if "PROJECTION_DATABASE_URL" in os.environ else "BEGIN SELECT 1; END"
    as_it_is(drafted, f"CREATE TRIGGER extra BEFORE INSERT ON retirement {action}")
    assert "The trigger extra is not one of this program's" in drafted("verify", expect=1).out


def test_an_empty_database_is_not_restored_over_a_full_one(cli, tmp_path):
    Cli(tmp_path / "mistyped")("runs")
    cli.store(made_up.few_rates())
    assert "it is an empty database" in cli("restore", tmp_path / "mistyped/projection.sqlite", expect=2).err
