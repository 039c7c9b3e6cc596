"""Importing a file: it extends or revises the stored series, and the result is a new data version."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from db.queries import versions
from projection.readers.formats.repeats import repeats_allowed
from projection.readers.observations import open_source, read_file
from projection.service.data.assessing import Plan, Target, assess, ended_part, fingerprint, of_part, overlay, targets
from projection.service.office import Office, checked_name, storable
from schemas.data.observations import Series
from schemas.data.reading import Citation, ReadOptions
from schemas.errors import InputError, Problem, refusal, refuse
from schemas.measures import Measure
from schemas.messages import Message, code_of, option
from schemas.stored.records import DataVersion, Delivery


@dataclass(frozen=True)
class Imported:
    """`version` is the one that already held this content if nothing `is_new`."""

    version: DataVersion
    is_new: bool
    remarks: tuple[str, ...]
    surprises: tuple[Message, ...] = ()


class SurpriseError(InputError):
    """A file that could be stored, but not without a person's look."""


class OvertakenError(InputError):
    """The stored data have changed since a person looked at what the file would do to them."""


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
    with_whole: bool = False,
    replace: bool = False,
    note: str = "",
    only_new: bool = False,
    unattended: bool = False,
) -> list[Imported]:
    """One population, or one for each value of the dimension `split`, and perhaps their whole."""
    plan = Plan(population, (options,), split, with_whole, replace, note)
    return import_plan(office, content, file_name, plan, only_new=only_new, unattended=unattended)


def import_plan(
    office: Office,
    content: bytes,
    file_name: str,
    plan: Plan,
    *,
    only_new: bool = False,
    unattended: bool = False,
    seen: str | None = None,
) -> list[Imported]:
    """Every measure of every population in the plan is stored, or none.

    With `only_new`, a file that would revise a stored cell is refused. `unattended`, so is one with a surprise.
    `seen` is from an examination of the file, and nothing is stored if the populations' data have changed since.
    """
    population = checked_name(plan.population, option("population"))
    sources = [open_source(content, file_name, options) for options in plan.readings]
    imported, problems = [], []
    with office.store.writing() as connection:
        wanted = [target for source in sources for target in targets(connection, plan, source)]
        latest = (versions.latest_versions(connection, target.population) for target in wanted)
        is_overtaken = seen is not None and seen != fingerprint(latest)
        for target in wanted:
            delivery = Delivery(
                file_name=storable(file_name),
                options=target.source.options.given | ({"replace": True} if plan.replace else {}),
                remarks=(),
                note=storable(plan.note.strip()),
                imported_at=office.now(),
                imported_by=office.user,
            )
            try:
                imported.append(_store(office, connection, target, delivery, content))
            except InputError as error:
                problems += [of_part(one, target.population) if plan.split else one for one in error.problems]
        refuse(problems)
        if is_overtaken and any(result.is_new for result in imported):
            raise OvertakenError([Problem.of(population, "overtaken")])
        if only_new and any(result.is_new and result.version.revised for result in imported):
            raise refusal(file_name, "would-undo-newer")
        if unattended and (found := [text for result in imported for text in result.surprises]):
            raise SurpriseError(Problem.of(file_name, "held-for-a-look", warning=one) for one in found)
    return imported


def _store(office: Office, connection: sa.Connection, target: Target, delivery: Delivery, content: bytes) -> Imported:
    population, options = target.population, target.source.options
    found = assess(connection, target, delivery.imported_at, replace=bool(delivery.options.get("replace")))
    parent, reading, series = found.latest.get(options.measure), found.reading, found.series
    is_cited = not options.source or (parent is not None and parent.options.get("source") == options.source)
    if (
        parent
        and series == found.stored
        and delivery.note in ("", parent.note)
        and is_cited
        and is_in_use(parent, found.latest)
    ):
        return Imported(parent, False, found.remarks)
    # Where cells of the older version live on in this one, so does what was said about them.
    note = delivery.note or (parent.note if parent and series != reading.series else "")
    citation = _storable_citation(reading.citation)
    if citation is None and parent and parent.citation and series != reading.series:
        citation = parent.citation.model_copy(update={"is_partial": True})
    delivery = delivery.model_copy(update={"remarks": found.remarks, "note": note, "citation": citation})
    version = versions.add_version(connection, population, series, parent, found.change, delivery, content)
    log_import(office, connection, version)
    return Imported(version, True, found.remarks, found.surprises)


def is_in_use(version: DataVersion, latest: Mapping[Measure, DataVersion]) -> bool:
    """Runs use the measure of an event that came last, so importing one again is the way back to it."""
    return version.id == max(one.id for measure, one in latest.items() if measure.event == version.measure.event)


def log_import(office: Office, connection: sa.Connection, version: DataVersion, **more: Any) -> None:
    sealed = [("source_file", version.file_sha256), ("data_version", version.id), ("observation", version.id)]
    details: dict[str, Any] = {"version": version.id, "population": version.population, "file": version.file_name}
    office.log(connection, "import", sealed, **details | more)


def _storable_citation(citation: Citation) -> Citation | None:
    if not str(citation) and not citation.notes:
        return None
    notes = tuple(map(storable, citation.notes))
    return Citation(publisher=storable(citation.publisher), title=storable(citation.title), notes=notes)


def replay_import(connection: sa.Connection, version: DataVersion) -> Series:
    """The series that the version's original file gives, on top of the version before it."""
    for remark in version.remarks:
        if isinstance(remark, Message) and remark.code == "went-back":
            return replay_import(connection, versions.load_version(connection, remark.values["id"]))
    options = dict(version.options)
    stored = None
    if version.parent_id and not options.pop("replace", False):
        stored = versions.load_series(connection, versions.load_version(connection, version.parent_id))
    options.pop("replace", None)
    content = versions.load_file(connection, version.file_sha256)
    with repeats_allowed():
        reading = read_file(content, version.file_name, ReadOptions.of(**options), stored)
    if {"not-ended", "seems-a-projection"} & set(map(code_of, version.remarks)):
        reading, _ = ended_part(reading, version.imported_at)
    return reading.series if stored is None else overlay(stored, reading)
