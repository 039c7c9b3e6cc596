"""Reading a large file, asking for a region, and refusing files that are built to exhaust the reader."""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.common import DATA, PROJECTION, best_of, command, report
from projection.readers.observations import read_file
from schemas.data.reading import ReadOptions
from schemas.errors import InputError
from tests.readers.test_layouts import BOMBS

SAMPLE = DATA / "offices/eurostat_demo_fordagec_sdmx.csv"


def main():
    sample = pd.read_csv(SAMPLE, dtype=str, keep_default_na=False)
    countries = sample.columns[sample.columns.str.lower().str.startswith("geo")]
    copies = pd.concat(sample.assign(**{name: "X" * copy + sample[name] for name in countries}) for copy in range(10))
    with tempfile.TemporaryDirectory() as folder:
        copies.to_csv(large := Path(folder, "large.csv"), index=False)
        memory = {}

        def check(path):
            memory[path] = command(*PROJECTION, "check", path, "--measure", "births", "--select", "Portugal")

        once, tenfold = best_of(2, lambda: check(SAMPLE), lambda: check(large))
        report("Ten times the largest sample file, time", f"{tenfold / once:.1f}", "at most about 10")
        report("Ten times the largest sample file, memory", f"{memory[large] / memory[SAMPLE]:.1f}", "at most about 10")
        times = []
        for make in BOMBS.values():
            large.write_bytes(make())
            times += best_of(1, lambda: refused(large))
        report("The slowest refusal of a bomb, over reading that sample", f"{max(times) / once:.1f}", "about 1")


def asking():
    """In this process, since starting Python would hide the difference."""
    ages = {age: 20 + round(400 * 0.9 ** ((age - 30) ** 2 / 6)) for age in range(15, 50)}
    random = np.random.default_rng(0)
    cells = product(range(300), range(2005, 2025), ages)
    rows = [f"R{region},{year},{age},{random.poisson(ages[age])}" for region, year, age in cells]
    content = "\n".join(["region,year,age,births", *rows]).encode()

    def ask():
        with pytest.raises(InputError, match="several values of region"):
            read_file(content, "births.csv", ReadOptions(measure="births"))

    asked, read = best_of(
        5, ask, lambda: read_file(content, "births.csv", ReadOptions(measure="births", select=["R7"]))
    )
    report("Asking which of 300 regions, over reading one", f"{asked / read:.2f}", "at most 1")


def refused(path):
    done = subprocess.run([*PROJECTION, "check", path, "--measure", "births"], capture_output=True, text=True)
    if "the limit of" not in done.stderr:
        raise RuntimeError(done.stderr)


if __name__ == "__main__":
    asking()
    main()
