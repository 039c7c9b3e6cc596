"""Finding the birth order."""

import re
from collections import defaultdict
from itertools import pairwise

from projection.readers.formats.spelling import plain
from projection.readers.roles.meanings import Roles, candidates
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, measures_of, order_of, role_of
from projection.readers.tables.runs import within_reach
from projection.readers.tables.table import BLOCKS, COLUMN, Table
from schemas.data.reading import Role
from schemas.measures import ALL_ORDERS, Measure

_LEAST_RISE = 0.5


def find_order(table: Table, roles: Roles, stated: dict[int, Role], measure: Measure) -> None:
    totals = table.grid.declared.totals if table.grid.declared else ()
    possible = []
    for index in candidates(table, stated, Role.ORDER, roles.keys):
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
            possible.append((is_known, is_named, len(orders), -index, orders))
    if possible:
        *_, position, roles.orders = max(possible, key=lambda candidate: candidate[:4])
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
