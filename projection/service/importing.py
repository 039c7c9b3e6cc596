"""Importing a file: it extends or revises the stored series, and the result is a new data version."""

from dataclasses import dataclass

import sqlalchemy as sa

from db import versions
from projection.readers.observations import read_file
from projection.service.office import Office, checked_name, storable
from schemas.errors import InputError, refuse
from schemas.observations import Series
from schemas.plausibility import gaps
from schemas.reading import Reading, ReadOptions
from schemas.records import Change, DataVersion, Delivery


@dataclass(frozen=True)
class Imported:
    """`version` is the one that already held this content if nothing `is_new`."""

    version: DataVersion
    is_new: bool
    remarks: tuple[str, ...]


def import_file(
    office: Office,
    content: bytes,
    file_name: str,
    population: str,
    options: ReadOptions,
    *,
    replace: bool = False,
    note: str = "",
) -> Imported:
    population = checked_name(population, "population")
    with office.store.writing() as connection:
        parent = versions.latest_versions(connection, population).get(options.measure)
        stored = versions.load_series(connection, parent) if parent else None
        reading = read_file(content, file_name, options, None if replace else stored)
        series = reading.series if stored is None or replace else _overlay(stored, reading)
        if parent and series == stored:
            return Imported(parent, False, reading.remarks)
        # Cells of the older version live on in this one, and so does what was said about them.
        inherited = parent.note if parent and series != reading.series else ""
        delivery = Delivery(
            file_name=storable(file_name),
            options=options.model_dump(mode="json", exclude_defaults=True) | ({"replace": True} if replace else {}),
            remarks=reading.remarks,
            note=storable(note.strip()) or inherited,
            imported_at=office.now(),
            imported_by=office.user,
        )
        change = _change(stored, series)
        version = versions.add_version(connection, population, series, parent, change, delivery, content)
        sealed = [("source_file", version.file_sha256), ("data_version", version.id), ("observation", version.id)]
        office.log(connection, "import", sealed, version=version.id, population=population, file=version.file_name)
    return Imported(version, True, reading.remarks)


def replay_import(connection: sa.Connection, version: DataVersion) -> Series:
    """The series that the version's original file gives, on top of the version before it."""
    options = dict(version.options)
    stored = None
    if version.parent_id and not options.pop("replace", False):
        stored = versions.load_series(connection, versions.load_version(connection, version.parent_id))
    options.pop("replace", None)
    reading = read_file(versions.load_file(connection, version), version.file_name, ReadOptions.of(**options), stored)
    return reading.series if stored is None else _overlay(stored, reading)


def _overlay(stored: Series, reading: Reading) -> Series:
    new = reading.series
    if new.axis is not stored.axis or not set(new.orders) <= set(stored.orders):
        raise InputError.at(
            reading.source,
            f"it is by {new.axis.value} with orders {', '.join(new.orders)}, but the stored series is by "
            f"{stored.axis.value} with orders {', '.join(stored.orders)}",
            "Add --replace to start the series anew from this file, or use another population",
        )
    merged = Series(stored.measure, stored.axis, stored.values | new.values)
    refuse(gaps(merged, f"{reading.source}, together with the stored series"))
    return merged


def _change(stored: Series | None, series: Series) -> Change:
    before, after = {} if stored is None else stored.values, series.values
    return Change(
        added=len(after.keys() - before.keys()),
        revised=sum(before[cell] != after[cell] for cell in after.keys() & before.keys()),
        removed=len(before.keys() - after.keys()),
    )
