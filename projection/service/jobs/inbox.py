"""A schedule's inbox: a folder per measure, into which files are dropped."""

import os
import re
import time
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w

from projection.readers.formats.files import read_bytes
from projection.readers.formats.toml_files import read_toml
from projection.service.data.importing import Imported, SurpriseError, import_slices
from projection.service.files import write_file
from projection.service.office import Office, storable
from reports.text import safe_file_name
from schemas.data.reading import PartsOptions, ReadOptions
from schemas.errors import InputError, refusal
from schemas.measures import Measure
from schemas.stored.schedules import Plan

OPTIONS_FILE = "options.toml"
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_SET_ASIDE = ("imported", "rejected", "held")
_REASON = ".reason.txt"
# The folders, by name. A file in one of the parts' holds all regions or groups, and its options say how to split it.
OF_PARTS = "parts-"
TRAYS = {measure.value: measure for measure in Measure} | {
    f"{OF_PARTS}{measure}": measure for measure in (Measure.BIRTH_RATE, Measure.BIRTHS, Measure.WOMEN)
}
_NOT_DATA = (OPTIONS_FILE, "thumbs.db", "desktop.ini")


@dataclass
class Intake:
    imported: list[str] = field(default_factory=list)
    rejected: list[str] = field(default_factory=list)
    held: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return " ".join(f"{kind.capitalize()}: {', '.join(names)}." for kind, names in vars(self).items() if names)


@dataclass(frozen=True)
class HeldFile:
    """`name` begins with the time at which it was held."""

    name: str
    measure: Measure
    reason: str
    path: Path

    @property
    def original_name(self) -> str:
        return storable(_original_name(self.path))


