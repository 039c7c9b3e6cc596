"""The hash-chained log. Each entry names the hash of the one before, and seals what its action stored."""

import getpass
import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.history import seals
from db.history.state import Changes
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
    def moment(self) -> datetime | None:
        try:
            return datetime.fromisoformat(self.content["at"])
        except (KeyError, TypeError, ValueError):
            return None

    @property
    def seals(self) -> dict[str, str]:
        digests = self.content.get("seals")
        return digests if isinstance(digests, dict) else {}

    @property
    def is_intact(self) -> bool:
        return hashlib.sha256(str(self.entry).encode()).hexdigest() == self.hash


def head(connection: sa.Connection) -> Link:
    row = connection.execute(audit_log.select().order_by(audit_log.c.number.desc()).limit(1)).first()
    return Link(*row) if row else Link(0, "", START)


def links(connection: sa.Connection) -> Iterator[Link]:
    return (Link(*row) for row in connection.execute(audit_log.select().order_by(audit_log.c.number)).all())


def entries(connection: sa.Connection, action: str) -> list[dict[str, Any]]:
    """The content of every entry for this action, oldest first."""
    query = audit_log.select().where(audit_log.c.entry.contains(f'"action": "{action}"')).order_by(audit_log.c.number)
    contents = (Link(*row).content for row in connection.execute(query).all())
    return [content for content in contents if content.get("action") == action]


def has_history(connection: sa.Connection) -> bool:
    """Whether anything was ever stored. Upgrading or restoring an empty database does not count."""
    stored = audit_log.c.entry.contains('"seals": {"') | audit_log.c.entry.contains('"state": {"')
    return connection.execute(sa.select(audit_log.c.number).where(stored).limit(1)).first() is not None


def sealing(connection: sa.Connection, part: str) -> Link | None:
    """The entry that sealed this part, if it is intact and the next entry follows on from it."""
    query = audit_log.select().where(audit_log.c.entry.contains(json.dumps(part), autoescape=True))
    candidates = (Link(*row) for row in connection.execute(query.order_by(audit_log.c.number)).all())
    link = next((candidate for candidate in candidates if part in candidate.seals), None)
    if link is None or not link.is_intact:
        return None
    later = audit_log.select().where(audit_log.c.number > link.number).order_by(audit_log.c.number).limit(1)
    following = connection.execute(later).first()
    return link if following is None or Link(*following).content.get("previous") == link.hash else None


def sealed_digests(connection: sa.Connection, tables: tuple[str, ...]) -> dict[str, str]:
    """The seals of these tables' parts, from the entries that `sealing` would accept, in one pass over the log."""
    found: dict[str, str] = {}
    every = list(links(connection))
    for link, following in zip_longest(every, every[1:]):
        if not any(f'"{table}/' in str(link.entry) for table in tables):
            continue
        is_sound = link.is_intact and (following is None or following.content.get("previous") == link.hash)
        for part, digest in link.seals.items():
            if part.partition("/")[0] in tables:
                found.setdefault(part, digest if is_sound else "")
    return found


def system_login() -> str:
    """Who the system says is at work. Unlike `getpass`, this does not believe the environment where it need not."""
    try:
        if sys.platform == "win32":
            return getpass.getuser()
        import pwd

        return pwd.getpwuid(os.getuid()).pw_name
    except (KeyError, OSError):  # A container's user may have no name.
        return f"uid {os.getuid()}" if hasattr(os, "getuid") else "unknown"


def append(
    connection: sa.Connection,
    at: datetime,
    user: str,
    action: str,
    details: dict[str, Any],
    stored: Iterable[tuple[str, object]] = (),
    state: Changes | None = None,
) -> None:
    """`stored` pairs each table of history that the action wrote to with the key of its rows.

    `state` is what it wrote to schedules, slots and tokens.
    """
    last = head(connection)
    content = {
        "number": last.number + 1,
        "previous": last.hash,
        "at": at.astimezone(UTC).isoformat(),
        "user": user,
        "login": system_login(),
        "action": action,
        "details": details,
        "seals": seals.digests(
            connection, [part for table, key in stored for part in seals.parts(connection, table, key)]
        ),
    }
    entry = json.dumps(content | ({"state": state} if state else {}), default=str)
    connection.execute(
        audit_log.insert().values(number=last.number + 1, entry=entry, hash=hashlib.sha256(entry.encode()).hexdigest())
    )
