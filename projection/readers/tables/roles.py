"""Which of a table's dimensions is the year, the age and the order."""

from collections.abc import Callable
from dataclasses import dataclass

from projection.readers.formats.spelling import plain
from projection.readers.tables import words
from projection.readers.tables.labels import Ages, Other, age_of, has, measures_of, order_of, role_of, year_of
from projection.readers.tables.layout import BLOCKS, COLUMN, Table
from schemas.data.reading import ReadOptions, Role
from schemas.errors import InputError
from schemas.measures import FIRST_AGE, LAST_AGE, Axis, Measure


@dataclass(frozen=True)
class Roles:
    """Positions among the table's dimensions. `triangle` is a cohort that splits each year and age in two."""

    axis: Axis
    time: int | None
    age: int
    order: int | None
    triangle: int | None
    ignored: frozenset[int]

    @property
    def keys(self) -> list[int]:
        return [index for index in (self.time, self.age, self.order, self.triangle) if index is not None]


def find_roles(table: Table, options: ReadOptions) -> Roles:
    """By the user's word, then by a dimension's name, then by what its labels look like."""
    labels = [[label for label in table.labels_of(index) if label] for index in range(len(table.dimensions))]
    given = {find_dimension(table, name): role for name, role in options.roles.items() if role is not Role.VALUE}
    taken = set(given)
    _check_measure(table, labels, options)

    def find(
        role: Role, fits: Callable[[list[str]], bool], may_guess: Callable[[list[str]], bool] | None
    ) -> int | None:
        free = [index for index in range(len(labels)) if index not in taken and labels[index]]
        named = [index for index in free if role_of(table.dimensions[index]) is role]
        unnamed = [i for i in free if may_guess and not role_of(table.dimensions[i]) and may_guess(labels[i])]
        # Where codes and labels stand side by side, the first that can be read serves.
        found = [index for index, stated in given.items() if stated is role] or [i for i in named if fits(labels[i])]
        found = found or sorted((i for i in unnamed if fits(labels[i])), key=lambda i: -len(labels[i])) or named
        taken.update(found[:1])
        return found[0] if found else None

    cohort = find(Role.COHORT, _are_years, None)
    year = find(Role.YEAR, _are_years, (lambda texts: True) if cohort is None else None)
    age = find(Role.AGE, _are_ages, lambda texts: len(texts) > 2)
    order = find(Role.ORDER, _are_orders, _look_like_orders if options.measure.has_orders else None)
    if age is None or not any(_is_detail(age_of(label)) for label in labels[age]):
        raise _no_age_detail(table, age, labels)
    ignored = frozenset(index for index, role in given.items() if role is Role.IGNORE)
    if year is None or cohort is None:
        unnamed = year is not None and year not in given and not role_of(table.dimensions[year])
        by_cohort = cohort is not None or (unnamed and any(has(words.BY_COHORT, title) for title in table.titles))
        return Roles(
            Axis.COHORT if by_cohort else Axis.YEAR, cohort if year is None else year, age, order, None, ignored
        )
    return Roles(Axis.YEAR, year, age, order, cohort, ignored)


def find_dimension(table: Table, name: str) -> int:
    """By its name, its code, or a part of its name that no other has."""
    names, wanted = list(map(plain, table.dimensions)), plain(name)
    found = [i for i, candidate in enumerate(names) if wanted in (candidate, *map(str.strip, candidate.split(":")))]
    found = found[:1] or [index for index, candidate in enumerate(names) if wanted and wanted in candidate]
    if len(found) != 1:
        offer = ", ".join(dimension for index, dimension in enumerate(table.dimensions) if any(table.labels_of(index)))
        raise InputError.at(table.grid.source, f"{name!r} is not the name of one dimension", f"Choose from {offer}")
    return found[0]


def _check_measure(table: Table, labels: list[list[str]], options: ReadOptions) -> None:
    if COLUMN not in table.dimensions or Role.VALUE in options.roles.values():
        return
    held = {name: meant for name in labels[table.dimensions.index(COLUMN)] if (meant := measures_of(name))}
    if (
        not held
        and options.measure is Measure.WOMEN
        and table.titles
        and Measure.BIRTHS in measures_of(table.titles[0])
    ):
        # A column that is merely the total is a total of what the title says.
        held = {name: (Measure.BIRTHS,) for name in labels[table.dimensions.index(COLUMN)] if order_of(name)}
    if held and not any(options.measure in possible for possible in held.values()):
        name, measures = next(iter(held.items()))
        raise InputError.at(
            table.grid.source,
            f"the column {name!r} does not hold the measure {options.measure.value}",
            f"Use --measure {' or '.join(measures)}, or insist with --role {name}=value",
        )


def _no_age_detail(table: Table, age: int | None, labels: list[list[str]]) -> InputError:
    if not table.entries:
        return InputError.at(table.grid.source, "it has no values", "Give a row for each year and age")
    if age is not None:
        found = f"its ages are {', '.join(labels[age][:5])}"
    else:
        varied = [
            name for name, texts in zip(table.dimensions, labels, strict=True) if len(texts) > 1 and name not in BLOCKS
        ]
        found = f"it is by {' and '.join(varied) or 'nothing'} alone"
    fix = "Get the table by single or five-year age, or point to the ages with --role NAME=age"
    return InputError.at(table.grid.source, f"it has no age detail: {found}", fix)


def _is_detail(ages: Ages | Other | None) -> bool:
    if not isinstance(ages, Ages) or ages.first is None or ages.last is None:
        return False
    return ages.last - ages.first < 10 and ages.last >= FIRST_AGE and ages.first <= LAST_AGE + 5


def _mostly(read: Callable[[str], object], labels: list[str]) -> bool:
    return sum(read(label) is not None for label in labels) >= 0.6 * len(labels)


def _are_years(labels: list[str]) -> bool:
    return _mostly(year_of, labels)


def _are_ages(labels: list[str]) -> bool:
    return _mostly(age_of, labels) and any(_is_detail(age_of(label)) for label in labels)


def _are_orders(labels: list[str]) -> bool:
    return _mostly(order_of, labels)


def _look_like_orders(labels: list[str]) -> bool:
    """Bare numbers could be regions, and a lone total could be anything."""
    return any(order_of(label) not in (None, *Other) and not label.isdigit() for label in labels)
