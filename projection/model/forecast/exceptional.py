"""Years that the office calls exceptional, which the forecast neither learns from nor starts from."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from projection.model.forecast.learned import Forecast
from projection.model.forecast.parity import nest_orders
from projection.model.inputs import FEWEST_YEARS
from projection.model.lexis import Surface
from projection.model.timeline import Timeline
from schemas.assumptions import Assumptions
from schemas.errors import InputError, ranges
from schemas.notes import Note, note
from schemas.rounding import shown

# A base year is pointed out if it is this far from what the years before led one to expect, in the log of the TFR. One
# year in fifteen is, in the Human Fertility Database. In a small area it must also be so many standard errors away.
_SURPRISE, _STANDARD_ERRORS = 0.06, 2.5


def ordinary_years(observed: Surface, assumptions: Assumptions) -> Surface:
    """Return the rates to learn from. They run from the first ordinary year to the last.

    An exceptional year among those has rates on a straight line between the ordinary years around it.
    """
    years = observed.years[~np.isin(observed.years, assumptions.exceptional_years)]
    if len(years) < FEWEST_YEARS:
        raise InputError([assumptions.problem("exceptional_years", "too-few-ordinary-years", fewest=FEWEST_YEARS)])
    rates, position = observed.rates[years - observed.first_year], np.arange(years[0], years[-1] + 1)
    before, after = np.searchsorted(years, position, "right") - 1, np.searchsorted(years, position)
    share = (position - years[before]) / np.maximum(years[after] - years[before], 1)
    return Surface(
        int(years[0]), observed.orders, rates[before] + share[:, None, None] * (rates[after] - rates[before])
    )


def after_observed(forecast: Forecast, observed: Surface, last_ordinary_year: int) -> Forecast:
    """Return a forecast that was made from the ordinary years, behind the rates that were really observed.

    If the base year is exceptional, what was forecast for it is its ordinary level. The errors then count their years
    from the last ordinary one.
    """
    base_year, surface = observed.last_year, forecast.surface
    ordinary, *future = surface.rates[base_year - surface.first_year :]
    skipped = base_year - last_ordinary_year
    joined = replace(observed, ordinary_start=ordinary if skipped else None).followed_by(np.array(future))
    return replace(
        forecast, surface=nest_orders(joined, base_year), bounds=lambda years: forecast.bounds(years + skipped)
    )


def exceptional_notes(data_led: Surface, timeline: Timeline) -> Iterator[Note]:
    """Say which years were set aside, and where the projection starts instead. Warn of those that had no effect."""
    used = [year for year in timeline.exceptional if data_led.first_year <= year <= timeline.last_known_year]
    if used:
        yield note("exceptional-years", years=ranges(used))
    if data_led.ordinary_start is not None:
        observed, ordinary = data_led.until(timeline.base_year).tfr[-1], data_led.ordinary_start.sum()
        yield note(
            "ordinary-start", year=timeline.base_year, observed=shown(observed, ".2f"), ordinary=shown(ordinary, ".2f")
        )
    if unused := set(timeline.exceptional) - set(used):
        yield note("exceptional-unobserved", years=ranges(unused))


def surprise_notes(observed: Surface, expected: float | None, sampling_error: float) -> Iterator[Note]:
    """Point out a base year whose TFR is far from the one that was `expected` a year earlier. Nothing is decided."""
    tfr = float(observed.tfr[-1])
    if expected and abs(np.log(tfr / expected)) > max(_SURPRISE, _STANDARD_ERRORS * sampling_error):
        figures = {
            "tfr": shown(tfr, ".2f"),
            "expected": shown(expected, ".2f"),
            "percent": shown(tfr / expected - 1, "+.0%"),
        }
        yield note("base-year-surprises", year=observed.last_year, **figures)


def explains(exceptional: Collection[int], found: Note) -> bool:
    """Tell whether a note warns of a jump into an exceptional year or out of one, which is then no news."""
    return found.code == "tfr-jumps" and any(int(found.values["year"]) - lag in exceptional for lag in (0, 1))
