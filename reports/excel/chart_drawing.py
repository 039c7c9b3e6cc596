"""One chart as a native Excel chart.

Excel has no bands, marks or names at the lines' ends. A band is made of stacked areas, and a mark or a name of a series
with one unseen point. Their figures, which no table has, go into the workings.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from openpyxl.utils import get_column_letter, quote_sheetname
from rich.cells import cell_len

from reports.excel import chart_markup as markup
from reports.excel import layout
from reports.excel.chart_markup import SOFT, TEXT_SIZE, Cells, Frame, Series, Words
from reports.excel.page import Page
from reports.sheets import chart_layout
from reports.sheets.sheet import Chart, Kind, Line, Role

# In points, as are the distances below.
WIDTH, HEIGHT = 520, 340
_TOP, _MARGIN, _ROW = 46, 12, 12
_LETTER = 0.56 * TEXT_SIZE
_LEGEND_SAMPLE, _WIDEST_LEGEND = 56, 190
_SOURCE_SIZE, _SOURCE_LETTERS = 8, 100
_ALARM = "B3261E"
# The mark's words lie above the highest gridline, in this share of the plot's height.
_HEADROOM = 0.08


class Workings:
    """Columns of figures beside the charts, each under its name."""

    def __init__(self, page: Page, first_column: int) -> None:
        self._page, self._column = page, first_column

    def add(self, name: str, values: Sequence[float | None]) -> Cells:
        self._page.write_column(self._column, [name, *values])
        self._column += 1
        return Cells(_address(self._page, self._column - 1, range(len(values))), values)


class Drawing:
    """Lines alone are a scatter chart of the table's own cells. Areas and bars need an axis of categories."""

    def __init__(self, page: Page, chart: Chart, workings: Workings) -> None:
        self._page, self._sheet, self._chart, self._workings = page, page.sheet, chart, workings
        along, up = chart_layout.x_scale(page.sheet, chart), chart_layout.y_scale(page.sheet, chart)
        self._mark, self._ends = chart_layout.visible_mark(chart, along), chart_layout.ends(page.sheet, chart)
        self._start = along.low
        # Excel counts its ticks from the start of an axis.
        self._along = along._replace(low=along.low // along.step * along.step)
        self._up = up._replace(high=round(up.high + (up.high - up.low) * _HEADROOM, 12)) if self._mark else up
        self._categories: Cells | None = None
        if chart.kind is Kind.BARS:
            self._categories = self._cells(chart.x, chart.lines[0].rows)
        elif chart.bands:
            self._categories = workings.add(chart.x_title, range(int(self._along.low), int(along.high) + 1))

    def markup(self) -> str:
        chart, captions = self._chart, self._captions()
        has_bars, height = chart.kind is Kind.BARS, HEIGHT - _TOP - _ROW * (len(captions) + 2.5)
        lines = [] if has_bars else list(map(self._line, self._in_order()))
        kinds = {
            "area": list(self._bands()),
            "bar": list(map(self._bar, chart.lines)) if has_bars else [],
            "line" if self._categories else "scatter": [*lines, *self._marks(), *self._names(height)],
        }
        plots: list[str] = []
        series: list[Series] = []
        for kind, of_kind in kinds.items():
            plots += [markup.plot(kind, of_kind, len(series))] if of_kind else []
            series += of_kind
        axes = [
            markup.category_axis(captions, self._along.step)
            if self._categories
            else markup.value_axis("b", captions, self._along),
            markup.value_axis("l", [Words(chart.y_title)], self._up, between=has_bars),
        ]
        left, right = 3 * _MARGIN + _width(list(self._up.ticks.values())), self._right_margin(series)
        frame = Frame(left / WIDTH, _TOP / HEIGHT, (WIDTH - left - right) / WIDTH, height / HEIGHT)
        tall = min(2 * _ROW * sum(one.is_in_legend for one in series), height)
        beside = Frame((WIDTH - right + _MARGIN / 2) / WIDTH, frame.y, (right - _MARGIN) / WIDTH, tall / HEIGHT)
        legend = "" if self._ends else markup.legend(series, beside)
        return markup.chart_space(Words(chart.title, 11, "111111", True), frame, "".join(plots + axes), legend)

    def _captions(self) -> list[Words]:
        """The source and any notice follow the axis' title, so that they go along when the chart is copied."""
        chart = self._chart
        return [
            Words(chart.x_title),
            *(Words(row, _SOURCE_SIZE) for row in layout.wrap(chart.source, _SOURCE_LETTERS)),
            *(Words(row, _SOURCE_SIZE, _ALARM, True) for row in layout.wrap(chart.notice, _SOURCE_LETTERS)),
        ]

    def _right_margin(self, series: list[Series]) -> float:
        if self._ends:
            return 1.5 * _MARGIN + _width([end.name for end in self._ends])
        return min(_MARGIN + _LEGEND_SAMPLE + _width([one.name for one in series if one.is_in_legend]), _WIDEST_LEGEND)

    def _in_order(self) -> list[Line]:
        """A legend lists the series as they are drawn, and its order matters more than which line is on top."""
        return chart_layout.back_to_front(self._chart) if self._ends else list(self._chart.lines)

    def _line(self, line: Line) -> Series:
        x, y = (self._cells(column, line.rows) for column in (self._chart.x, line.column))
        if self._categories:
            x, y = self._placed(line.name, dict(zip(x.values, y.values, strict=True)))
        return Series(line.name, markup.line_look(line), x, y, line.role is Role.NAMED)

    def _bar(self, line: Line) -> Series:
        x, y = (self._cells(column, line.rows) for column in (self._chart.x, line.column))
        return Series(line.name, markup.bar_look(line), x, y, is_in_legend=True)

    def _bands(self) -> Iterator[Series]:
        """An unseen area up to the lowest bound, and then one from each bound to the next."""
        bands = self._chart.bands
        if not (bands and self._categories):
            return
        columns = [*(band.lower for band in bands), *(band.upper for band in reversed(bands))]
        rows, xs = bands[0].rows, self._categories
        years = self._sheet.numbers(self._chart.x, rows)
        edges = zip(*(self._sheet.numbers(column, rows) for column in columns), strict=True)
        bounds = dict(zip(years, edges, strict=True))
        # An empty cell would pull an area down to zero, so outside their years the bands are there without width.
        closed = (sum(bounds[years[0]]) / len(columns),) * len(columns)
        stacks = [bounds.get(year or 0, closed) for year in xs.values]
        layers = zip(*([high - low for low, high in pairwise([0, *stack])] for stack in stacks), strict=True)
        for band, layer in zip([None, *bands, *bands[-2::-1]], layers, strict=True):
            name, colour = (band.name, band.colour) if band else (bands[0].bounds[0], None)
            yield Series(name, markup.area_look(colour), xs, self._workings.add(name, layer))

    def _marks(self) -> Iterator[Series]:
        if mark := self._mark:
            # Between two bars there is no category, so it goes through the last that is observed, or else the first.
            x = math.floor(mark.x) if mark.x > self._start else math.ceil(mark.x)
            y = self._up.high - (self._up.high - self._up.low) * _HEADROOM / 3
            yield self._words(mark.after, x, y, "r", SOFT, drop=y - self._up.low)
            if mark.before:
                yield self._words(mark.before, x, y, "l", SOFT)

    def _names(self, height: float) -> Iterator[Series]:
        low, high = self._up.low, self._up.high
        gap = _ROW / height * (high - low)
        places = chart_layout.spread([end.y for end in self._ends], gap, low, high - gap * bool(self._mark))
        for end, place in zip(self._ends, places, strict=True):
            yield self._words(end.name, self._along.high, min(place, high), "r", end.colour)

    def _words(self, text: str, x: float, y: float, side: str, colour: str, drop: float = 0) -> Series:
        if self._categories:
            point = list(self._categories.values).index(x)
            return Series(text, markup.name_look(point, side, colour, drop), *self._placed(text, {x: y}))
        cells = self._workings.add(self._chart.x_title, [x]), self._workings.add(text, [y])
        return Series(text, markup.name_look(0, side, colour, drop), *cells)

    def _placed(self, name: str, points: dict[float | None, float | None]) -> tuple[Cells, Cells]:
        """On an axis of categories, every series starts at the first."""
        assert self._categories
        return self._categories, self._workings.add(name, [points.get(x) for x in self._categories.values])

    def _cells(self, column: int, rows: range) -> Cells:
        return Cells(_address(self._page, column + 1, rows), self._sheet.numbers(column, rows))


def _address(page: Page, column: int, rows: range) -> str:
    letter, first = get_column_letter(column), page.top + 1
    return f"{quote_sheetname(page.page.title)}!${letter}${first + rows[0]}:${letter}${first + rows[-1]}"


def _width(texts: list[str]) -> float:
    return _LETTER * max(map(cell_len, texts), default=0)
