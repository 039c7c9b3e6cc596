"""The server refuses oversize input, and outlives heavy work that fails."""

import logging
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from projection.service.jobs.background import Background
from projection.service.jobs.job import Job
from projection.service.office import Office
from projection.service.runs.previewing import Previews
from projection.service.workers import WorkerError, in_worker, with_progress
from schemas.errors import InputError, MissingError, RunError
from schemas.settings import Settings
from tests import made_up
from tests.readers.test_limits import DEEP, RATES, with_variants
from tests.web.conftest import fields_of


def die(*_):
    os._exit(9)


def exhaust(*_):
    return bytearray(sys.maxsize // 2)


def fail(error, cause=None):
    raise error from cause


def speak(progress):
    progress("Begun")
    logging.getLogger("projection").error("Heard")
    return os.getpid()


class DyingJob(Job):
    work = die


@pytest.mark.slow
def test_a_worker_tells_its_steps_and_its_errors_and_is_used_again(caplog):
    steps = []
    assert with_progress(speak, steps.append) == in_worker(os.getpid) != os.getpid()
    assert (steps, caplog.messages) == (["Begun"], ["Heard"])
    with pytest.raises(MissingError, match="here: gone"):
        in_worker(fail, MissingError.at("here", "gone", "Look"))
    for cause in (None, OSError()):
        with pytest.raises(RunError) as failure:
            in_worker(fail, RunError("No."), cause)
        assert (failure.value.__cause__ is None) == (cause is None)


@pytest.mark.slow
def test_a_lost_worker_takes_no_other_work_with_it():
    with ThreadPoolExecutor() as threads:
        other = threads.submit(in_worker, time.sleep, 2)
        for work, argument in ((os._exit, 9), (bytearray, sys.maxsize // 2)) * 3:
            with pytest.raises(WorkerError, match="out of memory"):
                in_worker(work, argument)
        other.result()


@pytest.mark.slow
def test_the_server_outlives_a_run_that_dies(cli, sign_in, monkeypatch):
    cli.store(made_up.few_rates())
    ann = sign_in("Ann", "analyst")
    ann.headers["Authorization"] = f"Bearer {ann.cookies['projection_token']}"
    asked = {"population": "Land", "assumptions": "horizon = 2008\n" + with_variants(1)}
    with monkeypatch.context() as patch:
        patch.setattr("projection.web.api._new_run", exhaust)
        answer = ann.post("/api/v1/runs", json=asked)
    assert (answer.status_code, "out of memory" in answer.text) == (503, True)
    assert ann.get("/healthz").status_code == 200
    assert ann.post("/api/v1/runs", json=asked).json()["id"] == 1


@pytest.mark.slow
def test_a_scheduled_job_that_dies_is_tried_again(cli, monkeypatch):
    cli.store(made_up.few_rates())
    cli.set("retry_seconds = 0")
    cli("schedule", "add", "job", "--population", "Land", "--cron", "0 0 * * *", "--horizon", 2008)
    monkeypatch.setattr(Office, "now", lambda self: datetime.now(UTC) + timedelta(days=1))
    background = Background(Office(cli.home))
    for kind, state in ((DyingJob, "retrying"), (Job, "done")):
        monkeypatch.setattr("projection.service.jobs.scheduler.Job", kind)
        background.look()
        slot = cli("schedule", "list", "--json").json[0]["slots"][0]
        assert (slot["state"], background.is_failing) == (state, False)
        assert ("out of memory" in slot["message"]) == (kind is DyingJob)


def test_the_api_and_the_pages_name_the_limit(cli, sign_in):
    cli.store(made_up.few_rates())
    ann, population = sign_in("Ann", "analyst"), {"population": "Land"}
    ann.headers["Authorization"] = f"Bearer {ann.cookies['projection_token']}"
    for text in (f"{DEEP} = 1", with_variants(31)):
        for route in ("runs", "previews"):
            answer = ann.post(f"/api/v1/{route}", json=population | {"assumptions": text})
            assert (answer.status_code, "the limit of" in answer.text) == (422, True)
    del ann.headers["Authorization"]
    assert "the limit of" in ann.submit("/assumptions/file", population, ("a.toml", text.encode()), 422).text
    file = ("a.csv", (RATES + "2000,25,0.1\n" * 100_000).encode())
    assert "the limit of" in ann.submit("/uploads", population | {"measure": "birth-rate"}, file).text


def test_the_editor_takes_as_many_variants_as_a_file(cli, sign_in):
    ann = sign_in("Ann", "analyst")
    page = ann.submit("/assumptions/file", {"population": "Land"}, ("a.toml", with_variants(29).encode()))
    page = ann.submit("/assumptions", fields_of(page.text) | {"action": "add-variant", "new_variant": "last"})
    page = ann.submit("/assumptions", fields_of(page.text) | {"action": "add-variant", "new_variant": "x"}, expect=422)
    assert "the limit of 30" in page.text


def test_parts_times_variants_times_years_have_a_limit(cli, monkeypatch):
    cli.store(made_up.few_rates())
    for part in ("Land/North", "Land/South"):
        cli.store(made_up.few_rates(), population=part)
        cli.store(made_up.few_rates().assign(women=1000)[["year", "age", "women"]], "women", part)
    monkeypatch.setattr("projection.service.run_size.MOST_PART_YEARS", 299)
    with pytest.raises(InputError, match="2 parts times 3 variants times 50 years"):
        Previews().preview(Office(cli.home), "Land", Settings(with_parts=True), None)
