"""A run's charts as files: each as two images, and its data."""

from reports.exchange.csv_files import csv_bytes
from reports.figures.image import chart_image
from reports.house_style import HouseStyle
from reports.sheets.chart_text import chart_table
from reports.sheets.run_charts import run_charts
from reports.sheets.sheet import Chart, Sheet
from reports.text import run_file_name
from schemas.stored.comparison import Background
from schemas.stored.records import Run

_INCHES = (8, 4.8)


def run_figures(run: Run, background: Background, house_style: HouseStyle) -> dict[str, bytes]:
    language = house_style.labels.language
    return {
        run_file_name(run.record, key.replace("_", "-"), language, form): chart_file(sheet, chart, form)
        for key, (sheet, chart) in run_charts(run, house_style, background).items()
        for form in ("svg", "png", "csv")
    }


def chart_file(sheet: Sheet, chart: Chart, form: str) -> bytes:
    return csv_bytes(chart_table(sheet, chart)) if form == "csv" else chart_image(sheet, chart, form, _INCHES)
