"""Birth orders as 1, 2, ... and one open last order, with every birth counted once."""

from collections import defaultdict
from collections.abc import Mapping

from projection.readers.series.cells import Key
from projection.readers.series.findings import Findings
from projection.readers.tables.labels import Ages, Other
from schemas.errors import ranges
from schemas.measures import ALL_ORDERS, Measure, is_closed, order_number

_Cells = dict[tuple[int, Ages | Other], dict[str, float]]


def settle_orders(
    values: dict[Key, float], measure: Measure, rows: Mapping[Key, int], findings: Findings
) -> dict[Key, float]:
    cells: _Cells = defaultdict(dict)
    for key, value in values.items():
        cells[key.time, key.ages][key.order] = value
    named = {key.order for key in values} - set(Other)
    if not named:
        return {key: value for key, value in values.items() if key.order == ALL_ORDERS}
    if not measure.has_orders:
        first = next(key for key in values if key.order in named)
        findings.fault(
            rows[first], f"{measure.value} has no birth order", "Remove that column, or add --role NAME=ignore"
        )
        return values
    orders = _partition(named)
    if surplus := named - set(orders):
        findings.remark(f"Dropped the orders {', '.join(sorted(surplus))}, which the others cover.")
    if is_closed(orders[-1]) and all(ALL_ORDERS in by_order for by_order in cells.values()):
        orders = _opened(cells, orders, measure, findings)
    else:
        _check_totals(cells, orders, measure, rows, findings)
    if only_total := {time for time, _ in cells} - {
        time for (time, _), by_order in cells.items() if by_order.keys() & set(orders)
    }:
        findings.remark(f"Dropped {ranges(only_total)}, which have totals but no orders.")
    _spread_unknown(cells, orders, findings)
    return {
        Key(*place, order): by_order[order]
        for place, by_order in cells.items()
        for order in orders
        if order in by_order
    }


def _partition(named: set[str]) -> list[str]:
    """The finest orders that do not overlap, as where a table has 4, 4+ and 5+."""
    opens = sorted((order for order in named if not is_closed(order)), key=order_number, reverse=True)
    for last in opens:
        closed = list(map(str, range(1, order_number(last))))
        if named >= set(closed):
            return [*closed, last]
    return sorted(named, key=order_number)


def _rounding(measure: Measure, total: float, parts: int) -> float:
    return (0.51 * parts if measure.is_count else 0.0003) + 0.01 * total


def _opened(cells: _Cells, orders: list[str], measure: Measure, findings: Findings) -> list[str]:
    """Where no order is open, the last takes whatever the total leaves."""
    *closed, last = orders
    for by_order in cells.values():
        if last in by_order:
            rest = by_order[ALL_ORDERS] - sum(by_order.get(order, 0) for order in (*closed, Other.UNKNOWN))
            by_order[f"{last}+"] = max(round(rest, 12), by_order[last])
    findings.remark(f"No order is open, so order {last}+ is the total less the orders before it.")
    return [*closed, f"{last}+"]


def _check_totals(
    cells: _Cells, orders: list[str], measure: Measure, rows: Mapping[Key, int], findings: Findings
) -> None:
    for place, by_order in cells.items():
        if ALL_ORDERS in by_order and by_order.keys() >= set(orders):
            findings.remark("Used the orders, and checked the totals against them.")
            total, parts = by_order[ALL_ORDERS], sum(by_order.get(order, 0) for order in (*orders, Other.UNKNOWN))
            if abs(total - parts) > _rounding(measure, total, len(orders)):
                fault = f"at age {place[1]} in {place[0]} the orders sum to {parts:g}, but the total is {total:g}"
                findings.fault(
                    rows[Key(*place, ALL_ORDERS)], fault, "Make them agree, or add the rest as order unknown"
                )


def _spread_unknown(cells: _Cells, orders: list[str], findings: Findings) -> None:
    """Pro rata within each year and age, or within the year where that age has no known order."""
    by_year: dict[int, dict[str, float]] = defaultdict(lambda: dict.fromkeys(orders, 0.0))
    for (time, _), by_order in cells.items():
        for order in by_order.keys() & set(orders):
            by_year[time][order] += by_order[order]
    for (time, _), by_order in cells.items():
        if unknown := by_order.get(Other.UNKNOWN):
            findings.remark("Spread the births of unknown order pro rata.")
            known = {order: by_order[order] for order in orders if order in by_order}
            shares = known if any(known.values()) else by_year[time]
            for order in known:
                by_order[order] += unknown * shares[order] / (sum(shares.values()) or 1)
