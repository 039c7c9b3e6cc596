"""Both workbooks, read back and held against the stored result."""

import io
import re
import shutil
import string
import subprocess
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from projection.service.office import Office
from projection.service.records import stored_run
from reports.exchange.sdmx_codes import code
from reports.house_style import HouseStyle
from reports.labels import Labels, catalogue
from reports.workbooks import run_workbooks
from schemas.notes import NOTES, WARNINGS
from tests import made_up
from tests.conftest import Cli, unavailable

ASSUMPTIONS = """title = "=1+1"
reference_cohort = 1996
horizon = 2025
couples = { age = [20, 30, 45], children = [2.2, 1.8, 0.1] }
variants.medium = { never_married = 0.15, mean_age_at_first_marriage = 27, kappa = 0.75, delta = 0.95 }
variants."=2+2" = { never_married = 0.2, mean_age_at_first_marriage = 28, kappa = 0.9, delta = 0.95 }
variants.Year = { never_married = 0.1, mean_age_at_first_marriage = 27, kappa = 1.1, delta = 0.95 }
"""
POPULATION = "../x <script>東京"
NOTE = "=HYPERLINK(1) \x07\x1b[2J #N/A"
VARIANTS = ["medium", "=2+2", "Year"]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("office"))
    cli.set("[office]\nname = '@Statistics'\ncontact = 'Room 4'\ncolours = ['#FFDD00']\nsdmx_agency = 'STAT'")
    cli.store(made_up.birth_rates(), "birth-rate", POPULATION, "--note", NOTE)
    cli.store(made_up.marriage_rates(), "first-marriage-rate", POPULATION)
    (cli.home / "ours.toml").write_text(ASSUMPTIONS)
    cli.run("--assumptions", cli.home / "ours.toml", "--sex-ratio", 1.05, population=POPULATION)
    return cli


@pytest.fixture(scope="module")
def run(office):
    return stored_run(Office(office.home), 1)


@pytest.fixture(scope="module")
def files(office):
    for language in ("en", "ja"):
        office("export", 1, "--language", language, "--out", office.home / "out")
    return {"-".join(path.stem.split("-")[-2:]): path for path in (office.home / "out").iterdir()}


@pytest.fixture(scope="module")
def books(files):
    return {name: openpyxl.load_workbook(path) for name, path in files.items()}


def tables_of(book):
    found = {}
    for page in book:
        for name, place in page.tables.items():
            header, *rows = ([cell.value for cell in row] for row in page[place])
            found[name.removeprefix("table_")] = pd.DataFrame(
                [[np.nan if v == "[x]" else v for v in r] for r in rows], columns=header
            )
    return found


def assert_figures(found, expected):
    """A cell has its figure without the solvers' noise."""
    np.testing.assert_allclose(found.to_numpy(float), np.asarray(expected, float), rtol=1e-14, atol=1e-10)


