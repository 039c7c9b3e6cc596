"""A run's TFR as a picture that is small and light enough for a list of populations."""

from typing import NamedTuple

from projection.service.rounds import Paths
from schemas.assumptions import MEDIUM
from schemas.results import Outline
from schemas.rounding import shown

WIDTH, HEIGHT, _MARGIN = 300, 70, 4
_YEARS_BACK = 30


class SmallChart(NamedTuple):
    """The lines are the points of SVG polylines, and the figures are medium's in the base year and the last."""

    observed: str
    medium: str
    others: list[str]
    first_year: int
    base_tfr: str
    last_tfr: str


def small_chart(paths: Paths, outline: Outline) -> SmallChart:
    base, first = outline.base_year, max(min(paths[MEDIUM]), outline.base_year - _YEARS_BACK)
    values = [tfr for path in paths.values() for year, tfr in path.items() if year >= first]
    top, span = max(values), max(max(values) - min(values), 0.2)

    def points(variant: str, start: int, end: int) -> str:
        xs = {year: (year - first) / (outline.horizon - first) * WIDTH for year in range(start, end + 1)}
        ys = {year: _MARGIN + (top - paths[variant][year]) / span * (HEIGHT - 2 * _MARGIN) for year in xs}
        return " ".join(f"{xs[year]:.1f},{ys[year]:.1f}" for year in xs)

    medium, *others = (points(name, base, outline.horizon) for name in outline.variants)
    figures = (shown(paths[MEDIUM][year], ".2f") for year in (base, outline.horizon))
    return SmallChart(points(MEDIUM, first, base), medium, others, first, *figures)
