"""The server as a process, and what monitoring sees of it."""

import signal
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from projection.service.office import Office
from projection.web.app import create_app
from tests import made_up
from tests.service.test_scheduler import add_nightly, drop


def test_health_and_metrics_follow_the_database(cli):
    cli.store(made_up.few_rates())
    client = TestClient(create_app(Office(cli.home)))

    def metrics():
        families = text_string_to_metric_families(client.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    assert (client.get("/healthz").status_code, metrics()["projection_stored", "data_versions"]) == (200, 1)
    assert client.head("/healthz").status_code == 200
    (cli.home / "projection.sqlite").write_bytes(b"ruined" * 1000)
    assert client.head("/healthz").status_code == 503
    assert (client.get("/healthz").status_code, metrics()) == (503, {("projection_database_up",): 0})


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
@pytest.mark.slow
def test_serve_runs_what_is_due_and_lets_it_finish_when_stopped(cli, serve):
    add_nightly(cli, datetime.now(UTC) - timedelta(days=2))
    drop(cli, "rates.csv", made_up.few_rates())
    process, _, advice = serve(cli, "--poll", "0.2")
    assert "projection token create" in advice
    deadline = time.monotonic() + 60
    while not cli("schedule", "history", "nightly", "--json").json and time.monotonic() < deadline:
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    assert [slot["state"] for slot in cli("schedule", "history", "nightly", "--json").json] == ["done"]


def test_joblib_is_loaded_before_any_thread_starts_a_worker():
    """A server and a job that is due start theirs at once, and two threads that import joblib together break it."""
    script = "import sys, projection.service.workers; sys.exit('joblib' not in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
