"""Stored series as the arrays that the model works on, cut at the base year."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from projection.model.fitting.likelihood import CohortRates, CohortShares, Likelihood
from projection.model.lexis import AGES, Floats, Ints, Surface, span
from schemas.data.months import Month, by_month
from schemas.data.observations import Cell, Series
from schemas.data.plausibility import implausible_totals
from schemas.data.surprises import jumps
from schemas.errors import ranges, refusal
from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE, Axis, Measure
from schemas.messages import Message
from schemas.notes import Note, note
from schemas.rounding import shown

# Fewer years than this show no trend, and too little of any cohort.
FEWEST_YEARS = 5
# A last year with under this share of the year before's marriages was seen only in part. It would have about half.
# It is judged only where so many cohorts reach it, since a few could differ by chance.
_PART_YEAR_SHARE, _FEWEST_COHORTS = 0.7, 10


@dataclass(frozen=True, eq=False)
class Part:
    """A region or group, with its figures by age for each year that has all ages. Arrays keep thousands of them small.

    `births` are of all orders together, and are rates unless they `are_counted`. `by_order` has them shaped
    (age, order) as well, where there are several `orders`.
    """

    name: str
    births: dict[int, Floats]
    are_counted: bool
    women: dict[int, Floats]
    girls: dict[int, Floats] = field(default_factory=dict)
    orders: tuple[str, ...] = (ALL_ORDERS,)
    by_order: dict[int, Floats] = field(default_factory=dict)
    marriages: Series | None = None

    @classmethod
    def of(cls, name: str, births: Series | None, women: Series | None, marriages: Series | None = None) -> "Part":
        """Make a part from its stored series, keeping the years that have all ages."""
        part = cls(name, {}, False, _women_by_year(women), _girls_by_year(women), marriages=marriages)
        if births is None:
            return part
        years, grid = _by_year(births)
        part = replace(part, births=_whole_years(years, grid), are_counted=births.measure.is_count)
        if grid.shape[2] == 1:
            return part
        return replace(part, orders=births.orders, by_order={year: grid[year - years[0]] for year in part.births})

    def as_inputs(self) -> "Inputs":
        """Return the part's figures as series, so that it can be projected as a population of its own."""

        def series(measure: Measure, by_year: dict[int, Floats], orders: tuple[str, ...]) -> Series:
            cells = {
                Cell(year, age, order): value
                for year, rows in by_year.items()
                for age, row in zip(AGES.tolist(), rows.reshape(len(AGES), -1).tolist(), strict=True)
                for order, value in zip(orders, row, strict=True)
            }
            return Series(measure, Axis.YEAR, cells)

        measure = Measure.BIRTHS if self.are_counted else Measure.BIRTH_RATE
        women = series(Measure.WOMEN, self.women, (ALL_ORDERS,))
        return Inputs(series(measure, self.by_order or self.births, self.orders), self.marriages, women)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Part) and self._content() == other._content()

    def _content(self) -> tuple[object, ...]:
        by_year = (self.births, self.women, self.girls, self.by_order)
        tables = ({year: row.tobytes() for year, row in table.items()} for table in by_year)
        return self.name, self.are_counted, self.marriages, *tables


@dataclass(frozen=True)
class Inputs:
    """A population's stored series.

    `births` are rates, or counts together with `women`. `birth_counts`, `months` and `parts` enter no fit.
    """

    births: Series
    marriages: Series | None = None
    women: Series | None = None
    birth_counts: Series | None = None
    months: Series | None = None
    parts: tuple[Part, ...] = ()


@dataclass(frozen=True)
class ModelInputs:
    """A population's data as arrays, with notes on what was done to them.

    `births` are the rates up to the base year. `women` (15 to 49) and `girls` (0 to 14) are by year and age, and
    `birth_counts` by year. `last_birth_year` is where the data end. It is after the base year if an earlier one was
    asked for.
    """

    births: Surface
    marriages: Likelihood | None
    women: dict[int, Floats]
    girls: dict[int, Floats]
    birth_counts: dict[int, float]
    months: dict[Month, float]
    parts: tuple[Part, ...]
    last_birth_year: int
    notes: list[Note]


