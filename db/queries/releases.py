"""Approvals, releases and official TFR series in the database."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime

import sqlalchemy as sa

from db.tables import approval, official_series, official_tfr, release, release_file, release_tfr, retirement
from schemas.errors import RunError
from schemas.messages import Message
from schemas.stored.vintages import Approval, Release, Retirement, Signature, Standing

MANIFEST = "manifest.json"
# Variant, year and TFR.
TfrRow = tuple[str, int, float]


def add_approval(connection: sa.Connection, run_id: int, given: Approval) -> None:
    connection.execute(approval.insert().values(run_id=run_id, **given.model_dump()))


def add_release(
    connection: sa.Connection,
    population: str,
    name: str,
    base_year: int,
    tfr: Iterable[TfrRow],
    signature: Signature,
    *,
    run_id: int | None = None,
    embargo_until: datetime | None = None,
    file_sha256: str | None = None,
) -> Release:
    row = signature.model_dump() | {
        "population": population,
        "name": name,
        "base_year": base_year,
        "run_id": run_id,
        "embargo_until": embargo_until,
        "file_sha256": file_sha256,
    }
    release_id = connection.execute(release.insert().values(row).returning(release.c.id)).scalar_one()
    rows = [{"release_id": release_id, "variant": variant, "year": year, "tfr": value} for variant, year, value in tfr]
    connection.execute(release_tfr.insert(), rows)
    return Release.model_validate(row | {"id": release_id})


def add_files(connection: sa.Connection, release_id: int, files: Mapping[str, bytes]) -> None:
    rows = [{"release_id": release_id, "name": name, "content": content} for name, content in files.items()]
    connection.execute(release_file.insert(), rows)


def add_retirement(connection: sa.Connection, release_id: int, retired: Retirement) -> int:
    insert = retirement.insert().values(release_id=release_id, **retired.model_dump())
    return int(connection.execute(insert.returning(retirement.c.id)).scalar_one())


def list_releases(connection: sa.Connection, population: str | None = None) -> list[Release]:
    """Oldest first."""
    return _releases(connection, sa.true() if population is None else release.c.population == population)


def standings(connection: sa.Connection, run_ids: sa.SelectBase) -> dict[int, Standing]:
    """Of those of the runs that are more than drafts."""
    released = {vintage.run_id: vintage for vintage in _releases(connection, release.c.run_id.in_(run_ids))}
    rows = connection.execute(approval.select().where(approval.c.run_id.in_(run_ids))).mappings()
    return {
        row["run_id"]: Standing(approval=Approval.model_validate(dict(row)), release=released.get(row["run_id"]))
        for row in rows
    }


def file_names(connection: sa.Connection, release_id: int) -> list[str]:
    return sorted(connection.scalars(sa.select(release_file.c.name).where(release_file.c.release_id == release_id)))


def load_files(connection: sa.Connection, release_id: int, names: Iterable[str] | None = None) -> dict[str, bytes]:
    """Checked against the manifest, so that a damaged file is never handed out."""
    query = sa.select(release_file.c.name, release_file.c.content).where(release_file.c.release_id == release_id)
    wanted = set(file_names(connection, release_id) if names is None else names)
    rows = connection.execute(query.where(release_file.c.name.in_(wanted | {MANIFEST})))
    files = dict(sorted((name, bytes(content)) for name, content in rows))
    for name in files.keys() - {MANIFEST}:
        if f'"{hashlib.sha256(files[name]).hexdigest()}"'.encode() not in files.get(MANIFEST, b""):
            raise RunError(Message("released-file-altered", file=name))
    return {name: content for name, content in files.items() if name in wanted}


def load_tfr(connection: sa.Connection, release_id: int) -> list[TfrRow]:
    columns = (release_tfr.c.variant, release_tfr.c.year, release_tfr.c.tfr)
    rows = connection.execute(sa.select(*columns).where(release_tfr.c.release_id == release_id))
    return sorted((variant, year, tfr) for variant, year, tfr in rows)


def add_official_tfr(
    connection: sa.Connection, population: str, tfr: Mapping[int, float], file_sha256: str, signature: Signature
) -> int:
    insert = official_series.insert().values(population=population, file_sha256=file_sha256, **signature.model_dump())
    series_id = connection.execute(insert.returning(official_series.c.id)).scalar_one()
    connection.execute(official_tfr.insert(), [{"series_id": series_id, "year": y, "tfr": v} for y, v in tfr.items()])
    return int(series_id)


def load_official_tfr(connection: sa.Connection, population: str) -> dict[int, float]:
    """The latest series, which is whole by itself."""
    latest = sa.select(sa.func.max(official_series.c.id)).where(official_series.c.population == population)
    query = sa.select(official_tfr.c.year, official_tfr.c.tfr).where(
        official_tfr.c.series_id == latest.scalar_subquery()
    )
    return dict(sorted((year, tfr) for year, tfr in connection.execute(query)))


def _releases(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Release]:
    retired = defaultdict(list)
    query = sa.select(retirement).join(release).where(condition).order_by(retirement.c.id)
    for row in connection.execute(query).mappings():
        retired[row["release_id"]].append(dict(row))
    rows = connection.execute(release.select().where(condition).order_by(release.c.id)).mappings()
    return [Release.model_validate({**row, "retirements": retired[row["id"]]}) for row in rows]
