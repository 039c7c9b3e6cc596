"""The home page, and the lists of releases and past vintages."""

from functools import partial

from fastapi import Request, Response

from projection.model.method import Progress
from projection.service.example import run_example
from projection.service.rounds import rounds_of, tfr_paths
from projection.service.vintages.scoring import scorecard
from projection.service.workers import in_worker, with_progress
from projection.web.access.guard import guarded_router, needs
from projection.web.chart_files import chart_file
from projection.web.charts import drawings_of
from projection.web.pages.tasks import Outcome, start_task
from projection.web.responses import TheOffice, TheView, house_style_of, page
from projection.web.small_charts import small_chart
from reports.sheets import audit_sheets
from reports.sheets.chart_text import scorecard_captions
from reports.text import file_stem
from schemas.access import Right
from schemas.stored.vintages import Release

router = guarded_router()
_RECENT, _MOST_CARDS = 10, 12


@router.get("/")
@needs(Right.RELEASES)
def home(request: Request, view: TheView) -> Response:
    rounds = rounds_of(view)
    runs = {one.run.id: one.run for one in rounds[:_MOST_CARDS] if one.run}
    charts = {id: small_chart(paths, runs[id].outline) for id, paths in tfr_paths(view.office, list(runs)).items()}
    return page(
        request,
        "home",
        rounds=rounds[:_MOST_CARDS],
        others=sorted(one.population for one in rounds[_MOST_CARDS:]),
        charts=charts,
        releases=newest_first(view.releases())[:_RECENT],
    )


@router.post("/example")
@needs(Right.ANALYSE)
def example(request: Request, office: TheOffice) -> Response:
    def work(progress: Progress) -> Outcome:
        return Outcome(f"/runs/{with_progress(partial(run_example, office), progress).record.id}")

    return start_task(request, "Running the example", "/", work)


@router.get("/releases")
@needs(Right.RELEASES)
def all_releases(request: Request, view: TheView) -> Response:
    return page(request, "releases", releases=newest_first(view.releases()))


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
    return page(
        request, "runs/vintages", name=card.population, drafts=drafts, charts=charts, scores=scores, ahead=ahead
    )


def newest_first(releases: list[Release]) -> list[Release]:
    """Past rounds that were imported go by their base years, since they may have been stored last."""
    return sorted(releases, key=lambda one: (one.run_id is not None, 0 if one.run_id else one.base_year, one.id))[::-1]
