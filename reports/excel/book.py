"""A workbook's bytes. The same book always gives the same bytes."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import NamedStyle
from openpyxl.utils.indexed_list import IndexedList

from reports.archives import disk_faults_raised
from reports.excel.charts import ChartWriter, add_charts
from reports.excel.page import HEADINGS, Page, font
from reports.house_style import HouseStyle
from reports.sheets.sheet import Sheet
from reports.text import printable

# The sheet of this key gets the charts of all others.
CHARTS = "charts"
_NO_DATE = datetime.fromisoformat("2000-01-01")


@dataclass(frozen=True)
class Book:
    """Each chart carries the `source`, and any `notice` of a draft or an embargo."""

    sheets: Sequence[Sheet]
    title: str
    created: datetime | None
    source: str = ""
    notice: str = ""
    frozen: bool = True


def write_workbook(book: Book, house_style: HouseStyle) -> bytes:
    workbook: Any = Workbook()
    workbook.remove(workbook.worksheets[0])
    properties = workbook.properties
    properties.title, properties.creator = printable(book.title), printable(house_style.office.name) or None
    properties.language, properties.keywords = house_style.labels.language, house_style.labels("text.keywords")
    properties.subject = house_style.labels("text.subject")
    properties.created = properties.modified = book.created.replace(tzinfo=None) if book.created else _NO_DATE
    # A column's width counts in digits of this font. Where Calibri is missing, its stand-in would shrink printed pages.
    plain = font(house_style, size=10)
    workbook._fonts = IndexedList([plain])
    workbook._named_styles["Normal"].font = plain
    # Screen readers find headings by these built-in styles.
    for level, (name, size) in enumerate(HEADINGS):
        workbook.add_named_style(NamedStyle(name, font(house_style, size=size, bold=True), builtinId=16 + level))
    pages = [
        Page(workbook.create_sheet(house_style.labels(f"sheet.{sheet.key}")), sheet, house_style, frozen=book.frozen)
        for sheet in book.sheets
    ]
    for page in pages:
        page.draw()
        if page.sheet.key == CHARTS:
            add_charts(page, pages, house_style.labels, book.source, book.notice)
    content = io.BytesIO()
    # Workbook.save would stamp the time of writing, and so would the archive.
    with disk_faults_raised():
        ChartWriter(workbook, _UndatedArchive(content, "w")).save()
    return content.getvalue()


class _UndatedArchive(zipfile.ZipFile):
    def writestr(self, zinfo_or_arcname: Any, data: Any, compress_type: Any = None, compresslevel: Any = None) -> None:
        entry = zipfile.ZipInfo(zinfo_or_arcname)
        entry.create_system = 0
        super().writestr(entry, data, zipfile.ZIP_DEFLATED)

    def write(self, filename: Any, arcname: Any = None, compress_type: Any = None, compresslevel: Any = None) -> None:
        self.writestr(arcname, Path(filename).read_bytes())
