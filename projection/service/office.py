"""An office's home folder, its settings and database, and who is at work."""

import getpass
import os
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from db.backends import Sqlite, backend_at
from db.history import audit
from db.history.state import Changes
from db.staging import clear_abandoned
from db.store import Store
from projection.readers.formats.toml_files import read_toml
from schemas.errors import InputError, RunError, refusal
from schemas.messages import Message, option
from schemas.office import OfficeSettings
from schemas.stored.vintages import Signature

_LONGEST_NAME = 200
# Unicode's default ignorable code points that count as letters or marks, and its blank symbols.
_BLANKS = re.compile(
    r"[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0\U0001d159\U000e0100-\U000e01ef]"
)


class EmptyDatabaseError(RunError):
    """Nothing was ever stored in it, or it does not exist."""


class Office:
    def __init__(self, home: Path | None = None, user: str | None = None, database: str | None = None) -> None:
        self.home = (home or Path(os.environ.get("PROJECTION_HOME") or "~/.projection")).expanduser()
        self.user = checked_name(user or os.environ.get("PROJECTION_USER") or _login(), option("user"))
        self.is_signed_in = False
        self._database = os.environ.get("PROJECTION_DATABASE_URL") if database is None else database

    @cached_property
    def raw_store(self) -> Store:
        """The database as it is: not created, upgraded or checked."""
        try:
            self.home.mkdir(parents=True, exist_ok=True, mode=0o750)
        except OSError as error:
            raise RunError(Message("home-cannot-be-made", folder=str(self.home), reason=error.strerror)) from error
        return Store(backend_at(self._database) if self._database else Sqlite(self.home / "projection.sqlite"))

    @cached_property
    def store(self) -> Store:
        backed_up = os.environ.get("PROJECTION_UPGRADE_WITHOUT_BACKUP") == "1"
        self.raw_store.bring_up_to_date(None if backed_up else self.backups, self.user)
        return self.raw_store

    def filled_store(self) -> Store:
        """For checks and backups, where a mistyped folder or a lost file must not pass for a sound database."""
        backend = self.raw_store.backend
        if backend.exists():
            with self.raw_store.reading() as connection:
                is_ours = self.raw_store.revision(connection) is not None
            if is_ours:
                with self.store.reading() as connection:
                    if audit.has_history(connection):
                        return self.store
        raise EmptyDatabaseError(Message("database-empty", database=backend.name))

    @property
    def settings(self) -> OfficeSettings:
        """Read on every use, so that the service follows an edit without a restart."""
        return read_toml(self.settings_path, OfficeSettings) if self.settings_path.exists() else OfficeSettings()

    @property
    def settings_path(self) -> Path:
        return self.home / "settings.toml"

    def acting_as(self, user: str) -> "Office":
        """The same office and database, with a person at work who has signed in to the console or the API."""
        other = Office(self.home, user, self._database or "")
        vars(other).update(raw_store=self.raw_store, store=self.store, is_signed_in=True)
        return other

    def __getstate__(self) -> dict[str, object]:
        """A worker process opens the database for itself."""
        return {name: value for name, value in vars(self).items() if not isinstance(value, Store)}

    @property
    def outputs(self) -> Path:
        return self.home / "outputs"

    @property
    def backups(self) -> Path:
        return self.home / "backups"

    def now(self) -> datetime:
        return datetime.now(UTC)

    def moment(self, text: str, place: str) -> datetime:
        """A time as the user gave it. Without an offset it is in the office's time zone."""
        try:
            given = datetime.fromisoformat(text.strip())
            return (given if given.tzinfo else given.replace(tzinfo=self.settings.zone)).astimezone(UTC)
        except InputError:
            raise
        except (ValueError, OverflowError):
            raise refusal(place, "not-a-moment", given=text) from None

    def sign(self, note: str = "") -> Signature:
        return Signature(signed_at=self.now(), signed_by=self.user, note=storable(note.strip()))

    def log(
        self,
        connection: sa.Connection,
        action: str,
        stored: Iterable[tuple[str, object]] = (),
        /,
        changes: Changes | None = None,
        **details: Any,
    ) -> None:
        """Joins the action to the audit log, in the action's own transaction."""
        audit.append(connection, self.now(), self.user, action, details, stored, changes)

    def log_head(self) -> audit.Link:
        with self.store.reading() as connection:
            return audit.head(connection)

    def clear_leftovers(self) -> None:
        """Remove what killed backups and exports left in the home folder."""
        for folder in (self.home, self.backups, *self.outputs.glob("run-*")):
            clear_abandoned(folder)


def checked_name(name: str, place: str) -> str:
    """A name as it is stored. macOS and Windows spell accents differently, so they are composed."""
    name = unicodedata.normalize("NFC", name.strip())
    if not name or len(name) > _LONGEST_NAME or any(unicodedata.category(char) in ("Cc", "Cs") for char in name):
        raise refusal(place, "name-not-storable", given=name[:40], longest=_LONGEST_NAME)
    return name


def same_person(first: str, second: str) -> bool:
    """Whether two names differ only in case, width, spacing, punctuation or characters that cannot be seen."""
    return _normal_form(first) == _normal_form(second)


def _normal_form(name: str) -> str:
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", name).casefold())
    visible = "".join(char for char in _BLANKS.sub("", folded) if unicodedata.category(char)[0] not in "CZP")
    return unicodedata.normalize("NFC", visible)


def storable(text: str) -> str:
    """Free text without what databases refuse: NUL, and the stray bytes of a file name in another encoding."""
    return text.replace("\0", "").encode(errors="replace").decode()


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
