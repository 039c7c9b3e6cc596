"""What a file would do to the stored data. An import and the look before it both ask here, so they warn alike."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import sqlalchemy as sa

from db.queries import versions
from projection.readers.observations import AnySource, Source
from projection.service.integrity import intact_series
from projection.service.office import checked_name, storable
from schemas.data.observations import Series
from schemas.data.plausibility import gaps
from schemas.data.reading import Reading
from schemas.data.surprises import new_part, other_terms, surprises, unfinished_months
from schemas.errors import InputError, refuse
from schemas.measures import Measure
from schemas.stored.records import Change, DataVersion

MOST_PARTS = 10_000


@dataclass(frozen=True)
class Target:
    """A population, with its slice of the file and any warning about its name."""

    population: str
    source: AnySource
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Assessment:
    """`series` would be stored in place of `stored`. The `surprises` are among the `remarks`, and call for a look."""

    latest: dict[Measure, DataVersion]
    stored: Series | None
    reading: Reading
    series: Series
    change: Change
    remarks: tuple[str, ...]
    surprises: tuple[str, ...]


def targets(
    connection: sa.Connection, population: str, source: AnySource, split: str | None, *, with_whole: bool = False
) -> list[Target]:
    """The population itself, or a part of it for each value of the dimension `split`, or both."""
    if with_whole and (split is None or not isinstance(source, Source)):
        fault = "it needs --split" if split is None else "only the whole's monthly births are used"
        raise InputError.at(
            "--with-whole", fault, "Name the parts' column with it" if split is None else "Import those alone"
        )
    if split is None:
        return [Target(population, source)]
    slices: list[tuple[str, AnySource]] = list(islice(source.slices(split), MOST_PARTS + 1))
    if len(slices) > MOST_PARTS:
        fault = f"{split} has more values than the limit of {MOST_PARTS:,} parts"
        raise InputError.at("--split", fault, "Split by larger regions, or import the file in pieces")
    whole, total = source.whole(split) if with_whole and isinstance(source, Source) else (None, None)
    parts = [(checked_name(f"{population}/{label}", "population"), part) for label, part in slices if label != total]
    known = {version.population for version in versions.versions_of_parts(connection, population)}
    named = {name for name, _ in parts}
    found = [Target(name, part, new_part(name, known, named)) for name, part in parts]
    return [Target(population, whole), *found] if whole else found


def assess(connection: sa.Connection, target: Target, *, replace: bool) -> Assessment:
    latest, measure = versions.latest_versions(connection, target.population), target.source.options.measure
    parent = latest.get(measure)
    stored = intact_series(connection, parent) if parent else None
    earlier = None if replace else stored
    reading = target.source.read(earlier)
    series = reading.series if earlier is None else overlay(earlier, reading)
    change, remarks = _change(stored, series), tuple(map(storable, reading.remarks))
    if reading.series.girls:
        remarks += ("The girls under 15 are stored apart, to project the women.",)
    if measure is Measure.WOMEN and stored and latest.keys() & {Measure.BIRTHS, Measure.FIRST_MARRIAGES}:
        revised = sum(series.values.get(cell, number) != number for cell, number in stored.values.items())
        if revised:
            remarks += (f"Warning: {revised} stored numbers of women are revised, and with them the observed rates.",)
    found = (
        *surprises(stored, series),
        *other_terms(parent.remarks if parent and earlier else (), remarks),
        *target.warnings,
    )
    remarks += (*unfinished_months(stored, series), *found)
    return Assessment(latest, stored, reading, series, change, remarks, found)


def fingerprint(latest: Iterable[Mapping[Measure, DataVersion]]) -> str:
    """Of some populations' latest versions. The times tell them from those that a restored database gave their ids."""
    held = sorted((version.id, version.imported_at.timestamp()) for each in latest for version in each.values())
    return hashlib.sha256(repr(held).encode()).hexdigest()[:32]


def overlay(stored: Series, reading: Reading) -> Series:
    new = reading.series
    if new.axis is not stored.axis or not set(new.orders) <= set(stored.orders):
        raise InputError.at(
            reading.source,
            f"it is by {new.axis.value} with orders {', '.join(new.orders)}, but the stored series is by "
            f"{stored.axis.value} with orders {', '.join(stored.orders)}",
            "Add --replace to start the series anew from this file, or use another population",
        )
    remaining = {cell.time for cell in stored.values.keys() - new.values.keys()}
    # A rate per 1,000 and the same rate per woman can differ in their last bit, which is no revision.
    cells = stored.cells
    changed = {
        cell: value
        for cell, value in new.cells.items()
        if not math.isclose(value, cells.get(cell, math.nan), rel_tol=1e-14)
    }
    merged = Series.of(stored.measure, stored.axis, cells | changed, (stored.graduated & remaining) | new.graduated)
    refuse(gaps(merged, f"{reading.source}, together with the stored series"))
    return merged


def _change(stored: Series | None, series: Series) -> Change:
    before, after = {} if stored is None else stored.cells, series.cells
    return Change(
        added=len(after.keys() - before.keys()),
        revised=sum(before[cell] != after[cell] for cell in after.keys() & before.keys()),
        removed=len(before.keys() - after.keys()),
    )
