"""Uploading a file, answering questions about it one at a time, checking the result, and storing it.

The file waits in the database. The answers are the query of its page's address, so the browser can go back a step.
"""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from fastapi import Request, Response

from projection.service import records
from projection.service.data.assessing import BALANCES, distinct_remarks
from projection.service.data.importing import OvertakenError, import_plan
from projection.service.data.populations import Spellings, wholes_of
from projection.service.data.uploads import MOST_UPLOADS, Uploads
from projection.service.jobs.inbox import Inbox
from projection.service.jobs.schedules import overviews
from projection.service.office import Office, storable
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.access.limits import UPLOAD_BYTES
from projection.web.chart_files import chart_file
from projection.web.file_views import Look, look_at
from projection.web.forms.posted import Posted
from projection.web.forms.questions import question_asked_for
from projection.web.forms.reading import answered, plan_of
from projection.web.responses import TheOffice, TheView, address, download, house_style_of, page, see
from reports.templates import template_files
from reports.text import file_stem
from schemas.access import Right
from schemas.errors import InputError, Problem, refusal
from schemas.measures import Measure
from schemas.messages import Message, code_of, is_warning
from schemas.stored.schedules import Schedule

_MOST_REMARKS, _MOST_PROBLEMS = 40, 30
# These steer the page, and are no part of how the file is read.
_STEERING = ("done", "seen", "shown", "chart", "ask", "answer")

router = guarded_router()


@router.get("/upload")
@needs(Right.ANALYSE)
def upload_form(request: Request, office: TheOffice, population: str = "") -> Response:
    return upload_page(request, office, population)


def upload_page(request: Request, office: Office, population: str, problems: tuple[Problem, ...] = ()) -> Response:
    return page(
        request,
        "data/upload",
        status=422 if problems else 200,
        fields={"population": population},
        problems=problems,
        populations=records.population_names(office),
        measures=list(Measure),
        unfinished=Uploads(office).unfinished(),
        most_kept=MOST_UPLOADS,
    )


@router.get("/upload/template")
@needs(Right.ANALYSE)
def template(office: TheOffice) -> Response:
    return download("input.xlsx", template_files(office.now().year - 1)["input.xlsx"])


@router.post("/uploads")
@needs(Right.ANALYSE, UPLOAD_BYTES)
def upload(office: TheOffice, form: Posted) -> Response:
    if form.file is None:
        raise refusal(Message("at-the-file"), "no-file-chosen")
    key = Uploads(office).add(*form.file, form.text("population"))
    return see(f"/uploads/{key}", population=form.text("population"), measure=form.text("measure") or None)


@router.get("/uploads/{key}")
@needs(Right.ANALYSE)
def uploaded(request: Request, view: TheView, key: str, chart: str = "", ask: str = "", done: str = "") -> Response:
    office, query = view.office, request.query_params
    item, content = Uploads(office).find(key)
    fields = _fields(office, query)
    if "answer" in query:
        return see(f"/uploads/{key}", **answered(fields, dict(parse_qsl(query["answer"], keep_blank_values=True))))
    if done in ("stored", "nothing-new"):
        return _stored_page(request, office, key, item.name, fields)
    look = in_worker(look_at, office, item.name, content, fields, house_style_of(request))
    if chart:
        charts = {name: drawing for result in look.results for name, drawing in result.charts.items()}
        file = chart_file(request, charts, chart, file_stem(item.name))
        view.log_download(f"chart {chart}", population=fields.get("population"))
        return file
    shared = _about(request, office, key, item.name, fields, look)
    if question := question_asked_for(ask) or look.question:
        return page(request, "data/upload_question", question=question, **shared)
    return page(request, "data/uploaded" if look.results else "data/upload_unread", **shared)


