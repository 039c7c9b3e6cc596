"""Schedules, slots and tokens as the log says that they should be.

These rows do change, so they cannot be sealed once. Instead each log entry holds the columns that its action wrote,
and adding those up gives every row. A row is named like `schedule/3` or `token/ann`, and null marks its removal.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from db.tables import moment_text, schedule, slot, token

Row = dict[str, Any]
Changes = dict[str, Row | None]


def written(table: sa.Table, values: Mapping[str, object]) -> Changes:
    """`values` are the row's key and the columns written. Others stay out, or an edit of them would be adopted."""
    row = _logged_form(values)
    return {_name(table, row): row}


def removed(table: sa.Table, **key: object) -> Changes:
    return {_name(table, key): None}


def expected(changes: Iterable[object]) -> dict[str, Row]:
    """From each entry's changes, oldest first."""
    rows: dict[str, Row] = {}
    for change in changes:
        for name, columns in change.items() if isinstance(change, dict) else ():
            if isinstance(columns, dict):
                rows[name] = rows.get(name, {}) | columns
            else:
                rows.pop(name, None)
    return rows


def found(connection: sa.Connection) -> dict[str, Row]:
    rows = {}
    for table in (schedule, slot, token):
        # Raw values: a damaged date or JSON text must show as a difference, not as an error.
        columns = [sa.cast(c, sa.Text) if isinstance(c.type, sa.JSON) else sa.column(c.name) for c in table.columns]
        for values in connection.execute(sa.select(*columns).select_from(table)):
            row = _logged_form(dict(zip(table.columns.keys(), values, strict=True)))
            for name in (column.name for column in table.columns if isinstance(column.type, sa.JSON)):
                with suppress(ValueError, TypeError):
                    row[name] = json.loads(row[name])
            rows[_name(table, row)] = row
    return rows


def _logged_form(values: Mapping[str, object]) -> Row:
    row = {name: moment_text(value) if isinstance(value, datetime) else value for name, value in values.items()}
    if "sha256" in row:
        # More people read the log than the table of tokens.
        row["sha256"] = hashlib.sha256(str(row["sha256"]).encode()).hexdigest()[:16]
    return row


def _name(table: sa.Table, row: Mapping[str, object]) -> str:
    return "/".join([table.name, *(str(row[column.name]) for column in table.primary_key)])
