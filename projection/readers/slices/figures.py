"""A dimension's labels compared by their values: which are totals of others, and how each runs over the ages."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import NDArray

from projection.readers.roles.meanings import Roles
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, Other, has, order_of
from projection.readers.tables.runs import within_reach
from projection.readers.tables.table import Entry, Table

Floats = NDArray[np.float64]
_MOST_CELLS, _SAMPLE = 2_000_000, 5000
_WIDEST = 10
# No list of sexes, months or marital statuses is longer.
MOST_KINDS = 40
# Counts may be rounded, or changed a little to keep people anonymous.
_ROUNDING, _RELATIVE = 2.0, 0.004


@dataclass(frozen=True)
class Figures:
    """`values` are shaped (label, cell), over the cells within ages 15 to 49. Other dimensions are summed over.

    `by_age` are the labels that have any such cell, even one marked as missing. `other_names` are what
    other dimensions call a label, as a row of names does for a row of codes.
    """

    labels: list[str]
    values: Floats
    ages: Floats
    named_totals: list[str]
    by_age: list[str]
    other_names: dict[str, list[str]]

    @classmethod
    def of(cls, table: Table, roles: Roles, entries: Sequence[Entry], dimension: int, decimal: str) -> Self:
        spans = {label: within_reach(ages) for label, ages in roles.ages.items() if isinstance(ages, Ages)}
        middles = {label: (span[0] + span[-1]) / 2 for label, span in spans.items() if 0 < len(span) <= _WIDEST}
        labels = {label: row for row, label in enumerate(dict.fromkeys(e.labels[dimension] for e in entries))}
        cells, ages = dict[object, int](), list[float]()
        values = np.zeros((len(labels), min(len(entries), max(_MOST_CELLS // len(labels), 1))))
        for _, names, text, _ in entries:
            if names[roles.age] in middles and (value := numbers.parse(text, decimal)) is not None:
                if (column := cells.setdefault(roles.cell(names), len(cells))) == len(ages):
                    ages.append(middles[names[roles.age]])
                if column < values.shape[1]:
                    values[labels[names[dimension]], column] += value
        declared = table.grid.declared.totals if table.grid.declared else ()
        totals = [label for label in labels if label in declared or order_of(label) is Other.TOTAL]
        width = min(len(ages), values.shape[1])
        by_age = list(dict.fromkeys(entry.labels[dimension] for entry in entries if entry.labels[roles.age] in middles))
        return cls(
            list(labels),
            np.nan_to_num(values[:, :width], posinf=0),
            np.array(ages[:width]),
            totals,
            by_age,
            _other_names(entries, dimension) if len(labels) <= MOST_KINDS else {},
        )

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

    def subtotals(self) -> dict[str, list[str]]:
        """Each label whose values are the sum of its neighbours', with those parts. Smaller totals come first."""
        sums = self.values.sum(axis=1)
        parts, found = list(range(len(self.labels))), {}
        for row in np.argsort(sums, kind="stable").tolist():
            position = parts.index(row)
            before, after = parts[:position], parts[position + 1 :]
            sides = (after, before[::-1]) if sums[0] >= sums[-1] else (before[::-1], after)  # Totals first, or last.
            for neighbours in (*sides, before + after) if sums[row] else ():
                if run := self._adding_up_to(row, neighbours, sums):
                    found[self.labels[row]] = [self.labels[part] for part in sorted(run)]
                    parts.remove(row)
                    break
        return found

    def _adding_up_to(self, row: int, neighbours: list[int], sums: Floats) -> list[int]:
        if not neighbours:
            return []
        misses = np.abs(np.cumsum(sums[neighbours]) - sums[row])
        run = neighbours[: int(misses.argmin()) + 1]
        if misses.min() > 0.02 * sums[row]:
            return []
        differences = np.abs(self.values[run].sum(axis=0) - self.values[row])
        if len(run) == 1:  # Only its name can tell a total of one part from an equal part.
            return run if self.labels[row] in self.named_totals and not differences.any() else []
        rounding = min(_ROUNDING * len(run) ** 0.5, 0.02 * self.values[row].max())
        return run if (differences <= rounding + _RELATIVE * self.values[row]).mean() >= 0.95 else []

    def whole(self) -> list[str]:
        """The labels that count everything once: the total, or else all but subtotals and parts of a part.

        It is empty if the largest label sums some of the others, and so could be the total or a subtotal.
        """
        labels = [label for label in self.labels if not has(words.OF_WHICH, label)] or self.labels
        largest = max(labels, key=lambda label: (self[label].sum(), label in self.named_totals))
        subtotals = self.subtotals()
        parts = [label for label in labels if label not in subtotals]
        covered = subtotals.get(largest) or self._some_that_sum_to(largest, parts)
        left_over = [label for label in parts if label not in (largest, *covered) and self[label].any()]
        if largest in self.named_totals or (covered and not left_over):
            return [largest]
        has_peers = any(set(summed) & set(left_over) for summed in subtotals.values())
        return [] if covered and not has_peers else parts

    def _some_that_sum_to(self, total: str, labels: list[str]) -> list[str]:
        """A part of a part may stand between the parts."""
        rows, sums = [self.labels.index(label) for label in labels if label != total], self.values.sum(axis=1)
        for left_out in (0, 1, 2) if len(rows) <= MOST_KINDS else ():
            for some in combinations(rows, len(rows) - left_out) if len(rows) - left_out > 1 else ():
                if found := self._adding_up_to(self.labels.index(total), list(some), sums):
                    return [self.labels[row] for row in found]
        return []


def _other_names(entries: Sequence[Entry], dimension: int) -> dict[str, list[str]]:
    rows: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for entry in entries[:_SAMPLE]:
        rows[entry.labels[dimension]].append(entry.labels)
    fixed = {
        label: [texts[0] for texts in zip(*found, strict=True) if len(set(texts)) == 1] for label, found in rows.items()
    }
    uses = Counter(name for names in fixed.values() for name in set(names))
    return {label: [name for name in names if uses[name] == 1] for label, names in fixed.items()}
