"""A document's bytes. The same document always gives the same bytes."""

import io
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Inches

from reports.archives import zipped
from reports.house_style import HouseStyle
from reports.sheets.sheet import TEXT, formatted_rows
from reports.text import printable
from reports.word.blocks import Document, Figure, Style, Table, Text
from reports.word.styles import TABLE_STYLE, blank_document

FIGURE_INCHES = (6.5, 2.5)
# As shares of a table's width. A column of figures needs no more than the second.
_FIRST_COLUMN, _WIDEST_FIGURES, _FIRST_BESIDE_TEXT = 0.22, 0.2, 0.14
# A longer table may run over to the next page.
_MOST_ROWS_KEPT_TOGETHER = 12
_LONGEST_PROPERTY, _BETWEEN_COLUMNS = 255, Inches(0.5)


def write_document(
    document: Document, house_style: HouseStyle, image: Callable[[str], bytes], template: bytes | None
) -> bytes:
    """`image` gives the PNG of a figure's key."""
    writer = _Writer(blank_document(house_style, template), document, house_style)
    for block in document.blocks:
        if isinstance(block, Text):
            writer.text(block)
        elif isinstance(block, Table):
            writer.table(block)
        else:
            writer.figure(block, image(block.key))
    writer.margins(with_footer=template is None)
    return writer.saved()


class _Writer:
    def __init__(self, file: Any, document: Document, house_style: HouseStyle) -> None:
        self._file, self._document, self._house_style = file, document, house_style
        self._numbers: Counter[str] = Counter()
        self._styles = {style: file.styles[style.value].style_id for style in Style}
        page = file.sections[0]
        width = (page.page_width or Inches(8.27)) - (page.left_margin or 0) - (page.right_margin or 0)
        columns = max(map(int, page._sectPr.xpath("w:cols/@w:num")), default=1) or 1
        self._width = (width - (columns - 1) * _BETWEEN_COLUMNS) // columns

    def text(self, text: Text) -> None:
        paragraph = self._styled(self._file.add_paragraph(), text.style)
        if text.term:
            paragraph.add_run(printable(self._house_style.labels("text.term", term=text.term))).bold = True
        paragraph.add_run(printable(text.text))

    def figure(self, figure: Figure, image: bytes) -> None:
        self._caption("figure", figure.chart.title)
        paragraph = self._styled(self._file.add_paragraph(), Style.CELL)
        paragraph.paragraph_format.keep_with_next = True
        shape = paragraph.add_run().add_picture(io.BytesIO(image), Emu(min(self._width, Inches(FIGURE_INCHES[0]))))
        shape._inline.attrib.update({"distL": "0", "distR": "0"})  # LibreOffice would indent it otherwise.
        shape._inline.docPr.set("descr", printable(figure.chart.alternative))
        self.text(Text(Style.SMALL, self._document.source))

    def table(self, block: Table) -> None:
        sheet = block.sheet
        self._caption("table", block.caption)
        table = self._file.add_table(0, len(sheet.headers), TABLE_STYLE)
        table.autofit = False
        for column, share in zip(table.columns, _shares(sheet.formats), strict=True):
            column.width = Emu(round(share * self._width))
        rows = [sheet.headers, *formatted_rows(sheet)]
        has_sentences = TEXT in sheet.formats[1:]
        for index, texts in enumerate(rows):
            row = table.add_row()
            for name in ("w:cantSplit", "w:tblHeader")[: 1 if index else 2]:
                row._tr.get_or_add_trPr().append(OxmlElement(name))
            is_kept = not index or (len(rows) <= _MOST_ROWS_KEPT_TOGETHER and not has_sentences)
            for cell, text, code in zip(row.cells, texts, sheet.formats, strict=True):
                paragraph = self._styled(cell.paragraphs[0], Style.CELL)
                paragraph.add_run(printable(text if code == TEXT or not index else text.replace("-", "−")))
                paragraph.paragraph_format.keep_with_next = is_kept and index < len(rows) - 1
                paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if code == TEXT else WD_ALIGN_PARAGRAPH.RIGHT
                cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.TOP if index else WD_CELL_VERTICAL_ALIGNMENT.BOTTOM

    def margins(self, *, with_footer: bool) -> None:
        """A template keeps its own headers and footers, and any notice goes below what its headers have."""
        page = self._file.sections[0]
        for header in self._headers(page) if self._document.notice else ():
            paragraph = header.paragraphs[0] if with_footer else header.add_paragraph()
            self._styled(paragraph, Style.NOTICE).add_run(printable(self._document.notice))
        if with_footer:
            paragraph = self._styled(page.footer.paragraphs[0], Style.SMALL)
            names = filter(None, (self._house_style.office.name, self._document.title, " "))
            paragraph.add_run(printable("  |  ".join(names)))
            _add_field(paragraph, "PAGE", "1")
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def saved(self) -> bytes:
        properties, labels = self._file.core_properties, self._house_style.labels
        properties.title = printable(self._document.title)[:_LONGEST_PROPERTY]
        properties.author = properties.last_modified_by = printable(self._house_style.office.name)[:_LONGEST_PROPERTY]
        properties.subject, properties.keywords = labels("text.subject"), labels("text.keywords")
        properties.language, properties.comments = labels("text.language_tag"), ""
        properties.created = properties.modified = self._document.created
        self._file.save(content := io.BytesIO())
        # python-docx stamps the time of writing on each entry.
        with zipfile.ZipFile(content) as archive:
            return zipped({name: archive.read(name) for name in archive.namelist()})

    def _headers(self, page: Any) -> Iterator[Any]:
        yield page.header
        if page.different_first_page_header_footer:
            yield page.first_page_header
        if self._file.settings.odd_and_even_pages_header_footer:
            yield page.even_page_header

    def _caption(self, kind: str, title: str) -> None:
        """Numbered by a field, so that Word renumbers when the office adds a figure."""
        labels, paragraph = self._house_style.labels, self._styled(self._file.add_paragraph(), Style.CAPTION)
        paragraph.paragraph_format.keep_with_next = True  # A template's own style may not say so.
        self._numbers[kind] += 1
        paragraph.add_run(labels(f"text.{kind}"))
        _add_field(paragraph, rf"SEQ {labels(f'text.{kind}').strip()} \* ARABIC", str(self._numbers[kind]))
        paragraph.add_run(labels("text.after_number") + printable(title))

    def _styled(self, paragraph: Any, style: Style) -> Any:
        paragraph._p.style = self._styles[style]  # Setting it by name would search all the styles each time.
        return paragraph


def _shares(formats: Any) -> list[float]:
    count = len(formats) - 1
    each = (
        (1 - _FIRST_BESIDE_TEXT) / count if TEXT in formats[1:] else min((1 - _FIRST_COLUMN) / count, _WIDEST_FIGURES)
    )
    return [1 - each * count, *[each] * count]


def _add_field(paragraph: Any, instruction: str, value: str) -> None:
    field = OxmlElement("w:fldSimple", {qn("w:instr"): instruction})
    field.append(paragraph.add_run(value)._r)
    paragraph._p.append(field)
