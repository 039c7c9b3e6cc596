"""Zip archives that have the same bytes whenever and wherever they are written, and the faults of writing one."""

import errno
import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from lxml.etree import SerialisationError


def zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, file, zipfile.ZIP_DEFLATED)
    return content.getvalue()


@contextmanager
def disk_faults_raised() -> Iterator[None]:
    """openpyxl writes each sheet to a temporary file, and lxml tells of a full disk by a name such as IO_ENOSPC."""
    try:
        yield
    except SerialisationError as error:
        number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        raise OSError(number, os.strerror(number)) from error
