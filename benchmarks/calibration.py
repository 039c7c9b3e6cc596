"""Print the interval widths of edition 1, from which later editions take the pattern for cohorts."""

from dataclasses import astuple

from benchmarks.common import countries
from projection.model.backtest.accuracy import remaining_widths, tfr_width
from projection.model.forecast.intervals import LEVELS, Calibration, Width
from projection.service.runs.backtesting import run_backtest
from schemas.measures import Forecaster, Method

if __name__ == "__main__":
    backtest = run_backtest(countries(), [Forecaster(method) for method in Method], editions=[1])
    for method in Method:
        trials = [trial for of_country in backtest.trials[method].values() for trial in of_country]
        tfr = {level: Width(*(round(x, 4) for x in astuple(tfr_width(trials, level)))) for level in LEVELS}
        cohort = {level: tuple(round(x, 3) for x in remaining_widths(trials, level)) for level in LEVELS}
        print(f"Method.{method.name}: {Calibration(tfr, cohort)},")
