"""A series of observations at a glance, to judge whether a file was read aright."""

from collections import defaultdict
from dataclasses import replace

from reports.house_style import INTERVAL, HouseStyle
from reports.sheets.sheet import DASHES, Chart, Line, Sheet, Stroke
from schemas.data.observations import Series
from schemas.measures import Measure

Points = dict[float, float]


def series_sheets(series: Series, stored: Series | None, house_style: HouseStyle) -> list[Sheet]:
    """Its totals over time beside those that are stored, and its first and last pattern by age."""
    labels, measure, sheets = house_style.labels, series.measure, []
    unit = labels(
        "axis.number" if measure.is_count else "axis.share" if measure is Measure.EVER_MARRIED else "axis.each_woman"
    )
    if measure is not Measure.EVER_MARRIED:
        totals = _totals(series)
        lines = [
            (
                labels("text.in_the_file"),
                totals,
                house_style.ink(0),
                Stroke.SOLID if len(totals) > 1 else Stroke.POINTS,
            )
        ]
        if stored and stored.axis is series.axis:
            lines.insert(0, (labels("text.stored"), _totals(stored), INTERVAL, Stroke.DASHED))
        title = labels("chart.by_month" if measure is Measure.MONTHLY_BIRTHS else "chart.all_ages")
        sheets.append(_sheet("totals", title, labels.column(series.axis), unit, lines))
    if measure is not Measure.MONTHLY_BIRTHS:
        times = sorted({series.times[0], series.times[len(series.times) // 2], series.times[-1]})
        lines = [
            (str(time), _by_age(series, time), house_style.ink(i), list(DASHES)[i]) for i, time in enumerate(times)
        ]
        sheets.append(_sheet("ages", labels("chart.by_age"), labels.column("age"), unit, lines, ends_meet=True))
    return sheets


def stored_sheet(series: Series, house_style: HouseStyle) -> Sheet:
    """One chart of a stored series: its totals over time, or its pattern by age if it has none."""
    labels, sheet = house_style.labels, series_sheets(series, None, house_style)[0]
    chart = replace(sheet.charts[0], title=labels(f"chart.stored_{series.measure}"))
    if series.measure is not Measure.EVER_MARRIED:
        chart = replace(chart, lines=[replace(chart.lines[0], name=labels("text.stored"))])
    return replace(sheet, charts=[chart])


def _totals(series: Series) -> Points:
    totals: Points = defaultdict(float)
    for cell, value in series.values.items():
        totals[cell.time + (cell.age - 1) / 12 if series.measure is Measure.MONTHLY_BIRTHS else cell.time] += value
    return totals


def _by_age(series: Series, time: int) -> Points:
    totals: Points = defaultdict(float)
    for cell, value in series.values.items():
        if cell.time == time:
            totals[cell.age] += value
    return totals


def _sheet(
    key: str,
    title: str,
    x_title: str,
    y_title: str,
    series: list[tuple[str, Points, str, Stroke]],
    *,
    ends_meet: bool = False,
) -> Sheet:
    rows: list[tuple[float, float]] = []
    lines = []
    for name, points, colour, stroke in series:
        lines.append(Line(name, 1, range(len(rows), len(rows) + len(points)), colour, stroke))
        rows += sorted(points.items())
    return Sheet(key, rows=rows, charts=[Chart(title, x_title, y_title, 0, lines, ends_meet=ends_meet)])
