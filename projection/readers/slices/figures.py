"""A dimension's labels compared by their values: which are totals of others, and how each runs over the ages."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import NDArray

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import PART, Other, has, order_of
from projection.readers.tables.table import Entry, Table, labels_in
from schemas.data.reading import ReadOptions

Floats = NDArray[np.float64]
_MOST_CELLS, _SAMPLE = 2_000_000, 5000
# No list of sexes, months or marital statuses is longer.
MOST_KINDS = 40
# Counts may be rounded, or changed by a few to keep people anonymous.
PERTURBED, _RELATIVE = 6.0, 0.004
# A label that is within this share of the others' sum may be their total, with some who are in none of them.
_NEAR = 0.1
RARE = 0.005


@dataclass(frozen=True)
class Figures:
    """`values` are shaped (label, cell), over the cells within ages 15 to 49. Other dimensions are summed over.

    `by_age` are the labels that have any such cell, even one marked as missing. `other_names` are what
    other dimensions call a label, as a row of names does for a row of codes. The user says that `stated_parts` are
    no totals.
    """

    labels: list[str]
    values: Floats
    ages: Floats
    years: list[int]
    named_totals: list[str]
    stated_parts: list[str]
    by_age: list[str]
    other_names: dict[str, list[str]]

    @classmethod
    def of(cls, table: Table, roles: Roles, entries: Sequence[Entry], dimension: int, options: ReadOptions) -> Self:
        labels = {label: row for row, label in enumerate(labels_in(entries, dimension))}
        aged = [entry for entry in entries if entry.labels[roles.age] in roles.spans]
        cells, ages, years, decimal = dict[object, int](), list[float](), list[int](), options.decimal or "."
        values = np.zeros((len(labels), min(len(aged), max(_MOST_CELLS // len(labels), 1))))
        for _, names, text, _ in aged:
            if (value := numbers.parse(text, decimal)) is not None:
                if (column := cells.setdefault(roles.cell(names), len(cells))) == len(ages):
                    span = roles.spans[names[roles.age]]
                    ages.append((span[0] + span[-1]) / 2)
                    years.append(roles.time_of(names) or 0)
                if column < values.shape[1]:
                    values[labels[names[dimension]], column] += value
        width = min(len(ages), values.shape[1])
        stated = {plain(text) for text, meaning in options.labels.items() if meaning == PART}
        return cls(
            list(labels),
            np.nan_to_num(values[:, :width], posinf=0),
            np.array(ages[:width]),
            years[:width],
            [label for label in labels if table.is_total(label) and plain(label) not in stated],
            [label for label in labels if plain(label) in stated],
            labels_in(aged, dimension),
            _other_names(entries, dimension) if len(labels) <= MOST_KINDS else {},
        )

    @cached_property
    def sizes(self) -> dict[str, float]:
        return dict(zip(self.labels, self.values.sum(axis=1).tolist(), strict=True))

    @property
    def largest(self) -> str:
        """Of the labels that are no part of a part."""
        labels = [label for label in self.labels if not has(words.OF_WHICH, label)] or self.labels
        return max(labels, key=lambda label: (self.sizes[label], label in self.named_totals))

    def __getitem__(self, label: str) -> Floats:
        return np.asarray(self.values[self.labels.index(label)])

    def is_called(self, pattern: str, label: str) -> bool:
        return any(has(pattern, name) for name in (label, *self.other_names.get(label, ())))

    def is_unknown(self, label: str) -> bool:
        return order_of(label) is Other.UNKNOWN or self.is_called(words.NOT_STATED, label)

    def mean_age(self, label: str) -> float:
        return float(self[label] @ self.ages / (self[label].sum() or 1))

    def between(self, values: Floats, youngest: float, oldest: float) -> float:
        return float(values[(self.ages >= youngest) & (self.ages <= oldest)].sum())

    @cached_property
    def subtotals(self) -> dict[str, list[str]]:
        """Each label whose values are the sum of its neighbours', with those parts. Smaller totals come first."""
        sums = self.values.sum(axis=1)
        parts, found, totals_come_first = list(range(len(self.labels))), {}, sums[0] >= sums[-1]
        for row in np.argsort(sums, kind="stable").tolist():
            if not sums[row] or self.labels[row] in self.stated_parts:
                continue
            before, after = parts[: parts.index(row)], parts[parts.index(row) + 1 :]
            sides = (after, before[::-1]) if totals_come_first else (before[::-1], after)
            runs = (self._adding_up_to(row, neighbours, sums) for neighbours in (*sides, before + after) if neighbours)
            if run := next(filter(None, runs), None):
                found[self.labels[row]] = [self.labels[part] for part in sorted(run)]
                parts.remove(row)
        return found

    def _adding_up_to(self, row: int, neighbours: list[int], sums: Floats) -> list[int]:
        """The first so many neighbours, if they add up to this row in nearly every cell."""
        misses = np.abs(np.cumsum(sums[neighbours]) - sums[row])
        run = neighbours[: int(misses.argmin()) + 1]
        if misses.min() > 0.02 * sums[row]:
            return []
        differences = np.abs(self.values[run].sum(axis=0) - self.values[row])
        if len(run) == 1:  # Only its name can tell a total of one part from an equal part.
            return run if self.labels[row] in self.named_totals and not differences.any() else []
        # Among small numbers, one region could come as near to two others by chance.
        allowed = min(PERTURBED * len(run) ** 0.5, 0.02 * self.values[row].max()) + _RELATIVE * self.values[row]
        return run if (differences <= allowed).mean() >= 0.95 else []

    @cached_property
    def whole(self) -> list[str]:
        """The labels that count everything once: the total, or else all but subtotals and parts of a part.

        It is empty if the values do not settle whether the largest label is the total.
        """
        largest, subtotals = self.largest, self.subtotals
        parts = [label for label in self.labels if label not in subtotals and not has(words.OF_WHICH, label)]
        if largest in self.named_totals:
            return [largest]
        if largest in self.stated_parts:
            return parts
        covered = subtotals.get(largest) or self._some_that_sum_to(largest, parts)
        left_over = [label for label in parts if label not in (largest, *covered) and self.sizes[label]]
        if not covered:
            return [] if self._is_near_the_sum(largest, left_over) else parts or self.labels
        if not left_over:
            return [largest]
        # Where the others have subtotals too, the largest is just one of those.
        return parts if any(set(summed) & set(left_over) for summed in subtotals.values()) else []

    def years_unlike_parts(self, total: str) -> set[int]:
        """Where a label is the others' sum in most cells, the years of the cells in which it is missing or far off."""
        parts = [label for label in self.labels if label != total and label not in self.subtotals]
        if len(parts) < 2 or not len(self.ages):
            return set()
        summed = np.sum([self[label] for label in parts], axis=0)
        misses, allowed = np.abs(summed - self[total]), PERTURBED * len(parts) ** 0.5 + _RELATIVE * summed
        large = summed > 10 * allowed
        is_their_sum = large.any() and (misses <= allowed)[large].mean() > 0.6
        # Where only a part is missing, the total is the better figure.
        are_off = (misses > 5 * allowed) & (summed > self[total])
        return {year for year, is_off in zip(self.years, are_off, strict=True) if is_off and is_their_sum}

    def _some_that_sum_to(self, total: str, labels: list[str]) -> list[str]:
        """One or two parts of a part may stand between the parts."""
        rows, sums = [self.labels.index(label) for label in labels if label != total], self.values.sum(axis=1)
        if len(rows) > MOST_KINDS:
            return []
        for count in range(len(rows), max(len(rows) - 3, 1), -1):
            for some in combinations(rows, count):
                if found := self._adding_up_to(self.labels.index(total), list(some), sums):
                    return [self.labels[row] for row in found]
        return []

    def _is_near_the_sum(self, label: str, others: list[str]) -> bool:
        """Boys are about as many as the girls and those of unknown sex, so it takes two others that are not rare."""
        size = self.sizes[label]
        if sum(self.sizes[other] > RARE * size for other in others) < 2:
            return False
        beyond = self[label] - np.sum([self[other] for other in others], axis=0)
        noise = PERTURBED * len(others) ** 0.5
        are_near = (-noise - _RELATIVE * self[label] <= beyond) & (beyond <= _NEAR * self[label] + noise)
        return bool(abs(beyond.sum()) <= _NEAR * size + noise * len(beyond) ** 0.5 / 2 and are_near.mean() >= 0.9)


def _other_names(entries: Sequence[Entry], dimension: int) -> dict[str, list[str]]:
    rows: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for entry in entries[:_SAMPLE]:
        rows[entry.labels[dimension]].append(entry.labels)
    fixed = {
        label: [texts[0] for texts in zip(*found, strict=True) if len(set(texts)) == 1] for label, found in rows.items()
    }
    uses = Counter(name for names in fixed.values() for name in set(names))
    return {label: [name for name in names if uses[name] == 1] for label, names in fixed.items()}
