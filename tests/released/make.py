"""Record the installed release: a database that it made from the demo's data, and its public interface.

Run this with the release's own Python, from a folder in which `projection` imports as that release:
`python PATH/tests/released/make.py`. It writes a folder named for the version beside this file.
"""

import lzma
import os
import runpy
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import interface

from projection.service.example.rebuild import birth_rates_csv, marriage_rates_csv
from projection.service.office import Office
from projection.web.app import create_app

# The release's own `tests` may lack what this needs.
populations = runpy.run_path(str(Path(__file__).parents[1] / "editions/populations.py"))["populations"]
OF_REGIONS = """
variants.medium.tfr = { 2030 = 1.5 }
variants.high = { from = "medium", tfr_difference = { 2030 = 0.2 } }
parts = { tfr.City = { 2030 = 1.45 }, leave_out = ["All"] }
"""


def cli(*arguments):
    command = [sys.executable, "-m", "projection", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout.strip()


def fill_database():
    """Short horizons keep it small. The cohort tables still reach the reference cohort's age 50."""
    for measure, text in (("birth-rate", birth_rates_csv()), ("first-marriage-rate", marriage_rates_csv())):
        Path(f"{measure}.csv").write_text(text)
        cli("import", f"{measure}.csv", "--measure", measure, "--population", "Example")
    assumed = ("--assumptions", interface.ASSUMPTIONS)
    for options in (
        (*assumed, "--horizon", 2007, "--sex-ratio", 1.05),
        ("--horizon", 2015, "--base-year", 2004),
        (*assumed, "--horizon", 2015, "--method", "kaneko", "--adjustment", "japan"),
        ("--horizon", 2007, "--method", "kaneko", "--spread", 0.1),
    ):
        cli("run", "--population", "Example", *options)
    cli("release", "approve", 1, "--user", "approver")
    cli("release", "publish", 1, "--name", "First")

    cli("schedule", "add", "monthly", "--population", "Example", "--cron", "0 0 1 1 *")
    cli("schedule", "remove", "monthly")
    settings = ("--horizon", 2007, "--adjustment", "derived", "--timezone", "Asia/Tokyo")
    cli("schedule", "add", "monthly", "--population", "Example", "--cron", "30 2 last * *", *settings)
    for action in ("run-now", "pause", "resume", "run-now"):
        cli("schedule", action, "monthly")
    cli("run", "--population", "Example", *assumed, "--horizon", 2007, "--edition", 1)
    add_a_round_with_regions()
    cli("token", "create", "visitor")
    cli("token", "revoke", "visitor")
    cli("token", "create", "Ben Ito", "--role", "analyst", "--role", "approver", "--days", 3650)
    return cli("token", "create", "reader", "--days", 3650)


def add_a_round_with_regions():
    """Counts, projected women, months, trajectories and waypoints, released under an embargo and then withdrawn."""
    stored = {name: tables for name, tables in populations().items() if name.startswith("Union")}
    stored["Union"] = stored["Union"] | {"monthly-births": populations()["Town"]["monthly-births"]}
    for population, tables in stored.items():
        for measure, table in tables.items():
            Path("table.csv").write_text(table.where(lambda year, _: year >= 2011).csv(measure))
            cli("import", "table.csv", "--measure", measure, "--population", population, "--source", "Made up")
    Path("regions.toml").write_text(OF_REGIONS)
    options = ("--assumptions", "regions.toml", "--with-parts", "--trajectories", 5, "--long-run-tfr", 1.7)
    run = cli("run", "--population", "Union", *options, "--horizon", 2040)
    cli("release", "approve", run, "--user", "approver")
    cli("release", "publish", run, "--name", "Regions", "--embargo", "2200-01-01")
    cli("release", "withdraw", "Regions", "--reason", "An error in the source data.")


def record(folder):
    folder.mkdir()
    (folder / "token.txt").write_text(fill_database() + "\n")
    cli("release", "files", "First", "--out", "release")
    (folder / "manifest.json").write_bytes(Path("release/manifest.json").read_bytes())
    with closing(sqlite3.connect("projection.sqlite")) as database:
        database.execute("VACUUM")
    content = Path("projection.sqlite").read_bytes()
    (folder / "projection.sqlite.xz").write_bytes(lzma.compress(content, preset=9 | lzma.PRESET_EXTREME))

    lines = {*interface.commands(), *interface.functions(), *interface.routes(create_app(Office()))}
    lines |= set(interface.outputs(cli, Path("exports")))
    (folder / "interface.txt").write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.chdir(home)
        os.environ.update(PROJECTION_HOME=home, PROJECTION_USER="author", PROJECTION_DATABASE_URL="")
        record(Path(__file__).with_name(cli("--version")))
