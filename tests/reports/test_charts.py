"""A chart's layout, its words and its data, and the images that are drawn from them."""

import io
from dataclasses import replace
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from reports.exchange.csv_files import csv_bytes
from reports.figures import chart_image
from reports.house_style import GRAPHIC_CONTRAST, TEXT_CONTRAST, HouseStyle, luminance
from reports.sheets import chart_layout
from reports.sheets.chart_text import chart_table
from reports.sheets.sheet import Chart, Line, Mark, Sheet, nth_line
from schemas.office import Identity
from tests.reports.made_up_charts import HOSTILE, NOTICE, SOURCE, STYLE, bars, fan, heat_map

SVG = "{http://www.w3.org/2000/svg}"
PALE = HouseStyle(office=Identity(colours=("#FFDD00", "#FFFFFF", "#CCE8FF")))


def contrast(one, other="FFFFFF"):
    dark, light = sorted((luminance(one), luminance(other)))
    return (light + 0.05) / (dark + 0.05)


@given(st.lists(st.floats(-1e7, 1e7), min_size=1, max_size=5), st.booleans())
def test_a_scale_takes_in_every_value_with_a_few_ticks_that_read_differently(values, are_shares):
    chart = Chart("", "", "", 0, [Line("", 1, range(len(values)), "000000")], are_shares=are_shares)
    scale = chart_layout.y_scale(Sheet("", rows=list(enumerate(values))), chart)
    assert all(-1e-5 <= scale.share(value) <= 1 + 1e-5 for value in values)
    assert 2 <= len(set(scale.ticks.values())) == len(scale.ticks) <= 9


def test_a_scale_takes_in_the_bands_and_whole_stacks_of_bars():
    assert chart_layout.y_scale(*fan())[:2] == (1.0, 1.8)
    assert chart_layout.y_scale(*bars())[:2] == (0, 4)


@given(st.lists(st.floats(0, 100), max_size=11).map(sorted))
def test_names_keep_their_order_and_their_distance_within_the_plot(wanted):
    places = chart_layout.spread(wanted, 10, 0, 100)
    assert len(places) == len(wanted)
    assert all(upper - lower > 10 - 1e-9 for lower, upper in pairwise(places))
    assert all(-1e-9 <= place <= 100 + 1e-9 for place in places)


def test_names_move_only_if_they_would_touch():
    assert chart_layout.spread([10, 50, 52], 10, 0, 100) == [10, 46, 56]


def test_lines_are_named_at_their_ends_unless_those_meet_or_stop_short():
    sheet, chart = fan()
    assert [end.name for end in chart_layout.ends(sheet, chart)] == ["medium", "high", "80% interval", "95% interval"]
    stops_short = [*chart.lines[:2], replace(chart.lines[2], rows=range(2))]
    assert chart_layout.ends(*fan(ends_meet=True)) == chart_layout.ends(*fan(lines=stops_short)) == []


def test_long_names_that_differ_at_their_ends_still_do():
    names = {chart_layout.short(f"{'高位' * 30}\n{number}") for number in (1, 2)}
    assert sorted(name[-2:] for name in names) == [" 1", " 2"]
    assert max(map(len, names)) < 25


@pytest.mark.parametrize(("x", "shown"), [(2017, None), (2018, Mark(2018, "", "b")), (2022, None)])
def test_a_mark_has_no_words_for_a_side_without_figures(x, shown):
    sheet, chart = fan(mark=Mark(x, "a", "b"))
    assert chart_layout.visible_mark(chart, chart_layout.x_scale(sheet, chart)) == shown


def test_the_text_alternative_tells_the_values_rounded_by_the_one_rule():
    assert fan()[1].alternative == (
        "A line chart. Vertical axis: Births per woman. Horizontal axis: Year. "
        "Up to 2020: observed. After that: projected from 2021. "
        "observed: from 1.50 (2018) to 1.60 (2020). Its highest is 1.70 (2019). "
        "medium: from 1.60 (2020) to 1.44 (2022). Its lowest is 1.40 (2021). "
        "high: from 1.60 (2020) to 1.51 (2022). "
        "95% interval: 1.10 to 1.80 (2022). 80% interval: 1.25 to 1.65 (2022)."
    )
    assert heat_map()[1].alternative.endswith("In 2022, the rate is highest at age 31, at 1.51.")


