"""Adding up the parts of each cell. A part that is missing is never zero, unless the values or the user show that."""

from collections import defaultdict
from collections.abc import Iterator, Set
from statistics import fmean
from typing import NamedTuple

from projection.readers.roles.keys import Key, Line, Stray, cell_named, line_sum, lines_of, yearly_sums
from projection.readers.series.findings import Findings
from projection.readers.slices.kinds import Parts
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, order_of
from projection.readers.tables.runs import WIDEST_GROUP, within_reach
from projection.readers.tables.table import Entry
from schemas.data.reading import ReadOptions
from schemas.errors import Problem, ranges
from schemas.measures import Measure
from schemas.messages import Choice, Message

# Where fewer events than these are to be expected, there may be none by chance.
_FEW = 15

# One part of a cell, by its label in each dimension that is added up.
Term = tuple[str, ...]


class _Gap(NamedTuple):
    """A part that a cell lacks. It has no `entry` if the table has no row or column for it."""

    key: Key
    term: Term
    entry: Entry | None


class Sums:
    """`terms` are each cell's parts. `holes` are the parts whose cells are empty, or marked as missing."""

    def __init__(self, kinds: list[Parts], options: ReadOptions, findings: Findings) -> None:
        self._kinds, self._options, self._findings = kinds, options, findings
        self._is_monthly = options.measure is Measure.MONTHLY_BIRTHS
        self.terms: dict[Key, dict[Term, float]] = defaultdict(dict)
        self.holes: dict[Key, dict[Term, Entry]] = defaultdict(dict)

    def totals(self) -> dict[Key, float]:
        for key, holes in self.holes.items():
            if key.ages is Other.TOTAL and holes.keys() - self.terms.get(key, {}):
                self.terms.pop(key, None)  # A total that lacks a part can check nothing.
        sums = {key: sum(terms.values()) for key, terms in self.terms.items()}
        if all(len(kind.labels) == 1 and not kind.in_a_year for kind in self._kinds):
            return sums
        incomplete = self._incomplete_months(sums) if self._is_monthly else self._incomplete_years(sums)
        for time, size in yearly_sums({key: sums[key] for key in incomplete}).items():
            self._findings.left_out[Message("cause-incomplete")][time] += size
        self._warn_of_absent_parts({key.time for key in sums.keys() - incomplete})
        # The rates of Lexis triangles are averaged.
        triangles = [len(kind.labels) for kind in self._kinds if kind.what.code == "lexis-triangles"]
        divisor = 1 if self._options.measure.is_count else max(triangles, default=1)
        return {key: value / divisor for key, value in sums.items() if key not in incomplete}

    def _incomplete_months(self, sums: dict[Key, float]) -> set[Key]:
        """A month may be missing, so one that lacks a part is left out with a warning."""
        self._forget_zeros_of_late_parts()
        if gaps := list(self._gaps(sums)):
            months = list(dict.fromkeys(cell_named(gap.key, self._options.measure) for gap in gaps))
            parts, findings = list(dict.fromkeys(" ".join(gap.term) for gap in gaps)), self._findings
            findings.remark("sums-left-out", times=months, parts=parts)
            findings.doubts.append(Problem.of(findings.grid.source, "missing-in-a-sum", part=parts[0], cell=months[0]))
        return {gap.key for gap in gaps}

    def _incomplete_years(self, sums: dict[Key, float]) -> set[Key]:
        """No age may be missing, so a gap is a fault unless its whole year can be left out."""
        left_out = self._years_that_lack_months()
        gaps = [gap for gap in self._gaps(sums) if gap.key.time not in left_out]
        left_out |= self._years_that_lack_a_part(gaps)
        self._refuse([gap for gap in gaps if gap.key.time not in left_out], sums)
        return {key for key in sums if key.time in left_out}

    def _forget_zeros_of_late_parts(self) -> None:
        """A region that has not reported the latest months yet may have zeros or dashes for them."""
        counted = [key for key, terms in self.terms.items() if isinstance(key.ages, Ages) and any(terms.values())]
        latest = sorted(counted, reverse=True)[:13]
        for term in {term for key in latest for term in self.terms[key]}:
            births = [self.terms[key].get(term, 0) for key in latest]
            last_reported = next((position for position, count in enumerate(births) if count), 0)
            if births[last_reported] > 2 * _FEW:
                for key in latest[:last_reported]:
                    self.terms[key].pop(term, None)

    def _sizes(self, position: int) -> dict[int, dict[str, float]]:
        """By year, how much each label of one dimension has, if any."""
        sizes: dict[int, dict[str, float]] = {key.time: defaultdict(float) for key in self.terms}
        for key, terms in self.terms.items():
            for term, value in terms.items():
                if value and isinstance(key.ages, Ages):
                    sizes[key.time][term[position]] += value
        return sizes

    def _years_that_lack_months(self) -> set[int]:
        partial: set[int] = set()
        for position, kind in enumerate(self._kinds):
            sizes = self._sizes(position) if kind.in_a_year else {}
            if lacking := {time for time, labels in sizes.items() if len(labels) < kind.in_a_year}:
                self._findings.remark("part-years", years=ranges(lacking), what=kind.what)
                partial |= lacking
        return partial

    def _gaps(self, sums: dict[Key, float]) -> Iterator[_Gap]:
        of_year: dict[int, set[Term]] = defaultdict(set)
        for key, terms in self.terms.items():
            of_year[key.time].update(terms)
        everywhere, lines = set().union(*of_year.values()), lines_of(sums)
        for year in sorted(of_year, reverse=True):
            # A part that is gone may be late, unless a new one has taken its place.
            if self._is_monthly and of_year[year] < of_year.get(year - 1, set()):
                of_year[year] = of_year[year - 1]
        # A file that writes its zeros has no other reason to leave out a row.
        writes_zeros = any(not value for terms in self.terms.values() for value in terms.values())
        for key, terms in self.terms.items():
            holes, line = self.holes.get(key, {}), lines[key.time, key.order]
            lacking = (of_year[key.time] | holes.keys()) - terms.keys()
            # Where the rest already make up the total, what is missing must be zero.
            if not lacking or not self._is_needed(key) or line.get(Other.TOTAL) == line_sum(line):
                continue
            for term in sorted(lacking):
                hole = holes.get(term)
                is_error = hole is not None and numbers.is_error(hole.value)
                if (self._options.missing_as_zero and not is_error) or Other.UNKNOWN in map(order_of, term):
                    continue
                if hole is None and self._expected(key, term, line, sums) >= (1 if writes_zeros else _FEW):
                    yield _Gap(key, term, None)
                elif hole is not None and (hole.value or term in everywhere):
                    yield _Gap(key, term, hole)

    def _is_needed(self, key: Key) -> bool:
        if not isinstance(key.ages, Ages) or isinstance(key.order, Stray):
            return False
        return self._is_monthly or 0 < len(within_reach(key.ages)) <= WIDEST_GROUP

    def _expected(self, key: Key, term: Term, line: Line, sums: dict[Key, float]) -> float:
        """What a part would have here if it had the share that it has at the nearest younger or older age."""
        keys = [key._replace(ages=ages) for ages in line if isinstance(ages, Ages)]
        keys = sorted((one for one in keys if term in self.terms[one] or one == key), key=_first_age)
        if len(keys) == 1:  # The part has no other month of this year, or no other age of this order.
            keys = [one for one, terms in self.terms.items() if term in terms and self._is_monthly][-1:] + keys
        place = keys.index(key)
        shares = [self.terms[one][term] / (sums[one] or 1) for one in keys[max(place - 1, 0) : place + 2] if one != key]
        share = min(shares, default=0)
        return sums[key] * share / max(1 - share, 0.1)

    def _years_that_lack_a_part(self, gaps: list[_Gap]) -> set[int]:
        """A part may have no figure at all in the first or the last years. The years between can still be used."""
        present = {(key.time, term) for key, terms in self.terms.items() for term in terms} if gaps else set()
        absent = {(key.time, term) for key, term, _ in gaps} - present
        times = {time for time, _ in absent}
        others = {time for time, _ in present} - times
        if not times or not others or any(min(others) < time < max(others) for time in times):
            return set()
        parts = sorted({" ".join(term) for _, term in absent})
        self._findings.remark("sums-left-out", times=ranges(times), parts=parts)
        return times

    def _refuse(self, gaps: list[_Gap], sums: dict[Key, float]) -> None:
        grid = self._findings.grid
        for number, (key, term, hole) in enumerate(gaps):
            place = grid.place(hole.row, hole.column) if hole else grid.source
            cell, part = cell_named(key, self._options.measure), " ".join(term)
            if hole and numbers.is_error(hole.value):
                self._findings.fault(place, "error-cell", text=hole.value)
                continue
            reads = Message("reads-cell", cell=cell, total=sums[key])
            choices = [] if number else [Choice(Message("answer-zero"), {"missing_as_zero": True}, reads)]
            self._findings.fault(place, "missing-in-a-sum", part=part, cell=cell, choices=choices)

    def _warn_of_absent_parts(self, times: Set[int]) -> None:
        """A region may have been merged into another, or be late with its figures. Only the office can tell."""
        for position in (position for position, kind in enumerate(self._kinds) if not kind.in_a_year):
            sizes, by_label = self._sizes(position), defaultdict[str, dict[int, float]](dict)
            for time in times:
                for label, size in sizes[time].items():
                    by_label[label][time] = size
            absent = {label: times - years.keys() for label, years in by_label.items() if fmean(years.values()) > _FEW}
            if labels := [label for label, years in absent.items() if years]:
                self._findings.remark("sums-lack-parts", years=ranges(set().union(*absent.values())), labels=labels)


def _first_age(key: Key) -> int:
    return key.ages.start if isinstance(key.ages, Ages) else 0
