"""Finding the year or the cohort."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from projection.readers.roles.meanings import Roles, candidates
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, has, is_word, role_of, without_footnotes, year_of
from projection.readers.tables.months import Calendar
from projection.readers.tables.runs import MINGUO_ERA, read_years
from projection.readers.tables.table import Entry, Table, labels_in
from schemas.data.reading import ReadOptions, Role
from schemas.errors import refusal
from schemas.measures import LAST_AGE, Axis
from schemas.messages import Choice, Message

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


def set_apart_years_of_months(table: Table, months: int) -> dict[int, Role]:
    """Where the months' labels have the years. A year may be written with its January alone, and then holds on."""
    dates = table.scale.dates(table.labels_of(months)) if isinstance(table.scale, Calendar) else {}
    if not any(date.year for date in dates.values()):
        return {}
    years, year = {}, None
    for entry in sorted(table.entries + table.blanks, key=lambda entry: (entry.row, entry.column)):
        date = dates.get(entry.labels[months])
        years[entry.row, entry.column] = year = date.year if date and date.year else year
    table.sources[len(table.dimensions)] = months
    return {table.add_dimension("year", lambda entry: str(years[entry.row, entry.column] or "")): Role.YEAR}


def find_time(table: Table, roles: Roles, stated: dict[int, Role], options: ReadOptions) -> None:
    roles.year = options.year or _named_year(table)
    found = sorted(_dated(table, roles, stated), key=lambda one: one.sureness, reverse=True)
    if not found or (options.year and found[0].distinct <= 1 and found[0].role is None):
        return
    is_by_age = table.scale.role is Role.AGE
    cohorts = [one for one in found if one.role is Role.COHORT and is_by_age]
    periods = [one for one in found if one not in cohorts and (one.role or not cohorts)]
    if is_by_age and not cohorts:
        for year, cohort in permutations(periods, 2):
            if _are_triangles(table, roles, year.position, cohort.position):
                periods, cohorts = [year], [cohort]
                break
    time = (periods or cohorts)[0]
    if is_by_age and not time.is_stated and _are_triangles_of_one_year(table, roles, time):
        roles.triangle = time.position
        return
    roles.time, roles.triangle = time.position, cohorts[0].position if periods and cohorts else None
    roles.years = {label: year for label, year, _ in time.years}

    says_cohort = {has(words.BY_COHORT, rest) for _, _, rest in time.years}
    _set_apart_the_rest(table, time, is_a_choice=len(says_cohort) > 1)
    is_titled = any(has(words.BY_COHORT, title) for title in table.titles) and len(says_cohort) == 1
    may_be_cohorts = is_by_age and time.role is None
    if not periods or (may_be_cohorts and (says_cohort == {True} or is_titled or _ends_on_a_diagonal(table, roles))):
        roles.axis = Axis.COHORT


def _named_year(table: Table) -> int | None:
    """That of the sheet's name, or the only one in the titles."""
    titles = {title for title in table.titles if re.search("[0-9]{4}", title)}
    years = [year for _, year, _ in read_years(titles)]
    is_sure = len(years) == len(titles) and len(set(years)) == 1
    return year_of(table.grid.sheet) or (years[0] if is_sure else None)


def _dated(table: Table, roles: Roles, stated: dict[int, Role]) -> Iterator[_Dated]:
    aged = {label for label, ages in roles.ages.items() if isinstance(ages, Ages)}
    entries = [entry for entry in table.entries if entry.labels[roles.age] in aged]
    for index in {i for role in (Role.YEAR, Role.COHORT) for i in candidates(table, stated, role, [roles.age])}:
        labels, name = [label for label in labels_in(entries, index) if label], table.dimensions[index]
        role = stated.get(index) or role_of(name)
        years = _years_of_taiwan(labels, role) or list(read_years(labels))
        one = _Dated(index, role, index in stated, years, len(labels))
        is_plain = one.distinct > 1 or any(len(rest) <= _SHORT for _, _, rest in years)
        is_annotation = is_word(words.ANNOTATION, name) or _is_attribute(table, index)
        has_years = is_plain and not is_annotation and 2 * len(years) >= len(labels)
        if one.is_stated or (role in (Role.YEAR, Role.COHORT) and labels) or (role is None and has_years):
            yield one


