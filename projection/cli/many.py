"""Running many populations from the command line."""

from datetime import datetime

from projection.cli.display import progress, show, show_json, tell
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.office import Office
from projection.service.runs.batch import all_populations, run_many
from schemas.errors import RunError, error_said
from schemas.messages import Message, Terms, Voice
from schemas.settings import Settings


def run_and_report(
    office: Office,
    populations: list[str] | None,
    settings: Settings,
    assumptions: AssumptionsFile | None,
    jobs: int | None,
    as_of: datetime | None,
    *,
    as_json: bool,
) -> None:
    """Prints a run's id per line, in the order of the populations."""
    names = list(dict.fromkeys(populations or all_populations(office, with_parts=bool(settings.with_parts))))
    outcomes = []
    with progress() as step:
        for outcome in run_many(office, names, settings, assumptions, jobs, as_of):
            outcomes.append(outcome)
            result = f"run {outcome.run}, warnings: {outcome.warnings}" if outcome.run else "failed"
            step(f"{len(outcomes)} of {len(names)}: {outcome.population}, {result}")
    if as_json:
        show_json([vars(outcome) | {"error": outcome.error and str(outcome.error)} for outcome in outcomes])
    elif made := [str(outcome.run) for outcome in outcomes if outcome.run]:
        show("\n".join(made))
    if warned := sum(outcome.warnings > 0 for outcome in outcomes):
        tell(Message("runs-have-warnings", count=warned))
    if failures := {outcome.population: outcome.error for outcome in outcomes if outcome.error}:
        voice = Voice.of_user(Terms.FLAGS)
        tell(*(f"{population}: {error_said(error, voice)}" for population, error in failures.items()))
        raise RunError(Message("populations-failed", failed=len(failures), count=len(names)))
