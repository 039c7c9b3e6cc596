"""A table of results as bytes: zlib around a JSON list of columns, each with a name, a type and values.

JSON keeps every digit, and any language can read it long after today's libraries are gone.
"""

import json
import zlib

import pandas as pd

_TYPES = {"f": "float64", "i": "int64", "b": "bool"}


def encode(frame: pd.DataFrame) -> bytes:
    columns = []
    for name, column in frame.items():
        values = column.astype(object).where(column.notna(), None) if column.hasnans else column
        columns.append({"name": name, "type": _TYPES.get(column.dtype.kind, "text"), "values": values.tolist()})
    return zlib.compress(json.dumps(columns, separators=(",", ":"), allow_nan=False).encode(), 3)


def decode(content: bytes) -> pd.DataFrame:
    return pd.DataFrame(
        {
            column["name"]: pd.Series(column["values"], dtype=None if column["type"] == "text" else column["type"])
            for column in json.loads(zlib.decompress(content))
        }
    )
