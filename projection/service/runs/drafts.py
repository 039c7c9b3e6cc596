"""Assumptions that someone is still editing. They are kept as they were typed, faults and all."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from db.queries.desk import Item
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.desk import Desk, Kind
from projection.service.office import Office


class SavedDraft(NamedTuple):
    item: Item
    fields: dict[str, str]
    saved_by: str


@dataclass(frozen=True, kw_only=True)
class DraftFile(AssumptionsFile):
    """The assumptions of one revision of a draft. The draft stays until their run is stored."""

    key: str
    revision: int


def find_draft(office: Office, key: str) -> SavedDraft | None:
    found = Desk(office, Kind.DRAFT).find(key)
    return SavedDraft(found[0], **json.loads(found[1])) if found else None


def add_draft(office: Office, population: str, name: str, fields: Mapping[str, str]) -> Item:
    return Desk(office, Kind.DRAFT).add(name, _content(office, fields), population)


def save_draft(office: Office, key: str, revision: int, name: str, fields: Mapping[str, str]) -> Item | None:
    """Return the draft as it is stored now, or None if someone has changed or removed it since that revision."""
    if (stored := find_draft(office, key)) is None:
        return None
    # The answer to an earlier try may have been lost on its way.
    if (stored.item.name, stored.fields) == (name, fields):
        return stored.item
    item = stored.item._replace(name=name, revision=revision)
    return Desk(office, Kind.DRAFT).save(item, _content(office, fields))


def discard_draft(office: Office, key: str, revision: int) -> bool:
    """Return whether it is gone. It stays if someone has changed it since that revision."""
    stored = find_draft(office, key)
    if stored and stored.item.revision != revision:
        return False
    Desk(office, Kind.DRAFT).remove(key)
    return True


def _content(office: Office, fields: Mapping[str, str]) -> bytes:
    return json.dumps({"fields": fields, "saved_by": office.user}).encode()
