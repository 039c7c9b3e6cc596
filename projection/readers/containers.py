"""A file of any supported kind as a grid."""

from projection.readers.grid import Grid
from projection.readers.text import decode, split_rows


def open_grid(content: bytes, source: str) -> Grid:
    return split_rows(decode(content, source), source)
