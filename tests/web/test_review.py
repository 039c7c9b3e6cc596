"""Where a round stands, review, publishing, schedules, the office's page, and tasks that outlast their server."""

import html
import itertools
import re
import threading
import time
from datetime import UTC, datetime, timedelta

import pytest

from projection.service.jobs.cron import Cron
from projection.service.office import Office
from projection.web.app import create_app
from projection.web.forms.timetable import DAYS, cron_of, timetable_fields
from projection.web.pages.tasks import Outcome
from tests import made_up
from tests.service.test_parts_and_months import regions
from tests.web.conftest import Browser, fields_of

HOSTILE = "<img src=x onerror=alert(1)>"
# A flag, a command, a key or a file of settings.
OUR_WORDS = re.compile(r"(?<![\w-])--[a-z]|projection (run|import|release|verify|serve|sch)|\b[a-z]+_[a-z]+\b|\.toml")


def words(response):
    main = re.sub(r"(?s)<(pre|datalist)\b.*?</\1>", "", response.text.partition("<body>")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def operator_of(cli):
    app = create_app(Office(cli.home))
    link = app.state.operator.new_link()
    return Browser(app, app.state.operator.redeem(link.partition("=")[2]))


@pytest.fixture
def people(cli, sign_in):
    cli.store(made_up.few_rates())
    cli.run("--horizon", 2010, "--user", "Ann")
    return sign_in("Ann", "analyst", "approver"), sign_in("Ben", "approver")


@pytest.mark.slow
def test_a_run_is_submitted_sent_back_and_approved_and_all_of_it_is_logged(cli, people, sign_in):
    ann, ben = people
    assert "Run 1 is a draft, and has not been submitted." in words(ann.get("/"))
    submitted = ann.submit("/runs/1/submission", {"comment": "Please look."})
    assert "a colleague must approve it" in words(submitted)
    assert "/approval" not in submitted.text
    assert all('class="status submitted"' in page.text for page in (submitted, ann.get("/runs/1/record")))
    assert "has submitted it already" in words(ann.submit("/runs/1/submission", expect=422))
    assert re.search(r"Waiting for approval .* Run 1 Land .* Ann Please look\. Approved", words(ben.get("/review")))
    assert "Say what should change" in words(ben.submit("/runs/1/return", {"comment": " "}, expect=422))
    ben.submit("/runs/1/return", {"comment": HOSTILE})
    for page in (ann.get("/runs/1"), ben.get("/review")):
        assert HOSTILE in words(page)
        assert "<img" not in page.text
    assert "Run 1 was sent back to its author. Read why" in words(ann.get("/"))
    assert "/approval" not in ben.get("/runs/1").text
    cli.run("--horizon", 2011)
    assert f"Ben sent run 1 back with this comment. {HOSTILE} See what has changed" in words(ben.get("/runs/2"))
    ann.submit("/runs/1/submission")
    ben.submit("/runs/1/approval")
    ben.submit("/runs/1/return", {"comment": "Too late."}, expect=422)
    assert re.search(
        "not yet published .* Run 1 .* Sent back to their authors There are none", words(ben.get("/review"))
    )
    log = [(entry["user"], entry["action"]) for entry in cli("log", "--json").json if entry["action"] != "run"][-4:]
    assert log == [("Ann", "submit"), ("Ben", "send-back"), ("Ann", "submit"), ("Ben", "approve")]
    cli("verify")
    cli("release", "publish", 1, "--name", "Round")
    viewer = sign_in("Vi", "viewer")
    assert not re.search("Please look|onerror", viewer.get("/runs/1").text + viewer.get("/").text)


def test_the_command_line_approves_whatever_the_review_says(cli, people):
    people[1].submit("/runs/1/return", {"comment": "No."})
    cli("release", "approve", 1, "--user", "Cy")
    assert cli("show", 1, "--json").json["status"] == "approved"


@pytest.mark.slow
def test_publishing_shows_the_answers_and_the_files_before_anything_is_stored(cli, people):
    ben = people[1]
    ben.submit("/runs/1/approval")
    answers = {"name": HOSTILE, "when": "later", "embargo": "2099-01-01T09:00", "note": ""}
    for wrong, told in (
        ({"embargo": ""}, "gave it no end"),
        ({"when": "now"}, "public at once"),
        ({"name": ""}, "name"),
    ):
        refused = ben.get("/runs/1/release", params=answers | wrong)
        assert (refused.status_code, told in words(refused)) == (422, True)
    checked = ben.get("/runs/1/release", params=answers)
    assert f"{HOSTILE} Figures Land" in words(checked)
    assert "Public from 2099-01-01 09:00 UTC" in words(checked)
    assert cli("release", "list", "--json").json == []
    assert "This run is now a release." in words(ben.submit("/runs/1/release", fields_of(checked.text)))
    cli("release", "files", HOSTILE, "--out", out := cli.home / "out")
    assert set(re.findall(r"\S+\.(?:docx|xlsx)", words(checked))) == {path.name for path in out.glob("*x")}
    assert "<img" not in checked.text + ben.get("/runs/1/retirement").text


@pytest.mark.slow
def test_the_first_page_and_a_populations_say_what_is_next_and_what_is_missing(cli, sign_in):
    ann = sign_in("Ann", "analyst")
    split = ("--split", "region", "--with-whole")
    cli.store(regions(), "births", "Land", *split)
    assert "they need the numbers of women. Upload a file" in words(ann.get("/"))
    cli.store(regions(), "women", "Land", *split)
    assert "nothing has been projected. Set the assumptions" in words(ann.get("/"))
    run = cli.run("--with-parts", "--horizon", 2020)
    tfr = cli.tables(run)["period"].query("variant == 'medium'").set_index("year").tfr
    home = words(ann.get("/"))
    assert f"{tfr[2011]:.2f} children per woman in 2011 {tfr[2020]:.2f} projected for 2020" in home
    assert "Regions or groups: 3 =South/West North St. Gallen" in home
    whole = ann.get("/population", params={"name": "Land"})
    assert re.findall("<dt>(.*?)</dt>", whole.text) == ["Births by birth order", "First marriages", "Births by month"]
    assert re.findall("<figcaption>(.*?)<", whole.text) == ["Births at all ages", "Women aged 15 to 49"]
    drawn = ann.get("/population", params={"name": "Land", "chart": "births.csv"}).text.splitlines()[1].split(",")
    assert list(map(float, drawn)) == [2000, regions().query("year == 2000").births.sum()]
    assert "Runs of the whole that include it Run Population" in words(ann.get("/population?name=Land/North"))
    cli.store(regions(range(2012, 2013)), "births", "Land", *split)
    assert "There are new data since run 1. Start the next round" in words(ann.get("/"))
    cli.store(regions(), "births", "Only parts", "--split", "region")
    assert "Only its regions or groups have data." in words(ann.get("/population?name=Only parts"))


def test_every_timetable_comes_back_from_its_cron_expression():
    for every, day, weekday in itertools.product(("day", "week", "month", "year"), DAYS[::7], "0126"):
        fields = {"every": every, "day": day, "weekday": weekday, "month": "2", "time": "07:05"}
        cron = cron_of(fields)
        assert timetable_fields(cron)["every"] == every
        due = Cron(cron, "UTC").next_after(datetime(2027, 1, 31, 12, tzinfo=UTC))
        assert f"{due:%H:%M}" == "07:05"
        assert every != "week" or f"{due:%w}" == weekday
        assert every not in ("month", "year") or (due.month, due.day) == (2, 28 if day == "last" else int(day))
    assert [timetable_fields(cron)["every"] for cron in ("*/5 * * * *", "0 0 31 * *", "0 0 1 * 1")] == ["cron"] * 3


@pytest.mark.slow
def test_a_schedule_is_set_in_words_takes_a_file_and_can_be_removed(cli, people):
    ann = people[0]
    plan = fields_of(ann.get("/schedules/edit").text) | {
        "name": "job",
        "every": "week",
        "weekday": "5",
        "time": "06:15",
    }
    assert "such as Land" in words(ann.submit("/schedules/edit", plan | {"population": "Lnd"}, expect=422))
    assert "It runs every Friday at 06:15." in words(ann.submit("/schedules/edit", plan))
    assert cli("schedule", "list", "--json").json[0]["cron"] == "15 6 * * 5"
    content = made_up.few_rates([2006]).to_csv(index=False).encode()
    assert "new-year.csv Birth rates" in words(
        ann.submit("/schedules/job/inbox", {"tray": "birth-rate"}, ("../New year.csv", content))
    )
    for tray, name in (("birth-rate", "new year.csv"), ("birth-rate", "Options.toml"), ("../..", "b.csv")):
        ann.submit("/schedules/job/inbox", {"tray": tray}, (name, b"x"), expect=422)
    assert "No file is waiting." in words(ann.submit("/schedules/job/job"))
    assert cli("versions", "--json").json[-1]["last_time"] == 2006
    for name in ("wrong.csv", "left.csv"):
        ann.submit("/schedules/job/inbox", {"tray": "birth-rate"}, (name, content))
    taken = ann.submit("/schedules/job/held", {"decision": "take-out", "tray": "birth-rate", "file": "wrong.csv"})
    again = {"decision": "look-again", "file": re.search(r'value="([^"]*-wrong.csv)"', taken.text)[1]}
    assert "wrong.csv What are the figures?" in words(ann.submit("/schedules/job/held", again))
    assert "There are no schedules yet." in words(ann.submit("/schedules/job/state", {"state": "removed"}))
    cli.store(made_up.few_rates(), population="Other")
    assert "of another population" in words(ann.submit("/schedules/edit", plan | {"population": "Other"}, expect=422))
    cli("verify")


def test_the_offices_page_changes_its_settings_and_keeps_the_rest_of_the_file(cli):
    cli.set('# Ask before changing.\nattempts = 5\n[office]\nsdmx_agency = "OURS"\n[areas.Land]\nsdmx_code = "LA"\n')
    ann, before = operator_of(cli), (cli.home / "settings.toml").read_text()
    fields = fields_of(ann.get("/office").text) | {"name": f'"{HOSTILE}\\', "colour.0": "#004225", "languages": "ja en"}
    assert "is not a time zone" in words(ann.submit("/office", fields | {"timezone": "Atlantis"}, expect=422))
    assert "not a Word document" in words(ann.submit("/office", fields, ("house.dotx", b"x"), expect=422))
    assert (cli.home / "settings.toml").read_text() == before
    assert "<img" not in ann.submit("/office", fields | {"timezone": "tokyo"}).text
    settings = Office(cli.home).settings
    assert (settings.office.name, settings.office.colours[0]) == (f'"{HOSTILE}\\', "004225")
    assert (settings.timezone, settings.languages, settings.allow_self_approval) == ("Asia/Tokyo", ("ja", "en"), False)
    assert set(before.splitlines()) < set((cli.home / "settings.toml").read_text().splitlines())
    assert cli("log", "--json").json[-1]["details"]["timezone"] == "Asia/Tokyo"


def test_a_second_server_shows_a_task_and_tells_when_its_own_server_is_gone(cli, sign_in, monkeypatch):
    first, finish = sign_in("Ann", "analyst"), threading.Event()
    second = Browser(create_app(Office(cli.home)), first.cookies["projection_token"])

    def work(progress):
        progress("Fitting the schedules")
        finish.wait(60)
        return Outcome(verdict="The run reproduces.")

    def until(text):
        deadline = time.monotonic() + 30
        while text not in words(second.get(path)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert text in words(second.get(path))

    path = f"/tasks/{first.app.state.tasks.start(Office(cli.home, 'Ann'), 'Reproducing the run', '/', work)}"
    try:
        until("Fitting the schedules")
        assert sign_in("Ben", "analyst").get(path).status_code == 404
        with monkeypatch.context() as patch:
            patch.setattr("projection.web.pages.tasks._SILENCE", timedelta(0))
            assert "It was interrupted." in words(second.get(path))
            assert "Fitting the schedules" in words(first.get(path))
    finally:
        finish.set()
    until("The run reproduces.")


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "ja"])
def test_no_page_names_a_flag_or_a_key_and_each_can_change_its_language(cli, language):
    rates = made_up.birth_rates()
    cli.store(rates.assign(rate=rates.rate.mask(rates.year == 2011, 0.8 * rates.rate)))
    cli.store(made_up.marriage_rates(), "first-marriage-rate")
    cli.release(cli.run("--base-year", 2008, "--horizon", 2030), "Round")
    cli.run("--horizon", 2030)
    cli("schedule", "add", "job", "--population", "Land", "--cron", "0 0 1 1 *")
    ann = operator_of(cli)
    ann.headers["Accept-Language"] = language
    paths = """/ /population?name=Land /review /runs/1 /runs/2 /runs/9 /runs/2/release /runs/2/release?name=x /office
        /runs/1/retirement /compare?before=1&after=2 /vintages?population=Land /schedules /schedules/edit /audit /people
        /releases /signin /upload /assumptions?population=Land"""
    pages = {path: ann.get(path) for path in paths.split()}
    ann.headers["Referer"] = "http://testserver/runs/2"
    pages["own run"] = ann.submit("/runs/2/approval", expect=422)
    assert {path: found for path, page in pages.items() if (found := OUR_WORDS.search(words(page)))} == {}
    assert all("/language?to=" in page.text for page in pages.values())
    assert 'back=%2Fruns%2F2"' in pages["own run"].text


@pytest.mark.slow
def test_a_comparison_opens_with_what_changed_and_why(cli, sign_in):
    cli.store(made_up.few_rates())
    for tfr in (1.5, 1.7, 1.701):
        (file := cli.home / "a.toml").write_text(f"horizon = 2020\nvariants.medium.tfr.2015 = {tfr}")
        cli.run("--assumptions", file)
    told = (
        "In run 2, the medium variant's total fertility rate for 2020 is 1.70, which is higher than the 1.50 of run 1. "
        "The largest cause is the change of assumptions, at +0.20."
    )
    page = words(sign_in("Ann", "analyst").get("/compare?before=1&after=2"))
    assert f"From run 1 to run 2 {told}" in page
    assert re.search(r"medium The total fertility rate .* 1\.50 in 2015.* 1\.70 in 2015.* Every changed value", page)
    assert cli("compare", 1, 2).out.splitlines()[1] == told
    assert "about the same in every year" in cli("compare", 2, 3).out
