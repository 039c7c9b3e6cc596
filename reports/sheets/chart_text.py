"""A chart in words and figures: its source, its notice, its text alternative and its data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import pandas as pd

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.sheets.sheet import Chart, Kind, Line, Role, Sheet, Stroke
from reports.text import csv_field, printable
from schemas.rounding import shown
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import RunRecord
from schemas.stored.vintages import Status

# Nobody would listen to more series than these, one by one.
_MOST_DESCRIBED = 7


def captioned(sheet: Sheet, labels: Labels, source: str, notice: str = "") -> list[Chart]:
    """The sheet's charts as they are to be drawn, each with its text alternative."""
    between = labels("text.between_sentences")
    return [
        replace(chart, alternative=between.join(_sentences(sheet, chart, labels)), source=source, notice=notice)
        for chart in sheet.drawable_charts
    ]


def notice_of(record: RunRecord, house_style: HouseStyle, now: datetime | None = None) -> str:
    """Why a run's chart may not be published, if so. Files give no `now`, so that their bytes do not change."""
    labels, release = house_style.labels, record.standing.release
    if release is None:
        return labels("cover.draft")
    for retired in release.retirements:
        if retired.status is Status.WITHDRAWN:
            at = f"{retired.signed_at.astimezone(house_style.zone):%F}"
            return labels("cover.withdrawn", at=at, reason=labels("cover.not_for_use"))
    if release.embargo_until and not (now and release.embargo_until <= now):
        return labels("cover.embargo", until=f"{release.embargo_until.astimezone(house_style.zone):%F %H:%M %Z}")
    return ""


def comparison_captions(
    comparison: Comparison, house_style: HouseStyle, now: datetime | None = None
) -> tuple[str, str]:
    """The source and the notice of a comparison's charts."""
    labels, before, after = house_style.labels, comparison.before, comparison.after
    notices = dict.fromkeys(filter(None, (notice_of(record, house_style, now) for record in (after, before))))
    source = labels("chart.source_of_runs", before=before.id, after=after.id, population=after.population)
    return source, labels("text.between_sentences").join(notices)


def scorecard_captions(card: Scorecard, labels: Labels) -> tuple[str, str]:
    """The source and the notice of a scorecard's charts."""
    source = labels("chart.source_of_vintages", population=card.population)
    return source, labels("chart.unpublished") if card.has_unpublished else ""


def value_format(sheet: Sheet, chart: Chart, more_digits: int = 0) -> str:
    """Return the format that suits the size of the chart's values: 1.45 children, 31.2 years or 686,000 births."""
    if chart.are_shares:
        return ".1%"
    values = [value for line in chart.lines for value in sheet.numbers(line.column, line.rows)]
    largest = max(map(abs, values))
    if largest > 1000 or all(value == round(value) for value in values):
        return ",.0f"
    return f".{(1 if largest > 10 else 2 if largest > 0.5 else 3) + more_digits}f"


def x_text(x: float) -> str:
    return shown(x, ".0f" if x == round(x) else ".2f")


def chart_table(sheet: Sheet, chart: Chart) -> pd.DataFrame:
    """What is drawn, with a row per x and a column per series. No header is one that a spreadsheet would run."""
    series = [(line.name, line.column, line.rows) for line in chart.lines]
    for band in chart.bands:
        series += [(band.bounds[0], band.lower, band.rows), (band.bounds[1], band.upper, band.rows)]
    columns = [
        dict(zip(sheet.numbers(chart.x, rows), sheet.numbers(column, rows), strict=True)) for _, column, rows in series
    ]
    xs = sorted({x for column in columns for x in column})
    headers = [csv_field(name) for name in (chart.x_title, *(name for name, _, _ in series))]
    # pandas would take headers that are alike for one column.
    table = pd.DataFrame([[x, *(column.get(x, math.nan) for column in columns)] for x in xs])
    return table.set_axis(_distinct(headers), axis=1)


def _distinct(headers: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for header in headers:
        while header in taken:
            header += "_"
        taken[header] = None
    return list(taken)


def _sentences(sheet: Sheet, chart: Chart, labels: Labels) -> Iterator[str]:
    form = value_format(sheet, chart)
    yield labels(f"alternative.{chart.kind.name.lower()}", x=chart.x_title, y=chart.y_title)
    if mark := chart.mark:
        yield labels("alternative.mark", x=math.floor(mark.x), before=mark.before, after=mark.after.lstrip("○ "))
    if chart.kind is Kind.HEAT_MAP:
        yield from _peaks(sheet, chart, form, labels)
        return
    lines = [line for line in chart.lines if line.stroke is not Stroke.RINGS]
    described = [line for line in lines if line.role is not Role.CROWD][:_MOST_DESCRIBED]
    for line in described:
        yield from _course(sheet, chart, line, form, labels)
    if ends := [sheet.numbers(line.column, line.rows)[-1] for line in lines if line not in described]:
        yield labels("alternative.others", low=shown(min(ends), form), high=shown(max(ends), form))
    for band in chart.bands:
        x, low, high = (sheet.numbers(column, band.rows)[-1] for column in (chart.x, band.lower, band.upper))
        yield labels("alternative.band", name=band.name, low=shown(low, form), high=shown(high, form), x=x_text(x))


def _course(sheet: Sheet, chart: Chart, line: Line, form: str, labels: Labels) -> Iterator[str]:
    """Its two ends, and its highest and lowest values where those read differently from both."""
    xs, values = sheet.numbers(chart.x, line.rows), sheet.numbers(line.column, line.rows)
    name, first, last = printable(line.name), shown(values[0], form), shown(values[-1], form)
    if len(xs) == 1:
        yield labels("alternative.point", name=name, value=last, x=x_text(xs[0]))
        return
    yield labels("alternative.course", name=name, first=first, start=x_text(xs[0]), last=last, end=x_text(xs[-1]))
    for key, value in (("highest", max(values)), ("lowest", min(values))):
        if shown(value, form) not in (first, last):
            yield labels(f"alternative.{key}", value=shown(value, form), x=x_text(xs[values.index(value)]))


def _peaks(sheet: Sheet, chart: Chart, form: str, labels: Labels) -> Iterator[str]:
    rows = chart.lines[0].rows
    xs = sheet.numbers(chart.x, rows)
    marked = [xs.index(x) for x in xs if chart.mark and x == math.floor(chart.mark.x)]
    for index in dict.fromkeys([0, *marked, len(xs) - 1]):
        values = [sheet.numbers(line.column, rows[index : index + 1])[0] for line in chart.lines]
        age = chart.lines[values.index(max(values))].name
        yield labels("alternative.peak", x=x_text(xs[index]), age=age, value=shown(max(values), form))
