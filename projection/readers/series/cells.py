"""Entries as numbers by year, ages and order, with every fault found on the way."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from projection.readers.series.findings import Findings
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, age_of, order_of, year_of
from projection.readers.tables.layout import Entry, Table
from projection.readers.tables.roles import Roles
from schemas.data.reading import ReadOptions
from schemas.errors import ranges
from schemas.measures import ALL_ORDERS, Axis


class Key(NamedTuple):
    time: int
    ages: Ages | Other
    order: str


class CellReader:
    """`rows` says where each cell came from, and `missing` which were marked as having no figure."""

    def __init__(self, table: Table, roles: Roles, options: ReadOptions, findings: Findings) -> None:
        self._table, self._roles, self._options, self._findings = table, roles, options, findings
        self.rows: dict[Key, int] = {}
        self.missing: set[Key] = set()
        self._nil: set[Key] = set()
        self._skipped: set[str] = set()
        self._parts: dict[Key, dict[int | None, float]] = defaultdict(dict)

    def read(self, entries: Sequence[Entry]) -> dict[Key, float]:
        options, findings, grid = self._options, self._findings, self._table.grid
        decimal = options.decimal or numbers.decimal_mark(
            (entry.value for entry in entries),
            lambda text: grid.place(next(entry.row for entry in entries if entry.value == text)),
            counts=options.measure.is_count,
            usual="," if "semicolons" in grid.kind else ".",
        )
        for entry in entries:
            if key := self._key(entry):
                self._add(entry, key, decimal)
        if self._skipped:
            findings.remark(f"Skipped the rows or columns {', '.join(map(repr, sorted(self._skipped)[:10]))}.")
        if self.missing:
            findings.remark(f"Skipped {len(self.missing)} cells that are marked as missing.")
        if flagged := sum(numbers.is_flagged(entry.value) for entry in entries):
            findings.remark(f"Kept {flagged} values that carry a flag or a footnote mark, such as provisional.")
        if decimal == ",":
            findings.remark("Read the commas in numbers as decimal marks.")
        return self._without_empty_years(self._squares())

    def _key(self, entry: Entry) -> Key | None:
        roles, labels = self._roles, entry.labels
        time = self._options.year if roles.time is None else year_of(labels[roles.time])
        ages = age_of(labels[roles.age])
        order = ALL_ORDERS if roles.order is None else order_of(labels[roles.order])
        if order is None and roles.order is not None and self._table.dimensions[roles.order] == "column":
            order = ALL_ORDERS  # The column ASFR beside ASFR1 and ASFR2.
        if time is not None and not self._options.covers(time):
            return None
        if time is not None and ages is not None and order is not None:
            return Key(time, ages, str(order))
        for name, dimension, found, fix in (
            (roles.axis.value, roles.time, time, "Give one year, such as 2020"),
            ("age", roles.age, ages, "Give an age such as 20, or a group such as 20-24"),
            ("order", roles.order, order, "Give 1, 2, ... and an open last order such as 4+, or all"),
        ):
            if found is None and dimension is not None:
                label = labels[dimension]
                is_blank_stub = not label and dimension < len(self._table.header.label_columns)
                if any(map(str.isdigit, label)) or (is_blank_stub and time is not None and ages is not Other.TOTAL):
                    self._findings.fault(entry.row, f"the {name} {label[:40]!r} is not valid", fix)
                elif not self._table.header.across or numbers.is_value(entry.value):
                    self._skipped.add(label[:40])
        return None

    def _add(self, entry: Entry, key: Key, decimal: str) -> None:
        text, options = entry.value, self._options
        value = numbers.parse(text, decimal)
        if value is None and numbers.is_nil(text):
            value = 0.0
            self._nil.add(key)
        elif value is None and (numbers.is_missing(text) or (self._table.header.across and _is_flag(text))):
            if numbers.is_missing(text):
                self.missing.add(key)
            return
        elif value is None or not 0 <= value < math.inf:
            fault = "is negative" if value is not None and value < 0 else "is not valid"
            self._findings.fault(entry.row, f"the value {text[:40]!r} {fault}", "Give a number that is zero or more")
            value = 0.0  # It stands in, or the cell would be reported again as missing.
        cohort = None if self._roles.triangle is None else year_of(entry.labels[self._roles.triangle])
        age = key.ages.first if isinstance(key.ages, Ages) and key.ages.first == key.ages.last else None
        if cohort is not None and age is not None and key.time - age - cohort not in (0, 1):
            fault = f"cohort {cohort} is not aged {age} in {key.time}"
            self._findings.fault(entry.row, fault, "Correct the year, age or cohort")
        elif cohort in self._parts[key]:
            if key.ages is not Other.TOTAL or self._parts[key][cohort] != value / options.per:
                order = "" if key.order == ALL_ORDERS else f", order {key.order}"
                fault = f"age {key.ages} appears twice for {key.time}{order} (first in row {self.rows[key]})"
                self._findings.fault(entry.row, fault, "Keep one of the two rows")
        else:
            self._parts[key][cohort] = value if text.endswith("%") else value / options.per * options.times
            self.rows.setdefault(key, entry.row)

    def _squares(self) -> dict[Key, float]:
        """A year's cell from its two Lexis triangles: counts add up, and rates are averaged."""
        is_count, parts = self._options.measure.is_count, {key: halves for key, halves in self._parts.items() if halves}
        if any(len(halves) > 1 for halves in parts.values()):
            self._findings.remark(
                f"{'Added' if is_count else 'Averaged'} the two Lexis triangles of each year and age."
            )
            for key, halves in parts.items():
                if len(halves) != 2 and None not in halves and isinstance(key.ages, Ages) and len(set(key.ages)) == 1:
                    fault = f"age {key.ages} in {key.time} has {len(halves)} of its two triangles"
                    self._findings.fault(self.rows[key], fault, "Give both of its cohorts")
        return {key: sum(halves.values()) / (1 if is_count else len(halves)) for key, halves in parts.items()}

    def _without_empty_years(self, values: dict[Key, float]) -> dict[Key, float]:
        """Dashes also fill years that have not come yet, or in which a region did not exist."""
        by_cohort = self._roles.axis is Axis.COHORT

        def year(key: Key) -> int:
            return key.time + (
                (key.ages.first or key.ages.last or 0) if by_cohort and isinstance(key.ages, Ages) else 0
            )

        filled = Counter(year(key) for key, value in values.items() if value and isinstance(key.ages, Ages))
        first, last = min(filled, default=0), max(filled, default=9999)
        empty = {
            key
            for key, value in values.items()
            if not value
            and (not first <= year(key) <= last if by_cohort else key in self._nil and not filled[key.time])
        }
        if empty:
            self._findings.remark(f"Dropped the years {ranges(map(year, empty))}, which have nothing but nil.")
        return {key: value for key, value in values.items() if key not in empty}


def _is_flag(text: str) -> bool:
    """Some workbooks give each value a column for its flags."""
    return len(text) <= 3 and text.isascii() and text.isalpha() and text.islower()
