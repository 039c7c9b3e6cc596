"""What the forms and the API do, and that users' text stays text on every page."""

import html
import re
from pathlib import Path

import pytest

import projection.web
from projection.readers.assumptions.files import AssumptionsFile
from projection.web.words import translations
from schemas.formats import Language
from tests import made_up
from tests.web.conftest import fields_of

HOSTILE = "\"'><img src=x onerror=alert(1)>{{7*7}}"
TOML = "horizon = 2020\nvariants.medium.tfr = { 2015 = 1.5 }"


def csv(table, name="rates.csv"):
    return name, table.to_csv(index=False).encode()


def upload(browser, file, population="Land", measure="birth-rate"):
    return browser.submit("/uploads", {"population": population, "measure": measure}, file)


def store(browser, page, **fields):
    return browser.submit(page.url.path, {"shown": fields_of(page.text)["shown"], **fields})


@pytest.mark.slow
def test_the_api_previews_runs_and_approves_as_the_command_line_does(cli, sign_in, tmp_path):
    cli.store(made_up.few_rates())
    ann, ben = sign_in("Ann", "analyst", "approver"), sign_in("Ben", "approver")
    for one in (ann, ben):
        one.headers["Authorization"] = f"Bearer {one.cookies['projection_token']}"
    asked, head = {"population": "Land", "assumptions": TOML}, cli("log", "--head").out
    preview = ann.post("/api/v1/previews", json=asked).json()
    assert cli("log", "--head").out == head
    run = ann.post("/api/v1/runs", json=asked).json()["id"]
    (tmp_path / "a.toml").write_text(TOML)
    typed = cli("show", cli.run("--assumptions", tmp_path / "a.toml"), "--json").json
    assert preview["period"] == typed["period"] == cli("show", run, "--json").json["period"]
    assert (preview["cohort"], preview["outline"]) == (typed["cohort"], typed["outline"])

    assert ann.post(f"/api/v1/runs/{run}/approval").status_code == 403
    assert ben.post(f"/api/v1/runs/{run}/approval").json()["standing"]["approval"]["signed_by"] == "Ben"
    assert [entry["user"] for entry in cli("log", "--json").json if entry["details"].get("run") == run] == [
        "Ann",
        "Ben",
    ]
    for faulty in (
        {"assumptions": str(tmp_path / "a.toml")},
        {"path": "a.toml"},
        {"assumptions": TOML.replace("1.5", "99")},
    ):
        assert ann.post("/api/v1/previews", json=asked | faulty).status_code == 422

    cli.store(made_up.few_rates(range(2006, 2007)))
    assert ann.post("/api/v1/previews", json=asked).json()["outline"]["base_year"] == 2006


@pytest.mark.slow
def test_the_editor_gives_back_the_assumptions_that_it_was_given(cli, sign_in, data):
    cli.store(made_up.few_rates())
    ann, paths = (
        sign_in("Ann", "analyst"),
        sorted([*data.glob("japan/*.toml"), *data.glob("assumptions/*.toml"), *data.glob("edition-3/*.toml")]),
    )
    assert paths
    for path in paths:
        page = ann.submit("/assumptions/file", {"population": "Land"}, (path.name, path.read_bytes()))
        saved = ann.submit("/assumptions", fields_of(page.text) | {"action": "workbook"}).content
        assert (
            AssumptionsFile.of(saved, "a.xlsx").parsed().model_dump()
            == AssumptionsFile.read(path).parsed().model_dump()
        )


@pytest.mark.slow
def test_the_editor_adds_rows_and_variants_and_puts_a_fault_at_its_field(cli, sign_in):
    cli.store(made_up.few_rates())
    ann = sign_in("Ann", "analyst")
    page = ann.submit("/assumptions/file", {"population": "Land"}, ("a.toml", TOML.encode()))
    for action in ("add-row:tfr", "add-variant"):
        page = ann.submit("/assumptions", fields_of(page.text) | {"action": action, "new_variant": "Same"})
    fields = fields_of(page.text)
    assert (fields["Variants-1-3"], fields["Variants-2-2"], fields["Variants-3-0"]) == ("medium", "1.5", "tfr")
    for typed, field in (({"Variants-3-2": "1,6"}, "Variants-3-1"), ({"Variants-2-2": "many"}, "Variants-2-2")):
        assert f'data-faulty="{field}"' in ann.submit("/assumptions/preview", fields | typed).text
        ann.submit("/assumptions", fields | typed | {"action": "run"}, expect=422)
    page = ann.submit("/assumptions", fields | {"Variants-3-1": "2020", "Variants-3-2": "1,6", "action": "run"})
    assert page.url.path == "/runs/1"
    assert cli("show", 1, "--json").json["period"][-1] == {"variant": "Same", "year": 2020, "tfr": pytest.approx(1.6)}


