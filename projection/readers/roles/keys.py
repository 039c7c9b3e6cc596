"""Values by year, ages and order, as they are between the table and the series."""

from collections import defaultdict
from collections.abc import Mapping, Set
from typing import NamedTuple

from projection.readers.tables.labels import Ages, Other
from projection.readers.tables.runs import finest
from schemas.data.months import Month
from schemas.measures import ALL_ORDERS, Measure, is_closed, order_number
from schemas.messages import Message, word

# The values of one year and order, by their ages.
Line = dict[Ages | str, float]


class Stray(str):
    """A label among the ages or the orders that is not understood."""


class Key(NamedTuple):
    """`ages` may also be a month, the total, the unknown or a stray."""

    time: int
    ages: Ages | str
    order: str


def lines_of(values: Mapping[Key, float]) -> dict[tuple[int, str], Line]:
    lines: dict[tuple[int, str], Line] = defaultdict(dict)
    for key, value in values.items():
        lines[key.time, key.order][key.ages] = value
    return lines


def line_sum(line: Line) -> float:
    """Of every age once, and of the unknown."""
    return sum(line[ages] for ages in finest(line)) + line.get(Other.UNKNOWN, 0)


def partition(orders: Set[str]) -> list[str]:
    """The finest orders that do not overlap, as where a table has 4, 4+ and 5+."""
    named = set(orders) - set(Other)
    for last in sorted((order for order in named if not is_closed(order)), key=order_number, reverse=True):
        closed = list(map(str, range(1, order_number(last))))
        if named >= set(closed):
            return [*closed, last]
    return sorted(named, key=order_number)


def by_year(amounts: Mapping[tuple[int, str], float]) -> dict[int, float]:
    """From amounts by year and order. The total of all orders is taken where there is one."""
    orders = [*partition({order for _, order in amounts if not isinstance(order, Stray)}), Other.UNKNOWN]
    sums = {time: sum(amounts.get((time, order), 0) for order in orders) for time, _ in amounts}
    return {time: amounts.get((time, ALL_ORDERS), of_orders) for time, of_orders in sums.items()}


def yearly_sums(values: Mapping[Key, float]) -> dict[int, float]:
    return by_year({place: line_sum(line) for place, line in lines_of(values).items()})


def cell_named(key: Key, measure: Measure) -> Message:
    if measure is Measure.MONTHLY_BIRTHS and isinstance(key.ages, Ages):
        return Message("cell-of-month", month=str(Month(key.time, key.ages.start)))
    ages = word(key.ages) if isinstance(key.ages, Other) else str(key.ages)
    return Message(
        "cell-of-age" if key.order == ALL_ORDERS else "cell-of-order", age=ages, year=key.time, order=key.order
    )
