"""Choosing one country, region or other slice of a table that holds several."""

from collections.abc import Sequence

from projection.readers.labels import plain
from projection.readers.tidy import Entry, Table
from schemas.errors import InputError, Problem, refuse

_MOST_LISTED = 60


def select(table: Table, choices: Sequence[str], source: str) -> list[Entry]:
    """The entries that match every `DIM=VALUE` or bare `VALUE`. Raises if a choice is still open."""
    entries = table.entries
    for choice in choices:
        dimension, value = _resolve(table, choice, source)
        entries = [entry for entry in entries if plain(entry.others[dimension]) == value]
    if choices and not entries:
        raise InputError.at(source, f"no row has all of {', '.join(choices)}", "Select another combination")
    refuse(
        Problem(
            source,
            f"it holds several values of {name}: {_listed(values)}",
            f"Choose with --select {name}=VALUE",
        )
        for index, name in enumerate(table.dimensions)
        if _splits(entries, index) and (values := _values(entries, index))
    )
    return entries


def _splits(entries: list[Entry], dimension: int) -> bool:
    """Whether the column tells apart entries of one cell, rather than being a comment or a flag."""
    seen: dict[tuple[str, ...], str] = {}
    return any(seen.setdefault(entry[1:5], label := plain(entry.others[dimension])) != label for entry in entries)


def _resolve(table: Table, choice: str, source: str) -> tuple[int, str]:
    name, _, value = choice.rpartition("=")
    dimensions = [index for index, own in enumerate(table.dimensions) if not name or plain(own) == plain(name)]
    matches = [index for index in dimensions if plain(value) in map(plain, _values(table.entries, index))]
    if len(matches) == 1:
        return matches[0], plain(value)
    offer = "; ".join(
        f"{table.dimensions[index]}: {_listed(_values(table.entries, index))}"
        for index in matches or dimensions or range(len(table.dimensions))
    )
    fault = f"--select {choice} matches {'several columns' if matches else 'nothing'}"
    raise InputError.at(source, fault, f"Choose DIM=VALUE from {offer}" if offer else "There is nothing to select")


def _values(entries: list[Entry], dimension: int) -> list[str]:
    return list(dict.fromkeys(entry.others[dimension] for entry in entries))


def _listed(values: list[str]) -> str:
    more = f" and {len(values) - _MOST_LISTED} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(values[:_MOST_LISTED]) + more
