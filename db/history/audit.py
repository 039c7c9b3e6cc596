"""The hash-chained log. Each entry names the hash of the one before, and seals what its action stored."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.history import seals
from db.tables import audit_log

START = "0" * 64


class Link(NamedTuple):
    number: int
    entry: str
    hash: str

    @property
    def content(self) -> dict[str, Any]:
        """Empty where the entry is no longer a JSON object."""
        try:
            content = json.loads(self.entry)
        except (ValueError, TypeError):
            return {}
        return content if isinstance(content, dict) else {}

    @property
    def is_intact(self) -> bool:
        return hashlib.sha256(str(self.entry).encode()).hexdigest() == self.hash


def head(connection: sa.Connection) -> Link:
    row = connection.execute(audit_log.select().order_by(audit_log.c.number.desc()).limit(1)).first()
    return Link(*row) if row else Link(0, "", START)


def links(connection: sa.Connection) -> Iterator[Link]:
    return (Link(*row) for row in connection.execute(audit_log.select().order_by(audit_log.c.number)).all())


def append(
    connection: sa.Connection,
    at: datetime,
    user: str,
    action: str,
    details: dict[str, Any],
    stored: Iterable[tuple[str, object]] = (),
) -> None:
    """`stored` pairs each table that the action wrote to with the key of its rows."""
    last = head(connection)
    content = {
        "number": last.number + 1,
        "previous": last.hash,
        "at": at.astimezone(UTC).isoformat(),
        "user": user,
        "action": action,
        "details": details,
        "seals": seals.digests(
            connection, [part for table, key in stored for part in seals.parts(connection, table, key)]
        ),
    }
    entry = json.dumps(content, default=str)
    connection.execute(
        audit_log.insert().values(number=last.number + 1, entry=entry, hash=hashlib.sha256(entry.encode()).hexdigest())
    )
