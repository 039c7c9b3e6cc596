"""Choosing a region, sex or other slice with `--select`."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles
from projection.readers.slices.choices import are_twins, listed, open_choices
from projection.readers.tables import numbers
from projection.readers.tables.labels import forms
from projection.readers.tables.table import Entry, Table, labels_in
from schemas.errors import InputError


class Choice(NamedTuple):
    dimension: int
    labels: set[str]


def matched(table: Table, roles: Roles, entries: list[Entry], texts: Sequence[str]) -> Iterator[Choice]:
    """What each `DIM=VALUE` or bare `VALUE` means."""
    pending = list(texts)
    while pending:
        # A value that several dimensions have, such as Total, waits until the others have settled some.
        meanings = {text: _meanings(table, roles, entries, text) for text in pending}
        text = min(pending, key=lambda waiting: len(meanings[waiting]) / pending.count(waiting))
        if not 0 < len(meanings[text]) <= pending.count(text):
            raise _unmatched(table, roles, entries, text, meanings[text])
        yield meanings[text][0]
        entries = chosen(entries, meanings[text][0])
        pending.remove(text)


def chosen(entries: list[Entry], choice: Choice) -> list[Entry]:
    return [entry for entry in entries if entry.labels[choice.dimension] in choice.labels]


def _meanings(table: Table, roles: Roles, entries: list[Entry], text: str) -> list[Choice]:
    labels = {i: labels_in(entries, i) for i in range(len(table.dimensions)) if i not in roles.keys}
    found = _closest(labels, text)
    if not found and "=" in text:
        name, _, value = text.partition("=")
        with suppress(InputError):
            index = table.find_dimension(name)
            # SDMX-CSV has the label in the column after the code.
            named = [index, index + 1] if index + 1 in labels and are_twins(entries, index, index + 1) else [index]
            found = _closest({i: labels_in(entries, i) for i in named}, value)
            if found or not re.fullmatch(r"column|header \d|(outer )?block|corner", name):
                return found[:1]
        # Columns for each sex, or for each region, have no name to go by.
        found = _closest(labels, value)
    varied: list[Choice] = []
    for choice in sorted(found, key=lambda choice: all(map(numbers.is_number, choice.labels))):
        is_new = not any(are_twins(entries, choice.dimension, other.dimension) for other in varied)
        if is_new and len(labels[choice.dimension]) > len(choice.labels):
            varied.append(choice)
    return [choice for choice in varied if choice.dimension not in table.incidental] or varied or found[:1]


def _closest(labels: dict[int, list[str]], value: str) -> list[Choice]:
    """The labels that are the value. Failing that, one that alone has it as its code, its name or a part."""
    wanted = plain(value)

    def lone(texts: list[str], names: Callable[[str], Iterable[str]]) -> set[str]:
        found = {text for text in texts if wanted in names(text)}
        return found if len(found) == 1 else set()

    near = [
        Choice(index, {text for text in texts if plain(text) == wanted} or lone(texts, _codes_and_names))
        for index, texts in labels.items()
    ]
    loose = (Choice(index, lone(texts, _parts)) for index, texts in labels.items())
    return [choice for choice in near if choice.labels] or [choice for choice in loose if choice.labels]


def _codes_and_names(label: str) -> list[str]:
    return [*forms(label), *re.findall(r"\(([^)]*)\)", plain(label))]


def _parts(label: str) -> list[str]:
    """Without footnote numbers or a code, and each part that a mark sets off. Guinea is not Equatorial Guinea."""
    parts = [plain(label), forms(label)[0], *re.split(r" [-/] |[,;|\[\]]", plain(label))]
    bare = [re.sub(r"^[-.0-9 >]+|(?<=[^0-9,])[0-9, \\.]+$", "", part).strip() for part in parts]
    return [part for part in (*map(str.strip, parts), *bare) if any(map(str.isalpha, part))]


def _unmatched(table: Table, roles: Roles, entries: list[Entry], text: str, meanings: list[Choice]) -> InputError:
    shown = [choice.dimension for choice in meanings] or open_choices(table, roles, entries)
    entries = entries if shown else table.entries
    shown = shown or open_choices(table, roles, entries)
    offer = "; ".join(f"{table.dimensions[index]}: {listed(labels_in(entries, index))}" for index in shown)
    fault = f"--select {text} matches {'several dimensions' if meanings else 'nothing'}"
    fix = f"Choose DIM=VALUE from {offer}" if offer else "There is no choice to make"
    return InputError.at(table.grid.source, fault, fix)
