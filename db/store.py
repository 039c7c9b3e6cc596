"""Opening the database, and transactions on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from db import schema
from schemas.errors import RunError

_WAIT_SECONDS = 120


class Store:
    """Writers take turns, so what a writer has read stays true until it commits."""

    def __init__(self, location: Path) -> None:
        self.name = str(location)
        url = sa.URL.create("sqlite", database=str(location))
        self._engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args={"timeout": _WAIT_SECONDS})
        sa.event.listen(self._engine, "connect", _prepare_sqlite)
        self._migrate()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """Stores everything or nothing."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except sa.exc.DBAPIError as error:
            raise RunError(f"The database {self.name} cannot be used: {error.orig}. Nothing was stored.") from error

    def _migrate(self) -> None:
        with self.reading() as connection:
            revision = schema.revision_of(connection)
        if revision != schema.HEAD:
            with self.writing() as connection:
                schema.upgrade(connection)


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # Left to itself, the driver begins transactions late and runs table changes outside them.
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
