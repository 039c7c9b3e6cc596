"""Real processes that race, die and run out of disk, on both databases."""

import multiprocessing
import os
import random
import signal
import sys
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from db import tables
from db.staging import staging_folder
from projection.service.jobs import job
from projection.service.office import Office
from reports.exchange.csv_files import csv_bytes
from tests import made_up
from tests.conftest import Cli
from tests.service.test_scheduler import add_nightly, drop

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL and fork")


def start(target, cli, *arguments):
    """In a process forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "projection.service.jobs.scheduler", "alembic.command", "psycopg"])
    process = context.Process(target=_enter, args=(target, cli, dict(os.environ), arguments), daemon=True)
    process.start()
    return process


def finish(*processes):
    for process in processes:
        process.join(120)
    return [process.exitcode for process in processes]


def _enter(target, cli, environment, arguments):
    os.environ.clear()
    os.environ.update(environment)
    target(cli, *arguments)


def _together(cli, barrier, *command):
    barrier.wait(60)
    cli(*command)


def _rates_only(office, run):
    """Workbooks would take most of the time, and touch no database."""
    return {"asfr.csv": csv_bytes(run.projection.asfr)}


def _dying(cli, statement, count_file, *command):
    """Die by SIGKILL just after that many database statements, or else write down how many there were."""
    seen = []
    job.deliverables = _rates_only

    def count(*_):
        seen.append(None)
        if len(seen) == statement:
            os.kill(os.getpid(), signal.SIGKILL)

    sa.event.listen(sa.Engine, "after_cursor_execute", count)
    cli(*command)
    count_file.write_text(str(len(seen)))


def _on_a_full_disk(cli, size, message_file, *command):
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    message_file.write_text(cli(*command, expect=1).err)


def barrier(count):
    return multiprocessing.get_context("forkserver").Barrier(count)


@pytest.mark.slow
def test_three_schedulers_give_one_run_per_slot(any_cli):
    add_nightly(any_cli, datetime.now(UTC) - timedelta(days=3))
    drop(any_cli, "rates.csv", made_up.few_rates())
    gate = barrier(3)
    assert finish(*(start(_together, any_cli, gate, "schedule", "run-due") for _ in range(3))) == [0, 0, 0]
    assert [(slot["state"], slot["attempt"]) for slot in any_cli("schedule", "history", "nightly", "--json").json] == [
        ("done", 1)
    ]
    assert len(any_cli("runs", "--json").json) == len(any_cli("versions", "--json").json) == 1


@pytest.mark.slow
def test_eight_simultaneous_imports_lose_nothing(any_cli, tmp_path):
    """They also race to create the database. Women may skip years, so the files fit in any order."""
    gate, processes = barrier(8), []
    for year in range(2000, 2008):
        made_up.few_rates([year])[["year", "age"]].assign(women=year).to_csv(
            file := tmp_path / f"{year}.csv", index=False
        )
        processes.append(start(_together, any_cli, gate, "import", file, "--measure", "women", "--population", "Land"))
    assert finish(*processes) == [0] * 8
    found = any_cli("versions", "--json").json
    assert [version["parent_id"] for version in found] == [None] + [version["id"] for version in found[:-1]]
    assert len(any_cli("diff", found[0]["id"], found[-1]["id"], "--json").json) == 7 * 35
    any_cli("verify")


@pytest.mark.slow
def test_sigkill_at_twenty_seeded_moments_leaves_nothing_partial(any_cli, tmp_path, monkeypatch):
    monkeypatch.setattr(job, "deliverables", _rates_only)
    cli, count_file = any_cli, tmp_path / "count"
    add_nightly(cli, datetime.now(UTC) + timedelta(days=1))
    command, draw, killed_in = ("schedule", "run-now", "nightly"), random.Random(7), set()

    def revise(number):
        drop(cli, "rates.csv", made_up.few_rates().assign(rate=lambda table: table.rate * (1 + number / 1000)))

    revise(0)
    assert finish(start(_dying, cli, 0, count_file, *command)) == [0]
    statements = int(count_file.read_text()) - 1
    for number in range(1, 21):
        statement = draw.randrange((number - 1) * statements // 20, number * statements // 20) + 1
        revise(number)
        assert finish(start(_dying, cli, statement, count_file, *command)) == [-signal.SIGKILL]
        with Office(cli.home).store.reading() as connection:
            sizes = [
                set(
                    connection.scalars(
                        sa.select(sa.func.count(key)).select_from(whole.outerjoin(key.table)).group_by(whole.c.id)
                    )
                )
                for whole, key in (
                    (tables.data_version, tables.observation.c.age),
                    (tables.run, tables.run_result.c.name),
                )
            ]
        assert sizes[0] == {6 * 35}
        assert len(sizes[1]) == 1
        killed_in.add(tuple(len(cli(kind, "--json").json) - number for kind in ("versions", "runs")))
        cli("verify")
        assert cli(*command, "--json").json[0]["state"] == "done"
        runs = cli("runs", "--json").json
        assert len(runs) == len(cli("versions", "--json").json) == number + 1
        assert (cli.home / f"outputs/run-{runs[-1]['id']}/asfr.csv").exists()
    # Before the import was stored, between it and the run, and after both.
    assert killed_in == {(0, 0), (1, 0), (1, 1)}


@pytest.mark.parametrize("form", ["xlsx", "csv"])
@pytest.mark.slow
def test_a_full_disk_leaves_no_half_written_export(any_cli, tmp_path, form):
    any_cli.store(made_up.few_rates())
    command = ("export", any_cli.run("--horizon", 2030), "--format", form, "--out", tmp_path / "out")
    assert finish(start(_on_a_full_disk, any_cli, 20_000, tmp_path / "message", *command)) == [0]
    assert "File too large" in (tmp_path / "message").read_text()
    assert not list((tmp_path / "out").rglob("*"))


@pytest.mark.slow
def test_a_full_disk_leaves_no_half_stored_import_or_backup(tmp_path):
    cli = Cli(tmp_path / "home")
    cli.store(made_up.few_rates())
    made_up.birth_rates(range(1950, 2010)).to_csv(file := tmp_path / "long.csv", index=False)
    size = (cli.home / "projection.sqlite").stat().st_size
    for room, command in (
        (size, ("import", file, "--measure", "birth-rate", "--population", "Other")),
        (9000, ("backup",)),
    ):
        assert finish(start(_on_a_full_disk, cli, room, tmp_path / "message", *command)) == [0]
        assert "its disk has room" in (tmp_path / "message").read_text()
    assert len(cli("versions", "--json").json) == 1
    assert not list((cli.home / "backups").iterdir())
    cli("verify")


def _killed_while_writing(cli, *command):
    os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
    cli(*command)


@pytest.mark.parametrize("command", [("backup",), ("export", 1, "--format", "csv")])
def test_what_a_killed_writer_left_is_cleared_by_the_next(cli, command):
    cli.store(made_up.few_rates())
    cli.run("--horizon", 2007)
    assert finish(start(_killed_while_writing, cli, *command)) == [-signal.SIGKILL]
    assert list(cli.home.rglob(".partial-*"))
    cli("backup")
    assert not list(cli.home.rglob(".partial-*"))


def test_a_writer_at_work_keeps_its_folder(tmp_path):
    (tmp_path / ".partial-old").mkdir()
    with staging_folder(tmp_path) as first:
        (first / "half").write_text("written")
        with staging_folder(tmp_path) as second:
            assert set(tmp_path.iterdir()) == {first, second}
        assert (first / "half").read_text() == "written"
    assert not list(tmp_path.iterdir())
