"""The console behind a proxy: by its headers, and behind nginx with the file that is shipped."""

import html
import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import httpx2
import pytest
from fastapi.testclient import TestClient

import projection.web
from projection.service.office import Office
from projection.web.access.limits import FAILED_SIGN_INS, UPLOAD_BYTES
from projection.web.app import create_app
from tests import made_up
from tests.conftest import ROOT, unavailable

SHIPPED = ROOT / "deploy/nginx.conf"
# What passes nothing on: neither the host, nor that it is a proxy, nor even the old HTTP of nginx's default.
SILENT = """server {
    listen 443 ssl;
    ssl_certificate /etc/ssl/projection/certificate.pem;
    ssl_certificate_key /etc/ssl/projection/key.pem;
    location / { proxy_pass http://127.0.0.1:8000/; proxy_http_version 1.1; proxy_set_header Connection keep-alive; }
}"""
PLACES = pytest.mark.parametrize("sub_path", ["", "/office/fertility"], ids=["root", "sub-path"])


def token(cli, name="Ann", *roles):
    return cli("token", "create", name, *(f"--role={role}" for role in roles or ["analyst"])).out.strip()


def addresses_in(page):
    found = re.findall(r'(href|src|action)="([^"]*)"', page)
    return [(kind, html.unescape(address)) for kind, address in found if not address.startswith(("#", "data:"))]


@pytest.fixture
def visitor(cli):
    return TestClient(create_app(Office(cli.home)), follow_redirects=False)


@pytest.mark.parametrize(
    ("headers", "is_secure"),
    [({}, False), ({"X-Forwarded-Proto": "https"}, True), ({"Origin": "https://testserver"}, True)],
)
def test_the_cookie_is_secure_if_the_proxy_or_the_browser_tells_of_tls(cli, visitor, headers, is_secure):
    cookie = visitor.post("/signin", data={"token": token(cli)}, headers=headers).headers["set-cookie"]
    assert ("; Secure" in cookie) == is_secure


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "office.test"}, 303),
        ({"Host": "127.0.0.1:8000", "X-Forwarded-Host": "office.test:8443"}, 303),
        ({"Host": "office.test:9000"}, 403),
        ({"Host": "other.test"}, 403),
    ],
)
def test_a_form_passes_on_another_port_but_not_from_another_site(cli, visitor, headers, status):
    response = visitor.post(
        "/signin", data={"token": token(cli)}, headers={"Origin": "http://office.test:8443", **headers}
    )
    assert response.status_code == status
    assert ("pass on the Host header" in response.text) == (status == 403)


@pytest.mark.parametrize("sub_path", ["/fertility", "/api", "/signin"])
def test_redirects_cookies_and_openapi_stay_under_the_sub_path(cli, visitor, sub_path):
    visitor.headers["X-Forwarded-Prefix"] = f"{sub_path}/"
    assert 'name="next" value="/releases?a=1"' in visitor.get("/releases?a=1").text
    for response, target in [
        (visitor.post("/signin", data={"token": token(cli), "next": "/releases"}), "/releases"),
        (visitor.get("/language?to=ja&back=/audit"), "/audit"),
        (visitor.post("/signout"), "/signin"),
    ]:
        assert response.headers["location"] == sub_path + target
        assert f"Path={sub_path};" in response.headers["set-cookie"]
    assert visitor.get("/openapi.json").json()["servers"] == [{"url": sub_path}]
    assert "Bearer" in visitor.get("/api/v1/runs").json()["detail"]
    del visitor.headers["X-Forwarded-Prefix"]
    assert "servers" not in visitor.get("/openapi.json").json()


@pytest.mark.parametrize("prefix", ["fertility", "//other.test", "/a b", "/a;b", "/.."])
def test_a_faulty_sub_path_is_named(visitor, prefix):
    response = visitor.get("/signin", headers={"X-Forwarded-Prefix": prefix})
    assert (response.status_code, "X-Forwarded-Prefix" in response.text) == (400, True)


def test_the_cookie_of_a_console_at_the_root_does_not_hide_ours(cli, visitor):
    cookies = f"projection_token={token(cli)}; projection_token=of-the-root"
    assert visitor.get("/", headers={"Cookie": cookies}).status_code == 200


