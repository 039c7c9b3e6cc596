"""Choosing a region, sex or other slice with `--select`."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles
from projection.readers.slices.choices import are_twins, open_choices
from projection.readers.tables import numbers
from projection.readers.tables.labels import forms
from projection.readers.tables.table import Entry, Table, Unnamed, labels_in
from schemas.errors import InputError, refusal
from schemas.messages import Message


class Selection(NamedTuple):
    dimension: int
    labels: set[str]


def matched(table: Table, roles: Roles, entries: list[Entry], texts: Sequence[str]) -> list[Selection]:
    """What each `DIM=VALUE` or bare `VALUE` means. Several values of one dimension are all kept, to be added up."""
    pending, found = list(texts), dict[int, Selection]()
    while pending:
        left = selected(entries, *found.values())
        # A value that several dimensions have, such as Total, waits until the others have settled some.
        meanings = {text: _meanings(table, roles, left, text) for text in pending}
        text = min(pending, key=lambda waiting: len(meanings[waiting]) / pending.count(waiting))
        possible = meanings[text] or [one for one in _meanings(table, roles, entries, text) if one.dimension in found]
        if not 0 < len(possible) <= pending.count(text):
            raise _unmatched(table, roles, left, text, possible)
        dimension, labels = possible[0]
        found.setdefault(dimension, Selection(dimension, set())).labels.update(labels)
        pending.remove(text)
    return list(found.values())


def selected(entries: list[Entry], *selections: Selection) -> list[Entry]:
    for dimension, labels in selections:
        entries = [entry for entry in entries if entry.labels[dimension] in labels]
    return entries


def _meanings(table: Table, roles: Roles, entries: list[Entry], text: str) -> list[Selection]:
    labels = {i: labels_in(entries, i) for i in range(len(table.dimensions)) if i not in roles.keys}
    found = _closest(labels, text)
    if not found and "=" in text:
        name, _, value = text.partition("=")
        with suppress(InputError):
            index = table.find_dimension(name)
            # SDMX-CSV has the label in the column after the code.
            named = [index, index + 1] if index + 1 in labels and are_twins(entries, index, index + 1) else [index]
            found = _closest({i: labels_in(entries, i) for i in named}, value)
            if found or not isinstance(table.dimensions[index], Unnamed):
                return found[:1]
        # Columns for each sex, or for each region, have no name to go by.
        found = _closest(labels, value)
    varied: list[Selection] = []
    for one in sorted(found, key=lambda one: all(map(numbers.is_number, one.labels))):
        is_new = not any(are_twins(entries, one.dimension, other.dimension) for other in varied)
        if is_new and len(labels[one.dimension]) > len(one.labels):
            varied.append(one)
    return [one for one in varied if one.dimension not in table.incidental] or varied or found[:1]


def _closest(labels: dict[int, list[str]], value: str) -> list[Selection]:
    """The labels that are the value. Failing that, one that alone has it as its code, its name or a part."""
    wanted = plain(value)

    def lone(texts: list[str], names: Callable[[str], Iterable[str]]) -> set[str]:
        found = {text for text in texts if wanted in names(text)}
        return found if len(found) == 1 else set()

    near = [
        Selection(index, {text for text in texts if plain(text) == wanted} or lone(texts, _codes_and_names))
        for index, texts in labels.items()
    ]
    loose = (Selection(index, lone(texts, _parts)) for index, texts in labels.items())
    return [one for one in near if one.labels] or [one for one in loose if one.labels]


def _codes_and_names(label: str) -> list[str]:
    return [*forms(label), *re.findall(r"\(([^)]*)\)", plain(label))]


def _parts(label: str) -> list[str]:
    """Without footnote numbers or a code, and each part that a mark sets off. Guinea is not Equatorial Guinea."""
    parts = [plain(label), forms(label)[0], *re.split(r" [-/] |[,;|\[\]]", plain(label))]
    bare = [re.sub(r"^[-.0-9 >]+|(?<=[^0-9,])[0-9, \\.]+$", "", part).strip() for part in parts]
    return [part for part in (*map(str.strip, parts), *bare) if any(map(str.isalpha, part))]


def _unmatched(table: Table, roles: Roles, entries: list[Entry], text: str, meanings: list[Selection]) -> InputError:
    shown = [one.dimension for one in meanings] or open_choices(table, roles, entries)
    entries = entries if shown else table.entries
    shown = shown or open_choices(table, roles, entries)
    offer = [Message("name-and-labels", name=table.name(index), labels=labels_in(entries, index)) for index in shown]
    if not offer:
        return refusal(table.grid.source, "nothing-to-select", text=text)
    return refusal(table.grid.source, "select-ambiguous" if meanings else "select-unmatched", text=text, offer=offer)