@router.post("/uploads/{key}")
@needs(Right.ANALYSE)
def store(request: Request, office: TheOffice, key: str, form: Posted) -> Response:
    """With the options that the page was shown for, whatever has been typed since, and onto the data that it showed."""
    uploads, shown = Uploads(office), dict(parse_qsl(form.text("shown")))
    (item, content), fields = uploads.find(key), _fields(office, shown)
    try:
        plan = plan_of(fields)
        imported = in_worker(import_plan, office, content, item.name, plan, seen=shown.get("seen"))
    except InputError as error:
        look = in_worker(look_at, office, item.name, content, fields, house_style_of(request))
        shared = _about(request, office, key, item.name, fields, look)
        if not look.results:
            return page(
                request, "data/upload_unread", status=422, **shared | {"obstacles": error.problems[:_MOST_PROBLEMS]}
            )
        if isinstance(error, OvertakenError):
            shared["warnings"].insert(0, Message("overtaken-warning", population=error.problems[0].place))
            return page(request, "data/uploaded", status=409, **shared)
        return page(request, "data/uploaded", status=422, problems=error.problems, **shared)
    uploads.mark_stored(item, content)
    for schedule in _schedules_of(office, plan.population) if form.text("keep") else ():
        for options in plan.readings:
            Inbox(office, schedule).keep_options(options, plan.split)
    return see(
        f"/uploads/{key}", **fields | {"done": "stored" if any(one.is_new for one in imported) else "nothing-new"}
    )


@router.post("/uploads/{key}/removal")
@needs(Right.ANALYSE)
def discard(office: TheOffice, key: str) -> Response:
    Uploads(office).discard(key)
    return see("/upload")


def _fields(office: Office, given: Mapping[str, str]) -> dict[str, str]:
    """With the population spelt as it is stored."""
    fields = {storable(name): storable(value) for name, value in given.items() if value and name not in _STEERING}
    typed = fields.pop("population", "").strip()
    names = Spellings(records.population_names(office)).of(typed)
    return {"population": typed if names[1:] else names[0]} | fields if typed else fields


def _about(
    request: Request, office: Office, key: str, file_name: str, fields: dict[str, str], look: Look
) -> dict[str, Any]:
    """What each page of a file that is not yet stored shows."""
    population, names, here = fields.get("population", ""), records.population_names(office), f"/uploads/{key}"
    by_measure = {
        result.measure: distinct_remarks(
            {one.population: one.remarks for one in look.found.outcomes if one.series.measure is result.measure}
        )
        for result in look.results
    }
    remarks = list(dict.fromkeys(remark for some in by_measure.values() for remark in some))
    if look.results[1:]:  # Each measure's reading ignores the other's column, but together they take both.
        remarks = [remark for remark in remarks if code_of(remark) != "columns-ignored"]
    return {
        "key": key,
        "file_name": file_name,
        "fields": fields,
        "look": look,
        "shown": urlencode({**fields, "seen": look.found.seen}),
        "without": lambda name: address(here, **answered(fields, {name: ""})),
        "asking": lambda name: address(here, **fields, ask=name),
        "obstacles": look.found.problems[:_MOST_PROBLEMS],
        "warnings": [*filter(is_warning, remarks)][:_MOST_REMARKS],
        "balances": {measure: [*filter(_is_balance, some)] for measure, some in by_measure.items()},
        "remarks": [one for one in remarks if not is_warning(one) and not _is_balance(one)][:_MOST_REMARKS],
        "are_ages_reached": "ages-reached" in map(code_of, remarks),
        "is_known": any(population == name or population in wholes_of(name) for name in names),
        "populations": names,
        "measures": list(Measure),
        "schedules": _schedules_of(office, population),
    }


def _is_balance(remark: str) -> bool:
    return code_of(remark) in (*BALANCES, "no-own-total", "of-a-part")


def _stored_page(request: Request, office: Office, key: str, file_name: str, fields: dict[str, str]) -> Response:
    """Parts may have been stored without their whole, which then has no page."""
    population, names = fields.get("population", ""), records.population_names(office)
    return page(
        request,
        "data/upload_stored",
        key=key,
        file_name=file_name,
        population=population,
        has_page=population in names,
        parts=[name for name in names if name.startswith(f"{population}/")] if "split" in fields.values() else [],
    )


def _schedules_of(office: Office, population: str) -> list[Schedule]:
    return [one.schedule for one in overviews(office) if one.schedule.population == population]