@pytest.mark.parametrize("name", ["publication-en", "publication-ja", "analysis-en", "analysis-ja"])
def test_every_table_holds_the_stored_result(books, run, name):
    labels, stored, found = Labels(name[-2:]), run.projection.tables, tables_of(books[name])
    column, is_analysis = labels.column, name.startswith("analysis")
    plain = {"period": "period_indices", "cohorts": "cohort_indices"}
    plain |= {key: key for key in stored if key != "asfr" and "indices" not in key}
    for key in plain.keys() & found.keys():
        table, expected = found.pop(key), stored[plain[key]].dropna(axis=1, how="all")
        expected = expected.drop(columns="births_status", errors="ignore")  # This run has no numbers of births.
        if key == "intervals" and not is_analysis:
            table = table.rename(columns={labels("text.data_led_line"): column("tfr")})
        assert list(table) == list(map(column, expected))
        for wanted in expected:
            if expected[wanted].dtype.kind in "if":
                assert_figures(table[column(wanted)], expected[wanted])
            else:
                assert table[column(wanted)].tolist() == list(map(labels.word, expected[wanted]))

    tfr = run.projection.period.pivot(index="year", columns="variant", values="tfr")[VARIANTS]
    table = found.pop("tfr")
    assert_figures(table.iloc[:, [0, 2, 3, 4]], tfr.reset_index())
    assert table.iloc[11:13, 1].tolist() == [labels.word("observed"), labels.word("projected")]
    asfr = run.projection.asfr
    totals = asfr.groupby(["variant", "year", "age"], as_index=False).rate.sum().assign(order="all")
    cells = pd.concat([totals, asfr])
    cells = cells.assign(variant=cells.variant.map(labels.variant), order=cells.order.map(labels.word))
    wide = cells.pivot(index=["variant", "order", "year"], columns="age", values="rate")
    rates = found.pop("rates").set_index(list(map(column, ("variant", "order", "year")))).iloc[:, 1:]
    assert len(rates) == len(wide)
    assert_figures(rates, wide.loc[rates.index])

    cohorts = stored["cohort_indices"].rename(columns=column).set_index([column("variant"), column("cohort")])
    cohorts = cohorts.rename(index=labels.variant, level=0)
    table = (
        found.pop("table_one")
        .set_index([column("variant"), column("index")])
        .drop([column("status"), column("factor_status")], level=1)
    )
    assert_figures(table, [[cohorts.loc[(v, int(c)), index] for c in table] for v, index in table.index])
    reference = cohorts.xs(1996, level=1)
    table = found.pop("assumptions")
    if is_analysis:
        table = table.set_index(column("index"))
        assert_figures(table.iloc[1:], reference[table.index[1:]].T)
    else:
        assert set(table[column("variant")]) == set(map(labels.variant, VARIANTS))
    table = found.pop("summary").set_index(column("index"))
    assert_figures(table.iloc[:4], tfr.loc[[2011, 2012, 2020, 2025]])
    indices = {labels("text.of_cohort", index=index, cohort=1996): index for index in reference}
    assert_figures(table.iloc[4:], reference[[indices[label] for label in table.index[4:]]].T)
    texts = " ".join(found.pop("notes").iloc[:, 1])
    published = ("data-note", "kappa-calculated", "marriage-follows-births")
    wanted = [note for note in run.projection.notes if (not note.warning if is_analysis else note.code in published)]
    assert len(wanted) >= 3
    assert all(labels.note(note)[:12] in texts for note in wanted)
    assert labels("meaning.kappa") in found.pop("definitions").iloc[:, 1].tolist()
    assert set(found.pop("contents").iloc[:, 0]) == set(books[name].sheetnames[2:])

    if is_analysis:
        assert_figures(tables_of(books[name])["tfr"].iloc[12:, 5:], run.projection.intervals.iloc[:, 1:])
        assert_figures(
            found.pop("ages").iloc[:, 1:],
            wide.loc[labels.word("medium"), labels.word("all")].loc[[2001, 2011, 2021, 2025]].T,
        )
        assert_figures(found.pop("heat_map").iloc[:, 2:], wide.loc[labels.word("medium"), labels.word("all")])
        factors = map(column, ("gamma", "ceb_star", "kappa", "delta", "ctfr", "gamma", "kappa", "delta"))
        assert_figures(found.pop("what_if").iloc[:, 1:9], reference[list(factors)])
        assert found.pop("assumptions_file").iloc[:, 1].tolist() == ASSUMPTIONS.splitlines()
        assert found.pop("warnings").iloc[:, 0].tolist() == [note.code for note in run.projection.notes if note.warning]
        assert {version.file_sha256 for version in run.record.versions} <= set(found.pop("provenance").iloc[:, 1])
    assert found == {}


def test_the_publication_follows_the_guidance(books):
    book = books["publication-en"]
    cover, contents, *pages = book
    assert book.sheetnames[:3] == ["Cover", "Contents", "Notes"]
    assert (book.properties.creator, book.properties.language) == ("@Statistics", "en")
    text = [cell.value for cell in cover["A"]]
    assert text[2].startswith("DRAFT")
    assert {"@Statistics", "Room 4", book.properties.title} <= set(text)
    links = [cell.hyperlink.location for cell in contents["A"] if cell.hyperlink]
    assert links == [f"'{page.title}'!A1" for page in pages]
    for page in (contents, *pages):
        (table,) = page.tables.values()
        header, *rows = page[table.ref]
        above = [cell.value for cell in page["A"][: header[0].row - 1]]
        assert (table.ref[0], table.headerRowCount, table.autoFilter, rows[-1][0].row) == ("A", 1, None, page.max_row)
        assert [column.name for column in table.tableColumns] == [cell.value for cell in header]
        assert (page["A1"].style, page.freeze_panes, list(page.merged_cells), page._charts) == (
            "Heading 1",
            None,
            [],
            [],
        )
        assert any(line.startswith("Source: ") for line in above)
        assert all(cell.value is not None for row in rows for cell in row)
        assert any("[x] means" in line for line in above) == any(cell.value == "[x]" for row in rows for cell in row)
        assert page.print_title_rows
        assert (header[0].fill.fgColor.rgb, header[0].font.color.rgb) == ("00FFDD00", "00000000")


def test_the_rates_print_two_pages_across_for_all_birth_orders_together(books):
    page = books["publication-en"]["Rates"]
    areas = [page[area.partition("!")[2]] for area in page.print_area.split(",")]
    printed = [[cell.value for cell in row[:3]] for area in areas for row in area if isinstance(row[2].value, int)]
    years = {"medium": range(2000, 2026), "=2+2": range(2012, 2026), "Year": range(2012, 2026)}
    assert sorted(printed) == sorted([variant, "all", year] for variant in years for year in years[variant])
    assert (page.page_setup.fitToWidth, page.print_title_cols) == (2, "$A:$C")


