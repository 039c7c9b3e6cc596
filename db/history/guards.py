"""Triggers that refuse to change or delete history."""

from collections.abc import Collection

import sqlalchemy as sa

from db.tables import HISTORY, metadata

_MESSAGE = "history cannot be changed or deleted"
_REFUSED = {"sqlite": ("update", "delete"), "postgresql": ("update", "delete", "truncate")}
_FUNCTION = f" BEGIN RAISE EXCEPTION '{_MESSAGE}'; END "
# PostgreSQL's tgtype for a trigger that fires once before the statement.
_TYPES = {"update": 2 | 16, "delete": 2 | 8, "truncate": 2 | 32}
# Each trigger's name, and all that decides what it does.
_DEFINITIONS = {
    "sqlite": "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname, concat_ws('|', relname, tgtype, prosrc, nullif(tgattr::text, ''), tgqual) "
    "FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid "
    "WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)",
}
_TABLES = {
    "sqlite": "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname, relname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
    "WHERE NOT tgisinternal AND pg_table_is_visible(tgrelid)",
}


def missing(connection: sa.Connection) -> list[tuple[str, str]]:
    """Each table and statement whose trigger is absent or switched off."""
    return [guard for guard, definition in _found(connection).items() if definition is None]


def replaced(connection: sa.Connection) -> list[tuple[str, str]]:
    """Each table and statement whose trigger has the right name, but is not the one that was installed."""
    return [
        (table, verb)
        for (table, verb), definition in _found(connection).items()
        if definition not in (None, _sqlite_trigger(table, verb), f"{table}|{_TYPES[verb]}|{_FUNCTION}")
    ]


def foreign(connection: sa.Connection) -> list[str]:
    """Other triggers on our tables. One could swallow or rewrite what is inserted."""
    dialect = connection.dialect.name
    ours = {f"{table}_no_{verb}" for table in HISTORY for verb in _REFUSED[dialect]}
    found = connection.exec_driver_sql(_TABLES[dialect])
    return sorted(name for name, table in found if table.lower() in metadata.tables and name not in ours)


def install(connection: sa.Connection, but: Collection[tuple[str, str]] = ()) -> None:
    is_sqlite = connection.dialect.name == "sqlite"
    if not is_sqlite and not connection.scalar(sa.text("SELECT to_regproc('refuse_change')::text")):
        connection.exec_driver_sql(
            f"CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $${_FUNCTION}$$"
        )
    for table, verb in missing(connection):
        if (table, verb) not in but:
            connection.exec_driver_sql(_sqlite_trigger(table, verb) if is_sqlite else _postgres_trigger(table, verb))


def _found(connection: sa.Connection) -> dict[tuple[str, str], str | None]:
    dialect, tables = connection.dialect.name, set(sa.inspect(connection).get_table_names())
    definitions = dict(map(tuple, connection.exec_driver_sql(_DEFINITIONS[dialect])))
    return {
        (table, verb): definitions.get(f"{table}_no_{verb}")
        for table in HISTORY
        for verb in _REFUSED[dialect]
        if table in tables
    }


def _sqlite_trigger(table: str, verb: str) -> str:
    return (
        f"""CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON "{table}" BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"""
    )


def _postgres_trigger(table: str, verb: str) -> str:
    return (
        f'CREATE OR REPLACE TRIGGER {table}_no_{verb} BEFORE {verb} ON "{table}" '
        "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )
