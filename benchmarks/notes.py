"""How often a default run on the panel warns, and how often it points out its base year."""

import pandas as pd

from benchmarks.common import DATA, report
from projection.model.inputs import Inputs
from projection.model.method import project_fertility
from projection.readers.observations import read_frame
from projection.service.cores import each
from schemas.measures import Measure
from schemas.settings import Settings

FIRST_BASE_YEAR, FEWEST_YEARS = 1975, 6


def notes_by_base_year(rates):
    inputs = Inputs(read_frame(rates.drop(columns="country"), "panel", Measure.BIRTH_RATE))
    last = rates.year.max()
    years = [*range(max(FIRST_BASE_YEAR, rates.year.min() + FEWEST_YEARS - 1), last), last]
    return [project_fertility(inputs, None, Settings(base_year=year), with_workings=False).notes for year in years]


def main():
    countries = [rates for _, rates in pd.read_csv(DATA / "panel/hfd.csv").groupby("country")]
    found = list(each(notes_by_base_year, countries))
    warned = sum(any(note.warning for note in by_year[-1]) for by_year in found)
    report("Default runs with a warning", f"{warned} of {len(found)}", "at most 4")
    surprises = [any(note.code == "base-year-surprises" for note in notes) for by_year in found for notes in by_year]
    report("Base years that are pointed out", f"{sum(surprises)} of {len(surprises)}", "at most one in twelve")


if __name__ == "__main__":
    main()
