"""The pieces of a chart in DrawingML, each with its children in the order that the standard prescribes.

They are written as text, since openpyxl would make an object of every value that a chart carries.
"""

from collections.abc import Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from reports.excel.page import cell_text
from reports.house_style import INTERVAL
from reports.sheets.chart_layout import Scale
from reports.sheets.sheet import Line, Role, Stroke
from schemas.rounding import settled

SOFT = "595959"
TEXT_SIZE = 9
_POINT = 12700  # In the drawing's own unit.
_NAMESPACE = "http://schemas.openxmlformats.org/drawingml/2006"
_DASHES = {
    Stroke.SOLID: "solid",
    Stroke.DASHED: "sysDash",
    Stroke.DOTTED: "sysDot",
    Stroke.DASH_DOT: "sysDashDot",
    Stroke.LONG_DASH: "lgDash",
    Stroke.DASH_DOT_DOT: "lgDashDotDot",
}
_HATCHES = dict(zip(_DASHES, (None, "wdUpDiag", "pct20", "wdDnDiag", "ltHorz", "openDmnd"), strict=True))
_NO_LINE = "<a:ln><a:noFill/></a:ln>"
_NO_MARKER = '<c:marker><c:symbol val="none"/></c:marker>'
_UNSEEN = f"<c:spPr><a:noFill/>{_NO_LINE}</c:spPr>"


class Cells(NamedTuple):
    """Part of a column, and the values in it. None is an empty cell."""

    address: str
    values: Sequence[float | None]


class Series(NamedTuple):
    """`look` is the markup between a series' name and its values."""

    name: str
    look: str
    x: Cells
    y: Cells
    is_in_legend: bool = False


class Words(NamedTuple):
    text: str
    size: int = TEXT_SIZE
    colour: str = SOFT
    is_bold: bool = False


class Frame(NamedTuple):
    """Where the plot lies, in shares of the chart's width and height."""

    x: float
    y: float
    w: float
    h: float


def line_look(line: Line) -> str:
    if line.stroke in (Stroke.POINTS, Stroke.RINGS) or len(line.rows) == 1:
        return dot_look(line.colour, 7 if line.stroke is Stroke.RINGS else 4)
    return f"<c:spPr>{_stroke(line.colour, 0.5 if line.role is Role.CROWD else 1.75, line.stroke)}</c:spPr>{_NO_MARKER}"


def dot_look(colour: str, size: int) -> str:
    marker = f"{_values(symbol='circle', size=size)}{area_look(colour)}"
    return f"<c:spPr>{_NO_LINE}</c:spPr><c:marker>{marker}</c:marker>"


def bar_look(line: Line) -> str:
    fill = _fill(line.colour)
    if hatch := _HATCHES[line.stroke]:
        colours = f'<a:fgClr><a:srgbClr val="FFFFFF"/></a:fgClr><a:bgClr><a:srgbClr val="{line.colour}"/></a:bgClr>'
        fill = f'<a:pattFill prst="{hatch}">{colours}</a:pattFill>'
    return f"<c:spPr>{fill}</c:spPr>{_values(invertIfNegative=0)}"


def area_look(colour: str | None) -> str:
    return f"<c:spPr>{_fill(colour)}{_NO_LINE}</c:spPr>" if colour else _UNSEEN


def name_look(point: int, side: str, colour: str, drop: float = 0) -> str:
    """Nothing but the series' name, on the side `l` or `r` of one point. A dashed line may `drop` from there."""

    def shows(name: int) -> str:
        return _values(showLegendKey=0, showVal=0, showCatName=0, showSerName=name, showPercent=0, showBubbleSize=0)

    font = _font(colour, 'wrap="none"')
    label = f"<c:dLbl>{_values(idx=point)}{_UNSEEN}{font}{_values(dLblPos=side)}{shows(1)}</c:dLbl>"
    look = f"<c:spPr>{_NO_LINE}</c:spPr>{_NO_MARKER}<c:dLbls>{label}{shows(0)}</c:dLbls>"
    if drop:
        bar = _values(errDir="y", errBarType="minus", errValType="fixedVal", noEndCap=1, val=settled(drop))
        look += f"<c:errBars>{bar}<c:spPr>{_stroke(SOFT, 0.75, Stroke.DASHED)}</c:spPr></c:errBars>"
    return look


def plot(kind: str, series: Sequence[Series], first: int) -> str:
    """The series of one kind: `area`, `bar`, `line` or `scatter`. They are numbered from `first`."""
    before, after = {
        "area": (_values(grouping="stacked"), ""),
        "bar": (_values(barDir="col", grouping="stacked"), _values(gapWidth=15, overlap=100)),
        "line": (_values(grouping="standard"), _values(marker=1)),
        "scatter": (_values(scatterStyle="lineMarker"), ""),
    }[kind]
    x, y = ("xVal", "yVal") if kind == "scatter" else ("cat", "val")
    straight = _values(smooth=0) if kind in ("line", "scatter") else ""
    listed = "".join(
        f"<c:ser>{_values(idx=number, order=number)}<c:tx><c:v>{_text(one.name)}</c:v></c:tx>{one.look}"
        f"<c:{x}>{_reference(one.x)}</c:{x}><c:{y}>{_reference(one.y)}</c:{y}>{straight}</c:ser>"
        for number, one in enumerate(series, first)
    )
    axes = _values(axId=1) + _values(axId=2)
    return f"<c:{kind}Chart>{before}{_values(varyColors=0)}{listed}{after}{axes}</c:{kind}Chart>"


