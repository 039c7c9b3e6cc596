"""Regions projected with their whole: how accurate they are, and what hundreds of them cost.

python -m benchmarks.parts [accuracy|cost]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import DATA, PROJECTION, best_of, command, report
from db.queries import versions
from projection.model.inputs import Inputs, Part
from projection.model.method import project_fertility
from projection.readers.observations import open_source, read_file
from projection.service.cores import each
from projection.service.office import Office
from schemas.data.reading import ReadOptions
from schemas.settings import Settings
from schemas.stored.records import Change, Delivery

COUNTIES = DATA / "parts/sweden-counties.csv"
BASE_YEARS, YEARS_AHEAD = range(1990, 2006), (1, 5, 10)


def sweden():
    """The births and the women of the whole, and of each county."""
    whole, counties = [], {}
    for measure in ("births", "women"):
        content, options = COUNTIES.read_bytes(), {"measure": measure, "ages": "reached"}
        whole.append(read_file(content, COUNTIES.name, ReadOptions(**options, sum=("region",))).series)
        for name, source in open_source(content, COUNTIES.name, ReadOptions(**options)).slices("region"):
            counties.setdefault(name, []).append(source.read().series)
    return whole, counties


def errors(task):
    """By years ahead and county, in the county's TFR over Sweden's: with the whole, and with each projected alone."""
    whole, counties, base_year = task
    years, settings = [base_year + ahead for ahead in YEARS_AHEAD], Settings(horizon=base_year + max(YEARS_AHEAD))

    def project(births, women, parts=()):
        inputs = Inputs(births.until(base_year), women=women.until(base_year), parts=parts)
        return project_fertility(inputs, None, settings.model_copy(update={"with_parts": bool(parts)}))

    def medium(table):
        return table[(table.variant == "medium") & table.year.isin(years)].tfr.to_numpy()

    def observed(births, women):
        part = Part.of("", births, women)
        return np.array([(part.births[year] / part.women[year]).sum() for year in years])

    together = project(
        *whole, tuple(Part.of(name, *(s.until(base_year) for s in pair)) for name, pair in counties.items())
    )
    shared = medium(together.tables["parts"]).reshape(len(counties), -1)
    alone = np.array([medium(project(*pair).period) for pair in counties.values()])
    truth = np.array([observed(*pair) for pair in counties.values()]) / observed(*whole)
    return [np.abs(tfr / medium(together.period) - truth).mean(axis=0) for tfr in (shared, alone)]


def accuracy(whole, counties):
    shared, alone = np.mean(list(each(errors, [(whole, counties, year) for year in BASE_YEARS])), axis=0)
    for ahead, ours, theirs in zip(YEARS_AHEAD, shared, alone, strict=True):
        what = f"County over Sweden, {ahead} years ahead: error {ours:.4f} over {theirs:.4f} alone"
        report(what, f"{ours / theirs:.3f}", "at most 0.80" if ahead > 1 else "")


def store_parts(home, whole, count):
    """Sweden's 47 years, dealt out at random. They are stored directly, since reading files is not what is measured."""
    office, random = Office(home), np.random.default_rng(count)
    births, women = whole
    dealt = random.multinomial(np.round(list(births.values.values())).astype(int), np.full(count, 1 / count))
    share = replace(women, values={cell: round(value / count, 1) for cell, value in women.values.items()})
    delivery = Delivery(file_name="", options={}, remarks=(), note="", imported_at=office.now(), imported_by="")
    with office.store.writing() as connection:
        for number in range(count + 1):
            name, pair = "Land", whole
            if number:
                counts = dict(zip(births.values, dealt[:, number - 1].astype(float).tolist(), strict=True))
                name, pair = f"Land/{number}", (replace(births, values=counts), share)
            for series in pair:
                change = Change(added=len(series.values), revised=0, removed=0)
                version = versions.add_version(connection, name, series, None, change, delivery, b"")
                office.log(connection, "import", [("data_version", version.id), ("observation", version.id)])


def cost(whole):
    with tempfile.TemporaryDirectory() as folder:
        few, many = Path(folder, "few"), Path(folder, "many")
        store_parts(few, whole, 300)
        store_parts(many, whole, 3000)
        run, memory = [*PROJECTION, "run", "--population", "Land", "--home"], {}
        alone, with_few, with_many = best_of(
            2,
            lambda: command(*run, few),
            lambda: memory.update(few=command(*run, few, "--with-parts")),
            lambda: memory.update(many=command(*run, many, "--with-parts")),
        )
    report("A run with 300 parts, over the whole alone", f"{with_few / alone:.1f}", "at most 5")
    report("3,000 parts over 300", f"{with_many / with_few:.1f}", "at most about 10")
    report("  peak memory in MB", f"{memory['few']:.0f}, {memory['many']:.0f}", "")


if __name__ == "__main__":
    whole, counties = sweden()
    if "cost" not in sys.argv:
        accuracy(whole, counties)
    if "accuracy" not in sys.argv:
        cost(whole)
