"""Rechecking the log and everything that it seals."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from db.history import audit, guards, seals
from db.queries import versions
from db.store import Store
from projection.model.method import Progress
from projection.readers.formats.files import read_bytes
from projection.service.data.importing import replay_import
from projection.service.office import Office
from schemas.errors import InputError
from schemas.stored.records import RunRecord

_NAMES = {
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
_MOST_CELLS = 10
_PARTS_AT_ONCE = 200


@dataclass(frozen=True)
class Verdict:
    entries: int
    parts: int
    head: str
    faults: list[str]


def verify(store: Store, manifest: Path | None = None, progress: Progress = lambda step: None) -> Verdict:
    with store.reading() as connection:
        links, present = list(audit.links(connection)), set(seals.parts(connection))
        faults = [
            f"The trigger against {verb} on {table} is missing or off." for table, verb in guards.missing(connection)
        ]
    faults += _chain_faults(links)
    sealed = _sealed(links)
    faults += [f"{_name(part)}: not in the log, so added behind its back." for part in sorted(present - set(sealed))]
    faults += [f"{_name(part)}: deleted." for part in sealed if part not in present]
    faults += _altered(store, {part: digest for part, digest in sealed.items() if part in present}, progress)
    if manifest:
        faults += _manifest_faults(manifest, links, sealed)
    return Verdict(len(links), len(sealed), links[-1].hash if links else audit.START, faults)


def run_faults(office: Office, record: RunRecord) -> list[str]:
    """The same check for one run and its data alone."""
    wanted = {f"{table}/{record.id}" for table in ("run", "run_input", "run_result", "approval")}
    wanted |= {f"{table}/{version.id}" for table in ("data_version", "observation") for version in record.versions}
    with office.store.reading() as connection:
        sealed = _sealed(list(audit.links(connection)))
    of_run = {part: digest for part, digest in sealed.items() if "/".join(part.split("/")[:2]) in wanted}
    return list(_altered(office.store, of_run, lambda step: None))


def _sealed(links: list[audit.Link]) -> dict[str, str]:
    """A file that was imported twice is sealed twice. The first seal counts."""
    sealed: dict[str, str] = {}
    for link in links:
        digests = link.content.get("seals")
        for part, digest in digests.items() if isinstance(digests, dict) else ():
            if part.partition("/")[0] in _NAMES:
                sealed.setdefault(part, digest)
    return sealed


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
        progress(f"Checking part {start + 1} of {len(parts)}")
        with store.reading() as connection:
            found = seals.digests(connection, parts[start : start + _PARTS_AT_ONCE])
        for part in (part for part, digest in found.items() if digest != sealed[part]):
            table, _, key = part.partition("/")
            yield f"{_name(part)}: altered.{_altered_cells(store, int(key)) if table == 'observation' else ''}"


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
        f" {version.population}, {version.measure}, {version.axis} {cell.time}, age {cell.age}, order {cell.order} "
        f"is {stored.get(cell, 'absent')}, but was imported as {original.get(cell, 'absent')}."
        for cell in cells[:_MOST_CELLS]
    )


def _manifest_faults(path: Path, links: list[audit.Link], sealed: dict[str, str]) -> Iterator[str]:
    """A manifest that was kept elsewhere shows up even a log that was rewritten from start to end."""
    try:
        manifest = json.loads(content := read_bytes(path))
        number, head, files = manifest["log_head"]["number"], manifest["log_head"]["hash"], dict(manifest["files"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError.at(str(path), "it is not a release's manifest", "Give its manifest.json") from None
    if not any((link.number, link.hash) == (number, head) for link in links):
        yield f"The log no longer has the head that the manifest printed (entry {number})."
    manifests = [part for part in sealed if part.startswith("release_file/") and part.endswith("/manifest.json")]
    if not any(sealed[part] == seals.file_digest(part, content) for part in manifests):
        yield f"{path} is not the manifest of any release in the log."
    for name, sha256 in files.items():
        file = path.parent / Path(name).name
        if not file.is_file():
            yield f"{file}: missing."
        elif hashlib.sha256(file.read_bytes()).hexdigest() != sha256:
            yield f"{file}: altered."


def _name(part: str) -> str:
    table, *keys = part.split("/", 2)
    return _NAMES[table].format(*keys, "")
