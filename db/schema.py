"""Which migration a database is at, and bringing it up to date."""

from collections.abc import Collection
from pathlib import Path

import sqlalchemy as sa

from db.history import guards

# Oldest first. Known here so that everyday commands need not import Alembic.
REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006")
HEAD = REVISIONS[-1]


def revision_of(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


def upgrade(connection: sa.Connection, revision: str = HEAD, unguarded: Collection[tuple[str, str]] = ()) -> None:
    """`unguarded` are triggers that someone had removed. They stay away, so that `verify` still tells of it."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)
    # Alembic alters an SQLite table by copying it, which silently drops its triggers.
    guards.install(connection, unguarded)
