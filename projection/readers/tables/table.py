"""What every layout becomes: a list of values, each with one label per dimension."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.tables.labels import PART, Other, forms, order_of
from projection.readers.tables.runs import Scale
from schemas.errors import Problem, refusal

_LABELS_IN_A_NAME, _LONGEST_IN_A_NAME = 3, 24

Relabel = Callable[[str], str]


class Unnamed(str):
    """Our own key for a dimension that the file does not name. Saved options may use it, but no message does."""


COLUMN, PANEL, CORNER, HEADING = map(Unnamed, ("column", "panel", "corner", "heading"))
BLOCKS = (Unnamed("outer block"), Unnamed("block"), CORNER, HEADING)


class Entry(NamedTuple):
    row: int
    labels: tuple[str, ...]
    value: str
    column: int


@dataclass
class Table:
    """`titles` are the lines above the header, `notes` the mere texts below it with their rows, and
    `blanks` its empty cells.

    `age` is the dimension that the ages or months were found in, if that is known. `incidental` dimensions need not
    mean anything, so they call for a choice only where they tell otherwise equal cells apart. `sources` has the
    dimension from whose labels another was taken.
    """

    grid: Grid
    scale: Scale
    dimensions: list[str]
    entries: list[Entry] = field(default_factory=list)
    blanks: list[Entry] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    notes: dict[str, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    age: int | None = None
    incidental: set[int] = field(default_factory=set)
    sources: dict[int, int] = field(default_factory=dict)
    _labels: dict[int, list[str]] = field(default_factory=dict, init=False)

    def labels_of(self, dimension: int) -> list[str]:
        if dimension not in self._labels:
            self._labels[dimension] = labels_in(self.entries, dimension)
        return self._labels[dimension]

    def is_total(self, label: str) -> bool:
        """By the file's own metadata, or by its words."""
        return bool(self.grid.declared and label in self.grid.declared.totals) or order_of(label) is Other.TOTAL

    def name(self, dimension: int) -> str:
        """What the file calls it, or else its first labels, as in `Total/Boys/Girls`."""
        if not isinstance(self.dimensions[dimension], Unnamed):
            return self.dimensions[dimension]
        return "/".join(map(_in_a_name, [*filter(None, self.labels_of(dimension))][:_LABELS_IN_A_NAME]))

    def add_dimension(self, name: str, label_of: Callable[[Entry], str]) -> int:
        self.incidental.add(len(self.dimensions))
        self.dimensions.append(Unnamed(name))
        self.entries, self.blanks = (
            [Entry(e.row, (*e.labels, label_of(e)), e.value, e.column) for e in entries]
            for entries in (self.entries, self.blanks)
        )
        return len(self.dimensions) - 1

    def set_apart(self, source: int, rests: Mapping[str, str], number: int = 1) -> int:
        """Makes a dimension of what the labels of another say besides the age or the year."""
        name = f"beside {self.dimensions[source]}" + (f" {number}" if number > 1 else "")
        self.sources[len(self.dimensions)] = source
        return self.add_dimension(name, lambda entry: rests.get(entry.labels[source], ""))

    def find_dimension(self, name: str) -> int:
        """By its name or its code, by a part of its name that no other has, or by its labels if it has no name."""
        keys, wanted = list(map(plain, self.dimensions)), plain(name)
        for index, key in enumerate(keys):
            if wanted in (key, *map(str.strip, key.split(":"))):
                return index
        unnamed = [index for index, key in enumerate(self.dimensions) if isinstance(key, Unnamed)]
        found = [index for index in unnamed if self.name(index) == name][:1]
        found = found or [index for index, key in enumerate(keys) if wanted and wanted in key]
        if not found and unnamed:
            # Next year's file may list its labels in another order, or lack one.
            shared = {i: len({*name.split("/")} & {*map(_in_a_name, self.labels_of(i))} - {""}) for i in unnamed}
            found = [index for index, count in shared.items() if count == max(shared.values()) > 0]
        if not found and name == COLUMN:
            found = [index for index in unnamed if keys[index].startswith("header") and index != self.age][-1:]
        if len(found) != 1:
            names = [self.name(index) for index in range(len(keys)) if any(self.labels_of(index))]
            raise refusal(self.grid.source, "no-such-dimension", name=name, names=names)
        return found[0]


def _in_a_name(label: str) -> str:
    return " ".join(label.replace("/", " ").replace("=", " ").split())[:_LONGEST_IN_A_NAME].strip()


def labels_in(entries: Iterable[Entry], dimension: int) -> list[str]:
    return list(dict.fromkeys([entry.labels[dimension] for entry in entries]))


def grouped(entries: Iterable[Entry], dimension: int) -> dict[str, list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.labels[dimension]].append(entry)
    return groups


def follows(entries: Iterable[Entry], leader: int, follower: int) -> bool:
    """Whether each label of one dimension always comes with the same label of another."""
    seen: dict[str, str] = {}
    return all(seen.setdefault(e.labels[leader], label := plain(e.labels[follower])) == label for e in entries)


def relabeller(meanings: Mapping[str, str]) -> Relabel:
    """Gives a label the meaning that the user gave it. One that is said to be a part keeps its name."""
    known = {plain(text): meaning for text, meaning in meanings.items() if meaning != PART}
    if not known:
        return str
    return lambda label: next((known[form] for form in (plain(label), *forms(label)) if form in known), label)