def model_inputs(inputs: Inputs, base_year: int | None) -> ModelInputs:
    """Turn the stored series into arrays that end in the base year, which by default is the last year with births.

    Only the women and the months may come from later years. They enter no fit.
    """
    notes: list[Note] = []
    births = inputs.births if base_year is None else inputs.births.until(base_year)
    births = as_rates(_in_shared_years(births, inputs.women, base_year, notes), inputs.women, notes)
    notes += [
        note(
            "tfr-jumps",
            year=jump.year,
            before=shown(jump.before, ".3f"),
            after=shown(jump.after, ".3f"),
            percent=jump.percent,
        )
        for jump in jumps(births)
    ]
    surface = period_surface(births, base_year)
    if births.axis is Axis.COHORT:
        notes.append(note("period-from-cohorts"))
    marriages = inputs.marriages and inputs.marriages.until(surface.last_year)
    if marriages and marriages.measure.is_count:
        marriages = _where_women_are_known(marriages, inputs.women, notes)
    notes += [
        note("graduated", measure=series.measure.value, times=ranges(series.graduated))
        for series in (inputs.births.until(surface.last_year), marriages, inputs.women)
        if series and series.graduated
    ]
    likelihood = None
    if marriages and any(marriages.values.values()):
        likelihood = marriage_likelihood(without_part_year(as_rates(marriages, inputs.women, notes), notes))
    counts = inputs.births if inputs.births.measure.is_count else inputs.birth_counts
    last_birth_year = surface.last_year
    if base_year is not None:
        last_birth_year = max(base_year, *_whole_years(*_by_year(inputs.births)))
    return ModelInputs(
        surface,
        likelihood,
        _women_by_year(inputs.women),
        _girls_by_year(inputs.women),
        _by_year_in_all(counts, surface.last_year),
        by_month(inputs.months) if inputs.months else {},
        inputs.parts,
        last_birth_year,
        notes,
    )


def _in_shared_years(births: Series, women: Series | None, base_year: int | None, notes: list[Note]) -> Series:
    """Counted births in the last unbroken years that have women too. A base year that was asked for must be one."""
    if not births.measure.is_count or women is None or women.axis is not births.axis or not births.values:
        return births
    shared = set(births.times) & set(women.times)
    if not shared or (base_year is not None and births.axis is Axis.YEAR and base_year not in shared):
        return births
    first = max(time for time in shared if time - 1 not in shared)
    kept = range(first, max(shared) + 1)
    if len(kept) < FEWEST_YEARS or len(kept) == len(births.times):
        return births
    notes.append(note("years-without-women", times=ranges(time for time in births.times if time not in kept)))
    return replace(births, values={cell: count for cell, count in births.values.items() if cell.time in kept})


def _by_year_in_all(counts: Series | None, base_year: int) -> dict[int, float]:
    if counts is None or counts.axis is not Axis.YEAR:
        return {}
    years, grid = _grid(counts)
    return {int(year): total for year, total in zip(years, grid.sum(axis=(1, 2)), strict=True) if year <= base_year}


def _where_women_are_known(counts: Series, women: Series | None, notes: list[Note]) -> Series:
    """A run can do without marriages, and an import cannot be undone, so lacking women must not stop it."""
    known = women.values if women and women.axis is counts.axis else {}
    if lacking := {cell.time for cell in counts.values if cell not in known}:
        notes.append(note("no-women", times=ranges(lacking)))
    return replace(counts, values={cell: count for cell, count in counts.values.items() if cell.time not in lacking})


def as_rates(series: Series, women: Series | None, notes: list[Note]) -> Series:
    """Return counts divided by the women of the same cells, and add a note. Any other series is returned as it is."""
    if not series.measure.is_count:
        return series
    exposure = women.values if women and women.axis is series.axis else {}
    missing = [cell for cell in series.values if not exposure.get(Cell(cell.time, cell.age, ALL_ORDERS))]
    # No women and no events is an empty cell of a small area, not a gap.
    missing = [cell for cell in missing if series.values[cell] or cell._replace(order=ALL_ORDERS) not in exposure]
    if missing:
        raise refusal(
            series.measure.value,
            "years-lack-women" if series.axis is Axis.YEAR else "cohorts-lack-women",
            times=ranges(cell.time for cell in missing),
            ages=ranges(cell.age for cell in missing),
        )
    rates = {
        cell: count / (exposure[Cell(cell.time, cell.age, ALL_ORDERS)] or 1) for cell, count in series.values.items()
    }
    notes.append(note("rates-from-counts", measure=series.measure.value))
    measure = Measure.BIRTH_RATE if series.measure.has_orders else Measure.FIRST_MARRIAGE_RATE
    result = Series(measure, series.axis, rates)
    if fault := implausible_totals(result):
        place = Message("at-counts-over-women", measure=series.measure.value)
        raise refusal(place, "counts-over-women-implausible", fault=fault)
    return result


def period_surface(rates: Series, base_year: int | None = None) -> Surface:
    """Return the rates of the years that have all ages, up to the base year. Too few years, or a gap, are refused."""
    years, grid = _by_year(rates) if rates.values else (span(0, -1), np.empty((0, len(AGES), 1)))
    whole = years[np.isfinite(grid).all(axis=(1, 2))]
    if base_year is not None and base_year not in whole:
        if len(whole):
            raise refusal(Message("at-model-base-year"), "base-year-beyond-births", year=base_year, last=int(whole[-1]))
        raise refusal(Message("at-model-base-year"), "base-year-not-covered", year=base_year)
    if not len(whole):
        raise refusal(Message("at-model-births"), "no-whole-birth-year", fewest=FEWEST_YEARS)
    if len(whole) < FEWEST_YEARS or len(whole) != whole[-1] - whole[0] + 1:
        raise refusal(
            Message("at-model-births"), "too-few-birth-years", years=ranges(whole.tolist()), fewest=FEWEST_YEARS
        )
    surface = Surface(int(whole[0]), rates.orders, grid[np.isin(years, whole)])
    if not surface.rates[-1].any():
        raise refusal(Message("at-model-births"), "base-year-without-births", year=surface.last_year)
    return surface


