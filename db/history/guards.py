"""Triggers that refuse to change or delete history."""

import sqlalchemy as sa

from db.tables import HISTORY

_MESSAGE = "history cannot be changed or deleted"
_REFUSED = {"sqlite": ("update", "delete"), "postgresql": ("update", "delete", "truncate")}
_EXISTING = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)",
}


def missing(connection: sa.Connection) -> list[tuple[str, str]]:
    """Each table and statement whose trigger is absent or switched off."""
    dialect = connection.dialect.name
    tables = set(sa.inspect(connection).get_table_names())
    existing = set(connection.exec_driver_sql(_EXISTING[dialect]).scalars())
    return [
        (table, verb)
        for table in HISTORY
        for verb in _REFUSED[dialect]
        if table in tables and f"{table}_no_{verb}" not in existing
    ]


def install(connection: sa.Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION '{_MESSAGE}'; END $$"
        )
        create, action = "CREATE OR REPLACE", "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    else:
        create, action = "CREATE", f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
    for table, verb in missing(connection):
        connection.exec_driver_sql(f'{create} TRIGGER {table}_no_{verb} BEFORE {verb} ON "{table}" {action}')
