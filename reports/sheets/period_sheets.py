"""Sheets by calendar year."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.house_style import INTERVAL, OBSERVED, HouseStyle, darkened, tint
from reports.labels import Labels
from reports.rounding import shown_period
from reports.sheets.sheet import (
    TEXT,
    Band,
    Chart,
    Kind,
    Line,
    Mark,
    Role,
    Sheet,
    Stroke,
    nth_line,
    number_format,
    rows_where,
    table_sheet,
)
from schemas.assumptions import MEDIUM
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE
from schemas.results import BOUNDS, Outline, Projection

_AGES = range(FIRST_AGE, LAST_AGE + 1)
# The intervals from the widest, each with the strength of its shade.
_SHADES = {95: 0.13, 80: 0.28}
# The contrast with white of a heat map's darkest cells, which leaves room for its steps to differ in grey.
_DARKEST = 10


class Figure(NamedTuple):
    """A column of the period indices, the column that has its status, and the label of its axis."""

    name: str
    status: str
    axis: str


def tfr(projection: Projection, house_style: HouseStyle, *, with_intervals: bool) -> Sheet:
    figure, intervals = Figure("tfr", "status", "axis.per_woman"), projection.intervals if with_intervals else None
    if with_intervals and "data_led" in projection.tables:
        intervals = projection.intervals.assign(tfr=projection.tables["data_led"]["tfr"])
    return by_variant(figure, projection.tables["period_indices"], intervals, projection.outline, house_style)


def centre_of_intervals(outline: Outline, labels: Labels) -> str:
    return labels("text.medium_line" if outline.uncertainty == "medium" else "text.data_led_line")


def by_variant(
    figure: Figure, period: pd.DataFrame, intervals: pd.DataFrame | None, outline: Outline, house_style: HouseStyle
) -> Sheet:
    """A row per year and a column per variant. Then come any data-led forecast in `intervals`, and their bounds."""
    labels, medium = house_style.labels, period[period["variant"] == MEDIUM]
    columns = [medium["year"].tolist(), list(map(labels.word, medium[figure.status]))]
    columns += [period[figure.name][period["variant"] == name].tolist() for name in outline.variants]
    headers = [labels.column("year"), labels.column("status"), *map(labels.variant, outline.variants)]
    base, end = outline.base_year - columns[0][0], len(medium)
    past = "observed" if (medium[figure.status].iloc[: max(base + 1, 0)] == "observed").all() else "past"
    lines = [Line(labels.word(past), 2, range(base + 1), OBSERVED, role=Role.MARKED)]
    lines += [nth_line(i, name, 2 + i, range(max(base, 0), end), house_style) for i, name in enumerate(headers[2:])]
    lines += provisional_rings(medium, 2, outline, house_style)
    whose, bands = "around_medium" if outline.uncertainty == "medium" else "data_led", []
    if intervals is not None:
        intervals, future, is_apart = intervals.set_index("year").reindex(medium["year"]), range(base + 1, end), False
        if figure.name in intervals:
            columns.append(intervals[figure.name].tolist())
            headers.append(labels("text.data_led_line"))
            # Where medium is that forecast, its line is there already.
            is_apart = not np.allclose(columns[-1][base + 1 :], columns[2][base + 1 :])
            if is_apart:
                lines.append(Line(headers[-1], len(columns) - 1, future, INTERVAL, Stroke.LONG_DASH))
        bands = interval_bands(len(columns), future, house_style, of_forecast=is_apart and whose == "data_led")
        columns += [intervals[name].tolist() for name in BOUNDS]
        headers += [labels(f"text.{whose}", bound=labels.column(name)) for name in BOUNDS]
    axes = (labels.column("year"), labels(figure.axis), 0)
    mark = projection_mark(outline, lines[0].name, labels)
    return Sheet(
        figure.name,
        [] if intervals is None else [labels(f"text.intervals_{whose}")],
        headers,
        list(zip(*columns, strict=True)),
        ["0", TEXT, *[number_format(figure.name)] * (len(columns) - 2)],
        charts=[Chart(labels(f"title.{figure.name}"), *axes, lines, bands=bands, mark=mark)],
    )


def interval_bands(first: int, rows: range, house_style: HouseStyle, *, of_forecast: bool = False) -> list[Band]:
    """For the columns of `BOUNDS`, from the `first`. They have medium's colour, unless they are of another line."""
    labels, bands = house_style.labels, []
    for level, strength in _SHADES.items():
        lower, upper = f"lower{level}", f"upper{level}"
        name = labels("chart.interval_of_forecast" if of_forecast else "chart.interval", level=level)
        colour = tint(OBSERVED if of_forecast else house_style.ink(0), strength)
        columns = (first + BOUNDS.index(lower), first + BOUNDS.index(upper))
        bands.append(Band(name, *columns, rows, colour, (labels.column(lower), labels.column(upper))))
    return bands


