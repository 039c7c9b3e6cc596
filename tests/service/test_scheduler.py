import json
import os
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from projection.service.jobs import job
from projection.service.office import Office
from tests import made_up

START = datetime(2030, 1, 1, tzinfo=UTC)


def drop(cli, name, content, measure="birth-rate", *, settled=True):
    path = cli.home / "inbox/nightly" / measure / name
    path.write_text(content if isinstance(content, str) else content.to_csv(index=False))
    if settled:
        os.utime(path, (0, 0))
    return path


def add_nightly(cli, start=START):
    options = ("--cron", "0 2 * * *", "--horizon", 2009, "--start", start.isoformat())
    cli("schedule", "add", "nightly", "--population", "Land", *options)


@pytest.fixture
def at(any_cli, monkeypatch):
    """Run what is due so many hours after the start."""
    monkeypatch.setattr(Office, "now", lambda self: START)
    add_nightly(any_cli)

    def run_due(hours, expect=0):
        monkeypatch.setattr(Office, "now", lambda self: START + timedelta(hours=hours))
        return any_cli("schedule", "run-due", "--json", expect=expect).json

    return run_due


@pytest.fixture
def no_files(monkeypatch):
    monkeypatch.setattr(job, "deliverables", lambda office, run: {})


@pytest.fixture
def webhook(any_cli, monkeypatch):
    """A receiver whose path /301/x answers 301 and points to /x, and whose /away points to another host name."""
    calls = Calls()

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status, _, rest = self.path[1:].partition("/")
            if status == "away":
                status, rest = "302", f"/localhost:{self.server.server_port}/"
            elif not status:
                calls.append(message | {"authorization": self.headers["Authorization"]})
            self.send_response(int(status or 204))
            self.send_header("Location", f"/{rest}")
            self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        calls.address = f"127.0.0.1:{server.server_port}"
        any_cli.set(f"webhook = 'http://{calls.address}/'")
        yield calls
        server.shutdown()


class Calls(list):
    address = None


@pytest.mark.slow
def test_a_job_leaves_a_draft_with_its_comparison_to_the_last_release(any_cli, at):
    drop(any_cli, "rates.csv", made_up.few_rates())
    assert at(1) == []
    assert [slot["state"] for slot in at(2) + at(3)] == ["done"]
    any_cli.release(1, "First")
    drop(any_cli, "next.csv", made_up.few_rates([2006]))
    (slot,) = at(26)
    assert slot["message"] == "Run 2 is a draft. It is compared with the release First. Imported: next.csv."
    written = {path.name for path in (any_cli.home / "outputs/run-2").iterdir()}
    assert {"land-run-2-publication-en.xlsx", "land-run-1-to-2-en.xlsx", "asfr.csv"} <= written
    assert [slot["state"] for slot in at(50)] == ["unchanged"]
    assert [run["status"] for run in any_cli("runs", "--json").json] == ["released", "draft"]


def test_missed_slots_are_caught_up_once_but_not_those_of_a_pause(any_cli, at, no_files):
    drop(any_cli, "rates.csv", made_up.few_rates())
    assert [slot["due_at"] for slot in at(24 * 400) + at(24 * 400 + 1)] == ["2031-02-04T02:00:00Z"]
    any_cli("schedule", "pause", "nightly")
    assert at(24 * 405) == []
    any_cli("schedule", "resume", "nightly")
    assert at(24 * 405 + 1) == []
    assert len(at(24 * 405 + 2)) == 1
    any_cli("schedule", "remove", "nightly")
    assert at(24 * 410) == any_cli("schedule", "list", "--json").json == []


def test_half_written_files_wait_and_bad_ones_are_set_aside(any_cli, at, webhook, no_files):
    drop(any_cli, "options.toml", "per = 1000")
    per_thousand = made_up.few_rates(range(2000, 2008)).assign(rate=lambda table: table.rate * 1000)
    for name, years in (("a.csv", "year <= 2005"), ("b.csv", "year == 2007"), ("c.csv", "year == 2006")):
        drop(any_cli, name, per_thousand.query(years))
    drop(any_cli, "bad.csv", "year,age,rate\n2000,15,-1")
    waiting = [drop(any_cli, "copy.csv.part", "year,a"), drop(any_cli, "fresh.csv", "year,a", settled=False)]
    assert at(2) == []
    (slot,) = at(2.5)
    assert slot["message"].endswith(
        "Imported: a.csv, c.csv, b.csv. Rejected: bad.csv. Waiting: copy.csv.part, fresh.csv."
    )
    assert all(path.exists() for path in waiting)
    (reason,) = (any_cli.home / "inbox/nightly/rejected").glob("*bad.csv.reason.txt")
    assert "bad.csv, row 2: the value '-1' is negative" in reason.read_text()
    assert [call["event"] for call in webhook] == ["file-rejected"]


