"""A file of any supported kind as grids. Its content says which kind it is, never its name."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from projection.readers.formats.grid import Grid
from projection.readers.formats.json_stat import read_json_stat
from projection.readers.formats.limits import MOST_UNPACKED_BYTES, check_size, check_unpacked
from projection.readers.formats.pc_axis import read_pc_axis
from projection.readers.formats.sdmx import as_sdmx, declared_separator
from projection.readers.formats.spelling import plain
from projection.readers.formats.spreadsheets import damage_named, is_workbook, open_xls, open_zipped
from projection.readers.formats.text import decode, detect_encoding, split_rows
from schemas.errors import refusal
from schemas.messages import Message

# By sheet name, which is empty for a file of one table. A sheet is read only when it is called for.
Sheets = dict[str, Callable[[], Grid]]
_MOST_MEMBERS = 100
_PC_AXIS = r"(?m)^(CHARSET|AXIS-VERSION|MATRIX|STUB|HEADING|DECIMALS) ?="


def open_sheets(content: bytes, source: str, encoding: str | None = None, separator: str | None = None) -> Sheets:
    check_size(len(content), source)
    if content.startswith(b"\x1f\x8b"):
        content = _gunzipped(content, source)
    if content.startswith(b"PK\x03\x04"):
        return _open_archive(content, source, encoding, separator)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return open_xls(content, source)
    if content.startswith(b"%PDF"):
        raise refusal(source, "is-pdf")
    if declared := re.search(rb'(?m)^CODEPAGE="([\w-]+)"', content[:5000]):
        encoding = encoding or (None if content.startswith(b"\xef\xbb\xbf") else declared[1].decode())
    encoding = encoding or detect_encoding(content)
    grid = _read_text(decode(content, source, encoding), source, separator)
    return {"": lambda: replace(grid, kind=Message("kind-in-encoding", kind=grid.kind, encoding=encoding))}


def _open_archive(content: bytes, source: str, encoding: str | None, separator: str | None) -> Sheets:
    """A workbook, or zipped files, each of which counts as a sheet."""
    with damage_named(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if is_workbook(archive.namelist()):
            return open_zipped(content, source)
        check_unpacked(sum(entry.file_size for entry in archive.infolist()), source)
        names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]
        if not 0 < len(names) <= _MOST_MEMBERS:
            raise refusal(source, "zip-of-many", count=len(names))
        members = {name: archive.read(name) for name in names}

    def read(name: str) -> Grid:
        member = Message("at-member", source=source, name=name)
        if members[name].startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
            raise refusal(member, "zip-within-zip")
        return open_sheets(members[name], member, encoding, separator)[""]()

    return {name: partial(read, name) for name in names}


def open_grid(content: bytes, source: str) -> Grid:
    """The first sheet."""
    return next(iter(open_sheets(content, source).values()))()


def sheets_to_try(sheets: Sheets, chosen: str | None, measure: str, source: str) -> list[str]:
    """The one that was chosen, or the one named after the measure, as in the template, or else all."""
    wanted = [find_sheet(sheets, chosen, source)] if chosen else list(sheets)
    return [sheet for sheet in wanted if plain(sheet) == measure] or wanted


def find_sheet(sheets: Sheets, wanted: str, source: str) -> str:
    if wanted in sheets:
        return wanted
    if alike := [name for name in sheets if plain(name) == plain(wanted)]:
        return alike[0]
    raise refusal(source, "no-sheets-at-all" if "" in sheets else "no-such-sheet", sheet=wanted, sheets=list(sheets))


def _read_text(text: str, source: str, separator: str | None) -> Grid:
    start = text[:20_000].lstrip()
    if start.startswith("<") and re.search(r"(?i)<(!doctype html|html|head|body|form|script|table)\b", start):
        if re.search(r"(?i)password|log ?-?in\b|sign ?-?in\b|anmeld|connexion|ログイン|로그인", text[:500_000]):
            raise refusal(source, "is-sign-in-page")
        raise refusal(source, "is-web-page")
    if start.startswith("<?xml"):
        raise refusal(source, "is-xml")
    if re.match(r'\{\s*"', start):
        return read_json_stat(text, source)
    if len(re.findall(_PC_AXIS, start)) >= 2:
        return read_pc_axis(text, source)
    return as_sdmx(split_rows(text, source, separator or declared_separator(start)))


def _gunzipped(content: bytes, source: str) -> bytes:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        unpacked = unpacker.decompress(content, MOST_UNPACKED_BYTES + 1)
    except zlib.error:
        unpacked = b""
    check_unpacked(len(unpacked), source)
    if not unpacker.eof or unpacker.unused_data.strip(b"\0"):
        raise refusal(source, "damaged-gzip")
    return unpacked
