"""The JSON API and the downloads. It only reads."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response

from projection.service import documents, records
from projection.service.documents import Document
from projection.service.jobs.schedules import overviews
from projection.service.runs import rendering
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.scoring import scorecard
from projection.web.responses import TheOffice, download
from schemas.formats import ExportFormat, Language
from schemas.stored.records import DataVersion

router = APIRouter(prefix="/api/v1")


@router.get("/populations")
def populations(office: TheOffice) -> list[str]:
    return records.population_names(office)


@router.get("/versions")
def data_versions(office: TheOffice, population: str | None = None) -> list[DataVersion]:
    return records.data_versions(office, population)


@router.get("/versions/{version_id}/file")
def original_file(office: TheOffice, version_id: int) -> Response:
    """The bytes that were imported."""
    return download(*records.original_file(office, version_id))


@router.get("/runs")
def runs(office: TheOffice, population: str | None = None) -> list[Document]:
    return [documents.run_json(record) for record in records.run_records(office, population)]


@router.get("/runs/{run_id}")
def run(office: TheOffice, run_id: int) -> Document:
    """The run's record, notes and main tables."""
    return documents.results_json(records.stored_run(office, run_id))


@router.get("/runs/{run_id}/tables/{name}")
def table(office: TheOffice, run_id: int, name: str) -> list[Document]:
    """Any table of figures that the CSV export has, such as `asfr`."""
    tables = records.stored_run(office, run_id).projection.all_tables
    if name not in tables:
        raise HTTPException(404, f"There is no such table. Choose from {', '.join(tables)}.")
    return documents.records(tables[name])


@router.get("/runs/{run_id}/files/{kind}")
def run_file(
    office: TheOffice,
    run_id: int,
    kind: Literal["publication", "analysis", "csv", "sdmx"],
    language: Language = Language.EN,
) -> Response:
    """A workbook, or the CSV or SDMX files as a zip archive. For a release, the bytes that were released."""
    stored = records.stored_run(office, run_id)
    if kind in ("csv", "sdmx"):
        files = rendering.run_files(office, stored, ExportFormat(kind))
        return download(f"run-{run_id}-{kind}.zip", rendering.zipped(files))
    return download(*rendering.run_workbook(office, stored, kind, language))


@router.get("/releases")
def releases(office: TheOffice, population: str | None = None) -> list[Document]:
    return [documents.release_json(release) for release in records.all_releases(office, population)]


@router.get("/releases/{release_id}/files")
def release_files(office: TheOffice, release_id: int) -> Response:
    """Everything that was released, with its manifest, as a zip archive."""
    return download(f"release-{release_id}.zip", rendering.zipped(records.release_files(office, release_id)))


@router.get("/compare")
def compare(office: TheOffice, before: int, after: int) -> Document:
    return documents.comparison_json(compare_runs(office, before, after))


@router.get("/compare/workbook")
def comparison_workbook(office: TheOffice, before: int, after: int, language: Language = Language.EN) -> Response:
    return _workbook_among(rendering.comparison_files(office, compare_runs(office, before, after), language))


@router.get("/scorecard")
def scores(office: TheOffice, population: str | None = None, drafts: bool = False) -> Document:
    return documents.scorecard_json(scorecard(office, population, drafts=drafts))


@router.get("/scorecard/workbook")
def scorecard_workbook(
    office: TheOffice, population: str | None = None, drafts: bool = False, language: Language = Language.EN
) -> Response:
    return _workbook_among(rendering.scorecard_files(office, scorecard(office, population, drafts=drafts), language))


@router.get("/schedules")
def schedules(office: TheOffice) -> list[Document]:
    return [documents.schedule_json(overview) for overview in overviews(office, slots=10)]


def _workbook_among(files: dict[str, bytes]) -> Response:
    return download(*next(file for file in files.items() if file[0].endswith(".xlsx")))
