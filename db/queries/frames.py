"""A table of results as bytes: zlib around a JSON list of columns, each with a name, a type and values.

JSON keeps every digit, and any language can read it long after today's libraries are gone. It is too slow for the rates
of hundreds of parts. In a large table, each column of numbers therefore has `packed` in place of `values`, and its
numbers follow the JSON and a line break, column after column, as little-endian IEEE 754 doubles.
"""

import json
import zlib
from typing import Any

import numpy as np
import pandas as pd

_TYPES = {"f": "float64", "i": "int64", "b": "bool"}
_MOST_PLAIN_CELLS = 200_000
_DOUBLE = np.dtype("<f8")


def encode(frame: pd.DataFrame) -> bytes:
    columns: list[dict[str, object]] = []
    packed = []
    for name, column in frame.items():
        described: dict[str, object] = {"name": name, "type": _TYPES.get(column.dtype.kind, "text")}
        if column.dtype.kind == "f" and frame.size > _MOST_PLAIN_CELLS:
            columns.append(described | {"packed": len(column)})
            packed.append(column.to_numpy(_DOUBLE).tobytes())
        else:
            values = column.astype(object).where(column.notna(), None) if column.hasnans else column
            columns.append(described | {"values": values.tolist()})
    text = json.dumps(columns, separators=(",", ":"), allow_nan=False).encode()
    return zlib.compress(b"".join([text, b"\n", *packed]), 1) if packed else zlib.compress(text, 3)


def decode(content: bytes) -> pd.DataFrame:
    columns = columns_of(content).items()
    return pd.DataFrame(
        {name: pd.Series(values, dtype=None if kind == "text" else kind) for name, (kind, values) in columns}
    )


def columns_of(content: bytes) -> dict[str, tuple[str, Any]]:
    """Each column's type and values."""
    text, _, packed = zlib.decompress(content).partition(b"\n")
    columns, offset = {}, 0
    for column in json.loads(text):
        if "packed" in column:
            column["values"] = np.frombuffer(packed, _DOUBLE, column["packed"], offset)
            offset += column["values"].nbytes
        columns[column["name"]] = column["type"], column["values"]
    return columns
