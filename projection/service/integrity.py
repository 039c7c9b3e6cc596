"""Whether one data version, run or release is as the log sealed it. Nothing that fails is used or handed out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from db.history import audit, seals
from db.queries import releases, runs, versions
from schemas.data.observations import Series
from schemas.errors import RunError
from schemas.messages import Message
from schemas.stored.records import DataVersion, Run, RunRecord

PART_NAMES = {
    "source_file": "The imported file with SHA-256 {}",
    "data_version": "The record of data version {}",
    "observation": "The values of data version {}",
    "run": "The record of run {}",
    "run_input": "The list of inputs of run {}",
    "run_result": "The result table {1} of run {0}",
    "approval": "The approval of run {}",
    "release": "The record of release number {}",
    "release_file": "The file {1} of release number {0}",
    "release_tfr": "The TFRs of release number {}",
    "retirement": "Supersession or withdrawal number {}",
    "official_series": "The record of official TFR series {}",
    "official_tfr": "The values of official TFR series {}",
}


def part_name(part: str) -> str:
    table, *keys = part.split("/", 2)
    return PART_NAMES[table].format(*keys, "")


def intact_run(connection: sa.Connection, run_id: int) -> Run:
    run = runs.load_run(connection, run_id)
    check_run(connection, run_id)
    projection = run.projection.with_warning_on_births()
    return Run(run.record.model_copy(update={"outline": projection.outline}), projection)


def check_run(connection: sa.Connection, run_id: int) -> None:
    _refuse("run-altered", run_id, _faults(connection, ("run", "run_input", "run_result"), run_id))


def each_intact_table(
    connection: sa.Connection, run_ids: Sequence[int], name: str, columns: Sequence[str]
) -> Iterator[list[list[Any]]]:
    """These columns of one table of each run. It and the run's record are checked, and the other tables not read."""
    sealed = audit.sealed_digests(connection, ("run", "run_result")) if run_ids else {}
    for run_id in run_ids:
        if any(
            sealed.get(part) != seals.digest(connection, part)
            for part in (f"run/{run_id}", f"run_result/{run_id}/{name}")
        ):
            check_run(connection, run_id)
        yield runs.load_columns(connection, run_id, name, columns)


def intact_series(connection: sa.Connection, version: DataVersion) -> Series:
    _check_version(connection, version)
    return versions.load_series(connection, version)


def each_intact_series(connection: sa.Connection, chosen: Sequence[DataVersion]) -> Iterator[Series]:
    """As `intact_series` for each, but quick for thousands: the log is read once, and so is every value."""
    sealed = audit.sealed_digests(connection, ("data_version", "observation")) if chosen else {}
    for version in chosen:
        rows, record = versions.observations(connection, version.id), f"data_version/{version.id}"
        found = (seals.digest(connection, record), seals.observations_digest(version.id, rows))
        if found != (sealed.get(record), sealed.get(f"observation/{version.id}")):
            _check_version(connection, version)  # The slow way says what is wrong.
        yield versions.as_series(version, rows)


def _check_version(connection: sa.Connection, version: DataVersion) -> None:
    _refuse("data-version-altered", version.id, _faults(connection, ("data_version", "observation"), version.id))


def check_grounds(connection: sa.Connection, record: RunRecord) -> None:
    """The run's data and its approval. This takes longer than checking its results."""
    for version in record.versions:
        _check_version(connection, version)
    for _ in each_intact_series(connection, record.part_versions):
        pass
    if record.standing.approval:
        _refuse("run-altered", record.id, _faults(connection, ("approval",), record.id))


def intact_files(connection: sa.Connection, release_id: int, names: Iterable[str] | None = None) -> dict[str, bytes]:
    files = releases.load_files(connection, release_id, names)
    _refuse("release-altered", release_id, _faults(connection, ("release", "release_file"), release_id))
    return files


def _faults(connection: sa.Connection, tables: tuple[str, ...], key: int) -> Iterator[str]:
    """Of the parts with this key, which one log entry sealed together."""
    link = audit.sealing(connection, f"{tables[0]}/{key}")
    if link is None:
        yield f"{part_name(f'{tables[0]}/{key}')}: its log entry is missing or altered."
        return
    wanted = [[table, str(key)] for table in tables]
    sealed = {part: digest for part, digest in link.seals.items() if part.split("/")[:2] in wanted}
    present = {part: digest for table in tables for part, digest in seals.digests_under(connection, table, key).items()}
    for part in sealed | present:
        if part not in sealed:
            yield f"{part_name(part)}: added."
        elif sealed[part] != present.get(part):
            yield f"{part_name(part)}: {'altered' if part in present else 'deleted'}."


def _refuse(code: str, number: int, faults: Iterable[str]) -> None:
    """The findings are those of `verify`, and so in English."""
    if found := list(faults):
        raise RunError(Message(code, number=number, findings="\n".join(found)))
