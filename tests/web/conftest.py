import html
import os
import re
import shutil
import subprocess
import sys
import time

import pytest
from fastapi.testclient import TestClient

from projection.service.office import Office
from projection.web.app import create_app
from tests.conftest import unavailable


class Browser(TestClient):
    """Signed in by cookie, and posting forms as a browser would."""

    def __init__(self, app, secret):
        super().__init__(app, cookies={"projection_token": secret})

    def submit(self, path, fields=(), file=None, expect=200):
        token = re.search(r'name="csrf" value="(\w+)"', self.get("/audit").text)[1]
        response = self.post(path, data={"csrf": token, **dict(fields)}, files=file and {"file": file})
        deadline = time.monotonic() + 100
        while "data-running" in response.text and time.monotonic() < deadline:
            time.sleep(0.05)
            response = self.get(response.url)
        assert response.status_code == expect, response.text
        return response


def fields_of(page):
    """What a page's inputs and lists would send."""
    found = re.findall(
        r'<input [^>]*?name="([^"]+)" value="([^"]*)"(?! hidden)', re.sub("<input type=.checkbox.*?>", "", page)
    )
    for name, options in re.findall(r'(?s)<select [^>]*?name="([^"]+)"(.*?)</select>', page):
        found.append(
            (name, (re.search(r'value="([^"]*)" selected', options) or re.search(r'value="([^"]*)"', options))[1])
        )
    found += re.findall(r'(?s)<textarea [^>]*?name="([^"]+)"[^>]*>(.*?)</textarea>', page)
    return {html.unescape(name): html.unescape(value) for name, value in found}


@pytest.fixture
def sign_in(cli):
    app = create_app(Office(cli.home))

    def as_(name, *roles):
        return Browser(app, cli("token", "create", name, *(f"--role={role}" for role in roles)).out.strip())

    return as_


@pytest.fixture
def serve():
    processes = []

    def start(cli, *options):
        """The process, its address, and the line on how to sign in."""
        command = [sys.executable, "-m", "projection", "serve", "--home", cli.home, "--port", "0", *options]
        cli.home.mkdir(exist_ok=True)
        # The browser that is opened only notes its address.
        (note := cli.home / "browser.py").write_text("import sys; open(sys.argv[0] + '.txt', 'w').write(sys.argv[1])")
        environment = os.environ | {"BROWSER": f'"{sys.executable}" "{note}" %s'}
        processes.append(
            process := subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", env=environment)
        )
        return process, re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0], process.stderr.readline()

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture
def chromium():
    path = os.environ.get("TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        unavailable("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()
