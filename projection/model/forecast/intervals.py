"""Prediction intervals around the data-led surface, as wide as its backtest errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from projection.model.forecast.learned import Forecast
from projection.model.forecast.spread import FEWEST_ERRORS, GROWTH_BEYOND_REACH, REACH
from projection.model.lexis import AGES, END_AGE, Floats, Ints, quotient, span
from projection.model.timeline import Timeline
from schemas.measures import FIRST_AGE
from schemas.results import BOUNDS

# The intervals' probabilities, in per cent.
LEVELS = (80, 95)
# The ages in the base year at which a `Calibration` has the cohorts' widths.
COHORT_AGES = (15, 20, 25, 30, 35, 40, 44)
# A curve with three parameters is fitted to the widths, which takes at least so many years ahead.
_FEWEST_YEARS = 5
# Girls who are not yet 15 have their births around this age, so they take the TFR's error of the year they reach it.
_TYPICAL_AGE_AT_BIRTH = 30
# A cohort's widths are scaled by those of the TFR in so many coming years.
_YEARS_COMPARED = 10


@dataclass(frozen=True)
class Width:
    """A quantile of the TFR's absolute log error h years ahead: first · h^(power + bend · ln h).

    That holds up to the `reach` of the backtest. Errors there have almost stopped growing, but the few
    long forecasts cannot show that they do stop, so the width goes on with the fourth root of h.
    """

    first: float
    power: float
    bend: float
    reach: int

    @classmethod
    def of(cls, errors: Floats, level: int) -> Self | None:
        """Fit the width at `level` per cent to log errors shaped (forecast, years ahead); None if under five years."""
        reach = int((np.isfinite(errors[:, :REACH]).sum(axis=0) >= FEWEST_ERRORS).sum())
        if reach < _FEWEST_YEARS:
            return None
        bend, power, first = np.polyfit(np.log(span(1, reach)), _log_quantiles(errors[:, :reach], level), 2)
        return cls(float(np.exp(first)), float(power), float(bend), reach)

    def at(self, years: Floats) -> Floats:
        """Return the interval's half-width, in the log of the TFR, so many `years` ahead."""
        # Where the fitted curve would turn down, it has come to its reach. The cap only prevents an overflow.
        peak = np.exp(min(self.power / (-2 * self.bend), 9)) if self.bend < 0 else np.inf
        within = np.clip(years, 1, max(min(self.reach, peak), 1))
        x = np.log(within)
        fitted = self.first * np.exp(x * (self.power + self.bend * x))
        return np.asarray(fitted * np.maximum(years / within, 1) ** GROWTH_BEYOND_REACH)


def normal_width(level: int) -> float:
    """Return the half-width, in standard deviations, of a normal interval that holds `level` per cent."""
    return float(ndtri(0.5 + level / 200))


def cohort_widths(errors: Floats, ages: Ints, level: int) -> tuple[float, ...]:
    """Return the half-widths at `level` per cent for the log of a cohort's births to come, at the `COHORT_AGES`.

    `errors` are shaped (forecast, age in the base year). The logs of their quantiles are smoothed by a parabola in age.
    """
    curve = np.polyfit(ages, _log_quantiles(errors, level), 2)
    return tuple(np.exp(np.polyval(curve, COHORT_AGES)).tolist())


@dataclass(frozen=True)
class Calibration:
    """The half-widths that a method's backtest gave, for the TFR and for cohorts, at each of the `LEVELS`."""

    tfr: dict[int, Width]
    cohort: dict[int, tuple[float, ...]]

    def bounds(self, years: Floats) -> Floats:
        """Return bounds like `Forecast.bounds`, but the same on both sides and for every population."""
        narrow, wide = (self.tfr[level].at(years) for level in LEVELS)
        return np.array([-wide, -narrow, narrow, wide])


def tfr_intervals(forecast: Forecast, timeline: Timeline, sampling_error: float, narrowing: Floats) -> pd.DataFrame:
    """Return the data-led TFR with its 80% and 95% intervals, for each year up to the horizon.

    `narrowing` has the share of each year's error that the months so far leave.
    """
    years, data_led = span(timeline.base_year + 1, timeline.horizon), forecast.surface
    tfr, ahead = data_led.tfr[years - data_led.first_year], (years - timeline.base_year).astype(float)
    left = narrowing[: len(years)]
    columns = _columns(tfr, tfr, forecast.bounds(ahead) * left, sampling_error * left)
    return pd.DataFrame({"year": years, "tfr": tfr, **columns, "extrapolated": ahead > REACH})


def ctfr_intervals(
    forecast: Forecast, timeline: Timeline, calibration: Calibration, sampling_error: float
) -> pd.DataFrame:
    """Return the data-led CTFR with its 80% and 95% intervals, for each cohort that has births to come.

    Only the births to come are uncertain. For girls under 15 the widths grow into those of the TFR.
    """
    cohorts, data_led = timeline.cohorts[timeline.cohorts + END_AGE > timeline.base_year], forecast.surface
    age = timeline.base_year - cohorts
    ctfr = data_led.cohorts(cohorts).sum(axis=(1, 2))
    # A cohort's two diagonals are a year apart in age.
    to_come = [(data_led.diagonals(cohorts + lag).sum(axis=2) * (age[:, None] - lag < AGES)) for lag in (0, 1)]
    untested = np.interp(age, [0, FIRST_AGE], [1, 0])
    of_tfr = forecast.bounds((_TYPICAL_AGE_AT_BIRTH - age).astype(float))
    bounds = (1 - untested) * cohort_bounds(forecast, calibration, age) + untested * of_tfr
    columns = _columns(ctfr, np.sum(to_come, axis=(0, 2)) / 2, bounds, sampling_error)
    return pd.DataFrame({"cohort": cohorts, "ctfr": ctfr, **columns, "extrapolated": age < FIRST_AGE})


def cohort_bounds(forecast: Forecast, calibration: Calibration, ages: Ints) -> Floats:
    """Return the bounds (quantile, age) of the log error in the births to come, for cohorts of these `ages`.

    They are the calibrated ones, wider or narrower as this forecast's bounds of the TFR are in the coming ten years.
    """
    years = np.arange(1.0, _YEARS_COMPARED + 1)
    narrow, wide = (np.interp(ages, COHORT_AGES, calibration.cohort[level]) for level in LEVELS)
    ratios = (forecast.bounds(years) / calibration.bounds(years)).mean(axis=1)
    return np.asarray(np.array([-wide, -narrow, narrow, wide]) * ratios[:, None])


def around(intervals: pd.DataFrame, figure: str, centre: Floats) -> pd.DataFrame:
    """Return the `intervals` of this `figure` around another `centre`, with the same relative widths."""
    ratios = quotient(centre, intervals[figure].to_numpy(), 1.0)
    return intervals.assign(**{figure: centre}, **{bound: intervals[bound] * ratios for bound in BOUNDS})


def _columns(total: Floats, uncertain: Floats, bounds: Floats, sampling_error: Floats | float) -> dict[str, Floats]:
    """The intervals' columns. The error, with sampling error added, applies to the `uncertain` part of `total`."""
    columns = {}
    for level, rows in zip(LEVELS, ([1, 2], [0, 3]), strict=True):
        below, above = np.hypot(bounds[rows], normal_width(level) * sampling_error)
        columns[f"lower{level}"] = total + uncertain * np.expm1(-below)
        columns[f"upper{level}"] = total + uncertain * np.expm1(above)
    return columns


def _log_quantiles(errors: Floats, level: int) -> Floats:
    return np.asarray(np.log(np.nanquantile(np.abs(errors), level / 100, axis=0) + 1e-9))
