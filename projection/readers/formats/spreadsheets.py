"""Workbooks: .xlsx, .ods and .xls.

A sheet is read into a dense array, so its extent is measured first. One cell in the far corner would
otherwise take more memory than any machine has.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from xml.parsers import expat

from projection.readers.formats.grid import Grid, as_text, column_number
from projection.readers.formats.limits import check_cells, check_unpacked
from schemas.errors import InputError, refusal
from schemas.messages import Message

_CELL = re.compile(rb"<(?:\w{1,9}:)?c[ />]")
_ROW = re.compile(rb"<(?:\w{1,9}:)?row[ />]")
_PLACE = re.compile(rb"""\s(?:r|ref)\s*=\s*["'](?:[A-Za-z]{0,9}\d{0,12}:)?([A-Za-z]{0,9})(\d{1,12})["']""")
_ERROR = re.compile(rb'(<(?:\w{1,9}:)?c\s[^<>]{0,200}?\bt=)"e"')
_ODD_SIZE = re.compile(rb'<(?:\w{1,9}:)?dimension ref="(?![A-Z]+[0-9]+(?::[A-Z]+[0-9]+)?")[^<>]{0,200}/>')


def is_workbook(parts: Sequence[str]) -> bool:
    return "content.xml" in parts or "xl/workbook.xml" in parts


def open_zipped(content: bytes, source: str) -> dict[str, Callable[[], Grid]]:
    from python_calamine import CalamineWorkbook

    with damage_named(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), source)
        if not is_workbook(archive.namelist()):
            raise refusal(source, "zip-no-workbook")
        needs_mending = False
        for entry in archive.infolist():
            part = archive.read(entry)  # Reading every part also shows up one that is larger than it claims.
            measure = _ods_extent if entry.filename == "content.xml" else _xlsx_extent
            check_cells(measure(part, source), source)
            needs_mending |= _mended(part) != part
        book = CalamineWorkbook.from_filelike(_repacked(archive) if needs_mending else io.BytesIO(content))

    def read(name: str) -> Grid:
        with damage_named(source):
            return _grid(source, name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))

    return _some({name: partial(read, name) for name in book.sheet_names}, source)


def _mended(part: bytes) -> bytes:
    """calamine gives an error such as #REF! as an empty cell, and refuses a sheet whose size is given as `1:8`."""
    if (start := part.find(b"sheetData")) < 0:
        return part
    cells = _ERROR.sub(rb'\1"str"', part[start:]) if b'"e"' in part else part[start:]
    return _ODD_SIZE.sub(b"", part[:start]) + cells


def _repacked(archive: zipfile.ZipFile) -> io.BytesIO:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, _mended(archive.read(name)))
    content.seek(0)
    return content


def open_xls(content: bytes, source: str) -> dict[str, Callable[[], Grid]]:
    """By xlrd, which keeps rows ragged and so needs no measuring."""
    import xlrd

    with damage_named(source):
        book = xlrd.open_workbook(file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: "xlrd.sheet.Cell") -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return "#ERROR!" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    def read(name: str) -> Grid:
        with damage_named(source):
            sheet = book.sheet_by_name(name)
            check_cells(sheet.nrows * sheet.ncols, source)
            return _grid(source, name, [list(map(value, row)) for row in sheet.get_rows()])

    return _some({name: partial(read, name) for name in book.sheet_names()}, source)


def _some(sheets: dict[str, Callable[[], Grid]], source: str) -> dict[str, Callable[[], Grid]]:
    if not sheets:
        raise refusal(source, "workbook-no-sheets")
    return sheets


def _grid(source: str, sheet: str, rows: Sequence[Sequence[object]]) -> Grid:
    numbered = [(number, list(map(as_text, row))) for number, row in enumerate(rows, start=1)]
    place = Message("at-sheet", source=source, sheet=sheet)
    return Grid(place, numbered, Message("kind-sheet", sheet=sheet), sheet=sheet)


@contextmanager
def damage_named(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parsers raise all sorts, and a Rust panic is no Exception.
        raise refusal(source, "damaged-workbook", reason=type(error).__name__) from None


def _xlsx_extent(part: bytes, source: str) -> int:
    """Rows times columns, by the largest place that the sheet names or claims."""
    if b"sheetData" not in part:
        return 0
    check_cells(part.count(b"<") // 8, source)
    start = part.index(b"sheetData")
    claimed = re.search(rb"<(?:\w{1,9}:)?dimension[^>]{0,200}", part[:start])
    cells = part[start : part.rindex(b"sheetData")]
    rows, columns = 0, {b"A"}
    for place in _PLACE.finditer((claimed[0] if claimed else b"") + cells):
        rows = max(rows, int(place[2]))
        columns.add(place[1].upper())
    width = max(column_number(name.decode()) for name in columns)
    # A cell or row without a place follows the one before.
    counts = [len(_CELL.findall(row)) for row in _ROW.split(cells)]
    return max(rows, len(counts)) * max(width, *counts)


def _ods_extent(part: bytes, source: str) -> int:
    """Over all sheets, since they are read at once. Empty rows and cells repeat to the sheet's edge, and are free."""
    total = row = column = rows = columns = elements = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal total, row, column, rows, columns, elements
        if name == "table:table":
            total, row, rows, columns = total + rows * columns, 0, 0, 0
        elif name == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif name in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                rows, columns = row, max(columns, column)
        elements += 1
        check_cells(max(total + rows * columns, elements // 4), source)

    def refuse(*_: object) -> None:
        raise ValueError("A workbook has no document type.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse
    parser.Parse(part, True)
    return total + rows * columns
