"""A slice's entries as numbers by year, ages and order, with every fault found on the way."""

import math
import unicodedata
from collections import defaultdict

from projection.readers.formats.grid import Declared
from projection.readers.roles.keys import Key, Stray
from projection.readers.roles.meanings import Roles
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.series.sums import Sums, Term
from projection.readers.slices.questions import amount, multiplier_of, value_of
from projection.readers.slices.slicing import Slice
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, year_of
from projection.readers.tables.table import Entry
from schemas.errors import Problem, ranges
from schemas.measures import ALL_ORDERS, Axis
from schemas.messages import Message, word


class CellReader:
    """`missing` are the cells that were marked as having no figure."""

    def __init__(self, roles: Roles, part: Slice, findings: Findings, with_forecasts: bool) -> None:
        self._with_forecasts = with_forecasts
        self._roles, self._slice, self._options, self._findings = roles, part, part.options, findings
        self._declared = findings.grid.declared or Declared(0)
        self.missing: set[Key] = set()
        self._spellings: dict[str, str] = {}
        self._nil: set[Key] = set()
        self._is_wide = len({entry.row for entry in part.entries}) < len(part.entries)

    def read(self, entries: list[Entry]) -> dict[Key, float]:
        findings, missing_before = self._findings, len(self.missing)
        sums = Sums(list(self._slice.summed.values()), self._options, findings)
        # What may share a cell and its labels: the cohorts of two Lexis triangles, or several kinds of unknown.
        halves: dict[tuple[Key, Term], set[object]] = defaultdict(set)
        entries = self._observed(entries)
        for entry in entries:
            key = self._roles.key(entry.labels)
            term = tuple([self._spelt(entry.labels[index]) for index in self._slice.summed])
            if (value := self._number(entry, key)) is None:
                sums.holes[key][term] = entry
            elif self._is_new(entry, key, halves[key, term]):
                sums.terms[key][term] = sums.terms[key].get(term, 0) + value
                findings.rows.setdefault(key, entry.row)
        if any(multiplier_of(entry, findings.grid, self._options) != 1 for entry in entries):
            findings.remark("unit-multiplier")
        if len(self.missing) > missing_before:
            findings.remark("skipped-missing", count=len(self.missing) - missing_before)
        if flagged := sum(numbers.is_flagged(entry.value) for entry in entries):
            findings.remark("kept-flagged", count=flagged)
        if self._options.decimal == ",":
            findings.remark("decimal-commas")
        values = sums.totals()
        return self._without_empty_years(values if self._roles.triangle is None else self._squares(values, halves))

    def _spelt(self, label: str) -> str:
        """As it was first written, since North, NORTH and North. are one region."""
        return self._spellings.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)

    def _observed(self, entries: list[Entry]) -> list[Entry]:
        roles, declared, findings = self._roles, self._declared, self._findings
        if deleted := [entry.row for entry in entries if entry.row in declared.deletions]:
            findings.fault(NOWHERE, "deletes-figures", rows=ranges(deleted))
        forecasts = {entry for entry in entries if entry.row in declared.forecasts or numbers.is_forecast(entry.value)}
        if not forecasts or self._with_forecasts:
            return entries
        times = {roles.key(entry.labels).time for entry in forecasts}
        findings.remark("forecasts-left-out", count=len(forecasts), years=ranges(times))
        for time in times:
            of_time = roles.understood(entry for entry in forecasts if roles.time_of(entry.labels) == time)
            findings.left_out[Message("cause-forecast")][time] += amount(findings.grid, roles, of_time, self._options)
        return [entry for entry in entries if entry not in forecasts]

    def _number(self, entry: Entry, key: Key) -> float | None:
        text, findings = entry.value, self._findings
        value = value_of(entry, findings.grid, self._options)
        if value is not None and 0 <= value < math.inf:
            return value
        if numbers.is_nil(text) and entry.row not in self._declared.missing:
            self._nil.add(key)
            return 0.0
        if _is_stray(key) or (self._is_wide and _is_flag(text)):
            return None
        if numbers.is_error(text):
            findings.doubts.append(Problem.of(findings.grid.place(entry.row, entry.column), "error-cell", text=text))
        if entry.row in self._declared.missing or numbers.is_missing(text):
            self.missing.add(key)
            return None
        findings.fault(entry.row, "negative-value" if value is not None and value < 0 else "bad-value", text=text[:40])
        return 0.0  # It stands in, or the cell would be reported again as missing.

    def _is_new(self, entry: Entry, key: Key, halves: set[object]) -> bool:
        roles, findings = self._roles, self._findings
        half: object = None if roles.triangle is None else year_of(entry.labels[roles.triangle])
        age = key.ages.start if isinstance(key.ages, Ages) and key.ages.is_single else None
        if isinstance(half, int) and age is not None and key.time - age - half not in (0, 1):
            findings.fault(entry.row, "cohort-not-aged", cohort=half, age=age, year=key.time)
            return False
        if Other.UNKNOWN in key:
            half = half, entry.labels[roles.age], entry.labels[roles.order or 0]
        if half not in halves:
            halves.add(half)
            return True
        # Several totals, such as the TFR and the crude rate, need not agree. Nor do the ages of infants matter.
        is_infant = isinstance(key.ages, Ages) and key.ages.stop <= 10 and self._options.measure.within_year == "age"
        if not (key.ages is Other.TOTAL or is_infant or _is_stray(key)):
            when = key.time if key.order == ALL_ORDERS else Message("year-and-order", year=key.time, order=key.order)
            axis = word(self._options.measure.within_year)
            findings.fault(entry.row, "appears-twice", axis=axis, age=str(key.ages), when=when, row=findings.rows[key])
        return False

    def _squares(self, values: dict[Key, float], halves: dict[tuple[Key, Term], set[object]]) -> dict[Key, float]:
        """The counts of two Lexis triangles add up, but their rates are averaged."""
        is_count, cohorts = self._options.measure.is_count, defaultdict[Key, set[object]](set)
        for (key, _), found in halves.items():
            cohorts[key] |= found
        if all(len(found) < 2 for found in cohorts.values()):
            return values
        self._findings.remark("triangles-added" if is_count else "triangles-averaged")
        for key, found in cohorts.items():
            is_of_cohorts = all(isinstance(cohort, int) for cohort in found) and not _is_stray(key)
            if len(found) == 1 and is_of_cohorts and isinstance(key.ages, Ages) and key.ages.is_single:
                self._findings.fault(key, "one-triangle", age=key.ages.start, year=key.time)
        return values if is_count else {key: value / len(cohorts[key]) for key, value in values.items()}

    def _without_empty_years(self, values: dict[Key, float]) -> dict[Key, float]:
        """Dashes also fill years that have not come yet, or in which a region did not exist."""
        by_cohort = self._roles.axis is Axis.COHORT

        def year(key: Key) -> int:
            if by_cohort and isinstance(key.ages, Ages):
                return key.time + (key.ages.first or key.ages.last or 0)
            return key.time

        filled = {year(key) for key, value in values.items() if value and isinstance(key.ages, Ages)}
        if by_cohort:
            observed = range(min(filled, default=0), max(filled, default=9999) + 1)
            empty = {key for key, value in values.items() if not value and year(key) not in observed}
        else:
            empty = {key for key in self._nil if values.get(key) == 0 and key.time not in filled}
        if empty:
            self._findings.remark("nil-years", years=ranges(map(year, empty)))
        return {key: value for key, value in values.items() if key not in empty}


def _is_stray(key: Key) -> bool:
    return isinstance(key.ages, Stray) or isinstance(key.order, Stray)


def _is_flag(text: str) -> bool:
    """Some workbooks give each value a column for its flags."""
    return len(text) <= 3 and text.isascii() and text.isalpha() and text.islower()