def test_the_analysts_workbook_has_frozen_headers_and_titled_charts(books):
    book = books["analysis-en"]
    assert all(page.freeze_panes for page in book if page.tables)
    charts = book["Charts"]._charts
    assert len(charts) == 18
    assert all(chart.title for chart in charts)


@pytest.mark.slow
def test_the_publication_opens_with_its_main_points_and_cites_its_data(cli):
    cli.set("timezone = 'Asia/Tokyo'\n[office]\nname = 'the Office'")
    cli.store(made_up.birth_rates(), "birth-rate", "Land", "--source", "the Register")
    cli.store(made_up.marriage_rates(range(2000, 2003)), "first-marriage-rate", "Land", "--source", "the Register")
    (cli.home / "a.toml").write_text("horizon = 2030\nvariants.medium.tfr = { 2012 = 1.4, 2030 = 1.5 }")
    cli.release(cli.run("--assumptions", cli.home / "a.toml"), "Round", "--embargo", "2099-03-01T09:30")
    book = openpyxl.load_workbook(cli("export", 1).out.splitlines()[1])
    cover = [cell.value for cell in book["Cover"]["A"]]
    points = cover[cover.index("Main points") + 1 :]
    assert points[:2] == [
        "In 2011, the total fertility rate was 1.65 children per woman.",
        "In the medium variant, the total fertility rate is projected to fall from 1.65 in 2011 to 1.50 in 2030. "
        "On the way it is projected to be lowest in 2012, at 1.40.",
    ]
    texts = [cell.value for page in book for row in page.rows for cell in row if isinstance(cell.value, str)]
    assert not [text for text in texts if re.search(r"\b[Rr]un \d|[Tt]his run|Check that", text)]
    assert "Source: a projection by the Office, on data from the Register." in [cell.value for cell in book["TFR"]["A"]]
    assert any("changes by 0.2" in text for text in tables_of(book)["notes"].iloc[:, 1])
    assert any(str(cell.value).startswith("This is not the projection.") for cell in book.worksheets[-1]["A"])
    for page in book.worksheets[1:]:
        top = page[next(iter(page.tables.values())).ref][0][0].row
        assert all(cell.value.endswith(".") for cell in page["A"][1 : top - 1])
    for form in ("csv", "sdmx", "propop"):
        (notice,) = [path for path in cli("export", 1, "--format", form).out.splitlines() if "EMBARGO" in path]
        assert "EMBARGOED until 2099-03-01 09:30 JST" in Path(notice).read_text("utf-8")


@pytest.mark.slow
def test_charts_hold_numbers_alone_and_their_axes_fit_them(cli):
    cli.store(made_up.birth_rates(range(1975, 2012), delay=0.03))
    cli.store(made_up.marriage_rates(range(1995, 2012)), "first-marriage-rate")
    (cli.home / "a.toml").write_text(ASSUMPTIONS)
    book = openpyxl.load_workbook(cli("export", cli.run("--assumptions", cli.home / "a.toml")).out.splitlines()[0])
    assert "[x]" in [cell.value for row in book["All cohorts"].rows for cell in row]

    def values(source):
        sheet, _, cells = source.numRef.f.rpartition("!")
        found = np.ravel(book[sheet.strip("'")][cells.replace("$", "")])
        return [cell.value for cell in found]

    for chart in book["Charts"]._charts:
        drawn = [value for series in chart.series if not series.dLbls for value in values(series.yVal or series.val)]
        assert all(isinstance(value, int | float) for value in drawn)
        if chart.series[0].yVal:
            low, high = chart.y_axis.scaling.min, chart.y_axis.scaling.max
            assert low <= min(drawn) <= max(drawn) <= high
            assert high - low <= 2.2 * max(np.ptp(drawn), max(drawn) / 20)
    assert "Data-led forecast" in [series.tx.v for series in book["Charts"]._charts[0]._charts[-1].series]


def test_users_text_stays_text(office, books, files):
    for name, book in books.items():
        formulas = {page.title for page in book for row in page.rows for cell in row if cell.data_type in "fe"}
        assert formulas == ({Labels(name[-2:])("sheet.what_if")} if name.startswith("analysis") else set())
    assert "=HYPERLINK(1) \ufffd\ufffd[2J #N/A" in [cell.value for cell in books["publication-en"]["Cover"]["A"]]
    assert files["analysis-ja"].name == "x-script-東京-run-1-analysis-ja.xlsx"
    tables = office.tables(1)
    assert set(tables["period"].variant) == {"medium", "'=2+2", "Year"}
    assert tables["notes"].text[0].startswith("'=HYPERLINK")
    assert "\x1b" not in office("show", 1).out


