"""Charts as data for the browser, which draws them with plotly.js. All that can be worked out here is."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from reports.labels import Labels
from reports.sheets import chart_layout
from reports.sheets.chart_text import captioned, value_format
from reports.sheets.sheet import DASHES, Band, Chart, Kind, Line, Role, Sheet
from schemas.rounding import shown

# In pixels: the height of a name, and the least height of a plot.
_NAME, _LOWEST_PLOT = 16, 170


class Drawing(NamedTuple):
    """`key` names the chart on its page. `data` is JSON that is ready for an attribute."""

    key: str
    sheet: Sheet
    chart: Chart
    data: Markup


def drawings(charts: Mapping[str, tuple[Sheet, Chart]], labels: Labels) -> dict[str, Drawing]:
    return {
        key: Drawing(key, sheet, chart, escape(json.dumps(_data(sheet, chart, labels), separators=(",", ":"))))
        for key, (sheet, chart) in charts.items()
    }


def drawings_of(sheets: Iterable[Sheet], labels: Labels, source: str, notice: str) -> dict[str, Drawing]:
    """Every chart of these sheets. A sheet's first has the sheet's key, and the others a number after it."""
    charts = {
        f"{sheet.key}_{number}" if number > 1 else sheet.key: (sheet, chart)
        for sheet in sheets
        for number, chart in enumerate(captioned(sheet, labels, source, notice), start=1)
    }
    return drawings(charts, labels)


def _data(sheet: Sheet, chart: Chart, labels: Labels) -> dict[str, Any]:
    along, up = chart_layout.x_scale(sheet, chart), chart_layout.upright_scale(sheet, chart)
    mark, ends = chart_layout.visible_mark(chart, along), chart_layout.ends(sheet, chart)
    form, height = value_format(sheet, chart, more_digits=1), max(_LOWEST_PLOT, _NAME * len(ends))
    places = chart_layout.spread([up.share(end.y) for end in ends], _NAME / height, 0, 1)
    layers = chart_layout.back_to_front(chart)
    return {
        "kind": chart.kind.name.lower(),
        "height": height,
        "x": {"title": chart.x_title, "range": [along.low, along.high], "step": along.step},
        "y": {"range": [up.low, up.high], "ticks": list(up.ticks), "texts": list(up.ticks.values())},
        "lines": [_line(sheet, chart, line, form) | {"layer": layers.index(line)} for line in chart.lines],
        "bands": [_band(sheet, chart, band, form, labels) for band in chart.bands],
        "mark": mark and asdict(mark) | {"share": along.share(mark.x)},
        "ends": [
            {"name": end.name, "colour": f"#{end.colour}", "share": round(up.share(end.y), 3), "place": round(place, 3)}
            for end, place in zip(ends, places, strict=True)
        ],
        "shades": _shades(sheet, chart, labels) if chart.kind is Kind.HEAT_MAP else None,
    }


def _line(sheet: Sheet, chart: Chart, line: Line, form: str) -> dict[str, Any]:
    """The browser would round by a rule of its own, so it gets the `texts` to show, divided by bars."""
    values = sheet.numbers(line.column, line.rows)
    return {
        "name": line.name,
        "short": chart_layout.short(line.name),
        "x": [round(x, 3) for x in sheet.numbers(chart.x, line.rows)],
        "y": _brief(values),
        "texts": "|".join(shown(value, form) for value in values),
        "colour": f"#{line.colour}",
        "stroke": line.stroke.name.lower(),
        "dashes": DASHES.get(line.stroke),
        "isNamed": line.role is Role.NAMED,
        "isInCrowd": line.role is Role.CROWD,
    }


def _band(sheet: Sheet, chart: Chart, band: Band, form: str, labels: Labels) -> dict[str, Any]:
    lower, upper = (sheet.numbers(side, band.rows) for side in (band.lower, band.upper))
    bounds = zip(lower, upper, strict=True)
    return {
        "name": band.name,
        "x": sheet.numbers(chart.x, band.rows),
        "lower": _brief(lower),
        "upper": _brief(upper),
        "texts": "|".join(labels("chart.class", low=shown(low, form), high=shown(high, form)) for low, high in bounds),
        "colour": f"#{band.colour}",
    }


def _shades(sheet: Sheet, chart: Chart, labels: Labels) -> dict[str, Any]:
    scale, colours = chart_layout.shades(sheet, chart)
    return {
        "range": [scale.low, scale.high],
        "colours": [f"#{colour}" for colour in colours],
        "names": [labels("chart.class", low=low, high=high) for low, high in pairwise(scale.ticks.values())],
    }


def _brief(values: list[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
