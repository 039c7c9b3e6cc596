"""The editor of assumptions, with a preview that follows each change."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastapi import Request, Response

from projection.readers.assumptions.files import AssumptionsFile, parse_assumptions
from projection.service.access.visibility import View
from projection.service.office import Office
from projection.service.runs.previewing import PREVIEWS
from projection.service.runs.suggesting import around_the_data, suggest
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.access.limits import UPLOAD_BYTES
from projection.web.chart_files import chart_file
from projection.web.charts import Drawing, drawings
from projection.web.forms import assumptions as forms
from projection.web.forms.assumptions import Editor
from projection.web.forms.posted import Form, Posted, settings_fields
from projection.web.pages.runs import start_run
from projection.web.pages.uploads import upload_page
from projection.web.responses import TheOffice, TheView, download, house_style_of, page
from reports.drafts import draft_workbook
from reports.house_style import HouseStyle
from reports.sheets import birth_sheets, cohort_sheets, front_sheets, period_sheets
from reports.sheets.run_charts import first_charts
from reports.sheets.sheet import table_sheet
from reports.text import file_stem
from schemas.access import Right
from schemas.assumptions import MEDIUM, Assumptions
from schemas.draft import Draft
from schemas.errors import InputError, Problem, RunError, refusal
from schemas.messages import Message
from schemas.results import Projection
from schemas.setting_fields import SETTINGS
from schemas.settings import Settings

router = guarded_router()
_YEARS_SHOWN = 5


@router.get("/assumptions")
@needs(Right.ANALYSE)
def start(request: Request, view: TheView, population: str, run: int | None = None) -> Response:
    """From a run's assumptions and settings, or else from the suggestion."""
    fields = {"population": population}
    if run is None:
        try:
            content = in_worker(_suggestion, view.office, population)
        except InputError as error:  # What is lacking is data.
            return upload_page(request, view.office, population, error.problems)
    else:
        record = view.record(run)
        # A new round takes the latest data and the latest edition.
        fields |= settings_fields(record.settings.model_copy(update=dict.fromkeys(("edition", "base_year", "horizon"))))
        if record.assumptions_text is None:
            content = around_the_data(record.outline.base_year, record.settings.spread)
            fields["was_data_led"] = "yes"
        else:
            content = _content(parse_assumptions(record.assumptions_text, Message("at-source-run", run=run)))
        content |= {"horizon": record.settings.horizon} if record.settings.horizon else {}
    return _editor(request, view.office, Editor.of(content), Form(fields))


def _suggestion(office: Office, population: str) -> dict[str, Any]:
    return suggest(office, population, Settings(), None, lambda step: None, PREVIEWS).content


@router.post("/assumptions/file")
@needs(Right.ANALYSE, UPLOAD_BYTES)
def start_from_file(request: Request, office: TheOffice, form: Posted) -> Response:
    if form.file is None:
        raise refusal(Message("at-assumptions-file"), "editor-file-not-chosen")
    content = _content(in_worker(AssumptionsFile.of, form.file.content, form.file.name).parsed())
    return _editor(request, office, Editor.of(content), form)


@router.post("/assumptions/preview")
@needs(Right.ANALYSE)
def preview(request: Request, office: TheOffice, form: Posted) -> Response:
    """The pieces of the editor's page that follow the assumptions."""
    return page(request, "preview", **_preview(request, office, Editor.posted(form), form))


@router.post("/assumptions")
@needs(Right.ANALYSE)
def edit(request: Request, view: TheView, form: Posted) -> Response:
    editor, action, focus = Editor.posted(form), form.text("action"), None
    try:
        if action == "run":
            return _run(request, view.office, editor, form)
        if action == "workbook":
            return _workbook(view, editor)
        if action.startswith("chart:"):
            return _chart(request, view, editor, form, action.removeprefix("chart:"))
        if action.startswith("add-row"):
            focus = editor.add_row(action.partition(":")[2] or form.text("new_key"))
        elif action == "add-variant":
            editor.add_variant(form.text("new_variant"))
        elif action == "remove-variant":
            editor.remove_variant(form.text("old_variant"))
    except (InputError, RunError) as error:
        return _editor(request, view.office, editor, form, error=error)
    editor.tidy()
    return _editor(request, view.office, editor, form, focus=focus)


