"""Unfinished work in the database."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from db.tables import desk_item


class Item(NamedTuple):
    """Without its content, which may be large. `revision` counts how often it was saved."""

    key: str
    kind: str
    owner: str
    population: str
    name: str
    revision: int
    updated_at: datetime


_COLUMNS = [desk_item.c[name] for name in Item._fields]


def add_item(connection: sa.Connection, item: Item, content: bytes) -> None:
    connection.execute(desk_item.insert().values(**item._asdict(), content=content))


def replace_item(connection: sa.Connection, item: Item, content: bytes) -> bool:
    """False, with nothing written, unless the stored item is the revision before this one."""
    is_before = (desk_item.c.key == item.key) & (desk_item.c.revision == item.revision - 1)
    return bool(
        connection.execute(desk_item.update().where(is_before).values(**item._asdict(), content=content)).rowcount
    )


def load_item(connection: sa.Connection, kind: str, key: str) -> tuple[Item, bytes] | None:
    query = sa.select(*_COLUMNS, desk_item.c.content).where(desk_item.c.kind == kind, desk_item.c.key == key)
    row = connection.execute(query).first()
    return (Item(*row[:-1]), row[-1]) if row else None


def list_items(connection: sa.Connection, kind: str) -> list[Item]:
    """The last one saved comes first."""
    query = sa.select(*_COLUMNS).where(desk_item.c.kind == kind).order_by(desk_item.c.updated_at.desc())
    return [Item(*row) for row in connection.execute(query)]


def remove_items(connection: sa.Connection, kind: str, keys: list[str]) -> None:
    connection.execute(desk_item.delete().where(desk_item.c.kind == kind, desk_item.c.key.in_(keys)))
