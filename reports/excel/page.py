"""The one writer that draws every sheet."""

import re
from collections.abc import Sequence
from typing import Any

from openpyxl.cell import Cell
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.table import Table, TableColumn, TableStyleInfo

from reports.excel import layout
from reports.house_style import HouseStyle, text_on
from reports.sheets import chart_layout
from reports.sheets.sheet import TEXT, Chart, Formula, Heading, Kind, Link, Sheet
from reports.text import printable
from schemas.rounding import settled

NOT_AVAILABLE = "[x]"
HEADINGS = (("Heading 1", 15), ("Heading 2", 12))
_ROW_HEIGHT = 15
_TALLEST_ROW = 409
_A4 = 9


def font(house_style: HouseStyle, size: int = 11, **style: Any) -> Font:
    return Font(name=house_style.labels("text.font"), size=size, **style)


class Page:
    """`top` is the row of the table's header."""

    def __init__(self, page: Any, sheet: Sheet, house_style: HouseStyle, *, frozen: bool) -> None:
        self.page, self.sheet, self._house_style, self._frozen = page, sheet, house_style, frozen
        self._headers = layout.distinct(cell_text(" ".join(header.split())) for header in sheet.headers)
        self._is_prose = sheet.title is not None
        self._widths = [layout.WIDEST] if self._is_prose else layout.column_widths(sheet)
        lines = list(sheet.lines)
        if any(value != value for row in sheet.rows for value in row):
            lines.append(house_style.labels("text.empty_cells"))
        self._lines = lines if self._is_prose else layout.wrapped(lines)
        self.top = len(self._lines) + 2
        self._styles: dict[tuple[int, str], Any] = {}

    def draw(self) -> None:
        self._set_up()
        self._append_line(
            1, self.sheet.title or self._house_style.labels(f"title.{self.sheet.heading or self.sheet.key}"), 0
        )
        for number, line in enumerate(self._lines, start=2):
            self._append_line(number, line, 1 if isinstance(line, Heading) else None)
        if self.sheet.rows:
            self._append_header()
            for index, row in enumerate(self.sheet.rows):
                self._append_row(index, row)
            self._add_table()
        for chart in self.sheet.charts:
            if chart.kind is Kind.HEAT_MAP:
                self._shade(chart)

    def write_column(self, column: int, values: Sequence[str | float | None]) -> None:
        """Outside the table, from the row of its header down."""
        for row, value in enumerate(values, self.top):
            if isinstance(value, str):
                self.page.cell(row, column, cell_text(value)).data_type = "s"
            elif value is not None:
                self.page.cell(row, column, settled(value))

    def _set_up(self) -> None:
        page, labels = self.page, self.sheet.label_columns
        for column, width in enumerate(self._widths, start=1):
            page.column_dimensions[get_column_letter(column)].width = width
        if self.sheet.rows:
            page.print_title_rows = f"{self.top}:{self.top}"
            if self._frozen:
                page.freeze_panes = f"{get_column_letter(labels + 1)}{self.top + 1}"
        page.sheet_view.showGridLines = False
        page.page_setup.orientation, page.page_setup.paperSize = "landscape", _A4
        page.page_margins = PageMargins(left=0.5, right=0.5, top=0.6, bottom=0.6)
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.fitToHeight, page.page_setup.fitToWidth = 0, layout.pages_across(self.sheet, self._widths)
        if page.page_setup.fitToWidth > 1 and labels:
            page.print_title_cols = f"A:{get_column_letter(labels)}"
        if self.sheet.printed_rows:
            # The lines above the table are printed with its first rows.
            spans = [
                (self.top + 1 + rows[0] if rows[0] else 1, self.top + 1 + rows[-1]) for rows in self.sheet.printed_rows
            ]
            page.print_area = [f"A{first}:{get_column_letter(len(self._widths))}{last}" for first, last in spans]

    def _append_line(self, number: int, text: str, heading: int | None) -> None:
        cell = Cell(self.page, number, 1, cell_text(text))
        cell.data_type, size = "s", 11
        if heading is None:
            cell.font = font(self._house_style)
        else:
            cell.style, size = HEADINGS[heading]
        if self._is_prose:
            cell.alignment = Alignment(wrap_text=True, vertical="top" if heading is None else "bottom")
            lines = layout.lines_needed(
                [text], [layout.WIDEST], (layout.PROSE if heading is None else layout.BOLD) * size / 11
            )
            self.page.row_dimensions[number].height = min(
                lines * (size + 4) + (3 if heading is None else 14), _TALLEST_ROW
            )
        self.page.append([cell])

    def _append_header(self) -> None:
        cells = []
        for column, (header, code) in enumerate(zip(self._headers, self.sheet.formats, strict=True)):
            cell = Cell(self.page, self.top, column + 1, header)
            cell.data_type, cell.font = "s", font(self._house_style, bold=True, color=self._house_style.header_text)
            cell.fill = PatternFill("solid", fgColor=self._house_style.colour(0))
            cell.alignment = self._alignment(column, code, wrap=True, vertical="bottom")
            cell.border = Border(left=Side("medium", color="FFFFFF") if column else None)
            cells.append(cell)
        lines = 2 if self.sheet.is_grid else layout.lines_needed(self._headers, self._widths, layout.BOLD)
        self.page.row_dimensions[self.top].height = min(4 + _ROW_HEIGHT * lines, _TALLEST_ROW)
        self.page.append(cells)

    def _append_row(self, index: int, row: Sequence[Any]) -> None:
        cells, number = [], self.top + 1 + index
        for column, (value, code) in enumerate(zip(row, self.sheet.formats, strict=True)):
            if code != TEXT and self.sheet.row_formats:
                code = self.sheet.row_formats[index]
            style = self._styles.get((column, code)) or self._style(column, code)
            if isinstance(value, str):
                cell = Cell(self.page, number, column + 1, cell_text(value), style)
                cell.data_type = "s"  # Or openpyxl would take "=1+1" for a formula and "#N/A" for an error.
            elif isinstance(value, Link):
                cell = self._link(value, number, column + 1)
            elif isinstance(value, Formula):
                cell = Cell(self.page, number, column + 1, "=" + value.text.format(row=number), style)
            elif isinstance(value, float):
                cell = Cell(self.page, number, column + 1, settled(value) if value == value else NOT_AVAILABLE, style)
            else:
                cell = Cell(self.page, number, column + 1, value, style)
            cells.append(cell)
        if layout.WIDEST in self._widths:
            height = _ROW_HEIGHT * layout.lines_needed(row, self._widths) + 5
            self.page.row_dimensions[number].height = min(height, _TALLEST_ROW)
        self.page.append(cells)

    def _style(self, column: int, code: str) -> Any:
        """Styling a cell costs more than writing it, so each column's style is built once."""
        cell: Any = Cell(self.page, 1, 1)
        cell.font, cell.number_format = font(self._house_style), "General" if code == TEXT else code
        cell.alignment = self._alignment(column, code, wrap=code == TEXT, vertical="top")
        if column in self.sheet.input_columns:
            cell.fill = PatternFill("solid", fgColor="FFF2CC")
        self._styles[column, code] = cell._style
        return cell._style

    def _link(self, link: Link, row: int, column: int) -> Cell:
        cell = Cell(self.page, row, column, link.sheet)
        cell.font = font(self._house_style, underline="single", color="0B4F9E")
        cell.hyperlink = Hyperlink(ref=cell.coordinate, location=f"{quote_sheetname(link.sheet)}!A1")
        return cell

    def _alignment(self, column: int, code: str, *, wrap: bool, vertical: Any) -> Alignment:
        """Text is indented, or it would touch a number before it."""
        return Alignment(
            "left" if code == TEXT else "right", vertical, wrap_text=wrap, indent=int(column > 0 and code == TEXT)
        )

    def _shade(self, chart: Chart) -> None:
        """Excel has no heat map, so the table's own cells are shaded. A line runs under the last observed row."""
        (scale, colours), rows = chart_layout.shades(self.sheet, chart), chart.lines[0].rows
        left, right = (get_column_letter(chart.lines[side].column + 1) for side in (0, -1))
        cells = f"{left}{self.top + 1 + rows[0]}:{right}{self.top + 1 + rows[-1]}"
        for least, colour in list(zip(scale.ticks, colours, strict=False))[::-1]:
            look = DifferentialStyle(font=Font(color=text_on(colour)), fill=PatternFill("solid", bgColor=colour))
            rule = Rule("cellIs", operator="greaterThanOrEqual", formula=[str(least)], stopIfTrue=True, dxf=look)
            self.page.conditional_formatting.add(cells, rule)
        for row, x in zip(rows, self.sheet.numbers(chart.x, rows), strict=True):
            if chart.mark and x < chart.mark.x <= x + 1:
                for cell in self.page[self.top + 1 + row]:
                    cell.border = Border(bottom=Side("thick"))

    def _add_table(self) -> None:
        last = self.top + len(self.sheet.rows)
        table = Table(
            displayName=f"table_{self.sheet.key}", ref=f"A{self.top}:{get_column_letter(len(self._headers))}{last}"
        )
        table.tableColumns = [TableColumn(id=number, name=name) for number, name in enumerate(self._headers, start=1)]
        table.tableStyleInfo = TableStyleInfo(name="TableStyleLight1", showRowStripes=False)
        self.page.tables.add(table)
        for column in self.sheet.input_columns:
            letter, most = get_column_letter(column + 1), "1" if "%" in self.sheet.formats[column] else "3"
            rule = DataValidation("decimal", "0", most, operator="between", showErrorMessage=True)
            rule.add(f"{letter}{self.top + 1}:{letter}{last}")
            self.page.data_validations.append(rule)


def cell_text(text: str) -> str:
    """Excel reads _x0041_ as an escaped character, unless its first underscore is escaped in turn."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text))
