"""PC-Axis files as tidy grids."""

import math
import re

from projection.readers.formats.cubes import coded, cube_grid
from projection.readers.formats.grid import Exact, Grid
from projection.readers.formats.limits import check_cells
from schemas.errors import InputError


def read_pc_axis(text: str, source: str) -> Grid:
    """In the file's main language."""
    head, *data = re.split(r"(?m)^DATA ?=", text, maxsplit=1)
    entries = {}
    for statement in re.findall(r'(?:"[^"]*+"|[^";]++)++', head):
        if parts := re.match(r'\s*+((?:"[^"]*+"|[^"=]++)++)=(.*)', statement, re.S):
            key, value = (re.sub(r'"\s*\n\s*"', "", part) for part in parts.groups())
            entries[key.strip()] = re.findall(r'"([^"]*)"', value)
    names = [*entries.get("STUB", []), *entries.get("HEADING", [])]
    if not data or not names or any(not entries.get(f'VALUES("{name}")') for name in names):
        raise InputError.at(source, "it is PC-Axis, but its DATA or some VALUES are missing", "Download it again")
    if any(key.startswith("KEYS") for key in entries):
        raise InputError.at(source, "it is PC-Axis in the sparse form with KEYS", "Export it as CSV or JSON-stat")
    dimensions = []
    for name in names:
        labels, codes = entries[f'VALUES("{name}")'], entries.get(f'CODES("{name}")', [])
        dimensions.append((name, coded(codes if len(codes) == len(labels) else labels, labels)))
    if period := entries.get("REFPERIOD"):
        dimensions.append(("reference period (file)", period[:1]))
    check_cells(math.prod(len(labels) for _, labels in dimensions), source)
    values = [
        v.strip('"') if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", v) else Exact(v)
        for v in re.findall(r'"[^"]*"|[^\s;,"]+', data[0])
    ]
    titles = [" ".join(entries[key]) for key in ("TITLE", "UNITS") if key in entries]
    return cube_grid(source, "PC-Axis", titles, dimensions, values)
