"""A run's way to a release: submitting, the queue, approving or sending back, publishing and withdrawing."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from fastapi import Request, Response

from projection.model.method import Progress
from projection.service.access.visibility import View
from projection.service.office import Office
from projection.service.runs.rendering import names_to_read
from projection.service.vintages import releasing, reviewing
from projection.service.workers import in_worker, with_progress
from projection.web.access.guard import guarded_router, needs
from projection.web.forms.posted import Form, Posted
from projection.web.pages.runs import run_page
from projection.web.pages.tasks import Outcome, start_task
from projection.web.responses import TheView, address, page, see
from schemas.access import Right
from schemas.errors import InputError, refusal
from schemas.messages import Message, option
from schemas.stored.vintages import Release

router = guarded_router()


@router.get("/review")
@needs(Right.DRAFTS)
def queue(request: Request, view: TheView) -> Response:
    """Those that have waited longest come first. A run that was sent back leaves once a later one has been made."""
    steps, runs, now = reviewing.reviews(view.office), view.runs(), view.office.now()
    latest = {run.population: run.id for run in runs}
    waiting: dict[str, list[object]] = {"submitted": [], "approved": [], "sent-back": []}
    for run in runs:
        stage = reviewing.stage_of(run, steps.get(run.id, []), now)
        if stage in waiting and (stage != "sent-back" or latest[run.population] == run.id):
            waiting[stage].append(run)
    return page(request, "runs/queue", waiting=waiting, steps=steps)


@router.post("/runs/{run_id}/submission")
@needs(Right.ANALYSE)
def submit(request: Request, view: TheView, run_id: int, form: Posted) -> Response:
    act = partial(reviewing.submit, view.office, run_id, form.text("comment"))
    return _acted(request, view, run_id, form, "submitted", act)


@router.post("/runs/{run_id}/return")
@needs(Right.APPROVE)
def send_back(request: Request, view: TheView, run_id: int, form: Posted) -> Response:
    act = partial(reviewing.send_back, view.office, run_id, form.text("comment"))
    return _acted(request, view, run_id, form, "sent-back", act)


@router.post("/runs/{run_id}/approval")
@needs(Right.APPROVE)
def approve(request: Request, view: TheView, run_id: int, form: Posted) -> Response:
    act = partial(in_worker, releasing.approve, view.office, run_id, form.text("note"))
    return _acted(request, view, run_id, form, "approved", act)


@router.get("/runs/{run_id}/release")
@needs(Right.APPROVE)
def ask_before_publishing(request: Request, view: TheView, run_id: int) -> Response:
    """First the questions, and then the answers to check. Neither stores anything."""
    record, form = view.record(run_id), Form(dict(request.query_params))
    shown: dict[str, Any] = {"run": record, "fields": form.fields, "checked": None}
    if "name" not in form.fields or "change" in form.fields:
        return page(request, "runs/publish", **shown)
    try:
        name, until = _name_and_embargo(view.office, run_id, form)
    except InputError as error:
        return page(request, "runs/publish", status=422, problems=error.problems, **shown)
    shown["checked"] = {"name": name, "until": until, "files": names_to_read(view.office, record)}
    return page(request, "runs/publish", **shown)


@router.post("/runs/{run_id}/release")
@needs(Right.APPROVE)
def publish(request: Request, view: TheView, run_id: int, form: Posted) -> Response:
    """The console's form asks to follow the progress. Without that, the answer comes once the run is released."""
    view.record(run_id)
    try:
        name, until = _name_and_embargo(view.office, run_id, form)
        work = partial(with_progress, partial(_publish, view.office, run_id, name, until, form.text("note")))
        if form.text("follow"):
            return start_task(request, "Publishing the release", f"/runs/{run_id}", work)
        work(lambda step: None)
    except InputError as error:
        return run_page(request, view, run_id, form, error.problems)
    return see(f"/runs/{run_id}", done="published")


def _name_and_embargo(office: Office, run_id: int, form: Form) -> tuple[str, datetime | None]:
    if form.text("when") == "later" and not form.text("embargo"):
        raise refusal(option("embargo"), "embargo-not-given")
    if form.text("when") == "now" and form.text("embargo"):
        raise refusal(option("embargo"), "embargo-and-at-once")
    until = office.moment(form.text("embargo"), option("embargo")) if form.text("embargo") else None
    return releasing.check_release(office, run_id, form.text("name"), until), until


def _publish(office: Office, run_id: int, name: str, until: datetime | None, note: str, progress: Progress) -> Outcome:
    releasing.publish(office, run_id, name, until, note, progress)
    return Outcome(address(f"/runs/{run_id}", done="published"))


@router.get("/runs/{run_id}/retirement")
@needs(Right.APPROVE)
def ask_before_retiring(request: Request, view: TheView, run_id: int) -> Response:
    release = _release_of(view, run_id)
    others = [one for one in view.releases(release.population) if one.id != release.id]
    return page(request, "runs/retire", run=view.record(run_id), release=release, others=others[::-1])


@router.post("/runs/{run_id}/retirement")
@needs(Right.APPROVE)
def retire(request: Request, view: TheView, run_id: int, form: Posted) -> Response:
    def act() -> None:
        release, successor = _release_of(view, run_id), form.text("successor") or None
        releasing.retire(view.office, release.name, release.population, form.text("reason"), successor)

    return _acted(request, view, run_id, form, "retired", act)


def _release_of(view: View, run_id: int) -> Release:
    if (release := view.record(run_id).standing.release) is None:
        raise refusal(Message("at-stored-run", run=run_id), "run-not-released")
    return release


def _acted(request: Request, view: View, run_id: int, form: Form, done: str, act: Callable[[], None]) -> Response:
    view.record(run_id)
    try:
        act()
    except InputError as error:
        return run_page(request, view, run_id, form, error.problems)
    return see(f"/runs/{run_id}", done=done)
