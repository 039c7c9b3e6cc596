"""Bytes as text, and text as rows of fields."""

import codecs
import csv
import io
import re
from collections import Counter

from projection.readers.formats.grid import Grid, Row
from projection.readers.formats.limits import check_cells
from projection.readers.formats.repeats import check_repeated_lines
from schemas.errors import refusal
from schemas.messages import Message, option, word

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Common characters, by which a file in one of these encodings is known.
LEGACY_HINTS = {
    "cp932": "[年齢歳出生率数女男性総計県婚人口子順位]",
    "cp949": "[년연도령세출산생율수여남성계전국시혼인구별]",
}
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text, with plain line ends."""
    encoding = encoding or detect_encoding(content)
    try:
        text = content.decode(encoding)
    except (ValueError, LookupError) as error:
        raise refusal(source, "wrong-encoding", encoding=encoding, reason=str(error)) from None
    if "\0" in text:
        raise refusal(source, "not-text")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _decoded(content, "utf-8") is not None:
        return "utf-8"
    # A table has too little text for statistics to tell these apart, but its few words are predictable.
    texts = {name: text for name in (*LEGACY_HINTS, "cp1252") if (text := _decoded(content, name)) is not None}
    hints = {name: len(re.findall(LEGACY_HINTS[name], texts[name][:100_000])) for name in LEGACY_HINTS if name in texts}
    if any(hints.values()):
        return max(hints, key=hints.__getitem__)
    # Western text seldom has four letters with accents in a row.
    if texts and re.search(rb"[\x80-\xff]{4}", content):
        from charset_normalizer import from_bytes

        sample = b" ".join(re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", content[:5_000])[:500])
        if match := from_bytes(sample, cp_isolation=list(texts)).best():
            return match.encoding
    return "cp1252" if "cp1252" in texts else "latin-1"


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def split_rows(text: str, source: str, separator: str | None = None) -> Grid:
    """Fields by the separator that the rows agree on, or by runs of spaces as in the HFD's files."""
    check_cells(text.count("\n") + max(map(text.count, _SEPARATORS)), source)
    check_repeated_lines(text, source)
    if declared := re.match(r'"?sep=(.)"? *\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = _NAMED_SEPARATORS.get(separator or "", separator) or _detect_separator(text)
    if separator == " ":
        check_cells(sum(1 for _ in re.finditer(r"\s\S", text)) if len(text) > 2e7 else 0, source)
        return Grid(source, _spaced(text.split("\n")), Message("kind-spaced"), separator=separator)
    if len(separator) != 1 or separator in '"\n\r':
        raise refusal(option("separator"), "bad-separator", separator=separator)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, number, known = [], 1, {"": ""}
    try:
        for fields in reader:
            # Labels repeat on every row, and need be held only once.
            rows.append((number, [known.get(field) or known.setdefault(field, field.strip()) for field in fields]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise refusal(Message("at-row", source=source, row=number), "bad-quotes", reason=str(error)) from None
    named = word(_SEPARATORS[separator]) if separator in _SEPARATORS else repr(separator)
    return Grid(source, rows, Message("kind-separated", separator=named), separator=separator)


def _detect_separator(text: str) -> str:
    """Commas come last, because they may be decimal marks."""
    lines = [line[:5000] for line in text[:2_000_000].split("\n") if line.strip()]
    sample = [re.sub(r'"[^"]*"', "q", line) for line in lines[:: max(len(lines) // 200, 1)] if re.search(r"\d", line)]
    for separator in _SEPARATORS:
        used = [line for line in sample if separator in line]
        if len(used) >= len(sample) / 2 > 0 and not (separator == "," and _is_spaced(used)):
            return separator
    return " " if sample else ","


def _is_spaced(lines: list[str]) -> bool:
    """Whether the commas of most lines lie only within numbers that spaces set apart."""

    def spaced(line: str) -> bool:
        fields = line.split()
        return len(fields) > 2 and all(re.fullmatch(r"-?\d+,\d+", field) for field in fields if "," in field)

    return sum(map(spaced, lines)) > len(lines) / 2


def _spaced(lines: list[str]) -> list[Row]:
    """A line of another length than most is a title or a note, and stays whole."""
    rows = [line.split() for line in lines]
    usual = Counter(len(row) for row in rows if row and row[0][0].isalnum()).most_common(1)
    width = usual[0][0] if usual else 0
    return [
        (number, row if not row or len(row) == width or row[0][0].isdigit() else [" ".join(row)])
        for number, row in enumerate(rows, start=1)
    ]
