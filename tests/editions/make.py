"""Record an edition's reference figures, through the command line of the release that brought it.

`python -m tests.editions.make EDITION FOLDER` takes the release's code from FOLDER, a checkout of its commit.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from tests.editions.cases import CASES
from tests.editions.figures import digest, reference_file
from tests.editions.populations import populations

# Words, and what is only cut from the other tables.
_LEFT_OUT = ("notes", "provenance", "period", "cohort", "asfr_all_orders")


def record(edition, cli):
    cases = {name: case for name, case in CASES.items() if edition in case.editions}
    for population, tables in populations().items():
        for measure, table in tables.items():
            is_used = any(case.population == population.partition("/")[0] for case in cases.values())
            if is_used and (edition > 1 or measure != "monthly-births"):
                Path("input.csv").write_text(table.csv(measure))
                cli("import", "input.csv", "--measure", measure, "--population", population)

    figures = {}
    for name, case in cases.items():
        options = []
        for setting, value in case.settings.items():
            options += [f"--{setting.replace('_', '-')}", *([] if value is True else [value])]
        if case.assumptions:
            Path("assumptions.toml").write_text(case.assumptions)
            options += ["--assumptions", "assumptions.toml"]
        run = cli.run(*options, population=case.population)
        tables = {name: table for name, table in cli.tables(run).items() if name not in _LEFT_OUT}
        figures[name] = digest({name: table for name, table in tables.items() if len(table)})
    return figures


if __name__ == "__main__":
    number, release = int(sys.argv[1]), Path(sys.argv[2]).resolve()
    sys.path.insert(0, str(release))
    import projection
    from tests.conftest import Cli

    assert Path(projection.__file__).is_relative_to(release)
    with tempfile.TemporaryDirectory() as home:
        os.chdir(home)
        os.environ["PROJECTION_DATABASE_URL"] = ""
        text = json.dumps(record(number, Cli(Path(home))), separators=(",", ":"))
    reference_file(number).write_text(text.replace("},", "},\n") + "\n")
