"""Unfinished work, which outlasts a sign-in and a server, and which every server of an office can find."""

import secrets
from dataclasses import dataclass
from enum import StrEnum

from db.queries import desk
from db.queries.desk import Item
from projection.service.office import Office, storable


class Kind(StrEnum):
    UPLOAD = "upload"
    DRAFT = "draft"
    TASK = "task"


@dataclass(frozen=True)
class Desk:
    """The items of one kind. Whoever is at work in the `office` owns those that are added."""

    office: Office
    kind: Kind

    def add(self, name: str, content: bytes, population: str = "", most_kept: int | None = None) -> Item:
        """With `most_kept`, the owner's oldest items make room. Nobody else's ever do."""
        office = self.office
        item = Item(secrets.token_urlsafe(12), self.kind, office.user, population, name, 1, office.now())
        with office.store.writing() as connection:
            desk.add_item(connection, item, content)
            if most_kept:
                own = [one.key for one in desk.list_items(connection, self.kind) if one.owner == office.user]
                desk.remove_items(connection, self.kind, own[most_kept:])
        return item

    def save(self, item: Item, content: bytes) -> Item | None:
        """Return the item as it is stored now, or None if it was saved or removed by another since it was read."""
        saved = item._replace(revision=item.revision + 1, updated_at=self.office.now())
        with self.office.store.writing() as connection:
            return saved if desk.replace_item(connection, saved, content) else None

    def find(self, key: str) -> tuple[Item, bytes] | None:
        with self.office.store.reading() as connection:
            return desk.load_item(connection, self.kind, storable(key))

    def items(self) -> list[Item]:
        with self.office.store.reading() as connection:
            return desk.list_items(connection, self.kind)

    def remove(self, key: str) -> None:
        with self.office.store.writing() as connection:
            desk.remove_items(connection, self.kind, [storable(key)])