def test_a_failing_job_is_tried_three_times_and_makes_one_run(any_cli, at, webhook, monkeypatch):
    def full_disk(office, run):
        raise OSError("No space left on device")

    monkeypatch.setattr(job, "deliverables", full_disk)
    drop(any_cli, "rates.csv", made_up.few_rates())
    slots = at(2, expect=1) + at(2.01) + at(2.1, expect=1) + at(2.2, expect=1) + at(3)
    assert [(slot["state"], slot["attempt"]) for slot in slots] == [("retrying", 1), ("retrying", 2), ("failed", 3)]
    assert [call["event"] for call in webhook] == ["job-failed"]
    assert any_cli("log", "--json").json[-1]["details"]["message"] == "No space left on device"
    monkeypatch.setattr(job, "deliverables", lambda office, run: {"late.csv": b""})
    assert [(slot["state"], slot["run_id"]) for slot in at(26) + at(50)] == [("done", 1), ("unchanged", None)]


def test_a_job_that_always_crashes_is_given_up(any_cli, at, monkeypatch):
    class Crash(BaseException):
        pass

    def crash(self):
        raise Crash

    monkeypatch.setattr(job.Job, "work", crash)
    for _ in range(3):
        with pytest.raises(Crash):
            at(2)
    assert [slot["state"] for slot in at(2, expect=1) + at(2)] == ["failed"]


def test_bad_input_fails_at_once_and_an_edited_assumptions_file_makes_a_new_run(any_cli, tmp_path, no_files):
    (file := tmp_path / "ours.toml").write_text("reference_cohort = 1990\nvariants.medium.ctfr = 1.5")
    any_cli("schedule", "add", "nightly", "--population", "Land", "--cron", "0 2 1 1 *", "--assumptions", file)
    assert "failed. population Land: it has no data" in any_cli("schedule", "run-now", "nightly", expect=1).out
    any_cli.store(made_up.few_rates())
    for text, outcome in (("", "Run 1"), ("", "unchanged"), ("5", "Run 2")):
        file.write_text(file.read_text() + text)
        assert outcome in any_cli("schedule", "run-now", "nightly").out


@pytest.mark.parametrize(
    ("day", "due"), [("2030-03-31", "2030-03-31T01:30:00Z"), ("2030-10-27", "2030-10-27T00:30:00Z")]
)
def test_an_hour_that_daylight_saving_skips_or_repeats_runs_once(any_cli, monkeypatch, no_files, day, due):
    any_cli.store(made_up.few_rates())
    midnight = datetime.fromisoformat(f"{day}T00:00Z")
    monkeypatch.setattr(Office, "now", lambda self: midnight - timedelta(hours=2))
    any_cli("schedule", "add", "nightly", "--population", "Land", "--cron", "30 2 * * *", "--timezone", "Europe/Berlin")
    slots = []
    for minutes in range(-60, 240, 20):
        monkeypatch.setattr(Office, "now", lambda self, minutes=minutes: midnight + timedelta(minutes=minutes))
        slots += any_cli("schedule", "run-due", "--json").json
    assert [slot["due_at"] for slot in slots] == [due]


def test_a_schedule_needs_a_safe_name_and_a_day_that_exists(cli):
    assert "not allowed" in cli("schedule", "add", "../x", "--population", "L", "--cron", "0 0 * * *", expect=2).err
    assert "never due" in cli("schedule", "add", "x", "--population", "L", "--cron", "0 0 30 2 *", expect=2).err


