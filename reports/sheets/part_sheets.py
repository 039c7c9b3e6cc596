"""Sheets of a population's regions or groups."""

import pandas as pd

from reports.house_style import MUTED, OBSERVED, HouseStyle
from reports.labels import Labels
from reports.prose.results import Results
from reports.rounding import rounded_after, shown_period
from reports.sheets.front_sheets import headline_years
from reports.sheets.sheet import TEXT, Chart, Line, Mark, Role, Sheet, nth_line, number_format, table_sheet
from schemas.assumptions import MEDIUM
from schemas.stored.records import Run

_MOST_NAMED = 5
_PAST_YEARS_DRAWN = 30
_SHEETS = {"tfr": "parts", "births": "part_births", "women": "part_women"}


def by_part(run: Run, labels: Labels) -> list[Sheet]:
    """The TFR and any births and women, with a row per variant and part, from the parts' last observed year on."""
    outline, sheets = run.record.outline, []
    years = list(range(outline.parts_observed_until or outline.base_year, outline.horizon + 1))
    headers = [labels.column("variant"), labels.column("part"), *(_year_heading(run, year, labels) for year in years)]
    for figure, key in _SHEETS.items():
        if figure in run.projection.tables["parts"]:
            rows = [
                (labels.variant(variant), name, *values)
                for variant in outline.variants
                for name, values in _paths(run, variant, labels, figure).reindex(years).items()
            ]
            sheets.append(Sheet(key, (), headers, rows, [TEXT, TEXT, *[number_format(figure)] * len(years)], 2))
    return sheets


def headlines(run: Run, labels: Labels, figure: str = "tfr") -> Sheet:
    """The medium variant in a few years."""
    years = headline_years(run.record.outline)
    rows = [(name, *values) for name, values in _paths(run, MEDIUM, labels, figure).reindex(years).items()]
    headers = [labels.column("part"), *map(str, years)]
    return Sheet(_SHEETS[figure], (), headers, rows, [TEXT, *[number_format(figure)] * len(years)])


def paths(run: Run, house_style: HouseStyle) -> Sheet:
    """The whole and every part, with their past. The chart names the highest, the lowest and the largest parts."""
    labels, outline = house_style.labels, run.record.outline
    table = _paths(run, MEDIUM, labels).loc[outline.base_year - _PAST_YEARS_DRAWN :]
    # The extremes are those that the main points name. At the horizon the parts may have converged.
    year = Results(run).soon
    ends, rows = table.loc[year].to_numpy()[1:], range(len(table))
    shares = run.projection.tables["part_differences"].set_index("part")["share_of_women"].sort_index().to_numpy()
    named = list(dict.fromkeys([ends.argmax(), ends.argmin(), *(-shares).argsort(kind="stable")]))[:_MOST_NAMED]
    lines = [Line(table.columns[0], 1, rows, OBSERVED)]
    for part, name in enumerate(table.columns[1:]):
        if part in named:
            lines.append(nth_line(1 + named.index(part), name, 2 + part, rows, house_style))
        else:
            lines.append(Line(name, 2 + part, rows, MUTED, role=Role.CROWD))
    last = outline.parts_observed_until or outline.base_year
    after = "chart.projected_from" if last == outline.base_year else "chart.estimated_then_projected"
    mark = Mark(last, labels.word("observed"), labels(after, year=outline.base_year + 1))
    title = labels("chart.parts" if len(ends) == len(named) else "chart.many_parts", count=len(ends), year=year)
    chart = Chart(title, labels.column("year"), labels("axis.per_woman"), 0, lines, mark=mark)
    formats = ["0", *[number_format("tfr")] * len(lines)]
    return Sheet(
        "part_paths",
        (),
        [labels.column("year"), *table.columns],
        list(table.itertuples(name=None)),
        formats,
        charts=[chart],
    )


def own_cohorts(run: Run, labels: Labels) -> list[Sheet]:
    """Of the parts with assumptions of their own, if there are any."""
    if (table := run.projection.tables.get("part_cohorts")) is None:
        return []
    named = table.dropna(axis=1, how="all").assign(part=[run.record.part_label(part) for part in table["part"]])
    if "factor_status" in named:
        named = named.fillna({"factor_status": "unknown"})
    return [table_sheet("part_cohorts", named, labels, 3)]


def for_the_analyst(run: Run, house_style: HouseStyle) -> list[Sheet]:
    labels, differences = house_style.labels, run.projection.tables["part_differences"]
    named = differences.assign(part=[run.record.part_label(part) for part in differences["part"]])
    return [
        *by_part(run, labels),
        *own_cohorts(run, labels),
        paths(run, house_style),
        table_sheet("part_differences", named, labels, 1),
        table_sheet("part_gaps", run.projection.tables["part_gaps"], labels, 1),
    ]


def _paths(run: Run, variant: str, labels: Labels, figure: str = "tfr") -> pd.DataFrame:
    """A row per year, and a column for the whole and then for each part."""
    tables, base_year = run.projection.tables, run.record.outline.base_year
    parts = tables["parts"][tables["parts"]["variant"] == variant]
    wholes = shown_period(run.projection)
    if figure == "women":
        wholes = rounded_after(
            base_year, tables["women"].groupby(["variant", "year"])[["women"]].sum().reset_index(), figure
        )
    if figure != "tfr":
        parts = rounded_after(base_year, parts, figure)
    table = parts.pivot(index="year", columns="part", values=figure)
    whole = wholes[wholes["variant"] == variant].set_index("year")[figure]
    names = [
        labels("text.whole", population=run.record.population),
        *(run.record.part_label(part) for part in table.columns),
    ]
    return pd.concat([whole, table], axis=1).sort_index().set_axis(names, axis=1)


def _year_heading(run: Run, year: int, labels: Labels) -> str:
    outline = run.record.outline
    is_estimated = (outline.parts_observed_until or 0) < year <= outline.base_year
    status = "estimated" if is_estimated else outline.status_of(year, *outline.variants)
    return labels("text.year_status", year=year, status=labels.word(status))
