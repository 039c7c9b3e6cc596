"""One chart as an image: its title above, its plot with names or a key, and its source below."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from reports.figures.canvas import INK, POINTS_PER_INCH, Canvas, Point, box, drawing, saved, width_of, wrapped
from reports.house_style import INTERVAL, MUTED
from reports.sheets import chart_layout
from reports.sheets.chart_layout import End, Scale
from reports.sheets.sheet import DASHES, Chart, Kind, Line, Role, Sheet, Stroke

# Sizes of text and distances, in points.
_TITLE, _TEXT, _SMALL = 11, 7.5, 7
_ROW, _LEADER, _SAMPLE, _MARGIN = 10, 10, 20, 10
_LOWEST_PLOT = 90
_GRID, _SOFT, _ALARM = "E2E2E2", "595959", "B3261E"
_HATCHES = dict(zip(DASHES, (None, "/////", ".....", "\\\\\\\\\\", "-----", "xxxx"), strict=True))


class _Caption(NamedTuple):
    """One row of the text above or below the plot."""

    text: str
    size: float
    colour: str
    is_bold: bool

    @property
    def height(self) -> float:
        return 1.4 * self.size


@dataclass(frozen=True)
class _Plot:
    """Where the values go on the canvas."""

    canvas: Canvas
    along: Scale
    up: Scale
    left: float
    top: float
    right: float
    bottom: float

    def x(self, value: float) -> float:
        return self.left + self.along.share(value) * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.bottom - self.up.share(value) * (self.bottom - self.top)

    def points(self, xs: Sequence[float], ys: Sequence[float]) -> list[Point]:
        return [(self.x(x), self.y(y)) for x, y in zip(xs, ys, strict=True)]


def chart_image(sheet: Sheet, chart: Chart, form: str, size: tuple[float, float], *, is_bare: bool = False) -> bytes:
    """The chart as `png`, `svg` or `pdf`. One that `is_bare` has no title, notice or source.

    The size is in inches. The image is made taller only if its names would not fit otherwise.
    """
    width, height = (inches * POINTS_PER_INCH for inches in size)
    margin = 2 if is_bare else _MARGIN
    with drawing():
        above, below = ([], []) if is_bare else _captions(chart, width - 2 * margin)
        ends = chart_layout.ends(sheet, chart)
        along, up = chart_layout.x_scale(sheet, chart), chart_layout.upright_scale(sheet, chart)
        key = [] if ends or chart.kind is Kind.HEAT_MAP else _key_rows(chart, width - 2 * margin)

        # Above the plot come the key, the unit and the mark's words. Below it are the ticks and their title.
        key_top = margin + sum(row.height for row in above) + (4 if above else 0)
        top = key_top + _ROW * (len(key) + 2) + (3 if key else 0)
        foot = 2.5 * _ROW + sum(row.height for row in below) + margin
        height = max(height, top + max(_ROW * len(ends), _LOWEST_PLOT) + foot)
        left = margin + max(width_of(tick, _TEXT) for tick in up.ticks.values()) + 4
        right = width - margin - _right_margin(chart, ends)
        plot = _Plot(Canvas(width, height), along, up, left, top, right, height - foot)

        _write(plot.canvas, above, margin, margin)
        _write(plot.canvas, below, margin, plot.bottom + 2.5 * _ROW)
        _draw_key(plot.canvas, chart, key, margin, key_top)
        _draw_axes(plot, chart, margin)
        {Kind.LINES: _draw_lines, Kind.BARS: _draw_bars, Kind.HEAT_MAP: _draw_cells}[chart.kind](plot, sheet, chart)
        _draw_mark(plot, chart, width - margin)
        _draw_names(plot, ends)
        return saved(plot.canvas.figure, form, chart.title, chart.alternative)


def _captions(chart: Chart, room: float) -> tuple[list[_Caption], list[_Caption]]:
    def rows(text: str, size: float, colour: str, *, bold: bool) -> list[_Caption]:
        return [_Caption(row, size, colour, bold) for row in wrapped(text, room, size, bold=bold)]

    above = rows(chart.notice, _TEXT + 1, _ALARM, bold=True) + rows(chart.title, _TITLE, "111111", bold=True)
    return above, rows(chart.source, _SMALL, _SOFT, bold=False)


def _write(canvas: Canvas, rows: list[_Caption], left: float, top: float) -> None:
    for row in rows:
        canvas.text((left, top + row.height / 2), row.text, row.size, row.colour, bold=row.is_bold)
        top += row.height


def _right_margin(chart: Chart, ends: list[End]) -> float:
    if chart.kind is Kind.HEAT_MAP:
        return 2 * _LEADER + 3 + width_of("0.000", _TEXT)
    # Without names, there is room for half of the last tick.
    return max((_LEADER + 3 + width_of(end.name, _TEXT) for end in ends), default=_LEADER)


def _draw_axes(plot: _Plot, chart: Chart, margin: float) -> None:
    canvas = plot.canvas
    canvas.text((margin, plot.top - 1.6 * _ROW), chart.y_title, _TEXT, _SOFT)
    for value, tick in plot.up.ticks.items():
        y = plot.y(value)
        canvas.line([(plot.left, y), (plot.right, y)], INTERVAL if value == 0 else _GRID, 0.5)
        canvas.text((plot.left - 4, y), tick, _TEXT, _SOFT, align="right")
    for value, tick in plot.along.ticks.items():
        canvas.line([(plot.x(value), plot.bottom), (plot.x(value), plot.bottom + 3)], INTERVAL, 0.5)
        canvas.text((plot.x(value), plot.bottom + 0.9 * _ROW), tick, _TEXT, _SOFT, align="center")
    canvas.line([(plot.left, plot.bottom), (plot.right, plot.bottom)], INTERVAL, 0.5)
    canvas.text(((plot.left + plot.right) / 2, plot.bottom + 1.9 * _ROW), chart.x_title, _TEXT, _SOFT, align="center")


def _draw_lines(plot: _Plot, sheet: Sheet, chart: Chart) -> None:
    for band in chart.bands:
        xs = sheet.numbers(chart.x, band.rows)
        lower, upper = (plot.points(xs, sheet.numbers(side, band.rows)) for side in (band.lower, band.upper))
        plot.canvas.shapes([lower + upper[::-1]], band.colour)
    for line in chart_layout.back_to_front(chart):
        _stroke(
            plot.canvas, plot.points(sheet.numbers(chart.x, line.rows), sheet.numbers(line.column, line.rows)), line
        )


def _stroke(canvas: Canvas, points: list[Point], line: Line) -> None:
    if line.stroke is Stroke.RINGS:
        canvas.dots(points, line.colour, 4, "FFFFFF")
    elif line.stroke is Stroke.POINTS or len(points) == 1:
        canvas.dots(points, line.colour, 2.2, line.colour)
    else:
        canvas.line(points, line.colour, 0.5 if line.role is Role.CROWD else 1.4, DASHES[line.stroke])


def _draw_bars(plot: _Plot, sheet: Sheet, chart: Chart) -> None:
    # The bars of each x pile up on either side of zero.
    piles: dict[tuple[float, bool], float] = {}
    for line in chart.lines:
        bars = []
        for x, value in zip(sheet.numbers(chart.x, line.rows), sheet.numbers(line.column, line.rows), strict=True):
            start = piles.get((x, value < 0), 0)
            piles[x, value < 0] = start + value
            bars.append(box(plot.x(x - 0.45), plot.y(start), plot.x(x + 0.45), plot.y(start + value)))
        plot.canvas.shapes(bars, line.colour, _HATCHES[line.stroke])


def _draw_cells(plot: _Plot, sheet: Sheet, chart: Chart) -> None:
    """Neighbouring cells of one shade are one shape, which keeps an SVG small. The key is on the right."""
    scale, colours = chart_layout.shades(sheet, chart)
    shapes: list[list[list[Point]]] = [[] for _ in colours]
    for line in chart.lines:
        x, age = plot.along.low, int(line.name)
        steps = (int(scale.share(value) * len(colours)) for value in sheet.numbers(line.column, line.rows))
        for step, cells in groupby(min(step, len(colours) - 1) for step in steps):
            start, x = x, x + len(list(cells))
            shapes[step].append(box(plot.x(start), plot.y(age + 0.5), plot.x(x), plot.y(age - 0.5)))
    left, rise = plot.right + _LEADER, (plot.bottom - plot.top) / len(colours)
    for step, colour in enumerate(colours):
        sample = box(left, plot.bottom - rise * (step + 1), left + _LEADER, plot.bottom - rise * step)
        plot.canvas.shapes([*shapes[step], sample], colour)
    for step, tick in enumerate(scale.ticks.values()):
        plot.canvas.text((left + _LEADER + 3, plot.bottom - rise * step), tick, _TEXT, _SOFT)


def _draw_mark(plot: _Plot, chart: Chart, right: float) -> None:
    if mark := chart_layout.visible_mark(chart, plot.along):
        x, y = plot.x(mark.x), plot.top - 0.6 * _ROW
        plot.canvas.line([(x, plot.top - _ROW), (x, plot.bottom)], INK, 0.5, (4, 3))
        if mark.before and x - 4 - width_of(mark.before, _SMALL) > plot.left:
            plot.canvas.text((x - 4, y), mark.before, _SMALL, _SOFT, align="right")
        if x + 4 + width_of(mark.after, _SMALL) <= right:
            plot.canvas.text((x + 4, y), mark.after, _SMALL, _SOFT)
        else:
            plot.canvas.text((right, y - _ROW), mark.after, _SMALL, _SOFT, align="right")


def _draw_names(plot: _Plot, ends: list[End]) -> None:
    heights = [plot.bottom - plot.y(end.y) for end in ends]
    places = chart_layout.spread(heights, 0.95 * _ROW, 0, plot.bottom - plot.top - 0.4 * _ROW)
    for end, place in zip(ends, places, strict=True):
        x, y = plot.right + _LEADER, plot.bottom - place
        plot.canvas.line([(plot.x(end.x) + 1, plot.y(end.y)), (plot.right + 2, plot.y(end.y)), (x, y)], MUTED, 0.5)
        plot.canvas.text((x + 2, y), end.name, _TEXT, end.colour)


def _key_rows(chart: Chart, room: float) -> list[list[Line]]:
    rows: list[list[Line]] = []
    for line in (line for line in chart.lines if line.role is Role.NAMED):
        if not rows or sum(map(_key_width, [*rows[-1], line])) > room:
            rows.append([])
        rows[-1].append(line)
    return rows


def _key_width(line: Line) -> float:
    return _SAMPLE + 4 + width_of(chart_layout.short(line.name), _TEXT) + _MARGIN


def _draw_key(canvas: Canvas, chart: Chart, rows: list[list[Line]], left: float, top: float) -> None:
    for index, row in enumerate(rows):
        x, y = left, top + _ROW * (index + 0.5)
        for line in row:
            if chart.kind is Kind.BARS:
                canvas.shapes([box(x, y - 3.5, x + _SAMPLE, y + 3.5)], line.colour, _HATCHES[line.stroke])
            else:
                _stroke(canvas, [(x + 1, y), (x + _SAMPLE / 2, y), (x + _SAMPLE, y)], line)
            canvas.text((x + _SAMPLE + 4, y), chart_layout.short(line.name), _TEXT)
            x += _key_width(line)
