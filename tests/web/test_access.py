"""Every route, with every role and with none."""

import io
import re
import zipfile
from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from projection.service.office import Office
from projection.web.access import limits
from projection.web.app import ROUTERS, create_app
from tests import made_up
from tests.conftest import Cli
from tests.web.conftest import Browser

POPULATION = "Secretland <script>alert(1)</script>"
SECRETS = ("Secretland", "Hidden title", "Quiet release", "private-job", "input.csv")
QUERY = {"name": POPULATION, "population": POPULATION, "before": 1, "after": 2}
ROLES = ("viewer", "analyst", "approver", "auditor", "no role")
READERS = {"analyst", "approver", "auditor", "no role"}
# Written apart from the code, as the manual has it.
WHO_MAY = {
    ("anyone", *ROLES): """GET /healthz, HEAD /healthz, GET /metrics, HEAD /metrics, GET /openapi.json, GET /style.css,
        GET /console.js, GET /plotly.js, GET /signin, POST /signin, GET /signin/link, POST /signout, GET /language""",
    ROLES: """GET /, GET /population, GET /releases, GET /runs/{}, GET /runs/{}/record, GET /api/v1/populations,
        GET /api/v1/runs, GET /api/v1/runs/{}, GET /api/v1/runs/{}/tables/{}, GET /api/v1/runs/{}/files/{},
        GET /api/v1/releases, GET /api/v1/releases/{}/files""",
    tuple(READERS): """GET /vintages, GET /compare, GET /schedules, GET /audit, GET /review,
        GET /tasks/{}, POST /verification,
        POST /runs/{}/reproduction, GET /api/v1/versions, GET /api/v1/versions/{}/file, GET /api/v1/compare,
        GET /api/v1/compare/workbook, GET /api/v1/scorecard, GET /api/v1/scorecard/workbook, GET /api/v1/schedules""",
    ("auditor", "no role"): "GET /log",
    ("analyst",): """POST /example, GET /upload, POST /uploads, GET /uploads/{}, POST /uploads/{}, GET /assumptions,
        GET /upload/template, POST /uploads/{}/removal, GET /versions/{}/return, POST /versions/{}/return,
        POST /assumptions, POST /assumptions/file, POST /assumptions/preview, POST /runs, GET /schedules/edit,
        POST /assumptions/draft,
        POST /schedules/edit, POST /schedules/{}/state, POST /schedules/{}/job, POST /schedules/{}/held,
        POST /schedules/{}/inbox, POST /runs/{}/submission, POST /api/v1/previews, POST /api/v1/runs""",
    ("approver",): """POST /runs/{}/approval, POST /runs/{}/release, POST /runs/{}/retirement,
        POST /runs/{}/return, GET /runs/{}/release, GET /runs/{}/retirement, POST /api/v1/runs/{}/approval""",
    (): "GET /people, POST /people, POST /people/revocation, GET /office, POST /office",
}
ALLOWED = {route.strip(): set(who) for who, routes in WHO_MAY.items() for route in routes.split(",")}
ROUTES = {(method, route.path) for router in ROUTERS for route in router.routes for method in route.methods}
ROUTES.add(("GET", "/openapi.json"))


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("console"))
    cli.store(made_up.few_rates(range(2000, 2008)), "birth-rate", POPULATION)
    (file := cli.home / "a.toml").write_text("title = 'Hidden title'\nvariants.medium.tfr = { 2010 = 1.537 }")
    for year in (2005, 2007):
        cli.run("--assumptions", file, "--base-year", year, "--horizon", 2012, population=POPULATION)
    cli.release(1, "Quiet release", "--embargo", f"{datetime.now(UTC) + timedelta(days=30):%F}")
    cli("schedule", "add", "private-job", "--population", POPULATION, "--cron", "0 0 1 1 *", "--start", "2098-01-01")
    return cli


@pytest.fixture(scope="module")
def secrets(office):
    options = {role: ["--role", role] for role in ROLES} | {"no role": []}
    return {role: office("token", "create", f"the {role}", *options[role]).out.strip() for role in ROLES}


@pytest.fixture
def app(office):
    return create_app(Office(office.home))


def client(app, secret=None):
    return TestClient(app, headers={"Authorization": f"Bearer {secret}"} if secret else {}, follow_redirects=False)


def filled(path, number="1"):
    return re.sub(r"{(\w+_id|key)}", number, path).format(kind="csv", name="asfr")


