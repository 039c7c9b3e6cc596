"""What the reader made of a file's cells and dimensions, so that a person can see a wrong guess and correct it."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

from projection.readers.formats.grid import Grid
from projection.readers.observations import Source
from projection.readers.slices.slicing import Slicer
from projection.readers.tables.block import cell
from projection.readers.tables.table import BLOCKS, Entry, Unnamed
from schemas.errors import InputError

VALUE, UNUSED = "value", "unused"
_MOST_ROWS_ABOVE = 30
# A cell, by its row's number and its column's position.
Position = tuple[int, int]


@dataclass(frozen=True)
class Dimension:
    """`role` is None for one that is to be selected from, or added up. Unless it `is_named`, we made its name."""

    name: str
    labels: list[str]
    role: str | None
    is_named: bool
    has_total: bool


@dataclass(frozen=True)
class Marks:
    """`cells` have `VALUE`, `UNUSED` for a value that is not taken, or the role of a label."""

    grid: Grid
    cells: dict[Position, str] = field(default_factory=dict)
    dimensions: list[Dimension] = field(default_factory=list)


def marks_of(source: Source, rows: set[int]) -> Marks:
    """For the rows with these numbers."""
    table, roles = source.table, source.roles
    named = {roles.time: roles.axis.value, roles.age: table.scale.role.value, roles.order: "order"}
    chosen: list[Entry] = table.entries
    with suppress(InputError):  # Until a slice is chosen, any value may be wanted.
        chosen = Slicer(table, roles, source.options).slice().entries
    shown = [entry for entry in table.entries if entry.row in rows]
    cells = dict.fromkeys(((entry.row, entry.column) for entry in shown), UNUSED)
    cells |= {(e.row, e.column): VALUE for e in chosen if e.row in rows and roles.understands(e.labels)}
    fields = dict(table.grid.rows)
    for index, role in named.items():
        if index is not None:
            cells = dict.fromkeys(_label_cells(shown, index, fields, set(cells)), role) | cells
    dimensions = [
        Dimension(
            table.name(index),
            labels,
            named.get(index),
            not isinstance(name, Unnamed),
            sum(map(table.is_total, labels)) == 1,
        )
        for index, name in enumerate(table.dimensions)
        if len(labels := [*filter(None, table.labels_of(index))]) > 1 or (index in named and name not in BLOCKS)
        if index not in table.sources or index not in named
    ]
    return Marks(table.grid, cells, dimensions)


def _label_cells(
    entries: list[Entry], index: int, fields: dict[int, list[str]], taken: set[Position]
) -> list[Position]:
    """The column beside the values, or else the row above them, in which most of their labels stand."""
    first = min((entry.row for entry in entries), default=0)
    above = [number for number in fields if first - _MOST_ROWS_ABOVE <= number < first]
    lines: dict[tuple[str, int], list[Position]] = defaultdict(list)
    for entry in entries:
        label = entry.labels[index]
        places = {("column", column): (entry.row, column) for column in range(entry.column)}
        places |= {("row", number): (number, entry.column) for number in above}
        for line, (number, column) in places.items():
            text = cell(fields[number], column)
            if text and (number, column) not in taken and (text == label or text in label.split()):
                lines[line].append((number, column))
    return max(lines.values(), key=len, default=[])
