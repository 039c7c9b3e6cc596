"""Fitting cohorts one by one, against a scipy.optimize.minimize loop over the same likelihood."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from benchmarks.common import best_of, report, surfaces
from projection.model.curves.schedules import Schedules
from projection.model.fitting.fit import LOWER, upper_bounds
from projection.model.fitting.kaneko import maximize_each
from projection.model.fitting.likelihood import CohortRates, starting_parameters
from schemas.measures import is_closed


def problems(observed):
    """Per order: every cohort seen from age 15 for ten years or more, with all four parameters free."""
    for order, label in enumerate(observed.orders):
        rates = CohortRates.from_period(observed, order)
        rates = replace(rates, weights=np.floor(rates.weights), multinomial=is_closed(label))
        rates = rates.rows((rates.first_age == 15) & (rates.last_age >= 25))
        start = np.tile(starting_parameters(rates), (len(rates.cohorts), 1))
        yield rates, Schedules(rates.cohorts, start), upper_bounds(once=is_closed(label))


def ours(rates, start, upper):
    return rates.score(maximize_each(rates, start, upper)[0]).misfit


def with_scipy(rates, start, upper):
    def fit(row):
        cohort_rates = rates.rows(np.array([row]))
        return optimize.minimize(
            lambda parameters: cohort_rates.score(Schedules(cohort_rates.cohorts, parameters[None])).misfit[0],
            start.parameters[row],
            bounds=list(zip(LOWER, upper, strict=True)),
        ).fun

    return np.array([fit(row) for row in range(len(rates.cohorts))])


def main():
    tasks, found = list(problems(surfaces()["JPN"])), {}

    def solving(solver):
        return lambda: found.update({solver: np.concatenate([solver(*task) for task in tasks])})

    fast, slow = best_of(2, solving(ours), solving(with_scipy))
    excess = found[ours] - found[with_scipy]
    report(f"Fitting {len(excess)} cohort schedules: times as fast as scipy", f"{slow / fast:.0f}", "at least 20")
    report(f"  optima worse than scipy's (largest excess {excess.max():.1e})", int((excess > 1e-9).sum()), "0")


if __name__ == "__main__":
    main()
