"""Sheets of the numbers of births and women."""

from dataclasses import replace

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.rounding import rounded, rounded_after, shown_period
from reports.sheets.period_sheets import Figure, by_variant, centre_of_intervals, variant_chart
from reports.sheets.sheet import TEXT, Chart, Kind, Sheet, nth_line, number_format, rows_where, table_sheet
from schemas.assumptions import MEDIUM
from schemas.measures import FIRST_AGE
from schemas.results import BIRTH_EFFECTS, BOUNDS, Projection


def all_of(projection: Projection, house_style: HouseStyle, *, with_intervals: bool) -> list[Sheet]:
    """As many of them as the run has figures for."""
    if not has_births(projection):
        return []
    sheets = [births(projection, house_style, with_intervals=with_intervals)]
    if "women" in projection.tables:
        sheets += [change(projection, house_style), women(projection, house_style)]
    return sheets


def has_births(projection: Projection) -> bool:
    period = projection.tables["period_indices"]
    return bool(period["births"][period["year"] > projection.outline.base_year].notna().any())


def births(projection: Projection, house_style: HouseStyle, *, with_intervals: bool) -> Sheet:
    period, intervals = shown_period(projection), projection.tables.get("births_intervals")
    known = period["year"][period["births"].notna()]
    period = period[period["year"].between(known.min(), known.max())]
    if intervals is not None:
        intervals = rounded_after(0, intervals, "births", *BOUNDS)
        intervals = intervals.drop(columns="births") if projection.outline.uncertainty == "medium" else intervals
    figure = Figure("births", "births_status", "axis.births")
    return by_variant(figure, period, intervals if with_intervals else None, projection.outline, house_style)


def uncertainty(projection: Projection, labels: Labels) -> Sheet:
    table = rounded_after(0, projection.tables["births_intervals"], "births", *BOUNDS)
    sheet = table_sheet("births_intervals", table, labels, 1)
    headers = [sheet.headers[0], centre_of_intervals(projection.outline, labels), *sheet.headers[2:]]
    return replace(sheet, headers=headers, formats=["0", *[number_format("births")] * (len(headers) - 1)])


def change(projection: Projection, house_style: HouseStyle) -> Sheet:
    labels, table = house_style.labels, projection.tables["births_change"]
    figures = ("births", "change", *BIRTH_EFFECTS)
    table = table.assign(**{name: rounded(table[name], like=table["births"]) for name in figures})
    rows, names = rows_where(table["variant"] == MEDIUM), table.columns.tolist()
    lines = [
        nth_line(index, labels.column(name), names.index(name), rows, house_style)
        for index, name in enumerate(BIRTH_EFFECTS)
    ]
    title = labels("chart.births_change", year=projection.outline.base_year)
    chart = Chart(title, labels.column("year"), labels("axis.births"), 1, lines, Kind.BARS)
    formats = [TEXT, "0", *[number_format("births")] * len(figures)]
    lines_above = [labels("text.change_since", year=projection.outline.base_year)]
    return replace(table_sheet("births_change", table, labels, 2), lines=lines_above, formats=formats, charts=[chart])


def women(projection: Projection, house_style: HouseStyle) -> Sheet:
    """In all and by five-year group. The CSV file has the single ages."""
    labels, outline, by_age = house_style.labels, projection.outline, projection.tables["women"]
    firsts = by_age["age"] - (by_age["age"] - FIRST_AGE) % 5
    groups = by_age.groupby(["variant", "year", "status", firsts], sort=False)["women"].sum().unstack(sort=False)
    groups.insert(0, "women", groups.sum(axis=1))
    table = rounded_after(outline.base_year, groups.rename(columns=str).reset_index(), *map(str, groups.columns))
    ages = [labels("text.ages", first=age, last=int(age) + 4) for age in groups.columns[1:]]
    chart = variant_chart(table, "women", labels("chart.women"), labels("axis.women"), outline, house_style)
    return Sheet(
        "women",
        (),
        [*map(labels.column, ("variant", "year", "status", "fertile_women")), *ages],
        [(labels.variant(name), year, labels.word(status), *rest) for name, year, status, *rest in table.to_numpy()],
        [TEXT, "0", TEXT, *[number_format("women")] * (1 + len(ages))],
        2,
        charts=[chart],
    )