def without_part_year(series: Series, notes: list[Note]) -> Series:
    """Return shares ever married without their last year, and add a note, if that year was seen only in part.

    By cohort and exact age, a table made at a year's end has seen only part of each cohort's last year of age.

    That shows as a last year with about half the marriages of the year before.
    """
    if series.measure is not Measure.EVER_MARRIED or series.axis is not Axis.COHORT:
        return series
    gains: dict[int, float] = defaultdict(float)
    for cell, share in series.values.items():
        gains[series.last_year(cell)] += share - series.values.get(cell._replace(age=cell.age - 1), share)
    last = max(gains)
    cohorts = {cell.time for cell in series.values if series.last_year(cell) == last}
    if len(cohorts) < _FEWEST_COHORTS or gains[last] >= _PART_YEAR_SHARE * gains[last - 1]:
        return series
    notes.append(note("part-year", year=last))
    return series.until(last - 1)


def marriage_likelihood(series: Series) -> Likelihood:
    """Arrange first-marriage rates or shares ever married by cohort and age, ready to be fitted."""
    times, grid = _grid(series)
    if series.measure is Measure.EVER_MARRIED:
        return _shares(series)
    if series.axis is Axis.YEAR:
        return CohortRates.from_period(Surface(int(times[0]), series.orders, grid), 0)
    return CohortRates(times, np.nan_to_num(grid[..., 0]), np.isfinite(grid[..., 0]) * 1.0)


def _shares(series: Series) -> CohortShares:
    """A census's women of completed age a count as the cohort year − a, at exact age a + ½."""
    time, age = np.array([cell[:2] for cell in series.values]).T
    by_census = series.axis is Axis.YEAR
    cohort, ages = time - age * by_census, np.unique(age)
    cohorts = span(cohort.min(), cohort.max())
    shares, weights = np.zeros((2, len(cohorts), len(ages)))
    cells = (cohort - cohorts[0], np.searchsorted(ages, age))
    shares[cells], weights[cells] = list(series.values.values()), 1.0
    return CohortShares(cohorts, shares, weights, ages + 0.5 * by_census)


def _grid(series: Series) -> tuple[Ints, Floats]:
    """Values shaped (time, age, order), NaN where there are none."""
    times, ages, labels = zip(*series.values, strict=True)
    orders = {order: index for index, order in enumerate(series.orders if len(set(labels)) > 1 else labels[:1])}
    time, age, order = np.array(times), np.array(ages), np.array([orders[label] for label in labels])
    grid, kept = np.full((np.ptp(time) + 1, len(AGES), len(orders)), np.nan), (age >= FIRST_AGE) & (age <= LAST_AGE)
    grid[(time - time.min())[kept], age[kept] - FIRST_AGE, order[kept]] = np.array([*series.values.values()])[kept]
    return span(time.min(), time.max()), grid


def _by_year(series: Series) -> tuple[Ints, Floats]:
    """Values shaped (year, age, order). From a series by cohort, each cell is the mean of its two cohorts'."""
    times, grid = _grid(series)
    if series.axis is Axis.YEAR:
        return times, grid
    years = span(times[0] + FIRST_AGE, times[-1] + LAST_AGE + 1)
    padded = np.concatenate([grid, np.full_like(grid[:1], np.nan)])

    def cohort(lag: int) -> Floats:
        rows = years[:, None] - AGES - lag - times[0]
        return np.asarray(padded[np.where((rows >= 0) & (rows < len(grid)), rows, -1), AGES - FIRST_AGE])

    # The first and the last year lack one of their two cohorts, so they extend the line of the nearest two.
    younger, older = cohort(0), cohort(1)
    edge = np.where(np.isnan(younger), 1.5 * older - 0.5 * cohort(2), 1.5 * younger - 0.5 * cohort(-1))
    return years, np.where(np.isnan(younger + older), edge.clip(0), (younger + older) / 2)


def rates_by_year(series: Series) -> dict[int, Floats]:
    """Return the rates by age of all orders together, for each year that has all ages."""
    return _whole_years(*_by_year(series))


def _women_by_year(women: Series | None) -> dict[int, Floats]:
    if women is None or women.axis is not Axis.YEAR:
        return {}
    return _whole_years(*_grid(women))


def _girls_by_year(women: Series | None) -> dict[int, Floats]:
    """Ages 0 to 14, with NaN for those that are not stored."""
    found: dict[int, Floats] = defaultdict(lambda: np.full(FIRST_AGE, np.nan))
    for cell, number in women.girls.items() if women and women.axis is Axis.YEAR else ():
        found[cell.time][cell.age] = number
    return dict(found)


def _whole_years(years: Ints, grid: Floats) -> dict[int, Floats]:
    totals = grid.sum(axis=2)
    whole = np.isfinite(totals).all(axis=1)
    return dict(zip(years[whole].tolist(), totals[whole], strict=True))
