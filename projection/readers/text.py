"""Bytes as text, and text as rows of fields."""

import codecs
import csv
import io
import re
from collections import Counter

from projection.readers.grid import Grid
from schemas.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text, with plain line ends."""
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding)
    except (UnicodeError, LookupError) as error:
        fault = f"it cannot be read as {encoding} text ({error})"
        raise InputError.at(source, fault, "Save it as CSV in UTF-8, or name its encoding with --encoding") from None
    if "\0" in text:
        raise InputError.at(source, "it is not a text file", "Save it as CSV in UTF-8")
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        match = from_bytes(content, cp_isolation=["cp1252", "cp932", "cp949"]).best()
        return match.encoding if match else "cp1252"
    return "utf-8"


def split_rows(text: str, source: str) -> Grid:
    """Fields by the separator that the rows agree on, or by runs of spaces as in the HFD's files."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))
    separator = declared[1] if declared else _separator(lines)
    if separator is None:
        return Grid(source, [(number, line.split()) for number, line in enumerate(lines, start=1)])
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for fields in reader:
            rows.append((number, [field.strip() for field in fields]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError.at(f"{source}, row {number}", str(error), "Check its quotation marks") from None
    return Grid(source, rows)


def _separator(lines: list[str]) -> str | None:
    """Commas come last, because they may be decimal marks."""
    filled = [line for line in lines if line.strip()]
    sample = [re.sub(r'"[^"]*"', "", line) for line in filled[:: max(len(filled) // 200, 1)]]
    for separator in _SEPARATORS:
        counts = Counter(line.count(separator) for line in sample)
        spaced_decimals = separator == "," and all(re.fullmatch(r"[^,]*(\s-?\d+,\d+)*\s*", x) for x in sample[-3:])
        if counts[0] < len(sample) / 2 and not (spaced_decimals and counts[0]):
            return separator
    return None
