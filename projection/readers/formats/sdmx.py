"""SDMX-CSV 1 and 2, by the field guides of the SDMX technical working group, and Eurostat's TSV."""

import re
from collections.abc import Iterator
from dataclasses import replace

from projection.readers.formats.grid import Declared, Grid
from schemas.errors import refusal

_COMMENTS = ("OBS_COMMENT", "COMMENT_OBS", "COMMENT_TS")
_ATTRIBUTES = {"STRUCTURE", "STRUCTURE_NAME", "ACTION", "LAST UPDATE", "OBS_STATUS", "OBS_FLAG", "CONF_STATUS"}
_ATTRIBUTES |= {"UNIT_MULT", "DECIMALS", "EMBARGO_TIME", "SERIES_KEY", "OBS_KEY", *_COMMENTS}
# From the code list CL_OBS_STATUS.
_FORECAST, _MISSING = "F", frozenset("MOLHQ")
_MOST_NOTES = 20


def declared_separator(text: str) -> str | None:
    """In version 2 it follows the first header, which may name another one for sub-fields, as in `STRUCTURE[;],`."""
    found = re.match(r'"?STRUCTURE(?:\[.\])?"?([^\w"[\n])', text)
    return found[1] if found else None


def as_sdmx(grid: Grid) -> Grid:
    """The grid with what its format declares, or as it is if it is no SDMX."""
    rows = [row for row in grid.rows if any(row[1])]
    if rows and re.fullmatch(r"\w+(,\w+)+\\\w+", rows[0][1][0]):
        # Eurostat's bulk files pack their dimensions into the first column, headed like `unit,age,geo\time`.
        return replace(grid, rows=[(number, [*fields[0].split(","), *fields[1:]]) for number, fields in rows])
    ids = [_code(name).partition("[")[0].upper() for name in rows[0][1]] if rows else []
    if "OBS_VALUE" not in ids or "TIME_PERIOD" not in ids:
        return grid

    def column(*names: str) -> Iterator[tuple[int, str]]:
        for index in (ids.index(name) for name in names if name in ids):
            yield from ((number, fields[index]) for number, fields in rows[1:] if index < len(fields) and fields[index])

    attributes = {index for index, name in enumerate(ids) if name in _ATTRIBUTES}
    if "STRUCTURE_NAME" in ids:  # Each code is then followed by a column of its name.
        attributes |= {index + 1 for index in (*attributes, ids.index("OBS_VALUE")) if index >= ids.index("OBS_VALUE")}
    statuses = [(number, _code(text).upper()) for number, text in column("OBS_STATUS")]
    flagged = [number for number, text in column("OBS_FLAG") if "f" in _code(text)]
    agency, _, flow = next((text for _, text in column("STRUCTURE_ID", "DATAFLOW")), "").partition(":")
    notes = dict.fromkeys(text for _, text in column(*_COMMENTS))
    declared = Declared(
        ids.index("OBS_VALUE"),
        title=next((text for _, text in column("STRUCTURE_NAME", "TITLE")), flow),
        publisher=next((text for _, text in column("COMPILING_ORG", "SOURCE_AGENCY")), agency),
        notes=tuple(notes)[:_MOST_NOTES],
        attributes=frozenset(attributes),
        multipliers={number: _power_of_ten(text, grid, number) for number, text in column("UNIT_MULT")},
        forecasts=frozenset([*(number for number, status in statuses if status == _FORECAST), *flagged]),
        missing=frozenset(number for number, status in statuses if status in _MISSING),
        deletions=frozenset(number for number, text in column("ACTION") if _code(text).upper() in ("D", "DELETE")),
    )
    return replace(grid, rows=rows, kind="SDMX-CSV", declared=declared)


def _code(text: str) -> str:
    """A field may be `code: name`."""
    return text.partition(":")[0].strip()


def _power_of_ten(text: str, grid: Grid, row: int) -> float:
    if not re.fullmatch(r"-?1?[0-9](\.0)?", _code(text)):
        raise refusal(grid.place(row), "bad-multiplier", text=text[:40])
    return float(10.0 ** float(_code(text)))
