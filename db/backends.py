"""What differs between SQLite and PostgreSQL: connecting, taking turns, copying, and the advice on a fault."""

import os
import shutil
import sqlite3
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from schemas.errors import RunError, refusal
from schemas.messages import Message

_WAIT_SECONDS = 120
_LOCK_SPACE = 0x46455254  # Sets our advisory locks apart from other programs'.
# PostgreSQL's error codes.
_NO_RIGHT, _LOCK_TIMEOUT, _DEADLOCK, _NAME_TAKEN = "42501", "55P03", "40P01", "42P07"
# The other sessions that have a table of our schema in use, or the writers' turn.
_LOCK_HOLDERS = f"""
    SELECT DISTINCT pid, usename, application_name
    FROM pg_locks JOIN pg_stat_activity USING (pid) LEFT JOIN pg_class ON pg_class.oid = relation
    WHERE granted AND datname = current_database() AND pid <> pg_backend_pid() AND (
        relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
        OR (locktype = 'advisory' AND classid = {_LOCK_SPACE} AND objid = 0)
    )
    ORDER BY pid
"""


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

    def check_access(self, connection: sa.Connection) -> None:
        """Refuse a database whose tables are hidden from the user, since it would pass for an empty one."""
        if connection.dialect.default_schema_name is None:
            raise RunError(
                Message("database-has-no-schema", database=self.name, advice=Message("database-rights-advice"))
            )

    def reason(self, error: BaseException) -> str:
        """What the database said."""
        return str(error)

    def advice(self, error: BaseException) -> str:
        """What the operator can do about an error of the driver."""
        return Message("database-general-advice")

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
    backup_suffix = ".dump"

    def __init__(self, url: sa.URL) -> None:
        wait = f"SET LOCAL lock_timeout = '{_WAIT_SECONDS}s'"
        self.begin_reading = f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY; {wait}"
        self.begin_writing = (
            f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; {wait}; SELECT pg_advisory_xact_lock({_LOCK_SPACE}, 0)"
        )
        self.name = url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)
        timeout = {} if "connect_timeout" in url.query else {"connect_timeout": 10}
        try:
            self.engine = sa.create_engine(
                url.set(drivername="postgresql+psycopg"), poolclass=sa.NullPool, connect_args=timeout
            )
        except ImportError:
            raise RunError(Message("postgres-driver-missing")) from None

    def reason(self, error: BaseException) -> str:
        # The whole message would go on to quote our SQL.
        return getattr(getattr(error, "diag", None), "message_primary", None) or str(error)

    def advice(self, error: BaseException) -> str:
        code = getattr(error, "sqlstate", None)
        # A refused connection has no code.
        if code == _NO_RIGHT or "permission denied for database" in str(error):
            return Message("database-rights-advice")
        if code in (_LOCK_TIMEOUT, _DEADLOCK):
            return self._lock_advice()
        if code == _NAME_TAKEN:
            return Message("table-name-taken")
        return super().advice(error)

    def _lock_advice(self) -> str:
        holders = []
        with suppress(sa.exc.DBAPIError), self.engine.connect() as connection:
            for pid, user, program in connection.exec_driver_sql(_LOCK_HOLDERS):
                code = "lock-holder-with-program" if program else "lock-holder"
                holders.append(Message(code, process=pid, user=user, program=program))
        return Message("database-locked-by", holders=holders) if holders else Message("database-locked")

    @contextmanager
    def try_lock(self, number: int) -> Iterator[bool]:
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            yield bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_LOCK_SPACE, number))))

    def copy_to(self, path: Path) -> None:
        if not shutil.which("pg_dump"):
            raise RunError(Message("pg-dump-missing"))
        from psycopg.conninfo import make_conninfo

        # As keywords, since SQLAlchemy and pg_dump do not escape a URL alike.
        _, keywords = self.engine.dialect.create_connect_args(self.engine.url)
        # The password goes by the environment, because anyone can list a process's arguments.
        password = keywords.get("password")
        address = make_conninfo(
            **{name: value for name, value in keywords.items() if name not in ("password", "context")}
        )
        options = ["--format=custom", "--no-password", f"--lock-wait-timeout={_WAIT_SECONDS}s"]
        done = subprocess.run(
            ["pg_dump", *options, f"--file={path}", f"--dbname={address}"],
            env=os.environ | ({"PGPASSWORD": str(password)} if password else {}),
            capture_output=True,
            text=True,
        )
        if done.returncode:
            reason, advice = done.stderr.strip(), self._dump_advice(done.stderr)
            raise RunError(
                Message("pg-dump-failed-with-advice" if advice else "pg-dump-failed", reason=reason, advice=advice)
            )

    def _dump_advice(self, output: str) -> str:
        """pg_dump gives no codes. It locks every table first, which is where it meets both of these faults."""
        if "permission denied" in output:
            return Message("pg-dump-rights-advice")
        return self._lock_advice() if "statement timeout" in output else ""


def backend_at(address: str) -> Backend:
    try:
        url = sa.make_url(address)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return Postgres(url)
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return Sqlite(Path(str(url.database)))
    raise refusal("PROJECTION_DATABASE_URL", "not-a-database-address")
