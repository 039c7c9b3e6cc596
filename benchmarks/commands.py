"""Whole commands, against importing the libraries that they cannot do without."""

import compileall
import sys
import tempfile
from pathlib import Path

from benchmarks.common import DATA, PROJECTION, best_of, command, report


def store_japan(home):
    for file, measure in (("birth-rates", "birth-rate"), ("ever-married", "ever-married")):
        options = ("--measure", measure, "--population", "Japan", "--home", home)
        command(*PROJECTION, "import", DATA / f"japan/{file}.csv", *options)
    return ("run", "--home", home, "--population", "Japan", "--assumptions", DATA / "japan/assumptions-2024.toml")


def main():
    # An installed package has its bytecode, as the libraries do, even where Python is told to write none.
    for package in ("projection", "schemas", "db", "reports"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as home:
        run, memory = store_japan(home), []
        imports, running, helping = best_of(
            5,
            lambda: command(sys.executable, "-c", "import pandas, scipy.special, sqlalchemy, pydantic"),
            lambda: memory.append(command(*PROJECTION, *run)),
            lambda: command(*PROJECTION, "--help"),
        )
    report("projection run for Japan, over importing the libraries", f"{running / imports:.2f}", "at most 2.2")
    report("  peak memory, MB", f"{max(memory):.0f}", "under 400")
    report("projection --help, over importing the libraries", f"{helping / imports:.2f}", "at most 0.5")


if __name__ == "__main__":
    main()
