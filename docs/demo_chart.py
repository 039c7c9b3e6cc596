"""Draw the README's chart: python docs/demo_chart.py"""

import tempfile
from dataclasses import replace
from pathlib import Path

from projection.service.example import run_example
from projection.service.office import Office
from reports.figures import chart_image
from reports.house_style import HouseStyle
from reports.sheets.period_sheets import tfr

with tempfile.TemporaryDirectory() as home:
    sheet = tfr(run_example(Office(Path(home), database="")), HouseStyle(), with_intervals=False)
(chart,) = sheet.charts
past, *variants = chart.lines
chart = replace(
    chart,
    title="The demo: total fertility rate in Japan's 2006 round",
    lines=[replace(past, name="rebuilt, not observed"), *variants],
)
Path(__file__).with_name("demo.svg").write_bytes(chart_image(sheet, chart, "svg", (8, 3.8)))