def projection_mark(outline: Outline, past: str, labels: Labels, key: str = "○ ") -> Mark:
    """At the base year. It names any provisional years, after the `key` to their rings."""
    years = outline.provisional.get(MEDIUM, ())
    if not years:
        return Mark(outline.base_year, past, labels("chart.projected_from", year=outline.base_year + 1))
    listed = labels("text.between_names").join(map(str, years))
    return Mark(outline.base_year, past, key + labels("chart.provisional_then_projected", years=listed))


def provisional_rings(table: pd.DataFrame, column: int, outline: Outline, house_style: HouseStyle) -> list[Line]:
    """On the medium variant, in a table with a row per year and perhaps per variant."""
    is_provisional = table["year"].isin(outline.provisional.get(MEDIUM, ()))
    rows = rows_where(is_provisional & (table["variant"] == MEDIUM) if "variant" in table else is_provisional)
    name = house_style.labels.word("provisional")
    return [Line(name, column, rows, house_style.ink(0), Stroke.RINGS, Role.MARKED)] if rows else []


def forecast(projection: Projection, house_style: HouseStyle) -> Sheet:
    """The data-led forecast within its intervals, with no variant beside it."""
    labels, outline, period = house_style.labels, projection.outline, projection.period
    past = period[(period["variant"] == MEDIUM) & (period["year"] <= outline.base_year)].drop(columns="variant")
    table = pd.concat([past, projection.intervals], ignore_index=True)
    lines = [
        Line(labels.word("observed"), 1, range(len(past)), OBSERVED, role=Role.MARKED),
        nth_line(0, labels("text.data_led_line"), 1, range(len(past) - 1, len(table)), house_style),
        *provisional_rings(table, 1, outline, house_style),
    ]
    chart = Chart(
        labels("chart.forecast"),
        labels.column("year"),
        labels("axis.per_woman"),
        0,
        lines,
        bands=interval_bands(2, range(len(past), len(table)), house_style),
        mark=projection_mark(outline, lines[0].name, labels),
    )
    return replace(table_sheet("intervals", table, labels, 1), charts=[chart])


def interval_sheets(projection: Projection, labels: Labels) -> list[Sheet]:
    """The analyst's: those of the TFR, of any provisional years and of the cohorts, and a forecast that lies apart."""
    sheets = []
    for name in (
        name for name in ("intervals", "data_led", "nowcast", "cohort_intervals") if name in projection.tables
    ):
        is_moved = projection.outline.uncertainty == "medium" and name.endswith("intervals")
        sheet = table_sheet(name, projection.tables[name], labels, 1)
        sheets.append(replace(sheet, heading=f"medium_{name}") if is_moved else sheet)
    return sheets


def period_indices(projection: Projection, house_style: HouseStyle) -> Sheet:
    """Without the columns that nothing was given for."""
    labels, table = house_style.labels, shown_period(projection).dropna(axis=1, how="all")
    if "births" not in table:
        table = table.drop(columns="births_status")
    titles = labels("chart.period_mean_age"), labels("axis.years_of_age")
    chart = variant_chart(table, "mean_age_at_birth", *titles, projection.outline, house_style)
    sheet = replace(table_sheet("period", table, labels, 2), charts=[chart])
    return _with_tempo(sheet, table, projection.outline, house_style) if "tempo_adjusted_tfr" in table else sheet


def _with_tempo(sheet: Sheet, table: pd.DataFrame, outline: Outline, house_style: HouseStyle) -> Sheet:
    """Adds a chart of the observed TFR beside the tempo-adjusted one, which is marked as rough without birth orders."""
    labels, headers = house_style.labels, list(sheet.headers)
    plain, adjusted = (table.columns.tolist().index(name) for name in ("tfr", "tempo_adjusted_tfr"))
    if len(outline.orders) == 1:
        headers[adjusted] = labels("text.rough", index=headers[adjusted])
    rows = rows_where((table["variant"] == MEDIUM) & (table["year"] <= outline.base_year))
    lines = [
        Line(headers[plain], plain, rows, OBSERVED),
        Line(headers[adjusted], adjusted, rows, house_style.ink(1), Stroke.DASHED),
    ]
    chart = Chart(labels("chart.tempo"), labels.column("year"), labels("axis.per_woman"), 1, lines)
    return replace(sheet, headers=headers, charts=[*sheet.charts, chart])


