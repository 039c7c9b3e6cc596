"""Rechecking the log and everything that it seals."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from db.history import audit, guards, seals, state
from db.queries import versions
from db.store import Store
from projection.model.method import Progress
from projection.service.data.importing import replay_import
from projection.service.integrity import PART_NAMES, part_name
from projection.service.vintages.manifests import manifest_faults
from schemas.errors import refusal
from schemas.messages import option

_MOST_CELLS = 10
_PARTS_AT_ONCE = 200


@dataclass(frozen=True, kw_only=True)
class Verdict:
    entries: int = 0
    parts: int = 0
    head: str = audit.START
    faults: list[str]
    remarks: tuple[str, ...] = ()
    database_is_intact: bool = False


def verify(
    store: Store, manifest: Path | None = None, heads: Sequence[str] = (), progress: Progress = lambda step: None
) -> Verdict:
    """A manifest or a head that was kept elsewhere shows up even a log that was cut short or rewritten whole."""
    heads = [_checked_head(head) for head in heads]
    with store.reading() as connection:
        links, present, rows = list(audit.links(connection)), set(seals.parts(connection)), state.found(connection)
        faults = list(_trigger_faults(connection))
    faults += _chain_faults(links)
    sealed = _sealed(links)
    faults += [
        f"{part_name(part)}: not in the log, so added behind its back." for part in sorted(present - set(sealed))
    ]
    faults += [f"{part_name(part)}: deleted." for part in sealed if part not in present]
    faults += _altered(store, {part: digest for part, digest in sealed.items() if part in present}, progress)
    logged = state.expected(link.content.get("state") for link in links)
    faults += [fault for name in logged | rows for fault in _row_faults(name, logged.get(name), rows.get(name), logged)]
    faults += _head_faults(heads, links)
    database_is_intact = not faults
    if manifest:
        faults += manifest_faults(manifest, links, sealed)
    return Verdict(
        entries=len(links),
        parts=len(sealed),
        head=links[-1].hash if links else audit.START,
        faults=faults,
        remarks=tuple(_earlier_findings(links)),
        database_is_intact=database_is_intact,
    )


def row_faults(connection: sa.Connection, name: str) -> list[str]:
    """Of one schedule or token, named as in the log."""
    logged = state.expected(link.content.get("state") for link in audit.links(connection))
    return list(_row_faults(name, logged.get(name), state.found(connection).get(name), logged))


def _earlier_findings(links: list[audit.Link]) -> Iterator[str]:
    """An action that overwrites or removes an altered row says so in its entry, since the row can no longer show it."""
    for link in links:
        details = link.content.get("details")
        if isinstance(details, dict) and details.get("found"):
            yield f"Log entry {link.number} found an alteration: {details['found']}"


def _sealed(links: list[audit.Link]) -> dict[str, str]:
    """A file that was imported twice is sealed twice. The first seal counts."""
    sealed: dict[str, str] = {}
    for link in links:
        for part, digest in link.seals.items():
            if part.partition("/")[0] in PART_NAMES:
                sealed.setdefault(part, digest)
    return sealed


def _trigger_faults(connection: sa.Connection) -> Iterator[str]:
    for table, verb in guards.missing(connection):
        yield f"The trigger against {verb} on {table} is missing or off."
    for table, verb in guards.replaced(connection):
        yield f"The trigger against {verb} on {table} was replaced by another."
    for name in guards.foreign(connection):
        yield f"The trigger {name} is not one of this program's, and could change what is stored."


def _row_faults(
    name: str, logged: state.Row | None, found: state.Row | None, schedules: Mapping[str, state.Row]
) -> Iterator[str]:
    kind, _, key = name.partition("/")
    if kind == "slot":
        number, _, due = key.partition("/")
        what = f"The slot of the schedule {schedules.get(f'schedule/{number}', {}).get('name', number)} due at {due}"
    else:
        what = f"The {kind} {(logged or found or {}).get('name', key)}"
    if logged is None:
        yield f"{what}: not in the log, or removed there, so added behind its back."
    elif found is None:
        yield f"{what}: deleted."
    else:
        for column in (column for column in found if found[column] != logged.get(column)):
            yield f"{what}: altered. Its {column} is {found[column]}, but the log has {logged.get(column)}."


def _head_faults(heads: Sequence[str], links: list[audit.Link]) -> Iterator[str]:
    hashes = {link.hash for link in links}
    for head in heads:
        if head not in hashes:
            yield f"The log does not have the head {head}. Its end was erased or rewritten, or it is another log."


def _checked_head(head: str) -> str:
    if not re.fullmatch("[0-9a-f]{64}", head.strip().lower()):
        raise refusal(option("head"), "not-a-log-head", given=head[:80])
    return head.strip().lower()


def _chain_faults(links: list[audit.Link]) -> Iterator[str]:
    previous = audit.Link(0, "", audit.START)
    for link in links:
        if link.number != previous.number + 1:
            yield f"Log entries are missing between {previous.number} and {link.number}."
        elif not link.is_intact or link.content.get("number") != link.number:
            yield f"Log entry {link.number}: altered."
        elif link.content.get("previous") != previous.hash:
            yield f"Log entry {link.number} does not follow on from entry {previous.number}, which was replaced."
        previous = link


def _altered(store: Store, sealed: dict[str, str], progress: Progress) -> Iterator[str]:
    parts = list(sealed)
    # Short transactions, so that a long check never keeps the scheduler waiting.
    for start in range(0, len(parts), _PARTS_AT_ONCE):
        progress(f"Checking item {start + 1} of {len(parts)}")
        with store.reading() as connection:
            found = seals.digests(connection, parts[start : start + _PARTS_AT_ONCE])
        for part in (part for part, digest in found.items() if digest != sealed[part]):
            table, _, key = part.partition("/")
            yield f"{part_name(part)}: altered.{_altered_cells(store, int(key)) if table == 'observation' else ''}"


def _altered_cells(store: Store, version_id: int) -> str:
    """The seal says that a value changed. Reading the original file again says which."""
    try:
        with store.reading() as connection:
            version = versions.load_version(connection, version_id)
            stored, original = (
                versions.load_series(connection, version).values,
                replay_import(connection, version).values,
            )
    except (ValueError, TypeError, LookupError):
        return ""
    cells = sorted((c for c in stored.keys() | original.keys() if stored.get(c) != original.get(c)), key=str)
    return "".join(
        f" {version.population}, {version.measure}, {version.axis} {cell.time}, "
        f"{version.measure.within_year} {cell.age}, order {cell.order} "
        f"is {stored.get(cell, 'absent')}, but was imported as {original.get(cell, 'absent')}."
        for cell in cells[:_MOST_CELLS]
    )
