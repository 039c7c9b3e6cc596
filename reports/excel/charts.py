"""A workbook's charts, gathered on one sheet."""

from collections.abc import Sequence
from typing import Any

from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.writer.excel import ExcelWriter

from reports.excel.chart_drawing import HEIGHT, WIDTH, Drawing, Workings
from reports.excel.page import Page, cell_text
from reports.labels import Labels
from reports.sheets.chart_text import captioned
from reports.sheets.sheet import Chart, Kind

_ROWS_PER_CHART, _COLUMNS_PER_CHART, _CHARTS_PER_PAGE = 24, 11, 8
_ROW_HEIGHT = 15
_CENTIMETRES_PER_POINT = 2.54 / 72


def add_charts(target: Page, pages: Sequence[Page], labels: Labels, source: str, notice: str) -> None:
    """Two abreast, and eight to an upright printed page. Their workings lie to the right, and are not printed."""
    charts = [
        (page, chart)
        for page in pages
        for chart in captioned(page.sheet, labels, source, notice)
        if chart.kind is not Kind.HEAT_MAP
    ]
    last_column, last_row = 2 * _COLUMNS_PER_CHART, target.top + (len(charts) + 1) // 2 * _ROWS_PER_CHART
    target.write_column(last_column + 2, [labels("chart.workings")])
    workings = Workings(target, last_column + 3)
    for index, (page, chart) in enumerate(charts):
        row, column = target.top + 1 + index // 2 * _ROWS_PER_CHART, 1 + index % 2 * _COLUMNS_PER_CHART
        drawn = _Drawn(chart, Drawing(page, chart, workings).markup())
        target.page.add_chart(drawn, f"{get_column_letter(column)}{row}")
        if index and index % _CHARTS_PER_PAGE == 0:
            target.page.row_breaks.append(Break(id=row - 2))
    for row in range(target.top, last_row + 1):
        target.page.row_dimensions[row].height = _ROW_HEIGHT
    target.page.page_setup.orientation = "portrait"
    target.page.print_area = f"A1:{get_column_letter(last_column)}{last_row}"


class _Drawn(ChartBase):
    width: Any = WIDTH * _CENTIMETRES_PER_POINT
    height = HEIGHT * _CENTIMETRES_PER_POINT

    def __init__(self, chart: Chart, markup: str) -> None:
        super().__init__()
        self.described, self.markup = chart, markup


class _Frames(SpreadsheetDrawing):
    """openpyxl has no way to give a chart's frame its text alternative."""

    __elements__ = SpreadsheetDrawing.__elements__  # They are not inherited.

    def _chart_frame(self, idx: int) -> Any:
        frame, chart = super()._chart_frame(idx), self.charts[idx - 1].described  # type: ignore[misc]
        names = frame.nvGraphicFramePr.cNvPr
        names.title, names.descr = cell_text(chart.title), cell_text(chart.alternative)
        return frame


class ChartWriter(ExcelWriter):
    """Saves a workbook whose charts came from `add_charts`."""

    _archive: Any
    _charts: list[_Drawn]

    def _write_drawing(self, drawing: Any) -> None:
        frames: Any = _Frames()
        frames.charts = drawing.charts
        super()._write_drawing(frames)  # type: ignore[misc]
        drawing._id = frames._id

    def _write_charts(self) -> None:
        for chart in self._charts:
            self._archive.writestr(chart.path[1:], f'<?xml version="1.0" encoding="UTF-8"?>\n{chart.markup}')
            self.manifest.append(chart)
