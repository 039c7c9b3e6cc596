"""Native Excel charts, beside the table that they draw."""

from typing import Any

from openpyxl.chart import Reference, ScatterChart
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.utils import get_column_letter

from reports.sheet import Chart, Sheet
from reports.text import printable

_ROWS_PER_CHART = 24
_POINT = 12700  # In the drawing's own unit.


def add_charts(page: Any, sheet: Sheet, header_row: int) -> None:
    for index, chart in enumerate(sheet.charts):
        anchor = f"{get_column_letter(len(sheet.headers) + 2)}{header_row + 1 + index * _ROWS_PER_CHART}"
        page.add_chart(_line_chart(page, sheet, chart, header_row), anchor)


def _line_chart(page: Any, sheet: Sheet, chart: Chart, header_row: int) -> Any:
    def cells(column: int, rows: range) -> Reference:
        return Reference(page, min_col=column + 1, min_row=header_row + 1 + rows[0], max_row=header_row + 1 + rows[-1])

    drawn: Any = ScatterChart(scatterStyle="lineMarker")
    for line in chart.lines:
        series = SeriesFactory(cells(line.column, line.rows), cells(chart.x, line.rows), title=printable(line.name))
        series.marker.symbol, series.smooth = "none", False
        series.graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=line.colour, w=2 * _POINT))
        drawn.series.append(series)
    along: list[Any] = [sheet.rows[row][chart.x] for line in chart.lines for row in line.rows]
    drawn.x_axis.scaling.min, drawn.x_axis.scaling.max = min(along) // 5 * 5, -(-max(along) // 5) * 5
    drawn.title, drawn.x_axis.title, drawn.y_axis.title = printable(chart.title), chart.x_title, chart.y_title
    for axis, code in ((drawn.x_axis, "0"), (drawn.y_axis, "General")):
        # openpyxl 3.1 hides the axes, and lays titles over the plot, unless told otherwise.
        axis.delete, axis.title.overlay, axis.number_format = False, False, code
        axis.numFmt.sourceLinked = False
    drawn.title.overlay, drawn.x_axis.majorGridlines = False, None
    drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="D9D9D9"))
    drawn.legend.position, drawn.legend.overlay = "b", False
    drawn.width, drawn.height, drawn.roundedCorners = 21, 11, False
    return drawn