@pytest.mark.slow
def test_each_role_gets_through_the_routes_of_its_table_and_no_other(app, secrets, monkeypatch):
    assert {f"{method} {re.sub('{.*?}', '{}', path)}" for method, path in ROUTES} == set(ALLOWED)
    monkeypatch.setattr("projection.web.pages.tasks.Tasks.start", lambda *_: "none")
    for who, secret in [("anyone", None), *secrets.items()]:
        visitor = client(app, secret)
        visitor.headers["Accept-Encoding"] = "identity"
        for method, path in sorted(ROUTES):
            # Of a run that is not there, so that whoever gets through changes nothing.
            status = visitor.request(method, filled(path, "99")).status_code
            if who not in ALLOWED[f"{method} {re.sub('{.*?}', '{}', path)}"]:
                assert status == (403 if secret else 401), (who, method, path)
            else:
                assert status in (200, 303, 404, 422) or (status, path[:7]) == (401, "/signin"), (who, method, path)


@pytest.mark.slow
def test_nothing_under_embargo_shows_to_a_viewer_or_a_stranger(app, secrets, monkeypatch):
    viewer = client(app, secrets["viewer"])
    strangers = [client(app), client(app, "wrong"), TestClient(app, headers={"Host": "x/healthz?"})]
    for visitor in (viewer, *strangers):
        for method, path in sorted(ROUTES - {("GET", "/plotly.js"), ("GET", "/signin/link"), ("POST", "/signin")}):
            answers = [visitor.request(method, filled(path, n), params={"before": 1, "after": 2}) for n in "129"]
            assert not [word for word in (*SECRETS, "1.537") if word in answers[0].text + answers[1].text], path
            assert "content-disposition" not in answers[0].headers
            assert len({(one.status_code, re.sub(r"\d", "", one.text)) for one in answers}) == 1, path
    for path in ("/population", "/api/v1/runs", "/api/v1/releases"):
        there, absent = (viewer.get(path, params=dict.fromkeys(QUERY, name)) for name in (POPULATION, "Secretlan"))
        assert (there.status_code, re.sub('back=[^"]*', "", there.text)) == (
            absent.status_code,
            re.sub('back=[^"]*', "", absent.text),
        )

    monkeypatch.setattr(Office, "now", lambda self: datetime.now(UTC) + timedelta(days=31))
    assert "1.537" in viewer.get("/runs/1").text
    assert [run["id"] for run in viewer.get("/api/v1/runs").json()] == [1]
    assert [viewer.get(path).status_code for path in ("/api/v1/releases/1/files", "/runs/2")] == [200, 404]


@pytest.mark.slow
def test_a_release_that_was_withdrawn_under_its_embargo_never_comes_out(cli, sign_in, monkeypatch):
    cli.store(made_up.few_rates())
    cli.release(cli.run("--horizon", 2007), "Mistake", "--embargo", f"{datetime.now(UTC) + timedelta(days=3):%F}")
    cli("release", "withdraw", "Mistake", "--reason", "Wrong.")
    viewer = sign_in("Vi", "viewer")
    monkeypatch.setattr(Office, "now", lambda self: datetime.now(UTC) + timedelta(days=9))
    assert (viewer.get("/api/v1/releases").json(), viewer.get("/runs/1").status_code) == ([], 404)


@pytest.mark.slow
def test_a_token_with_no_role_reads_everything_and_its_downloads_are_logged(app, secrets, office):
    reader, entries = client(app, secrets["no role"]), len(office("log", "--json").json)
    paths = [route[4:] for route, who in ALLOWED.items() if route.startswith("GET") and who >= READERS]
    paths = [path for method, path in ROUTES if method == "GET" and re.sub("{.*?}", "{}", path) in paths]
    for path in set(paths) - {"/tasks/{key}", "/signin/link", "/language"}:
        response = reader.get(filled(path), params=QUERY)
        assert response.status_code == 200, (path, response.text)
        if response.headers["content-type"].startswith("text/html"):
            assert re.findall("<script[^>]*>", response.text) == ['<script src="/console.js" defer>']
            links = re.findall(r'(?:href|src|action)="([^"]*)"', response.text)
            assert all(re.match("/[^/]|/$|data:|#", link) for link in links)
    logged = office("log", "--json").json[entries:]
    assert {(entry["action"], entry["user"]) for entry in logged} == {("download", "the no role")}
    assert sorted(entry["details"]["what"] for entry in logged) == [
        *("comparison", "comparison", "csv", "imported file", "main tables", "release"),
        *("scorecard", "scorecard", "table asfr"),
    ]


