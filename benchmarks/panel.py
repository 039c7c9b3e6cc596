"""Estimate the learned coefficients from a panel of countries, and test them by the protocol.

    python -m benchmarks.panel [FOLDER]

The folder has `hfd.csv` and `wpp.csv`, with the columns country, year, age and rate. The first thing printed is what an
edition ships. Every test after it learns anew, without the tested country and without any year after the base year.
"""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import DATA, report, surfaces
from projection.model.backtest.accuracy import coverage, headline, swing
from projection.model.backtest.forecasters import BySchedules, damped_trend, freeze_rates, myrskyla
from projection.model.backtest.learning import Case, combined, learn_high, learn_low
from projection.model.backtest.protocol import BASE_AGES, YEARS_AHEAD, judge, try_forecast, usual_base_years
from projection.model.editions import find_edition
from projection.model.forecast.intervals import cohort_bounds
from projection.model.lexis import Surface
from projection.readers.series.graduation import graduate
from projection.service.cores import each

FIRST = find_edition(1).methods["pooled"]
SOURCE = "the Human Fertility Database and the UN's World Population Prospects 2024"
JAPANS_ROUNDS = (1991, 1995, 2000, 2005, 2010, 2015, 2020)
# Before this, the panel has too little to learn from.
FIRST_LEARNED = 1975
SCORES = ("cohort_ape", "tfr_error_1", "tfr_error_5", "tfr_error_10", "tfr_error_15")


def read_panel(path):
    found = {}
    for country, rows in pd.read_csv(path).groupby("country"):
        rates = rows.pivot(index="year", columns="age", values="rate").to_numpy()
        if rates.shape[1] == 9:  # Five-year groups from 10 to 54.
            sums = np.add.reduceat(5 * rates, [0, 2, 3, 4, 5, 6, 7], axis=1)
            rates = np.array([graduate([5] * 7, row) for row in sums])
        found[country] = Surface(int(rows.year.min()), ("all",), rates[..., None])
    return found


def jump_offs(task):
    observed, years = task
    return {year: BySchedules(FIRST).jump_off(observed.until(year), {}, year + len(YEARS_AHEAD)) for year in years}


class Series:
    """Populations, with their fits from each base year. A country is the first three letters of a name."""

    def __init__(self, observed, years):
        self.observed = observed
        tasks = [(surface, years(surface)) for surface in observed.values()]
        self.jump_offs = dict(zip(observed, each(jump_offs, tasks), strict=True))

    def cases(self):
        return [
            Case.of(name[:3], self.observed[name], jump_off, FIRST.momentum)
            for name, by_year in self.jump_offs.items()
            for jump_off in by_year.values()
        ]


class Panel:
    def __init__(self, folder):
        self.hfd = Series(read_panel(folder / "hfd.csv"), lambda one: range(one.first_year + 14, one.last_year))
        self.wpp = Series(read_panel(folder / "wpp.csv"), lambda one: range(one.first_year + 14, one.last_year, 5))
        low, high = self.hfd.cases(), self.wpp.cases()
        last_year = max(one.last_year for one in (*self.hfd.observed.values(), *self.wpp.observed.values()))
        self.shipped = combined(learn_low(low), learn_high(high), SOURCE, last_year)
        # To save time, the regime of high fertility leaves out a whole group of countries with the tested one.
        registered = {case.country for case in low}
        self._group = {name: 0 if name in registered else 1 + i % 3 for i, name in enumerate(self.wpp.observed)}
        self._low = cache(
            lambda country, year: learn_low(
                [c.known_in(year) for c in low if c.country != country and c.base_year < year]
            )
        )
        self._high = cache(
            lambda group, year: learn_high(
                [c.known_in(year) for c in high if self._group[c.country] != group and c.base_year < year]
            )
        )
        self._registered = registered

    def learned(self, name, base_year):
        """Without that population's country, and anew every fifth year."""
        country, year = name[:3], base_year // 5 * 5
        low = self._low(country if country in self._registered else None, year)
        return combined(low, self._high(self._group.get(country, 0), year))

    def forecast(self, name, jump_off):
        return replace(FIRST, learned=self.learned(name, jump_off.observed.last_year)).forecast(jump_off, 0)

    def trials(self, series, is_wanted):
        """By method and population."""
        found = {method: {} for method in ("edition 2", "edition 1", "freeze", "myrskyla", "damped")}
        for name, observed in series.observed.items():
            for year, jump_off in series.jump_offs[name].items():
                if is_wanted(name, observed, year):
                    made = [self.forecast(name, jump_off), FIRST.forecast(jump_off, 0)]
                    judged = [judge(forecast, observed, year) for forecast in made]
                    judged += [
                        try_forecast(other, observed, {}, year) for other in (freeze_rates, myrskyla, damped_trend)
                    ]
                    for by_name, trial in zip(found.values(), judged, strict=True):
                        by_name.setdefault(name, []).append(trial)
        return found


