"""Draw the manual's pictures by following the guide on the demo's data. It needs LibreOffice, pdftoppm and Chromium."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import openpyxl
from playwright.sync_api import sync_playwright

from projection.service.example import POPULATION
from projection.service.office import Office
from projection.service.records import stored_run
from projection.service.vintages.comparing import compare_runs
from reports.figures import chart_image
from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.sheets import audit_sheets, cohort_sheets, period_sheets
from reports.sheets.chart_text import captioned

HERE = Path(__file__).parent


def projection(*arguments):
    subprocess.run([sys.executable, "-m", "projection", *map(str, arguments)], check=True, capture_output=True)


def draw(name, sheet):
    chart = captioned(sheet, Labels(), "Source: the demo, whose past is rebuilt from published tables.")[0]
    chart = replace(chart, mark=replace(chart.mark, before=chart.mark.before and "rebuilt, not observed"))
    (HERE / f"{name}.svg").write_bytes(chart_image(sheet, chart, "svg", (8, 4.2)))


def photograph(book):
    subprocess.run(["soffice", "--headless", "--convert-to", "pdf", "--outdir", book.parent, book], check=True)
    top_of_page = ["-r", "110", "-x", "70", "-y", "95", "-W", "1060", "-H", "400", "-singlefile", "-png"]
    subprocess.run(["pdftoppm", *top_of_page, book.with_suffix(".pdf"), HERE / "draft"], check=True)


def photograph_bulletin(folder):
    (bulletin,) = Path(folder).glob("outputs/run-1/*bulletin*")
    subprocess.run(["soffice", "--headless", "--convert-to", "pdf", "--outdir", folder, bulletin], check=True)
    first_page = ["-r", "80", "-singlefile", "-png"]
    subprocess.run(["pdftoppm", *first_page, Path(folder, f"{bulletin.stem}.pdf"), HERE / "bulletin"], check=True)


def photograph_console(home):
    command = [sys.executable, "-m", "projection", "serve", "--open", "--port", "0", "--home", home, "--user", "Ann"]
    server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | {"BROWSER": "true"})
    with server, sync_playwright() as playwright:
        try:
            address, link = (re.search(r"http://\S+", server.stderr.readline())[0] for _ in range(2))
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(link)
            follow_the_guide(page, address, Path(home))
        finally:
            server.terminate()


def follow_the_guide(page, address, home):
    def take(name, height, path=None):
        page.set_viewport_size({"width": 1200, "height": height})
        if path is not None:
            page.goto(address + path)
        if page.locator(".chart").count():
            page.locator(".chart .trace").first.wait_for()
        page.screenshot(path=HERE / f"{name}.png")

    take("home", 545, "")
    take("editor", 800, f"assumptions?population={POPULATION}")
    take("console", 900, "runs/2")
    rates = stored_run(Office(home, database=""), 1).projection.asfr_all_orders.query("variant == 'medium'")
    table = rates.query("1996 <= year <= 2005").pivot(index="age", columns="year", values="rate")
    (1000 * table).round(1).to_csv(file := home / "rates.csv")
    page.goto(f"{address}upload")
    page.get_by_label("File").set_input_files(file)
    page.get_by_label("Population").fill("Example")
    page.get_by_label("What the figures are").select_option("birth-rate")
    with page.expect_navigation():
        page.get_by_role("button", name="Read the file").click()
    take("upload", 560)
    projection("release", "approve", 3, "--user", "second reader", "--home", home)
    take("publish", 620, "runs/3/release?name=Practice+round&when=now")


def lower_medium_kappa(path):
    book = openpyxl.load_workbook(path)
    for key, _, medium, *_ in book["Variants"].rows:
        if key.value == "kappa":
            medium.value -= 0.05
    book.save(path)


with tempfile.TemporaryDirectory() as folder:
    home, draft, style = ("--home", folder), Path(folder, "round.xlsx"), HouseStyle()
    projection("demo", *home)
    photograph_bulletin(folder)
    projection("suggest", "--population", POPULATION, "--out", draft, *home)
    photograph(draft)
    projection("run", "--population", POPULATION, "--assumptions", draft, *home)
    lower_medium_kappa(draft)
    projection("run", "--population", POPULATION, "--assumptions", draft, *home)

    office = Office(Path(folder), database="")
    photograph_console(folder)
    draw("tfr", period_sheets.tfr(stored_run(office, 2).projection, style, with_intervals=True))
    draw("ctfr", cohort_sheets.cohort_indices(stored_run(office, 2).projection, style))
    draw("change", audit_sheets.comparison_sheets(compare_runs(office, 2, 3), style)[0])
