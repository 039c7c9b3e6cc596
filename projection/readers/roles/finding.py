"""Giving each dimension its role. The ages come first, since the others are judged by them."""

import math

from projection.readers.roles.meanings import Roles, candidates
from projection.readers.roles.orders import find_order
from projection.readers.roles.times import find_time, set_apart_years_of_months
from projection.readers.tables.labels import Ages, Other, measures_of, order_of
from projection.readers.tables.ranges import not_found
from projection.readers.tables.table import COLUMN, Table
from schemas.data.reading import ReadOptions, Role
from schemas.errors import InputError, refusal
from schemas.measures import Measure
from schemas.messages import Choice, Message, word


def find_roles(table: Table, options: ReadOptions) -> Roles:
    """A label that holds two things, such as `1998 Females`, gives the table a further dimension."""
    stated, later = _stated_roles(table, options)
    if options.cells:
        stated = {i: Role(name) for i, name in enumerate(table.dimensions) if name in list(Role)} | stated
    if not table.entries:
        raise refusal(table.grid.source, "no-values")
    _check_measure(table, options)
    roles = _find_ages(table, stated, options.measure)
    roles.ignored = frozenset(index for index, role in stated.items() if role is Role.IGNORE)
    find_time(table, roles, set_apart_years_of_months(table, roles.age) | stated, options)
    if table.scale.role is Role.AGE:
        find_order(table, roles, stated, options.measure)
    roles.ignored |= {table.find_dimension(name) for name in later}
    return roles


def _stated_roles(table: Table, options: ReadOptions) -> tuple[dict[int, Role], list[str]]:
    """With the names to be ignored that the table lacks so far, since they may be of such a further dimension."""
    stated, later = dict[int, Role](), []
    for name, role in options.roles.items():
        try:
            if role is not Role.VALUE:
                stated[table.find_dimension(name)] = role
        except InputError:
            if role is not Role.IGNORE:
                raise
            later.append(name)
    return stated, later


def _find_ages(table: Table, stated: dict[int, Role], measure: Measure) -> Roles:
    scale, possible = table.scale, candidates(table, stated, table.scale.role, [])
    if table.age is not None and table.age in possible:
        possible = [table.age]
    runs = {index: scale.read(table.labels_of(index)) for index in possible}
    sureness: dict[int, tuple[float, int]] = {}
    for index, run in runs.items():
        coverage = run.as_groups().coverage
        is_named = scale.is_name(table.dimensions[index]) or run.is_dated or index in (*stated, table.age)
        if is_named or coverage > 0.8:
            sureness[index] = coverage + is_named, len(run.ages)
    if not sureness:
        raise not_found(table.grid, scale)
    age = max(sureness, key=sureness.__getitem__)
    if not runs[age].coverage:
        reason = Message("other-ages" if scale.role is Role.AGE else "other-months", labels=table.labels_of(age)[:5])
        raise refusal(table.grid.source, "say-what-labels-mean", reason=reason, example=word(f"example-{scale.role}"))
    run = runs[age]
    if run.are_lower_bounds and measure is not Measure.EVER_MARRIED:
        run = run.as_groups()
        table.remarks.append(Message("lower-bounds"))
    if len(set(run.rest.values())) > 1:
        for number, rests in enumerate(_crossed_words(run.rest), start=1):
            table.set_apart(age, rests, number)
    totals = table.grid.declared.totals if table.grid.declared else ()
    ages = _without_codes(run.ages) if measure.is_event and scale.role is Role.AGE else run.ages
    return Roles(age, ages | dict.fromkeys(totals, Other.TOTAL), run.spans)


def _without_codes(meanings: dict[str, Ages | Other]) -> dict[str, Ages | Other]:
    """0 and 99 are codes where no ages near them are listed. Their values must then show what they stand for."""
    listed = {ages.start for ages in meanings.values() if isinstance(ages, Ages) and ages.is_single}
    codes = {Ages(age, age) for age, near in ((0, 1), (98, 97), (99, 97)) if near not in listed}
    return {label: ages for label, ages in meanings.items() if ages not in codes}


def _crossed_words(rests: dict[str, str]) -> list[dict[str, str]]:
    """Where each first word comes with each second one, as in `Urban Females`, each place is a dimension."""
    phrases = {tuple(text.split()) for text in rests.values() if text}
    places = [set(words) for words in zip(*phrases, strict=False)]
    if len({*map(len, phrases)}) != 1 or math.prod(map(len, places)) != len(phrases):
        return [rests]
    return [{label: text.split()[place] for label, text in rests.items() if text} for place in range(len(places))]


def _check_measure(table: Table, options: ReadOptions) -> None:
    """Refuses a table whose columns of values are all named as another measure."""
    measure = options.measure
    is_unchecked = Role.VALUE in options.roles.values() or measure in (Measure.EVER_MARRIED, Measure.MONTHLY_BIRTHS)
    if is_unchecked or COLUMN not in table.dimensions:
        return
    names = table.labels_of(table.dimensions.index(COLUMN))
    held = {name: measures for name in names if (measures := measures_of(name))}
    if not held and measure is Measure.WOMEN and table.titles and Measure.BIRTHS in measures_of(table.titles[0]):
        # A column that is merely the total is a total of what the title says.
        held = {name: (Measure.BIRTHS,) for name in names if order_of(name)}
    if len(held) == len(names) and not any(measure in measures for measures in held.values()):
        name, others = names[0], [one.value for one in held[names[0]] if one is not Measure.MONTHLY_BIRTHS]
        answers = {other: {"measure": other} for other in others} | {measure.value: {"roles": {name: "value"}}}
        choices = [
            Choice(word(one), given, Message("reads-column", name=name, measure=word(one)))
            for one, given in answers.items()
        ]
        raise refusal(
            table.grid.source, "other-measure", name=name, measure=word(measure), other=others[0], choices=choices
        )
