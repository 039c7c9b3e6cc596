"""Writing a run's files to a folder."""

from collections.abc import Iterator
from pathlib import Path

from projection.service.files import write_files
from projection.service.integrity import check_grounds
from projection.service.office import Office
from projection.service.records import population_names
from projection.service.runs.rendering import run_files
from reports.exchange.areas import NO_LOCATION, bayespop_areas
from reports.exchange.notices import EMBARGO_FILE, WITHDRAWAL_FILE
from schemas.formats import ExportFormat, Language
from schemas.messages import Message
from schemas.stored.records import Run
from schemas.stored.vintages import Status


def export_run(
    office: Office,
    run: Run,
    form: ExportFormat,
    folder: Path | None = None,
    language: Language | None = None,
    location: int | None = None,
) -> list[Path]:
    with office.store.reading() as connection:
        check_grounds(connection, run.record)
    office.clear_leftovers()
    files = run_files(office, run, form, language, location)
    paths = write_files(files, folder or office.outputs / f"run-{run.record.id}")
    with office.store.writing() as connection:
        office.log(connection, "export", run=run.record.id, format=form.value)
    return paths


def stale_markers(office: Office, run: Run, folder: Path) -> Iterator[str]:
    """A warning for each marker that another release's export left, since it would be taken for this one's."""
    standing = run.record.standing
    are_its_own = {
        WITHDRAWAL_FILE: standing.status(office.now()) is Status.WITHDRAWN,
        EMBARGO_FILE: standing.release and standing.release.embargo_until,
    }
    for name, is_its_own in are_its_own.items():
        if not is_its_own and (folder / name).exists():
            yield Message("marker-of-another-release", path=str(folder / name))


def unknown_areas(office: Office) -> Iterator[str]:
    """A warning for each name in the settings that no population has, since its codes would be ignored unseen."""
    known = set(population_names(office))
    for name in office.settings.areas:
        if name not in known:
            yield Message("area-is-no-population", name=name)


def bayespop_advice(office: Office, run: Run, location: int | None) -> Iterator[str]:
    """What bayesPop must be told about these files, since its defaults give no projection from them."""
    record = run.record
    code = bayespop_areas(run, office.settings.areas, location)[record.population]
    if code == NO_LOCATION:
        yield Message("bayespop-no-location", population=record.population, location=code)
    yield Message("bayespop-settings", horizon=record.outline.horizon)
    if code == NO_LOCATION and "parts" in run.projection.tables:
        yield Message("bayespop-default-country")
