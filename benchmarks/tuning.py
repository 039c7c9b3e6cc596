"""Choose the pooled method's fit and momentum by leaving countries out.

For each country, the candidate that does best on the other seven is scored on it. If that is hardly worse
than the default on all eight, the default owes little to these particular countries.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.common import surfaces
from projection.model.backtest.accuracy import headline
from projection.model.backtest.forecasters import BySchedules, freeze_rates
from projection.model.backtest.protocol import YEARS_AHEAD, judge, try_forecast, usual_base_years
from projection.model.editions import find_edition
from projection.model.fitting.estimators import POOLED
from projection.model.fitting.pooled import Smoothness
from projection.service.cores import each

SCORES = ("cohort_ape", "tfr_error_1", "tfr_error_5", "tfr_error_10", "tfr_error_all")
FITS = {
    "default fit": POOLED,
    "τ = 2.5": replace(POOLED, memory=2.5),
    "looser C": replace(POOLED, smoothness=Smoothness((6, 0.06, 2, 1), (60, 0.6, 20, 10))),
}
FIRST = find_edition(1).methods["pooled"]
BASE = FIRST.momentum
MOMENTA = {"no momentum": None} | {
    f"level {level}, ages {ages}, trust {trust}": replace(
        BASE, level=replace(BASE.level, share=level), ages=replace(BASE.ages, share=ages), trust_in_level=trust
    )
    for level, ages, trust in product((0.4, 0.6, 0.8), (0.5, 1.0), (0.1, 0.4, 0.7))
}
DEFAULT = ("default fit", f"level {BASE.level.share}, ages {BASE.ages.share}, trust {BASE.trust_in_level}")


def trials_of(observed):
    trials = {candidate: [] for candidate in product(FITS, MOMENTA)}
    for year, (fit, estimator) in product(usual_base_years(observed), FITS.items()):
        jump_off = BySchedules(replace(FIRST, estimator=estimator)).jump_off(
            observed.until(year), {}, year + len(YEARS_AHEAD)
        )
        for name, candidate in MOMENTA.items():
            trials[fit, name].append(judge(replace(FIRST, momentum=candidate).forecast(jump_off, 0), observed, year))
    return trials, [try_forecast(freeze_rates, observed, {}, year) for year in usual_base_years(observed)]


def against_freezing(results, choices):
    """The errors of each country's chosen candidate, over those of freezing the rates."""
    ours = headline([trial for name, choice in choices.items() for trial in results[name][0][choice]])
    frozen = headline([trial for name in choices for trial in results[name][1]])
    return np.array([ours[score] / frozen[score] for score in SCORES])


def best_for(results, names):
    return min(product(FITS, MOMENTA), key=lambda c: against_freezing(results, dict.fromkeys(names, c)).mean())


if __name__ == "__main__":
    observed = surfaces()
    results = dict(zip(observed, each(trials_of, list(observed.values())), strict=True))
    left_out = {name: best_for(results, set(results) - {name}) for name in results}
    for name, choice in left_out.items():
        print(f"Chosen without {name}: {', '.join(choice)}")
    print(f"\n{'Over freeze rates':<34}", *SCORES)
    for what, choices in (
        ("chosen without the country scored", left_out),
        ("best on all", dict.fromkeys(results, best_for(results, results))),
        ("the default", dict.fromkeys(results, DEFAULT)),
        ("the default without momentum", dict.fromkeys(results, ("default fit", "no momentum"))),
    ):
        print(f"{what:<34}", *(f"{ratio:11.3f}" for ratio in against_freezing(results, choices)))
