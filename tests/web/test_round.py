"""A whole round in Chromium, by keyboard, with no command after the one that starts the console."""

import io
import re
import time
import zipfile
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from tests import made_up
from tests.conftest import Cli

pytestmark = pytest.mark.slow
HOSTILE = "<img src=x onerror=alert(1)>"


class Person:
    """Who has a keyboard and no mouse. Each page that they inspect is checked by axe, and at a phone's width."""

    def __init__(self, chromium, address):
        self.page, self.faults = chromium.new_context(viewport={"width": 1280, "height": 900}).new_page(), []
        self.page.set_default_timeout(60_000)
        # Listening from the start, since Chromium takes a moment to hand file dialogs over.
        self.page.on("filechooser", lambda chooser: None)
        self.page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda said: "Security Policy" in said.text and self.faults.append(said.text))
        self.page.on(
            "request", lambda sent: sent.url.startswith((f"{address}/", "data:")) or self.faults.append(sent.url)
        )

    def tab_to(self, target):
        target.wait_for()
        for _ in range(150):
            if target.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {target}")

    def press(self, name, role="button"):
        self.tab_to(self.page.get_by_role(role, name=name).first)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def type(self, label, text):
        self.tab_to(field := self.page.get_by_label(label).first)
        if field.evaluate("element => element.tagName") == "INPUT":
            self.page.keyboard.press("Control+A")
        self.page.keyboard.type(text)

    def upload(self, path, population):
        self.tab_to(self.page.get_by_label("File"))
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)
        self.type("Population", population)
        self.inspect()
        self.press("Read the file")
        self.answer("Birth rates")

    def answer(self, words):
        """The first answer to a question, since Tab reaches no other."""
        self.inspect()
        self.tab_to(self.page.get_by_role("radio", name=words))
        self.page.keyboard.press("Space")
        self.press("Continue")

    def open(self, summary):
        self.tab_to(self.page.locator("summary", has_text=summary))
        self.page.keyboard.press("Enter")

    def sign_in(self, address, token):
        self.page.goto(address)
        self.inspect()
        self.type("Token", token)
        self.press("Sign in")

    def tick(self, label):
        self.tab_to(self.page.get_by_label(label))
        self.page.keyboard.press("Space")

    def publish(self, name, embargo=None):
        self.press("Prepare the release", "link")
        self.inspect()
        self.type("Name of the release", name)
        self.page.keyboard.press("Enter")
        self.tick("As soon as it is published")
        if embargo:
            self.page.keyboard.press("ArrowDown")
            # Typing a date depends on the locale, and the field counts whole minutes, which would slow the test.
            self.tab_to(field := self.page.get_by_label("Embargo until"))
            field.evaluate("(field, time) => Object.assign(field, {step: 1, value: time})", embargo)
        self.press("Continue")
        self.inspect()
        self.for_good("I have checked", "Publish")
        self.page.get_by_text("This run is now a release.").wait_for()

    def for_good(self, promise, action):
        """Neither the button alone nor Enter in a field may do it."""
        sent = []
        self.page.on("request", lambda request: request.method == "POST" and sent.append(request.url))
        self.tab_to(self.page.get_by_role("button", name=action))
        self.page.keyboard.press("Enter")
        self.tick(promise)
        self.page.keyboard.press("Enter")
        self.page.wait_for_timeout(300)
        assert sent == []
        self.press(action)

    def download(self, name):
        self.tab_to(self.page.get_by_role("link", name=name, exact=True))
        with self.page.expect_download() as download:
            self.page.keyboard.press("Enter")
        return zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes()))

    def inspect(self):
        from axe_playwright_python.sync_playwright import Axe

        for chart in self.page.locator(".chart:visible").all():
            chart.locator("svg").first.wait_for()
        found = Axe().run(self.page).response["violations"]
        assert [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")] == []
        self.page.set_viewport_size({"width": 390, "height": 800})
        for _ in range(50):  # The charts take a moment to shrink.
            if fits := self.page.evaluate("document.documentElement.scrollWidth") == 390:
                break
            time.sleep(0.1)
        assert fits
        self.page.set_viewport_size({"width": 1280, "height": 900})
        assert self.faults == []


def start(cli, serve, chromium):
    cli.set("timezone = 'Asia/Tokyo'")
    _, address, advice = serve(cli, "--open", "--user", "Ann")
    opened, deadline = cli.home / "browser.py.txt", time.monotonic() + 30
    while not (opened.exists() and opened.read_text()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert opened.read_text() in advice
    ann = Person(chromium, address)
    ann.page.goto(opened.read_text())
    ann.faults.remove(opened.read_text())  # The link alone has a port of its own.
    ann.inspect()
    return ann, address


def test_a_round_from_the_upload_to_the_end_of_the_embargo(cli, serve, chromium, tmp_path):
    from playwright.sync_api import expect

    ann, address = start(cli, serve, chromium)
    rates = made_up.birth_rates().assign(rate=lambda table: (1000 * table.rate).round(3))
    rates.to_csv(file := tmp_path / "rates.csv", index=False)
    ann.press("Upload a file", "link")
    ann.upload(file, "Land")
    ann.answer("They are per 1,000 women")
    ann.inspect()
    ann.open("Options for experts")
    ann.type(re.compile("^Source"), "The register")
    expect(ann.page.get_by_role("button", name="Store it as shown")).to_be_hidden()
    ann.press("Read it again")
    ann.press("Store it as shown")
    ann.press("Go on to Land", "link")
    ann.inspect()

    ann.press("Start from the suggestion", "link")
    ann.inspect()
    ratio, summary = re.compile(r"^Ratio of the TFR, \d+, high"), ann.page.locator("[data-piece=summary]")
    before = summary.text_content()
    ann.type(ratio, "99")
    expect(ann.page.get_by_label(ratio)).to_have_attribute("aria-invalid", "true", timeout=30_000)
    ann.inspect()
    ann.type(ratio, "1.234")
    expect(summary).not_to_have_text(before, timeout=30_000)
    expect(summary).not_to_have_attribute("inert", "", timeout=30_000)
    previewed = summary.locator("td").all_inner_texts()
    ann.press("Run and store")
    ann.page.wait_for_url("**/runs/1")
    ann.inspect()
    assert ann.page.get_by_role("group", name="Summary").locator("td").all_inner_texts() == previewed
    ann.press("Submit for review")

    tokens = {}
    ann.press("People", "link")
    for name, role in (("Ben", "Approver"), (HOSTILE, "Viewer")):
        ann.type("Name", name)
        ann.tick(role)
        ann.press("Make the token")
        tokens[role] = ann.page.inner_text("#token")
    ann.inspect()

    ben, viewer = Person(chromium, address), Person(chromium, address)
    viewer.sign_in(address, tokens["Viewer"])
    ben.sign_in(address, tokens["Approver"])
    ben.press("Review", "link")
    ben.inspect()
    ben.press("Run 1", "link")
    ben.press("Approve")
    ben.inspect()
    until = datetime.now(UTC) + timedelta(seconds=60)
    ben.publish("Spring round", f"{until + timedelta(hours=9):%FT%T}")
    expect(ben.page.get_by_text("EMBARGOED until")).to_contain_text("JST")
    for path in ("/", "/releases", "/population?name=Land", "/runs/1", "/api/v1/runs", "/api/v1/runs/1/files/csv"):
        viewer.page.goto(address + path)
        assert not re.search("Spring|Land|data-chart", viewer.page.content().replace("%3DLand", ""))
    files = ben.download("CSV")
    assert "EMBARGO.txt" in files.namelist()
    assert datetime.now(UTC) < until
    ben.inspect()

    time.sleep(max((until - datetime.now(UTC)).total_seconds(), 0))
    viewer.page.goto(address)
    viewer.press("Spring round", "link")
    viewer.inspect()
    assert viewer.download("CSV").read("asfr.csv") == files.read("asfr.csv")
    viewer.page.set_viewport_size({"width": 390, "height": 800})
    last = viewer.page.get_by_role("group", name="Summary").locator("td").last.bounding_box()
    assert last["x"] + last["width"] <= 390
    ben.press("Withdraw or supersede this release", "link")
    ben.inspect()
    ben.type("Reason", "A trial.\n")
    ben.for_good("I understand", "Withdraw or supersede it")

    typed = Cli(tmp_path / "typed")
    typed.store(file, "birth-rate", "Land", "--per", 1000)
    typed("suggest", "--population", "Land", "--out", draft := tmp_path / "draft.toml")
    draft.write_text(draft.read_text("utf-8").replace("= 1.15", "= 1.234"), "utf-8")
    expected = typed.tables(typed.run("--assumptions", draft))["asfr"]
    pd.testing.assert_frame_equal(pd.read_csv(files.open("asfr.csv"), dtype={"order": str}), expected, check_exact=True)
    log = [(entry["user"], entry["action"]) for entry in cli("log", "--json").json if "token" not in entry["action"]]
    assert log[:3] == [("Ann", "import"), ("Ann", "run"), ("Ann", "submit")]
    assert log[3:] == [("Ben", action) for action in ("approve", "release", "download", "withdraw")]


def test_pointing_at_cells_charts_and_the_other_pages(cli, serve, chromium, tmp_path):
    from playwright.sync_api import expect

    ann, address = start(cli, serve, chromium)
    page = ann.page
    ann.press("Run the example")
    ann.inspect()
    page.wait_for_url("**/runs/1")
    page.locator(".lead .plot svg").first.wait_for()
    page.locator(".lead .plot").hover()
    expect(page.locator(".lead .hoverlayer")).to_contain_text(re.compile(r"\d\.\d{3}"))
    lines = page.locator(".lead .trace").count()
    page.locator(".lead").get_by_role("button", name="high").click()
    expect(page.locator(".lead .trace")).to_have_count(lines - 1)
    expect(page.locator(".lead .ends")).to_contain_text("95% interval")
    with page.expect_download() as download:
        page.locator(".lead").get_by_role("link", name="Download as SVG").click()
    assert "DRAFT" in download.value.path().read_text("utf-8")

    table = made_up.few_rates().pivot(index="age", columns="year", values="rate")
    pd.concat([table, 2 * table.iloc[:, :2]], axis=1).to_csv(file := tmp_path / "two tables.csv")
    page.goto(f"{address}/upload")
    ann.upload(file, HOSTILE)
    ann.open("Options for experts")
    page.locator("#pointing").evaluate("section => section.open = true")
    for role, first, last in (("Value", "G36", "B2"), ("Age", "A2", "A36"), ("Year", "B1", "G1")):
        page.get_by_label(f"Range: {role}", exact=True).focus()
        for cell in (first, last):
            page.click(f"[data-cell={cell}]")
    expect(page.get_by_label("Range: Value")).to_have_value("B2:G36")
    ann.press("Read it again")
    ann.press("Store it as shown")
    assert cli("versions", "--json").json[-1]["added"] == 35 * 6

    (file := tmp_path / "a.toml").write_text(
        f"variants.medium.rule = 'data-led'\nvariants.'{HOSTILE}'.rule = 'constant'"
    )
    for _ in range(2):
        cli.run("--assumptions", file, population=HOSTILE)
    cli("schedule", "add", "job", "--population", HOSTILE, "--cron", "0 0 1 1 *")
    page.goto(f"{address}/runs/2")
    page.locator(".lead .plot svg").first.wait_for()
    page.locator(".lead .plot").hover()
    expect(page.locator(".lead .hoverlayer")).to_contain_text(HOSTILE[:20])
    paths = ["/", "/releases", "/compare?before=2&after=3", f"/vintages?population={HOSTILE}&drafts=true", "/runs/9"]
    for path in (
        *paths,
        "/runs/2/record",
        "/schedules",
        "/schedules/edit",
        "/audit",
        "/office",
        f"/population?name={HOSTILE}",
        "/log",
        "/language?to=ja&back=/runs/1",
    ):
        page.goto(address + path)
        ann.inspect()
