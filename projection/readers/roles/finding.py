"""Giving each dimension its role. The ages come first, since the others are judged by them."""

import math

from projection.readers.roles.meanings import Roles, candidates
from projection.readers.roles.orders import find_order
from projection.readers.roles.times import find_time
from projection.readers.tables.labels import Other, measures_of, order_of, role_of
from projection.readers.tables.ranges import not_found
from projection.readers.tables.runs import AgeRun, read_ages
from projection.readers.tables.table import COLUMN, Table
from schemas.data.reading import ReadOptions, Role
from schemas.errors import InputError
from schemas.measures import Measure


def find_roles(table: Table, options: ReadOptions) -> Roles:
    """A label that holds two things, such as `1998 Females`, gives the table a further dimension."""
    stated: dict[int, Role] = {
        table.find_dimension(name): role for name, role in options.roles.items() if role is not Role.VALUE
    }
    if options.cells:
        stated = {i: Role(name) for i, name in enumerate(table.dimensions) if name in list(Role)} | stated
    if not table.entries:
        raise InputError.at(table.grid.source, "it has no values", "Give a row for each year and age")
    _check_measure(table, options)
    roles = _find_ages(table, stated, options.measure)
    roles.ignored = frozenset(index for index, role in stated.items() if role is Role.IGNORE)
    find_time(table, roles, stated, options)
    find_order(table, roles, stated, options.measure)
    return roles


def _find_ages(table: Table, stated: dict[int, Role], measure: Measure) -> Roles:
    possible = candidates(table, stated, Role.AGE, [])
    runs = {
        index: read_ages(table.labels_of(index))
        for index in ([table.age] if table.age in possible else possible)
        if index is not None
    }

    def sureness(index: int) -> tuple[float, int]:
        run = runs[index].as_groups() if runs[index].are_lower_bounds else runs[index]
        is_named = role_of(table.dimensions[index]) is Role.AGE or index in stated or index == table.age
        return run.coverage + is_named if is_named or run.coverage > 0.8 else 0, len(run.ages)

    age = max(runs, key=sureness, default=None)
    if age is None or not sureness(age)[0] or not runs[age].coverage:
        labels = table.labels_of(age)[:5] if age is not None and sureness(age)[0] else []
        found = f"its ages are {', '.join(labels)}" if labels else "no dimension runs through the ages 15 to 49"
        raise not_found(table.grid, f"it has no age detail: {found}")
    run: AgeRun = runs[age]
    if run.are_lower_bounds and measure is not Measure.EVER_MARRIED:
        run = run.as_groups()
        table.remarks.append("Took the ages 15, 20, 25 and so on as the first ages of five-year groups.")
    for number, rest in enumerate(_crossed_words(run.rest) if len(set(run.rest.values())) > 1 else (), start=1):
        table.add_dimension(f"beside {table.dimensions[age]}" + (f" {number}" if number > 1 else ""), age, rest)
    totals = table.grid.declared.totals if table.grid.declared else ()
    return Roles(age, run.ages | dict.fromkeys(totals, Other.TOTAL))


def _crossed_words(rests: dict[str, str]) -> list[dict[str, str]]:
    """Where each first word comes with each second one, as in `Urban Females`, each place is a dimension."""
    phrases = {tuple(text.split()) for text in rests.values() if text}
    if len({*map(len, phrases)}) != 1 or math.prod(len({*place}) for place in zip(*phrases, strict=True)) != len(
        phrases
    ):
        return [rests]
    return [{label: text.split()[place] for label, text in rests.items() if text} for place in range(len(min(phrases)))]


def _check_measure(table: Table, options: ReadOptions) -> None:
    if (
        COLUMN not in table.dimensions
        or Role.VALUE in options.roles.values()
        or options.measure is Measure.EVER_MARRIED
    ):
        return
    names = table.labels_of(table.dimensions.index(COLUMN))
    held = {name: measures for name in names if (measures := measures_of(name))}
    if (
        not held
        and options.measure is Measure.WOMEN
        and table.titles
        and Measure.BIRTHS in measures_of(table.titles[0])
    ):
        # A column that is merely the total is a total of what the title says.
        held = {name: (Measure.BIRTHS,) for name in names if order_of(name)}
    if len(held) == len(names) and not any(options.measure in measures for measures in held.values()):
        name, measures = next(iter(held.items()))
        raise InputError.at(
            table.grid.source,
            f"the column {name!r} does not hold the measure {options.measure.value}",
            f"Use --measure {' or '.join(measures)}, or insist with --role {name}=value",
        )
