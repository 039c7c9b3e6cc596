"""Finding the year or the cohort."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from projection.readers.roles.meanings import Roles, candidates
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, has, is_word, role_of
from projection.readers.tables.runs import read_years
from projection.readers.tables.table import Table, labels_in
from schemas.data.reading import ReadOptions, Role
from schemas.measures import LAST_AGE, Axis

# A single year counts as the table's only if its label says little else. A title's year may be that of its release.
_SHORT = 14


class _Dated(NamedTuple):
    """A dimension that may be the time. `years` has each label with its year, and what else it says."""

    position: int
    role: Role | None
    is_stated: bool
    years: list[tuple[str, int, str]]
    labels: int

    @property
    def distinct(self) -> int:
        return len({year for _, year, _ in self.years})

    @property
    def sureness(self) -> tuple[int, ...]:
        is_mostly_years = len(self.years) >= 0.8 * self.labels
        return self.is_stated, bool(self.years), self.role is not None, is_mostly_years, self.distinct, -self.position


def find_time(table: Table, roles: Roles, stated: dict[int, Role], options: ReadOptions) -> None:
    found = sorted(_dated(table, roles, stated), key=lambda one: one.sureness, reverse=True)
    if not found or (options.year and found[0].distinct <= 1 and found[0].role is None):
        return
    cohorts = [one for one in found if one.role is Role.COHORT]
    periods = [one for one in found if one.role is Role.YEAR or (one.role is None and not cohorts)]
    for year, cohort in permutations(periods, 2) if not cohorts else ():
        if _are_triangles(table, roles, year.position, cohort.position):
            periods, cohorts = [year], [cohort]
            break
    time = (periods or cohorts)[0]
    roles.time, roles.triangle = time.position, cohorts[0].position if periods and cohorts else None
    roles.years = {label: year for label, year, _ in time.years}

    says_cohort = {has(words.BY_COHORT, rest) for _, _, rest in time.years}
    _set_apart_the_rest(table, time, is_a_choice=len(says_cohort) > 1)
    is_titled = any(has(words.BY_COHORT, title) for title in table.titles) and len(says_cohort) == 1
    if not periods or (time.role is None and (says_cohort == {True} or is_titled or _ends_on_a_diagonal(table, roles))):
        roles.axis = Axis.COHORT


def _dated(table: Table, roles: Roles, stated: dict[int, Role]) -> Iterator[_Dated]:
    entries = [entry for entry in table.entries if isinstance(roles.ages.get(entry.labels[roles.age]), Ages)]
    for index in {i for role in (Role.YEAR, Role.COHORT) for i in candidates(table, stated, role, [roles.age])}:
        labels, name = [label for label in labels_in(entries, index) if label], table.dimensions[index]
        one = _Dated(index, stated.get(index) or role_of(name), index in stated, list(read_years(labels)), len(labels))
        is_plain = one.distinct > 1 or any(len(rest) <= _SHORT for _, _, rest in one.years)
        is_annotation = is_word(words.ANNOTATION, name) or _is_attribute(table, index)
        has_years = is_plain and not is_annotation and 2 * len(one.years) >= len(labels)
        if one.is_stated or (one.role in (Role.YEAR, Role.COHORT) and labels) or (one.role is None and has_years):
            yield one


def _set_apart_the_rest(table: Table, time: _Dated, *, is_a_choice: bool) -> None:
    """What the labels say besides the year, such as a sex or a month, becomes a dimension."""
    rests = {label: rest for label, _, rest in time.years}
    if len({(year, rest) for _, year, rest in time.years}) < len(rests) and not _differ_only_in_marks(time.years):
        rests = {label: label.replace(str(year), "").strip(" -./") for label, year, _ in time.years}
    if len(set(rests.values())) > 1:
        table.add_dimension(f"beside {table.dimensions[time.position]}", time.position, rests)
        if is_a_choice:
            table.incidental.remove(len(table.dimensions) - 1)


def _differ_only_in_marks(years: list[tuple[str, int, str]]) -> bool:
    """As 2020 and 2020* do, and two dates of one year do not."""
    return all(len(re.findall("[0-9]+", label)) < 3 for label, _, _ in years)


def _is_attribute(table: Table, index: int) -> bool:
    return (
        table.grid.declared is not None
        and index in table.incidental
        and not table.dimensions[index].startswith(("beside", "reference"))
    )


def _are_triangles(table: Table, roles: Roles, year: int, cohort: int) -> bool:
    fits = []
    for entry in table.entries[:500]:
        ages, later, earlier = roles.ages.get(entry.labels[roles.age]), entry.labels[year], entry.labels[cohort]
        if isinstance(ages, Ages) and ages.first and ages.first == ages.last and (later + earlier).isdecimal():
            fits.append(len(later) == len(earlier) == 4 and int(later) - int(earlier) - ages.first in (0, 1))
    return sum(fits) > max(0.9 * len(fits), 10)


def _ends_on_a_diagonal(table: Table, roles: Roles) -> bool:
    """Each younger cohort has been seen to an age one lower. No table by calendar year is like that."""
    oldest: dict[int, int] = defaultdict(int)
    for entry in table.entries:
        ages, time = roles.ages.get(entry.labels[roles.age]), roles.years.get(entry.labels[roles.time or 0])
        if time and isinstance(ages, Ages) and numbers.is_number(entry.value):
            oldest[time] = max(oldest[time], ages.first or 0)
    unfinished = [time + age for time, age in sorted(oldest.items()) if age < LAST_AGE - 5]
    return len(unfinished) >= 4 and len(set(unfinished)) == 1
