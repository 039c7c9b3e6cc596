"""Excel's own charts, read back from the workbook's XML."""

import io
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from reports.excel.book import CHARTS, Book, write_workbook
from reports.sheets import chart_layout
from reports.sheets.sheet import Mark, Sheet
from tests.conftest import unavailable
from tests.reports.made_up_charts import HOSTILE, NOTICE, ROWS, SOURCE, STYLE, bars, fan, heat_map, sheet_with

KINDS = {"bands": fan(), "lines": fan(bands=()), "legend": fan(bands=(), ends_meet=True), "bars": bars()}


def written(sheet):
    return write_workbook(Book([Sheet(CHARTS), sheet], "Title", None, SOURCE, NOTICE), STYLE)


def part(content, name="charts/chart1"):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return ElementTree.fromstring(archive.read(f"xl/{name}.xml"))


def carried(reference):
    points = {int(point.get("idx")): float(point[0].text) for point in reference.iterfind(".//{*}pt")}
    return [points.get(index) for index in range(int(reference.find(".//{*}ptCount").get("val")))]


def points(series):
    xs, ys = map(carried, series.iterfind(".//{*}numRef"))
    return {x: y for x, y in zip(xs, ys, strict=True) if y is not None}


def by_name(chart, *, are_words):
    found = [series for series in chart.iterfind(".//{*}ser") if (series.find("{*}dLbls") is not None) == are_words]
    return {series.findtext("{*}tx/{*}v"): series for series in found}


@pytest.mark.parametrize("kind", KINDS)
def test_a_chart_carries_the_values_of_its_cells_and_its_words(kind):
    sheet, described = KINDS[kind]
    content = written(sheet)
    book, chart = openpyxl.load_workbook(io.BytesIO(content)), part(content)
    for reference in chart.iterfind(".//{*}numRef"):
        name, _, cells = reference.findtext("{*}f").rpartition("!")
        assert carried(reference) == pytest.approx([cell.value for (cell,) in book[name.strip("'")][cells]])
    for line in described.lines:
        drawn = points(by_name(chart, are_words=False)[line.name])
        assert drawn == {ROWS[row][0]: ROWS[row][line.column] for row in line.rows}
    texts = {text.text for text in chart.iterfind(".//{*}t")}
    assert texts == {described.title, described.x_title, described.y_title, SOURCE, NOTICE}
    assert [axis.get("val") for axis in chart.iterfind(".//{*}plotArea/*/{*}delete")] == ["0", "0"]
    assert part(content, "drawings/drawing1").find(".//{*}cNvPr").get("descr") == described.alternative
    assert written(sheet) == content


def test_the_stacked_areas_end_at_the_bounds_and_have_no_width_before_them():
    areas = part(written(fan()[0])).findall(".//{*}areaChart/{*}ser")
    edges = np.cumsum([list(points(area).values()) for area in areas], axis=0).T
    np.testing.assert_allclose(edges[3:], [[1.2, 1.3, 1.5, 1.6], [1.1, 1.25, 1.65, 1.8]])
    assert not np.ptp(edges[:3], axis=1).any()
    assert [area.find("{*}spPr/{*}noFill") is None for area in areas] == [False, True, True, True]


@pytest.mark.parametrize("kind", ["bands", "lines"])
def test_lines_have_strokes_of_their_own_and_names_at_their_ends(kind):
    chart = part(written(KINDS[kind][0]))
    lines, words = by_name(chart, are_words=False), by_name(chart, are_words=True)
    assert [lines[name].find(".//{*}prstDash").get("val") for name in ("medium", "high")] == ["solid", "sysDash"]
    assert [points(words[name])[2022] for name in ("medium", "high")] == pytest.approx([1.4445, 1.505], abs=0.02)
    assert list(points(words["projected from 2021"])) == [2020]
    assert words["projected from 2021"].find("{*}errBars") is not None
    assert chart.find(".//{*}legend") is None


@pytest.mark.parametrize(("kind", "listed"), [("legend", ["medium", "high"]), ("bars", ["level", "timing"])])
def test_a_legend_lists_the_named_series_alone(kind, listed):
    chart = part(written(KINDS[kind][0]))
    left_out = {int(entry.get("val")) for entry in chart.iterfind(".//{*}legendEntry/{*}idx")}
    names = [name.text for name in chart.iterfind(".//{*}ser/{*}tx/{*}v")]
    assert [name for index, name in enumerate(names) if index not in left_out] == listed


def test_a_mark_before_the_first_bar_goes_through_it():
    sheet, _ = sheet_with(replace(bars()[1], mark=Mark(2017.5, "observed", "projected")))
    words = by_name(part(written(sheet)), are_words=True)
    assert {name: list(points(series)) for name, series in words.items()} == {"projected": [2018]}


def test_a_hostile_name_stays_text():
    content, name = written(fan(HOSTILE)[0]), HOSTILE.replace("\x07", "\ufffd")
    assert name in by_name(part(content), are_words=True)
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(content))["Charts"].rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}


def test_a_heat_map_shades_its_own_cells_and_rules_off_the_observed_years():
    sheet, chart = heat_map()
    page, (scale, colours) = (
        openpyxl.load_workbook(io.BytesIO(written(sheet)))["Heat map"],
        chart_layout.shades(sheet, chart),
    )
    (shaded,) = page.conditional_formatting
    rules = [(float(rule.formula[0]), rule.dxf.fill.bgColor.rgb[2:]) for rule in shaded.rules]
    assert (str(shaded.sqref), rules[::-1]) == ("B4:C8", list(zip(scale.ticks, colours, strict=False)))
    assert [cell.value for cell in page["A"] if cell.border.bottom and cell.border.bottom.style] == [2020]


@pytest.mark.slow
def test_libreoffice_prints_the_names_the_mark_and_the_source_but_not_the_workings(tmp_path):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        unavailable("LibreOffice or pdftotext is not installed")
    (tmp_path / "a.xlsx").write_bytes(written(fan()[0]))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "a.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    charts, _, _ = subprocess.check_output(["pdftotext", "a.pdf", "-"], cwd=tmp_path, encoding="utf-8").split("\f")
    assert [words for words in ("medium", "95% interval", "projected from 2021", SOURCE) if words not in charts] == []
    assert "Lower 95%" not in charts
