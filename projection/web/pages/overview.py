"""The home page, a population's page, and the lists of releases and past vintages."""

from functools import partial

from fastapi import Request, Response

from projection.model.method import Progress
from projection.service import records
from projection.service.data.populations import wholes_of
from projection.service.example import run_example
from projection.service.vintages.scoring import scorecard
from projection.service.workers import in_worker, with_progress
from projection.web.access.guard import guarded_router, needs
from projection.web.chart_files import chart_file
from projection.web.charts import drawings_of
from projection.web.pages.tasks import Outcome, start_task
from projection.web.responses import TheOffice, TheView, house_style_of, page
from reports.sheets import audit_sheets
from reports.sheets.chart_text import scorecard_captions
from reports.text import file_stem
from schemas.access import Right
from schemas.errors import InputError, MissingError, Problem
from schemas.messages import Message
from schemas.stored.vintages import Release

router = guarded_router()
_RECENT = 10


@router.get("/")
@needs(Right.RELEASES)
def home(request: Request, view: TheView) -> Response:
    names = view.populations()
    known = set(names)
    wholes = [name for name in names if known.isdisjoint(wholes_of(name))]
    runs = view.runs()[::-1][:_RECENT] if view.sees_all else []
    return page(request, "home", populations=wholes, runs=runs, releases=_newest_first(view.releases())[:_RECENT])


@router.post("/example")
@needs(Right.ANALYSE)
def example(request: Request, office: TheOffice) -> Response:
    def work(progress: Progress) -> Outcome:
        return Outcome(f"/runs/{with_progress(partial(run_example, office), progress).record.id}")

    return start_task(request, "Running the example", "/", work)


@router.get("/population")
@needs(Right.RELEASES)
def population(request: Request, view: TheView, name: str) -> Response:
    names = view.populations()
    if name not in names:
        raise MissingError([Problem.of(Message("at-population-asked-for"), "population-not-in-view")])
    try:
        versions, runs = (records.data_versions(view.office, name), view.runs(name)) if view.sees_all else ([], [])
    except InputError:  # It has only imported vintages.
        versions, runs = [], []
    return page(
        request,
        "population",
        name=name,
        versions=versions[::-1],
        runs=runs[::-1],
        releases=_newest_first(view.releases(name)),
        regions=[other for other in names if other.startswith(f"{name}/")],
    )


@router.get("/releases")
@needs(Right.RELEASES)
def all_releases(request: Request, view: TheView) -> Response:
    return page(request, "releases", releases=_newest_first(view.releases()))


@router.get("/vintages")
@needs(Right.DRAFTS)
def vintages(request: Request, view: TheView, population: str, drafts: bool = False, chart: str = "") -> Response:
    card, house_style = in_worker(scorecard, view.office, population, drafts=drafts), house_style_of(request)
    scores, paths, ahead, _ = audit_sheets.scorecard_sheets(card, house_style)
    charts = drawings_of((paths, ahead), house_style.labels, *scorecard_captions(card, house_style.labels))
    if chart:
        file = chart_file(request, charts, chart, file_stem(card.population))
        if card.has_unpublished:
            view.log_download(f"chart {chart}", population=card.population)
        return file
    return page(request, "vintages", name=card.population, drafts=drafts, charts=charts, scores=scores, ahead=ahead)


def _newest_first(releases: list[Release]) -> list[Release]:
    """Past rounds that were imported go by their base years, since they may have been stored last."""
    return sorted(releases, key=lambda one: (one.run_id is not None, 0 if one.run_id else one.base_year, one.id))[::-1]
