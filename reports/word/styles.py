"""A blank Word document with all our styles. In an office's own template, its styles go before ours."""

import io
import zipfile
from typing import Any, NamedTuple

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart
from docx.shared import Mm, Pt, RGBColor

from reports.house_style import HouseStyle
from reports.word.blocks import Style
from schemas.errors import InputError, refusal

TABLE_STYLE = "Figures Table"
_TEMPLATE_TYPE = b"application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_WORD = "http://schemas.microsoft.com/office/word"
_MOST_UNPACKED_BYTES = 50_000_000
_GREY, _RED, _W = "505050", "B3261E", nsdecls("w")
_BUILT_IN = frozenset(Style) - {Style.FINDING, Style.SMALL, Style.CELL, Style.NOTICE}


class _Look(NamedTuple):
    """Sizes are in points. With no `colour` it is black, and with `is_accented` it has the office's."""

    size: float
    before: float = 0
    after: float = 0
    is_bold: bool = False
    colour: str | None = None
    is_accented: bool = False
    stays_with_next: bool = False


_LOOKS = {
    Style.TITLE: _Look(20, 0, 4, True, is_accented=True),
    Style.SUBTITLE: _Look(10.5, 0, 4, colour=_GREY),
    Style.SECTION: _Look(13, 11, 3, True, is_accented=True, stays_with_next=True),
    Style.SUBSECTION: _Look(11, 8, 2, True, is_accented=True, stays_with_next=True),
    Style.FINDING: _Look(10, 0, 3, True, stays_with_next=True),
    Style.TEXT: _Look(10, 0, 5),
    Style.POINT: _Look(10, 0, 3),
    Style.REASON: _Look(10, 1, 5, colour=_GREY),
    Style.CAPTION: _Look(9, 6, 2, True, stays_with_next=True),
    Style.SMALL: _Look(8.5, 2, 3, colour=_GREY),
    Style.CELL: _Look(9, 1.5, 1.5),
    Style.NOTICE: _Look(9, 0, 4, True, _RED),
}


def blank_document(house_style: HouseStyle, template: bytes | None) -> Any:
    document: Any = docx.Document(io.BytesIO(_as_document(template)) if template else None)
    body = document.element.body
    for child in [child for child in body if child.tag != qn("w:sectPr")]:
        body.remove(child)
    if template is None:
        _set_up(document, house_style)
    names = {style.name for style in document.styles}
    for style in (style for style in Style if style not in names):
        _add_style(document, style, house_style)
    if TABLE_STYLE not in names:
        document.styles.element.append(_table_style(house_style))
    _set_language(document)
    return document


