"""A backtest's errors as an image of two panels."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports.figures.canvas import drawing, saved
from reports.house_style import HouseStyle

_DASHES = ("-", "--", "-.", ":")


def backtest_figure(tables: Mapping[str, pd.DataFrame], form: str) -> bytes:
    house_style = HouseStyle()
    with drawing():
        figure = Figure((11, 4.2), 130, layout="constrained")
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
        return saved(figure, form)


def _finish(axes: Axes, x_title: str, y_title: str) -> None:
    axes.set(xlabel=x_title, ylabel=y_title, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#E4E4E4")
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