class Inbox:
    def __init__(self, office: Office, plan: Plan) -> None:
        self._office, self._plan = office, plan
        self.folder, self.population = office.home / "inbox" / plan.name, plan.population

    @property
    def trays(self) -> list[str]:
        return [tray for tray in TRAYS if self._plan.settings.with_parts or not tray.startswith(OF_PARTS)]

    def prepare(self) -> None:
        for tray in self.trays:
            (self.folder / tray).mkdir(parents=True, exist_ok=True)

    def drop(self, tray: str, name: str, content: bytes) -> None:
        """Put a whole file in, for the next job."""
        if tray not in self.trays:
            raise refusal(name, "inbox-tray-unknown")
        path = self.folder / tray / safe_file_name(name)
        if path.name in _NOT_DATA or path.suffix in _UNFINISHED:
            raise refusal(name, "inbox-name-is-not-of-data")
        if tray.startswith(OF_PARTS) and not (path.parent / OPTIONS_FILE).exists():
            raise refusal(name, "inbox-cannot-split-yet")
        with self._office.store.writing() as connection:
            if path.exists():
                raise refusal(name, "inbox-has-that-name")
            self._office.log(connection, "drop-file", schedule=self._plan.name, file=path.name, folder=tray)
            # It is dated back, since no job need wait for it to be finished.
            settled = time.time() - self._office.settings.settle_seconds
            os.utime(write_file(content, path), (settled, settled))

    def waiting(self) -> list[tuple[str, str]]:
        """The folder and name of each file for the next job."""
        return [(storable(path.parent.name), storable(path.name)) for path in self._files()]

    def take_out(self, tray: str, name: str) -> None:
        """Set a waiting file aside among the rejected ones."""
        found = [path for path in self._files() if (storable(path.parent.name), storable(path.name)) == (tray, name)]
        if not found:
            raise refusal(name, "inbox-file-gone")
        self._set_aside(found[0], "reject-file", "rejected", f"{self._office.user} took it out of the inbox.")

    def rejected(self) -> dict[str, tuple[str, Path]]:
        """The latest first. Each is known by its name in that folder, and has the one that it came with."""
        paths = sorted(path for path in (self.folder / "rejected").glob("*") if not path.name.endswith(_REASON))
        return {storable(path.name): (storable(_original_name(path)), path) for path in paths[::-1]}

    def keep_options(self, options: ReadOptions, split: str | None = None) -> None:
        """For the files to come. Those will be of other years, so what ties the options to a year is dropped."""
        tray = f"{OF_PARTS if split else ''}{options.measure}"
        if tray not in TRAYS:
            raise refusal(options.measure.value, "inbox-takes-no-such-parts")
        kept = {name: value for name, value in options.given.items() if name != "year"}
        if first := str(kept.pop("years", "")).partition("-")[0]:
            kept["years"] = f"{first}-"
        kept |= {"split": split} if split else {}
        write_file(tomli_w.dumps(kept).encode(), self.folder / tray / OPTIONS_FILE)
        with self._office.store.writing() as connection:
            self._office.log(connection, "keep-options", schedule=self._plan.name, options=kept)

    def has_options(self, measure: Measure) -> bool:
        return (self.folder / measure.value / OPTIONS_FILE).exists()

    def is_being_written(self) -> bool:
        return any(self._is_fresh(path) for path in self._files())

    def take_in(self) -> Intake:
        """Import the finished files, oldest first. Each moves out only once it is stored, so a crash loses none."""
        self.prepare()
        files, intake = self._files(), Intake()
        pending = [path for path in files if not self._is_fresh(path) and path.suffix.lower() not in _UNFINISHED]
        intake.waiting = [storable(path.name) for path in files if path not in pending]
        refused = {path: error for path in pending if (error := self._import(path, intake, only_new=False))}
        # A year that came before the one that it follows fits now. It may add, but not undo a newer file.
        while len(refused) < len(pending):
            pending = list(refused)
            held = {path: error for path, error in refused.items() if isinstance(error, SurpriseError)}
            refused = {p: e for p in pending if (e := held.get(p) or self._import(p, intake, only_new=True))}
        for path, error in refused.items():
            if isinstance(error, SurpriseError):
                warnings = [problem.values["warning"] for problem in error.problems]
                self._set_aside(path, "hold-file", f"held/{path.parent.name}", "\n".join(warnings))
                intake.held.append(storable(path.name))
            else:
                self._set_aside(path, "reject-file", "rejected", str(error))
                intake.rejected.append(storable(path.name))
        return intake

    def held(self) -> list[HeldFile]:
        found = []
        for tray, measure in TRAYS.items():
            for path in (self.folder / "held" / tray).glob("*"):
                if path.is_file() and not path.name.endswith(_REASON):
                    found.append(HeldFile(storable(path.name), measure, _reason(path), path))
        return sorted(found, key=lambda file: file.name)

    def accept(self, name: str) -> list[Imported]:
        file = self.held_file(name)
        (options, split), original = self.options_of(file), _original_name(file.path)
        imported = import_slices(self._office, read_bytes(file.path), original, self.population, options, split)
        with self._office.store.writing() as connection:
            self._office.log(
                connection, "accept-file", schedule=self._plan.name, file=original, version=imported[0].version.id
            )
        file.path.replace(self._destination(file.path, "imported"))
        _reason_file(file.path).unlink(missing_ok=True)
        return imported

    def reject(self, name: str, reason: str) -> None:
        file = self.held_file(name)
        self._set_aside(file.path, "reject-file", "rejected", "\n".join(filter(None, (reason, file.reason))))
        _reason_file(file.path).unlink(missing_ok=True)

    def held_file(self, name: str) -> HeldFile:
        """By its whole name, or by the one that it came with."""
        held = self.held()
        found = [file for file in held if name in (file.name, _original_name(file.path))]
        if not held:
            raise refusal(name, "nothing-held")
        if len(found) != 1:
            raise refusal(
                name, "several-held-of-name" if found else "none-held-of-name", files=[file.name for file in held]
            )
        return found[0]

    def options_of(self, file: HeldFile) -> tuple[ReadOptions, str | None]:
        return self._options(self.folder / file.path.parent.name)

    def _set_aside(self, path: Path, action: str, folder: str, reason: str) -> None:
        with self._office.store.writing() as connection:
            self._office.log(connection, action, schedule=self._plan.name, file=_original_name(path), reason=reason)
        target = self._destination(path, folder)
        _reason_file(target).write_text(storable(f"{reason}\n"), "utf-8")
        path.replace(target)

    def _import(self, path: Path, intake: Intake, *, only_new: bool) -> InputError | None:
        if path.parent.parent != self.folder or path.parent.name not in TRAYS:
            return refusal(path.name, "inbox-file-misplaced")
        # Faulty options are no fault of the file, so they fail the job and leave the file where it is.
        (options, split), before = self._options(path.parent), _stamp(path)
        try:
            content = read_bytes(path)
            if _stamp(path) != before:
                intake.waiting.append(storable(path.name))
                return None
            import_slices(
                self._office,
                content,
                path.name,
                self.population,
                options,
                split,
                only_new=only_new,
                unattended=True,
            )
        except InputError as error:
            return error
        # A sender that has since written the file anew gets it read at the next slot.
        if _stamp(path) == before:
            path.replace(self._destination(path, "imported"))
        is_of_parts = path.parent.name.startswith(OF_PARTS)
        intake.imported.append(storable(f"{path.parent.name}/{path.name}" if is_of_parts else path.name))
        return None

    def _options(self, folder: Path) -> tuple[ReadOptions, str | None]:
        """With the dimension to split by, in a folder of the parts."""
        measure, path, split = TRAYS[folder.name], folder / OPTIONS_FILE, None
        if folder.name.startswith(OF_PARTS):
            if not path.exists():
                raise refusal(str(path), "inbox-parts-options-missing")
            given = read_toml(path, PartsOptions, measure=measure).given
            split = given.pop("split")
            options = ReadOptions.of(**given)
        else:
            options = read_toml(path, ReadOptions, measure=measure) if path.exists() else ReadOptions(measure=measure)
        if options.measure is not measure:
            raise refusal(str(path), "inbox-options-misplaced", measure=options.measure.value)
        return options, split

    def _files(self) -> list[Path]:
        inner = [entry for entry in self.folder.glob("*") if entry.is_dir() and entry.name not in _SET_ASIDE]
        found = [path for folder in (self.folder, *inner) for path in folder.glob("*") if path.is_file()]
        data = [path for path in found if not path.name.startswith((".", "~$")) and path.name.lower() not in _NOT_DATA]
        return sorted(data, key=lambda path: (_stamp(path)[0], path.name))

    def _is_fresh(self, path: Path) -> bool:
        return abs(time.time() - _stamp(path)[0]) < self._office.settings.settle_seconds

    def _destination(self, path: Path, kind: str) -> Path:
        (self.folder / kind).mkdir(parents=True, exist_ok=True)
        return self.folder / kind / f"{self._office.now():%Y%m%dT%H%M%S.%f}-{_original_name(path)[-60:]}"


def _original_name(path: Path) -> str:
    return re.sub(r"^[0-9]{8}T[0-9]{6}\.[0-9]{6}-", "", path.name)


def _reason_file(path: Path) -> Path:
    return path.with_name(path.name + _REASON)


def _reason(path: Path) -> str:
    file = _reason_file(path)
    return file.read_text("utf-8", "replace").strip() if file.exists() else ""


def _stamp(path: Path) -> tuple[float, int]:
    """When the file last changed, and its size. One that has just been renamed away counts as changing now."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return time.time(), -1
    return status.st_mtime, status.st_size