def check_template(template: bytes, source: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(template)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise refusal(source, "word-template-too-large", limit=_MOST_UNPACKED_BYTES // 10**6)
        if not docx.Document(io.BytesIO(_as_document(template))).sections:
            raise refusal(source, "word-template-unreadable")
    except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError) as error:
        raise error if isinstance(error, InputError) else refusal(source, "word-template-unreadable") from None


def _as_document(template: bytes) -> bytes:
    """A .dotx differs from a .docx in its content type alone, and python-docx takes only the second."""
    with zipfile.ZipFile(io.BytesIO(template)) as source, zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            part = source.read(name)
            is_index = name == "[Content_Types].xml"
            copy.writestr(
                name, part.replace(_TEMPLATE_TYPE, CONTENT_TYPE.WML_DOCUMENT_MAIN.encode()) if is_index else part
            )
    return content.getvalue()


def _set_up(document: Any, house_style: HouseStyle) -> None:
    """python-docx's blank has American paper, a preview picture and over 160 styles, which slow each lookup."""
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(22)
    page.top_margin, page.bottom_margin, page.header_distance, page.footer_distance = Mm(20), Mm(19), Mm(10), Mm(10)
    for style in list(document.styles):
        if style.element.get(qn("w:default")) is None:
            style.delete()
    for part, kind in ((document.part.package, "thumbnail"), (document.part, "stylesWithEffects")):
        for key in [key for key, link in part.rels.items() if link.reltype.endswith(kind)]:
            del part.rels[key]
    document.part.numbering_part.element.clear()
    for old in document.settings.element.xpath("w:zoom | w:compat/* | w:savePreviewPicture"):
        old.getparent().remove(old)
    mode = f'<w:compatSetting {_W} w:name="compatibilityMode" w:uri="{_WORD}" w:val="15"/>'
    document.settings.element.xpath("w:compat")[0].append(parse_xml(mode))
    normal = document.styles["Normal"]
    normal.font.name, normal.paragraph_format.line_spacing = "Arial", 1.05
    normal.element.rPr.rFonts.set(qn("w:eastAsia"), house_style.labels("text.font"))


def _add_style(document: Any, name: Style, house_style: HouseStyle) -> None:
    look, style = _LOOKS[name], document.styles.add_style(name.value, WD_STYLE_TYPE.PARAGRAPH, name in _BUILT_IN)
    style.base_style, style.quick_style = document.styles.default(WD_STYLE_TYPE.PARAGRAPH), True
    style.font.size, style.font.bold = Pt(look.size), look.is_bold
    # A colour that needs black text upon it is too light to be read as text itself.
    is_readable = house_style.header_text == "FFFFFF"
    if colour := house_style.colour(0) if look.is_accented and is_readable else look.colour:
        style.font.color.rgb = RGBColor.from_string(colour)
    layout = style.paragraph_format
    layout.space_before, layout.space_after, layout.keep_with_next = (
        Pt(look.before),
        Pt(look.after),
        look.stays_with_next,
    )
    if name in (Style.SECTION, Style.SUBSECTION):
        style.element.pPr.append(parse_xml(f'<w:outlineLvl {_W} w:val="{int(name is Style.SUBSECTION)}"/>'))
    if name is Style.POINT:
        style.element.pPr.get_or_add_numPr().get_or_add_numId().val = _add_bullets(document)
    if name is Style.REASON:
        layout.left_indent = Mm(6)


def _add_bullets(document: Any) -> int:
    """Return the number of a new kind of list."""
    if not any(link.reltype == RELATIONSHIP_TYPE.NUMBERING for link in document.part.rels.values()):
        name, empty = PackURI("/word/numbering.xml"), parse_xml(f"<w:numbering {_W}/>")
        part = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, empty, document.part.package)
        document.part.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    lists = document.part.numbering_part.element
    number = 1 + max(map(int, lists.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    bullets = parse_xml(
        f'<w:abstractNum {_W} w:abstractNumId="{number}"><w:lvl w:ilvl="0"><w:start w:val="1"/>'
        '<w:numFmt w:val="bullet"/><w:lvlText w:val="•"/><w:lvlJc w:val="left"/>'
        '<w:pPr><w:ind w:left="340" w:hanging="340"/></w:pPr></w:lvl></w:abstractNum>'
    )
    lists.insert(len(lists.xpath("w:numPicBullet | w:abstractNum")), bullets)
    return int(lists.add_num(number).numId)


def _table_style(house_style: HouseStyle) -> Any:
    rule = 'w:val="single" w:sz="4" w:space="0" w:color="BFBFBF"'
    return parse_xml(
        f'<w:style {_W} w:type="table" w:customStyle="1" w:styleId="FiguresTable"><w:name w:val="{TABLE_STYLE}"/>'
        f"<w:tblPr><w:tblBorders><w:bottom {rule}/><w:insideH {rule}/></w:tblBorders>"
        '<w:tblCellMar><w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar></w:tblPr>'
        f'<w:tblStylePr w:type="firstRow"><w:rPr><w:b/><w:color w:val="{house_style.header_text}"/></w:rPr>'
        f'<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{house_style.colour(0)}"/></w:tcPr></w:tblStylePr>'
        "</w:style>"
    )


def _set_language(document: Any) -> None:
    """Screen readers and spelling checkers go by it."""
    for language in document.styles.element.xpath("w:docDefaults//w:lang"):
        # If digits counted as Japanese, LibreOffice would break a line within a number.
        language.set(qn("w:val"), "en-GB")
        language.set(qn("w:eastAsia"), "ja-JP")
