"""Numbers of births: against the UN's variants, and against what happened in 17 populations and Sweden's counties.

    python -m benchmarks.births [accuracy|cost]

The forecast of the rates is learned anew for each test, without the tested country and without any later year.
"""

import sys
import tempfile
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd

import projection
from benchmarks.common import DATA, PROJECTION, best_of, command, report
from benchmarks.panel import Panel
from benchmarks.parts import sweden
from projection.model.editions import EDITIONS, find_edition
from projection.model.inputs import Inputs, Part
from projection.model.method import project_fertility
from projection.readers.observations import read_frame
from projection.service.cores import each
from schemas.measures import Measure
from schemas.results import women_of_parts
from schemas.settings import Settings

BASE_YEARS, YEARS_AHEAD = range(1985, 2012, 3), 15


def against_the_un():
    """Each variant's mean births of 2066-2070 over the UN's, by country."""
    names = ("rates", "women", "tfr", "births-2066-2070")
    tables = [pd.read_csv(DATA / f"un-variants/{name}.csv").set_index("country") for name in names]
    found = {}
    for country in tables[0].index.unique():
        rates, women, tfr, theirs = (table.loc[country].reset_index(drop=True) for table in tables)
        variants = {name: {"tfr": dict(rows[["year", "tfr"]].to_numpy())} for name, rows in tfr.groupby("variant")}
        result = projection.project(rates, women=women, assumptions={"variants": variants}, horizon=2070)
        ours = result.tables["period_indices"].query("year >= 2066").groupby("variant").births.mean()
        found[country] = ours / theirs.set_index("variant").births
    return pd.DataFrame(found)


def run(births, women, base_year, learned, parts=()):
    latest = find_edition()
    methods = latest.methods | {"pooled": replace(latest.methods["pooled"], learned=learned)}
    settings = Settings(horizon=base_year + YEARS_AHEAD, with_parts=bool(parts))
    with mock.patch.dict(EDITIONS, {latest.number: replace(latest, methods=methods)}):
        return project_fertility(
            Inputs(births.until(base_year), women=women.until(base_year), parts=parts), None, settings
        )


def scored(true, base_year, births, women, intervals=None):
    """A row for each year ahead. `births` and `women` are medium's by year, and `true` is a Part."""
    totals = {year: by_age.sum() for year, by_age in true.births.items()}

    def born(year):
        return totals[max(year - 16, min(totals))] + totals[max(year - 15, min(totals))]

    # The closed population has no deaths or migration after age 15.
    recent = range(base_year - 4, base_year + 1)
    entering = sum(true.women[year][0] for year in recent) / sum(map(born, recent))
    closed, rows = true.women[base_year], []
    for year in range(base_year + 1, min(base_year + YEARS_AHEAD, max(totals)) + 1):
        closed, rates = np.append(entering * born(year), closed[:-1]), true.births[year] / true.women[year]
        guesses = {
            "ours": births[year],
            "frozen": totals[base_year],
            "women": rates @ women[year],
            "closed": rates @ closed,
        }
        rows.append({"ahead": year - base_year} | {name: abs(n / totals[year] - 1) for name, n in guesses.items()})
        for level in (80, 95) if intervals is not None else ():
            lower, upper = intervals.loc[year, [f"lower{level}", f"upper{level}"]]
            rows[-1][level] = lower <= totals[year] <= upper
    return rows


def by_year(women):
    return {year: rows.women.to_numpy() for year, rows in women[women.variant == "medium"].groupby("year")}


def alone(task):
    births, women, base_year, learned = task
    tables = run(births, women, base_year, learned).tables
    intervals = tables["births_intervals"].set_index("year")
    return scored(Part.of("", births, women), base_year, intervals.births, by_year(tables["women"]), intervals)


def as_parts(task):
    whole, counties, base_year, learned = task
    parts = tuple(Part.of(name, *(one.until(base_year) for one in pair)) for name, pair in counties.items())
    result = run(*whole, base_year, learned, parts)
    births = result.tables["parts"].query("variant == 'medium'").set_index(["part", "year"]).births
    women = dict(list(women_of_parts(result).groupby("part")))
    return [
        row
        for name, pair in counties.items()
        for row in scored(Part.of(name, *pair), base_year, births[name], by_year(women[name]))
    ]


def summarize(title, rows):
    table = pd.DataFrame([row for some in rows for row in some])
    means = table.groupby("ahead").mean()
    print(f"{title}, {(table.ahead == 1).sum()} forecasts")
    for ahead in (1, 5, 10, 15):
        row, is_judged = means.loc[ahead], ahead in (5, 10)
        what = f"  {ahead} years ahead: error {row.ours:.1%} over {row.frozen:.1%} frozen"
        report(what, f"{row.ours / row.frozen:.3f}", "at most 0.90" * is_judged)
        what = f"    with the true rates: {row.women:.1%} over {row.closed:.1%} closed"
        report(what, f"{row.women / row.closed:.3f}", "at most 0.70" * is_judged)
    if 80 in table:
        at = ", ".join(f"{means[80][ahead]:.0%}" for ahead in (1, 5, 10, 15))
        report(f"  Inside the 80% interval (at 1, 5, 10 and 15 years: {at})", f"{table[80].mean():.1%}", "72% to 88%")
        report("  Inside the 95% interval", f"{table[95].mean():.1%}", "")


def accuracy(learned):
    ratios = against_the_un()
    print((ratios - 1).map("{:+.1%}".format))
    report("Largest miss of the UN's births of 2066-2070", f"{(ratios - 1).abs().max().max():.1%}", "at most 4%")
    report("  of their ratios to medium", f"{(ratios / ratios.loc['medium'] - 1).abs().max().max():.1%}", "at most 2%")

    def tasks(country, births, women):
        years = [year for year in BASE_YEARS if births.times[0] + 4 <= year < births.times[-1]]
        return [(births, women, year, learned(country, year)) for year in years]

    panel = []
    for country, rows in pd.read_csv(DATA / "panel/births-and-women.csv").groupby("country"):
        pair = [read_frame(rows[["year", "age", name]], country, Measure(name)) for name in ("births", "women")]
        panel += tasks(country, *pair)
    summarize("The panel", each(alone, panel))
    whole, counties = sweden()
    summarize(
        "Sweden's counties as parts", each(as_parts, [(whole, counties, *task[2:]) for task in tasks("SWE", *whole)])
    )
    summarize("Each county alone", each(alone, [task for pair in counties.values() for task in tasks("SWE", *pair)]))


def cost():
    with tempfile.TemporaryDirectory() as home:
        for population, measure, name in (
            ("Without", "birth-rate", "birth-rates"),
            ("With", "birth-rate", "birth-rates"),
            ("With", "women", "women-projected"),
        ):
            options = ("--measure", measure, "--population", population, "--home", home)
            command(*PROJECTION, "import", DATA / f"japan/{name}.csv", *options)
        runs = [
            lambda n=name: command(*PROJECTION, "run", "--population", n, "--home", home)
            for name in ("Without", "With")
        ]
        without, with_women = best_of(8, *runs)
    report("A run of Japan with women, over one without", f"{with_women / without:.2f}", "at most 1.15")


if __name__ == "__main__":
    if "cost" not in sys.argv:
        accuracy(Panel(DATA / "panel").learned)
    if "accuracy" not in sys.argv:
        cost()
