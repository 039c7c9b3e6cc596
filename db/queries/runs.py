"""Runs in the database."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from db.queries import frames
from db.queries.releases import standings
from db.queries.versions import versions_by_id
from db.tables import run, run_input, run_result
from schemas.errors import RunError, refusal
from schemas.messages import Message
from schemas.results import Projection
from schemas.settings import stored_settings
from schemas.stored.records import DataVersion, Recipe, Run, RunRecord
from schemas.stored.vintages import Standing


def add_run(
    connection: sa.Connection,
    recipe: Recipe,
    projection: Projection,
    *,
    software: dict[str, str],
    created_at: datetime,
    created_by: str,
    coauthors: tuple[str, ...] | None = None,
) -> Run:
    row = recipe.model_dump(mode="json", exclude={"versions", "part_versions"}) | {
        "software": software,
        "outline": projection.outline.model_dump(mode="json"),
        "created_at": created_at,
        "created_by": created_by,
        "coauthors": coauthors,
    }
    run_id = connection.execute(
        run.insert().values({name: value for name, value in row.items() if value is not None}).returning(run.c.id)
    ).scalar_one()
    connection.execute(run_input.insert(), [{"run_id": run_id, "version_id": v.id} for v in recipe.all_versions])
    connection.execute(
        run_result.insert(),
        [{"run_id": run_id, "name": name, "content": frames.encode(t)} for name, t in projection.tables.items()],
    )
    inputs = {"versions": recipe.versions, "part_versions": recipe.part_versions}
    return Run(RunRecord.model_validate(row | inputs | {"id": run_id}), projection)


def list_runs(connection: sa.Connection, population: str | None = None) -> list[RunRecord]:
    """Oldest first."""
    return _records(connection, sa.true() if population is None else run.c.population == population)


def load_record(connection: sa.Connection, run_id: int) -> RunRecord:
    records = _records(connection, run.c.id == run_id) if 0 < run_id < 2**31 else []
    if not records:
        raise refusal(Message("at-stored-run", run=run_id), "run-not-stored")
    return records[0]


def load_run(connection: sa.Connection, run_id: int) -> Run:
    record = load_record(connection, run_id)
    query = sa.select(run_result.c.name, run_result.c.content).where(run_result.c.run_id == run_id)
    stored = dict(sorted(map(tuple, connection.execute(query))))
    try:
        tables = {name: frames.decode(content) for name, content in stored.items()}
    except (zlib.error, ValueError, KeyError, TypeError) as error:
        raise RunError(Message("run-results-damaged", run=run_id, reason=str(error))) from error
    return Run(record, Projection(record.outline, tables))


def load_columns(connection: sa.Connection, run_id: int, name: str, columns: Sequence[str]) -> list[list[Any]]:
    query = sa.select(run_result.c.content).where(run_result.c.run_id == run_id, run_result.c.name == name)
    found = frames.columns_of(connection.execute(query).scalar_one())
    return [found[column][1] for column in columns]


def _records(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[RunRecord]:
    links = connection.execute(sa.select(run_input).join(run).where(condition).order_by(run_input.c.version_id)).all()
    versions = {version.id: version for version in versions_by_id(connection, {link.version_id for link in links})}
    inputs: dict[int, list[DataVersion]] = defaultdict(list)
    for link in links:
        inputs[link.run_id].append(versions[link.version_id])
    rows = connection.execute(run.select().where(condition).order_by(run.c.id)).mappings().all()
    known = standings(connection, sa.select(run.c.id).where(condition))
    return [
        RunRecord.model_validate(
            {
                **row,
                "settings": stored_settings(row["settings"]),
                "versions": [v for v in inputs[row["id"]] if v.population == row["population"]],
                "part_versions": [v for v in inputs[row["id"]] if v.population != row["population"]],
                "standing": known.get(row["id"], Standing()),
            }
        )
        for row in rows
    ]