@pytest.mark.slow
def test_the_editor_takes_a_pasted_table_of_rates_and_reasons_and_a_viewer_sees_one_central_path(cli, sign_in):
    cli.store(made_up.few_rates())
    ann, vic = sign_in("Ann", "analyst"), sign_in("Vic", "viewer")
    text = "uncertainty = 'medium'\nhorizon = 2030\nvariants.medium.tfr = { 2020 = 2.2 }"
    fields = fields_of(ann.submit("/assumptions/file", {"population": "Land"}, ("a.toml", text.encode())).text)
    reason = next(name[:-1] + "2" for name, value in fields.items() if value == "reason" and "Variants" in name)
    typed = fields | {reason: f"Why:\r\n{HOSTILE}", "Rates-2": "\t2020\t2025\r\n20-24\t0,07\t0,06\r\n35\t0,07\t"}
    faulty = ann.submit("/assumptions/preview", typed | {"Rates-2": "20-24 25-29\n2020 0.07 85"}).text
    assert 'data-faulty="Rates-2"' in faulty
    assert "medium, table of rates, row 2, column 3" in faulty
    assert "Why:\n" in ann.submit("/assumptions", typed | {"action": "run"}).text
    stated = cli("show", 1, "--json").json["outline"]["stated"]["medium"]
    assert stated["asfr"] == {"2020": {"20-24": 0.07, "35": 0.07}, "2025": {"20-24": 0.06}}

    cli.release(1, "Round")
    for holder, is_shown in ((ann, True), (vic, False)):
        pages = [holder.get(path).text for path in ("/runs/1", "/api/v1/runs/1", "/api/v1/runs")]
        assert ["The data-led TFR" in page for page in pages] == [is_shown] * 3
        assert holder.get("/api/v1/runs/1/tables/data_led").is_success == is_shown
        assert holder.get("/api/v1/runs/1/files/analysis").is_success == is_shown
        assert (b"analysis-en.xlsx" in holder.get("/api/v1/releases/1/files").content) == is_shown


