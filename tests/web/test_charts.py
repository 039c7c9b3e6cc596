"""The charts of the console's pages, and their files."""

import html
import io
import json
import re
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from projection.service.office import Office
from projection.service.records import stored_run
from projection.service.vintages.background import background_of
from projection.web.app import create_app
from projection.web.charts import drawings
from reports.sheets.run_charts import run_charts
from reports.sheets.sheet import Role, Stroke
from tests import made_up
from tests.conftest import Cli
from tests.reports.made_up_charts import HOSTILE, STYLE, fan
from tests.service.test_parts_and_months import regions, store
from tests.web.conftest import Browser, fields_of

KEPT_BACK = "uncertainty = 'none'\nhorizon = 2025\nvariants.medium.tfr = { 2020 = 2.0 }"
WARNED = "NOT-FOR-PUBLICATION-"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Run 1 is out, run 2 is under embargo and keeps its intervals back, and run 3 is a draft with parts."""
    cli = Cli(tmp_path_factory.mktemp("charts"))
    store(cli, regions())
    (file := cli.home / "a.toml").write_text(KEPT_BACK)
    cli.release(cli.run("--base-year", 2007, "--horizon", 2025), "First")
    embargo = f"{datetime.now(UTC) + timedelta(days=30):%F}"
    cli.release(cli.run("--base-year", 2009, "--assumptions", file), "Quiet", "--embargo", embargo)
    cli.run("--with-parts", "--horizon", 2025)
    return cli


@pytest.fixture(scope="module")
def people(office):
    app = create_app(Office(office.home))
    return {
        role: Browser(app, office("token", "create", role, "--role", role).out.strip())
        for role in ("viewer", "analyst", "auditor")
    }


def links(page):
    return [html.unescape(link) for link in re.findall(r'href="([^"]*chart=[^"]*)"', page.text)]


def keys(page):
    return [link.rpartition("=")[2].removesuffix(".csv") for link in links(page) if link.endswith(".csv")]


def name_of(file):
    return file.headers["content-disposition"].partition("''")[2]


def downloads(office):
    return [
        (entry["user"], entry["details"]["what"])
        for entry in office("log", "--json").json
        if entry["action"] == "download"
    ]


def test_the_browser_gets_texts_that_are_rounded_by_the_one_rule_and_no_markup():
    sheet, chart = fan(HOSTILE, are_shares=True)
    data = drawings({"tfr": (sheet, chart)}, STYLE.labels)["tfr"].data
    assert not set("<>\"'") & set(data)
    sent = json.loads(html.unescape(data))
    assert (sent["lines"][1]["texts"], sent["lines"][2]["name"]) == ("160.0%|140.0%|144.5%", HOSTILE)
    assert sent["bands"][1]["texts"] == "130.0% to 150.0%|125.0% to 165.0%"
    assert sent["mark"]["share"] == 0.5
    assert sent["ends"][1]["place"] - sent["ends"][0]["place"] == pytest.approx(16 / sent["height"], abs=0.002)


@pytest.mark.slow
def test_a_runs_charts_hold_its_figures_and_only_the_rounds_that_are_out(office):
    opened = Office(office.home)
    run, first = stored_run(opened, 3), stored_run(opened, 1).projection.period.query("variant == 'medium'")
    charts, period = (
        run_charts(run, STYLE, background_of(opened, run)),
        run.projection.period.query("variant == 'medium'"),
    )

    def values(key, name):
        sheet, chart = charts[key]
        line = next(line for line in chart.lines if line.name == name)
        return sheet.numbers(line.column, line.rows)

    assert values("last_round", "This projection") == period.tfr[period.year >= 2011].tolist()
    assert values("last_round", "Last: First") == first.tfr[first.year >= 2007].tolist()
    assert values("past_rounds", "First") == first.tfr[first.year.between(2008, 2011)].tolist()
    by_age = [values("heat_map", str(age)) for age in made_up.AGES]
    assert list(map(sum, zip(*by_age, strict=True))) == pytest.approx(period.tfr.tolist())
    assert len(charts["parts"][1].lines) == 4
    for _, chart in charts.values():
        named = [line for line in chart.lines[:6] if line.role is Role.NAMED and not line.name.isdigit()]
        assert len({(line.stroke, line.colour) for line in named}) == len(named)
        assert (chart.notice[:5], chart.source[:7], "Quiet" in chart.alternative) == ("DRAFT", "Source:", False)


@pytest.mark.slow
def test_provisional_years_are_ringed_and_named(cli):
    cli.store(made_up.few_rates(range(2000, 2012)))
    months = [(year, month, 1000) for year in range(2008, 2013) for month in range(1, 13)]
    cli.store(pd.DataFrame(months, columns=["year", "month", "births"]), "monthly-births")
    opened = Office(cli.home)
    run = stored_run(opened, cli.run("--horizon", 2020))
    sheet, chart = run_charts(run, STYLE, background_of(opened, run))["tfr"]
    assert [sheet.numbers(chart.x, line.rows) for line in chart.lines if line.stroke is Stroke.RINGS] == [[2012]]
    assert (chart.mark.x, chart.mark.after) == (2011, "○ provisional for 2012, then projected")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "notice", "expected"),
    [
        ("/runs/3", "DRAFT.", {"tfr", "births", "last_round", "past_rounds", "heat_map", "parts"}),
        ("/compare?before=1&after=2", "EMBARGOED until", {"tfr_change", "tfr_change_2"}),
        ("/vintages?population=Land&drafts=true", "NOT FOR PUBLICATION.", {"score_paths", "score_ahead"}),
    ],
)
def test_every_chart_has_three_files_that_warn_and_are_logged(office, people, path, notice, expected):
    page, logged = people["auditor"].get(path), len(downloads(office))
    assert len(links(page)) == 3 * page.text.count("<figure")
    assert set(keys(page)) >= expected
    svg, png, csv = files = [people["auditor"].get(link) for link in links(page)[:3]]
    assert [file.headers["content-type"].split(";")[0] for file in files] == ["image/svg+xml", "image/png", "text/csv"]
    assert (notice in svg.text, png.content[1:4], csv.text[:5]) == (True, b"PNG", "Year,")
    assert all(name_of(file).startswith(WARNED) for file in files)
    assert downloads(office)[logged:] == [
        ("auditor", f"chart {keys(page)[0]}.{form}") for form in ("svg", "png", "csv")
    ]
    assert {people["viewer"].get(link).status_code for link in links(page)} == {404 if "runs" in path else 403}


@pytest.mark.slow
def test_a_viewer_gets_a_chart_once_it_is_out_and_never_what_is_kept_back(office, people, monkeypatch):
    viewer, auditor = people["viewer"], people["auditor"]
    assert viewer.get("/runs/2?chart=tfr.csv").status_code == 404
    assert "EMBARGOED until" in auditor.get("/runs/2?chart=ages.svg").text
    later, logged = datetime.now(UTC) + timedelta(days=31), len(downloads(office))
    monkeypatch.setattr(Office, "now", lambda self: later)
    page = viewer.get("/runs/2")
    files = {key: viewer.get(f"/runs/2?chart={key}.csv") for key in keys(page)}
    assert not re.search("Data-led|% interval|Lower", "".join(file.text for file in (page, *files.values())))
    assert list(pd.read_csv(io.StringIO(files["tfr"].text))) == ["Year", "observed", "medium"]
    assert name_of(files["tfr"]) == "land-run-2-tfr-en.csv"
    assert "EMBARGOED" not in viewer.get("/runs/2?chart=tfr.svg").text
    assert len(downloads(office)) == logged
    for asked in ("forecast.csv", "tfr.pdf", "tfr", "../tfr.svg"):
        assert viewer.get("/runs/2", params={"chart": asked}).status_code == 404
    own = auditor.get("/runs/2?chart=tfr.svg").text
    assert ("Data-led forecast" in own, "NOT FOR PUBLICATION" in own) == (True, True)
    assert "Lower 95%" in viewer.get("/runs/1?chart=tfr.csv").text
    assert "中位" in viewer.get("/runs/1?chart=tfr.svg", headers={"Accept-Language": "ja"}).text


@pytest.mark.slow
def test_the_charts_of_a_preview_and_of_an_upload_have_files_too(office, people):
    analyst = people["analyst"]
    editor = analyst.get("/assumptions?population=Land&run=2")
    assert 'value="chart:tfr.csv"' in editor.text
    file = analyst.submit("/assumptions", fields_of(editor.text) | {"action": "chart:tfr.csv"})
    assert pd.read_csv(io.StringIO(file.text)).set_index("Year").medium[2020] == pytest.approx(2.0)
    assert name_of(file) == f"{WARNED}land-preview-tfr-en.csv"
    # A piece that a preview did not renew would stay faded.
    pieces = [
        set(re.findall(r'data-piece="(\w+)"', page.text))
        for page in (editor, analyst.submit("/assumptions/preview", fields_of(editor.text)))
    ]
    assert pieces[0] <= pieces[1]

    rates = ("<new>.csv", made_up.few_rates().to_csv(index=False).encode())
    page = analyst.submit("/uploads", {"population": "Other", "measure": "birth-rate"}, rates)
    image = analyst.get(links(page)[0]).text
    assert ("UNCHECKED." in image, "&lt;new&gt;.csv" in image) == (True, True)
    assert people["auditor"].get(links(page)[0]).status_code == 403
    assert downloads(office)[-2:] == [("analyst", "chart tfr.csv"), ("analyst", "chart totals.svg")]
