"""The forecast and the months so far, each weighted by its known error. `nowcast` has the steps in order."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from projection.model.forecast.intervals import normal_width
from projection.model.forecast.learned import Forecast
from projection.model.forecast.parity import nest_orders
from projection.model.forecast.trajectories import error_correlation
from projection.model.inputs import ModelInputs
from projection.model.lexis import Floats, Ints, Surface, ramp, span
from projection.model.nowcast.months import PAST_YEARS, SIZE_OF_A_SHOCK, YearlyBirths, unusable_months, yearly_births
from projection.model.nowcast.women import WomenChange, women_change
from schemas.data.months import OPEN_MONTHS, Month, listed, missing_months
from schemas.errors import ranges
from schemas.notes import Note, note
from schemas.rounding import shown

# Months are used for at most so many years after the base year.
MOST_YEARS = 2
# A year's total is estimated only from at least so many of its months.
_FEWEST_MONTHS = 9
# A forecast that misses by more standard deviations than this was less sure than it claimed.
_MOST_DEVIATIONS, _PASSES = 2.5, 10
# In other countries' past, little was left of a year's surprise after this long.
_YEARS_CARRIED = 25
# Changes in a year's births, and gaps between two counts of them, that only a fault in the data can explain.
_MOST_CHANGE, _MOST_GAP = 0.25, 0.1


@dataclass(frozen=True)
class Nowcast:
    """The data-led surface with the months in it, which is the forecast's own if there are no `years`.

    `narrowing` has the share of the forecast's error that is left in each year after the base year.
    """

    surface: Surface
    narrowing: Floats
    years: tuple[int, ...] = ()
    notes: tuple[Note, ...] = ()
    table: pd.DataFrame | None = None


def nowcast(forecast: Forecast, data: ModelInputs, sampling_error: float, exceptional: Collection[int] = ()) -> Nowcast:
    """Return the forecast, updated by the births that were registered in the months after the base year.

    The months give each year's change in births. Less the change in the women, that is a change in the TFR, which is
    combined with the forecast's by Bayes' rule. The surprise carries into the later years, and fades. That of an
    `exceptional` year stays in its year.
    """
    surface, base_year = forecast.surface, data.births.last_year
    unchanged = Nowcast(surface, np.ones(surface.last_year - base_year))
    months, notes = _usable_months(data, exceptional)
    if not months:
        return replace(unchanged, notes=tuple(notes))

    years, births = span(base_year + 1, max(months).year), yearly_births(months, base_year, exceptional)
    # After an exceptional base year, the births may stay where they are or go back to their ordinary level.
    back = np.log(surface.start(base_year).sum() / data.births.tfr[-1])
    changes = np.expm1(births.after.mean - births.after.mean.clip(min(back, 0), max(back, 0)))
    is_exceptional = np.isin(span(base_year + 1, surface.last_year), list(exceptional))
    is_exceptional[len(years) :] = False
    change = max(changes * ~is_exceptional[: len(years)], key=abs)
    if abs(change) > _MOST_CHANGE:
        return replace(
            unchanged, notes=(*notes, note("months-implausible", percent=shown(change, "+.0%"), year=base_year))
        )
    women = women_change(surface, years, data.women, _whole_years(months, births, data))
    errors = _forecast_errors(forecast, len(unchanged.narrowing), sampling_error)
    expected = np.log(surface.tfr[years - surface.first_year] / data.births.tfr[-1]) + women.logs
    shocks = np.diag(is_exceptional * SIZE_OF_A_SHOCK**2)
    shift, left = _combined(errors + shocks, expected, women, births)
    for _ in range(_PASSES):
        # Forecast errors have heavy tails, so months that leave no doubt of a shock discredit the forecast.
        misfit = (shift[: len(years)] ** 2 / np.diag(errors + shocks)[: len(years)]).max()
        shift, left = _combined(errors * max(misfit / _MOST_DEVIATIONS**2, 1) + shocks, expected, women, births)

    ahead = span(1, len(shift))
    kept = 1 - ramp(ahead, len(years), _YEARS_CARRIED)
    rates = surface.rates[len(data.births.rates) :] * np.exp(shift * kept)[:, None, None]
    shifted = nest_orders(surface.until(base_year).followed_by(rates), base_year)
    notes += _notes(months, data, births, years, women)
    share_left = np.sqrt(left / np.diag(errors))
    narrowing = 1 - kept * (1 - np.where(is_exceptional, share_left, share_left.clip(max=1)))
    return Nowcast(shifted, narrowing, tuple(years.tolist()), tuple(notes), _table(months, births, surface, years))


def _usable_months(data: ModelInputs, exceptional: Collection[int]) -> tuple[dict[Month, float], list[Note]]:
    """Empty unless there are months after the base year, and enough in it to set them against."""
    base_year, last = data.births.last_year, max(data.months, default=None)
    if last is None or last.year <= base_year:
        return {}, [note("no-later-months", year=base_year)] if last else []
    notes = []
    if last.year > base_year + MOST_YEARS:
        # With an earlier base year, months that run on for years are hindsight and no news.
        if data.last_birth_year > base_year:
            return {}, [note("months-are-hindsight", year=base_year)]
        notes.append(note("months-too-late", year=base_year + MOST_YEARS, base_year=base_year))
    months = {month: count for month, count in data.months.items() if month.year <= base_year + MOST_YEARS}
    unusable = unusable_months(months, base_year, exceptional)
    for month, ratio in unusable.items():
        is_unfinished = ratio < 1 and month > max(months).later(-OPEN_MONTHS)
        code = "month-partly-reported" if is_unfinished else "month-outlandish"
        notes.append(note(code, month=month, percent=shown(ratio, ".0%")))
    first = Month(base_year - PAST_YEARS + 1, 1)
    usable = {month: count for month, count in months.items() if month >= first and month not in unusable}
    if (count := sum(month.year == base_year for month in usable)) < _FEWEST_MONTHS:
        return {}, [*notes, note("base-year-lacks-months", year=base_year, count=count, fewest=_FEWEST_MONTHS)]
    if missing := missing_months(months, Month(base_year, 1)):
        notes.append(note("months-missing", months=listed(missing)))
    return (usable if max(usable).year > base_year else {}), notes


def _whole_years(months: Mapping[Month, float], births: YearlyBirths, data: ModelInputs) -> dict[int, float]:
    """The births of the years up to the base year, from the months, or else as they were counted by age."""
    base_year = data.births.last_year
    found = {
        year: total
        for year, total in births.totals.items()
        if year <= base_year and sum(month.year == year for month in months) >= _FEWEST_MONTHS
    }
    counted = {year: total for year, total in data.birth_counts.items() if year > base_year - PAST_YEARS and total}
    return counted if base_year - 1 not in found and base_year in counted else found


def _forecast_errors(forecast: Forecast, years: int, sampling_error: float) -> Floats:
    """The covariance of the errors in the log TFR. Chance in one year's births says nothing of the next year's."""
    _, lower, upper, _ = forecast.bounds(np.arange(1.0, years + 1))
    sizes = (upper - lower) / (2 * normal_width(80))
    lasting = np.outer(sizes, sizes) * error_correlation(years, forecast.persistence)
    # A third of the chance variance is that of the jump-off, which all years share.
    chance = sampling_error**2 * (1 + 2 * np.eye(years)) / 3
    return np.asarray(lasting + chance)


def _combined(errors: Floats, expected: Floats, women: WomenChange, births: YearlyBirths) -> tuple[Floats, Floats]:
    """Each year's expected error, and the variance that is left of it, by Bayes' rule.

    The forecast and the earlier months draw on the same past, so only what the later months add is counted.
    """
    count = len(expected)
    prior = np.linalg.inv(errors[:count, :count] + women.covariance)
    before, after = (np.linalg.inv(one.covariance + 1e-10 * np.eye(count)) for one in (births.before, births.after))
    covariance = np.linalg.inv(prior + after - before)
    surprise = covariance @ (after @ (births.after.mean - expected) - before @ (births.before.mean - expected))
    gains = errors[:, :count] @ prior
    explained = np.einsum("yi,ij,yj->y", gains, np.linalg.inv(prior) - covariance, gains)
    return gains @ surprise, np.diag(errors) - explained


def _notes(
    months: Mapping[Month, float], data: ModelInputs, births: YearlyBirths, years: Ints, women: WomenChange
) -> Iterator[Note]:
    base_year = data.births.last_year
    yield note("provisional", years=ranges(years.tolist()), month=max(months))
    yield note(f"women-{women.source}", year=base_year)
    by_age = data.birth_counts.get(base_year)
    if by_age is None and base_year in data.women:
        by_age = float(data.women[base_year] @ data.births.rates[-1].sum(axis=1))
    if by_age and abs(births.totals[base_year] / by_age - 1) > _MOST_GAP:
        yield note(
            "months-differ",
            year=base_year,
            monthly=shown(births.totals[base_year], ",.0f"),
            yearly=shown(by_age, ",.0f"),
        )


def _table(months: Mapping[Month, float], births: YearlyBirths, forecast: Surface, years: Ints) -> pd.DataFrame:
    rows = []
    for year in years.tolist():
        counted = {month: count for month, count in months.items() if month.year == year}
        pairs = [(count, months[month.later(-12)]) for month, count in counted.items() if month.later(-12) in months]
        now, then = np.sum(pairs, axis=0) if pairs else (np.nan, np.nan)
        rows.append(
            {
                "year": year,
                "months": len(counted),
                "births_so_far": float(sum(counted.values())),
                "change_on_last_year": now / then - 1 if then else np.nan,
                "births_at_this_pace": births.totals[year],
                "forecast_tfr": forecast.tfr[year - forecast.first_year],
            }
        )
    return pd.DataFrame(rows)
