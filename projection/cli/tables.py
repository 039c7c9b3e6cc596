"""Tables of results, for a terminal or as JSON."""

import textwrap
from collections.abc import Mapping

import pandas as pd

from projection.cli.display import columns
from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.prose.history import between_runs
from reports.sheets.audit_sheets import changed_assumptions, comparison_headlines
from reports.sheets.front_sheets import reasons
from reports.sheets.sheet import Sheet, formatted_rows, table_sheet
from schemas.results import Outline
from schemas.stored.comparison import Comparison


def sheet_text(sheet: Sheet) -> str:
    return columns(sheet.headers, formatted_rows(sheet), right_from=sheet.label_columns)


def table_text(table: pd.DataFrame, label_columns: int = 1) -> str:
    return sheet_text(table_sheet("", table, Labels(), label_columns))


def turned_text(table: pd.DataFrame) -> str:
    """A table with few rows and many columns, on its side."""
    sheet = table_sheet("", table, Labels(), 1)
    headers, *rows = zip(sheet.headers, *formatted_rows(sheet), strict=True)
    return columns(headers, rows, right_from=1)


def reason_lines(outline: Outline, heading: str = "title.reasons", **values: object) -> list[str]:
    rows = reasons(outline, Labels()).rows
    lines = [textwrap.indent(f"{whose}: {text}", "  ") for whose, text in rows]
    return [f"{Labels()(heading, **values)}:", *lines, ""] if rows else []


def backtest_text(tables: Mapping[str, pd.DataFrame]) -> str:
    methods = list(tables["summary"]["method"])

    def by_method(name: str, index: str, value: str) -> str:
        wide = tables[name].pivot(index=index, columns="method", values=value).reindex(columns=methods)
        rows = [(key, *(f"{v:.3f}" if v == v else "-" for v in row)) for key, *row in wide.itertuples()]
        title = f"{Labels().column(value)}, by {Labels().column(index).lower()}"
        return f"{title}\n{columns((Labels().column(index), *methods), rows, right_from=1)}"

    parts = [turned_text(tables["summary"])]
    if tables["by_population"]["population"].nunique() > 1:
        parts += [by_method("by_population", "population", value) for value in ("cohort_ape", "tfr_error_5")]
    parts += [by_method("by_age", "age", "cohort_ape"), by_method("by_years_ahead", "years_ahead", "tfr_error")]
    return "\n\n".join(parts)


def comparison_text(comparison: Comparison) -> str:
    before, after = comparison.before, comparison.after
    first, second = (
        f"run {run.id} (base year {run.outline.base_year}, method {run.outline.method}, edition {run.outline.edition})"
        for run in (before, after)
    )
    heading = f"{after.population}: from {first} to {second}.\n{Labels().paragraph(between_runs(comparison))}"
    sheets = comparison_headlines(comparison, HouseStyle())
    changed = changed_assumptions(comparison, Labels())
    listed = [Labels()("title.changed_assumptions"), columns(changed.headers, changed.rows)] if changed.rows else []
    tables = [f"{Labels()(f'title.{sheet.key}')}\n{sheet_text(sheet)}" for sheet in sheets]
    if comparison.parts is None and (before.part_versions or after.part_versions):
        tables.append(Labels()("text.parts_not_compared"))
    if why := [
        line for run in (before, after) for line in reason_lines(run.outline, "text.reasons_of_run", run=run.id)
    ]:
        tables.insert(0, "\n".join(why).rstrip())
    return "\n\n".join([f"{heading}\n{sheets[0].lines[0]}", "\n".join([*listed, *changed.lines]), *tables])
