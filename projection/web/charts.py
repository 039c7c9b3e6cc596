"""A sheet's charts as data for the browser, which draws them with plotly.js."""

import json
from typing import NamedTuple

from markupsafe import Markup, escape

from reports.sheets.sheet import Kind, Sheet


class Drawing(NamedTuple):
    """`data` is JSON that is ready for an attribute."""

    title: str
    data: Markup


def drawings(*sheets: Sheet) -> list[Drawing]:
    found = []
    for sheet in sheets:
        for chart in sheet.drawable_charts:
            lines = [
                {
                    "name": line.name,
                    "x": [round(x, 3) for x in sheet.numbers(chart.x, line.rows)],
                    "y": [float(f"{y:.6g}") for y in sheet.numbers(line.column, line.rows)],
                    "colour": f"#{line.colour}",
                    "stroke": line.stroke.name.lower(),
                }
                for line in chart.lines
            ]
            axes = {
                "x": chart.x_title,
                "y": chart.y_title,
                "stacked": chart.kind is Kind.BARS,
                "shares": chart.are_shares,
            }
            found.append(Drawing(chart.title, escape(json.dumps(axes | {"lines": lines}, separators=(",", ":")))))
    return found
