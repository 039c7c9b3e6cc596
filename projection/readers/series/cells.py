"""A slice's entries as numbers by year, ages and order, with every fault found on the way."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from projection.readers.formats.grid import Declared
from projection.readers.roles.meanings import Roles
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.slices.choices import listed
from projection.readers.slices.slicing import Slice
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, year_of
from projection.readers.tables.table import Entry
from schemas.data.reading import ReadOptions
from schemas.errors import ranges
from schemas.measures import ALL_ORDERS, Axis, Measure

# A value that has fewer events than these in a year may have none by chance, and a smaller share hardly moves the sum.
_FEW, _SMALL_SHARE = 10, 0.002


class Key(NamedTuple):
    time: int
    ages: Ages | Other
    order: str


class _Part(NamedTuple):
    """Of one cell: its cohort if it is a Lexis triangle, and its labels in the dimensions that are added up."""

    cohort: int | None
    labels: tuple[str, ...]


class CellReader:
    """`rows` says where each cell came from, and `missing` which were marked as having no figure."""

    def __init__(self, roles: Roles, part: Slice, options: ReadOptions, findings: Findings) -> None:
        self._roles, self._slice, self._options, self._findings = roles, part, options, findings
        self._declared = findings.grid.declared or Declared(0)
        self.rows: dict[Key, int] = {}
        self.missing: set[Key] = set()
        self._nil: set[Key] = set()
        self._is_wide = len({entry.row for entry in part.entries}) < len(part.entries)

    def read(self, entries: list[Entry]) -> dict[Key, float]:
        findings, missing_before = self._findings, len(self.missing)
        parts: dict[Key, dict[_Part, float]] = defaultdict(dict)
        for entry in self._observed(entries):
            if (value := self._number(entry, key := self.key(entry))) is not None:
                self._add(entry, key, value, parts[key])
        if len(self.missing) > missing_before:
            findings.remark(f"Skipped {len(self.missing) - missing_before} cells that are marked as missing.")
        if flagged := sum(numbers.is_flagged(entry.value) for entry in entries):
            findings.remark(f"Kept {flagged} values that carry a flag or a footnote mark, such as provisional.")
        if self._slice.decimal == ",":
            findings.remark("Read the commas in numbers as decimal marks.")
        return self._without_empty_years(self._wholes({key: found for key, found in parts.items() if found}))

    def key(self, entry: Entry) -> Key:
        roles, labels = self._roles, entry.labels
        return Key(
            (self._options.year or 0) if roles.time is None else roles.years[labels[roles.time]],
            roles.ages[labels[roles.age]],
            ALL_ORDERS if roles.order is None else roles.orders[labels[roles.order]],
        )

    def _observed(self, entries: list[Entry]) -> list[Entry]:
        """Projected women are welcome, but a forecast of births or marriages is no observation."""
        declared = self._declared
        if deleted := [entry.row for entry in entries if entry.row in declared.deletions]:
            fault = f"it deletes figures (ACTION D) in row {ranges(deleted)}, and a deletion is not data"
            self._findings.fault(NOWHERE, fault, "Download the whole series, and import it with --replace")
        forecasts = {
            e
            for e in entries
            if e.row in declared.forecasts or (e.value[-1:].isalpha() and numbers.is_forecast(e.value))
        }
        if forecasts and self._options.measure is not Measure.WOMEN:
            years = ranges(self.key(entry).time for entry in forecasts)
            self._findings.remark(f"Left out {len(forecasts)} values of {years}, which the file marks as forecasts.")
            return [entry for entry in entries if entry not in forecasts]
        return entries

    def _number(self, entry: Entry, key: Key) -> float | None:
        text = entry.value
        value = numbers.parse(text, self._slice.decimal)
        if entry.row in self._declared.missing or (value is None and numbers.is_missing(text)):
            self.missing.add(key)
            return None
        if value is None and numbers.is_nil(text):
            self._nil.add(key)
            return 0.0
        if value is None and _is_flag(text) and self._is_wide:
            return None
        if value is None or not 0 <= value < math.inf:
            fault = "is negative" if value is not None and value < 0 else "is not valid"
            self._findings.fault(entry.row, f"the value {text[:40]!r} {fault}", "Give a number that is zero or more")
            return 0.0  # It stands in, or the cell would be reported again as missing.
        return value if text.endswith("%") else self._scaled(value, entry.row)

    def _scaled(self, value: float, row: int) -> float:
        """A count's multiplier in the file wins over --times. For rates, --per wins, since some files misuse it."""
        multiplier, options = self._declared.multipliers.get(row, 1), self._options
        if multiplier != 1 and options.per == 1:
            self._findings.remark("Multiplied each value by the power of ten in its UNIT_MULT.")
            return float(f"{value * multiplier:.14g}")
        return value / options.per * options.times

    def _add(self, entry: Entry, key: Key, value: float, parts: dict[_Part, float]) -> None:
        cohort = None if self._roles.triangle is None else year_of(entry.labels[self._roles.triangle])
        part = _Part(cohort, tuple([entry.labels[index] for index in self._slice.summed]))
        age = key.ages.first if isinstance(key.ages, Ages) and key.ages.first == key.ages.last else None
        if cohort is not None and age is not None and key.time - age - cohort not in (0, 1):
            fault = f"cohort {cohort} is not aged {age} in {key.time}"
            self._findings.fault(entry.row, fault, "Correct the year, age or cohort")
        elif part not in parts:
            parts[part] = value
            self.rows.setdefault(key, entry.row)
        elif _is_needed(key.ages):
            order = "" if key.order == ALL_ORDERS else f", order {key.order}"
            fault = f"age {key.ages} appears twice for {key.time}{order} (first in row {self.rows[key]})"
            self._findings.fault(entry.row, fault, "Keep one of the two rows")

    def _wholes(self, parts: dict[Key, dict[_Part, float]]) -> dict[Key, float]:
        """Parts add up, but the rates of two Lexis triangles are averaged."""
        is_count, summed = self._options.measure.is_count, list(self._slice.summed.values())
        halves = (
            {key: {part.cohort for part in found} for key, found in parts.items()}
            if self._roles.triangle is not None
            else {}
        )
        if any(len(cohorts) > 1 for cohorts in halves.values()):
            self._findings.remark(
                f"{'Added' if is_count else 'Averaged'} the two Lexis triangles of each year and age."
            )
            for key, cohorts in halves.items():
                if len(cohorts) != 2 and None not in cohorts and isinstance(key.ages, Ages) and len(set(key.ages)) == 1:
                    fault = f"age {key.ages} in {key.time} has {len(cohorts)} of its two triangles"
                    self._findings.fault(self.rows[key], fault, "Give both of its cohorts")
        shared = math.prod(len(kind.labels) for kind in summed if kind.what == "Lexis triangles")
        partial = self._part_years(parts)
        return {
            key: sum(found.values()) / (1 if is_count else shared * len(halves.get(key, [0])))
            for key, found in parts.items()
            if key.time not in partial and not (summed and key in self.missing)
        }

    def _part_years(self, parts: dict[Key, dict[_Part, float]]) -> set[int]:
        """Years that lack some of their months, or that have none of a part which other years have."""
        partial: set[int] = set()
        for position, kind in enumerate(self._slice.summed.values()):
            seen: dict[int, set[str]] = defaultdict(set)
            for key, found in parts.items():
                seen[key.time].update(part.labels[position] for part, value in found.items() if value)
            if lacking := {time for time, labels in seen.items() if len(labels) < kind.in_a_year}:
                self._findings.remark(f"Left out {ranges(lacking)}, for which some of the {kind.what} are missing.")
                partial |= lacking
            if not kind.in_a_year:
                self._warn_of_absent(parts, position)
        return partial

    def _warn_of_absent(self, parts: dict[Key, dict[_Part, float]], position: int) -> None:
        """A region may have been merged into another, or be late with its figures. Only the office can tell."""
        sums: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        totals: dict[int, float] = defaultdict(float)
        for key, found in parts.items():
            for part in filter(found.get, found):
                sums[part.labels[position]][key.time] += found[part]
                totals[key.time] += found[part]
        absent: dict[str, set[int]] = {}
        for label, by_year in sums.items():
            least = max(_FEW * len(by_year), _SMALL_SHARE * sum(totals[year] for year in by_year))
            if len(by_year) < len(totals) and sum(by_year.values()) > least:
                absent[label] = totals.keys() - by_year.keys()
        if absent:
            years = ranges(year for years in absent.values() for year in years)
            self._findings.remark(
                f"Warning: the sums for {years} lack {listed(list(absent)[:5])}, which other years have. "
                "Unless another value took them over, leave those years out with --years."
            )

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


def _is_needed(ages: Ages | Other) -> bool:
    """Several totals, such as the TFR and the crude rate, need not agree. Nor do the ages of infants matter."""
    return ages is Other.UNKNOWN or (isinstance(ages, Ages) and (ages.last is None or ages.last >= 10))
