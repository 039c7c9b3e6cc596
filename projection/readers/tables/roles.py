"""Which of a table's dimensions is the age, the year and the order: by the user's word, by values, then by names."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, Other, has, is_word, measures_of, order_of, role_of
from projection.readers.tables.ranges import not_found
from projection.readers.tables.runs import AgeRun, read_ages, read_years, within_reach
from projection.readers.tables.table import BLOCKS, COLUMN, Table
from schemas.data.reading import ReadOptions, Role
from schemas.errors import InputError
from schemas.measures import ALL_ORDERS, LAST_AGE, Axis, Measure

# A single year counts as the table's only if its label says little else. A title's year may be that of its release.
_SHORT = 14
_LEAST_RISE = 0.5


@dataclass
class Roles:
    """Positions among the table's dimensions, and what their labels mean.

    `triangle` is a cohort that splits each year and age in two.
    """

    age: int
    ages: dict[str, Ages | Other]
    axis: Axis = Axis.YEAR
    time: int | None = None
    years: dict[str, int] = field(default_factory=dict)
    order: int | None = None
    orders: dict[str, str] = field(default_factory=dict)
    triangle: int | None = None
    ignored: frozenset[int] = frozenset()

    @property
    def keys(self) -> list[int]:
        return [index for index in (self.time, self.age, self.order, self.triangle) if index is not None]

    def cell(self, labels: tuple[str, ...]) -> tuple[object, ...]:
        """By meaning, so that 1998 Males and 1998 Females are one year. Different totals stay apart."""
        ages = self.ages.get(labels[self.age])
        return (
            None if self.time is None else self.years.get(labels[self.time], labels[self.time]),
            ages if isinstance(ages, Ages) else labels[self.age],
            None if self.order is None else labels[self.order],
            None if self.triangle is None else labels[self.triangle],
        )

    def understands(self, labels: tuple[str, ...]) -> bool:
        return (
            labels[self.age] in self.ages
            and (self.time is None or labels[self.time] in self.years)
            and (self.order is None or labels[self.order] in self.orders)
        )


def find_roles(table: Table, options: ReadOptions) -> Roles:
    """A label that holds two things, such as `1998 Females`, gives the table a further dimension."""
    stated: dict[int, Role] = {
        table.find_dimension(name): role for name, role in options.roles.items() if role is not Role.VALUE
    }
    if options.cells:
        stated = {i: Role(name) for i, name in enumerate(table.dimensions) if name in list(Role)} | stated
    if not table.entries:
        raise InputError.at(table.grid.source, "it has no values", "Give a row for each year and age")
    _check_measure(table, options)
    roles = _find_ages(table, stated, options.measure)
    roles.ignored = frozenset(index for index, role in stated.items() if role is Role.IGNORE)
    _find_time(table, roles, stated, options)
    _find_order(table, roles, stated, options.measure)
    return roles


def _free(table: Table, stated: dict[int, Role], role: Role, taken: list[int]) -> list[int]:
    """The dimension that the user gave this role, or else all that have none."""
    given = [index for index in stated if stated[index] is role]
    return given[:1] or [index for index in range(len(table.dimensions)) if index not in stated and index not in taken]


def _find_ages(table: Table, stated: dict[int, Role], measure: Measure) -> Roles:
    candidates = _free(table, stated, Role.AGE, [])
    runs = {
        index: read_ages(table.labels_of(index))
        for index in ([table.age] if table.age in candidates else candidates)
        if index is not None
    }

    def sureness(index: int) -> tuple[float, int]:
        run = runs[index].as_groups() if runs[index].are_lower_bounds else runs[index]
        is_named = role_of(table.dimensions[index]) is Role.AGE or index in stated or index == table.age
        return run.coverage + is_named if is_named or run.coverage > 0.8 else 0, len(run.ages)

    age = max(runs, key=sureness, default=None)
    if age is None or not sureness(age)[0] or not runs[age].coverage:
        labels = table.labels_of(age)[:5] if age is not None and sureness(age)[0] else []
        found = f"its ages are {', '.join(labels)}" if labels else "no dimension runs through the ages 15 to 49"
        raise not_found(table.grid, f"it has no age detail: {found}")
    run: AgeRun = runs[age]
    if run.are_lower_bounds and measure is not Measure.EVER_MARRIED:
        run = run.as_groups()
        table.remarks.append("Took the ages 15, 20, 25 and so on as the first ages of five-year groups.")
    for number, rest in enumerate(_crossed_words(run.rest) if len(set(run.rest.values())) > 1 else (), start=1):
        table.add_dimension(f"beside {table.dimensions[age]}" + (f" {number}" if number > 1 else ""), age, rest)
    totals = table.grid.declared.totals if table.grid.declared else ()
    return Roles(age, run.ages | dict.fromkeys(totals, Other.TOTAL))


def _crossed_words(rests: dict[str, str]) -> list[dict[str, str]]:
    """Where each first word comes with each second one, as in `Urban Females`, each place is a dimension."""
    phrases = {tuple(text.split()) for text in rests.values() if text}
    if len({*map(len, phrases)}) != 1 or math.prod(len({*place}) for place in zip(*phrases, strict=True)) != len(
        phrases
    ):
        return [rests]
    return [{label: text.split()[place] for label, text in rests.items() if text} for place in range(len(min(phrases)))]


def _find_time(table: Table, roles: Roles, stated: dict[int, Role], options: ReadOptions) -> None:
    found = {}
    entries = [entry for entry in table.entries if isinstance(roles.ages.get(entry.labels[roles.age]), Ages)]
    for index in {*_free(table, stated, Role.YEAR, [roles.age]), *_free(table, stated, Role.COHORT, [roles.age])}:
        labels = list(dict.fromkeys(entry.labels[index] for entry in entries if entry.labels[index]))
        role = stated.get(index) or role_of(table.dimensions[index])
        years = list(read_years(labels))
        is_named, count = role in (Role.YEAR, Role.COHORT), len({year for _, year, _ in years})
        is_plain = any(len(rest) <= _SHORT for _, _, rest in years)
        is_annotation = is_word(words.ANNOTATION, table.dimensions[index]) or _is_attribute(table, index)
        if (
            index in stated
            or (is_named and labels)
            or (
                years and not role and not is_annotation and len(years) >= 0.5 * len(labels) and (is_plain or count > 1)
            )
        ):
            found[index] = (
                (index in stated, bool(years), is_named, len(years) >= 0.8 * len(labels), count, -index),
                role,
                years,
            )
    best = sorted(found, key=lambda index: found[index][0], reverse=True)
    cohorts = [index for index in best if found[index][1] is Role.COHORT]
    periods = [index for index in best if index not in cohorts and (not cohorts or found[index][1])]
    if not best or (options.year and found[best[0]][0][4] <= 1 and not any(found[best[0]][0][:3:2])):
        return
    if len(periods) > 1 and not cohorts:
        pairs = [(year, cohort) for year in periods for cohort in periods if _are_triangles(table, roles, year, cohort)]
        periods, cohorts = ([pairs[0][0]], [pairs[0][1]]) if pairs else (periods, [])
    roles.time, roles.triangle = (periods or cohorts)[0], cohorts[0] if periods and cohorts else None
    _, role, years = found[roles.time]
    roles.years = {label: year for label, year, _ in years}
    rests = {label: rest for label, _, rest in years}
    if len({(year, rest) for _, year, rest in years}) < len(years) and not _differ_only_in_marks(years):
        rests = {label: label.replace(str(year), "").strip(" -./") for label, year, _ in years}
    says_cohort = {has(words.BY_COHORT, rest) for rest in rests.values()}
    if len(set(rests.values())) > 1:
        table.add_dimension(f"beside {table.dimensions[roles.time]}", roles.time, rests)
        if len(says_cohort) > 1:
            table.incidental.remove(len(table.dimensions) - 1)
    is_titled = any(has(words.BY_COHORT, title) for title in table.titles) and len(says_cohort) == 1
    if not periods or (role is None and (says_cohort == {True} or is_titled or _ends_on_a_diagonal(table, roles))):
        roles.axis = Axis.COHORT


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


def _find_order(table: Table, roles: Roles, stated: dict[int, Role], measure: Measure) -> None:
    totals = table.grid.declared.totals if table.grid.declared else ()
    candidates = []
    for index in _free(table, stated, Role.ORDER, roles.keys):
        labels, name = [label for label in table.labels_of(index) if label], table.dimensions[index]
        if not labels or (role_of(name) not in (None, Role.ORDER) and index not in stated):
            continue
        orders = {
            label: str(order) for label in labels if (order := ALL_ORDERS if label in totals else order_of(label))
        }
        is_named = index in stated or role_of(name) is Role.ORDER
        # Bare numbers could be regions, and a lone total could be anything.
        is_worded = "1" in orders.values() and any(
            order not in list(Other) and not label.isdigit() for label, order in orders.items()
        )
        is_known = len(orders) >= 0.6 * len(labels) and (is_named or (is_worded and measure.has_orders))
        numbered = (
            _numbered(labels)
            if measure.has_orders and (len(orders) < len(labels) or not is_known) and name not in BLOCKS[2:]
            else {}
        )
        if numbered and (is_known or is_named or _rise_in_age(table, roles, index, numbered)):
            orders, is_known = numbered | orders, True
        if is_known or is_named:
            candidates.append((is_known, is_named, len(orders), -index, orders))
    if candidates:
        *_, position, roles.orders = max(candidates, key=lambda candidate: candidate[:4])
        roles.order = -position
        if table.dimensions[roles.order] == COLUMN:  # The column ASFR beside ASFR1 and ASFR2.
            roles.orders = {
                label: ALL_ORDERS for label in table.labels_of(roles.order) if measures_of(label)
            } | roles.orders


def _numbered(labels: list[str]) -> dict[str, str]:
    """Labels that count 1, 2, 3 in any words. The last is open if its words are not those of the one before."""
    counted = {
        int(digits[0]): label
        for label in labels
        if len(digits := re.findall("[0-9]+", plain(label))) == 1 and len(digits[0]) < 3
    }
    if len(counted) < 2 or sorted(counted) != list(range(1, len(counted) + 1)) or len(counted) < len(labels) - 2:
        return {}
    orders = {label: str(number) for number, label in counted.items()}
    if len(counted[len(counted)]) > len(counted[len(counted) - 1]) + (len(counted) == 10):
        orders[counted[len(counted)]] += "+"
    return orders


def _rise_in_age(table: Table, roles: Roles, dimension: int, orders: dict[str, str]) -> bool:
    """Whether mothers are older with each of the first orders, as they are not with a region's number."""
    sums: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for entry in table.entries:
        ages, order = roles.ages.get(entry.labels[roles.age]), orders.get(entry.labels[dimension])
        value = numbers.parse(entry.value, ".") or numbers.parse(entry.value, ",")
        if order and value and isinstance(ages, Ages) and 0 < len(span := within_reach(ages)) <= 10:
            sums[order][0] += value
            sums[order][1] += value * (span[0] + span[-1]) / 2
    means = [
        sums[order][1] / sums[order][0]
        for order in sorted(sums, key=lambda order: int(order.rstrip("+")))[:3]
        if sums[order][0]
    ]
    return len(means) > 2 and all(later - earlier > _LEAST_RISE for earlier, later in pairwise(means))


def _check_measure(table: Table, options: ReadOptions) -> None:
    if (
        COLUMN not in table.dimensions
        or Role.VALUE in options.roles.values()
        or options.measure is Measure.EVER_MARRIED
    ):
        return
    names = table.labels_of(table.dimensions.index(COLUMN))
    held = {name: measures for name in names if (measures := measures_of(name))}
    if (
        not held
        and options.measure is Measure.WOMEN
        and table.titles
        and Measure.BIRTHS in measures_of(table.titles[0])
    ):
        # A column that is merely the total is a total of what the title says.
        held = {name: (Measure.BIRTHS,) for name in names if order_of(name)}
    if len(held) == len(names) and not any(options.measure in measures for measures in held.values()):
        name, measures = next(iter(held.items()))
        raise InputError.at(
            table.grid.source,
            f"the column {name!r} does not hold the measure {options.measure.value}",
            f"Use --measure {' or '.join(measures)}, or insist with --role {name}=value",
        )
