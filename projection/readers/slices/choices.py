"""The dimensions that still tell values of one year, age and order apart."""

from collections.abc import Sequence
from itertools import groupby

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import is_word, role_of
from projection.readers.tables.table import Entry, Table, follows, labels_in

_WORDS_OF_A_DESCRIPTION = 4


def open_choices(table: Table, roles: Roles, entries: Sequence[Entry]) -> list[int]:
    """The fewest that do it, so that codes, units and flags which follow from them are never asked about."""
    varied = _varied(table, roles, entries)

    def is_poor_choice(index: int) -> tuple[bool, ...]:
        is_annotation = is_word(words.ANNOTATION, table.dimensions[index])
        return is_annotation, index in table.incidental, all(map(numbers.is_number, varied[index]))

    def cells(dimensions: list[int]) -> int:
        return len(set(zip(places, *([entry.labels[index] for entry in entries] for index in dimensions), strict=True)))

    numbered: dict[object, int] = {}
    places = [numbered.setdefault(roles.cell(entry.labels), len(numbered)) for entry in entries] if varied else []
    needed, count = list[int](), len(numbered)
    for index in sorted(varied, key=lambda index: (is_poor_choice(index), len(varied[index]))):
        if count < len(entries) and (more := cells([*needed, index])) > count:
            needed, count = [*needed, index], more
    for index in reversed(needed):
        others = [other for other in needed if other != index]
        if others and cells(others) == count:
            needed = others
    return sorted(needed)


def changing_with_time(table: Table, roles: Roles, entries: Sequence[Entry]) -> list[int]:
    """Two regions whose years do not overlap would otherwise pass for one series."""
    if (time := roles.time) is None:
        return []
    found: list[int] = []
    for index, labels in _varied(table, roles, entries).items():
        name, are_numbers = table.dimensions[index], all(map(numbers.is_number, filter(None, labels)))
        is_annotation = is_word(words.ANNOTATION, name) or role_of(name) or are_numbers
        if is_annotation or index in table.incidental or not follows(entries, time, index):
            continue
        by_year = dict(sorted({(roles.years.get(e.labels[time], 0), plain(e.labels[index])) for e in entries}))
        comes_back = len(list(groupby(by_year.values()))) > len(set(by_year.values()))
        describes = index > roles.age and min(len(label.split()) for label in labels) >= _WORDS_OF_A_DESCRIPTION
        if not (comes_back or describes or any(are_twins(entries, index, other) for other in (time, *found))):
            found.append(index)
    return found


def _varied(table: Table, roles: Roles, entries: Sequence[Entry]) -> dict[int, list[str]]:
    free = [index for index in range(len(table.dimensions)) if index not in (*roles.keys, *roles.ignored)]
    return {index: labels for index in free if len(set(map(plain, labels := labels_in(entries, index)))) > 1}


def are_twins(entries: Sequence[Entry], first: int, second: int) -> bool:
    """Such as a column of codes and its column of names."""
    return follows(entries, first, second) and follows(entries, second, first)