def variant_chart(
    table: pd.DataFrame, name: str, title: str, unit: str, outline: Outline, house_style: HouseStyle
) -> Chart:
    """A column of a table with a row per variant and year: the past once, and each variant from the base year on."""
    labels, column = house_style.labels, table.columns.tolist().index(name)
    is_past, is_future = table["year"] <= outline.base_year, table["year"] >= outline.base_year
    past = labels.word("observed" if (table["status"][is_past] == "observed").all() else "past")
    lines = [Line(past, column, rows_where((table["variant"] == MEDIUM) & is_past), OBSERVED, role=Role.MARKED)]
    for index, variant in enumerate(outline.variants):
        rows = rows_where((table["variant"] == variant) & is_future)
        lines.append(nth_line(index, labels.variant(variant), column, rows, house_style))
    lines += provisional_rings(table, column, outline, house_style)
    return Chart(title, labels.column("year"), unit, 1, lines, mark=projection_mark(outline, past, labels))


def rates(projection: Projection, house_style: HouseStyle) -> Sheet:
    """Every birth order would fill some forty pages, so only their sum is printed, and its observed years only once."""
    labels, outline = house_style.labels, projection.outline
    years, surfaces = _surfaces(projection)
    rows: list[tuple[object, ...]] = []
    printed: list[range] = []
    for variant, surface in zip(outline.variants, surfaces, strict=True):
        first = years.index(outline.base_year) + 1 if printed else 0
        printed.append(range(len(rows) + first, len(rows) + len(years)))
        statuses = [labels.word(outline.status_of(year, variant)) for year in years]
        orders = dict(zip(outline.orders, np.moveaxis(surface, 2, 0), strict=True))
        for order, by_year in ({ALL_ORDERS: surface.sum(axis=2)} | orders).items():
            names = (labels.variant(variant), labels.word(order))
            rows += [
                (*names, *cells, *by_age) for *cells, by_age in zip(years, statuses, by_year.tolist(), strict=True)
            ]
    headers = [*map(labels.column, ("variant", "order", "year", "status")), *(labels("text.age", age=a) for a in _AGES)]
    formats = [TEXT, TEXT, "0", TEXT, *[number_format("rate")] * len(_AGES)]
    heading, lines = ("rates_in_all", []) if len(outline.orders) == 1 else (None, [labels("text.printed_rates")])
    return Sheet("rates", lines, headers, rows, formats, 3, heading=heading, is_grid=True, printed_rows=printed)


def age_schedules(projection: Projection, house_style: HouseStyle) -> Sheet:
    """The medium variant's rates by age, in a few years around the base year."""
    labels, outline = house_style.labels, projection.outline
    years, surfaces = _surfaces(projection)
    shown = sorted({year for step in (-10, 0, 10) if (year := outline.base_year + step) in years} | {outline.horizon})
    table = pd.DataFrame({"age": _AGES} | {year: surfaces[0, years.index(year)].sum(axis=1) for year in shown})
    statuses = [labels.word(outline.status_of(year)) for year in shown]
    names = [labels("text.year_status", year=year, status=status) for year, status in zip(shown, statuses, strict=True)]
    lines = [nth_line(i, name, 1 + i, range(len(_AGES)), house_style) for i, name in enumerate(names)]
    sheet = Sheet(
        "ages",
        (),
        [labels.column("age"), *names],
        list(table.itertuples(index=False, name=None)),
        ["0", *["0.00000"] * len(shown)],
    )
    chart = Chart(labels("title.ages"), labels.column("age"), labels("axis.per_woman"), 0, lines, ends_meet=True)
    return replace(sheet, charts=[chart])


def heat_map(projection: Projection, house_style: HouseStyle) -> Sheet:
    """The medium variant's rates, with a row per year and a column per age."""
    labels, outline = house_style.labels, projection.outline
    years, surfaces = _surfaces(projection)
    rows = [
        (year, labels.word(outline.status_of(year)), *by_age)
        for year, by_age in zip(years, surfaces[0].sum(axis=2).tolist(), strict=True)
    ]
    colour = darkened(house_style.colour(0), _DARKEST)
    lines = [Line(str(age), 2 + i, range(len(rows)), colour) for i, age in enumerate(_AGES)]
    mark = replace(projection_mark(outline, labels.word("observed"), labels, key=""), x=outline.base_year + 0.5)
    chart = Chart(labels("title.heat_map"), labels.column("year"), labels.column("age"), 0, lines, Kind.HEAT_MAP)
    headers = [labels.column("year"), labels.column("status"), *(labels("text.age", age=age) for age in _AGES)]
    formats = ["0", TEXT, *["0.000"] * len(_AGES)]
    return Sheet("heat_map", (), headers, rows, formats, charts=[replace(chart, mark=mark)], is_grid=True)


def _surfaces(projection: Projection) -> tuple[range, np.typing.NDArray[np.float64]]:
    """The years, and the rates shaped (variant, year, age, order)."""
    outline, asfr = projection.outline, projection.asfr
    years = range(asfr["year"].min(), outline.horizon + 1)
    return years, asfr["rate"].to_numpy().reshape(-1, len(years), len(_AGES), len(outline.orders))
