"""Backing up and restoring, while the service runs."""

from pathlib import Path

from db.backends import Sqlite
from db.history import audit
from db.staging import staging_folder
from db.store import Store
from projection.service.office import Office
from projection.service.vintages.verifying import verify
from schemas.errors import RunError, refusal
from schemas.messages import Message


def back_up(office: Office, path: Path | None = None) -> Path:
    store = office.filled_store()
    office.clear_leftovers()
    name = f"projection-{office.now():%Y%m%dT%H%M%S.%fZ}{store.backend.backup_suffix}"
    path = (path or office.backups) / name if path is None or path.is_dir() else path
    if path.exists():
        raise refusal(str(path), "backup-exists")
    store.back_up(path)
    with store.writing() as connection:
        office.log(connection, "backup", file=path.name)
    return path


def restore(office: Office, path: Path) -> Path | None:
    """Replace the database by a backup that passes `verify`. Returns where the replaced one is kept."""
    live = office.raw_store.backend
    if not isinstance(live, Sqlite):
        raise refusal("restore", "restore-needs-sqlite")
    _check(path, live, office)
    kept = None
    if live.path.exists():
        kept = office.backups / f"before-restore-{office.now():%Y%m%dT%H%M%S.%fZ}.sqlite"
        try:
            office.raw_store.back_up(kept)
        except RunError as error:
            if getattr(error.__cause__, "sqlite_errorname", "") not in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
                raise
            live.path.replace(kept)
    Store(Sqlite(path)).copy_into(live.path)
    office.raw_store.bring_up_to_date(None, office.user)
    with office.raw_store.writing() as connection:
        office.log(connection, "restore", file=path.name, replaced=kept and kept.name, head=audit.head(connection).hash)
    return kept


def _check(path: Path, live: Sqlite, office: Office) -> None:
    if not _is_sqlite(path) or (live.path.exists() and path.samefile(live.path)):
        raise refusal(str(path), "not-a-backup")
    backup = Store(Sqlite(path))
    with backup.reading() as connection:
        revision, health = backup.revision(connection), connection.exec_driver_sql("PRAGMA integrity_check").scalar()
    if revision is None or health != "ok":
        raise refusal(str(path), "backup-not-whole")
    # Only today's format can be verified, and the backup itself must stay as it is.
    with staging_folder(office.home, private=True) as staging:
        backup.copy_into(staging / "copy")
        copy = Store(Sqlite(staging / "copy"))
        copy.bring_up_to_date(None, office.user)
        with copy.reading() as connection:
            if not audit.has_history(connection):
                raise refusal(str(path), "backup-empty")
        faults = verify(copy).faults
    if faults:
        raise RunError(Message("backup-fails-verification", path=str(path), findings="\n".join(faults)))


def _is_sqlite(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
