"""Hidden folders in which files are written whole before they take their names.

A writer locks its folder, and the lock dies with its process. So a folder that can be locked was left by a killed one.
"""

import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_PREFIX = ".partial-"
_LOCK = ".lock"


@contextmanager
def staging_folder(parent: Path, *, private: bool = False) -> Iterator[Path]:
    """Its files get the rights that they would get in `parent`, unless it is `private` to its owner.

    On Windows, a folder of mode 0o700 admits only its owner and administrators, and its files keep those rights when
    they are moved out. That is the mode of `tempfile`'s folders, so they do not serve for files that colleagues read.
    """
    clear_abandoned(parent)
    folder, lock = _locked_folder(parent, 0o700 if private else 0o777)
    try:
        yield folder
    finally:
        lock.release()
        shutil.rmtree(folder, ignore_errors=True)


def clear_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        if folder.is_dir() and not folder.is_symlink():
            # It may be in use, or another user's, or on a drive that has no locks.
            with suppress(OSError, NotImplementedError):
                with FileLock(folder / _LOCK, blocking=False):
                    shutil.rmtree(folder, ignore_errors=True)
                if sys.platform == "win32":  # It keeps a file that is open, as the lock's was.
                    shutil.rmtree(folder, ignore_errors=True)


def _locked_folder(parent: Path, mode: int) -> tuple[Path, FileLock]:
    while True:
        folder = parent / f"{_PREFIX}{secrets.token_hex(8)}"
        folder.mkdir(mode)
        lock = FileLock(folder / _LOCK, blocking=False)
        try:
            lock.acquire()
        except (Timeout, FileNotFoundError):
            continue  # Another process took the new folder for abandoned.
        except (OSError, NotImplementedError):
            return folder, lock
        if (folder / _LOCK).exists():
            return folder, lock
        lock.release()