def every(by_name, since=0):
    return [trial for trials in by_name.values() for trial in trials if trial.base_year >= since]


def table(title, trials, since=0):
    frozen = headline(every(trials["freeze"], since))
    print(f"\n{title}, over freezing's ({frozen['forecasts']} forecasts):\n{'':12}", *SCORES, "swing")
    for method, by_name in trials.items():
        scores = headline(every(by_name, since))
        print(f"{method:12}", *(f"{scores[name] / frozen[name]:11.3f}" for name in SCORES), f"{swing(by_name):5.2f}")


def covers(what, trials):
    report(f"80% and 95% intervals cover, {what}", "{:.1%}, {:.1%}".format(*coverage(trials).values()), "")


def score_low_fertility(panel):
    trials = panel.trials(panel.hfd, lambda name, observed, year: year >= 1990 and year in usual_base_years(observed))
    table("hfd.csv from 1990", trials)
    table("hfd.csv from 2010", trials, 2010)
    ours = trials["edition 2"]
    for method in ("edition 2", "edition 1"):
        covers(method, every(trials[method]))
    moves = {name: np.mean(np.abs(np.diff([t.base_tfr for t in some]))) for name, some in ours.items() if len(some) > 1}
    calm = {name for name, size in moves.items() if size <= np.median(list(moves.values()))}
    covers("calmer half", [t for name in calm for t in ours[name]])
    covers("other half", [t for name in ours.keys() - calm for t in ours[name]])
    for years in (5, 10):
        errors = {
            name: [headline(trials[m][name])[f"tfr_error_{years}"] for m in ("edition 2", "freeze")] for name in ours
        }
        print(
            f"Loses to freezing at {years} years:",
            *(f"{name} {a:.3f}/{b:.3f}" for name, (a, b) in errors.items() if a > b),
        )

    inside = []
    for name, some in ours.items():
        for trial in some:
            bounds = cohort_bounds(
                panel.forecast(name, panel.hfd.jump_offs[name][trial.base_year]), FIRST.calibration, BASE_AGES
            )
            errors = trial.remaining_error
            inside += list(((bounds[1] <= errors) & (errors <= bounds[2]))[np.isfinite(errors)])
    report("80% intervals of cohorts' births to come cover", f"{np.mean(inside):.1%}", "")
    table("Korea from 2014", panel.trials(panel.hfd, lambda name, observed, year: name == "KOR"))


def score_high_fertility(panel):
    trials = panel.trials(panel.wpp, lambda name, observed, year: year >= 1989 and observed.until(year).tfr[-1] > 2.5)
    table("wpp.csv above a TFR of 2.5, from 1989", trials)
    covers("at high fertility", every(trials["edition 2"]))


def score_birth_orders(panel):
    series = Series(
        surfaces(), lambda one: sorted({*usual_base_years(one), *(y for y in JAPANS_ROUNDS if y < one.last_year)})
    )
    trials = panel.trials(
        series, lambda name, observed, year: year >= FIRST_LEARNED and year in usual_base_years(observed)
    )
    table(f"backtest/ from {FIRST_LEARNED}", trials)
    ours, first = (headline(every(trials[method]))["parity_error"] for method in ("edition 2", "edition 1"))
    report(
        "Error in parity shares at 40, in points, and over edition 1's",
        f"{ours:.2f}, {ours / first:.3f}",
        "at most 0.85",
    )
    for method, by_name in panel.trials(
        series, lambda name, observed, year: name == "JPN" and year in JAPANS_ROUNDS
    ).items():
        report(f"Japan's seven rounds, {method}", f"{headline(every(by_name))['tfr_error_all']:.3f}", "")


def score_official_rounds(panel, folder):
    errors = []
    for (name, _, year), rows in pd.read_csv(folder / "official-projections.csv").groupby(
        ["country", "round", "base_year"]
    ):
        if jump_off := panel.hfd.jump_offs[name].get(year):
            observed = panel.hfd.observed[name]
            rows = rows[rows.year.between(year + 1, min(observed.last_year, year + len(YEARS_AHEAD)))]
            at = rows.year.to_numpy() - observed.first_year
            made = (
                panel.forecast(name, jump_off),
                FIRST.forecast(jump_off, 0),
                freeze_rates(jump_off.observed, {}, year + 35),
            )
            paths = [*(forecast.surface.tfr[at] for forecast in made), rows.tfr.to_numpy()]
            errors += [[np.abs(path - observed.tfr[at]).mean() for path in paths]] if len(at) else []
    for what, error in zip(("edition 2", "edition 1", "freeze", "the offices"), np.mean(errors, axis=0), strict=True):
        report(f"TFR error over {len(errors)} official rounds, {what}", f"{error:.3f}", "")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else DATA / "panel"
    panel = Panel(folder)
    print(panel.shipped, flush=True)
    score_low_fertility(panel)
    score_high_fertility(panel)
    score_birth_orders(panel)
    if (folder / "official-projections.csv").exists():
        score_official_rounds(panel, folder)
