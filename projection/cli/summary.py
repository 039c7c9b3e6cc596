"""A run, in a screenful."""

import json
from typing import Any

import pandas as pd

from projection.cli.display import columns, tell
from projection.model.decomposition import decompose
from reports import run_sheets
from reports.labels import Labels
from reports.sheet import Sheet, table_sheet
from schemas.errors import InputError
from schemas.records import Run


def summary_text(run: Run) -> str:
    record, outline = run.record, run.record.outline
    data = ", ".join(f"{v.measure.value} {v.first_time}-{v.last_time} (version {v.id})" for v in record.versions)
    fits = run.projection.tables["fits"]
    return "\n".join(
        [
            f"Run {record.id}: {record.population}" + (f". {outline.title}" if outline.title else ""),
            f"Base year {outline.base_year}, horizon {outline.horizon}, method {outline.method}. "
            f"Made {record.created_at:%F %H:%M %Z} by {record.created_by}.",
            f"Data: {data}.",
            f"Fits converged: {fits['converged'].sum()} of {len(fits)}.",
            "",
            sheet_text(run_sheets.summary(run, Labels())),
            "",
            *(f"Note: {note.text}" for note in outline.notes if not note.warning),
        ]
    )


def tell_warnings(run: Run) -> None:
    for note in run.record.outline.notes:
        if note.warning:
            tell(f"Warning: {note.text}")


def summary_json(run: Run) -> dict[str, Any]:
    projection = run.projection
    tables = {"period": projection.period, "cohort": projection.cohort, "fits": projection.tables["fits"]}
    return run.record.model_dump(mode="json") | {name: records(table) for name, table in tables.items()}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON, with null for what is empty and every digit of the rest."""
    rows: list[dict[str, Any]] = json.loads(json.dumps(table.to_dict("records")), parse_constant=lambda _: None)
    return rows


def change_between(run: Run, first: int, second: int) -> pd.DataFrame:
    cohorts = run.projection.tables["cohort_indices"].dropna(subset="kappa")
    if not {first, second} <= set(cohorts["cohort"]):
        fix = "The run needs marriage data and assumptions"
        if len(cohorts):
            fix = f"Choose cohorts from {cohorts['cohort'].min()} to {cohorts['cohort'].max()}"
        raise InputError.at("--between", f"cohorts {first} and {second} do not both have the factors", fix)
    table = pd.concat([decompose(own, first) for _, own in cohorts.groupby("variant", sort=False)])
    return table[table["cohort"] == second]


def change_text(change: pd.DataFrame) -> str:
    sheet = table_sheet("decomposition", change, Labels(), 1)
    by_variant = [[_formatted(*cell) for cell in zip(row, sheet.formats, strict=True)] for row in sheet.rows]
    headers, *rows = zip(sheet.headers, *by_variant, strict=True)
    return columns(headers, rows, right_from=1)


def sheet_text(sheet: Sheet) -> str:
    rows = [
        [
            _formatted(value, sheet.row_formats[index] if sheet.row_formats else code)
            for value, code in zip(row, sheet.formats, strict=True)
        ]
        for index, row in enumerate(sheet.rows)
    ]
    return columns(sheet.headers, rows, right_from=sheet.label_columns)


def _formatted(value: object, code: str) -> str:
    """As Excel would show it under this number format."""
    if isinstance(value, str):
        return value
    if value != value:
        return "-"
    decimals = code.partition(".")[2].count("0")
    return f"{value:{',' * (',' in code)}.{decimals}{'%' if '%' in code else 'f'}}"
