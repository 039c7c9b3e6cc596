"""What every drawer of a chart must work out alike: its scales, its shades, and where its names go."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from reports.house_style import OBSERVED, TEXT_CONTRAST, darkened, tint
from reports.sheets.sheet import Chart, Kind, Line, Mark, Role, Sheet, Stroke
from reports.text import printable
from schemas.rounding import shown

_MOST_STEPS = 6
_MOST_X_STEPS = 9
_MOST_SHADES = 12
_LONGEST_NAME = 40
# A line that stops further than this share of the width from the right edge cannot be named there.
_NEAR_THE_EDGE = 0.08


class Scale(NamedTuple):
    """An axis from `low` to `high`, with a tick at every multiple of `step`. `form` is the ticks' format."""

    low: float
    high: float
    step: float
    form: str

    @property
    def ticks(self) -> dict[float, str]:
        numbers = range(math.ceil(self.low / self.step - 1e-9), math.floor(self.high / self.step + 1e-9) + 1)
        return {round(n * self.step, 12): shown(n * self.step, self.form) for n in numbers}

    def share(self, value: float) -> float:
        """Return how far along the axis the value lies, from 0 to 1."""
        return (value - self.low) / (self.high - self.low)


class End(NamedTuple):
    """A name for the right margin, and the point that it belongs to."""

    name: str
    x: float
    y: float
    colour: str


def x_scale(sheet: Sheet, chart: Chart) -> Scale:
    """From the first value to the last, so that lines end beside their names."""
    xs = [x for rows in {line.rows for line in chart.lines} for x in sheet.numbers(chart.x, rows)]
    margin = 0.5 if chart.kind is not Kind.LINES or min(xs) == max(xs) else 0
    low, high = min(xs) - margin, max(xs) + margin
    return Scale(low, high, max(_round_step((high - low) / _MOST_X_STEPS), 1), ".0f")


def y_scale(sheet: Sheet, chart: Chart, most_steps: int = _MOST_STEPS) -> Scale:
    """Round bounds close to the values. Those of bars take in zero."""
    if chart.kind is Kind.BARS:
        stacks = list(zip(*(sheet.numbers(line.column, line.rows) for line in chart.lines), strict=True))
        values = [sum(side(value, 0) for value in stack) for stack in stacks for side in (min, max)]
    else:
        values = [value for line in chart.lines for value in sheet.numbers(line.column, line.rows)]
        values += [
            y for band in chart.bands for side in (band.lower, band.upper) for y in sheet.numbers(side, band.rows)
        ]
    lowest, highest = min(values), max(values)
    step = _round_step(max(highest - lowest, abs(highest) / 20, 1e-3) / most_steps)
    decimals = max(-math.floor(math.log10(step) + 1e-9) - 2 * chart.are_shares, 0)
    low, high = math.floor(lowest / step + 1e-6), math.ceil(highest / step - 1e-6)
    form = f",.{decimals}{'%' if chart.are_shares else 'f'}"
    return Scale(round(low * step, 12), round(max(high, low + 1) * step, 12), round(step, 12), form)


def upright_scale(sheet: Sheet, chart: Chart) -> Scale:
    """That of the values, or of a heat map's ages."""
    if chart.kind is Kind.HEAT_MAP:
        return Scale(int(chart.lines[0].name) - 0.5, int(chart.lines[-1].name) + 0.5, 5, ".0f")
    return y_scale(sheet, chart)


def shades(sheet: Sheet, chart: Chart) -> tuple[Scale, list[str]]:
    """A heat map's scale, and a colour for each of its steps."""
    scale = y_scale(sheet, chart, _MOST_SHADES)
    count = len(scale.ticks) - 1
    return scale, [tint(chart.lines[0].colour, 0.04 + 0.96 * n / max(count - 1, 1)) for n in range(count)]


def back_to_front(chart: Chart) -> list[Line]:
    """Where lines coincide the first shows, but any crowd lies behind them all, and rings in front."""
    last_first = chart.lines[::-1]
    return sorted(last_first, key=lambda line: (line.role is not Role.CROWD, line.stroke is Stroke.RINGS))


def visible_mark(chart: Chart, along: Scale) -> Mark | None:
    """The chart's mark if it lies within the plot, without words for a side that has nothing."""
    mark = chart.mark
    if mark is None or not along.low <= mark.x < along.high:
        return None
    return mark if mark.x > along.low else Mark(mark.x, "", mark.after)


def ends(sheet: Sheet, chart: Chart) -> list[End]:
    """The names of the lines and bands, from the lowest up. There are none if the chart needs a legend."""
    named, along = [line for line in chart.lines if line.role is Role.NAMED], x_scale(sheet, chart)
    if chart.kind is not Kind.LINES or chart.ends_meet or any(line.stroke is Stroke.POINTS for line in named):
        return []
    found = []
    for line in named:
        x, y = (sheet.numbers(column, line.rows[-1:])[0] for column in (chart.x, line.column))
        found.append(End(short(line.name), x, y, darkened(line.colour, TEXT_CONTRAST)))
    if along.high - along.low > 1 and any(along.share(end.x) < 1 - _NEAR_THE_EDGE for end in found):
        return []
    for band in chart.bands:
        x, low, high = (sheet.numbers(column, band.rows[-1:])[0] for column in (chart.x, band.lower, band.upper))
        # Just inside its upper edge, where no narrower band covers it.
        found.append(End(band.name, x, high - (high - low) / 20, OBSERVED))
    return sorted(found, key=lambda end: end.y)


def spread(wanted: Sequence[float], gap: float, low: float, high: float) -> list[float]:
    """Return places near the ascending `wanted` ones, at least `gap` apart, and within the bounds if they fit.

    Names that would touch form a block, which is centred on the places that they want.
    """
    blocks: list[list[float]] = []

    def start(block: list[float]) -> float:
        length = gap * (len(block) - 1)
        return max(min(sum(block) / len(block) - length / 2, high - length), low)

    for place in wanted:
        blocks.append([place])
        while len(blocks) > 1 and start(blocks[-2]) + gap * len(blocks[-2]) > start(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    return [start(block) + gap * index for block in blocks for index in range(len(block))]


def short(name: str) -> str:
    """On one line. A long name loses its middle, since names that are alike often differ at the end."""
    name = " ".join(printable(name).split())
    if cell_len(name) <= _LONGEST_NAME:
        return name
    head, tail = set_cell_size(name, _LONGEST_NAME - 13), set_cell_size(name[::-1], 12)[::-1]
    return f"{head.strip()}…{tail.strip()}"


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)
