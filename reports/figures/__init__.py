"""Charts as images."""

from reports.figures.backtest import backtest_figure
from reports.figures.image import chart_image

__all__ = ["backtest_figure", "chart_image"]
