"""Charts as images."""

import io
from collections.abc import Mapping
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports.labels import Labels
from reports.theme import colour

# Text stays text, and SVG ids do not change from one export to the next.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "projection", "svg.fonttype": "none", "font.size": 10}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
DASHES = ("-", "--", "-.", ":")


def backtest_figure(tables: Mapping[str, pd.DataFrame], form: str) -> bytes:
    labels = Labels()
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(11, 4.2), layout="constrained")
        panels = (("by_age", "age", "cohort_ape"), ("by_years_ahead", "years_ahead", "tfr_error"))
        for axes, (name, x, y) in zip(figure.subplots(1, 2), panels, strict=True):
            for index, (method, own) in enumerate(tables[name].groupby("method", sort=False)):
                axes.plot(own[x], own[y], DASHES[index % len(DASHES)], color=f"#{colour(index)}", label=method)
            finish(axes, labels.column(x), labels.column(y))
            axes.set_ylim(bottom=0)
        return save(figure, form)


def finish(axes: Axes, x_title: str, y_title: str) -> None:
    axes.set(xlabel=x_title, ylabel=y_title)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#E4E4E4")
    axes.locator_params(axis="x", integer=True)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)


def save(figure: Figure, form: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=form, dpi=130, metadata=_UNDATED[form])
    return content.getvalue()
