"""Birth orders as 1, 2, ... and one open last order, with every birth counted once."""

from collections import defaultdict

from projection.readers.roles.keys import Key, cell_named, partition
from projection.readers.series.findings import Findings
from projection.readers.slices.figures import PERTURBED
from projection.readers.tables.labels import Ages, Other
from projection.readers.tables.runs import within_reach
from schemas.errors import ranges
from schemas.measures import ALL_ORDERS, Measure, is_closed
from schemas.messages import word

_Cells = dict[tuple[int, Ages | str], dict[str, float]]


def settle_orders(values: dict[Key, float], measure: Measure, findings: Findings) -> dict[Key, float]:
    cells: _Cells = defaultdict(dict)
    for key, value in values.items():
        cells[key.time, key.ages][key.order] = value
    named = {key.order for key in values} - set(Other)
    if not named:
        return {key: value for key, value in values.items() if key.order == ALL_ORDERS}
    if not measure.has_orders:
        findings.fault(next(key for key in values if key.order in named), "has-no-orders", measure=word(measure))
        return values
    orders = partition(named)
    if surplus := named - set(orders):
        findings.remark("orders-covered", orders=sorted(surplus))
    if is_closed(orders[-1]) and all(ALL_ORDERS in by_order for by_order in cells.values()):
        orders = _opened(cells, orders, findings)
    else:
        _check_totals(cells, orders, measure, findings)
    with_orders = {time for (time, _), by_order in cells.items() if by_order.keys() & set(orders)}
    if only_totals := {time for time, _ in cells} - with_orders:
        findings.remark("totals-without-orders", years=ranges(only_totals))
    _spread_unknown(cells, orders, findings)
    return {Key(*place, order): found[order] for place, found in cells.items() for order in orders if order in found}


def _opened(cells: _Cells, orders: list[str], findings: Findings) -> list[str]:
    """Where no order is open, the last takes whatever the total leaves."""
    *closed, last = orders
    for by_order in cells.values():
        if last in by_order:
            rest = by_order[ALL_ORDERS] - sum(by_order.get(order, 0) for order in (*closed, Other.UNKNOWN))
            by_order[f"{last}+"] = max(round(rest, 12), by_order[last])
    findings.remark("order-opened", order=last)
    return [*closed, f"{last}+"]


def _check_totals(cells: _Cells, orders: list[str], measure: Measure, findings: Findings) -> None:
    rounding = PERTURBED * len(orders) ** 0.5 if measure.is_count else 0.0003
    for (time, ages), by_order in cells.items():
        if ALL_ORDERS in by_order and by_order.keys() >= set(orders):
            findings.remark("orders-checked")
            total, parts = by_order[ALL_ORDERS], sum(by_order.get(order, 0) for order in (*orders, Other.UNKNOWN))
            if abs(total - parts) > rounding + 0.01 * total:
                key = Key(time, ages, ALL_ORDERS)
                findings.fault(key, "orders-unlike-total", cell=cell_named(key, measure), parts=parts, total=total)


def _spread_unknown(cells: _Cells, orders: list[str], findings: Findings) -> None:
    """Pro rata within each year and age, or within the year where that age has no known order."""
    by_year: dict[int, dict[str, float]] = defaultdict(lambda: dict.fromkeys(orders, 0.0))
    for (time, _), by_order in cells.items():
        for order in by_order.keys() & set(orders):
            by_year[time][order] += by_order[order]
    for (time, ages), by_order in cells.items():
        if unknown := by_order.get(Other.UNKNOWN):
            findings.remark("unknown-order-spread")
            known = {order: by_order[order] for order in orders if order in by_order}
            shares = known if any(known.values()) else by_year[time]
            # At 15 to 49 an absent order must stay absent, to be reported. Other ages need not have every order.
            is_optional = ages is Other.UNKNOWN or (isinstance(ages, Ages) and not within_reach(ages))
            for order in shares if is_optional else known:
                by_order[order] = by_order.get(order, 0) + unknown * shares[order] / (sum(shares.values()) or 1)
