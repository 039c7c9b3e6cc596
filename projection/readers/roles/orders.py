"""Finding the birth order."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles, candidates
from projection.readers.tables import numbers
from projection.readers.tables.labels import Other, measures_of, order_of, role_of
from projection.readers.tables.table import CORNER, HEADING, Table, Unnamed, follows
from schemas.data.reading import Role
from schemas.measures import ALL_ORDERS, Measure, order_number

# Mothers are at least so many years older with each of their first births.
_LEAST_RISE = 0.5


class _Ordered(NamedTuple):
    """A dimension that may be the order. It `is_known` if its labels can be read as orders."""

    is_known: bool
    is_named: bool
    position: int
    orders: dict[str, str]


def find_order(table: Table, roles: Roles, stated: dict[int, Role], measure: Measure) -> None:
    possible = [
        _as_orders(table, roles, index, measure, is_stated=index in stated)
        for index in candidates(table, stated, Role.ORDER, roles.keys)
        if index in stated or role_of(table.dimensions[index]) in (None, Role.ORDER)
    ]
    possible = [one for one in possible if one.is_known or one.is_named]
    if possible:
        best = max(possible, key=lambda one: (one.is_known, one.is_named, len(one.orders)))
        roles.order, roles.orders = best.position, best.orders
        if isinstance(table.dimensions[best.position], Unnamed):  # The column ASFR beside ASFR1 and ASFR2.
            named = [label for label in table.labels_of(best.position) if measure in measures_of(label)]
            roles.orders = dict.fromkeys(named, ALL_ORDERS) | best.orders


def _as_orders(table: Table, roles: Roles, index: int, measure: Measure, *, is_stated: bool) -> _Ordered:
    is_named = is_stated or role_of(table.dimensions[index]) is Role.ORDER
    labels = [label for label in table.labels_of(index) if label]
    meanings = {label: ALL_ORDERS if table.is_total(label) else order_of(label) for label in labels}
    orders = {label: str(order) for label, order in meanings.items() if order}
    # Bare numbers could be regions, and a lone total could be anything.
    worded = [label for label, order in orders.items() if order not in list(Other) and not label.isdigit()]
    is_worded = measure.has_orders and bool(worded) and "1" in orders.values()
    is_known = len(orders) >= 0.6 * len(labels) > 0 and (is_named or is_worded)
    are_all_known = is_known and len(orders) == len(labels)
    if measure.has_orders and not are_all_known and table.dimensions[index] not in (CORNER, HEADING):
        numbered = _numbered(labels)
        if numbered and (is_known or is_named or _rise_in_age(table, roles, index, numbered)):
            orders, is_known = numbered | orders, True
    return _Ordered(is_known, is_named and bool(labels), index, orders)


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
    if follows(table.entries, roles.age, dimension):
        return False  # A key to sort by rises with the age too.
    births, years_of_age = defaultdict[str, float](float), defaultdict[str, float](float)
    for entry in table.entries:
        span, order = roles.spans.get(entry.labels[roles.age]), orders.get(entry.labels[dimension])
        if order and span and (value := numbers.roughly(entry.value)):
            births[order] += value
            years_of_age[order] += value * (span[0] + span[-1]) / 2
    means = [years_of_age[order] / births[order] for order in sorted(births, key=order_number)[:3] if births[order]]
    return len(means) > 2 and all(later - earlier > _LEAST_RISE for earlier, later in pairwise(means))