@pytest.mark.slow
def test_a_schedule_is_kept_and_hostile_text_stays_text_on_every_page(cli, sign_in):
    cli.set(f"settle_seconds = 0\ntimezone = 'Asia/Tokyo'\n[office]\nname = '''{HOSTILE}'''")
    ann, ben = sign_in(f"Ann {HOSTILE}", "analyst", "auditor"), sign_in(f"Ben {HOSTILE}", "approver")
    rates = made_up.few_rates().drop(columns="order").assign(**{HOSTILE: HOSTILE})
    pages = [upload(ann, csv(rates, f"{HOSTILE}.csv"), HOSTILE)]
    pages.append(ann.get(pages[0].url.path, params=fields_of(pages[0].text) | {"note": HOSTILE}))
    pages.append(store(ann, pages[-1]))
    text = f"title = '''{HOSTILE}'''\n{TOML}\nvariants.'<img src=x>'.from = 'medium'"
    pages.append(editor := ann.submit("/assumptions/file", {"population": HOSTILE}, ("a.toml", text.encode())))
    pages.append(ann.submit("/assumptions/preview", fields_of(editor.text) | {"Variants-2-2": HOSTILE}))
    pages.append(ann.submit("/assumptions", fields_of(editor.text) | {"action": "run", "sex_ratio": "1.06"}))
    pages.append(ben.submit("/runs/1/approval", {"note": HOSTILE}))
    pages.append(ben.submit("/runs/1/release", {"name": HOSTILE, "embargo": HOSTILE}, expect=422))
    pages.append(ben.submit("/runs/1/release", {"name": HOSTILE, "note": HOSTILE, "embargo": "2099-01-01T09:00"}))
    assert "2099-01-01 09:00 JST" in pages[-1].text
    assert "UTC" not in ben.get("/runs/1/record").text

    plan = {"name": "job", "population": HOSTILE, "cron": "0 0 1 1 *", "timezone": "UTC", "assumptions": "1"}
    pages.append(ann.submit("/schedules/edit", plan | {"cron": HOSTILE}, expect=422))
    ann.submit("/schedules/edit", plan | {"assumptions": "/etc/hosts"}, expect=422)
    ann.submit("/schedules/edit", plan | {"population": "Another"}, expect=422)
    assert len(set(re.findall(r"\d{4}-01-01 09:00 JST", ann.submit("/schedules/edit", plan).text))) == 3
    pages.append(form := ann.get("/schedules/edit", params={"name": "job"}))
    ann.submit("/schedules/edit", fields_of(form.text) | {"cron": "0 0 2 2 *"})
    ann.submit("/schedules/job/state", {"state": "paused"})
    (schedule,) = cli("schedule", "list", "--json").json
    assert (schedule["cron"], schedule["state"], schedule["settings"]["sex_ratio"]) == ("0 0 2 2 *", "paused", 1.06)
    assert Path(schedule["assumptions_path"]).parent == cli.home / "assumptions"
    for decision in ("reject", "accept"):
        half = made_up.few_rates([2006]).assign(rate=lambda table: table.rate / 2)
        half.to_csv(cli.home / "inbox/job/birth-rate/<img src=x>.csv", index=False)
        pages.append(ann.submit("/schedules/job/job"))
        look = {"file": fields_of(pages[-1].text)["file"], "decision": "look"}
        assert "it adds 35 cells" in ann.submit("/schedules/job/held", look).text
        ann.submit(
            "/schedules/job/held", {"file": fields_of(pages[-1].text)["file"], "decision": decision, "reason": HOSTILE}
        )
    assert [version["last_time"] for version in cli("versions", "--json").json] == [2005, 2006]

    assert "The run reproduces." in ann.submit("/runs/1/reproduction").text
    pages.append(ben.submit("/runs/1/retirement", {"reason": HOSTILE}))
    pages.append(ann.submit("/verification", {"head": HOSTILE.replace(" ", "")}))
    assert "Everything is as it was stored." in ann.submit("/verification").text
    query = {"name": HOSTILE, "population": HOSTILE, "before": 1, "after": 2, "drafts": "true"}
    paths = ("/", "/population", "/releases", "/vintages", "/compare", "/runs/1/record", "/upload", "/assumptions")
    pages += [*(ann.get(path, params=query) for path in paths), ann.get("/log")]
    for page in pages:
        assert page.status_code in (200, 422)
        assert "<img" not in page.text
        assert "onerror" in html.unescape(page.text)
    acted = {entry["user"] for entry in cli("log", "--json").json if entry["action"] != "token-create"}
    assert acted == {f"Ann {HOSTILE}", f"Ben {HOSTILE}"}


@pytest.mark.slow
def test_a_data_led_run_opens_in_the_editor_with_its_own_medium(cli, sign_in):
    cli.store(made_up.few_rates())
    first, ann = cli.run("--long-run-tfr", 1.9, "--horizon", 2020), sign_in("Ann", "analyst")
    page = ann.get("/assumptions", params={"population": "Land", "run": first})
    assert "That run had no assumptions." in page.text
    assert "set to 1.9" in ann.submit("/assumptions", fields_of(page.text) | {"action": "run"}).text
    before, after = (cli("show", run, "--json").json["period"][:21] for run in (1, 2))
    assert before == after


def test_the_pages_speak_japanese(cli, sign_in):
    folder, japanese = Path(projection.web.__file__).parent, translations(Language.JA)
    used = {text for path in folder.rglob("*.html") for text in re.findall(r'\b_\("([^"]+)"', path.read_text("utf-8"))}
    source = "".join(path.read_text("utf-8") for path in folder.parent.rglob("*.py"))
    assert used <= japanese.keys()
    assert [text for text in japanese.keys() - used if f'"{text}"' not in source] == []
    assert all(set(re.findall("{.*?}", text)) == set(re.findall("{.*?}", words)) for text, words in japanese.items())
    ann = sign_in("Ann", "analyst")
    assert "ようこそ" in ann.get("/", headers={"Accept-Language": "de, ja;q=0.8, en;q=0.5"}).text
    assert '<html lang="ja">' in ann.get("/language", params={"to": "ja", "back": "//elsewhere.invalid"}).text
