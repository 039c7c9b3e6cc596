"""Digests of stored history. The log holds them, so a row cannot change unnoticed.

A part is the rows of one table that share a key, named like `observation/3` or `run_result/7/asfr`.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache

import sqlalchemy as sa

from db.tables import HISTORY, audit_log, metadata

# The columns that make a part. Stored digests depend on them, so they can never change.
_KEYS = {
    name: [column.name for column in metadata.tables[name].primary_key][:1]
    for name in HISTORY
    if name != audit_log.name
} | {"run_result": ["run_id", "name"], "release_file": ["release_id", "name"]}


def parts(connection: sa.Connection, table: str | None = None, key: object = None) -> list[str]:
    """All parts there are, or those of one table whose key starts with `key`."""
    found = []
    for name in [table] if table else _KEYS:
        columns = [metadata.tables[name].c[column] for column in _KEYS[name]]
        query = sa.select(*columns).distinct().order_by(*columns)
        rows = connection.execute(query if key is None else query.where(columns[0] == key))
        found += ["/".join(map(str, (name, *row))) for row in rows]
    return found


def digests(connection: sa.Connection, names: Iterable[str]) -> dict[str, str]:
    return {name: digest(connection, name) for name in names}


def digest(connection: sa.Connection, part: str) -> str:
    """SHA-256 of the rows as sorted JSON lines. Nulls are left out, so that adding a column changes nothing."""
    name, _, rest = part.partition("/")
    return _digest(_rows(connection, name, rest.split("/", len(_KEYS[name]) - 1)))


def digests_under(connection: sa.Connection, table: str, key: object) -> dict[str, str]:
    """Of all the table's parts whose key starts with `key`, by one query."""
    found: dict[str, list[dict[str, object]]] = defaultdict(list)
    for row in _rows(connection, table, [key]):
        found["/".join([table, *(str(row.get(column)) for column in _KEYS[table])])].append(row)
    return {part: _digest(rows) for part, rows in found.items()}


def _rows(connection: sa.Connection, name: str, keys: Sequence[object]) -> Iterator[dict[str, object]]:
    table = metadata.tables[name]
    values = {column: table.c[column].type.python_type(key) for column, key in zip(_KEYS[name], keys, strict=False)}
    names, rows = table.columns.keys(), connection.execute(_raw_query(name, tuple(values)), values)
    return ({n: v for n, v in zip(names, row, strict=True) if v is not None} for row in rows)


@cache
def _raw_query(name: str, keys: tuple[str, ...]) -> sa.Executable:
    """Raw values: a damaged date or JSON text must give another digest, not an error."""
    table = metadata.tables[name]
    columns = [sa.cast(c, sa.Text) if isinstance(c.type, sa.JSON) else sa.column(c.name) for c in table.columns]
    return sa.select(*columns).select_from(table).where(*(table.c[key] == sa.bindparam(key) for key in keys))


def observations_digest(version_id: int, rows: Iterable[tuple[int, int, str, float]]) -> str:
    """What `digest` gives for a version's observations, several times as fast."""
    end = f', "version_id": {version_id}}}'
    lines = sorted([f"{_line_start(time, age, order)}{value!r}{end}" for time, age, order, value in rows])
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


@lru_cache(maxsize=1 << 16, typed=True)
def _line_start(time: int, age: int, order: str) -> str:
    return json.dumps({"age": age, "birth_order": order, "time": time}, default=repr)[:-1] + ', "value": '


def file_digest(part: str, content: bytes) -> str:
    """The digest that this part of `release_file` would have with this content."""
    _, release_id, name = part.split("/", 2)
    return _digest([{"release_id": int(release_id), "name": name, "content": content}])


def _digest(rows: Iterable[dict[str, object]]) -> str:
    encode = json.JSONEncoder(sort_keys=True, default=lambda blob: hashlib.sha256(blob).hexdigest()).encode
    return hashlib.sha256("\n".join(sorted(map(encode, rows))).encode()).hexdigest()
