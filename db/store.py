"""Opening the database, and transactions on it."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from db import schema
from db.backends import Backend
from db.history import audit, guards, state
from db.migrations.state_of_0002 import described_state
from db.staging import staging_folder
from db.tables import HISTORY, audit_log
from schemas.errors import RunError
from schemas.messages import Message

_OUR_FORMATS = re.compile(r"\d{4}")
# Every format has these tables and columns. Other programs number their migrations as we do, so that is no sign.
_SIGNS = {"observation": {"version_id", "birth_order"}, "data_version": {"population", "measure", "file_sha256"}}


class Store:
    """Writers take turns, so what a writer has read stays true until it commits."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction(self.backend.begin_reading) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """Stores everything or nothing."""
        with self._transaction(self.backend.begin_writing) as connection:
            yield connection

    @contextmanager
    def try_lock(self, number: int) -> Iterator[bool]:
        with self._explained(), self.backend.try_lock(number) as held:
            yield held

    def back_up(self, path: Path) -> Path:
        """The file appears whole or not at all."""
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._explained(), staging_folder(path.parent, private=True) as staging:
            self.backend.copy_to(copy := staging / "copy")
            copy.chmod(0o600)
            with copy.open("r+b") as file:
                os.fsync(file.fileno())
            return copy.replace(path)

    def copy_into(self, database: Path) -> None:
        """Overwrite another SQLite database in one transaction, which those who have it open can bear."""
        with self._explained():
            self.backend.copy_to(database)

    def revision(self, connection: sa.Connection) -> str | None:
        """The database's format, or None if it is new. One that this release cannot use is refused."""
        self.backend.check_access(connection)
        inspector = sa.inspect(connection)
        if not inspector.has_table("alembic_version"):
            return None
        if not _has_our_tables(inspector):
            raise RunError(Message("database-of-another-program", database=self.backend.name))
        revision = schema.revision_of(connection) or ""
        is_alone = connection.scalar(sa.text("SELECT count(*) FROM alembic_version")) == 1
        if not (is_alone and _OUR_FORMATS.fullmatch(revision)):
            raise RunError(Message("database-shared-with-another-program", database=self.backend.name))
        if revision not in schema.REVISIONS:
            raise RunError(Message("database-too-new", database=self.backend.name, format=revision, known=schema.HEAD))
        return revision

    def bring_up_to_date(self, backups: Path | None, user: str) -> None:
        """Create or upgrade the tables. An upgrade first puts a copy in `backups`."""
        with self.reading() as connection:
            if self.revision(connection) == schema.HEAD:
                return
        with self.writing() as connection:
            before, now = self.revision(connection), datetime.now(UTC)
            if before == schema.HEAD:
                return
            name = f"before-upgrade-from-{before}-{now:%Y%m%dT%H%M%SZ}{self.backend.backup_suffix}"
            backup = self.back_up(backups / name) if before and backups else None
            schema.upgrade(connection, unguarded=guards.missing(connection) if before != "0001" else ())
            if before:
                # Format 0001 had no log, so its history is sealed as it is found.
                unsealed = [(table, None) for table in HISTORY if before == "0001" and table != audit_log.name]
                details = {"from": before, "to": schema.HEAD, "backup": backup and backup.name}
                rows = described_state(audit.links(connection), state.found(connection)) if before == "0002" else {}
                audit.append(connection, now, user, "upgrade", details, unsealed, dict(rows))

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        with self._explained(), self.backend.engine.begin() as connection:
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            reason = " ".join(self.backend.reason(cause).split())
            advice = self.backend.advice(cause)
            raise RunError(
                Message("database-unusable", database=self.backend.name, reason=reason, advice=advice)
            ) from error


def _has_our_tables(inspector: sa.Inspector) -> bool:
    """One of them will do, so that a database that has lost the other is not taken for another program's."""
    return any(
        inspector.has_table(table) and columns <= {column["name"] for column in inspector.get_columns(table)}
        for table, columns in _SIGNS.items()
    )
