"""Schedules, and the files that their inboxes hold."""

from pathlib import PurePath
from typing import Any

from babel.dates import get_day_names, get_month_names
from fastapi import Request, Response

from projection.model.method import Progress
from projection.readers.assumptions.files import AssumptionsFile
from projection.readers.formats.files import read_bytes
from projection.service import records
from projection.service.access.visibility import View
from projection.service.data.uploads import Uploads
from projection.service.jobs import scheduler, schedules
from projection.service.jobs.inbox import Inbox
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.access.limits import UPLOAD_BYTES
from projection.web.forms.posted import Form, Posted, settings_fields
from projection.web.forms.reading import reading_fields
from projection.web.forms.timetable import DAYS, cron_of, timetable_fields
from projection.web.pages.tasks import Outcome, start_task
from projection.web.responses import TheOffice, TheView, address, house_style_of, page, see
from schemas.access import Right
from schemas.errors import InputError, Problem, refusal
from schemas.messages import Message
from schemas.setting_fields import SCHEDULED
from schemas.settings import Settings
from schemas.stored.records import RunRecord
from schemas.stored.schedules import Plan, ScheduleState

router = guarded_router()
_RUNS_OFFERED = 30


@router.get("/schedules")
@needs(Right.DRAFTS)
def all_schedules(request: Request, office: TheOffice) -> Response:
    found = [(one, Inbox(office, one.schedule)) for one in schedules.overviews(office, slots=5)]
    names = _calendar_names(request)
    return page(request, "office/schedules", overviews=found, offered=SCHEDULED, timetable=timetable_fields, **names)


def _calendar_names(request: Request) -> dict[str, Any]:
    """By cron's numbers, in which Sunday is 0."""
    language = house_style_of(request).labels.language
    days, months = get_day_names(locale=language), get_month_names(locale=language)
    return {
        "weekdays": {str((day + 1) % 7): days[day] for day in range(7)},
        "months": {str(month): months[month] for month in range(1, 13)},
    }


@router.get("/schedules/edit")
@needs(Right.ANALYSE)
def schedule_form(request: Request, view: TheView, name: str | None = None) -> Response:
    """For a new schedule, unless one is named."""
    fields = {"cron": "30 2 1 * *", "timezone": view.office.settings.timezone}
    if name is not None:
        schedule = schedules.overviews(view.office, name)[0].schedule
        fields = {key: getattr(schedule, key) for key in ("name", "population", "cron", "timezone")}
        fields |= settings_fields(schedule.settings) | {"is_stored": "yes", "assumptions": "keep"}
        fields["file_name"] = PurePath(schedule.assumptions_path or "").name
    return _form_page(request, view, Form(fields | timetable_fields(fields["cron"])))


@router.post("/schedules/edit")
@needs(Right.ANALYSE, UPLOAD_BYTES)
def save(request: Request, view: TheView, form: Posted) -> Response:
    office, name = view.office, form.text("name")
    try:
        plan: dict[str, str | None] = {"cron": cron_of(form.fields), "timezone": form.text("timezone")}
        run = None
        if form.file or form.text("assumptions") != "keep":
            file, run = _chosen_assumptions(view, form)
            plan["assumptions_path"] = schedules.kept_assumptions(office, file) if file else None
        settings, from_run = _chosen_settings(view, form, run), run.id if run else None
        if form.text("is_stored"):
            # An empty edition would move a schedule to the latest unasked.
            changes = {key: value for key, value in settings if key != "edition" or value is not None}
            schedules.edit_schedule(office, name, plan, changes, from_run=from_run)
        else:
            records.data_versions(office, form.text("population"))  # It refuses a population that has no data.
            new = Plan.model_validate(
                plan | {"name": name, "population": form.text("population"), "settings": settings}
            )
            if schedules.would_inherit_files(office, new):
                raise refusal(Message("at-schedule-name"), "inbox-left-by-another", name=name)
            schedules.adopt_last_options(office, schedules.add_schedule(office, new, from_run=from_run))
    except InputError as error:
        return _form_page(request, view, form, error.problems)
    return see("/schedules", done="saved")