def test_the_data_are_what_is_drawn_and_no_header_is_a_formula():
    assert csv_bytes(chart_table(*fan("=2+2"))).decode().splitlines() == [
        "Year,observed,medium,'=2+2,Lower 95%,Upper 95%,Lower 80%,Upper 80%",
        "2018,1.5,,,,,,",
        "2019,1.7,,,,,,",
        "2020,1.6,1.6,1.6,,,,",
        "2021,,1.4,1.55,1.2,1.6,1.3,1.5",
        "2022,,1.4445,1.505,1.1,1.8,1.25,1.65",
    ]
    assert list(chart_table(*fan("Year")))[:4] == ["Year", "observed", "medium", "Year_"]


@pytest.mark.parametrize("house_style", [STYLE, PALE])
def test_lines_differ_without_their_colours_and_show_on_white(house_style):
    lines = [nth_line(index, "", 1, range(2, 5), house_style) for index in range(30)]
    assert len({line.stroke for line in lines[:6]}) == 6
    assert len({(line.stroke, line.colour) for line in lines}) == 30
    assert all(one.stroke is not other.stroke for one, other in pairwise(lines))
    assert min(contrast(line.colour) for line in lines) >= GRAPHIC_CONTRAST
    assert min(contrast(end.colour) for end in chart_layout.ends(*fan(lines=lines))) >= TEXT_CONTRAST


@pytest.mark.parametrize(
    "eye",
    [
        # Viénot, Brettel and Mollon's (1999) protanope and deuteranope, on linear RGB.
        [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
        [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
    ],
)
def test_the_three_usual_variants_differ_in_colour_for_the_colour_blind(eye):
    colours = np.array([list(bytes.fromhex(STYLE.ink(index))) for index in range(3)]) / 255
    seen = (colours**2.2 @ np.transpose(eye)).clip(0) ** (1 / 2.2)
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 0.3


def test_bands_and_a_heat_maps_shades_darken_step_by_step_in_grey():
    for colours in (["FFFFFF", *(band.colour for band in fan()[1].bands)], chart_layout.shades(*heat_map())[1]):
        assert all(luminance(lighter) > 1.1 * luminance(darker) for lighter, darker in pairwise(colours))


@pytest.mark.parametrize("make", [fan, bars])
def test_an_svg_has_its_words_as_text_whatever_they_are(make):
    sheet, chart = make(HOSTILE)
    image = ElementTree.fromstring(chart_image(sheet, chart, "svg", (8, 4)))
    texts = {text.text for text in image.iter(f"{SVG}text")}
    assert {chart.title, SOURCE, NOTICE, HOSTILE.replace("\x07", "\ufffd"), chart.mark.after} <= texts
    assert (image.get("role"), image.findtext(f"{SVG}desc")) == ("img", chart.alternative)
    assert not list(image.iter(f"{SVG}b"))


def test_a_bare_image_leaves_the_captions_to_its_document():
    image = ElementTree.fromstring(chart_image(*fan(), "svg", (8, 4), is_bare=True))
    texts = {text.text for text in image.iter(f"{SVG}text")}
    assert texts & {"TFR", SOURCE, NOTICE, "medium"} == {"medium"}


def test_a_png_shades_the_bands():
    sheet, chart = fan()
    image = Image.open(io.BytesIO(chart_image(sheet, chart, "png", (4, 3))))
    areas = {bytes(colour).hex().upper(): count for count, colour in image.getcolors(10**6)}
    assert image.size == (800, 600)
    assert min(areas[band.colour] for band in chart.bands) > 5000


@pytest.mark.parametrize("form", ["svg", "png", "pdf"])
def test_the_same_chart_gives_the_same_bytes(form, monkeypatch):
    first = [chart_image(*make(), form, (4, 3)) for make in (fan, bars, heat_map)]
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "2000000000")
    assert [chart_image(*make(), form, (4, 3)) for make in (fan, bars, heat_map)] == first
