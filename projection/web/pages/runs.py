"""A run's pages: its results, its record, and its comparison with another."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from fastapi import Request, Response

from projection.model.method import Progress
from projection.readers.assumptions.files import AssumptionsFile
from projection.service import records
from projection.service.access.visibility import View
from projection.service.office import Office
from projection.service.recent import Recent
from projection.service.runs.running import run_projection
from projection.service.vintages import reviewing
from projection.service.vintages.background import background_of
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.reproducing import TOLERANCE, reproduce
from projection.service.workers import in_worker, with_progress
from projection.web.access.guard import guarded_router, needs
from projection.web.chart_files import chart_file
from projection.web.charts import Drawing, drawings, drawings_of
from projection.web.forms.posted import Form, Posted
from projection.web.pages.tasks import Outcome, start_task
from projection.web.responses import TheOffice, TheView, address, house_style_of, page
from reports.house_style import HouseStyle
from reports.prose import assumed
from reports.prose.findings import main_points
from reports.prose.history import between_runs
from reports.sheets import (
    audit_sheets,
    front_sheets,
    part_sheets,
    public_sheets,
)
from reports.sheets.chart_text import comparison_captions, notice_of
from reports.sheets.run_charts import page_charts
from reports.sheets.sheet import Sheet, table_sheet
from reports.text import file_stem
from schemas.access import Right
from schemas.errors import Problem
from schemas.settings import Settings
from schemas.stored.comparison import Background
from schemas.stored.records import Run, RunRecord

router = guarded_router()
_MOST_KEPT = 50
# After the TFR, which leads the page.
_MAIN_CHARTS = ("births", "ctfr", "last_round", "past_rounds", "parts", "ages", "heat_map")


@dataclass(frozen=True)
class Figures:
    """All that a run's page shows of its results, which change only as other releases come and go."""

    points: list[str]
    charts: dict[str, Drawing]
    summary: Sheet
    assumptions: Sheet
    definitions: Sheet
    reasons: Sheet
    caveats: Sheet
    standing: list[str]
    parts: Sheet | None
    births_of_parts: Sheet | None
    nowcast: Sheet | None

    @classmethod
    def of(cls, run: Run, house_style: HouseStyle, background: Background, *, for_the_public: bool) -> "Figures":
        projection = run.projection.for_the_public() if for_the_public else run.projection
        labels, has_parts = house_style.labels, "parts" in run.projection.tables
        nowcast = projection.tables.get("nowcast")
        return cls(
            main_points(run, labels),
            drawings(page_charts(run, house_style, background, for_the_public=for_the_public), labels),
            front_sheets.summary(projection, labels),
            public_sheets.assumptions(run, labels),
            public_sheets.definitions(run, labels, for_the_public=for_the_public),
            front_sheets.reasons(run.record.outline, labels),
            public_sheets.caveats(run, labels),
            front_sheets.caveats(run.record, labels),
            part_sheets.headlines(run, labels) if has_parts else None,
            part_sheets.headlines(run, labels, "births") if "part_women" in projection.tables else None,
            None
            if nowcast is None
            else table_sheet("nowcast", nowcast.drop(columns=["lower95", "upper95"], errors="ignore"), labels, 1),
        )

    @property
    def main_charts(self) -> list[Drawing]:
        return [self.charts[key] for key in _MAIN_CHARTS if key in self.charts]

    @property
    def more_charts(self) -> list[Drawing]:
        return [drawing for key, drawing in self.charts.items() if key not in ("tfr", *_MAIN_CHARTS)]


class RunPages:
    def __init__(self) -> None:
        self._recent: Recent[Figures] = Recent(_MOST_KEPT)

    def figures(self, view: View, record: RunRecord, house_style: HouseStyle) -> Figures:
        """The stored run is checked every time, and only the work on its figures is saved."""
        records.check_stored_run(view.office, record.id)
        now = view.office.now()
        rounds = tuple((one.id, one.status(now)) for one in view.releases(record.population))
        key = (record.id, record.created_at, house_style.labels.language, house_style.office, view.sees_all, rounds)
        return self._recent.get(
            key, lambda: in_worker(_figures, view.office, record.id, house_style, not view.sees_all)
        )


def _figures(office: Office, run_id: int, house_style: HouseStyle, for_the_public: bool) -> Figures:
    run = records.stored_run(office, run_id)
    return Figures.of(run, house_style, background_of(office, run, with_causes=False), for_the_public=for_the_public)


@router.get("/runs/{run_id}")
@needs(Right.RELEASES)
def run(request: Request, view: TheView, run_id: int, chart: str = "") -> Response:
    return _run_chart(request, view, run_id, chart) if chart else run_page(request, view, run_id)


def _run_chart(request: Request, view: View, run_id: int, asked: str) -> Response:
    record, house_style = view.record(run_id), house_style_of(request)
    charts = request.app.state.run_pages.figures(view, record, house_style).charts
    stem, notice = f"{file_stem(record.population)}-run-{run_id}", notice_of(record, house_style, view.office.now())
    file = chart_file(request, charts, asked, stem, notice)
    view.log_download(f"chart {asked}", record)
    return file


