"""Writing a run's files to a folder."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

from projection.service.office import Office
from projection.service.records import stored_run
from schemas.errors import InputError, RunError
from schemas.formats import ExportFormat
from schemas.records import Run


def export_run(office: Office, run_id: int, form: ExportFormat, folder: Path | None = None) -> list[Path]:
    return write_files(render(stored_run(office, run_id), form), folder or office.outputs / f"run-{run_id}")


def render(run: Run, form: ExportFormat) -> dict[str, bytes]:
    """File names and their contents."""
    if form is ExportFormat.CSV:
        from reports.csv_files import csv_files

        return csv_files(run)
    from reports.workbooks import workbooks

    return workbooks(run)


def chart_format(path: Path) -> str:
    form = path.suffix.lower().lstrip(".")
    if form not in ("png", "svg", "pdf"):
        raise InputError.at(str(path), "it is not the name of a chart", "End it in .png, .svg or .pdf")
    return form


def write_file(content: bytes, path: Path) -> Path:
    return write_files({path.name: content}, path.parent)[0]


def write_files(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Every file is whole on disk before the first takes its name, so a full disk leaves none half written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
            for name, content in files.items():
                with Path(staging, name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            return [Path(staging, name).replace(folder / name) for name in files]
    except OSError as error:
        raise RunError(
            f"Cannot write to {folder}: {error.strerror}. Check the folder and its space, and close the files in Excel."
        ) from error
