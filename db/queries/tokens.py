"""Access tokens in the database."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.history.state import Changes, removed, written
from db.tables import token
from schemas.access import Role


class Token(NamedTuple):
    name: str
    roles: tuple[Role, ...]
    expires_at: datetime


def add_token(
    connection: sa.Connection, name: str, sha256: str, roles: Iterable[Role], created_at: datetime, expires_at: datetime
) -> Changes:
    row = {
        "name": name,
        "sha256": sha256,
        "roles": " ".join(roles) or None,
        "created_at": created_at,
        "expires_at": expires_at,
    }
    connection.execute(token.insert().values(row))
    return written(token, row)


def remove_token(connection: sa.Connection, name: str) -> Changes:
    """Empty if there is none of that name."""
    return removed(token, name=name) if connection.execute(token.delete().where(token.c.name == name)).rowcount else {}


def list_tokens(connection: sa.Connection) -> list[Token]:
    return [_token(row) for row in connection.execute(token.select().order_by(token.c.name))]


def find_token(connection: sa.Connection, sha256: str, now: datetime) -> Token | None:
    row = connection.execute(token.select().where(token.c.sha256 == sha256)).first()
    return _token(row) if row and now < row.expires_at else None


def _token(row: sa.Row[Any]) -> Token:
    """A role that is not known gives the least, since no role at all would give more."""
    roles = (Role(name) if name in list(Role) else Role.VIEWER for name in (row.roles or "").split())
    return Token(row.name, tuple(roles), row.expires_at)
