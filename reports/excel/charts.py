"""Native Excel charts, gathered on one sheet."""

import math
from collections.abc import Sequence
from typing import Any

from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties
from openpyxl.worksheet.pagebreak import Break

from reports.excel.page import Page
from reports.sheets.sheet import Chart, Kind, Line, Stroke
from reports.text import printable

_ROWS_PER_CHART, _MOST_TICKS = 24, 9
_POINT = 12700  # In the drawing's own unit.
_DASHES: dict[Stroke, Any] = {Stroke.SOLID: "solid", Stroke.DASHED: "sysDash", Stroke.DOTTED: "sysDot"}


def add_charts(target: Page, pages: Sequence[Page]) -> None:
    """Two abreast, and eight to an upright printed page."""
    target.upright = True
    charts = [(page, chart) for page in pages for chart in page.sheet.drawable_charts]
    for index, (page, chart) in enumerate(charts):
        row = target.top + 1 + index // 2 * _ROWS_PER_CHART
        target.page.add_chart(_drawn(page, chart), f"{'AL'[index % 2]}{row}")
        if index and index % 8 == 0:
            target.page.row_breaks.append(Break(id=row - 2))


def _drawn(page: Page, chart: Chart) -> Any:
    drawn = _bars(page, chart) if chart.kind is Kind.BARS else _lines(page, chart)
    drawn.title, drawn.x_axis.title, drawn.y_axis.title = printable(chart.title), chart.x_title, chart.y_title
    for axis, code in ((drawn.x_axis, "0"), (drawn.y_axis, _fitted_axis(drawn.y_axis, page, chart))):
        # openpyxl 3.1 hides the axes, and lays titles over the plot, unless told otherwise.
        axis.delete, axis.number_format = False, code
        axis.numFmt.sourceLinked, axis.tickLblPos = False, "low"
    for title, size in ((drawn.title, 1200), (drawn.x_axis.title, 1000), (drawn.y_axis.title, 1000)):
        title.overlay = False
        title.tx.rich.p[0].r[0].rPr = CharacterProperties(sz=size, b=size > 1000)
    drawn.x_axis.majorGridlines = None
    drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="D9D9D9"))
    drawn.legend.position, drawn.legend.overlay = "b", False
    drawn.width, drawn.height, drawn.roundedCorners = 18, 10.8, False
    return drawn


def _fitted_axis(axis: Any, page: Page, chart: Chart) -> str:
    """Round bounds close to the lines, where Excel would begin at zero. Returns the ticks' number format."""
    if chart.kind is Kind.BARS:
        return "General"
    values = [value for line in chart.lines for value in page.sheet.numbers(line.column, line.rows)]
    lowest, highest = min(values), max(values)
    least_step = max(highest - lowest, abs(highest) / 20, 1e-6) / _MOST_TICKS
    power = math.floor(math.log10(least_step))
    step = next(size * 10.0**power for size in (1, 2, 5, 10) if size * 10.0**power >= least_step)
    axis.majorUnit = round(step, 12)
    axis.scaling.min = round(math.floor(lowest / step) * step, 12)
    axis.scaling.max = round((math.floor(highest / step) + 1) * step, 12)
    decimals = max(-math.floor(math.log10(step) + 1e-9) - 2 * chart.are_shares, 0)
    return ("#,##0." + "0" * decimals).rstrip(".") + ("%" if chart.are_shares else "")


def _lines(page: Page, chart: Chart) -> Any:
    drawn: Any = ScatterChart(scatterStyle="lineMarker")
    for line in chart.lines:
        values, along = _cells(page, line.column, line.rows), _cells(page, chart.x, line.rows)
        drawn.series.append(_styled(SeriesFactory(values, along, title=printable(line.name)), line))
    xs: list[Any] = [page.sheet.rows[row][chart.x] for line in chart.lines for row in line.rows]
    drawn.x_axis.scaling.min, drawn.x_axis.scaling.max = min(xs) // 5 * 5, max(xs) // 5 * 5 + 5 * bool(max(xs) % 5)
    return drawn


def _styled(series: Any, line: Line) -> Any:
    series.smooth = False
    if line.stroke is Stroke.POINTS:
        series.marker.symbol, series.marker.size = "circle", 4
        series.marker.graphicalProperties = GraphicalProperties(solidFill=line.colour, ln=LineProperties(noFill=True))
        stroke = LineProperties(noFill=True)
    else:
        series.marker.symbol = "none"
        width = 2 * _POINT if line.stroke is Stroke.SOLID else 3 * _POINT // 2
        stroke = LineProperties(solidFill=line.colour, w=width, prstDash=_DASHES.get(line.stroke, "solid"))
    series.graphicalProperties = GraphicalProperties(ln=stroke)
    return series


def _bars(page: Page, chart: Chart) -> Any:
    drawn: Any = BarChart(grouping="stacked", overlap=100, gapWidth=20)
    for line in chart.lines:
        series = SeriesFactory(_cells(page, line.column, line.rows), title=printable(line.name))
        series.graphicalProperties, series.invertIfNegative = GraphicalProperties(solidFill=line.colour), False
        drawn.series.append(series)
    drawn.set_categories(_cells(page, chart.x, chart.lines[0].rows))
    drawn.x_axis.tickLblSkip = drawn.x_axis.tickMarkSkip = 5 if len(chart.lines[0].rows) < 70 else 10
    return drawn


def _cells(page: Page, column: int, rows: range) -> Reference:
    return Reference(page.page, min_col=column + 1, min_row=page.top + 1 + rows[0], max_row=page.top + 1 + rows[-1])