def test_no_template_writes_an_address_past_the_sub_path():
    for path in Path(projection.web.__file__).with_name("templates").rglob("*.html"):
        assert not re.findall(r'(?:href|src|action)="(?!\{\{ link\(|#|data:).*', path.read_text("utf-8")), path


class Nginx:
    """It runs a configuration with only those changes that the manual asks of an office."""

    def __init__(self, program, folder, stack):
        self.program, self.folder, self.stack = program, folder, stack
        subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
        files = ["-keyout", folder / "key.pem", "-out", folder / "certificate.pem"]
        subprocess.run(
            ["openssl", "req", "-x509", "-nodes", "-newkey", "rsa:2048", *subject, *files],
            check=True,
            capture_output=True,
        )

    def start(self, console, sub_path="", text=None, connect_from="127.0.0.1"):
        """Returns the console's public address, without a last slash."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        text = text or SHIPPED.read_text("utf-8")
        for shipped, ours in {
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/projection": str(self.folder),
            "http://127.0.0.1:8000": console,
            "location / ": f"location {sub_path}/ ",
            "X-Forwarded-Prefix /": f"X-Forwarded-Prefix {sub_path}/",
        }.items():
            text = text.replace(shipped, ours)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (file := self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; error_log stderr; events {}\n"
            f"http {{ access_log off; proxy_bind {connect_from}; {folders}\n{text}\n}}"
        )
        process = self.stack.enter_context(subprocess.Popen([self.program, "-p", self.folder, "-c", file]))
        self.stack.callback(process.kill)
        # It writes this file once it is listening.
        while not (self.folder / "pid").exists():
            assert process.poll() is None
            time.sleep(0.05)
        return f"https://127.0.0.1:{port}{sub_path}"

    def browser(self, address, connect_from="127.0.0.1"):
        """One that names the origin of its forms, and sends no Sec-Fetch-Site."""
        trust = ssl.create_default_context(cafile=self.folder / "certificate.pem")
        return self.stack.enter_context(
            httpx2.Client(
                base_url=address,
                transport=httpx2.HTTPTransport(verify=trust, local_address=connect_from),
                headers={"Origin": re.match("https://[^/]+", address)[0]},
                follow_redirects=True,
                timeout=100,
            )
        )


@pytest.fixture
def nginx(cli, tmp_path):
    cli.home.mkdir()
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not (program and shutil.which("openssl")):
        unavailable("nginx or openssl is not installed")
    with ExitStack() as stack:
        yield Nginx(program, tmp_path, stack)


@pytest.mark.slow
@PLACES
def test_every_link_leads_somewhere_behind_nginx(cli, serve, nginx, sub_path):
    cli.store(made_up.few_rates())
    cli.release(cli.run("--horizon", 2007), "First")
    cli.run("--horizon", 2008)
    cli("schedule", "add", "job", "--population", "Land", "--cron", "0 0 1 1 *")
    address = nginx.start(serve(cli, "--no-scheduler")[1], sub_path)
    browser = nginx.browser(address)
    home = browser.post("/signin", data={"token": token(cli, "Ann", "analyst", "approver", "auditor")})
    assert (home.status_code, home.url) == (200, f"{address}/")
    assert [(cookie.secure, cookie.path) for cookie in browser.cookies.jar] == [(True, sub_path or "/")]

    waiting, seen = [home], set()
    while waiting:
        for kind, link in addresses_in(waiting.pop().text):
            assert link.startswith(f"{sub_path}/")
            if kind != "action" and link not in seen and "/language" not in link:
                seen.add(link)
                response = browser.get(home.url.join(link))
                assert response.status_code == 200, link
                if response.headers["content-type"].startswith("text/html"):
                    waiting.append(response)
    assert {f"{sub_path}{path}" for path in ("/style.css", "/log", "/runs/2/record", "/schedules/edit")} <= seen

    assert browser.get(address).status_code == 200
    assert browser.get("/releases/").url == f"{address}/releases"
    assert browser.get("/openapi.json").json().get("servers", [{"url": ""}]) == [{"url": sub_path}]
    assert browser.post("/signout").url == f"{address}/signin"
    assert browser.get("/").status_code == 401


@pytest.mark.slow
def test_nginx_takes_uploads_up_to_the_limit_of_the_console(cli, serve, nginx):
    browser = nginx.browser(nginx.start(serve(cli, "--no-scheduler")[1]))
    browser.headers["Authorization"] = f"Bearer {token(cli)}"

    def upload(size):
        fields, file = {"population": "Land", "measure": "birth-rate"}, ("rates.csv", b"0" * size)
        return browser.post("/uploads", data=fields, files={"file": file}, follow_redirects=False)

    assert upload(UPLOAD_BYTES - 1000).status_code == 303
    refused = upload(UPLOAD_BYTES + 1)
    assert (refused.status_code, "larger than the limit" in refused.text) == (413, True)


@pytest.mark.slow
@pytest.mark.parametrize("text", [None, SILENT], ids=["shipped", "silent"])
def test_the_link_of_open_does_not_work_through_a_proxy(cli, serve, nginx, text):
    _, console, advice = serve(cli, "--no-scheduler", "--open")
    link = httpx2.URL(re.search(r"http://\S+", advice)[0])
    remote = nginx.browser(nginx.start(console, text=text))
    assert remote.get(link.raw_path.decode(), headers={"Host": link.netloc.decode()}).status_code == 401
    with httpx2.Client(follow_redirects=True, trust_env=False, timeout=100) as local:
        assert local.get(link).url == f"{console}/"
        assert local.get(f"{console}/people").status_code == 200


@pytest.mark.slow
def test_users_are_told_apart_when_the_proxy_comes_from_the_network_of_a_container(cli, serve, nginx, monkeypatch):
    trusted = re.search(r'FORWARDED_ALLOW_IPS: "(.*)"', (ROOT / "deploy/compose.yaml").read_text("utf-8"))[1]
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", trusted)
    address = nginx.start(serve(cli, "--no-scheduler")[1], connect_from="127.0.0.2")
    forgetful, colleague = (nginx.browser(address, f"127.0.0.{number}") for number in (3, 4))
    tries = [forgetful] * (FAILED_SIGN_INS.amount + 1) + [colleague]
    assert [one.post("/signin", data={"token": "wrong"}).status_code for one in tries][-2:] == [429, 401]


@pytest.mark.slow
def test_a_round_in_chromium_under_a_sub_path(cli, serve, nginx, chromium, tmp_path):
    from playwright.sync_api import expect

    address = nginx.start(serve(cli, "--no-scheduler")[1], "/fertility")
    page, faults = chromium.new_context(ignore_https_errors=True).new_page(), []
    page.set_default_timeout(100_000)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda sent: sent.url.startswith((f"{address}/", "data:")) or faults.append(sent.url))
    page.on("response", lambda answer: answer.status <= 401 or faults.append(answer.url))

    def click(name, role="button"):
        page.get_by_role(role, name=name).first.click()

    def sign_in(name, role):
        page.get_by_label("Token").fill(token(cli, name, role))
        click("Sign in")

    page.goto(f"{address}/upload")
    sign_in("Ann", "analyst")
    made_up.birth_rates().to_csv(file := tmp_path / "rates.csv", index=False)
    page.get_by_label("File").set_input_files(file)
    page.get_by_label("Population").fill("Land")
    click("Read the file")
    click("Continue")
    click("Store it as shown")
    click("Go on to Land", "link")
    click("Start from the suggestion", "link")
    page.locator(".plot svg").first.wait_for()
    with page.expect_response(f"{address}/assumptions/preview"):
        page.get_by_label(re.compile(r"^Ratio of the TFR, \d+, high")).first.fill("1.2")
    click("Run and store")
    page.wait_for_url(f"{address}/runs/1")
    click("Sign out")
    sign_in("Ben", "approver")
    click("Run 1", "link")
    click("Approve")
    click("Prepare the release", "link")
    page.get_by_label("Name of the release").fill("Spring round")
    page.get_by_label("As soon as it is published").check()
    click("Continue")
    page.get_by_label("I have checked").check()
    click("Publish")
    expect(page.get_by_text("This run is now a release.")).to_be_visible(timeout=100_000)
    with page.expect_download() as download:
        click("The whole release", "link")
    assert download.value.failure() is None
    click("日本語", "link")
    expect(page.locator("html")).to_have_attribute("lang", "ja", timeout=100_000)
    assert faults == []