def category_axis(titles: Sequence[Words], step: float) -> str:
    """The years pass for days, since LibreOffice keeps to a step only on an axis of dates."""
    ticks = _values(auto=0, lblOffset=100, baseTimeUnit="days", majorUnit=int(step), majorTimeUnit="days")
    return f"<c:dateAx>{_axis('b', titles, '', '0')}{ticks}</c:dateAx>"


def value_axis(side: str, titles: Sequence[Words], scale: Scale, *, between: bool = False) -> str:
    """On the side `b` or `l`. Bars lie `between` the ticks of the other axis."""
    decimals = int(scale.form.partition(".")[2][:-1])
    code = f"{'#,##0' if ',' in scale.form else '0'}.{'0' * decimals}".rstrip(".") + "%" * scale.form.endswith("%")
    ticks = _values(crossBetween="between" if between else "midCat", majorUnit=scale.step)
    return f"<c:valAx>{_axis(side, titles, _values(max=scale.high, min=scale.low), code)}{ticks}</c:valAx>"


def legend(series: Sequence[Series], frame: Frame) -> str:
    left_out = "".join(
        f"<c:legendEntry>{_values(idx=number, delete=1)}</c:legendEntry>"
        for number, one in enumerate(series)
        if not one.is_in_legend
    )
    return f"<c:legend>{_values(legendPos='r')}{left_out}{_layout(frame)}{_values(overlay=0)}{_font(SOFT)}</c:legend>"


def chart_space(title: Words, frame: Frame, plots_and_axes: str, key: str) -> str:
    area = f"<c:plotArea>{_layout(frame, _values(layoutTarget='inner'))}{plots_and_axes}{_UNSEEN}</c:plotArea>"
    gaps = _values(plotVisOnly=0, dispBlanksAs="gap")
    return (
        f'<c:chartSpace xmlns:c="{_NAMESPACE}/chart" xmlns:a="{_NAMESPACE}/main">{_values(roundedCorners=0)}'
        f"<c:chart>{_title([title])}{_values(autoTitleDeleted=0)}{area}{key}{gaps}</c:chart>"
        f"<c:spPr>{_fill('FFFFFF')}{_stroke('D9D9D9', 0.5)}</c:spPr></c:chartSpace>"
    )


def _axis(side: str, titles: Sequence[Words], bounds: str, code: str) -> str:
    is_upright = side == "l"
    grid = f"<c:majorGridlines><c:spPr>{_stroke('E2E2E2', 0.5)}</c:spPr></c:majorGridlines>" if is_upright else ""
    return (
        f"{_values(axId=1 + is_upright)}<c:scaling>{_values(orientation='minMax')}{bounds}</c:scaling>"
        f'{_values(delete=0, axPos=side)}{grid}{_title(titles)}<c:numFmt formatCode="{code}" sourceLinked="0"/>'
        f"{_values(majorTickMark='none' if is_upright else 'out', minorTickMark='none', tickLblPos='low')}"
        f"<c:spPr>{_NO_LINE if is_upright else _stroke(INTERVAL, 0.5)}</c:spPr>{_font(SOFT)}"
        f"{_values(crossAx=2 - is_upright, crosses='autoZero')}"
    )


def _reference(cells: Cells) -> str:
    """With the values too, since a preview does not look into the cells."""
    points = "".join(
        f'<c:pt idx="{index}"><c:v>{settled(value):.16g}</c:v></c:pt>'
        for index, value in enumerate(cells.values)
        if value is not None
    )
    cache = f"<c:formatCode>General</c:formatCode>{_values(ptCount=len(cells.values))}{points}"
    return f"<c:numRef><c:f>{escape(cells.address)}</c:f><c:numCache>{cache}</c:numCache></c:numRef>"


def _title(rows: Sequence[Words]) -> str:
    paragraphs = "".join(
        f'<a:p><a:r><a:rPr sz="{row.size}00" b="{row.is_bold:d}">{_fill(row.colour)}</a:rPr>'
        f"<a:t>{_text(row.text)}</a:t></a:r></a:p>"
        for row in rows
    )
    return f"<c:title><c:tx><c:rich><a:bodyPr/>{paragraphs}</c:rich></c:tx>{_values(overlay=0)}</c:title>"


def _layout(frame: Frame, target: str = "") -> str:
    place = _values(xMode="edge", yMode="edge", **{name: round(share, 4) for name, share in frame._asdict().items()})
    return f"<c:layout><c:manualLayout>{target}{place}</c:manualLayout></c:layout>"


def _font(colour: str, body: str = "") -> str:
    letters = f'<a:defRPr sz="{TEXT_SIZE}00" b="0">{_fill(colour)}</a:defRPr>'
    return f"<c:txPr><a:bodyPr {body}/><a:p><a:pPr>{letters}</a:pPr></a:p></c:txPr>"


def _stroke(colour: str, width: float, stroke: Stroke = Stroke.SOLID) -> str:
    return f'<a:ln w="{round(width * _POINT)}" cap="flat">{_fill(colour)}<a:prstDash val="{_DASHES[stroke]}"/></a:ln>'


def _fill(colour: str) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'


def _values(**values: object) -> str:
    return "".join(f'<c:{name} val="{value}"/>' for name, value in values.items())


def _text(text: str) -> str:
    return escape(cell_text(text))