def _run(request: Request, office: Office, editor: Editor, form: Form) -> Response:
    population, settings, file = form.text("population"), form.settings(), editor.file()
    # A fault must show beside its field, before the page is left.
    in_worker(_result, office, population, settings, file, house_style_of(request))
    return start_run(request, office, population, settings, file)


def _workbook(view: View, editor: Editor) -> Response:
    content = in_worker(draft_workbook, Draft(_content(editor.file().parsed()), []))
    view.log_download("assumptions")
    return download("assumptions.xlsx", content)


def _chart(request: Request, view: View, editor: Editor, form: Form, asked: str) -> Response:
    population = form.text("population")
    result = in_worker(_result, view.office, population, form.settings(), editor.file(), house_style_of(request))
    file = chart_file(request, result["charts"], asked, f"{file_stem(population)}-preview")
    view.log_download(f"chart {asked}", population=population)
    return file


def _content(assumptions: Assumptions) -> dict[str, Any]:
    return assumptions.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def _editor(
    request: Request,
    office: Office,
    editor: Editor,
    form: Form,
    focus: list[str] | None = None,
    error: InputError | RunError | None = None,
) -> Response:
    shown = _preview(request, office, editor, form)
    shown |= {"faults": _faults(editor, error)} if error else {}
    return page(
        request,
        "assumptions",
        status=422 if error else 200,
        editor=editor,
        fields=form.fields,
        focus=focus,
        forms=forms,
        offered=[setting for setting in SETTINGS.values() if not setting.is_in_assumptions],
        **shown,
    )


def _preview(request: Request, office: Office, editor: Editor, form: Form) -> dict[str, Any]:
    try:
        asked = form.text("population"), form.settings(), editor.file()
        return {"faults": [], "result": in_worker(_result, office, *asked, house_style_of(request))}
    except (InputError, RunError) as error:
        return {"faults": _faults(editor, error), "result": None}


def _result(
    office: Office, population: str, settings: Settings, file: AssumptionsFile, house_style: HouseStyle
) -> dict[str, Any]:
    projection = PREVIEWS.preview(office, population, settings, file)
    period = projection.tables["period_indices"]
    observed = period[(period["variant"] == MEDIUM) & (period["status"] == "observed")].tail(_YEARS_SHOWN)
    return {
        "charts": _charts(projection, population, house_style),
        "summary": front_sheets.summary(projection, house_style.labels),
        "notes": projection.notes,
        "observed": table_sheet(
            "", observed.filter(["year", "tfr", "tempo_adjusted_tfr", "mean_age_at_birth"]), house_style.labels, 1
        ),
    }


def _charts(projection: Projection, population: str, house_style: HouseStyle) -> Mapping[str, Drawing]:
    sheets = cohort_sheets.charted(projection, ("ctfr", "gamma", "kappa", "delta", "parity_0", "parity"), house_style)
    sheets["tfr"] = period_sheets.tfr(projection, house_style, with_intervals=True)
    if birth_sheets.has_births(projection):
        sheets["births"] = birth_sheets.births(projection, house_style, with_intervals=True)
    sheets["ages"] = period_sheets.age_schedules(projection, house_style)
    period = period_sheets.period_indices(projection, house_style)
    sheets |= {
        name: replace(period, charts=[chart]) for name, chart in zip(("mean_age", "tempo"), period.charts, strict=False)
    }
    labels = house_style.labels
    source = labels("chart.source_of_preview", population=population)
    return drawings(first_charts(sheets, labels, source, labels("cover.draft")), labels)


def _faults(editor: Editor, error: InputError | RunError) -> list[tuple[str, Problem | RunError]]:
    return [("", error)] if isinstance(error, RunError) else [*editor.placed(error.problems)]
