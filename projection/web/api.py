"""The JSON API and the downloads. Figures that are not out leave only with an entry in the log."""

from typing import Literal, get_args

from fastapi import Response
from pydantic import BaseModel, Field, field_validator
from pydantic_core import to_json

from projection.readers.assumptions.files import AssumptionsFile
from projection.service import documents, records
from projection.service.access.visibility import View
from projection.service.documents import Document
from projection.service.jobs.schedules import overviews
from projection.service.office import Office, storable
from projection.service.runs import rendering
from projection.service.runs.previewing import PREVIEWS
from projection.service.runs.running import run_projection
from projection.service.vintages import releasing
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.scoring import scorecard
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.responses import TheOffice, TheView, download
from reports.archives import zipped
from reports.workbooks import is_analysis
from schemas.access import Right
from schemas.errors import MissingError, Problem
from schemas.formats import ExportFormat, Language
from schemas.messages import Message
from schemas.results import Projection
from schemas.setting_fields import SETTINGS
from schemas.settings import Settings
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import DataVersion, Run, RunRecord
from schemas.stored.vintages import Release, Status

_OneFile = Literal["publication", "analysis", "bulletin", "assumptions"]

router = guarded_router("/api/v1")


class RunRequest(Settings):
    """A population, with any assumptions and settings. A setting that is null or absent has its default."""

    population: str
    assumptions: str | None = Field(None, description="The text of a TOML file. Without it, the data lead.")

    @field_validator(*SETTINGS, mode="wrap")
    @classmethod
    def _as_sent(cls, value: object, _: object) -> object:
        """`settings` validates them, so that a fault has its code and the caller's language."""
        return value

    def settings(self) -> Settings:
        return Settings.of(**{name: getattr(self, name) for name in SETTINGS})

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


@router.post("/previews", response_model=Document)
@needs(Right.ANALYSE)
def preview(office: TheOffice, asked: RunRequest) -> Response:
    """The main tables and the notes that a run would have. Nothing is stored."""
    return _json(in_worker(_preview, office, asked.population, asked.settings(), asked.file()))


@router.post("/runs")
@needs(Right.ANALYSE)
def new_run(office: TheOffice, asked: RunRequest) -> Document:
    """Run and store a projection. The answer is its record, with its `id`."""
    return in_worker(_new_run, office, asked.population, asked.settings(), asked.file())


@router.post("/runs/{run_id}/approval")
@needs(Right.APPROVE)
def approve(view: TheView, run_id: int, approval: Approval | None = None) -> Document:
    """Approve as the token's holder, who must not have made the run."""
    in_worker(releasing.approve, view.office, view.record(run_id).id, approval.note if approval else "")
    return documents.run_json(view.record(run_id))


@router.get("/runs")
@needs(Right.RELEASES)
def runs(view: TheView, population: str | None = None) -> list[Document]:
    return [documents.run_json(record) for record in view.runs(population)]


@router.get("/runs/{run_id}", response_model=Document)
@needs(Right.RELEASES)
def run(view: TheView, run_id: int) -> Response:
    """The run's record, notes and main tables."""
    record = view.record(run_id)
    content = in_worker(_main_tables, view.office, record, view.sees_all)
    view.log_download("main tables", record)
    return _json(content)


@router.get("/runs/{run_id}/tables/{name}", response_model=list[Document])
@needs(Right.RELEASES)
def table(view: TheView, run_id: int, name: str) -> Response:
    """A stored table of figures, such as `asfr`."""
    record = view.record(run_id)
    content = in_worker(_table, view.office, run_id, name, view.sees_all)
    view.log_download(f"table {name}", record)
    return _json(content)


@router.get("/runs/{run_id}/files/{kind}")
@needs(Right.RELEASES)
def run_file(
    view: TheView,
    run_id: int,
    kind: Literal[_OneFile, "figures", "csv", "sdmx", "five-year", "bayespop", "propop"],
    language: Language = Language.EN,
) -> Response:
    """A workbook or Word file, or another format's files as a zip archive. A release gives the bytes released."""
    record = view.record(run_id)
    if kind == "analysis" and not view.sees_workings_of(record):
        raise MissingError([Problem.of(Message("at-source-run", run=run_id), "analysis-not-public")])
    name, content = in_worker(_run_file, view.office, run_id, kind, language)
    view.log_download(kind, record)
    return download(_marked(name, record.standing.release, view), content)


@router.get("/releases")
@needs(Right.RELEASES)
def releases(view: TheView, population: str | None = None) -> list[Document]:
    return [documents.release_json(release) for release in view.releases(population)]