def run_page(
    request: Request, view: View, run_id: int, form: Form | None = None, problems: tuple[Problem, ...] = ()
) -> Response:
    record, house_style = view.record(run_id), house_style_of(request)
    labels, figures = house_style.labels, request.app.state.run_pages.figures(view, record, house_style)
    others = [one for one in view.releases(record.population) if one.run_id != run_id] if view.sees_all else []
    reviews = reviewing.reviews(view.office) if view.sees_all else {}
    steps = reviews.get(run_id, [])
    stage = reviewing.stage_of(record, steps, view.office.now())
    is_to_approve = view.holder.may(Right.APPROVE) and record.standing.approval is None
    return page(
        request,
        "runs/run",
        here=f"/runs/{run_id}",
        steps=steps,
        answered=reviewing.last_sent_back(view.office, record, reviews),
        stage=stage,
        is_author=is_to_approve and reviewing.is_barred_as_author(view.office, record),
        status=422 if problems else 200,
        run=record,
        figures=figures,
        has_workings=view.sees_workings_of(record),
        standing=[
            *front_sheets.standing_lines(record, labels, house_style.zone, view.office.now()),
            *figures.standing,
        ],
        other_releases=others[::-1],
        fields=form.fields if form else {},
        problems=problems,
    )


@router.get("/runs/{run_id}/record")
@needs(Right.RELEASES)
def record(request: Request, view: TheView, run_id: int) -> Response:
    found, house_style = view.record(run_id), house_style_of(request)
    fits = in_worker(_fits, view.office, run_id, house_style)
    provenance = front_sheets.provenance(found, house_style.labels, house_style.zone)
    steps = reviewing.reviews(view.office).get(run_id, []) if view.sees_all else []
    stage = reviewing.stage_of(found, steps, view.office.now())
    return page(request, "runs/record", run=found, stage=stage, fits=fits, provenance=provenance)


def _fits(office: Office, run_id: int, house_style: HouseStyle) -> Sheet:
    return table_sheet("fits", records.stored_run(office, run_id).projection.tables["fits"], house_style.labels, 2)


@router.post("/runs")
@needs(Right.ANALYSE)
def run_data_led(request: Request, office: TheOffice, form: Posted) -> Response:
    return start_run(request, office, form.text("population"), form.settings(), None)


def start_run(
    request: Request, office: Office, population: str, settings: Settings, file: AssumptionsFile | None
) -> Response:
    work = partial(with_progress, partial(_run, office, population, settings, file))
    return start_task(request, "Running the projection", address("/population", name=population), work)


def _run(
    office: Office, population: str, settings: Settings, file: AssumptionsFile | None, progress: Progress
) -> Outcome:
    return Outcome(f"/runs/{run_projection(office, population, settings, file, progress).record.id}")


@router.post("/runs/{run_id}/reproduction")
@needs(Right.DRAFTS)
def reproduce_run(request: Request, view: TheView, run_id: int) -> Response:
    view.record(run_id)

    def work(progress: Progress) -> Outcome:
        found = with_progress(partial(reproduce, view.office, run_id), progress)
        passed = found.passes(TOLERANCE)
        view.log("reproduce", run=run_id, passed=passed)
        verdict = "The run reproduces." if passed else "The run does not reproduce."
        return Outcome(verdict=verdict, lines=tuple(found.lines()), is_fault=not passed)

    return start_task(request, "Reproducing the run", f"/runs/{run_id}", work)


@router.get("/compare")
@needs(Right.DRAFTS)
def compare(request: Request, view: TheView, before: int, after: int, chart: str = "") -> Response:
    shown = in_worker(_comparison, view.office, before, after, house_style_of(request), view.office.now())
    if not chart:
        return page(request, "runs/compare", steps=reviewing.reviews(view.office), **shown)
    runs = shown["comparison"].before, shown["comparison"].after
    file = chart_file(request, shown["charts"], chart, f"{file_stem(runs[1].population)}-run-{before}-to-{after}")
    view.log_download(f"chart {chart}", *runs)
    return file


def _comparison(office: Office, before: int, after: int, house_style: HouseStyle, now: datetime) -> dict[str, Any]:
    comparison = compare_runs(office, before, after)
    sheets = audit_sheets.comparison_sheets(comparison, house_style)
    return {
        "comparison": comparison,
        "finding": house_style.labels.paragraph(between_runs(comparison)),
        "changed": audit_sheets.changed_assumptions(comparison, house_style.labels),
        "in_words": assumed.changes(comparison.before.outline, comparison.after.outline, house_style.labels),
        "reasons": {
            run.id: front_sheets.reasons(run.outline, house_style.labels)
            for run in (comparison.before, comparison.after)
        },
        "charts": drawings_of(sheets, house_style.labels, *comparison_captions(comparison, house_style, now)),
        "tables": audit_sheets.comparison_headlines(comparison, house_style),
    }
