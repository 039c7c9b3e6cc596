"""Access tokens in the database."""

from datetime import datetime

import sqlalchemy as sa

from db.history.state import Changes, removed, written
from db.tables import token


def add_token(connection: sa.Connection, name: str, sha256: str, created_at: datetime, expires_at: datetime) -> Changes:
    row = {"name": name, "sha256": sha256, "created_at": created_at, "expires_at": expires_at}
    connection.execute(token.insert().values(row))
    return written(token, row)


def remove_token(connection: sa.Connection, name: str) -> Changes:
    """Empty if there is none of that name."""
    return removed(token, name=name) if connection.execute(token.delete().where(token.c.name == name)).rowcount else {}


def list_tokens(connection: sa.Connection) -> dict[str, datetime]:
    """Each name with its expiry."""
    return {row.name: row.expires_at for row in connection.execute(token.select().order_by(token.c.name))}


def find_token(connection: sa.Connection, sha256: str, now: datetime) -> str | None:
    row = connection.execute(token.select().where(token.c.sha256 == sha256)).first()
    return row.name if row and now < row.expires_at else None
