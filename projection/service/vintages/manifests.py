"""A release's manifest: writing it, and checking a copy that was kept elsewhere."""

import hashlib
import json
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path

from db.history import audit, seals
from projection.readers.formats.files import read_bytes
from reports.exchange.notices import WITHDRAWAL_FILE
from schemas.errors import refusal
from schemas.stored.records import RunRecord
from schemas.stored.vintages import Release

# What Windows and macOS leave in a folder that someone has looked at.
_LITTER = ("thumbs.db", "desktop.ini", ".ds_store")


def manifest_bytes(record: RunRecord, release: Release, files: Mapping[str, bytes], head: audit.Link) -> bytes:
    """The log's head is that of just before the release. The entry after it seals this manifest."""
    manifest = {
        "format": 1,
        "release": release.model_dump(mode="json", exclude={"id", "retirements"}),
        "run": record.for_the_public().model_dump(mode="json", exclude={"outline": True, "standing": {"release"}}),
        "log_head": {"number": head.number, "hash": head.hash},
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in sorted(files.items())},
    }
    return json.dumps(manifest, indent=2, ensure_ascii=False).encode() + b"\n"


def manifest_faults(path: Path, links: list[audit.Link], sealed: dict[str, str]) -> Iterator[str]:
    content = read_bytes(path)
    try:
        manifest = json.loads(content)
        number, head, files = manifest["log_head"]["number"], manifest["log_head"]["hash"], dict(manifest["files"])
    except (ValueError, KeyError, TypeError):
        raise refusal(str(path), "not-a-manifest") from None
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
    for file in other_files(path.parent, [path.name, *files]):
        if file.name != WITHDRAWAL_FILE:
            yield f"{file}: added, and no part of the release."
        elif not _is_withdrawn(manifest.get("release"), links):
            yield f"{file}: the log has no withdrawal of this release. The marker is another's, or the log was cut."


def _is_withdrawn(release: object, links: list[audit.Link]) -> bool:
    """Whether the log has a withdrawal of the release, as a manifest describes it. Either may have been altered."""
    withdrawals = [link.content.get("details") for link in links if link.content.get("action") == "withdraw"]
    return isinstance(release, dict) and any(
        isinstance(details, dict) and all(details.get(key) == release.get(key) for key in ("name", "population"))
        for details in withdrawals
    )


def other_files(folder: Path, names: list[str]) -> list[Path]:
    """Those in the folder itself. macOS may spell a name's accents in its own way."""
    known = {unicodedata.normalize("NFC", name) for name in names}
    files = [file for file in sorted(folder.iterdir()) if not file.is_dir() and file.name.lower() not in _LITTER]
    return [file for file in files if unicodedata.normalize("NFC", file.name) not in known]
