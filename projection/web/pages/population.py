"""A population's page: where its round stands, its data, and what more data would add."""

from dataclasses import replace

from fastapi import Request, Response

from db.queries import versions as stored
from projection.service import records
from projection.service.data.importing import is_in_use
from projection.service.data.populations import wholes_of
from projection.service.desk import Desk, Kind
from projection.service.integrity import intact_series
from projection.service.office import Office
from projection.service.rounds import rounds_of
from projection.service.runs.choosing import MARRIAGES, choose_versions
from projection.service.vintages.reviewing import reviews
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.chart_files import chart_file
from projection.web.charts import Drawing, drawings_of
from projection.web.pages.overview import newest_first
from projection.web.responses import TheView, house_style_of, page
from reports.house_style import HouseStyle
from reports.sheets.data_sheets import stored_sheet
from reports.text import file_stem
from schemas.access import Right
from schemas.errors import MissingError, Problem
from schemas.measures import ALL_ORDERS, Measure
from schemas.messages import Message
from schemas.stored.records import DataVersion

router = guarded_router()


@router.get("/population")
@needs(Right.RELEASES)
def population(request: Request, view: TheView, name: str, chart: str = "") -> Response:
    names, office, house_style = view.populations(), view.office, house_style_of(request)
    parts = [other for other in names if other.startswith(f"{name}/")]
    if name not in names and not parts:
        raise MissingError([Problem.of(Message("at-population-asked-for"), "population-not-in-view")])
    versions = [one for one in records.data_versions(office) if one.population == name] if view.sees_all else []
    latest = {version.measure: version for version in versions}
    key = (*((one.id, one.imported_at) for one in latest.values()), house_style.labels.language, house_style.office)
    charts, has_orders = request.app.state.data_charts.get(
        key,
        lambda: (
            in_worker(_data_charts, office, [one.id for one in latest.values()], house_style) if latest else ({}, False)
        ),
    )
    if chart:
        file = chart_file(request, charts, chart, file_stem(name))
        view.log_download(f"chart {chart}", population=name)
        return file
    whole = max(wholes_of(name) & set(names), key=len, default=None)
    runs = view.runs()[::-1] if view.sees_all else []
    return page(
        request,
        "population",
        name=name,
        whole=whole,
        round=next((one for one in rounds_of(view) if one.population == name), None),
        versions=versions[::-1],
        in_use=_in_use(name, latest),
        charts=charts,
        missing=[] if whole else _missing(latest, has_orders=has_orders, has_parts=bool(parts)),
        drafts=[one for one in Desk(office, Kind.DRAFT).items() if one.population == name] if view.sees_all else [],
        runs=[run for run in runs if run.population == name],
        runs_of_whole=[run for run in runs if any(one.population == name for one in run.part_versions)],
        steps=reviews(office) if view.sees_all else {},
        releases=newest_first(view.releases(name)),
        parts=parts,
    )


def _in_use(population: str, latest: dict[Measure, DataVersion]) -> set[int]:
    """Rates stay in use beside later counts that cannot take their place, for want of women."""
    chosen = choose_versions(population, latest) if any(measure.has_orders for measure in latest) else ()
    return {version.id for version in latest.values() if version in chosen or is_in_use(version, latest)}


def _missing(latest: dict[Measure, DataVersion], *, has_orders: bool, has_parts: bool) -> list[str]:
    held = {
        "orders": has_orders,
        "women": Measure.WOMEN in latest,
        "marriages": bool(latest.keys() & MARRIAGES),
        "months": Measure.MONTHLY_BIRTHS in latest,
        "parts": has_parts,
    }
    return [kind for kind, is_held in held.items() if not is_held]


def _data_charts(office: Office, version_ids: list[int], house_style: HouseStyle) -> tuple[dict[str, Drawing], bool]:
    """With whether any births are by birth order."""
    charts: dict[str, Drawing] = {}
    labels, has_orders = house_style.labels, False
    with office.store.reading() as connection:
        found = {version.measure: version for version in stored.versions_by_id(connection, version_ids)}
        for version in (found[measure] for measure in Measure if measure in found):
            series = intact_series(connection, version)
            has_orders |= series.orders != (ALL_ORDERS,)
            sheet = replace(stored_sheet(series, house_style), key=version.measure.value)
            charts |= drawings_of([sheet], labels, labels("chart.source_of_version", version=version.id), "")
    return charts, has_orders
