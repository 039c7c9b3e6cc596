"""A released database, laid into a test's own SQLite or PostgreSQL database as its release left it."""

import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from db import schema
from projection.service.office import Office

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/projection.sqlite.xz"))


def install(release, cli):
    """Returns the released SQLite file, which the current code has not touched."""
    cli.home.mkdir(exist_ok=True)
    original = cli.home / "released.sqlite"
    original.write_bytes(lzma.decompress((release / "projection.sqlite.xz").read_bytes()))
    store = Office(cli.home).raw_store
    if store.backend.engine.dialect.name == "sqlite":
        (cli.home / "projection.sqlite").write_bytes(original.read_bytes())
    else:
        with closing(sqlite3.connect(original)) as source, store.writing() as connection:
            _copy_to_postgres(source, connection)
    return original


def _copy_to_postgres(source, connection):
    """Released migrations never change, so they build the tables that the release would have."""
    schema.upgrade(connection, source.execute("SELECT version_num FROM alembic_version").fetchone()[0])
    found = sa.MetaData()
    found.reflect(connection, only=lambda name, _: name != "alembic_version")
    for table in found.sorted_tables:
        rows = source.execute(f'SELECT {", ".join(table.columns.keys())} FROM "{table.name}"').fetchall()
        if rows:
            connection.exec_driver_sql(f'INSERT INTO "{table.name}" VALUES ({", ".join("%s" for _ in table.c)})', rows)
        if "id" in table.c:
            sequence = sa.func.pg_get_serial_sequence(table.name, "id")
            connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))
