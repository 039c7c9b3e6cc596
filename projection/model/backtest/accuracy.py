"""A backtest's trials as tables of errors, and as the widths of prediction intervals."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from projection.model.backtest.protocol import BASE_AGES, SCORED_AGES, YEARS_AHEAD, Trial
from projection.model.forecast.intervals import LEVELS, Width, cohort_widths
from projection.model.lexis import Floats, quotient

# By population.
Trials = Mapping[str, Sequence[Trial]]
# The years ahead for which the summary gives the TFR's error.
_HEADLINE_YEARS = (1, 5, 10, 15)
# Coverage is counted up to the first number of years ahead, and the swing is measured at the second.
_COVERAGE_YEARS, _SWING_YEARS = 15, 25
_SCORED = (SCORED_AGES[0] <= BASE_AGES) & (SCORED_AGES[1] >= BASE_AGES)


def accuracy_tables(by_method: Mapping[str, Trials]) -> dict[str, pd.DataFrame]:
    """Return the mean errors of each method: in summary, by population, by cohort's age and by years ahead."""
    summary, populations, ages, years = [], [], [], []
    for method, trials in by_method.items():
        if not (every := _all(trials)):
            continue
        summary.append(
            {
                "method": method,
                **headline(every),
                **coverage(every),
                **coverage_left_out(trials),
                "swing": swing(trials),
            }
        )
        populations += [
            {
                "method": method,
                "population": name,
                **headline(of_population),
                **coverage(of_population),
                "swing": swing({name: of_population}),
            }
            for name, of_population in trials.items()
            if of_population
        ]
        by_age, by_lead = np.array([trial.cohort_error for trial in every]), _tfr_errors(every)
        ages.append(_means(by_age[:, _SCORED], "cohort_ape").assign(method=method, age=BASE_AGES[_SCORED]))
        years.append(_means(by_lead, "tfr_error").assign(method=method, years_ahead=YEARS_AHEAD))
    return {
        "summary": pd.DataFrame(summary),
        "by_population": pd.DataFrame(populations),
        "by_age": pd.concat(ages)[["method", "age", "cohort_ape", "cases"]].query("cases > 0"),
        "by_years_ahead": pd.concat(years)[["method", "years_ahead", "tfr_error", "cases"]].query("cases > 0"),
    }


def headline(trials: Sequence[Trial]) -> dict[str, float]:
    """Return the trials' mean absolute errors of cohort fertility, of the TFR and of the parity shares."""
    errors = _tfr_errors(trials)
    return {
        "forecasts": len(trials),
        "cohort_ape": float(_mean(np.array([trial.cohort_error[_SCORED] for trial in trials]))),
        **{f"tfr_error_{year}": float(_mean(errors[:, year - 1])) for year in _HEADLINE_YEARS},
        "tfr_error_all": float(_mean(_mean(errors, axis=1))),
        "parity_error": float(_mean(np.array([trial.parity_error[_SCORED] for trial in trials]))),
    }


def swing(trials: Trials) -> float:
    """Return how far one more year of data moves the TFR forecast for 25 years ahead, over that year's own change."""
    pairs = [pair for some in trials.values() for pair in pairwise(some) if pair[1].base_year == pair[0].base_year + 1]
    moved = sum(
        abs(later.forecast_tfr[_SWING_YEARS - 2] - earlier.forecast_tfr[_SWING_YEARS - 1]) for earlier, later in pairs
    )
    changed = sum(abs(later.base_tfr - earlier.base_tfr) for earlier, later in pairs)
    return float(moved / changed) if changed else np.nan


def tfr_width(trials: Sequence[Trial], level: int) -> Width | None:
    """Return the half-width that holds `level` per cent of the trials' TFR errors; None if they are too few."""
    return Width.of(_log_errors(trials), level)


def remaining_widths(trials: Sequence[Trial], level: int) -> tuple[float, ...]:
    """Return the half-widths that hold `level` per cent of the errors in cohorts' births to come, by age."""
    return cohort_widths(np.array([trial.remaining_error for trial in trials]), BASE_AGES, level)


def coverage_left_out(trials: Trials) -> dict[str, float]:
    """The share of TFRs inside intervals that were calibrated on the other populations alone."""
    shares = {}
    for level in LEVELS:
        inside = [
            _inside(of_population, width)
            for name, of_population in trials.items()
            if of_population and (width := tfr_width(_all(trials, but=name), level))
        ]
        shares[f"left_out_coverage{level}"] = float(_mean(np.concatenate(inside))) if inside else np.nan
    return shares


def coverage(trials: Sequence[Trial]) -> dict[str, float]:
    """The share of TFRs inside the intervals that runs report. The baselines have none."""
    errors = _log_errors(trials)[:, :_COVERAGE_YEARS]
    bounds = np.array([trial.bounds[:, :_COVERAGE_YEARS] for trial in trials])
    shares = {}
    for level, (lower, upper) in zip(LEVELS, ((1, 2), (0, 3)), strict=True):
        inside = (bounds[:, lower] <= errors) & (errors <= bounds[:, upper])
        shares[f"coverage{level}"] = float(_mean(np.where(np.isnan(errors + bounds[:, lower]), np.nan, inside)))
    return shares


def _inside(trials: Sequence[Trial], width: Width) -> Floats:
    errors = np.abs(_log_errors(trials))[:, :_COVERAGE_YEARS]
    return np.where(np.isnan(errors), np.nan, errors <= width.at(YEARS_AHEAD[:_COVERAGE_YEARS].astype(float)))


def _all(trials: Trials, but: str | None = None) -> list[Trial]:
    return [trial for name, of_population in trials.items() if name != but for trial in of_population]


def _tfr_errors(trials: Sequence[Trial]) -> Floats:
    return np.asarray(np.abs([trial.forecast_tfr - trial.observed_tfr for trial in trials]))


def _log_errors(trials: Sequence[Trial]) -> Floats:
    ratios = np.array([quotient(trial.observed_tfr, trial.forecast_tfr) for trial in trials])
    return np.asarray(np.log(ratios.clip(1e-9))).reshape(len(trials), len(YEARS_AHEAD))


def _means(errors: Floats, name: str) -> pd.DataFrame:
    return pd.DataFrame({name: _mean(errors, axis=0), "cases": np.isfinite(errors).sum(axis=0)})


def _mean(values: Floats, axis: int | None = None) -> Floats:
    """Over what is known; NaN, without a warning, where nothing is."""
    return quotient(np.asarray(np.nansum(values, axis=axis)), np.asarray(np.isfinite(values).sum(axis=axis) * 1.0))
