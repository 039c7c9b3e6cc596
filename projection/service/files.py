"""Writing files whole or not at all."""

import os
from collections.abc import Mapping
from pathlib import Path

from db.staging import staging_folder
from schemas.errors import RunError, refusal
from schemas.messages import Message


def chart_format(path: Path) -> str:
    form = path.suffix.lower().lstrip(".")
    if form not in ("png", "svg", "pdf"):
        raise refusal(str(path), "not-a-chart-name")
    return form


def write_file(content: bytes, path: Path) -> Path:
    return write_files({path.name: content}, path.parent)[0]


def write_files(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Every file is whole on disk before the first takes its name, so a full disk leaves none half written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as staging:
            for name, content in files.items():
                with Path(staging, name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            return [Path(staging, name).replace(folder / name) for name in files]
    except OSError as error:
        raise RunError(Message("folder-not-writable", folder=str(folder), reason=error.strerror)) from error
