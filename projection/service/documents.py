"""Records and results as JSON, the same for the command line and the API."""

from datetime import UTC, datetime
from typing import Any

import pandas as pd

from projection.model.results.turning_points import turning_points
from schemas.results import Projection
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import Run, RunRecord
from schemas.stored.schedules import Overview
from schemas.stored.vintages import Release

Document = dict[str, Any]


def records(table: pd.DataFrame) -> list[Document]:
    """Rows with null for what is empty, and every digit of the rest."""
    columns = [[None if value != value else value for value in column.tolist()] for _, column in table.items()]
    names = table.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def run_json(record: RunRecord) -> Document:
    return record.model_dump(mode="json") | {"status": record.standing.status(datetime.now(UTC))}


def results_json(run: Run) -> Document:
    projection = run.projection
    tables = {
        "period": projection.period,
        "cohort": projection.cohort,
        "intervals": projection.intervals,
        "fits": projection.tables["fits"],
    }
    tables["births"] = _births(projection)
    tables["turning_points"] = turning_points(projection)
    tables |= {
        name: projection.tables[name]
        for name in ("nowcast", "parts", "births_intervals", "data_led")
        if name in projection.tables
    }
    return run_json(run.record) | {name: records(table) for name, table in tables.items()}


def preview_json(projection: Projection) -> Document:
    outline, rates = projection.outline, projection.asfr_all_orders
    tables = {
        "period": projection.period,
        "cohort": projection.cohort,
        "intervals": projection.intervals,
        "births": _births(projection),
        "parity": projection.tables["cohort_indices"].filter(regex="^(variant|cohort|parity_.*)$"),
        "ages": rates[rates["year"].isin((outline.base_year, outline.base_year + 10, outline.horizon))],
    }
    return {"outline": outline.model_dump(mode="json")} | {name: records(table) for name, table in tables.items()}


def _births(projection: Projection) -> pd.DataFrame:
    return projection.all_tables["period_indices"][["variant", "year", "births", "births_status"]].dropna()


def release_json(release: Release) -> Document:
    return release.model_dump(mode="json") | {"status": release.status(datetime.now(UTC))}


def comparison_json(comparison: Comparison) -> Document:
    runs: Document = {"before": comparison.before.id, "after": comparison.after.id, "order": comparison.order}
    runs["editions"] = {"before": comparison.before.outline.edition, "after": comparison.after.outline.edition}
    runs["reasons"] = {
        name: [reason.model_dump() for reason in record.outline.reasons]
        for name, record in (("before", comparison.before), ("after", comparison.after))
    }
    return runs | {name: records(table) for name, table in comparison.tables.items()}


def scorecard_json(card: Scorecard) -> Document:
    return {"population": card.population} | {name: records(table) for name, table in card.tables.items()}


def schedule_json(overview: Overview) -> Document:
    return overview.schedule.model_dump(mode="json") | {
        "next_due": overview.next_due and overview.next_due.isoformat(),
        "slots": [slot.model_dump(mode="json") for slot in overview.slots],
    }
