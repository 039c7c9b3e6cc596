"""Small tables whose keys and values have known names, such as a registration triangle or a life table."""

import os
from collections.abc import Callable, Sequence
from itertools import permutations
from pathlib import Path

import pandas as pd

from projection.readers.formats.containers import open_sheets
from projection.readers.formats.files import read_bytes
from projection.readers.formats.grid import Grid
from projection.readers.formats.repeats import repeats_allowed
from projection.readers.formats.spelling import plain
from projection.readers.observations import frame_grid
from projection.readers.tables.columns import Columns
from projection.readers.tables.labels import Ages, Other, age_of, role_of, year_of
from schemas.data.reading import Role
from schemas.errors import InputError, refusal, refuse

Table = pd.DataFrame | str | os.PathLike[str]
_MOST = 1e12
_LONGEST_DELAY = 100


def find_columns(table: Table, name: str, find: Callable[[Grid], Columns]) -> Columns:
    """In the frame, the file, or the one sheet that has them."""
    if isinstance(table, pd.DataFrame):
        return find(frame_grid(table, name))
    path, found, refusals = Path(table), {}, []
    with repeats_allowed():
        for sheet, grid in open_sheets(read_bytes(path), path.name).items():
            try:
                found[sheet] = find(grid())
            except InputError as error:
                refusals.append(error)
    if len(found) > 1:
        raise refusal(path.name, "sheets-have-same-columns", sheets=list(found))
    if not found:
        raise refusals[0]
    return next(iter(found.values()))


def read_named(
    table: Table,
    name: str,
    keys: Sequence[str],
    values: Sequence[str],
    optional: Sequence[str] = (),
    most: float = _MOST,
) -> pd.DataFrame:
    """Tidy, or with one key down and the other across. Those named in `optional` may be absent.

    The key `ages` is the column age with groups allowed, and gives `age` and `final_age`.
    """
    named = [key.replace("ages", "age") for key in keys]
    columns = find_columns(table, name, lambda grid: _tidy_columns(grid, named, values, optional))
    found: dict[str, Sequence[object]] = {}
    for key, column in zip(keys, named, strict=True):
        found |= _read_key(columns, key) if column in columns.fields else {}
    columns.once(list(zip(*found.values(), strict=True)), *(key for key in named if key in found))
    found |= {value: columns.numbers(value, 0, most) for value in values if value in columns.fields}
    refuse(columns.problems)
    return pd.DataFrame(found).sort_values([key for key in named if key in found], ignore_index=True)


def _tidy_columns(grid: Grid, keys: list[str], values: Sequence[str], optional: Sequence[str]) -> Columns:
    aliases = {plain(name).replace("_", gap): name for name in (*keys, *values) for gap in "_ -"}
    for text in {text for _, fields in grid.rows[:50] for text in fields}:
        if (role := role_of(text)) in (Role.YEAR, Role.AGE):
            aliases[plain(text)] = str(role)
    wanted = [name for name in (*keys, *values) if name not in optional]
    if has_one_value := len(set(values) - set(optional)) == 1:
        aliases["value"] = wanted[-1]
    try:
        columns = Columns.of(grid, wanted, aliases)
    except InputError:
        if not (has_one_value and len(keys) > 1 and (wide := _from_wide(grid, keys, wanted, aliases))):
            raise
        columns = wide
    ages = columns.fields.get("age", [])
    totals = {index for index, text in enumerate(ages) if age_of(text) is Other.TOTAL}
    if totals and len(totals) < len(ages):
        columns.rows = [row for index, row in enumerate(columns.rows) if index not in totals]
        for name, texts in columns.fields.items():
            columns.fields[name] = [text for index, text in enumerate(texts) if index not in totals]
    return columns


def _from_wide(grid: Grid, keys: list[str], wanted: list[str], aliases: dict[str, str]) -> Columns | None:
    """The first two keys, whose first column is named and whose other columns are headed by labels."""
    for down, across in permutations(keys[:2]):
        try:
            wide = Columns.of(grid, [down], aliases)
        except InputError:
            continue
        labels = [label for label in wide.fields if label != down and any(map(str.isdigit, label))]
        if labels and all(_PARSERS[across](label) is not None for label in labels):
            fields = {
                down: wide.fields[down] * len(labels),
                across: [label for label in labels for _ in wide.rows],
                wanted[-1]: [text for label in labels for text in wide.fields[label]],
            }
            return Columns(grid, wide.rows * len(labels), fields, wide.problems)
    return None


def _delay_of(text: str) -> int | None:
    digits = plain(text).removesuffix("+")
    return int(digits) if digits.isdecimal() and len(digits) < 4 and int(digits) <= _LONGEST_DELAY else None


def _ages_of(text: str) -> Ages | None:
    ages = age_of(text)
    return ages if isinstance(ages, Ages) and ages.first is not None else None


_PARSERS: dict[str, Callable[[str], int | Ages | None]] = {"year": year_of, "delay": _delay_of, "age": _ages_of}
_FAULTS = {"year": "key-not-year", "delay": "key-not-delay", "age": "key-not-single-age", "ages": "key-not-ages"}


def _read_key(columns: Columns, key: str) -> dict[str, Sequence[object]]:
    name = key.replace("ages", "age")
    labels = list(map(_PARSERS[name], columns.fields[name]))
    for index, label in enumerate(labels):
        if label is None or (key == "age" and isinstance(label, Ages) and label.first != label.last):
            columns.fault(index, _FAULTS[key], given=columns.fields[name][index][:40])
    first = [label.first if isinstance(label, Ages) else label for label in labels]
    if key == "ages":
        return {"age": first, "final_age": [label.last if isinstance(label, Ages) else None for label in labels]}
    return {key: first}