@pytest.mark.slow
def test_the_same_run_gives_the_same_bytes(office, run, files, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 2e9)
    again = run_workbooks(run, HouseStyle(Labels("en"), Office(office.home).settings.office))
    assert again == {path.name: path.read_bytes() for name, path in files.items() if name.endswith("en")}


@pytest.mark.slow
def test_an_embargoed_release_says_so_on_its_cover(cli):
    cli.store(made_up.few_rates())
    cli.release(cli.run("--horizon", 2007), "Spring", "--embargo", "2099-03-01T09:30Z")
    for path in cli("export", 1).out.splitlines():
        text = " ".join(cell.value for cell in openpyxl.load_workbook(path)["Cover"]["A"])
        assert "EMBARGOED until 2099-03-01 09:30 UTC" in text
        assert "DRAFT" not in text


@pytest.mark.slow
def test_libreoffice_recalculates_the_what_if_sheet(run, tmp_path):
    if not shutil.which("soffice"):
        unavailable("LibreOffice is not installed")
    book = openpyxl.load_workbook(io.BytesIO(next(iter(run_workbooks(run, HouseStyle()).values()))))
    page = book["What if"]
    page[next(iter(page.tables.values())).ref][1][6].value = 0.32
    book.save(tmp_path / "edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
        tmp_path / "edited.xlsx",
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    table = tables_of(openpyxl.load_workbook(tmp_path / "out/edited.xlsx", data_only=True))["what_if"]
    np.testing.assert_allclose(table["Resulting CTFR"], table.CTFR * [0.68 / 0.85, 1, 1])
    np.testing.assert_allclose(table["Difference from the run"], table.CTFR * [-0.2, 0, 0], atol=1e-9)


@pytest.mark.slow
def test_workbooks_for_compare_and_scorecard_hold_what_the_commands_print(cli):
    cli.store(made_up.birth_rates())
    for year in (2006, 2009):
        cli.run("--base-year", year, "--horizon", 2020)
    for command, tables in (
        (("compare", 1, 2), {"tfr_change": "period", "ctfr_change": "cohort"}),
        (
            ("scorecard", "--drafts"),
            {"score_vintages": "vintages", "score_ahead": "by_years_ahead", "score_years": "years"},
        ),
    ):
        printed = cli(*command, "--json", "--language", "ja", "--out", cli.home / command[0]).json
        book = openpyxl.load_workbook(next((cli.home / command[0]).glob("*-ja.xlsx")))
        assert book["グラフ"]._charts
        for key, name in tables.items():
            assert_figures(
                tables_of(book)[key].select_dtypes("number"), pd.DataFrame(printed[name]).select_dtypes("number")
            )


def test_sdmx_has_one_row_per_key_with_its_status(office, run):
    period, cohort = (
        pd.read_csv(path, dtype={"BIRTH_ORDER": str})
        for path in office("export", 1, "--format", "sdmx").out.splitlines()[:2]
    )
    key = ["INDICATOR", "VARIANT", "AGE", "BIRTH_ORDER", "TIME_PERIOD"]
    for table in (period, cohort):
        assert list(table)[:3] == ["STRUCTURE", "STRUCTURE_ID", "ACTION"]
        assert not table.duplicated(key).any()
        assert table[["REF_AREA", *key]].astype(str).stack().str.fullmatch(r"[A-Za-z0-9_@$\-]+").all()
    assert period.iloc[0, :3].tolist() == ["dataflow", "STAT:DF_FERTILITY_PERIOD(1.0.0)", "I"]
    assert (np.where(period.TIME_PERIOD <= 2011, "A", "F") == period.OBS_STATUS).all()
    assert set(period.CONF_STATUS) == {"N"}
    values = period.set_index(key).OBS_VALUE.sort_index()
    assert_figures(values["TFR", code("=2+2"), "_T", "_T"], run.projection.period.query("variant == '=2+2'").tfr)
    assert_figures(
        values["ASFR", "medium", "Y30", "GE3"],
        run.projection.asfr.query("variant == 'medium' and age == 30 and order == '3+'").rate,
    )


def test_the_catalogues_have_the_same_entries_and_placeholders():
    def placeholders(entries):
        return {
            key: {name for _, name, _, _ in string.Formatter().parse(text) if name} for key, text in entries.items()
        }

    english = catalogue("en") | {"note": {key: text for key, text in (NOTES | WARNINGS).items() if key != "data-note"}}
    assert all(used <= placeholders(english["note"])[code] for code, used in placeholders(english["caveat"]).items())
    assert {name: placeholders(section) for name, section in catalogue("ja").items()} == {
        name: placeholders(section) for name, section in english.items()
    }


def test_no_sheet_xml_has_a_control_character(files):
    with zipfile.ZipFile(files["publication-en"]) as archive:
        assert not any(re.search(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", archive.read(name)) for name in archive.namelist())
