"""Files that wait in the database while a person says how they are to be read."""

from dataclasses import dataclass

from db.queries.desk import Item
from projection.service.desk import Desk, Kind
from projection.service.office import Office
from schemas.errors import MissingError, Problem
from schemas.messages import Message

MOST_UPLOADS = 10


@dataclass(frozen=True)
class Uploads:
    """Those of whoever is at work in the `office`. One that is stored stays a while, since it may hold more."""

    office: Office

    @property
    def _desk(self) -> Desk:
        return Desk(self.office, Kind.UPLOAD)

    def add(self, name: str, content: bytes, population: str) -> str:
        """Return its key. Those that are stored make room before any that is unfinished."""
        own = self._own()
        if len(own) >= MOST_UPLOADS and (stored := [item for item in own if _is_stored(item)]):
            self._desk.remove(stored[-1].key)
        return self._desk.add(name, content, population, most_kept=MOST_UPLOADS).key

    def find(self, key: str) -> tuple[Item, bytes]:
        found = self._desk.find(key)
        if found is None or found[0].owner != self.office.user:
            raise MissingError([Problem.of(Message("at-this-upload"), "upload-gone")])
        return found

    def unfinished(self) -> list[Item]:
        """The newest first."""
        return [item for item in self._own() if not _is_stored(item)]

    def mark_stored(self, item: Item, content: bytes) -> None:
        if not _is_stored(item):
            self._desk.save(item, content)

    def discard(self, key: str) -> None:
        if any(item.key == key for item in self._own()):
            self._desk.remove(key)

    def _own(self) -> list[Item]:
        return [item for item in self._desk.items() if item.owner == self.office.user]


def _is_stored(item: Item) -> bool:
    """An upload is saved a second time only to mark it so."""
    return item.revision > 1
