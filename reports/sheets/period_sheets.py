"""Sheets by calendar year."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.house_style import INTERVAL, OBSERVED, HouseStyle
from reports.labels import Labels
from reports.rounding import shown_period
from reports.sheets.sheet import TEXT, Chart, Line, Sheet, Stroke, number_format, rows_where, table_sheet
from schemas.assumptions import MEDIUM
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE
from schemas.results import BOUNDS, Outline, Projection

_AGES = range(FIRST_AGE, LAST_AGE + 1)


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
    lines = [Line(labels.word(past), 2, range(base + 1), OBSERVED)]
    lines += [Line(name, 2 + i, range(max(base, 0), end), house_style.colour(i)) for i, name in enumerate(headers[2:])]
    whose = "around_medium" if outline.uncertainty == "medium" else "data_led"
    if intervals is not None:
        intervals = intervals.set_index("year").reindex(medium["year"])
        if figure.name in intervals:
            columns.append(intervals[figure.name].tolist())
            headers.append(labels("text.data_led_line"))
            # Where medium is that forecast, its line is there already.
            if not np.allclose(columns[-1][base + 1 :], columns[2][base + 1 :]):
                lines.append(Line(headers[-1], len(columns) - 1, range(base + 1, end), INTERVAL))
        for name in BOUNDS:
            stroke = Stroke.DASHED if "80" in name else Stroke.DOTTED
            lines.append(Line(labels.column(name), len(columns), range(base + 1, end), INTERVAL, stroke))
            columns.append(intervals[name].tolist())
            headers.append(labels(f"text.{whose}", bound=labels.column(name)))
    return Sheet(
        figure.name,
        [] if intervals is None else [labels(f"text.intervals_{whose}")],
        headers,
        list(zip(*columns, strict=True)),
        ["0", TEXT, *[number_format(figure.name)] * (len(columns) - 2)],
        charts=[Chart(labels(f"title.{figure.name}"), labels.column("year"), labels(figure.axis), 0, lines)],
    )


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
    lines = variant_lines(table, table.columns.tolist().index("mean_age_at_birth"), projection.outline, house_style)
    chart = Chart(labels("chart.period_mean_age"), labels.column("year"), labels("axis.years_of_age"), 1, lines)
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
        Line(headers[adjusted], adjusted, rows, house_style.colour(0)),
    ]
    chart = Chart(labels("chart.tempo"), labels.column("year"), labels("axis.per_woman"), 1, lines)
    return replace(sheet, headers=headers, charts=[*sheet.charts, chart])


def variant_lines(table: pd.DataFrame, column: int, outline: Outline, house_style: HouseStyle) -> list[Line]:
    """For a table with a row per variant and year: the past once, and each variant from the base year on."""
    labels, is_past, is_future = (
        house_style.labels,
        table["year"] <= outline.base_year,
        table["year"] >= outline.base_year,
    )
    past = "observed" if (table["status"][is_past] == "observed").all() else "past"
    lines = [Line(labels.word(past), column, rows_where((table["variant"] == MEDIUM) & is_past), OBSERVED)]
    for index, name in enumerate(outline.variants):
        rows = rows_where((table["variant"] == name) & is_future)
        lines.append(Line(labels.variant(name), column, rows, house_style.colour(index)))
    return lines


def rates(projection: Projection, house_style: HouseStyle) -> Sheet:
    labels, outline = house_style.labels, projection.outline
    years, surfaces = _surfaces(projection)
    rows = []
    for variant, surface in zip(outline.variants, surfaces, strict=True):
        statuses = [labels.word(outline.status_of(year, variant)) for year in years]
        orders = dict(zip(outline.orders, np.moveaxis(surface, 2, 0), strict=True))
        for order, by_year in ({ALL_ORDERS: surface.sum(axis=2)} | orders).items():
            names = (labels.variant(variant), labels.word(order))
            rows += [
                (*names, *cells, *by_age) for *cells, by_age in zip(years, statuses, by_year.tolist(), strict=True)
            ]
    headers = [*map(labels.column, ("variant", "order", "year", "status")), *(labels("text.age", age=a) for a in _AGES)]
    formats = [TEXT, TEXT, "0", TEXT, *[number_format("rate")] * len(_AGES)]
    return Sheet("rates", (), headers, rows, formats, 3, heading="rates_in_all" if len(outline.orders) == 1 else None)


def age_schedules(projection: Projection, house_style: HouseStyle) -> Sheet:
    """The medium variant's rates by age, in a few years around the base year."""
    labels, outline = house_style.labels, projection.outline
    years, surfaces = _surfaces(projection)
    shown = sorted({year for step in (-10, 0, 10) if (year := outline.base_year + step) in years} | {outline.horizon})
    table = pd.DataFrame({"age": _AGES} | {year: surfaces[0, years.index(year)].sum(axis=1) for year in shown})
    statuses = [labels.word(outline.status_of(year)) for year in shown]
    names = [labels("text.year_status", year=year, status=status) for year, status in zip(shown, statuses, strict=True)]
    lines = [
        Line(
            name,
            1 + i,
            range(len(_AGES)),
            house_style.colour(i),
            Stroke.SOLID if year <= outline.base_year else Stroke.DASHED,
        )
        for i, (name, year) in enumerate(zip(names, shown, strict=True))
    ]
    sheet = Sheet(
        "ages",
        (),
        [labels.column("age"), *names],
        list(table.itertuples(index=False)),
        ["0", *["0.00000"] * len(shown)],
    )
    return replace(
        sheet, charts=[Chart(labels("title.ages"), labels.column("age"), labels("axis.per_woman"), 0, lines)]
    )


def _surfaces(projection: Projection) -> tuple[range, np.typing.NDArray[np.float64]]:
    """The years, and the rates shaped (variant, year, age, order)."""
    outline, asfr = projection.outline, projection.asfr
    years = range(asfr["year"].min(), outline.horizon + 1)
    return years, asfr["rate"].to_numpy().reshape(-1, len(years), len(_AGES), len(outline.orders))
