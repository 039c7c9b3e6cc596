"""A backtest's trials as tables of errors, and as the widths of prediction intervals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from projection.model.backtest.protocol import BASE_AGES, SCORED_AGES, YEARS_AHEAD, Trial
from projection.model.editions import find_edition
from projection.model.forecast.intervals import LEVELS, Width, cohort_widths
from projection.model.lexis import Floats, quotient
from schemas.measures import Method

# By population.
Trials = Mapping[str, Sequence[Trial]]
_HEADLINE_YEARS = (1, 5, 10)
_COVERAGE_YEARS = 15
_SCORED = (SCORED_AGES[0] <= BASE_AGES) & (SCORED_AGES[1] >= BASE_AGES)


def accuracy_tables(by_method: Mapping[str, Trials]) -> dict[str, pd.DataFrame]:
    summary, populations, ages, years = [], [], [], []
    for method, trials in by_method.items():
        if not (every := _all(trials)):
            continue
        summary.append({"method": method, **headline(every), **_coverage(method, every), **coverage_left_out(trials)})
        populations += [
            {"method": method, "population": name, **headline(of_population), **_coverage(method, of_population)}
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
    errors = _tfr_errors(trials)
    return {
        "forecasts": len(trials),
        "cohort_ape": float(_mean(np.array([trial.cohort_error[_SCORED] for trial in trials]))),
        **{f"tfr_error_{year}": float(_mean(errors[:, year - 1])) for year in _HEADLINE_YEARS},
        "tfr_error_all": float(_mean(_mean(errors, axis=1))),
    }


def tfr_width(trials: Sequence[Trial], level: int) -> Width | None:
    return Width.of(_log_errors(trials), level)


def remaining_widths(trials: Sequence[Trial], level: int) -> tuple[float, ...]:
    return cohort_widths(np.array([trial.remaining_error for trial in trials]), BASE_AGES, level)


def coverage_left_out(trials: Trials) -> dict[str, float]:
    """The share of TFRs inside intervals that were calibrated on the other populations alone."""
    coverage = {}
    for level in LEVELS:
        inside = [
            _inside(of_population, width)
            for name, of_population in trials.items()
            if of_population and (width := tfr_width(_all(trials, but=name), level))
        ]
        coverage[f"left_out_coverage{level}"] = float(_mean(np.concatenate(inside))) if inside else np.nan
    return coverage


def _coverage(method: str, trials: Sequence[Trial]) -> dict[str, float]:
    """The share of TFRs inside the intervals that runs report. The baselines have none."""
    widths = find_edition().methods[Method(method)].calibration.tfr if method in list(Method) else {}
    return {f"coverage{lv}": float(_mean(_inside(trials, widths[lv]))) if widths else np.nan for lv in LEVELS}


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
