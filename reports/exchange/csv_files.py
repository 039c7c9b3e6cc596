"""A run as CSV files: UTF-8, commas, decimal points and every digit."""

from collections.abc import Sequence

import pandas as pd

from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.sheets.front_sheets import provenance, standing_lines
from reports.text import csv_field, printable
from schemas.results import rates_of_parts
from schemas.stored.records import Run, RunRecord

EMBARGO_FILE = "EMBARGO.txt"


def csv_files(run: Run) -> dict[str, bytes]:
    projection = run.projection
    notes = [(note.code, note.warning, note.text) for note in projection.notes]
    tables = projection.all_tables | {
        "notes": pd.DataFrame(notes, columns=["code", "warning", "text"]),
        "provenance": pd.DataFrame(list(provenance(run.record, Labels()).rows), columns=["item", "value"], dtype=str),
    }
    tables["asfr_all_orders"] = projection.asfr_all_orders
    if "parts" in tables:
        tables["parts_asfr"] = rates_of_parts(projection)
    return {f"{name}.csv": csv_bytes(table) for name, table in sorted(tables.items())}


def embargo_notice(record: RunRecord, house_styles: Sequence[HouseStyle]) -> dict[str, bytes]:
    """A file of figures has no place for a notice, so it goes beside them, in each of the office's languages."""
    if record.standing.release is None or record.standing.release.embargo_until is None:
        return {}
    lines = [line for style in house_styles for line in standing_lines(record, style.labels, style.zone)]
    return {EMBARGO_FILE: printable("\n".join([*lines, ""])).encode()}


def csv_bytes(table: pd.DataFrame, line_end: str = "\n", separator: str = ",") -> bytes:
    safe = table.copy()
    for name in table.columns:
        if table[name].dtype.kind == "O":
            safe[name] = table[name].map({text: csv_field(text) for text in table[name].dropna().unique()})
    return safe.to_csv(index=False, sep=separator, lineterminator=line_end).encode()
