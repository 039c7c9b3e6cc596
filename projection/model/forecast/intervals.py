"""Prediction intervals around the data-led surface, as wide as its backtest errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from projection.model.lexis import AGES, END_AGE, Floats, Ints, Surface, span
from projection.model.timeline import Timeline
from schemas.measures import FIRST_AGE

LEVELS = (80, 95)
COHORT_AGES = (15, 20, 25, 30, 35, 40, 44)
_FEWEST_ERRORS = 40
_MOST_YEARS = 20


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
        """From errors shaped (forecast, years ahead); None if they cover under five years."""
        reach = int((np.isfinite(errors[:, :_MOST_YEARS]).sum(axis=0) >= _FEWEST_ERRORS).sum())
        if reach < 5:
            return None
        bend, power, first = np.polyfit(np.log(span(1, reach)), _log_quantiles(errors[:, :reach], level), 2)
        return cls(float(np.exp(first)), float(power), float(bend), reach)

    def at(self, years: Floats) -> Floats:
        # Where the fitted curve would turn down, it has come to its reach.
        peak = np.exp(min(self.power / (-2 * self.bend), 9)) if self.bend < 0 else np.inf
        within = np.clip(years, 1, max(min(self.reach, peak), 1))
        x = np.log(within)
        return np.asarray(self.first * np.exp(x * (self.power + self.bend * x)) * np.maximum(years / within, 1) ** 0.25)


def cohort_widths(errors: Floats, ages: Ints, level: int) -> tuple[float, ...]:
    """The like quantile for a cohort's births after the base year, smoothed, at the `COHORT_AGES` in that year."""
    curve = np.polyfit(ages, _log_quantiles(errors, level), 2)
    return tuple(np.exp(np.polyval(curve, COHORT_AGES)).tolist())


@dataclass(frozen=True)
class Calibration:
    """By level."""

    tfr: dict[int, Width]
    cohort: dict[int, tuple[float, ...]]


def tfr_intervals(
    data_led: Surface, timeline: Timeline, calibration: Calibration, sampling_error: float
) -> pd.DataFrame:
    years, widths = span(timeline.base_year + 1, timeline.horizon), calibration.tfr
    tfr, ahead = data_led.tfr[years - data_led.first_year], (years - timeline.base_year).astype(float)
    bounds = _bounds(tfr, tfr, {level: width.at(ahead) for level, width in widths.items()}, sampling_error)
    return pd.DataFrame({"year": years, "tfr": tfr, **bounds, "extrapolated": ahead > widths[LEVELS[0]].reach})


def ctfr_intervals(
    data_led: Surface, timeline: Timeline, calibration: Calibration, sampling_error: float
) -> pd.DataFrame:
    """Only the births to come are uncertain. For girls under 15 the widths grow into those of the TFR."""
    cohorts = timeline.cohorts[timeline.cohorts + END_AGE > timeline.base_year]
    age = timeline.base_year - cohorts
    ctfr = data_led.cohorts(cohorts).sum(axis=(1, 2))
    # A cohort's two diagonals are a year apart in age.
    to_come = [(data_led.diagonals(cohorts + lag).sum(axis=2) * (age[:, None] - lag < AGES)) for lag in (0, 1)]
    untested = np.interp(age, [0, FIRST_AGE], [1, 0])
    widths = {
        level: (1 - untested) * np.interp(age, COHORT_AGES, by_age)
        + untested * calibration.tfr[level].at((30 - age).astype(float))
        for level, by_age in calibration.cohort.items()
    }
    bounds = _bounds(ctfr, np.sum(to_come, axis=(0, 2)) / 2, widths, sampling_error)
    return pd.DataFrame({"cohort": cohorts, "ctfr": ctfr, **bounds, "extrapolated": age < FIRST_AGE})


def _bounds(total: Floats, uncertain: Floats, widths: dict[int, Floats], sampling_error: float) -> dict[str, Floats]:
    columns = {}
    for level, width in widths.items():
        width = np.hypot(width, ndtri(0.5 + level / 200) * sampling_error)
        columns[f"lower{level}"] = total + uncertain * np.expm1(-width)
        columns[f"upper{level}"] = total + uncertain * np.expm1(width)
    return columns


def _log_quantiles(errors: Floats, level: int) -> Floats:
    return np.asarray(np.log(np.nanquantile(np.abs(errors), level / 100, axis=0) + 1e-9))
