"""Running a projection from stored data, and storing it with everything that went into it."""

import hashlib
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from db.queries import releases, runs, versions
from projection.model.editions import find_edition, with_edition
from projection.model.inputs import Inputs
from projection.model.method import Progress, project_fertility
from projection.readers.assumptions.files import AssumptionsFile, parse_assumptions
from projection.service.data.populations import known_population
from projection.service.integrity import intact_series
from projection.service.office import Office, storable
from projection.service.software import software_versions
from schemas.data.surprises import JUMP, WARNING
from schemas.errors import InputError, RunError
from schemas.measures import Axis, Measure
from schemas.notes import Note, note
from schemas.results import Projection
from schemas.settings import Settings
from schemas.stored.records import DataVersion, Recipe, Run

_BIRTHS = (Measure.BIRTH_RATE, Measure.BIRTHS)
_MARRIAGES = (Measure.FIRST_MARRIAGE_RATE, Measure.FIRST_MARRIAGES, Measure.EVER_MARRIED)


@dataclass(frozen=True)
class Prepared:
    recipe: Recipe
    inputs: Inputs
    notes: list[Note]
    assumptions: AssumptionsFile | None


def run_projection(
    office: Office,
    population: str,
    settings: Settings,
    assumptions: AssumptionsFile | None = None,
    progress: Progress = lambda step: None,
    as_of: datetime | None = None,
) -> Run:
    progress("Loading the data")
    prepared = prepare(office, population, settings, assumptions, as_of)
    projection = calculate(prepared, progress)
    progress("Storing the run")
    with office.store.writing() as connection:
        return store_run(office, connection, prepared, projection)


def prepare(
    office: Office,
    population: str,
    settings: Settings,
    assumptions: AssumptionsFile | None,
    as_of: datetime | None = None,
) -> Prepared:
    with office.store.reading() as connection:
        population = known_population(connection, population)
        latest = versions.latest_versions(connection, population, as_of)
        if not latest:
            fix = "Choose a later time; projection versions lists the imports"
            raise InputError.at("--as-of", f"{population} had no data at {as_of:%F %T %Z}", fix)
        recipe = Recipe(
            population=population,
            versions=choose_versions(population, latest, with_counts=find_edition(settings.edition).uses_birth_counts),
            settings=with_edition(settings),
            assumptions_name=assumptions and storable(assumptions.name),
            assumptions_text=assumptions and assumptions.text,
            assumptions_sha256=assumptions and hashlib.sha256(assumptions.content).hexdigest(),
        )
        notes = _data_notes(recipe.versions, latest.values())
        notes += _import_warnings(connection, recipe)
        if as_of:
            notes.append(note("as-of", time=f"{as_of:%F %T %Z}"))
        return Prepared(recipe, load_inputs(connection, recipe.versions), notes, assumptions)


def calculate(prepared: Prepared, progress: Progress = lambda step: None) -> Projection:
    with prepared.assumptions.naming_cells() if prepared.assumptions else nullcontext():
        projection = compute(prepared.recipe, prepared.inputs, progress)
    notes = (*prepared.notes, *projection.notes)
    return replace(projection, outline=projection.outline.model_copy(update={"notes": notes}))


def store_run(office: Office, connection: sa.Connection, prepared: Prepared, projection: Projection) -> Run:
    recipe = prepared.recipe
    if tuple(versions.versions_by_id(connection, [version.id for version in recipe.versions])) != recipe.versions:
        raise RunError("The database was restored during the run, so nothing was stored. Run it again.")
    sealed: list[tuple[str, object]] = []
    if prepared.assumptions:
        sealed.append(("source_file", versions.add_file(connection, prepared.assumptions.content)))
    run = runs.add_run(
        connection, recipe, projection, software=software_versions(), created_at=office.now(), created_by=office.user
    )
    sealed += [(table, run.record.id) for table in ("run", "run_input", "run_result")]
    office.log(connection, "run", sealed, run=run.record.id, population=recipe.population)
    return run


def choose_versions(
    population: str, latest: dict[Measure, DataVersion], *, with_counts: bool = False
) -> tuple[DataVersion, ...]:
    """Of several measures of one event, the one imported last. Rates go before counts that begin before the women do.

    `with_counts` keeps counted births beside the rates, to be shown as the past numbers of births.
    """
    women = latest.get(Measure.WOMEN)

    def gives_rates(version: DataVersion) -> bool:
        if not version.measure.is_count:
            return True
        return women is not None and (version.measure is not Measure.BIRTHS or women.first_time <= version.first_time)

    def newest(measures: tuple[Measure, ...]) -> DataVersion | None:
        held = [latest[measure] for measure in measures if measure in latest]
        return max(held, key=lambda version: (gives_rates(version), version.id), default=None)

    births = newest(_BIRTHS)
    if births is None:
        raise InputError.at(population, "it has no birth data", "Import a file with --measure birth-rate or births")
    counts = latest.get(Measure.BIRTHS) if with_counts and births.measure is Measure.BIRTH_RATE else None
    counts = counts if counts and counts.axis is Axis.YEAR else None
    return tuple(sorted(filter(None, (births, counts, newest(_MARRIAGES), women)), key=lambda version: version.id))


def load_inputs(connection: sa.Connection, chosen: Iterable[DataVersion]) -> Inputs:
    series = {version.measure: intact_series(connection, version) for version in chosen}
    return Inputs(
        next(series[measure] for measure in _BIRTHS if measure in series),
        next((series[measure] for measure in _MARRIAGES if measure in series), None),
        series.get(Measure.WOMEN),
        series.get(Measure.BIRTHS) if Measure.BIRTH_RATE in series else None,
    )


def compute(recipe: Recipe, inputs: Inputs, progress: Progress = lambda step: None) -> Projection:
    text, name = recipe.assumptions_text, recipe.assumptions_name or "assumptions"
    return project_fertility(inputs, None if text is None else parse_assumptions(text, name), recipe.settings, progress)


def _data_notes(chosen: tuple[DataVersion, ...], held: Iterable[DataVersion]) -> list[Note]:
    notes = [note("data-note", text=text) for text in dict.fromkeys(version.note for version in chosen) if text]
    return notes + [note("unused-data", version=v.id, measure=v.measure.value) for v in held if v not in chosen]


def _import_warnings(connection: sa.Connection, recipe: Recipe) -> list[Note]:
    """Of each version, and of those that it builds on since the last release. The method finds jumps by itself."""
    published = [found.run_id for found in releases.list_releases(connection, recipe.population) if found.run_id]
    released = {version.id for version in runs.load_record(connection, published[-1]).versions} if published else set()
    known = {version.id: version for version in versions.list_versions(connection, recipe.population)}
    notes = []
    for chosen in recipe.versions:
        line = [chosen]
        while (
            not line[-1].options.get("replace")
            and (parent := line[-1].parent_id)
            and parent not in released
            and line[-1].id not in released
        ):
            line.append(known[parent])
        warned = {text: version.id for version in line[::-1] for text in version.remarks if text.startswith(WARNING)}
        notes += [
            note("import-warning", version=number, measure=chosen.measure.value, text=text.removeprefix(WARNING))
            for text, number in warned.items()
            if not text.startswith(JUMP)
        ]
    return notes
