"""Checks on a series as a whole: that no cell is missing, and that its scale is that of women."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from schemas.data.observations import Cell, Series
from schemas.errors import Problem, ranges
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE, Axis, Measure, is_closed, order_number
from schemas.messages import Message, word

_AGES = frozenset(range(FIRST_AGE, LAST_AGE + 1))
# The sum over ages, per woman. The highest TFR on record is about 11; no area's is near 0.05.
_LEAST_TOTAL = 0.05
_MOST_TOTAL = {Measure.BIRTH_RATE: 12.0, Measure.FIRST_MARRIAGE_RATE: 3.0}
_PEAK_AGES = {"birth": range(25, 30), "first marriage": range(20, 30)}
_USUAL_AGES = range(22, 36)
# With fewer events than this, chance can leave any ages empty.
_FEWEST_EVENTS = 30
_STEEP_FALL = 0.35


def gaps(series: Series, place: str) -> list[Problem]:
    """Missing years, ages and orders. Stocks may skip years, and shares ever married and monthly births more."""
    problems = list(_order_faults(series, place))
    if series.measure in (Measure.EVER_MARRIED, Measure.MONTHLY_BIRTHS) or problems:
        return problems
    times = series.times
    if series.measure.is_event and (absent := set(range(times[0], times[-1])) - set(times)):
        problems.append(Problem.of(place, "years-missing", axis=word(series.axis), times=ranges(absent)))
    return problems + list(_missing_ages(series, place))


def implausible_totals(series: Series) -> Message | None:
    """Why the series cannot be per woman, if it cannot."""
    if not series.values:
        return None
    if series.measure.is_count:
        return Message("counts-below-one") if 0 < max(series.values.values()) < 1 else None
    if series.measure is Measure.EVER_MARRIED:
        largest = max(series.values.values())
        adults = any(cell.age >= 30 for cell in series.values)
        return Message("largest-share", share=largest) if largest > 1 or (adults and largest < _LEAST_TOTAL) else None
    totals: dict[int, float] = defaultdict(float)
    for cell, value in series.values.items():
        totals[cell.time] += value
    if high := [time for time, total in totals.items() if total > _MOST_TOTAL[series.measure]]:
        return Message("rates-too-high", axis=word(series.axis), times=ranges(high), total=max(totals.values()))
    whole = len({cell.age for cell in series.values}) == len(_AGES)
    if whole and max(totals.values()) < _LEAST_TOTAL:
        return Message("rates-all-too-low", axis=word(series.axis), total=max(totals.values()))
    low = [time for time, total in totals.items() if total < _LEAST_TOTAL / 2]
    if low and whole and series.axis is Axis.YEAR:
        return Message("rates-too-low", years=ranges(low), total=max(totals[time] for time in low))
    return None


def impossible_pattern(series: Series, place: str) -> Iterator[Problem]:
    """Why no population could have this pattern by age, and what to look for."""
    by_time: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for cell, value in sorted(series.values.items()):
        by_time[cell.time][cell.age] += value
    if series.measure is Measure.EVER_MARRIED:
        if min(series.values.values()) > 0.999 and len(series.values) > 1:
            yield Problem.of(place, "all-shares-one")
        if falling := [time for time, shares in by_time.items() if _largest_fall(shares) > _STEEP_FALL]:
            yield Problem.of(place, "shares-fall-steeply", times=ranges(falling))
    elif series.measure.event in _PEAK_AGES:
        peak, least = _PEAK_AGES[series.measure.event], _FEWEST_EVENTS if series.measure.is_count else 0
        if empty := [
            time
            for time, values in by_time.items()
            if values.keys() >= set(peak) and sum(values.values()) > least and not any(values[age] for age in peak)
        ]:
            code = "no-births-at-peak" if series.measure.has_orders else "no-marriages-at-peak"
            yield Problem.of(place, code, ages=ranges(peak), times=ranges(empty))


def _largest_fall(shares: dict[int, float]) -> float:
    values = list(shares.values())
    return max(highest - share for highest, share in zip(accumulate(values, max), values, strict=True))


def unlikely_zeros(series: Series, absent: list[Cell]) -> list[Cell]:
    """Of the absent cells, those of first or all events at the usual ages, unless the population is tiny."""
    if series.measure.is_count and max(series.values.values()) < _FEWEST_EVENTS:
        return []
    has_zeros = any(
        not value and cell.age in _USUAL_AGES and order_number(cell.order) == 1 for cell, value in series.values.items()
    )
    return [] if has_zeros else [cell for cell in absent if cell.age in _USUAL_AGES and order_number(cell.order) == 1]


def _order_faults(series: Series, place: str) -> Iterator[Problem]:
    orders = series.orders
    *closed, last = orders
    expected = [str(number) for number in range(1, order_number(last))]
    if orders != (ALL_ORDERS,) and (closed != expected or is_closed(last) or not closed):
        yield Problem.of(place, "bad-orders", orders=orders)


def absent_cells(series: Series) -> list[Cell]:
    """In the years or cohorts that it has. A cohort needs only the ages that fall within the years observed."""
    years = [cell.time + cell.age for cell in series.values]
    first, last, orders = min(years), max(years), series.orders
    cells = (Cell(time, age, order) for time in series.times for age in sorted(_AGES) for order in orders)
    return [
        c for c in cells if c not in series.values and (series.axis is Axis.YEAR or first <= c.time + c.age <= last)
    ]


def _missing_ages(series: Series, place: str) -> Iterator[Problem]:
    ages: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for cell in absent_cells(series):
        ages[cell.time][cell.order].append(cell.age)
    # Years with the same gap make one problem, so a missing age does not fill the screen.
    times_by_gap: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
    count = len(series.orders)
    for time, by_order in ages.items():
        orders_by_gap: dict[str, list[str]] = defaultdict(list)
        for order, missing in by_order.items():
            orders_by_gap[ranges(missing)].append(order)
        for gap, lacking in orders_by_gap.items():
            times_by_gap[gap, () if len(lacking) == count else tuple(lacking)].append(time)
    fix = Message("fix-ages-or-zeros" if series.measure.is_event else "fix-ages")
    for (gap, orders), times in times_by_gap.items():
        when = Message(
            "times-and-orders" if orders else "times", axis=word(series.axis), times=ranges(times), orders=orders
        )
        yield Problem.of(place, "ages-missing", ages=gap, when=when, fix=fix)
