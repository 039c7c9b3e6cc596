"""The console and the API: closed without a token, and usable with one."""

import io
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from projection.service.office import Office
from projection.web import access, api, health, pages
from projection.web.app import create_app
from tests import made_up
from tests.conftest import Cli, unavailable
from tests.service.test_scheduler import add_nightly, drop

POPULATION = "Secretland <script>alert(1)</script>"
SECRETS = ("Secretland", "Hidden title", "Quiet release", "private-job", "input.csv")
QUERY = {"name": POPULATION, "population": POPULATION, "before": 1, "after": 2}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("console"))
    cli.store(made_up.few_rates(range(2000, 2008)), "birth-rate", POPULATION)
    (file := cli.home / "a.toml").write_text(
        "title = 'Hidden title'\nreference_cohort = 1992\nvariants.medium.ctfr = 1.5"
    )
    for year in (2005, 2007):
        cli.run("--assumptions", file, "--base-year", year, "--horizon", 2012, population=POPULATION)
    cli.release(1, "Quiet release", "--embargo", "2099-01-01")
    cli("schedule", "add", "private-job", "--population", POPULATION, "--cron", "0 0 1 1 *", "--start", "2098-01-01")
    return cli


@pytest.fixture(scope="module")
def token(office):
    return office("token", "create", "reviewer").out.strip()


@pytest.fixture
def client(office):
    return TestClient(create_app(Office(office.home)), follow_redirects=False)


def every_path():
    """Each route of the application, with its parameters filled in."""
    fills = {"kind": ["publication", "analysis", "csv", "sdmx"], "name": ["asfr"]}
    templates = {route.path for module in (access, api, health, pages) for route in module.router.routes}
    return sorted(
        re.sub(r"{\w+_id}", number, path).format(kind=kind, name="asfr")
        for path in templates | {"/openapi.json"}
        for kind in (fills["kind"] if "{kind}" in path else [""])
        for number in ("12" if "{run_id}" in path else "1")
    )


def test_no_route_reveals_anything_without_a_token(client, office):
    figures = [f"{row['tfr']:.3f}" for row in office("show", 2, "--json").json["period"]]
    wrong = [{}, {"Authorization": "Bearer wrong"}, {"Cookie": "projection_token=wrong"}, {"Host": "x/healthz?"}]
    documented = {re.sub(r"{\w+}", "", path) for path in client.get("/openapi.json").json()["paths"]}
    assert documented <= {
        re.sub(r"{\w+}", "", route.path) for module in (api, health) for route in module.router.routes
    }
    for path in [*every_path(), "/docs", "/runs/99", "/healthz/../runs/1"]:
        for method, headers in [("GET", given) for given in wrong] + [
            (verb, {}) for verb in ("HEAD", "POST", "DELETE")
        ]:
            response = client.request(method, path, params={"before": 1, "after": 2}, headers=headers)
            assert response.status_code == 401 or path in access.PUBLIC, (method, path)
            assert "content-disposition" not in response.headers
            assert not [secret for secret in (*SECRETS, *figures) if secret in response.text], (method, path)


def test_every_route_answers_with_a_token_and_loads_nothing_from_elsewhere(client, token, office):
    entries = len(office("log", "--json").json)
    for path in set(every_path()) - {"/signout"}:
        response = client.get(path, params=QUERY, headers={"Authorization": f"Bearer {token}"})
        assert response.status_code == 200, (path, response.text)
        if response.headers["content-type"].startswith("text/html"):
            assert "<script" not in response.text
            assert all(
                re.match("/[^/]|/$|data:", link) for link in re.findall(r'(?:href|src)="([^"]*)"', response.text)
            )
    assert len(office("log", "--json").json) == entries


def test_the_api_gives_the_stored_figures_and_the_released_bytes(client, token, office, tmp_path):
    client.headers["Authorization"] = f"Bearer {token}"
    assert client.get("/api/v1/runs/2").json() == office("show", 2, "--json").json
    assert client.get("/api/v1/runs/9").status_code == client.get("/api/v1/runs/1/tables/x").status_code == 404
    office("release", "files", "Quiet release", "--out", tmp_path)
    with zipfile.ZipFile(io.BytesIO(client.get("/api/v1/releases/1/files").content)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == {
            p.name: p.read_bytes() for p in tmp_path.iterdir()
        }
    assert client.get("/api/v1/runs/1/files/publication").content == next(tmp_path.glob("*publication*")).read_bytes()


def test_a_session_ends_when_its_token_is_revoked_or_expires(client, office, monkeypatch):
    secret = office("token", "create", "visitor", "--days", 1).out.strip()
    assert secret.encode() not in (office.home / "projection.sqlite").read_bytes()
    assert client.post("/signin", data={"token": "wrong"}).status_code == 401
    response = client.post("/signin", data={"token": secret, "next": "//elsewhere.invalid"})
    assert (response.headers["location"], "HttpOnly" in response.headers["set-cookie"]) == ("/", True)
    assert client.get("/").status_code == 200
    with monkeypatch.context() as patch:
        patch.setattr(Office, "now", lambda self: datetime.now(UTC) + timedelta(days=2))
        assert client.get("/").status_code == 401
    office("token", "revoke", "visitor")
    assert client.get("/").status_code == 401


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


@pytest.fixture
def serve():
    processes = []

    def start(cli):
        command = [sys.executable, "-m", "projection", "serve", "--home", cli.home, "--port", "0", "--poll", "0.2"]
        processes.append(process := subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8"))
        address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
        assert "projection token create" in process.stderr.readline()
        return process, address

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
@pytest.mark.slow
def test_serve_runs_what_is_due_and_lets_it_finish_when_stopped(cli, serve):
    add_nightly(cli, datetime.now(UTC) - timedelta(days=2))
    drop(cli, "rates.csv", made_up.few_rates())
    process, _ = serve(cli)
    deadline = time.monotonic() + 60
    while not cli("schedule", "history", "nightly", "--json").json and time.monotonic() < deadline:
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    assert [slot["state"] for slot in cli("schedule", "history", "nightly", "--json").json] == ["done"]


@pytest.mark.slow
def test_a_reviewer_signs_in_compares_and_downloads_in_chromium(office, token, serve):
    browser_path = os.environ.get("TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if not browser_path:
        unavailable("Chromium is not installed")
    from playwright.sync_api import expect, sync_playwright

    _, address = serve(office)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=["--disable-quic"])
        page, faults = browser.new_page(), []
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.goto(address)
        page.on("console", lambda message: faults.append(message.text))
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("link", name="Run 2").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Run 2: Hidden title")
        expect(page.get_by_alt_text("Chart: Total fertility rate")).not_to_have_js_property("naturalWidth", 0)
        with page.expect_download() as download:
            page.get_by_role("link", name="Publication workbook").click()
        book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
        assert book["Cover"]["A3"].value.startswith("DRAFT")
        page.get_by_role("link", name=POPULATION).click()
        page.get_by_role("button", name="Compare").click()
        expect(page.get_by_role("columnheader", name="New years of data").first).to_be_visible(timeout=60_000)
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.locator("html").bounding_box()["width"] == page.evaluate("document.documentElement.scrollWidth")
        assert faults == []
        browser.close()
