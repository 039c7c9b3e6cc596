"""Trying assumptions out. Nothing is stored, and the schedules are fitted once for many tries."""

from contextlib import nullcontext

from db.queries import releases, versions
from projection.model.editions import check_supported
from projection.model.inputs import model_inputs
from projection.model.method import fit_schedules, project_from
from projection.model.stages import Fits
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.data.populations import wholes_of
from projection.service.office import Office, checked_name
from projection.service.recent import Recent
from projection.service.run_size import check_run_size
from projection.service.runs.choosing import MARRIAGES
from projection.service.runs.running import Prepared, prepare, with_data_notes
from schemas.results import Projection
from schemas.setting_fields import SETTINGS
from schemas.settings import Settings

_MOST_KEPT = 8
_FITTING = {name for name, setting in SETTINGS.items() if setting.needs_fits}


class Previews:
    """Keeps the fits of the last few populations, until there is an import or a release."""

    def __init__(self) -> None:
        self._recent: Recent[tuple[Prepared, Fits]] = Recent(_MOST_KEPT)

    def fitted(self, office: Office, population: str, settings: Settings) -> tuple[Prepared, Fits]:
        population = checked_name(population, "population")
        with office.store.reading() as connection:
            standing = [one.status(office.now()) for one in releases.list_releases(connection, population)]
            key = (
                office.store.backend.name,
                population,
                settings.model_dump_json(include=_FITTING),
                *versions.newest_import(connection),
                *standing,
            )

        def fit() -> tuple[Prepared, Fits]:
            prepared = prepare(office, population, settings, None)
            return prepared, fit_schedules(model_inputs(prepared.inputs, settings.base_year), settings)

        return self._recent.get(key, fit)

    def preview(self, office: Office, population: str, settings: Settings, file: AssumptionsFile | None) -> Projection:
        """The figures and the notes that a run would have, without its workings."""
        with file.naming_cells() if file else nullcontext():
            assumptions = file.parsed() if file else None
            check_supported(assumptions, settings)
            prepared, fits = self.fitted(office, population, settings)
            check_run_size(prepared.inputs, assumptions, settings)
            return with_data_notes(prepared, project_from(fits, assumptions, settings, with_workings=False))


def stored_parts(office: Office, population: str) -> list[str]:
    """The names of the population's parts, without its own before them. A single part divides nothing."""
    with office.store.reading() as connection:
        within = {name for name in versions.list_populations(connection) if name.startswith(f"{population}/")}
    parts = sorted(name.removeprefix(f"{population}/") for name in within if within.isdisjoint(wholes_of(name)))
    return parts if len(parts) > 1 else []


def has_marriages(office: Office, population: str) -> bool:
    with office.store.reading() as connection:
        return any(version.measure in MARRIAGES for version in versions.list_versions(connection, population))


# Each worker process has its own, which lasts from one request to the next.
PREVIEWS = Previews()
