"""Publishing a release with its two Word files, against publishing it without them."""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import store_japan
from benchmarks.common import PROJECTION, best_of, command, report

WITHOUT_DOCUMENTS = """if True:
    from projection.cli import main
    from projection.service.runs import rendering
    del rendering._RELEASED["docx"]
    main()
"""


def publish(program, home, run):
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(home, Path(folder) / "home")
        command(*program, "release", "publish", run, "--name", f"round {run}", "--home", copy)


def main():
    with tempfile.TemporaryDirectory() as home:
        project = store_japan(home)
        for run, base_year, what in ((1, 2019, "A first release"), (2, 2024, "A later one, with its comparison")):
            command(*PROJECTION, *project, "--base-year", base_year)
            command(*PROJECTION, "release", "approve", run, "--user", "approver", "--home", home)
            whole, bare = best_of(
                3,
                lambda run=run: publish(PROJECTION, home, run),
                lambda run=run: publish((sys.executable, "-c", WITHOUT_DOCUMENTS), home, run),
            )
            report(f"{what}, over the same without the Word files", f"{whole / bare:.2f}", "at most 1.5")
            command(*PROJECTION, "release", "publish", run, "--name", f"round {run}", "--home", home)


if __name__ == "__main__":
    main()
