"""The editor of assumptions, with a preview that follows each change and a draft that keeps it."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from projection.readers.assumptions.files import AssumptionsFile, parse_assumptions
from projection.service.access.visibility import View
from projection.service.office import Office, checked_name
from projection.service.runs import drafts
from projection.service.runs.converting import Way
from projection.service.runs.previewing import PREVIEWS, has_marriages, stored_parts
from projection.service.runs.suggesting import around_the_data, suggest
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.access.limits import UPLOAD_BYTES
from projection.web.access.proxy import sub_path
from projection.web.chart_files import chart_file
from projection.web.forms import assumption_words as words
from projection.web.forms import assumptions as forms
from projection.web.forms.assumption_changes import Changed, change
from projection.web.forms.assumptions import Editor
from projection.web.forms.posted import Form, Posted, settings_fields
from projection.web.pages.previews import previewed
from projection.web.pages.runs import start_run
from projection.web.pages.uploads import upload_page
from projection.web.responses import (
    TheOffice,
    TheView,
    address,
    asked_address,
    download,
    house_style_of,
    page,
    see,
    voice_of,
)
from reports.drafts import draft_workbook
from reports.text import file_stem
from schemas.access import Right
from schemas.draft import Draft
from schemas.errors import InputError, MissingError, Problem, RunError, refusal
from schemas.messages import Message, option, said
from schemas.setting_fields import SETTINGS
from schemas.settings import Settings

router = guarded_router()
_LONGEST_NAME = 100
# These fields are about the request or the draft, and are no part of what it holds.
_NOT_SAVED = ("csrf", "action", "population", "draft", "revision", "draft_name")


@router.get("/assumptions")
@needs(Right.ANALYSE)
def start(request: Request, view: TheView, population: str, run: int | None = None, draft: str = "") -> Response:
    """From a draft, from a run's assumptions and settings, or else from the suggestion."""
    if draft:
        return _reopened(request, view.office, draft)
    fields = {"population": population}
    if run is None:
        try:
            content = in_worker(_suggestion, view.office, population)
        except InputError as error:  # What is lacking is data.
            return upload_page(request, view.office, population, error.problems)
        fields |= _with_any_parts(view.office, population)
    else:
        record = view.record(run)
        # A new round takes the latest data and the latest edition.
        fields |= settings_fields(record.settings.model_copy(update=dict.fromkeys(("edition", "base_year", "horizon"))))
        if record.assumptions_text is None:
            content = around_the_data(record.outline.base_year, record.settings.spread)
            fields["was_data_led"] = "yes"
        else:
            content = parse_assumptions(record.assumptions_text, Message("at-source-run", run=run)).as_written
        content |= {"horizon": record.settings.horizon} if record.settings.horizon else {}
    return _editor(request, view.office, Editor.of(content), Form(fields))


def _suggestion(office: Office, population: str) -> dict[str, Any]:
    return suggest(office, population, Settings(), None, lambda step: None, PREVIEWS).content


def _with_any_parts(office: Office, population: str) -> dict[str, str]:
    return {"with_parts": "true"} if stored_parts(office, population) else {}


def _reopened(request: Request, office: Office, key: str) -> Response:
    if (saved := drafts.find_draft(office, key)) is None:
        raise MissingError([Problem.of(Message("at-suggested-draft"), "draft-is-gone")])
    item = saved.item
    about = {"population": item.population, "draft": key, "revision": str(item.revision), "draft_name": item.name}
    form = Form(saved.fields | about)
    return _editor(request, office, Editor.posted(form), form, saved=saved)


@router.post("/assumptions/file")
@needs(Right.ANALYSE, UPLOAD_BYTES)
def start_from_file(request: Request, office: TheOffice, form: Posted) -> Response:
    if form.file is None:
        raise refusal(Message("at-assumptions-file"), "editor-file-not-chosen")
    content = in_worker(AssumptionsFile.of, form.file.content, form.file.name).parsed().as_written
    fields = _with_any_parts(office, form.text("population")) | form.fields
    return _editor(request, office, Editor.of(content), Form(fields))


@router.post("/assumptions/preview")
@needs(Right.ANALYSE)
def preview(request: Request, office: TheOffice, form: Posted) -> Response:
    """The pieces of the editor's page that follow the assumptions."""
    return page(request, "editor/preview", **_preview(request, office, Editor.posted(form), form))


