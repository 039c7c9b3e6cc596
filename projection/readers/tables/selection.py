"""Choosing one region, sex or other slice of a table that holds several."""

import re
from collections.abc import Iterator, Sequence
from operator import itemgetter

from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import forms, is_word, role_of
from projection.readers.tables.layout import COLUMN, Entry, Table
from projection.readers.tables.roles import Roles, find_dimension
from schemas.errors import InputError, Problem, refuse

_MOST_LISTED = 70


def select(table: Table, roles: Roles, choices: Sequence[str]) -> list[Entry]:
    """The entries that match every `DIM=VALUE` or bare `VALUE`. Raises if a choice is still open."""
    entries, pending = table.entries, list(choices)
    while pending:
        # A value that several dimensions have, such as Total, waits until the others have settled some.
        options = {choice: _candidates(table, roles, entries, choice) for choice in pending}
        choice = min(pending, key=lambda waiting: len(options[waiting]) / pending.count(waiting))
        if not 0 < len(options[choice]) <= pending.count(choice):
            raise _unmatched(table, roles, choice, options[choice])
        dimension, labels = next(iter(options[choice].items()))
        entries = [entry for entry in entries if entry.labels[dimension] in labels]
        pending.remove(choice)
    refuse(
        Problem(
            table.grid.source,
            f"it holds several values of {table.dimensions[index]}: {_listed(entries, index)}",
            f"Choose with --select {_quoted(table.dimensions[index] + '=VALUE')}, or --select VALUE",
        )
        for index in _open_choices(table, roles, entries)
    )
    return entries


def values_of(entries: Sequence[Entry], dimension: int) -> list[str]:
    return list(dict.fromkeys(entry.labels[dimension] for entry in entries))


def _candidates(table: Table, roles: Roles, entries: list[Entry], choice: str) -> dict[int, set[str]]:
    """By dimension, the labels that a choice could mean."""
    found = {
        index: _matching(entries, index, choice) for index in range(len(table.dimensions)) if index not in roles.keys
    }
    if not any(found.values()) and "=" in choice:
        name, _, value = choice.partition("=")
        try:
            index = find_dimension(table, name)
        except InputError:
            # Columns for each sex, or for each region, have no name to go by.
            if COLUMN not in table.dimensions or len(values_of(entries, table.dimensions.index(COLUMN))) < 2:
                raise
            index = table.dimensions.index(COLUMN)
        found = {index: _matching(entries, index, value)}
        # SDMX-CSV has the label in the column after the code.
        if not found[index] and _are_twins(entries, index, index + 1):
            found = {index + 1: _matching(entries, index + 1, value)}
    found = {index: labels for index, labels in found.items() if labels}
    varied = {index: labels for index, labels in found.items() if len(values_of(entries, index)) > len(labels)}
    return _without_twins(entries, varied) or dict(list(found.items())[:1])


def _matching(entries: list[Entry], dimension: int, value: str) -> set[str]:
    """The labels that are the value. Failing that, the one label that has it as its code, name or bracketed part."""
    labels, wanted = values_of(entries, dimension), plain(value)
    if exact := {label for label in labels if plain(label) == wanted}:
        return exact
    near = {label for label in labels if wanted in (*forms(label), *re.findall(r"\(([^)]*)\)", plain(label)))}
    return near if len(near) == 1 else set()


def _open_choices(table: Table, roles: Roles, entries: list[Entry]) -> Iterator[int]:
    key, time = itemgetter(*roles.keys), roles.time
    repeated = len({key(entry.labels) for entry in entries}) < len(entries)
    varied = {}
    for index, name in enumerate(table.dimensions):
        labels = values_of(entries, index)
        if index in roles.keys or index in roles.ignored or len(set(map(plain, labels))) < 2:
            continue
        annotates = is_word(words.ANNOTATION, name) or role_of(name) or all(map(numbers.is_number, labels))
        if repeated and not _follows(entries, key, index):
            varied[index] = set(labels)
        elif (
            not annotates
            and time is not None
            and _follows(entries, itemgetter(time), index)
            and not _are_twins(entries, index, time)
        ):
            # Two regions whose years do not overlap would otherwise pass for one series.
            varied[index] = set(labels)
    real = {index: labels for index, labels in varied.items() if not is_word(words.ANNOTATION, table.dimensions[index])}
    return iter(_without_twins(entries, real or varied))


def _follows(entries: list[Entry], key: "itemgetter[object]", dimension: int) -> bool:
    """Whether the key settles this dimension's label."""
    seen: dict[object, str] = {}
    return all(seen.setdefault(key(e.labels), label := plain(e.labels[dimension])) == label for e in entries)


def _are_twins(entries: list[Entry], first: int, second: int) -> bool:
    """Such as a column of codes and its column of names."""
    return _follows(entries, itemgetter(first), second) and _follows(entries, itemgetter(second), first)


def _without_twins(entries: list[Entry], dimensions: dict[int, set[str]]) -> dict[int, set[str]]:
    """Of twins, the one whose labels are not numbers."""
    kept: dict[int, set[str]] = {}
    for index in sorted(dimensions, key=lambda dimension: all(map(numbers.is_number, dimensions[dimension]))):
        if not any(_are_twins(entries, index, other) for other in kept):
            kept[index] = dimensions[index]
    return dict(sorted(kept.items()))


def _unmatched(table: Table, roles: Roles, choice: str, candidates: dict[int, set[str]]) -> InputError:
    shown = list(candidates) or list(_open_choices(table, roles, table.entries))
    offer = "; ".join(f"{table.dimensions[index]}: {_listed(table.entries, index)}" for index in shown)
    fault = f"--select {choice} matches {'several dimensions' if candidates else 'nothing'}"
    return InputError.at(
        table.grid.source, fault, f"Choose DIM=VALUE from {offer}" if offer else "There is no choice to make"
    )


def _listed(entries: list[Entry], dimension: int) -> str:
    values = [f'"{value}"' if "," in value else value or "(blank)" for value in values_of(entries, dimension)]
    more = f" and {len(values) - _MOST_LISTED} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(values[:_MOST_LISTED]) + more


def _quoted(text: str) -> str:
    return f'"{text}"' if re.search(r"[\s()]", text) else text
