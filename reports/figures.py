"""Charts as images."""

import io
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports.house_style import HouseStyle
from reports.sheets.sheet import Chart, Sheet, Stroke
from reports.text import printable

# Text stays text, and SVG ids do not change from one export to the next.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "projection", "svg.fonttype": "none", "font.size": 10}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_STROKES = {Stroke.SOLID: "-", Stroke.DASHED: "--", Stroke.DOTTED: ":", Stroke.POINTS: "."}
_DASHES = ("-", "--", "-.", ":")
_TURN = threading.Lock()  # Matplotlib's settings are global.


def chart_image(sheet: Sheet, chart: Chart, form: str, size: tuple[float, float]) -> bytes:
    """The same chart that a workbook would draw."""
    with _figure(size) as figure:
        axes = figure.subplots()
        axes.use_sticky_edges = False
        below = above = np.zeros(len(chart.lines[0].rows))
        drawn: list[Any] = []
        for line in chart.lines:
            x, y = np.array(
                [[sheet.rows[row][column] for row in line.rows] for column in (chart.x, line.column)], float
            )
            if chart.stacked:
                drawn.append(axes.bar(x, y, 0.9, np.where(y < 0, below, above), color=f"#{line.colour}"))
                below, above = below + y.clip(max=0), above + y.clip(min=0)
            else:
                drawn += axes.plot(x, y, _STROKES[line.stroke], color=f"#{line.colour}", markersize=4)
        _finish(axes, chart.x_title, chart.y_title)
        axes.set_title(printable(chart.title), loc="left", fontsize=10, fontweight="bold", wrap=True)
        names = [printable(line.name)[:45] for line in chart.lines]
        columns = max(min(int(size[0] * 12) // (max(map(len, names)) + 7), 5), 1)
        figure.legend(drawn, names, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
        return _save(figure, form)


def backtest_figure(tables: Mapping[str, pd.DataFrame], form: str) -> bytes:
    house_style = HouseStyle()
    with _figure((11, 4.2)) as figure:
        panels = (("by_age", "age", "cohort_ape"), ("by_years_ahead", "years_ahead", "tfr_error"))
        for axes, (name, x, y) in zip(figure.subplots(1, 2), panels, strict=True):
            for index, (method, errors) in enumerate(tables[name].groupby("method", sort=False)):
                axes.plot(
                    errors[x],
                    errors[y],
                    _DASHES[index % len(_DASHES)],
                    color=f"#{house_style.colour(index)}",
                    label=method,
                )
            _finish(axes, house_style.labels.column(x), house_style.labels.column(y))
            axes.set_ylim(bottom=0)
            if axes.lines:
                axes.legend(frameon=False)
        return _save(figure, form)


@contextmanager
def _figure(size: tuple[float, float]) -> Iterator[Figure]:
    with _TURN, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The reader's browser draws an SVG's text, with fonts that the server need not have.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield Figure(figsize=size, layout="constrained")


def _finish(axes: Axes, x_title: str, y_title: str) -> None:
    axes.set(xlabel=x_title, ylabel=y_title, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#E4E4E4")
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])


def _save(figure: Figure, form: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=form, dpi=130, metadata=_UNDATED[form])
    return content.getvalue()
