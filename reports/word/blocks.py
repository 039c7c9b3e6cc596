"""The pieces that a document is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from reports.sheets.sheet import Chart, Sheet


class Style(StrEnum):
    """By Word's names, so that an office's own template can give each its look."""

    TITLE = "Title"
    SUBTITLE = "Subtitle"
    SECTION = "Heading 1"
    SUBSECTION = "Heading 2"
    FINDING = "Finding"
    TEXT = "Body Text"
    POINT = "List Bullet"
    REASON = "Quote"
    CAPTION = "Caption"
    SMALL = "Source"
    CELL = "Table Text"
    NOTICE = "Notice"


@dataclass(frozen=True)
class Text:
    """A paragraph. Any `term` comes first, in bold."""

    style: Style
    text: str
    term: str = ""


@dataclass(frozen=True)
class Table:
    caption: str
    sheet: Sheet


@dataclass(frozen=True)
class Figure:
    """`key` is the chart's among those of the run."""

    key: str
    sheet: Sheet
    chart: Chart


Block = Text | Table | Figure


@dataclass(frozen=True)
class Document:
    """`notice` is for the top of every page, and `source` goes under each figure."""

    title: str
    created: datetime
    notice: str
    source: str
    blocks: Sequence[Block]