def _chosen_settings(view: View, form: Form, run: RunRecord | None) -> Settings:
    """A run's assumptions were made with its settings, so those fill the fields that were left empty.

    A field that the user has emptied asks for the default. The edition is never taken from a run.
    """
    filled = {name: form.text(name) for name in SCHEDULED if form.text(name)}
    if run is None:
        return Settings.of(**filled)
    shown = {}
    if form.text("is_stored"):
        shown = settings_fields(schedules.overviews(view.office, form.text("name"))[0].schedule.settings)
    inherited = run.settings.model_dump(include=set(SCHEDULED), exclude={"edition", *shown})
    return Settings.of(**inherited | filled)


def _chosen_assumptions(view: View, form: Form) -> tuple[AssumptionsFile | None, RunRecord | None]:
    """A file that is sent, or a run's. No request can name one on the server."""
    if form.file:
        return in_worker(AssumptionsFile.of, form.file.content, form.file.name), None
    if not form.text("assumptions"):
        return None, None
    run = view.record(form.number("assumptions"))
    if run.population != form.text("population"):
        raise refusal(
            Message("at-chosen-assumptions"), "schedule-run-of-another", run=run.id, population=run.population
        )
    name, content = records.original_assumptions(view.office, run.id)
    return in_worker(AssumptionsFile.of, content, name), run


def _form_page(request: Request, view: View, form: Form, problems: tuple[Problem, ...] = ()) -> Response:
    whose = form.text("population") if form.text("is_stored") else None
    runs = [run for run in view.runs()[::-1] if run.assumptions_text and whose in (None, run.population)]
    return page(
        request,
        "office/schedule",
        status=422 if problems else 200,
        fields=form.fields,
        problems=problems,
        populations=view.populations(),
        offered=SCHEDULED.values(),
        runs=runs[:_RUNS_OFFERED],
        here=address("/schedules/edit", name=form.text("name") if form.text("is_stored") else None),
        days=DAYS,
        **_calendar_names(request),
    )


@router.post("/schedules/{name}/state")
@needs(Right.ANALYSE)
def change_state(office: TheOffice, name: str, form: Posted) -> Response:
    if form.text("state") not in list(ScheduleState):
        raise refusal("state", "schedule-state-unknown", states=[state.value for state in ScheduleState])
    schedules.change_state(office, name, ScheduleState(form.text("state")))
    return see("/schedules", done="removed" if form.text("state") == ScheduleState.REMOVED else "saved")


@router.post("/schedules/{name}/inbox")
@needs(Right.ANALYSE, UPLOAD_BYTES)
def drop_file(office: TheOffice, name: str, form: Posted) -> Response:
    inbox = schedules.inbox_of(office, name)
    if form.file is None:
        raise refusal(Message("at-the-file"), "no-file-chosen")
    inbox.drop(form.text("tray"), form.file.name, form.file.content)
    return see("/schedules", done="dropped")


@router.post("/schedules/{name}/job")
@needs(Right.ANALYSE)
def run_now(request: Request, office: TheOffice, name: str) -> Response:
    def work(progress: Progress) -> Outcome:
        progress("Importing the inbox, running and exporting")
        scheduler.run_now(office, name, in_workers=True)
        return Outcome("/schedules")

    return start_task(request, "Running the schedule's job", "/schedules", work)


@router.post("/schedules/{name}/held")
@needs(Right.ANALYSE)
def decide(office: TheOffice, name: str, form: Posted) -> Response:
    inbox = schedules.inbox_of(office, name)
    if form.text("decision") == "look":
        held = inbox.held_file(form.text("file"))
        key = Uploads(office).add(held.original_name, read_bytes(held.path), inbox.population)
        fields = reading_fields(*inbox.options_of(held)) | {"population": inbox.population}
        return see(f"/uploads/{key}", **fields)
    if form.text("decision") == "look-again":
        if (found := inbox.rejected().get(form.text("file"))) is None:
            raise refusal(form.text("file"), "inbox-file-gone")
        key = Uploads(office).add(found[0], read_bytes(found[1]), inbox.population)
        return see(f"/uploads/{key}", population=inbox.population)
    if form.text("decision") == "take-out":
        inbox.take_out(form.text("tray"), form.text("file"))
        return see("/schedules", done="rejected")
    if form.text("decision") == "accept":
        in_worker(inbox.accept, form.text("file"))
        return see("/schedules", done="accepted")
    if form.text("decision") != "reject":
        raise refusal("decision", "held-decision-missing")
    inbox.reject(form.text("file"), form.text("reason"))
    return see("/schedules", done="rejected")