def test_the_api_gives_the_stored_figures_and_the_released_bytes(app, secrets, office, tmp_path):
    reader = client(app, secrets["auditor"])
    assert reader.get("/api/v1/runs/2").json() == office("show", 2, "--json").json
    assert reader.get("/api/v1/runs/9").status_code == reader.get("/api/v1/runs/1/tables/x").status_code == 404
    office("release", "files", "Quiet release", "--out", tmp_path)
    with zipfile.ZipFile(io.BytesIO(reader.get("/api/v1/releases/1/files").content)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == {
            path.name: path.read_bytes() for path in tmp_path.iterdir()
        }
    assert reader.get("/api/v1/runs/1/files/publication").content == next(tmp_path.glob("*publication*")).read_bytes()


def test_a_form_from_another_site_or_another_sign_in_does_nothing(app, secrets, office):
    approver, other = (Browser(app, secrets[role]) for role in ("approver", "auditor"))
    ours, theirs = (re.search(r'name="csrf" value="(\w+)"', one.get("/audit").text)[1] for one in (approver, other))
    for path, fields, headers in [
        ("/runs/2/approval", {}, {}),
        ("/runs/2/approval", {"csrf": theirs}, {}),
        ("/runs/2/approval", {"csrf": ours}, {"Sec-Fetch-Site": "same-site"}),
        ("/runs/2/approval", {"csrf": ours}, {"Origin": "http://elsewhere.invalid"}),
        ("/api/v1/runs/2/approval", {}, {}),
        ("/signin", {"token": secrets["viewer"]}, {"Sec-Fetch-Site": "cross-site"}),
    ]:
        assert approver.post(path, data=fields, headers=headers).status_code == 403
    assert office("show", 2, "--json").json["status"] == "draft"


def test_sizes_and_rates_have_the_stated_limits(app, secrets):
    analyst = client(app, secrets["analyst"])
    assert analyst.post("/uploads", files={"file": ("a.csv", b"0" * 50_000_001)}).status_code == 413
    assert analyst.post("/api/v1/previews", content=iter([b" " * 600_000] * 2)).status_code == 413
    assert [client(app).post("/signin", data={"token": "x"}).status_code for _ in range(21)][-2:] == [401, 429]
    for _ in range(limits.ACTIONS.amount - 2):
        app.state.rates.count(limits.ACTIONS, "holder", "the analyst")
    refused = analyst.post("/api/v1/previews")
    assert (refused.status_code, refused.headers["Retry-After"], analyst.get("/").status_code) == (429, "60", 200)


def test_the_link_signs_in_once_and_only_on_this_machine(app):
    link, here = app.state.operator.new_link(), TestClient(app, client=("127.0.0.1", 1))
    assert TestClient(app, client=("192.0.2.1", 1)).get(link).status_code == 401
    assert here.get(link, headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 401
    assert here.get("/signin/link?code=").status_code == 401
    assert (here.get(link).status_code, here.get("/people").status_code) == (200, 200)
    assert TestClient(app, client=("127.0.0.1", 2)).get(link).status_code == 401


def test_a_session_ends_when_its_token_is_revoked_or_expires(app, office, monkeypatch):
    visitor = client(app)
    secret = office("token", "create", "visitor", "--days", 1).out.strip()
    assert secret.encode() not in (office.home / "projection.sqlite").read_bytes()
    assert visitor.post("/signin", data={"token": "wrong"}).status_code == 401
    response = visitor.post("/signin", data={"token": secret, "next": "//elsewhere.invalid"})
    assert (response.headers["location"], "HttpOnly" in response.headers["set-cookie"]) == ("/", True)
    assert visitor.get("/").status_code == 200
    with monkeypatch.context() as patch:
        patch.setattr(Office, "now", lambda self: datetime.now(UTC) + timedelta(days=2))
        assert visitor.get("/").status_code == 401
    office("token", "revoke", "visitor")
    assert visitor.get("/").status_code == 401


def test_refusals_and_a_task_s_outcome_are_in_the_reader_s_language(sign_in):
    ann = sign_in("Ann", "analyst")
    assert "the field “An earlier head that you kept”: " in ann.submit("/verification", {"head": "abc"}).text
    ann.headers["Accept-Language"] = "ja"
    failed = ann.submit("/verification", {"head": "abc"}).text
    assert "「保管しておいた以前のヘッド」欄：" in failed
    assert "はログのヘッドではありません" in failed
    assert "件を確認しました" in ann.submit("/verification").text
    assert "監査者だけが行えます" in ann.get("/log").text
    assert "推計7：この推計はありません" in ann.get("/runs/7").text
    assert "このアドレスにページはありません" in ann.get("/nowhere").text
