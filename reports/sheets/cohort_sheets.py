"""Sheets by cohort."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from reports.house_style import OBSERVED, HouseStyle
from reports.labels import Labels
from reports.sheets.sheet import (
    TEXT,
    Chart,
    Formula,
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
from schemas.results import FACTORS, Projection
from schemas.stored.records import Run

_COHORTS_PER_CHART = 4
# The cohort indices that get a chart, each with what its axis shows.
_CHARTED = {
    "ctfr": "per_woman",
    "gamma": "share",
    "ceb_star": "per_couple",
    "kappa": "ratio",
    "delta": "ratio",
    "mean_age_at_birth": "years_of_age",
    "parity_0": "share",
}


def reference_cohort(projection: Projection) -> pd.DataFrame:
    """A row per variant."""
    table = projection.tables["cohort_indices"]
    return table[table["cohort"] == projection.outline.reference_cohort]


def table_one(run: Run, house_style: HouseStyle) -> Sheet:
    labels, outline, table = house_style.labels, run.record.outline, run.projection.tables["cohort_indices"]
    table = table[(table["cohort"] % 5 == 0) | (table["cohort"] == outline.reference_cohort)]
    statuses = [name for name in ("status", "factor_status") if name in table]
    indices = [*statuses, "gamma", "mean_age_at_first_marriage", "ctfr", "children_per_couple"]
    indices += [
        name for prefix in ("parity_", "mean_age_at_birth") for name in table.columns if name.startswith(prefix)
    ]
    indices += ["ceb_star", "kappa", "delta"]
    # An index that no cohort has would be a row of [x].
    indices = [name for name in indices if table[name].notna().any()]
    table = table.assign(**{name: table[name].map(labels.word) for name in statuses})
    rows = [
        (labels.variant(variant), labels.column(name), *table.loc[table["variant"] == variant, name])
        for variant in outline.variants
        for name in indices
    ]
    headers = [labels.column("variant"), labels.column("index"), *map(str, table["cohort"].unique())]
    formats = [TEXT, TEXT, *["0.000"] * (len(headers) - 2)]
    return Sheet("table_one", (), headers, rows, formats, 2, list(map(number_format, indices)) * len(outline.variants))


def cohort_indices(projection: Projection, house_style: HouseStyle) -> Sheet:
    table = projection.tables["cohort_indices"]
    charts = _charts(table, [*_CHARTED, "parity"], house_style)
    return replace(table_sheet("cohorts", table, house_style.labels, 2), charts=list(charts.values()))


def charted(projection: Projection, names: Iterable[str], house_style: HouseStyle) -> dict[str, Sheet]:
    """The same sheet with one chart at a time, for those of the indices that the projection has."""
    table = projection.tables["cohort_indices"]
    sheet = table_sheet("cohorts", table, house_style.labels, 2)
    return {name: replace(sheet, charts=[chart]) for name, chart in _charts(table, names, house_style).items()}


def _charts(table: pd.DataFrame, names: Iterable[str], house_style: HouseStyle) -> dict[str, Chart]:
    charts = {
        name: _parity_chart(table, house_style) if name == "parity" else _index_chart(table, name, house_style)
        for name in names
    }
    return {name: chart for name, chart in charts.items() if chart}


def _index_chart(table: pd.DataFrame, name: str, house_style: HouseStyle) -> Chart | None:
    """One column of the cohort indices, with a line for what is known and one for each variant."""
    if name not in table or table[name].isna().all():
        return None
    labels, column, is_medium = house_style.labels, table.columns.tolist().index(name), table["variant"] == MEDIUM
    is_known, known = table["status"] == "observed", "observed"
    if name in FACTORS:
        is_fitted = table["factor_status"] == "fitted" if "factor_status" in table else is_known
        is_known, known = (is_fitted if name == "gamma" else is_fitted & is_known), "fitted"
    last = table["cohort"][is_known].max() if is_known.any() else 0
    past = rows_where(is_medium & (table["cohort"] <= last))
    lines = [Line(labels.word(known), column, past, OBSERVED, role=Role.MARKED)]
    medium = table[name][is_medium].to_numpy()
    for index, variant in enumerate(table["variant"].unique()):
        # Medium alone is drawn for the cohorts that no variant has moved yet.
        is_moved = np.abs(table[name][table["variant"] == variant].to_numpy() - medium) > 1e-9
        if variant == MEDIUM or is_moved.any():
            first = last if variant == MEDIUM else table["cohort"].iloc[max(is_moved.argmax() - 1, 0)]
            rows = rows_where((table["variant"] == variant) & (table["cohort"] >= first))
            lines.append(nth_line(index, labels.variant(variant), column, rows, house_style))
    axes = (labels.column("cohort"), labels(f"axis.{_CHARTED[name]}"), 1)
    mark = _mark_after(last, known, labels)
    return Chart(labels(f"chart.{name}"), *axes, lines, are_shares=_CHARTED[name] == "share", mark=mark)


def _mark_after(cohort: int, known: str, labels: Labels) -> Mark:
    return Mark(int(cohort), labels.word(known), labels("chart.projected_cohorts"))


def _last_observed_mark(table: pd.DataFrame, labels: Labels) -> Mark | None:
    observed = table["cohort"][table["status"] == "observed"]
    return _mark_after(observed.max(), "observed", labels) if len(observed) else None


def _parity_chart(table: pd.DataFrame, house_style: HouseStyle) -> Chart | None:
    labels, names, rows = house_style.labels, table.columns.tolist(), rows_where(table["variant"] == MEDIUM)
    lines = [
        nth_line(index, _children(name.removeprefix("parity_"), labels), names.index(name), rows, house_style)
        for index, name in enumerate(table.filter(regex="^parity_").columns)
    ]
    axes = (labels.column("cohort"), labels("axis.share"), 1)
    mark = _last_observed_mark(table, labels)
    return Chart(labels("chart.parity"), *axes, lines, are_shares=True, mark=mark) if lines else None


def _children(number: str, labels: Labels) -> str:
    return labels({"0": "chart.no_child", "1": "chart.one_child"}.get(number, "chart.children"), n=number)


def decomposition(run: Run, house_style: HouseStyle) -> Sheet:
    labels, table = house_style.labels, run.projection.tables["decomposition"]
    sheet = table_sheet("decomposition", table, labels, 3)
    if table.empty:
        return sheet
    names, rows = table.columns.tolist(), rows_where(table["variant"] == MEDIUM)

    def lines(prefix: str, first: int) -> list[Line]:
        chosen = [name for name in names if name.startswith(prefix)]
        return [
            nth_line(i, labels.column(name), names.index(name), rows, house_style)
            for i, name in enumerate(chosen, first)
        ]

    axes = (labels.column("cohort"), labels("axis.per_woman"), names.index("cohort"))
    actual = Line(labels.column("ctfr"), names.index("ctfr"), rows, OBSERVED)
    mark = _last_observed_mark(run.projection.tables["cohort_indices"], labels)
    title = labels("chart.effects", cohort=run.record.outline.base_cohort)
    charts = [
        Chart(title, *axes, lines("effect_", 0), Kind.BARS, mark=mark and replace(mark, x=mark.x + 0.5)),
        Chart(labels("chart.counterfactuals"), *axes, [actual, *lines("ctfr_", 1)], mark=mark),
    ]
    return replace(sheet, charts=charts)


def observed_and_fitted(run: Run, house_style: HouseStyle) -> Sheet:
    labels, table = house_style.labels, run.projection.tables["fitted"]
    names, charts = table.columns.tolist(), []
    for event, of_event in table.groupby("event", sort=False):
        counts = of_event.dropna()["cohort"].value_counts().sort_index()
        cohorts = counts.index[counts >= counts.max() / 3].tolist()
        lines = []
        for index, cohort in enumerate(
            cohorts[:: -max(round(len(cohorts) / _COHORTS_PER_CHART), 1)][:_COHORTS_PER_CHART][::-1]
        ):
            chosen = (table["event"] == event) & (table["cohort"] == cohort)
            points, curve = (
                rows_where(chosen & table["observed"].notna()),
                rows_where(chosen & table["observed"].isna()),
            )
            observed, fitted = (
                labels("text.year_status", year=cohort, status=labels.word(name)) for name in ("observed", "fitted")
            )
            line = nth_line(index, fitted, names.index("fitted"), curve or points, house_style)
            lines += [Line(observed, names.index("observed"), points, line.colour, Stroke.POINTS), line]
        title = labels("chart.fitted", event=labels.word(event))
        charts.append(
            Chart(title, labels.column("age"), labels.word(of_event["quantity"].iloc[0]), names.index("age"), lines)
        )
    sheet = table_sheet("fitted", table, labels, 3)
    return replace(sheet, charts=charts, formats=[*sheet.formats[:-2], *[number_format("rate")] * 2])


def what_if(run: Run, house_style: HouseStyle) -> Sheet:
    """The run's own figures are values. Only the last two columns calculate."""
    labels, reference = house_style.labels, reference_cohort(run.projection).dropna(subset="kappa")
    if reference.empty:
        return Sheet("what_if", (labels("text.no_rows"),))
    stated, chosen = ("gamma", "ceb_star", "kappa", "delta", "ctfr"), ("gamma", "kappa", "delta")
    formulas = (Formula("(1-G{row})*C{row}*H{row}*I{row}"), Formula("ROUND(J{row}-F{row},10)"))
    rows = [
        (labels.variant(row["variant"]), *(row[name] for name in (*stated, *chosen)), *formulas)
        for row in reference.to_dict("records")
    ]
    headers = [
        labels.column(name)
        for name in ("variant", *stated, *(f"your_{name}" for name in chosen), "your_ctfr", "difference")
    ]
    formats = [TEXT, *map(number_format, (*stated, *chosen, "ctfr", "difference"))]
    line = labels("text.what_if", cohort=run.record.outline.reference_cohort)
    return Sheet("what_if", (line,), headers, rows, formats, input_columns=(6, 7, 8))
