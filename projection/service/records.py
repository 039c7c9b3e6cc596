"""Looking things up."""

import sqlalchemy as sa

from db import runs, versions
from projection.service.office import Office
from projection.service.populations import known_population
from schemas.records import DataVersion, Run, RunRecord


def data_versions(office: Office, population: str | None = None) -> list[DataVersion]:
    with office.store.reading() as connection:
        return versions.list_versions(connection, _known(connection, population))


def run_records(office: Office, population: str | None = None) -> list[RunRecord]:
    with office.store.reading() as connection:
        return runs.list_runs(connection, _known(connection, population))


def stored_run(office: Office, run_id: int) -> Run:
    with office.store.reading() as connection:
        return runs.load_run(connection, run_id)


def _known(connection: sa.Connection, population: str | None) -> str | None:
    return None if population is None else known_population(connection, population)
