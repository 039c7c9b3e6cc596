"""What every layout becomes: a list of values, each with one label per dimension."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from projection.readers.formats.grid import Grid, Row
from projection.readers.formats.spelling import plain
from projection.readers.tables.labels import forms
from schemas.errors import InputError, Problem

COLUMN = "column"
BLOCKS = ("outer block", "block", "corner", "heading")

Relabel = Callable[[str], str]


class Entry(NamedTuple):
    row: int
    labels: tuple[str, ...]
    value: str
    column: int


@dataclass
class Table:
    """`titles` are the lines above the header, and `notes` the rows of mere text further down.

    `age` is the dimension that the ages were found in, if that is known. `incidental` dimensions need not mean
    anything, so they call for a choice only where they tell otherwise equal cells apart.
    """

    grid: Grid
    dimensions: list[str]
    entries: list[Entry] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    age: int | None = None
    incidental: set[int] = field(default_factory=set)

    def labels_of(self, dimension: int) -> list[str]:
        return labels_in(self.entries, dimension)

    def add_dimension(self, name: str, source: int, labels: Mapping[str, str]) -> None:
        """One that follows from another's labels."""
        self.incidental.add(len(self.dimensions))
        self.dimensions.append(name)
        self.entries = [e._replace(labels=(*e.labels, labels.get(e.labels[source], ""))) for e in self.entries]

    def find_dimension(self, name: str) -> int:
        """By its name, its code, or a part of its name that no other has."""
        names, wanted = list(map(plain, self.dimensions)), plain(name)
        found = [i for i, known in enumerate(names) if wanted in (known, *map(str.strip, known.split(":")))]
        found = found[:1] or [index for index, known in enumerate(names) if wanted and wanted in known]
        if len(found) != 1:
            offer = ", ".join(known for index, known in enumerate(self.dimensions) if any(self.labels_of(index)))
            raise InputError.at(self.grid.source, f"{name!r} is not the name of one dimension", f"Choose from {offer}")
        return found[0]


class Labelled(Protocol):
    @property
    def labels(self) -> tuple[str, ...]: ...


def labels_in(entries: Iterable[Labelled], dimension: int) -> list[str]:
    return list(dict.fromkeys(entry.labels[dimension] for entry in entries))


def relabeller(meanings: Mapping[str, str]) -> Relabel:
    """Gives a label the meaning that `--label` gave it."""
    known = {plain(text): meaning for text, meaning in meanings.items()}
    if not known:
        return str
    return lambda label: next((known[form] for form in (plain(label), *forms(label)) if form in known), label)
