"""What differs between SQLite and PostgreSQL: connecting, taking turns, and copying."""

import os
import shutil
import sqlite3
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

import sqlalchemy as sa

from schemas.errors import InputError, RunError

_WAIT_SECONDS = 120
_LOCK_SPACE = 0x46455254  # Sets our advisory locks apart from other programs'.


class Backend(ABC):
    """`name` is fit for messages: it has no password."""

    name: str
    engine: sa.Engine
    begin_reading: str
    begin_writing: str
    backup_suffix: str

    def exists(self) -> bool:
        """False only where connecting would make a new, empty database."""
        return True

    @abstractmethod
    def try_lock(self, number: int) -> AbstractContextManager[bool]:
        """Whether this process got the lock. It is freed when the process dies, however it dies."""

    @abstractmethod
    def copy_to(self, path: Path) -> None:
        """A consistent copy, while others go on working."""


class Sqlite(Backend):
    begin_reading, begin_writing, backup_suffix = "BEGIN", "BEGIN IMMEDIATE", ".sqlite"

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, str(path)
        self.engine = sa.create_engine("sqlite://", creator=self._connect, poolclass=sa.NullPool)

    def exists(self) -> bool:
        return self.path.exists()

    def _connect(self) -> sqlite3.Connection:
        # Left to itself, the driver begins transactions late and runs table changes outside them.
        connection = sqlite3.connect(self.path, timeout=_WAIT_SECONDS, isolation_level=None)
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    @contextmanager
    def try_lock(self, number: int) -> Iterator[bool]:
        # An empty database of its own gives a file lock that works on every system.
        folder = self.path.with_name(f"{self.path.name}-locks")
        folder.mkdir(exist_ok=True)
        with closing(sqlite3.connect(folder / str(number), timeout=0.2, isolation_level=None)) as lock:
            try:
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            yield lock.in_transaction

    def copy_to(self, path: Path) -> None:
        with closing(self._connect()) as source, closing(sqlite3.connect(path, timeout=_WAIT_SECONDS)) as target:
            source.backup(target)


class Postgres(Backend):
    begin_reading = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
    begin_writing = (
        f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '{_WAIT_SECONDS}s'; "
        f"SELECT pg_advisory_xact_lock({_LOCK_SPACE}, 0)"
    )
    backup_suffix = ".dump"

    def __init__(self, url: sa.URL) -> None:
        self.name = url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)
        timeout = {} if "connect_timeout" in url.query else {"connect_timeout": 10}
        try:
            self.engine = sa.create_engine(
                url.set(drivername="postgresql+psycopg"), poolclass=sa.NullPool, connect_args=timeout
            )
        except ImportError:
            raise RunError(
                'PostgreSQL needs its driver. In the source folder, run: pip install ".[postgres]"'
            ) from None

    @contextmanager
    def try_lock(self, number: int) -> Iterator[bool]:
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            yield bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_LOCK_SPACE, number))))

    def copy_to(self, path: Path) -> None:
        if not shutil.which("pg_dump"):
            raise RunError("A backup of PostgreSQL needs pg_dump. Install PostgreSQL's client programs.")
        from psycopg.conninfo import make_conninfo

        # As keywords, since SQLAlchemy and pg_dump do not escape a URL alike.
        _, keywords = self.engine.dialect.create_connect_args(self.engine.url)
        # The password goes by the environment, because anyone can list a process's arguments.
        password = keywords.get("password")
        address = make_conninfo(
            **{name: value for name, value in keywords.items() if name not in ("password", "context")}
        )
        done = subprocess.run(
            ["pg_dump", "--format=custom", "--no-password", f"--file={path}", f"--dbname={address}"],
            env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RunError(f"pg_dump failed: {done.stderr.strip()}")


def backend_at(address: str) -> Backend:
    try:
        url = sa.make_url(address)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return Postgres(url)
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return Sqlite(Path(str(url.database)))
    raise InputError.at(
        "PROJECTION_DATABASE_URL", "it is not the address of a database", "Write postgresql://USER:PASSWORD@HOST/NAME"
    )
