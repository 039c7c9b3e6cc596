"""Data versions in the database."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache

import sqlalchemy as sa

from db.tables import data_version, observation, source_file
from schemas.data.observations import Cell, Series
from schemas.errors import refusal
from schemas.measures import Measure
from schemas.messages import Message
from schemas.stored.records import Change, DataVersion, Delivery

_cell = lru_cache(maxsize=1 << 16)(Cell)


def add_file(connection: sa.Connection, content: bytes) -> str:
    """Returns its SHA-256. The same bytes are kept once."""
    sha256 = hashlib.sha256(content).hexdigest()
    if not connection.scalar(sa.select(source_file.c.sha256).where(source_file.c.sha256 == sha256)):
        connection.execute(source_file.insert().values(sha256=sha256, content=content))
    return sha256


def add_version(
    connection: sa.Connection,
    population: str,
    series: Series,
    parent: DataVersion | None,
    change: Change,
    delivery: Delivery,
    content: bytes,
) -> DataVersion:
    sha256 = add_file(connection, content)
    row = {
        "population": population,
        "measure": series.measure.value,
        "axis": series.axis.value,
        "parent_id": parent and parent.id,
        "file_sha256": sha256,
        "first_time": series.times[0],
        "last_time": series.times[-1],
        "graduated": sorted(series.graduated),
        **change.model_dump(),
        **delivery.model_dump(exclude_none=True),
        "remarks": [remark.as_data() if isinstance(remark, Message) else remark for remark in delivery.remarks],
    }
    version_id = connection.execute(data_version.insert().values(row).returning(data_version.c.id)).scalar_one()
    connection.execute(
        observation.insert(),
        [
            {"version_id": version_id, "time": time, "age": age, "birth_order": order, "value": value}
            for (time, age, order), value in sorted(series.cells.items())
        ],
    )
    return DataVersion.model_validate(row | {"id": version_id})


def list_versions(connection: sa.Connection, population: str | None = None) -> list[DataVersion]:
    """Oldest first."""
    return _versions(connection, sa.true() if population is None else data_version.c.population == population)


def versions_of_parts(connection: sa.Connection, whole: str) -> list[DataVersion]:
    """Of the populations named `whole/...`, oldest first. LIKE would ignore letter case in SQLite."""
    return _versions(connection, sa.func.substr(data_version.c.population, 1, len(whole) + 1) == f"{whole}/")


def versions_by_id(connection: sa.Connection, ids: Iterable[int]) -> list[DataVersion]:
    return _versions(connection, data_version.c.id.in_(ids))


def latest_versions(
    connection: sa.Connection, population: str, as_of: datetime | None = None
) -> dict[Measure, DataVersion]:
    found = list_versions(connection, population)
    return {version.measure: version for version in found if as_of is None or version.imported_at <= as_of}


def newest_import(connection: sa.Connection) -> tuple[object, ...]:
    """It differs after any import. Its time tells it from one that a restored database gave the same id."""
    query = sa.select(data_version.c.id, data_version.c.imported_at).order_by(data_version.c.id.desc()).limit(1)
    return tuple(connection.execute(query).first() or ())


def load_version(connection: sa.Connection, version_id: int) -> DataVersion:
    found = versions_by_id(connection, [version_id]) if 0 < version_id < 2**31 else []
    if not found:
        raise refusal(Message("at-data-version", id=version_id), "no-such-version")
    return found[0]


def list_populations(connection: sa.Connection) -> list[str]:
    return sorted(connection.scalars(sa.select(data_version.c.population).distinct()))


def load_series(connection: sa.Connection, version: DataVersion) -> Series:
    return as_series(version, observations(connection, version.id))


def observations(connection: sa.Connection, version_id: int) -> list[tuple[int, int, str, float]]:
    """Time, age, order and value, straight from the driver, since a run with parts reads millions."""
    cell = (observation.c.time, observation.c.age, observation.c.birth_order)
    query = sa.select(*cell, observation.c.value).where(observation.c.version_id == version_id).order_by(*cell)
    with connection.execute(query) as result:
        return list(result.cursor.fetchall())


def as_series(version: DataVersion, rows: Iterable[tuple[int, int, str, float]]) -> Series:
    values = {_cell(time, age, order): value for time, age, order, value in rows}
    return Series.of(version.measure, version.axis, values, frozenset(version.graduated))


def load_file(connection: sa.Connection, sha256: str) -> bytes:
    query = sa.select(source_file.c.content).where(source_file.c.sha256 == sha256)
    return bytes(connection.execute(query).scalar_one())


def _versions(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[DataVersion]:
    rows = connection.execute(data_version.select().where(condition).order_by(data_version.c.id))
    return [DataVersion.model_validate(dict(row)) for row in rows.mappings()]
