"""The console's pages."""

from importlib import resources

from fastapi import APIRouter, Request, Response

from projection.service import records
from projection.service.jobs.schedules import overviews
from projection.service.runs.rendering import house_styles
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.scoring import scorecard
from projection.web.responses import TheOffice, page
from reports.sheets import audit_sheets, cohort_sheets, front_sheets, period_sheets
from reports.sheets.sheet import table_sheet
from schemas.errors import InputError
from schemas.formats import Language

router = APIRouter()
_RECENT_RUNS = 15


@router.get("/style.css")
def style() -> Response:
    return Response((resources.files(__package__) / "static/style.css").read_bytes(), media_type="text/css")


@router.get("/")
def home(request: Request, office: TheOffice) -> Response:
    runs = records.run_records(office)[::-1]
    return page(request, "home", populations=records.population_names(office), runs=runs, recent=_RECENT_RUNS)


@router.get("/population")
def population(request: Request, office: TheOffice, name: str) -> Response:
    releases = records.all_releases(office, name)
    try:
        versions, runs = records.data_versions(office, name), records.run_records(office, name)
    except InputError:
        if not releases:
            raise
        versions, runs = [], []
    return page(request, "population", name=name, versions=versions[::-1], runs=runs[::-1], releases=releases[::-1])


@router.get("/releases")
def all_releases(request: Request, office: TheOffice) -> Response:
    return page(request, "releases", releases=records.all_releases(office)[::-1])


@router.get("/runs/{run_id}")
def run(request: Request, office: TheOffice, run_id: int) -> Response:
    stored, (house_style,) = records.stored_run(office, run_id), house_styles(office, Language.EN)
    record, labels = stored.record, house_style.labels
    charted = [
        period_sheets.tfr(stored, house_style, with_intervals=True),
        cohort_sheets.cohort_indices(stored, house_style),
        period_sheets.age_schedules(stored, house_style),
        cohort_sheets.decomposition(stored, house_style),
    ]
    return page(
        request,
        "run",
        run=record,
        standing=list(front_sheets.standing_lines(record, labels)),
        caveats=front_sheets.caveats(record, labels),
        charted=charted,
        summary=front_sheets.summary(stored, labels),
        assumptions=front_sheets.assumptions(stored, labels),
        fits=table_sheet("fits", stored.projection.tables["fits"], labels, 2),
        provenance=front_sheets.provenance(record, labels),
    )


@router.get("/compare")
def compare(request: Request, office: TheOffice, before: int, after: int) -> Response:
    comparison, (house_style,) = compare_runs(office, before, after), house_styles(office, Language.EN)
    charted = audit_sheets.comparison_sheets(comparison, house_style)
    return page(
        request,
        "compare",
        comparison=comparison,
        changed=audit_sheets.changed_assumptions(comparison, house_style.labels),
        charted=charted,
        tables=audit_sheets.comparison_headlines(comparison, house_style),
    )


@router.get("/vintages")
def vintages(request: Request, office: TheOffice, population: str, drafts: bool = False) -> Response:
    card, (house_style,) = scorecard(office, population, drafts=drafts), house_styles(office, Language.EN)
    scores, paths, ahead, _ = audit_sheets.scorecard_sheets(card, house_style)
    return page(
        request, "vintages", name=card.population, drafts=drafts, charted=[paths, ahead], scores=scores, ahead=ahead
    )


@router.get("/schedules")
def schedules(request: Request, office: TheOffice) -> Response:
    return page(request, "schedules", overviews=overviews(office, slots=10))
