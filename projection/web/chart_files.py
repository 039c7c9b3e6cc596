"""A chart as a file. Its page's own route answers, so that whoever may see the page may have the file, and no other."""

from collections.abc import Mapping
from dataclasses import replace

from fastapi import HTTPException, Request, Response

from projection.service.workers import in_worker
from projection.web.charts import Drawing
from projection.web.responses import download, house_style_of
from reports.sheets.sheet import Chart, Sheet

_FORMS = ("svg", "png", "csv")


def chart_file(request: Request, charts: Mapping[str, Drawing], asked: str, stem: str, notice: str = "") -> Response:
    """`asked` is a key and a form, such as `tfr.svg`. A `notice` takes the place of the chart's own."""
    key, _, form = asked.rpartition(".")
    if key not in charts or form not in _FORMS:
        raise HTTPException(404)
    sheet, chart = charts[key].sheet, charts[key].chart
    chart = replace(chart, notice=notice or chart.notice)
    # A file of figures has no place for the notice, so its name warns.
    name = f"{'NOT-FOR-PUBLICATION-' if chart.notice else ''}{stem}-{key}-{house_style_of(request).labels.language}"
    return download(f"{name}.{form}", in_worker(_content, sheet, chart, form))


def _content(sheet: Sheet, chart: Chart, form: str) -> bytes:
    from reports.figures.files import chart_file  # Matplotlib would slow the server's start.

    return chart_file(sheet, chart, form)
