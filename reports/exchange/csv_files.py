"""A run as CSV files: UTF-8, commas, decimal points and every digit."""

import pandas as pd

from reports.labels import Labels
from reports.sheets.front_sheets import provenance
from reports.text import csv_field
from schemas.results import rates_of_parts, women_of_parts
from schemas.stored.records import Run


def csv_files(run: Run) -> dict[str, bytes]:
    projection = run.projection.for_the_public()
    notes = [(note.code, note.warning, note.text) for note in projection.notes]
    tables = projection.all_tables | {
        "notes": pd.DataFrame(notes, columns=["code", "warning", "text"]),
        "provenance": pd.DataFrame(list(provenance(run.record, Labels()).rows), columns=["item", "value"], dtype=str),
    }
    tables["asfr_all_orders"] = projection.asfr_all_orders
    if "parts" in tables:
        tables["parts_asfr"] = rates_of_parts(projection)
    if "part_women" in projection.tables:
        tables["parts_women"] = women_of_parts(projection)
    return {f"{name}.csv": csv_bytes(table) for name, table in sorted(tables.items())}


def csv_bytes(table: pd.DataFrame, line_end: str = "\n", separator: str = ",") -> bytes:
    safe = table.copy()
    for name in table.columns:
        if table[name].dtype.kind == "O":
            safe[name] = table[name].map({text: csv_field(text) for text in table[name].dropna().unique()})
    return safe.to_csv(index=False, sep=separator, lineterminator=line_end).encode()
