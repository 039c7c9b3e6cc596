"""Importing a file: it extends or revises the stored series, and the result is a new data version."""

import math
from dataclasses import dataclass

import sqlalchemy as sa

from db.queries import versions
from projection.readers.observations import AnySource, open_source, read_file
from projection.service.integrity import intact_series
from projection.service.office import Office, checked_name, storable
from schemas.data.observations import Series
from schemas.data.plausibility import gaps
from schemas.data.reading import Citation, Reading, ReadOptions
from schemas.data.surprises import WARNING, new_part, other_terms, surprises, unfinished_months
from schemas.errors import InputError, Problem, refuse
from schemas.measures import Measure
from schemas.stored.records import Change, DataVersion, Delivery


@dataclass(frozen=True)
class Imported:
    """`version` is the one that already held this content if nothing `is_new`."""

    version: DataVersion
    is_new: bool
    remarks: tuple[str, ...]
    surprises: tuple[str, ...] = ()


class SurpriseError(InputError):
    """A file that could be stored, but not without a person's look."""


def import_file(
    office: Office,
    content: bytes,
    file_name: str,
    population: str,
    options: ReadOptions,
    *,
    note: str = "",
    only_new: bool = False,
    unattended: bool = False,
) -> Imported:
    return import_slices(
        office, content, file_name, population, options, None, note=note, only_new=only_new, unattended=unattended
    )[0]


def import_slices(
    office: Office,
    content: bytes,
    file_name: str,
    population: str,
    options: ReadOptions,
    split: str | None,
    *,
    replace: bool = False,
    note: str = "",
    only_new: bool = False,
    unattended: bool = False,
) -> list[Imported]:
    """One population, or one for each value of the dimension `split`. All are stored, or none.

    With `only_new`, a file that would revise a stored cell is refused. `unattended`, so is one with a surprise.
    """
    population = checked_name(population, "population")
    source = open_source(content, file_name, options)
    slices: dict[str, AnySource] = (
        {population: source}
        if split is None
        else {f"{population}/{label}": part for label, part in source.slices(split)}
    )
    imported, problems = [], []
    with office.store.writing() as connection:
        known = {v.population for v in versions.versions_of_parts(connection, population)} if split else set()
        for name, part in slices.items():
            delivery = Delivery(
                file_name=storable(file_name),
                options=part.options.given | ({"replace": True} if replace else {}),
                remarks=tuple(new_part(checked_name(name, "population"), known, slices.keys())) if split else (),
                note=storable(note.strip()),
                imported_at=office.now(),
                imported_by=office.user,
            )
            try:
                imported.append(_store(office, connection, checked_name(name, "population"), part, delivery, content))
            except InputError as error:
                problems += [p._replace(place=f"{p.place} ({name})") if split else p for p in error.problems]
        refuse(problems)
        if only_new and any(result.is_new and result.version.revised for result in imported):
            raise InputError.at(
                file_name, "it would revise figures from a newer file", "Import it by hand if that is meant"
            )
        if unattended and (found := [text for result in imported for text in result.surprises]):
            fix = "Accept or reject it with projection inbox"
            raise SurpriseError(Problem(file_name, text.removeprefix(WARNING).rstrip("."), fix) for text in found)
    return imported


def _store(
    office: Office, connection: sa.Connection, population: str, source: AnySource, delivery: Delivery, content: bytes
) -> Imported:
    latest, measure = versions.latest_versions(connection, population), source.options.measure
    parent = latest.get(measure)
    stored = intact_series(connection, parent) if parent else None
    earlier = None if delivery.options.get("replace") else stored
    reading = source.read(earlier)
    series = reading.series if earlier is None else overlay(earlier, reading)
    # Runs use the measure of an event that came last, so importing one again is the way back to it.
    rivals = [version.id for other, version in latest.items() if other.event == measure.event]
    is_cited = not source.options.source or (
        parent is not None and parent.options.get("source") == source.options.source
    )
    if parent and series == stored and delivery.note in ("", parent.note) and is_cited and parent.id == max(rivals):
        return Imported(parent, False, reading.remarks)
    # Where cells of the older version live on in this one, so does what was said about them.
    note = delivery.note or (parent.note if parent and series != reading.series else "")
    change, remarks = cell_changes(stored, series), tuple(map(storable, reading.remarks))
    if measure is Measure.WOMEN and change.revised and latest.keys() & {Measure.BIRTHS, Measure.FIRST_MARRIAGES}:
        remarks += (
            f"Warning: {change.revised} stored numbers of women are revised, and with them the observed rates.",
        )
    found = (
        *surprises(stored, series),
        *other_terms(parent.remarks if parent and earlier else (), remarks),
        *delivery.remarks,
    )
    remarks += (*unfinished_months(stored, series), *found)
    citation = _storable_citation(reading.citation)
    if citation is None and parent and parent.citation and series != reading.series:
        citation = parent.citation.model_copy(update={"is_partial": True})
    delivery = delivery.model_copy(update={"remarks": remarks, "note": note, "citation": citation})
    version = versions.add_version(connection, population, series, parent, change, delivery, content)
    sealed = [("source_file", version.file_sha256), ("data_version", version.id), ("observation", version.id)]
    office.log(connection, "import", sealed, version=version.id, population=population, file=version.file_name)
    return Imported(version, True, remarks, found)


def _storable_citation(citation: Citation) -> Citation | None:
    if not str(citation) and not citation.notes:
        return None
    notes = tuple(map(storable, citation.notes))
    return Citation(publisher=storable(citation.publisher), title=storable(citation.title), notes=notes)


def replay_import(connection: sa.Connection, version: DataVersion) -> Series:
    """The series that the version's original file gives, on top of the version before it."""
    options = dict(version.options)
    stored = None
    if version.parent_id and not options.pop("replace", False):
        stored = versions.load_series(connection, versions.load_version(connection, version.parent_id))
    options.pop("replace", None)
    reading = read_file(
        versions.load_file(connection, version.file_sha256), version.file_name, ReadOptions.of(**options), stored
    )
    return reading.series if stored is None else overlay(stored, reading)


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
    changed = {
        cell: value
        for cell, value in new.values.items()
        if not math.isclose(value, stored.values.get(cell, math.nan), rel_tol=1e-14)
    }
    merged = Series(
        stored.measure, stored.axis, stored.values | changed, (stored.graduated & remaining) | new.graduated
    )
    refuse(gaps(merged, f"{reading.source}, together with the stored series"))
    return merged


def cell_changes(stored: Series | None, series: Series) -> Change:
    before, after = {} if stored is None else stored.values, series.values
    return Change(
        added=len(after.keys() - before.keys()),
        revised=sum(before[cell] != after[cell] for cell in after.keys() & before.keys()),
        removed=len(before.keys() - after.keys()),
    )
