"""An office's home folder, its database, and who is at work."""

import getpass
import os
import unicodedata
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from db.store import Store
from schemas.errors import InputError, RunError

_LONGEST_NAME = 200


class Office:
    def __init__(self, home: Path | None = None, user: str | None = None) -> None:
        self.home = (home or Path(os.environ.get("PROJECTION_HOME") or "~/.projection")).expanduser()
        self.user = checked_name(user or os.environ.get("PROJECTION_USER") or _login(), "user")

    @cached_property
    def store(self) -> Store:
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RunError(f"The home folder {self.home} cannot be made: {error.strerror}.") from error
        return Store(self.home / "projection.sqlite")

    def __getstate__(self) -> dict[str, object]:
        """A worker process opens the database for itself."""
        return {name: value for name, value in vars(self).items() if name != "store"}

    @property
    def outputs(self) -> Path:
        return self.home / "outputs"

    def now(self) -> datetime:
        return datetime.now(UTC)


def checked_name(name: str, what: str) -> str:
    """A name as it is stored. macOS and Windows spell accents differently, so they are composed."""
    name = unicodedata.normalize("NFC", name.strip())
    if not name or len(name) > _LONGEST_NAME or any(unicodedata.category(char) in ("Cc", "Cs") for char in name):
        raise InputError.at(what, f"{name[:40]!r} is not a name", f"Give 1 to {_LONGEST_NAME} printable characters")
    return name


def storable(text: str) -> str:
    """Free text without what databases refuse: NUL, and the stray bytes of a file name in another encoding."""
    return text.replace("\0", "").encode(errors="replace").decode()


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
