"""Looking things up."""

import hashlib

import sqlalchemy as sa

from db import tables
from db.history import audit
from db.queries import releases, runs, versions
from projection.service.data.populations import known_population
from projection.service.integrity import check_run, intact_files, intact_run
from projection.service.office import Office, checked_name
from reports.exchange.notices import withdrawal_notice
from reports.text import safe_file_name
from schemas.errors import RunError, refusal
from schemas.messages import Message, option
from schemas.stored.records import DataVersion, Run, RunRecord
from schemas.stored.vintages import Release, Status


def data_versions(office: Office, population: str | None = None) -> list[DataVersion]:
    with office.store.reading() as connection:
        return versions.list_versions(connection, _known(connection, population))


def run_records(office: Office, population: str | None = None) -> list[RunRecord]:
    with office.store.reading() as connection:
        return runs.list_runs(connection, _known(connection, population))


def stored_run(office: Office, run_id: int) -> Run:
    with office.store.reading() as connection:
        return intact_run(connection, run_id)


def check_stored_run(office: Office, run_id: int) -> None:
    with office.store.reading() as connection:
        check_run(connection, run_id)


def population_names(office: Office) -> list[str]:
    """Those with data, and those with only imported vintages."""
    with office.store.reading() as connection:
        return sorted(
            {*versions.list_populations(connection), *(r.population for r in releases.list_releases(connection))}
        )


def original_file(office: Office, version_id: int) -> tuple[str, bytes]:
    """A name that is safe on any system, and the bytes that were imported."""
    with office.store.reading() as connection:
        version = versions.load_version(connection, version_id)
        return f"version-{version.id}-{safe_file_name(version.file_name)}", _intact_file(
            connection, version.file_sha256
        )


def original_assumptions(office: Office, run_id: int) -> tuple[str, bytes]:
    """Runs of version 0.1.0 kept the text alone."""
    with office.store.reading() as connection:
        record = intact_run(connection, run_id).record
        if record.assumptions_text is None:
            raise refusal(Message("at-stored-run", run=run_id), "run-had-no-assumptions-file")
        sha256 = record.assumptions_sha256
        content = _intact_file(connection, sha256) if sha256 else record.assumptions_text.encode()
    return f"run-{run_id}-{safe_file_name(record.assumptions_name or 'assumptions.toml')}", content


def _intact_file(connection: sa.Connection, sha256: str) -> bytes:
    content = versions.load_file(connection, sha256)
    if hashlib.sha256(content).hexdigest() != sha256:
        raise RunError(Message("stored-file-altered"))
    return content


def release_files(office: Office, release_id: int) -> dict[str, bytes]:
    with office.store.reading() as connection:
        release = next((one for one in releases.list_releases(connection) if one.id == release_id), None)
        if release is None or not releases.file_names(connection, release_id):
            raise refusal(Message("at-release-number", number=release_id), "release-has-no-files")
        files = intact_files(connection, release_id)
    return files | withdrawal_marker(office, release)


def withdrawal_marker(office: Office, release: Release | None) -> dict[str, bytes]:
    """The file that goes beside a withdrawn release's, whose sealed bytes cannot say so. Any other has none."""
    if release is None or release.run_id is None or release.status(office.now()) is not Status.WITHDRAWN:
        return {}
    with office.store.reading() as connection:
        return withdrawal_notice(runs.load_record(connection, release.run_id), office.settings)


def counts(office: Office) -> dict[str, int]:
    kinds = {"data_versions": tables.data_version, "runs": tables.run, "releases": tables.release}
    with office.store.reading() as connection:
        return {
            kind: connection.execute(sa.select(sa.func.count()).select_from(t)).scalar_one()
            for kind, t in kinds.items()
        }


def all_releases(office: Office, population: str | None = None) -> list[Release]:
    with office.store.reading() as connection:
        return releases.list_releases(connection, population and checked_name(population, option("population")))


def log_entries(office: Office) -> list[audit.Link]:
    with office.store.reading() as connection:
        return list(audit.links(connection))


def _known(connection: sa.Connection, population: str | None) -> str | None:
    return None if population is None else known_population(connection, population)
