"""Many populations in one command. Each is stored on its own, so one that fails stops no other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from db.queries import versions
from projection.model.editions import with_edition
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.cores import each
from projection.service.data.populations import wholes_of
from projection.service.office import Office
from projection.service.runs.running import run_projection
from schemas.errors import InputError, RunError, refusal
from schemas.messages import option
from schemas.settings import Settings


@dataclass(frozen=True)
class Outcome:
    """Small on purpose: the results stay in the database, so memory does not grow with the populations."""

    population: str
    run: int | None = None
    warnings: int = 0
    error: InputError | RunError | None = None


def all_populations(office: Office, *, with_parts: bool = False) -> list[str]:
    """`with_parts`, only those that have parts."""
    with office.store.reading() as connection:
        names = versions.list_populations(connection)
    if with_parts:
        wholes = {whole for name in names for whole in wholes_of(name)}
        if not (names := [name for name in names if name in wholes]):
            raise refusal(option("all"), "no-population-has-parts")
    if not names:
        raise refusal(option("all"), "no-populations-to-run")
    return names


def run_many(
    office: Office,
    populations: Sequence[str],
    settings: Settings,
    assumptions: AssumptionsFile | None = None,
    jobs: int | None = None,
    as_of: datetime | None = None,
) -> Iterator[Outcome]:
    # One refusal, rather than one per population.
    settings = with_edition(settings)
    if assumptions:
        assumptions.parsed()
    return each(_run_one, [(office, name, settings, assumptions, as_of) for name in populations], jobs)


def _run_one(task: tuple[Office, str, Settings, AssumptionsFile | None, datetime | None]) -> Outcome:
    office, population, settings, assumptions, as_of = task
    try:
        record = run_projection(office, population, settings, assumptions, as_of=as_of).record
    except (InputError, RunError) as error:
        return Outcome(population, error=error.with_traceback(None))
    except Exception as error:
        return Outcome(population, error=RunError(str(error) or type(error).__name__))
    return Outcome(population, record.id, sum(note.warning for note in record.outline.notes))