@router.post("/assumptions/draft")
@needs(Right.ANALYSE)
def save(request: Request, office: TheOffice, form: Posted) -> Response:
    """If someone else has changed the draft since it was opened, theirs stays, and this one is saved beside it."""
    population, key = checked_name(form.text("population"), option("population")), form.text("draft")
    title = Editor.posted(form).value("title")
    name = " ".join((form.text("draft_name") or title or population).split())[:_LONGEST_NAME]
    fields = {field: text for field, text in form.fields.items() if field not in _NOT_SAVED}
    item = drafts.save_draft(office, key, form.number("revision"), name, fields) if key else None
    answer = {}
    if key and item is None:
        theirs = drafts.find_draft(office, key)
        clash = Message("draft-was-changed", person=theirs.saved_by) if theirs else Message("draft-was-removed")
        answer["clash"] = said(clash, voice_of(request))
        if theirs:
            name = f"{name} ({office.user})"
            answer["theirs"] = sub_path(request) + _address_of(population, key)
    item = item or drafts.add_draft(office, population, name, fields)
    about = {"draft": item.key, "revision": item.revision, "name": item.name}
    return JSONResponse(answer | about | {"here": _address_of(population, item.key)})


def _address_of(population: str, key: str) -> str:
    return address("/assumptions", population=population, draft=key or None)


@router.post("/assumptions")
@needs(Right.ANALYSE)
def edit(request: Request, view: TheView, form: Posted) -> Response:
    editor, action = Editor.posted(form), form.text("action")
    try:
        if action == "run":
            return _run(request, view.office, editor, form)
        if action == "discard":
            return _discard(view.office, form)
        if action == "workbook":
            return _workbook(view, editor)
        if action.startswith("chart:"):
            return _chart(request, view, editor, form, action.removeprefix("chart:"))
        changed = change(view.office, editor, form)
    except (InputError, RunError) as error:
        return _editor(request, view.office, editor, form, error=error)
    return _editor(request, view.office, editor, form, changed)


def _run(request: Request, office: Office, editor: Editor, form: Form) -> Response:
    population, settings, file = form.text("population"), form.settings(), editor.file()
    # A fault must show beside its field, before the page is left.
    in_worker(previewed, office, population, settings, file, house_style_of(request))
    if key := form.text("draft"):
        file = drafts.DraftFile(**vars(file), key=key, revision=form.number("revision"))
    return start_run(request, office, population, settings, file)


def _discard(office: Office, form: Form) -> Response:
    if (key := form.text("draft")) and not drafts.discard_draft(office, key, form.number("revision")):
        raise refusal(Message("at-suggested-draft"), "draft-not-discarded")
    return see("/population", name=form.text("population"))


def _workbook(view: View, editor: Editor) -> Response:
    content = in_worker(draft_workbook, Draft(editor.file().parsed().as_written, []))
    view.log_download("assumptions")
    return download("assumptions.xlsx", content)


def _chart(request: Request, view: View, editor: Editor, form: Form, asked: str) -> Response:
    population = form.text("population")
    result = in_worker(previewed, view.office, population, form.settings(), editor.file(), house_style_of(request))
    file = chart_file(request, result["charts"], asked, f"{file_stem(population)}-preview")
    view.log_download(f"chart {asked}", population=population)
    return file


def _editor(
    request: Request,
    office: Office,
    editor: Editor,
    form: Form,
    changed: Changed | None = None,
    *,
    error: InputError | RunError | None = None,
    saved: drafts.SavedDraft | None = None,
) -> Response:
    population, is_posted = form.text("population"), request.method == "POST"
    return page(
        request,
        "editor/assumptions",
        status=422 if error else 200,
        here=_address_of(population, form.text("draft")) if is_posted else asked_address(request),
        is_posted=is_posted,
        editor=editor,
        fields=form.fields,
        changed=changed or Changed(),
        refused=_faults(editor, error) if error else [],
        saved=saved,
        forms=forms,
        words=words,
        Way=Way,
        ways=editor.ways,
        variant_options=[(name, house_style_of(request).labels.variant(name)) for name in editor.names],
        placed={},
        parts=stored_parts(office, population),
        has_marriages=has_marriages(office, population),
        offered=[one for one in SETTINGS.values() if not one.is_in_assumptions and one.name != "with_parts"],
        **_preview(request, office, editor, form),
    )


def _preview(request: Request, office: Office, editor: Editor, form: Form) -> dict[str, Any]:
    try:
        asked = form.text("population"), form.settings(), editor.file()
        return {"faults": [], "result": in_worker(previewed, office, *asked, house_style_of(request))}
    except (InputError, RunError) as error:
        return {"faults": _faults(editor, error), "result": None}


def _faults(editor: Editor, error: InputError | RunError) -> list[tuple[str, Problem | RunError]]:
    return [("", error)] if isinstance(error, RunError) else [*words.placed(editor, error.problems)]
