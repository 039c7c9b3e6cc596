"""The JSON API and the downloads. Figures that are not out leave only with an entry in the log."""

from typing import Literal

from fastapi import HTTPException, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from projection.readers.assumptions.files import AssumptionsFile
from projection.service import documents, records
from projection.service.access.visibility import View
from projection.service.documents import Document
from projection.service.jobs.schedules import overviews
from projection.service.office import storable
from projection.service.runs import rendering
from projection.service.runs.running import run_projection
from projection.service.vintages import releasing
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.scoring import scorecard
from projection.web.access.guard import guarded_router, needs
from projection.web.responses import TheOffice, TheView, download
from schemas.access import Right
from schemas.formats import ExportFormat, Language
from schemas.settings import Settings
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import DataVersion
from schemas.stored.vintages import Release, Status

router = guarded_router("/api/v1")


class RunRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    population: str
    assumptions: str | None = Field(None, description="The text of a TOML file. Without it, the data lead.")

    def file(self) -> AssumptionsFile | None:
        return AssumptionsFile.of(storable(self.assumptions).encode(), "assumptions.toml") if self.assumptions else None


class Approval(BaseModel):
    note: str = ""


@router.get("/populations")
@needs(Right.RELEASES)
def populations(view: TheView) -> list[str]:
    return view.populations()


@router.get("/versions")
@needs(Right.DRAFTS)
def data_versions(office: TheOffice, population: str | None = None) -> list[DataVersion]:
    return records.data_versions(office, population)


@router.get("/versions/{version_id}/file")
@needs(Right.DRAFTS)
def original_file(view: TheView, version_id: int) -> Response:
    """The bytes that were imported."""
    file = records.original_file(view.office, version_id)
    view.log_download("imported file", version=version_id)
    return download(*file)


@router.post("/previews")
@needs(Right.ANALYSE)
def preview(request: Request, office: TheOffice, asked: RunRequest) -> Document:
    """The main tables and the notes that a run would have. Nothing is stored."""
    return documents.preview_json(
        request.app.state.previews.preview(office, asked.population, Settings(), asked.file())
    )


@router.post("/runs")
@needs(Right.ANALYSE)
def new_run(office: TheOffice, asked: RunRequest) -> Document:
    """Run and store a projection. The answer is its record, with its `id`."""
    return documents.run_json(run_projection(office, asked.population, Settings(), asked.file()).record)


@router.post("/runs/{run_id}/approval")
@needs(Right.APPROVE)
def approve(view: TheView, run_id: int, approval: Approval | None = None) -> Document:
    """Approve as the token's holder, who must not have made the run."""
    releasing.approve(view.office, view.record(run_id).id, approval.note if approval else "")
    return documents.run_json(view.record(run_id))


@router.get("/runs")
@needs(Right.RELEASES)
def runs(view: TheView, population: str | None = None) -> list[Document]:
    return [documents.run_json(record) for record in view.runs(population)]


@router.get("/runs/{run_id}")
@needs(Right.RELEASES)
def run(view: TheView, run_id: int) -> Document:
    """The run's record, notes and main tables."""
    stored = view.run(run_id)
    view.log_download("main tables", stored.record)
    return documents.results_json(stored)


@router.get("/runs/{run_id}/tables/{name}")
@needs(Right.RELEASES)
def table(view: TheView, run_id: int, name: str) -> list[Document]:
    """A stored table of figures, such as `asfr`."""
    stored = view.run(run_id)
    tables = stored.projection.all_tables
    if name not in tables:
        raise HTTPException(404, f"There is no such table. Choose from {', '.join(tables)}.")
    view.log_download(f"table {name}", stored.record)
    return documents.records(tables[name])


@router.get("/runs/{run_id}/files/{kind}")
@needs(Right.RELEASES)
def run_file(
    view: TheView,
    run_id: int,
    kind: Literal["publication", "analysis", "csv", "sdmx", "five-year", "bayespop", "propop"],
    language: Language = Language.EN,
) -> Response:
    """A workbook, or the files of another format as a zip archive. For a release, the bytes that were released."""
    stored = view.run(run_id)
    if kind in ("publication", "analysis"):
        file = rendering.run_workbook(view.office, stored, kind, language)
    else:
        file = (
            f"run-{run_id}-{kind}.zip",
            rendering.zipped(rendering.run_files(view.office, stored, ExportFormat(kind))),
        )
    view.log_download(kind, stored.record)
    return download(_marked(file[0], stored.record.standing.release, view), file[1])


@router.get("/releases")
@needs(Right.RELEASES)
def releases(view: TheView, population: str | None = None) -> list[Document]:
    return [documents.release_json(release) for release in view.releases(population)]


@router.get("/releases/{release_id}/files")
@needs(Right.RELEASES)
def release_files(view: TheView, release_id: int) -> Response:
    """Everything that was released, with its manifest, as a zip archive."""
    release = view.release(release_id)
    files = records.release_files(view.office, release.id)
    view.log_download("release", view.record(release.run_id or 0))
    return download(_marked(f"release-{release_id}.zip", release, view), rendering.zipped(files))


@router.get("/compare")
@needs(Right.DRAFTS)
def compare(view: TheView, before: int, after: int) -> Document:
    return documents.comparison_json(_comparison(view, before, after))


@router.get("/compare/workbook")
@needs(Right.DRAFTS)
def comparison_workbook(view: TheView, before: int, after: int, language: Language = Language.EN) -> Response:
    return _workbook_among(rendering.comparison_files(view.office, _comparison(view, before, after), language))


@router.get("/scorecard")
@needs(Right.DRAFTS)
def scores(view: TheView, population: str | None = None, drafts: bool = False) -> Document:
    return documents.scorecard_json(_scorecard(view, population, drafts))


@router.get("/scorecard/workbook")
@needs(Right.DRAFTS)
def scorecard_workbook(
    view: TheView, population: str | None = None, drafts: bool = False, language: Language = Language.EN
) -> Response:
    return _workbook_among(rendering.scorecard_files(view.office, _scorecard(view, population, drafts), language))


@router.get("/schedules")
@needs(Right.DRAFTS)
def schedules(office: TheOffice) -> list[Document]:
    return [documents.schedule_json(overview) for overview in overviews(office, slots=10)]


def _marked(name: str, release: Release | None, view: View) -> str:
    """A release's bytes cannot say that it was withdrawn later, so its file's name does."""
    return f"WITHDRAWN-{name}" if release and release.status(view.office.now()) is Status.WITHDRAWN else name


def _comparison(view: View, before: int, after: int) -> Comparison:
    comparison = compare_runs(view.office, before, after)
    view.log_download("comparison", comparison.before, comparison.after)
    return comparison


def _scorecard(view: View, population: str | None, drafts: bool) -> Scorecard:
    card = scorecard(view.office, population, drafts=drafts)
    if drafts or not all(release.is_out(view.office.now()) for release in view.releases(card.population)):
        view.log_download("scorecard", population=card.population)
    return card


def _workbook_among(files: dict[str, bytes]) -> Response:
    return download(*next(file for file in files.items() if file[0].endswith(".xlsx")))