@router.get("/releases/{release_id}/files")
@needs(Right.RELEASES)
def release_files(view: TheView, release_id: int) -> Response:
    """Everything that was released, with its manifest, as a zip archive."""
    release = view.release(release_id)
    with_analysis = release.run_id is None or view.sees_workings_of(view.record(release.run_id))
    content = in_worker(_release_archive, view.office, release.id, with_analysis)
    view.log_download("release", view.record(release.run_id or 0))
    return download(_marked(f"release-{release_id}.zip", release, view), content)


@router.get("/compare")
@needs(Right.DRAFTS)
def compare(view: TheView, before: int, after: int) -> Document:
    return documents.comparison_json(_comparison(view, before, after))


@router.get("/compare/workbook")
@needs(Right.DRAFTS)
def comparison_workbook(view: TheView, before: int, after: int, language: Language = Language.EN) -> Response:
    return _workbook_among(
        in_worker(rendering.comparison_files, view.office, _comparison(view, before, after), language)
    )


@router.get("/scorecard")
@needs(Right.DRAFTS)
def scores(view: TheView, population: str | None = None, drafts: bool = False) -> Document:
    return documents.scorecard_json(_scorecard(view, population, drafts))


@router.get("/scorecard/workbook")
@needs(Right.DRAFTS)
def scorecard_workbook(
    view: TheView, population: str | None = None, drafts: bool = False, language: Language = Language.EN
) -> Response:
    return _workbook_among(
        in_worker(rendering.scorecard_files, view.office, _scorecard(view, population, drafts), language)
    )


@router.get("/schedules")
@needs(Right.DRAFTS)
def schedules(office: TheOffice) -> list[Document]:
    return [documents.schedule_json(overview) for overview in overviews(office, slots=10)]


def _marked(name: str, release: Release | None, view: View) -> str:
    """A release's bytes cannot say that it was withdrawn later, so its file's name does."""
    return f"WITHDRAWN-{name}" if release and release.status(view.office.now()) is Status.WITHDRAWN else name


def _comparison(view: View, before: int, after: int) -> Comparison:
    comparison = in_worker(compare_runs, view.office, before, after)
    view.log_download("comparison", comparison.before, comparison.after)
    return comparison


def _scorecard(view: View, population: str | None, drafts: bool) -> Scorecard:
    card = in_worker(scorecard, view.office, population, drafts=drafts)
    if drafts or not all(release.is_out(view.office.now()) for release in view.releases(card.population)):
        view.log_download("scorecard", population=card.population)
    return card


def _workbook_among(files: dict[str, bytes]) -> Response:
    return download(*next(file for file in files.items() if file[0].endswith(".xlsx")))


def _json(content: bytes) -> Response:
    return Response(content, media_type="application/json")


# The rest runs in a worker, and gives back no more than is to be sent. The route has checked who may see it.


def _preview(office: Office, population: str, settings: Settings, file: AssumptionsFile | None) -> bytes:
    return _encoded(documents.preview_json(PREVIEWS.preview(office, population, settings, file)))


def _new_run(office: Office, population: str, settings: Settings, file: AssumptionsFile | None) -> Document:
    return documents.run_json(run_projection(office, population, settings, file).record)


def _projection(office: Office, run_id: int, sees_all: bool) -> Projection:
    projection = records.stored_run(office, run_id).projection
    return projection if sees_all else projection.for_the_public()


def _main_tables(office: Office, record: RunRecord, sees_all: bool) -> bytes:
    return _encoded(documents.results_json(Run(record, _projection(office, record.id, sees_all))))


def _table(office: Office, run_id: int, name: str, sees_all: bool) -> bytes:
    tables = _projection(office, run_id, sees_all).all_tables
    if name not in tables:
        place = Message("at-source-run", run=run_id)
        raise MissingError([Problem.of(place, "api-table-unknown", tables=list(tables))])
    return _encoded(documents.records(tables[name]))


def _run_file(office: Office, run_id: int, kind: str, language: Language) -> tuple[str, bytes]:
    stored = records.stored_run(office, run_id)
    if kind in get_args(_OneFile):
        return rendering.run_file(office, stored, kind, language)
    return f"run-{run_id}-{kind}.zip", zipped(rendering.run_files(office, stored, ExportFormat(kind), language))


def _release_archive(office: Office, release_id: int, with_analysis: bool) -> bytes:
    files = records.release_files(office, release_id)
    return zipped({name: file for name, file in files.items() if with_analysis or not is_analysis(name)})


def _encoded(document: Document | list[Document]) -> bytes:
    return to_json(document, inf_nan_mode="null")
