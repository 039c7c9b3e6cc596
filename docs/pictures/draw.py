"""Draw the manual's pictures by following the guide on the demo's data. It needs LibreOffice and pdftoppm."""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import openpyxl

from projection.service.example import POPULATION
from projection.service.office import Office
from projection.service.records import stored_run
from projection.service.vintages.comparing import compare_runs
from reports.figures import chart_image
from reports.house_style import HouseStyle
from reports.sheets import audit_sheets, cohort_sheets, period_sheets

HERE = Path(__file__).parent


def projection(*arguments):
    subprocess.run([sys.executable, "-m", "projection", *map(str, arguments)], check=True, capture_output=True)


def draw(name, sheet, title=None):
    chart = sheet.charts[0]
    lines = [replace(line, name="rebuilt, not observed") if line.name == "observed" else line for line in chart.lines]
    chart = replace(chart, title=title or chart.title, lines=lines)
    (HERE / f"{name}.svg").write_bytes(chart_image(sheet, chart, "svg", (8, 3.8)))


def photograph(book):
    subprocess.run(["soffice", "--headless", "--convert-to", "pdf", "--outdir", book.parent, book], check=True)
    top_of_page = ["-r", "110", "-x", "70", "-y", "95", "-W", "1060", "-H", "400", "-singlefile", "-png"]
    subprocess.run(["pdftoppm", *top_of_page, book.with_suffix(".pdf"), HERE / "draft"], check=True)


def lower_medium_kappa(path):
    book = openpyxl.load_workbook(path)
    for key, _, medium, *_ in book["Variants"].rows:
        if key.value == "kappa":
            medium.value -= 0.05
    book.save(path)


with tempfile.TemporaryDirectory() as folder:
    home, draft, style = ("--home", folder), Path(folder, "round.xlsx"), HouseStyle()
    projection("demo", *home)
    projection("suggest", "--population", POPULATION, "--out", draft, *home)
    photograph(draft)
    projection("run", "--population", POPULATION, "--assumptions", draft, *home)
    lower_medium_kappa(draft)
    projection("run", "--population", POPULATION, "--assumptions", draft, *home)

    office = Office(Path(folder), database="")
    draw(
        "demo",
        period_sheets.tfr(stored_run(office, 1), style, with_intervals=False),
        "The demo: total fertility rate in Japan's 2006 round",
    )
    draw("tfr", period_sheets.tfr(stored_run(office, 2), style, with_intervals=True))
    draw("ctfr", cohort_sheets.cohort_indices(stored_run(office, 2), style))
    draw("change", audit_sheets.comparison_sheets(compare_runs(office, 2, 3), style)[0])
