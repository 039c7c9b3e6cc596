"""Running a projection from stored data, and storing it with everything that went into it."""

import hashlib
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import datetime

import sqlalchemy as sa

from db.queries import runs, versions
from projection.model.editions import find_edition, with_edition
from projection.model.inputs import Inputs
from projection.model.method import Progress, project_fertility
from projection.readers.assumptions.files import AssumptionsFile, parse_assumptions
from projection.service.data.populations import known_population
from projection.service.office import Office, storable
from projection.service.run_size import check_run_size
from projection.service.runs.choosing import (
    choose_part_versions,
    choose_versions,
    data_notes,
    last_ended_year,
    load_inputs,
)
from projection.service.runs.drafts import DraftFile, discard_draft
from projection.service.runs.tracking import Expectation, last_expectation
from projection.service.software import software_versions
from schemas.errors import RunError, refusal
from schemas.messages import Message, option
from schemas.notes import Note, note
from schemas.results import Projection
from schemas.settings import Settings
from schemas.stored.records import DataVersion, Recipe, Run


@dataclass(frozen=True)
class Prepared:
    recipe: Recipe
    inputs: Inputs
    notes: list[Note]
    assumptions: AssumptionsFile | None
    expectation: Expectation | None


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
        run = store_run(office, connection, prepared, projection)
    if isinstance(assumptions, DraftFile):
        discard_draft(office, assumptions.key, assumptions.revision)
    return run


def prepare(
    office: Office,
    population: str,
    settings: Settings,
    assumptions: AssumptionsFile | None,
    as_of: datetime | None = None,
) -> Prepared:
    with office.store.reading() as connection:
        population, edition = known_population(connection, population), find_edition(settings.edition)
        latest = versions.latest_versions(connection, population, as_of)
        if not latest:
            raise refusal(option("as-of"), "no-data-then", population=population, time=f"{as_of:%F %T %Z}")
        of_parts: tuple[DataVersion, ...] = ()
        if settings.with_parts:
            # Only a part with assumptions of its own has a use for its marriages.
            with_marriages = "parts.own" in edition.keys.assumptions
            of_parts = choose_part_versions(connection, population, as_of, with_marriages=with_marriages)
        recipe = Recipe(
            population=population,
            versions=choose_versions(
                population, latest, with_counts=edition.uses_birth_counts, with_months=edition.has_months
            ),
            part_versions=of_parts,
            settings=with_edition(settings),
            assumptions_name=assumptions and storable(assumptions.name),
            assumptions_text=assumptions and assumptions.text,
            assumptions_sha256=assumptions and hashlib.sha256(assumptions.content).hexdigest(),
        )
        notes = data_notes(connection, recipe, latest.values())
        if as_of:
            notes.append(note("as-of", time=f"{as_of:%F %T %Z}"))
        inputs = load_inputs(connection, recipe.versions, recipe.part_versions)
        if (ended := last_ended_year(recipe.versions, inputs)) and (settings.base_year or ended + 1) > ended:
            raise refusal(population, "stored-years-not-ended", first=ended + 1, last=ended)
        expectation = last_expectation(connection, population, as_of or office.now()) if inputs.months else None
        return Prepared(recipe, inputs, notes, assumptions, expectation)


def calculate(prepared: Prepared, progress: Progress = lambda step: None) -> Projection:
    with prepared.assumptions.naming_cells() if prepared.assumptions else nullcontext():
        assumptions = prepared.assumptions.parsed() if prepared.assumptions else None
        check_run_size(prepared.inputs, assumptions, prepared.recipe.settings)
        projection = compute(prepared.recipe, prepared.inputs, progress)
    return with_data_notes(prepared, projection)


def with_data_notes(prepared: Prepared, projection: Projection) -> Projection:
    tracking = prepared.expectation.notes(projection) if prepared.expectation else ()
    notes = (*prepared.notes, *tracking, *projection.notes)
    return replace(projection, outline=projection.outline.model_copy(update={"notes": notes}))


def store_run(
    office: Office,
    connection: sa.Connection,
    prepared: Prepared,
    projection: Projection,
    coauthors: tuple[str, ...] | None = None,
) -> Run:
    recipe = prepared.recipe
    if (
        tuple(versions.versions_by_id(connection, [version.id for version in recipe.all_versions]))
        != recipe.all_versions
    ):
        raise RunError(Message("restored-during-run"))
    sealed: list[tuple[str, object]] = []
    if prepared.assumptions:
        sealed.append(("source_file", versions.add_file(connection, prepared.assumptions.content)))
    run = runs.add_run(
        connection,
        recipe,
        projection,
        software=software_versions(),
        created_at=office.now(),
        created_by=office.user,
        coauthors=coauthors,
    )
    sealed += [(table, run.record.id) for table in ("run", "run_input", "run_result")]
    office.log(connection, "run", sealed, run=run.record.id, population=recipe.population)
    return run


def compute(
    recipe: Recipe, inputs: Inputs, progress: Progress = lambda step: None, *, with_workings: bool = True
) -> Projection:
    text, name = recipe.assumptions_text, recipe.assumptions_name or "assumptions"
    assumptions = None if text is None else parse_assumptions(text, name)
    return project_fertility(inputs, assumptions, recipe.settings, progress, with_workings=with_workings)
