"""Sheets that hold vintages against each other, and against what happened."""

from dataclasses import replace

import pandas as pd

from reports.house_style import MUTED, OBSERVED, HouseStyle
from reports.labels import Labels
from reports.rounding import rounded
from reports.sheets.front_sheets import provenance
from reports.sheets.period_sheets import projection_mark, provisional_rings
from reports.sheets.sheet import (
    TEXT,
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
from schemas.stored.comparison import OFFICIAL_TFR, Background, Comparison, Scorecard
from schemas.stored.records import Run

_MOST_PARTS = 25
_MOST_NAMED_ROUNDS = 10
_YEARS_BEFORE = 15


def comparison_sheets(comparison: Comparison, house_style: HouseStyle) -> list[Sheet]:
    order = ", ".join(map(house_style.labels.column, comparison.order))
    lines, later = [house_style.labels("text.order_of_causes", order=order)], comparison.after
    base_year = later.outline.base_year
    mark = Mark(base_year, "", house_style.labels("chart.run_projected_from", run=later.id, year=base_year + 1))
    sheets = [
        replace(_changes("tfr_change", comparison.period, mark, house_style), lines=lines),
        replace(_changes("ctfr_change", comparison.cohort, None, house_style), lines=lines),
    ]
    if (births := comparison.births) is not None:
        figures, is_projected = births.columns[2:], births["year"] > comparison.after.outline.base_year
        likes = {name: births["after"].where(is_projected, 0) for name in figures}
        likes["before"] = births["before"].where(births["year"] > comparison.before.outline.base_year, 0)
        births = births.assign(**{name: rounded(births[name], like=likes[name]) for name in figures})
        sheet = _changes("births_compared", births, mark, house_style, "axis.births", number_format("births"))
        sheets.append(replace(sheet, lines=lines))
    if comparison.parts is not None:
        parts = table_sheet("parts_change", comparison.parts, house_style.labels, 3)
        formats = [*parts.formats[:3], *["0.0000"] * (len(parts.formats) - 3)]
        sheets.append(replace(parts, lines=lines, formats=formats))
    return sheets


def comparison_headlines(comparison: Comparison, house_style: HouseStyle) -> list[Sheet]:
    """The same for a screen: every tenth year and cohort, and those that either run starts from or aims at."""
    outlines = (comparison.before.outline, comparison.after.outline)
    years, cohorts = comparison.period["year"], comparison.cohort["cohort"]
    first = min(outline.base_year for outline in outlines)
    chosen_years = ((years % 10 == 0) & (years >= first - 10)) | years.isin(
        [year for o in outlines for year in (o.base_year, o.base_year + 1, *o.provisional.get(MEDIUM, ()))]
    )
    chosen_cohorts = ((cohorts % 10 == 0) & (cohorts >= first - 50)) | cohorts.isin(
        [o.reference_cohort for o in outlines]
    )
    if (parts := comparison.parts) is not None:
        # Ten years on, for those that changed most.
        year = min(outlines[1].base_year + 10, *(outline.horizon for outline in outlines))
        parts = parts[(parts["variant"] == MEDIUM) & (parts["year"] == year)]
        parts = parts.loc[parts["change"].abs().nlargest(_MOST_PARTS).index]
    chosen = replace(comparison, period=comparison.period[chosen_years], cohort=comparison.cohort[chosen_cohorts])
    if (births := comparison.births) is not None:
        births = births[births["year"].isin(chosen.period["year"])]
    return comparison_sheets(replace(chosen, births=births, parts=parts), house_style)


def changed_assumptions(comparison: Comparison, labels: Labels) -> Sheet:
    rows = [
        (
            labels.variant(variant) or labels("text.all_variants"),
            key,
            *(value or labels("text.not_stated") for value in values),
        )
        for variant, key, *values in comparison.assumptions.itertuples(index=False)
    ]
    lines = [] if rows else [labels("text.same_assumptions")]
    if comparison.kappa_moved_a_target:
        lines.append(labels("text.kappa_moved"))
    headers = [labels.column(name) for name in comparison.assumptions.columns]
    return Sheet("changed_assumptions", lines, headers, rows, [TEXT] * len(headers), 2)


def _changes(
    key: str,
    table: pd.DataFrame,
    mark: Mark | None,
    house_style: HouseStyle,
    axis: str = "axis.per_woman",
    code: str = "0.0000",
) -> Sheet:
    labels, names, rows = house_style.labels, table.columns.tolist(), rows_where(table["variant"] == MEDIUM)

    def lines(columns: tuple[str, ...]) -> list[Line]:
        return [
            nth_line(i, labels.column(name), names.index(name), rows, house_style) for i, name in enumerate(columns)
        ]

    axes = (labels.column(names[1]), labels(axis), 1)
    causes = lines(tuple(names[names.index("change") + 1 :]))
    charts = [
        Chart(labels(f"chart.{key}_levels"), *axes, lines(("before", "after")), mark=mark),
        Chart(labels(f"chart.{key}"), *axes, causes, Kind.BARS, mark=mark and replace(mark, x=mark.x + 0.5)),
    ]
    sheet = table_sheet(key, table, labels, 2)
    return replace(sheet, formats=[*sheet.formats[:2], *[code] * (len(names) - 2)], charts=charts if rows else [])


def scorecard_sheets(card: Scorecard, house_style: HouseStyle) -> list[Sheet]:
    labels, years = house_style.labels, card.years.assign(births=rounded(card.years["births"]))
    vintages, ahead, years = (
        table.drop(columns=[name for name in table.columns if "births" in name and table[name].isna().all()])
        for table in (card.vintages, card.by_years_ahead, years)
    )
    errors = [
        nth_line(index, labels.column(name), ahead.columns.tolist().index(name), range(len(ahead)), house_style)
        for index, name in enumerate(("mean_absolute_error", "mean_error"))
    ]
    chart = Chart(labels("title.score_ahead"), labels.column("years_ahead"), labels("axis.per_woman"), 0, errors)
    return [
        table_sheet("score_vintages", vintages, labels, 1),
        vintage_paths(card, house_style),
        replace(table_sheet("score_ahead", ahead, labels, 1), charts=[chart] if len(ahead) else []),
        table_sheet("score_years", years, labels, 2),
    ]


def vintage_paths(card: Scorecard, house_style: HouseStyle, *, only_observed_years: bool = False) -> Sheet:
    """Every vintage's medium variant beside the observed TFR. The chart names the latest vintages."""
    labels = house_style.labels
    outcomes = card.observed[card.observed["against"].isin(card.vintages["against"])].groupby("against")
    series = [(labels.word(name), rows.set_index("year")["tfr"]) for name, rows in outcomes]
    observed, last_observed = len(series), max(tfr.index.max() for _, tfr in series)
    series += [(str(name), rows.set_index("year")[MEDIUM]) for name, rows in card.years.groupby("vintage", sort=False)]
    table = pd.concat([values for _, values in series], axis=1, ignore_index=True).sort_index()
    table = table.loc[card.years["year"].min() - _YEARS_BEFORE : last_observed if only_observed_years else None]
    lines = []
    for index, (name, _) in enumerate(series):
        rows, later = rows_where(table[index].notna()), len(series) - 1 - index
        if index < observed:
            # An official TFR may differ from the run's own observed one, so it keeps its name.
            name = name if observed > 1 or name == labels.word(OFFICIAL_TFR) else labels.word("observed")
            lines.append(Line(name, 1 + index, rows, OBSERVED, Stroke.DOTTED if index else Stroke.SOLID))
        elif later < _MOST_NAMED_ROUNDS:
            lines.append(nth_line(1 + later, name, 1 + index, rows, house_style))
        else:
            lines.append(Line(name, 1 + index, rows, MUTED, role=Role.CROWD))
    chart = Chart(labels("chart.past_rounds"), labels.column("year"), labels("axis.per_woman"), 0, lines)
    headers = [labels.column("year"), *(name for name, _ in series)]
    formats = ["0", *["0.000"] * len(series)]
    return Sheet("score_paths", (), headers, list(table.itertuples(name=None)), formats, charts=[chart])


def against_last_round(run: Run, background: Background, house_style: HouseStyle) -> Sheet | None:
    """The two medium variants, as far as both go. There is none unless they share a projected year."""
    labels, outline, period, last = (
        house_style.labels,
        run.record.outline,
        run.projection.period,
        background.last_release,
    )
    if last is None or max(background.last_tfr, default=0) <= outline.base_year:
        return None
    is_shown = period["year"].between(last.base_year - _YEARS_BEFORE, max(background.last_tfr))
    table = period[(period["variant"] == MEDIUM) & is_shown]
    years = table["year"]
    now, then = labels("chart.this_round"), labels("chart.the_last_round", name=last.name)
    lines = [
        Line(labels.word("observed"), 1, rows_where(years <= outline.base_year), OBSERVED, role=Role.MARKED),
        nth_line(0, now, 1, rows_where(years >= outline.base_year), house_style),
        nth_line(1, then, 2, rows_where(years >= last.base_year), house_style),
        *provisional_rings(table, 1, outline, house_style),
    ]
    mark = projection_mark(outline, lines[0].name, labels)
    chart = Chart(labels("chart.last_round"), labels.column("year"), labels("axis.per_woman"), 0, lines, mark=mark)
    rows = list(zip(years, table["tfr"], years.map(background.last_tfr), strict=True))
    return Sheet("last_round", (), [labels.column("year"), now, then], rows, ["0", "0.000", "0.000"], charts=[chart])


def runs_compared(comparison: Comparison, house_style: HouseStyle) -> Sheet:
    """What went into each of the two runs, side by side."""
    labels = house_style.labels
    rows = [
        (labels.column(side), *row)
        for side, record in (("before", comparison.before), ("after", comparison.after))
        for row in provenance(record, labels).rows
    ]
    return Sheet("provenance", (), [labels.column(name) for name in ("run", "item", "value")], rows, [TEXT] * 3, 0)