def test_an_older_file_never_undoes_a_newer_one(any_cli, at, no_files):
    any_cli.store(made_up.few_rates())
    drop(any_cli, "a-provisional.csv", made_up.few_rates([2007]).assign(rate=lambda table: table.rate * 1.1))
    drop(any_cli, "b-final.csv", made_up.few_rates([2006, 2007]))
    (any_cli.home / "inbox/nightly/birth-rates").mkdir()
    drop(any_cli, "misplaced.csv", "", "birth-rates")
    assert at(2)[0]["message"].endswith("Imported: b-final.csv. Rejected: a-provisional.csv, misplaced.csv.")
    assert [version["revised"] for version in any_cli("versions", "--json").json] == [0, 0]


def test_faulty_settings_use_up_no_attempt(any_cli, at, no_files):
    drop(any_cli, "rates.csv", made_up.few_rates())
    any_cli.set("langauges = ['en']")
    with pytest.raises(json.JSONDecodeError):
        at(2, expect=2)
    any_cli.set("")
    assert [(slot["state"], slot["attempt"]) for slot in at(3)] == [("done", 1)]


@pytest.mark.parametrize("path", ["", "301/", "302/", "308/302/"])
def test_a_webhook_that_has_moved_or_has_a_password_gets_its_alert(any_cli, at, webhook, path):
    any_cli.set(f"webhook = 'http://office:p%40ss@{webhook.address}/{path}'")
    at(2, expect=1)
    assert [(call["event"], call["authorization"]) for call in webhook] == [("job-failed", "Basic b2ZmaWNlOnBAc3M=")]
    assert webhook[0]["head"] == any_cli("log", "--head").out.strip()


@pytest.mark.parametrize("path", ["away", "303/", "500/", "301/301/301/301/"])
def test_an_alert_that_cannot_be_delivered_leaves_a_trace(any_cli, at, webhook, path, caplog):
    any_cli.set(f"webhook = 'http://office:secret@{webhook.address}/{path}'")
    at(2, expect=1)
    assert webhook == []
    assert any_cli("log", "--json").json[-1]["action"] == "alert-undelivered"
    assert "The webhook could not be called" in caplog.text
    assert "secret" not in caplog.text + any_cli("log").out


def test_a_job_gives_out_the_head_of_the_log(any_cli, at, no_files):
    drop(any_cli, "rates.csv", made_up.few_rates())
    assert at(2)[0]["head"] == any_cli("log", "--head").out.strip()
    any_cli("verify", "--head", (any_cli.home / "outputs/run-1/log-head.txt").read_text())
    assert at(3) == []
    said = any_cli("schedule", "run-now", "nightly")
    assert any_cli("log", "--head").out.strip() in said.out


def test_an_edit_changes_the_time_or_the_assumptions_and_catches_up_nothing(any_cli, at, no_files, tmp_path):
    drop(any_cli, "rates.csv", made_up.few_rates())
    assert len(at(2) + at(10)) == 1
    (file := tmp_path / "ours.toml").write_text("reference_cohort = 1990\nvariants.medium.ctfr = 1.5")
    said = any_cli("schedule", "edit", "nightly", "--cron", "0 5 * * *", "--assumptions", file).out
    assert "The cron was 0 2 * * *, and is 0 5 * * *." in said
    assert [slot["due_at"] for slot in at(11) + at(27) + at(29)] == ["2030-01-02T05:00:00Z"]
    any_cli("schedule", "edit", "nightly", "--no-assumptions")
    at(53)
    assert [run["assumptions_name"] for run in any_cli("runs", "--json").json] == [None, "ours.toml", None]
    for faulty in (["--cron", "0 0 30 2 *"], ["--edition", 99], ["--assumptions", tmp_path / "absent"], []):
        any_cli("schedule", "edit", "nightly", *faulty, expect=2)
    any_cli("verify")


def test_a_stored_expression_that_cannot_be_read_stops_no_other_schedule(cli, no_files):
    cli("schedule", "add", "misread", "--population", "Land", "--cron", "0 0 1 nov *")
    with Office(cli.home).store.writing() as connection:
        connection.exec_driver_sql("UPDATE schedule SET cron = '0 0 1 nov-2 *'")
    add_nightly(cli, datetime.now(UTC) - timedelta(days=2))
    drop(cli, "rates.csv", made_up.few_rates())
    assert "projection schedule edit misread" in cli("schedule", "run-due", expect=2).err
    assert [len(schedule["slots"]) for schedule in cli("schedule", "list", "--json").json] == [0, 1]
