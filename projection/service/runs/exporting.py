"""Writing a run's files to a folder."""

from pathlib import Path

from projection.service.files import write_files
from projection.service.integrity import check_grounds
from projection.service.office import Office
from projection.service.runs.rendering import run_files
from schemas.formats import ExportFormat, Language
from schemas.stored.records import Run


def export_run(
    office: Office,
    run: Run,
    form: ExportFormat,
    folder: Path | None = None,
    language: Language | None = None,
    location: int = 0,
) -> list[Path]:
    with office.store.reading() as connection:
        check_grounds(connection, run.record)
    office.clear_leftovers()
    files = run_files(office, run, form, language, location)
    paths = write_files(files, folder or office.outputs / f"run-{run.record.id}")
    with office.store.writing() as connection:
        office.log(connection, "export", run=run.record.id, format=form.value)
    return paths
