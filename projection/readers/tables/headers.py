"""Finding a table's header rows, and telling its columns of labels from its columns of values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from projection.readers.formats.grid import Row
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, Other, age_of, is_word, measures_of, order_of, role_of, year_of
from schemas.data.reading import Role
from schemas.measures import Measure

_MOST_HEADER_ROWS = 6
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Header:
    """`rows` index the grid's filled rows. `anchor` is the one that names the columns, or has the years or ages."""

    rows: range
    anchor: int
    across: Role | None
    label_columns: list[int]
    value_columns: list[int]


def cell(fields: Sequence[str], column: int) -> str:
    return fields[column] if column < len(fields) else ""


def axis_of(fields: Sequence[str]) -> tuple[Role, int] | None:
    """Whether years or ages run across this row, and from which column."""
    for role, read in ((Role.YEAR, year_of), (Role.AGE, _first_age)):
        found = [(column, n) for column, text in enumerate(fields) if text and (n := read(text)) is not None]
        # A bare number in the first column is a row's own label, unless it starts the run.
        if len(found) > 1 and found[0][0] == 0 and found[1][1] - found[0][1] not in (1, 5):
            found = found[1:]
        if not found or len(found) < 0.6 * sum(map(bool, fields[found[0][0] :])):
            continue
        steps = [later - earlier for (_, earlier), (_, later) in pairwise(found)]
        if role is Role.YEAR:
            regular = sum(abs(step) <= 10 for step in steps) >= 0.7 * len(steps)
            # A single year heads a column only beside a name; otherwise it is a row's label, or a count.
            enough = len(found) > 1 or (found[0][0] > 0 and role_of(fields[found[0][0] - 1]) is Role.AGE)
        else:
            worded = sum(not numbers.is_number(fields[column]) for column, _ in found)
            regular = worded >= 0.8 * len(found) or sum(step in (0, 1, 5) for step in steps) >= 0.8 * len(steps)
            enough = len({age for _, age in found}) >= (2 if worded > 1 else 5)
        if regular and enough:
            return role, found[0][0]
    return None


def _first_age(text: str) -> int | None:
    ages = age_of(text)
    return (ages.first if ages.first is not None else ages.last) if isinstance(ages, Ages) else None


def names_columns(fields: Sequence[str], roles: Mapping[str, Role]) -> bool:
    """Whether this is the header of a tidy table."""
    named = {roles.get(plain(text)) or role_of(text) for text in fields}
    values = Role.VALUE in named or any(measures_of(text) or order_of(text) for text in fields if not text.isdigit())
    return bool(named & {Role.YEAR, Role.COHORT} and (Role.AGE in named or values)) or (Role.AGE in named and values)


def header_at(rows: Sequence[Row], anchor: int, floor: int, measure: Measure, roles: Mapping[str, Role]) -> Header:
    """The header around an anchor row. Rows before `floor` belong to an earlier block."""
    axes = [(anchor, axis)] if (axis := axis_of(rows[anchor][1])) else []
    end = anchor + 1
    while end < min(len(rows), anchor + _MOST_HEADER_ROWS) and _continues(rows[end][1], rows[anchor][1], axes):
        axes += [(end, axis)] if (axis := axis_of(rows[end][1])) else []
        end += 1
    body = [fields for _, fields in rows[end : end + _SAMPLE_ROWS] if sum(map(bool, fields)) > 1]
    width = max(max(column for column, text in enumerate(fields) if text) for _, fields in rows[anchor:end]) + 1
    if axes:
        first = min(column for _, (_, column) in axes)
        while first and any(age_of(cell(fields, first - 1)) is Other.TOTAL for _, fields in rows[anchor:end]):
            first -= 1
        width = max([width, *map(len, body)]) if end > anchor + 1 else width
        labels, values = list(range(first)), list(range(first, width))
    else:
        labels, values = _tidy_columns(rows[anchor][1][:width], body, measure, roles)
    start = anchor
    while start > max(floor, anchor - 3) and rows[start - 1][0] == rows[start][0] - 1:
        if len(values) < 2 or not any(cell(rows[start - 1][1], column) for column in values):
            break
        start -= 1
    return Header(range(start, end), anchor, axes[0][1][0] if axes else None, labels, values)


def _continues(fields: Sequence[str], anchor: Sequence[str], axes: list[tuple[int, tuple[Role, int]]]) -> bool:
    """Whether a row under the anchor is still header: words, or another axis, where values would be."""
    first = axes[0][1][1] if axes else 0
    filled = [text for text in fields[first:] if text]
    if not filled or sum(map(bool, fields)) < 2:
        return False
    stubs = fields[:first]
    is_stub_free = all(not text or role_of(text) or text == cell(anchor, column) for column, text in enumerate(stubs))
    if axes and is_stub_free:
        axis = axis_of(fields)
        if (axis and axis[0] not in [role for _, (role, _) in axes]) or all(map(order_of, filled)):
            return True
    worded = sum(not numbers.is_value(text) for text in filled)
    return worded > len(filled) / 2 if axes else worded == len(filled)


def _tidy_columns(
    names: Sequence[str], body: list[list[str]], measure: Measure, roles: Mapping[str, Role]
) -> tuple[list[int], list[int]]:
    def holds_values(column: int) -> bool:
        texts = [text for fields in body if (text := cell(fields, column))]
        return sum(map(numbers.is_value, texts)) > len(texts) / 2 or not body

    given = {column: roles.get(plain(name)) for column, name in enumerate(names)}
    dimensions = [c for c, name in enumerate(names) if given[c] or role_of(name) or is_word(words.SEX, name)]
    numeric = [c for c, name in enumerate(names) if name and c not in dimensions and holds_values(c)]
    named = [column for column in numeric if measures_of(names[column])]
    values = (
        [column for column, role in given.items() if role is Role.VALUE]
        or [column for column in named if measure in measures_of(names[column])]
        or named
        or [c for c in numeric if c > max(dimensions, default=0) and not is_word(words.ANNOTATION, names[c])]
    )
    if any(order_of(names[column]) for column in values):
        values = sorted({*values, *(column for column in numeric if order_of(names[column]))})
    return [column for column in range(len(names)) if column not in values and column not in named], values
