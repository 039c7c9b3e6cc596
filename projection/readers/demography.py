"""The stated rules for totals beside orders, and for ages outside 15-49."""

from collections import defaultdict
from collections.abc import Callable

from schemas.errors import Problem, ranges
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE, Axis, Measure
from schemas.observations import Cell, Series

# Shares after 50 still tell how many never married. Later ones are bent by who survives.
_LAST_SHARE_AGE = 54


def without_totals(series: Series, place: Callable[[Cell], str], remarks: list[str], problems: list[Problem]) -> Series:
    """Drop the total over orders where the orders are given, once the two agree."""
    orders = set(series.orders) - {ALL_ORDERS}
    if orders and not series.measure.has_orders:
        cell = next(cell for cell in series.values if cell.order != ALL_ORDERS)
        problems.append(Problem(place(cell), f"{series.measure.value} has no birth order", "Remove the order column"))
    if not orders or ALL_ORDERS not in series.orders:
        return series
    by_order = {cell: value for cell, value in series.values.items() if cell.order != ALL_ORDERS}
    sums: dict[Cell, float] = defaultdict(float)
    for cell, value in by_order.items():
        sums[cell._replace(order=ALL_ORDERS)] += value
    rounding = 0.51 * len(orders) if series.measure.is_count else 0.0003
    problems += [
        Problem(
            place(cell),
            f"the orders sum to {total:g}, but the total is {series.values[cell]:g}",
            "Make them agree",
        )
        for cell, total in sums.items()
        if cell in series.values and abs(total - series.values[cell]) > rounding + 0.01 * total
    ]
    remarks.append("Used the orders, and checked the totals against them.")
    if only_total := {cell.time for cell in series.values} - {cell.time for cell in by_order}:
        remarks.append(f"Dropped {series.axis.value} {ranges(only_total)}, which has totals but no orders.")
    return Series(series.measure, series.axis, by_order)


def within_ages(series: Series, remarks: list[str]) -> Series:
    """Events under 15 are added to age 15 of the same years, and those over 49 to age 49. Stocks are cut."""
    last = _LAST_SHARE_AGE if series.measure is Measure.EVER_MARRIED else LAST_AGE
    kept = {cell: value for cell, value in series.values.items() if FIRST_AGE <= cell.age <= last}
    outside = {cell: value for cell, value in series.values.items() if cell not in kept}
    if not outside:
        return series
    ages = ranges(cell.age for cell in outside)
    if not series.measure.is_event:
        remarks.append(f"Dropped ages {ages}.")
        return Series(series.measure, series.axis, kept)
    for cell, value in outside.items():
        age = min(max(cell.age, FIRST_AGE), LAST_AGE)
        edge = Cell(cell.time + (cell.age - age) * (series.axis is Axis.COHORT), age, cell.order)
        if edge in kept:
            kept[edge] = round(kept[edge] + value, 12)
    share = sum(outside.values()) / (sum(series.values.values()) or 1)
    remarks.append(f"Added ages {ages} to ages {FIRST_AGE} and {LAST_AGE} ({share:.3%} of the total).")
    return Series(series.measure, series.axis, kept)
