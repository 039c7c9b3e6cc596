"""Going back to an earlier data version."""

from typing import Any

from fastapi import Request, Response

from projection.service.data.importing import OvertakenError
from projection.service.data.returning import go_back, way_back
from projection.service.data.revisions import revised_cells
from projection.service.office import Office
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.chart_files import chart_file
from projection.web.charts import drawings_of
from projection.web.file_views import largest_revisions
from projection.web.forms.posted import Posted
from projection.web.responses import TheOffice, TheView, house_style_of, page, see
from reports.house_style import HouseStyle
from reports.sheets.data_sheets import series_sheets
from reports.text import file_stem
from schemas.access import Right
from schemas.messages import Message

router = guarded_router()


@router.get("/versions/{version_id}/return")
@needs(Right.ANALYSE)
def ask(request: Request, view: TheView, version_id: int, chart: str = "") -> Response:
    shown = in_worker(_what_would_change, view.office, version_id, house_style_of(request))
    if not chart:
        return page(request, "data/going_back", warning="", **shown)
    file = chart_file(request, shown["charts"], chart, file_stem(shown["version"].population))
    view.log_download(f"chart {chart}", population=shown["version"].population)
    return file


@router.post("/versions/{version_id}/return")
@needs(Right.ANALYSE)
def confirm(request: Request, office: TheOffice, version_id: int, form: Posted) -> Response:
    with_parts, reason = bool(form.text("parts")), form.text("reason")
    try:
        in_worker(go_back, office, version_id, form.text("seen"), with_parts=with_parts, reason=reason)
    except OvertakenError as error:
        shown = in_worker(_what_would_change, office, version_id, house_style_of(request))
        warning = Message("overtaken-warning", population=error.problems[0].place)
        return page(request, "data/going_back", status=409, warning=warning, fields={"reason": reason}, **shown)
    return see(f"/versions/{version_id}/return", done="went-back")


def _what_would_change(office: Office, version_id: int, house_style: HouseStyle) -> dict[str, Any]:
    way, labels = way_back(office, version_id), house_style.labels
    shown = {"version": way.version, "seen": way.seen, "current": None, "charts": {}}
    if (step := way.step) is None:
        return shown
    sheets = series_sheets(step.series, step.stored, house_style)
    source = labels("chart.source_of_file", name=way.version.file_name)
    steps = [one for one in (step, *way.parts) if one.stored.axis is one.series.axis is step.series.axis]
    return shown | {
        "current": step.current,
        "change": step.change,
        "parts": [part.earlier.population for part in way.parts],
        "charts": drawings_of(sheets, labels, source, labels("chart.not_stored")),
        "revised": largest_revisions({one.earlier.population: revised_cells(one.stored, one.series) for one in steps}),
    }
