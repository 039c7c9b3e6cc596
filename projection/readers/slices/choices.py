"""The dimensions that still tell values of one year, age and order apart."""

import re
from collections.abc import Sequence
from itertools import groupby

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import is_word, role_of
from projection.readers.tables.table import Entry, Table, labels_in

_MOST_LISTED, _LONGEST_LISTED = 70, 300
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
    for index in needed[::-1] if len(needed) > 1 else ():
        if cells(others := [other for other in needed if other != index]) == count:
            needed = others
    return sorted(needed)


def changing_with_time(table: Table, roles: Roles, entries: Sequence[Entry]) -> list[int]:
    """Two regions whose years do not overlap would otherwise pass for one series."""
    found: list[int] = []
    for index, labels in _varied(table, roles, entries).items() if roles.time is not None else ():
        name, time = table.dimensions[index], roles.time or 0
        is_annotation = (
            is_word(words.ANNOTATION, name) or role_of(name) or all(map(numbers.is_number, filter(None, labels)))
        )
        if is_annotation or index in table.incidental or not _follows(entries, time, index):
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


def _follows(entries: Sequence[Entry], leader: int, follower: int) -> bool:
    seen: dict[str, str] = {}
    return all(seen.setdefault(e.labels[leader], label := plain(e.labels[follower])) == label for e in entries)


def are_twins(entries: Sequence[Entry], first: int, second: int) -> bool:
    """Such as a column of codes and its column of names."""
    return _follows(entries, first, second) and _follows(entries, second, first)


def listed(labels: Sequence[str]) -> str:
    cut = [label[:_LONGEST_LISTED] for label in labels[:_MOST_LISTED]]
    shown = [f'"{label}"' if "," in label else label or "(blank)" for label in cut]
    return ", ".join(shown) + (f" and {len(labels) - _MOST_LISTED} more" if len(labels) > _MOST_LISTED else "")


def quoted(text: str) -> str:
    """As it must be typed in a shell."""
    return text if re.fullmatch(r"[\w=.:+,/-]+", text) else '"' + re.sub(r'(["$`\\])', r"\\\1", text) + '"'
