"""Tables with one header row and a row per cell: tidy CSV, and the HFD's files with a column per order."""

from dataclasses import dataclass
from typing import NamedTuple

from projection.readers.grid import Grid
from projection.readers.labels import MISSING, Role, plain, role_of, value_column, whole_number
from schemas.errors import InputError, Problem
from schemas.measures import ALL_ORDERS, Axis, Measure

_HEADER_WITHIN = 50


class Entry(NamedTuple):
    """One value with its labels, all still text. `triangle` is the cohort where a year's cell is split by it."""

    row: int
    time: str
    age: str
    order: str
    triangle: str
    value: str
    others: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """`dimensions` names the entries' `others`."""

    axis: Axis
    dimensions: tuple[str, ...]
    entries: list[Entry]
    problems: list[Problem]
    remarks: list[str]


def read_tidy(grid: Grid, measure: Measure) -> Table:
    start = _header_row(grid)
    number, header = grid.rows[start]
    while not header[-1]:
        header = header[:-1]
    roles = [role_of(name) for name in header]
    values = _value_columns(header, measure, grid.place(number))
    if repeated := [name for name, role in zip(header, roles, strict=True) if role and roles.count(role) > 1]:
        raise InputError.at(grid.place(number), f"the columns {', '.join(repeated)} mean the same", "Keep one")
    column = {role: index for index, role in enumerate(roles) if role}
    axis = Axis.YEAR if Role.YEAR in column else Axis.COHORT
    time = column.get(Role.YEAR, column.get(Role.COHORT, 0))
    triangle = column.get(Role.COHORT) if axis is Axis.YEAR else None
    others = [index for index, name in enumerate(header) if name and not roles[index] and not value_column(name)]
    entries, problems, skipped = [], [], []
    for number, fields in grid.rows[start + 1 :]:
        filled = [field for field in fields if field]
        if not filled or fields[: len(header)] == header:
            continue
        if len(filled) == 1 and plain(filled[0]) not in MISSING and whole_number(filled[0][:4]) is None:
            skipped.append(f"Skipped row {number}, which holds only the text {filled[0][:60]!r}.")
        elif len(fields) < len(header) or any(fields[len(header) :]):
            fault = f"it has {len(fields)} fields where the header has {len(header)}"
            problems.append(Problem(grid.place(number), fault, "Check its separators and decimal marks"))
        else:
            own_order = fields[column[Role.ORDER]] if Role.ORDER in column else ALL_ORDERS
            cohort = "" if triangle is None else fields[triangle]
            labels = tuple(fields[index] for index in others)
            entries += [
                Entry(
                    number,
                    fields[time],
                    fields[column[Role.AGE]],
                    order or own_order,
                    cohort,
                    fields[index],
                    labels,
                )
                for index, order in values.items()
            ]
    return Table(axis, tuple(header[index] for index in others), entries, problems, skipped)


def _header_row(grid: Grid) -> int:
    filled = [index for index, (_, fields) in enumerate(grid.rows) if any(fields)]
    if not filled:
        raise InputError.at(grid.source, "it is empty", "Give a table with the columns year, age and value")
    for index in filled[:_HEADER_WITHIN]:
        number, fields = grid.rows[index]
        roles = {role_of(name) for name in fields}
        # A title split at its spaces may hold these words too, but among many others.
        known = sum(bool(role_of(name) or value_column(name)) for name in fields)
        title = len(fields) > 2 * known + 2 and not any(value_column(name) for name in fields[-7:])
        if "ardy" in map(plain, fields):
            fault = "its ages are those reached during the year (ARDY)"
            raise InputError.at(grid.place(number), fault, "Use a file by completed age (the HFD's RR, VH or TR)")
        following = next((grid.rows[later][1] for later in filled if later > index), fields)
        if Role.AGE in roles and roles & {Role.YEAR, Role.COHORT} and (len(following) == len(fields) or not title):
            return index
    raise InputError.at(
        grid.source,
        f"no header row has the columns year (or cohort) and age; it begins {' '.join(grid.rows[filled[0]][1])[:80]!r}",
        "Name the columns year, age and value, and order where it applies",
    )


def _value_columns(header: list[str], measure: Measure, place: str) -> dict[int, str | None]:
    """The columns to read, each with the order that its name gives."""
    named = {index: meaning for index, name in enumerate(header) if (meaning := value_column(name))}
    fitting = {index: order for index, (measures, order) in named.items() if measure in measures}
    if named and not fitting:
        index, (measures, _) = list(named.items())[-1]
        raise InputError.at(
            place,
            f"the column {header[index]!r} does not hold the measure {measure.value}",
            f"Use --measure {' or '.join(measures)}, or rename the column to value",
        )
    if not fitting:
        raise InputError.at(place, f"none of the columns {', '.join(header)} is named as the values", "Name it value")
    if list(fitting.values()).count(None) > 1:
        names = ", ".join(header[index] for index in fitting)
        raise InputError.at(place, f"the values could be in any of {names}", "Keep one of these columns")
    return fitting