def _years_of_taiwan(labels: list[str], role: Role | None) -> list[tuple[str, int, str]]:
    """Years such as 99, 100 and 101. Two digits alone could be of any calendar."""
    suffix = "年?" if role is Role.YEAR else "年"
    found = [re.fullmatch(f"([6-9][0-9]|1[0-4][0-9]) ?{suffix}", label) for label in labels]
    years = [(match[0], int(match[1]) + MINGUO_ERA, "") for match in found if match]
    return years if all(found) and any(year >= MINGUO_ERA + 100 for _, year, _ in years) else []


def _set_apart_the_rest(table: Table, time: _Dated, *, is_a_choice: bool) -> None:
    """What the labels say besides the year, such as a sex or a day, becomes a dimension."""
    rests = {label: rest for label, _, rest in time.years}
    if len({(year, rest) for _, year, rest in time.years}) < len(rests):
        # Two dates of one year differ in their numbers or words, but 2020 and 2020* do not.
        days = {label: without_footnotes(label).replace(str(year), "").strip(" -./") for label, year, _ in time.years}
        rests = days if all(re.search("[0-9]", day) for day in days.values()) else rests
    if len(set(rests.values())) > 1:
        index = table.set_apart(time.position, rests)
        if is_a_choice:
            table.incidental.remove(index)


def _is_attribute(table: Table, index: int) -> bool:
    is_declared = table.grid.declared is not None and index in table.incidental and index not in table.sources
    return is_declared and not table.dimensions[index].startswith("reference")


def _years_reached(entries: list[Entry], roles: Roles, cohort: int) -> Iterator[tuple[Entry, int]]:
    """The year in which each single age was reached, if that dimension is the year of birth."""
    for entry in entries:
        ages, born = roles.ages.get(entry.labels[roles.age]), year_of(entry.labels[cohort])
        if born and isinstance(ages, Ages) and ages.is_single:
            yield entry, born + ages.start


def _are_triangles(table: Table, roles: Roles, year: int, cohort: int) -> bool:
    reached = _years_reached(table.entries[:500], roles, cohort)
    fits = [(year_of(entry.labels[year]) or 0) - then in (0, 1) for entry, then in reached]
    return sum(fits) > max(0.9 * len(fits), 10)


def _are_triangles_of_one_year(table: Table, roles: Roles, time: _Dated) -> bool:
    """One year's events at each age are of two cohorts. Two years of a table by cohort look the same."""
    if time.distinct <= 10:
        return False
    years = set[int]()
    for _, year in _years_reached(table.entries, roles, time.position):
        if len(years := years | {year}) > 2:
            return False
    if len(years) < 2 or max(years) != min(years) + 1:
        return False
    if roles.year is None:
        name, last = table.name(time.position), max(years)
        choices = [
            Choice(Message("answer-one-year", year=last), {"year": last}, Message("reads-triangles", year=last)),
            Choice(Message("answer-cohorts"), {"roles": {name: "cohort"}}, Message("reads-cohorts")),
        ]
        raise refusal(table.grid.source, "triangles-or-cohorts", name=name, year=last, choices=choices)
    return True


def _ends_on_a_diagonal(table: Table, roles: Roles) -> bool:
    """Each younger cohort has been seen to an age one lower. No table by calendar year is like that."""
    oldest: dict[int, int] = defaultdict(int)
    for entry in table.entries:
        ages, time = roles.ages.get(entry.labels[roles.age]), roles.time_of(entry.labels)
        if time and isinstance(ages, Ages) and numbers.is_number(entry.value):
            oldest[time] = max(oldest[time], ages.start)
    unfinished = [time + age for time, age in sorted(oldest.items()) if age < LAST_AGE - 5]
    return len(unfinished) >= 4 and len(set(unfinished)) == 1
