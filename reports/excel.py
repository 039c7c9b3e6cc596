"""The one writer that draws every sheet."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.table import Table, TableColumn, TableStyleInfo
from openpyxl.writer.excel import ExcelWriter

from reports import layout
from reports.excel_charts import add_charts
from reports.labels import Labels
from reports.sheet import TEXT, Sheet
from reports.text import printable
from reports.theme import colour

NOT_AVAILABLE = "[x]"
_FONT = "Arial"
_ROW_HEIGHT = 14


def write_workbook(sheets: Sequence[Sheet], labels: Labels, *, title: str, created: datetime) -> bytes:
    book = Workbook(write_only=True)
    book.properties.title = printable(title)
    book.properties.created = book.properties.modified = created.replace(tzinfo=None)
    for sheet in sheets:
        _Page(book.create_sheet(labels(f"sheet.{sheet.key}")), sheet, labels).draw()
    content = io.BytesIO()
    # Workbook.save would stamp the time of writing, and so would the archive.
    ExcelWriter(book, _UndatedArchive(content, "w")).save()
    return content.getvalue()


class _UndatedArchive(zipfile.ZipFile):
    def writestr(self, zinfo_or_arcname: Any, data: Any, compress_type: Any = None, compresslevel: Any = None) -> None:
        entry = zipfile.ZipInfo(zinfo_or_arcname)
        entry.create_system = 0
        super().writestr(entry, data, zipfile.ZIP_DEFLATED)

    def write(self, filename: Any, arcname: Any = None, compress_type: Any = None, compresslevel: Any = None) -> None:
        self.writestr(arcname, Path(filename).read_bytes())


class _Page:
    def __init__(self, page: Any, sheet: Sheet, labels: Labels) -> None:
        self.page, self.sheet = page, sheet
        self.headers = layout.distinct(_cell_text(" ".join(header.split())) for header in sheet.headers)
        self.widths = layout.column_widths(sheet)
        has_gaps = any(value != value for row in sheet.rows for value in row)
        self.title = labels(f"title.{sheet.key}")
        self.lines = layout.wrapped([*sheet.lines, *[labels("text.empty_cells")] * has_gaps])
        self.top = len(self.lines) + 2
        self._cells: dict[tuple[int, str], Cell] = {}

    def draw(self) -> None:
        self._set_up()
        self.page.append([self._text(self.title, Font(name=_FONT, size=14, bold=True))])
        for line in self.lines:
            self.page.append([self._text(line, Font(name=_FONT, size=10))])
        if not self.sheet.rows:
            return
        self._append_header()
        for index, row in enumerate(self.sheet.rows):
            self._append_row(index, row)
        self._add_table()
        add_charts(self.page, self.sheet, self.top)

    def _set_up(self) -> None:
        page = self.page
        for column, width in enumerate(self.widths, start=1):
            page.column_dimensions[get_column_letter(column)].width = width
        if self.sheet.rows:
            page.freeze_panes = f"{get_column_letter(self.sheet.label_columns + 1)}{self.top + 1}"
            page.print_title_rows = f"{self.top}:{self.top}"
        page.sheet_view.showGridLines = False
        page.page_setup.orientation, page.page_setup.paperSize = "landscape", 9
        page.page_setup.fitToHeight = 0
        page.sheet_properties.pageSetUpPr.fitToPage = True

    def _text(self, text: str, font: Font) -> Cell:
        cell: Cell = WriteOnlyCell(self.page, _cell_text(text))
        cell.data_type, cell.font = "s", font
        return cell

    def _append_header(self) -> None:
        cells = [self._text("", Font(name=_FONT, size=10, bold=True, color="FFFFFF")) for _ in self.headers]
        for column, (cell, header, code) in enumerate(zip(cells, self.headers, self.sheet.formats, strict=True)):
            cell.value, cell.data_type = header, "s"
            cell.fill = PatternFill("solid", fgColor=colour(0))
            cell.alignment = self._alignment(column, code, wrap=True, vertical="bottom")
        self.page.row_dimensions[self.top].height = 4 + _ROW_HEIGHT * layout.lines_needed(self.headers, self.widths)
        self.page.append(cells)

    def _append_row(self, index: int, row: Sequence[Any]) -> None:
        cells = []
        for column, (value, code) in enumerate(zip(row, self.sheet.formats, strict=True)):
            if code != TEXT and self.sheet.row_formats:
                code = self.sheet.row_formats[index]
            cell = self._cells.get((column, code)) or self._styled(column, code)
            if isinstance(value, str):
                # Set outright, or openpyxl would take "=1+1" for a formula and "#N/A" for an error.
                cell.value, cell.data_type = _cell_text(value), "s"
            else:
                cell.value = value if value == value else NOT_AVAILABLE
            cells.append(cell)
        if layout.WIDEST in self.widths and (lines := layout.lines_needed(row, self.widths)) > 1:
            self.page.row_dimensions[self.top + 1 + index].height = min(_ROW_HEIGHT * lines, 409)
        self.page.append(cells)

    def _styled(self, column: int, code: str) -> Cell:
        """Styling a cell costs more than writing it, so each column's cell is styled once and reused."""
        cell: Cell = WriteOnlyCell(self.page)
        cell.font, cell.number_format = Font(name=_FONT, size=10), "General" if code == TEXT else code
        cell.alignment = self._alignment(column, code, wrap=code == TEXT, vertical="top")
        self._cells[column, code] = cell
        return cell

    def _alignment(self, column: int, code: str, *, wrap: bool, vertical: Any) -> Alignment:
        """Text that follows a number is indented, or the two would touch."""
        after_number = code == TEXT and column > 0 and self.sheet.formats[column - 1] != TEXT
        return Alignment("left" if code == TEXT else "right", vertical, wrap_text=wrap, indent=int(after_number))

    def _add_table(self) -> None:
        corner = f"{get_column_letter(len(self.headers))}{self.top + len(self.sheet.rows)}"
        table = Table(displayName=f"table_{self.sheet.key}", ref=f"A{self.top}:{corner}")
        table.tableColumns = [TableColumn(id=number, name=name) for number, name in enumerate(self.headers, start=1)]
        table.tableStyleInfo = TableStyleInfo(name="TableStyleLight1", showRowStripes=False)
        self.page.tables.add(table)


def _cell_text(text: str) -> str:
    """Excel reads _x0041_ as an escaped character, unless its first underscore is escaped in turn."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text))
