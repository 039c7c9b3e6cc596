"""Commands that make, show and export runs."""

import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o
from projection.cli.reading import reads_files
from projection.cli.settings import takes_settings
from schemas.errors import refusal
from schemas.formats import ExportFormat
from schemas.measures import Measure
from schemas.messages import Message, option
from schemas.setting_fields import SETTINGS

if TYPE_CHECKING:
    from schemas.data.reading import ReadOptions

app = typer.Typer()
_DEMO_HOME = Path("projection-demo")


@app.command()
@takes_settings(SETTINGS.values())
def run(
    context: typer.Context,
    *,
    population: o.Populations = None,
    every: o.AllPopulations = False,
    assumptions: o.AssumptionsOption = None,
    settings: dict[str, object],
    as_of: Annotated[str | None, typer.Option(metavar="TIME", help="Use the data as they were known then.")] = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Project from the stored data, and print the new run's id."""
    from projection.cli.display import progress, show, show_json
    from projection.cli.summary import tell_outcome
    from projection.readers.assumptions.files import AssumptionsFile
    from projection.service.documents import results_json
    from projection.service.runs.running import run_projection
    from schemas.settings import Settings

    chosen = Settings.of(**settings)
    file = AssumptionsFile.read(assumptions) if assumptions else None
    if every == bool(population):
        raise refusal("run", "run-population-or-all")
    office = o.open_office(context, home, user)
    known_at = office.moment(as_of, option("as-of")) if as_of is not None else None
    if not population or len(population) > 1:
        from projection.cli.many import run_and_report

        return run_and_report(office, population, chosen, file, jobs, known_at, as_json=as_json)
    with progress() as step:
        made = run_projection(office, population[0], chosen, file, step, known_at)
    tell_outcome(made)
    return show_json(results_json(made)) if as_json else show(str(made.record.id))


@app.command()
@takes_settings(setting for setting in SETTINGS.values() if setting.in_suggest)
@reads_files(Measure.BIRTH_RATE)
def suggest(
    context: typer.Context,
    *,
    population: o.Population,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The draft to write, as .toml or .xlsx.")],
    assumptions: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where to take the couples' curve and exceptional years from [default: the last run with a curve].",
        ),
    ] = None,
    rates: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draft medium from these projected rates by age. It takes the options of check."
        ),
    ] = None,
    from_run: Annotated[int | None, typer.Option(metavar="RUN", help="Restate this run on today's base year.")] = None,
    settings: dict[str, object],
    reading: "ReadOptions",
    home: o.Home = None,
) -> None:
    """Draft assumptions from the data, a file of rates or a run, with the evidence beside each value."""
    from projection.cli.display import progress, show, tell
    from projection.readers.assumptions.files import AssumptionsFile
    from projection.service.files import write_file
    from projection.service.records import stored_run
    from projection.service.runs import given_rates, suggesting
    from reports.drafts import draft_toml, draft_workbook
    from schemas.settings import Settings

    write = {".toml": draft_toml, ".xlsx": draft_workbook}.get(out.suffix.lower())
    if write is None:
        raise refusal(str(out), "draft-name-invalid")
    if out.exists():
        raise refusal(str(out), "draft-exists")
    chosen = Settings.of(**settings)
    earlier = AssumptionsFile.read(assumptions) if assumptions else None
    if rates and from_run is not None:
        raise refusal(option("rates"), "rates-or-run")
    if rates is None and reading.given != {"measure": Measure.BIRTH_RATE}:
        raise refusal("suggest", "reading-options-need-rates")
    office, read = o.open_office(context, home), given_rates.read_rates(rates, reading) if rates else None
    tell(*(read.remarks if read else ()))
    source = read if from_run is None else stored_run(office, from_run)
    with progress() as step:
        draft = suggesting.suggest(office, population, chosen, earlier, step, source=source)
    tell(*draft.heading)
    show(str(write_file(write(draft), out)))


@app.command()
def runs(
    context: typer.Context, population: o.OnePopulation = None, as_json: o.Json = False, home: o.Home = None
) -> None:
    """List the runs."""
    from projection.cli.display import columns, show, show_json
    from projection.service.documents import run_json
    from projection.service.records import run_records

    office = o.open_office(context, home)
    found = run_records(office, population)
    if as_json:
        return show_json([run_json(record) for record in found])
    rows = [
        (
            record.id,
            record.population,
            record.standing.status(office.now()),
            record.outline.base_year,
            f"{record.outline.method}, edition {record.outline.edition}",
            sum(note.warning for note in record.outline.notes),
            f"{record.created_at:%F %H:%M}",
            record.created_by,
            record.outline.title,
        )
        for record in found
    ]
    return show(
        columns(("Run", "Population", "Status", "Base year", "Method", "Warnings", "Made (UTC)", "By", "Title"), rows)
    )


@app.command("show")
def show_run(
    context: typer.Context,
    run_id: o.RunId,
    between: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="COHORT COHORT", help="Split the change in CTFR between two cohorts into its factors."),
    ] = None,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Summarize a run."""
    from projection.cli import summary
    from projection.cli.display import show, show_json
    from projection.cli.tables import turned_text
    from projection.service.documents import records, results_json
    from projection.service.records import stored_run

    stored = stored_run(o.open_office(context, home), run_id)
    if between:
        change = summary.change_between(stored, *between)
        return show_json(records(change)) if as_json else show(turned_text(change))
    if as_json:
        return show_json(results_json(stored))
    show(summary.summary_text(stored))
    return summary.tell_warnings(stored)


@app.command()
def export(
    context: typer.Context,
    run_id: o.RunId,
    form: Annotated[ExportFormat, typer.Option("--format", help="The kind of files.")] = ExportFormat.XLSX,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write [default: outputs/run-RUN in the home folder]."),
    ] = None,
    language: o.LanguageOption = None,
    location: Annotated[
        int | None,
        typer.Option(metavar="CODE", min=0, help="The UN's country code, for bayesPop [default: from settings.toml]."),
    ] = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Write a run's files, and print their paths."""
    from projection.cli.display import progress, show, tell
    from projection.cli.summary import tell_warnings
    from projection.service.records import stored_run
    from projection.service.runs.exporting import bayespop_advice, export_run, stale_markers, unknown_areas
    from schemas.results import SAME_WOMEN
    from schemas.stored.vintages import Status

    if location is not None and form is not ExportFormat.BAYESPOP:
        raise refusal(option("location"), "location-needs-bayespop")
    office = o.open_office(context, home, user)
    stored = stored_run(office, run_id)
    with progress() as step:
        step("Writing the files")
        paths = export_run(office, stored, form, out, language, location)
    for warning in stale_markers(office, stored, out) if out else ():
        tell(warning)
    if form in (ExportFormat.SDMX, ExportFormat.BAYESPOP):
        for warning in unknown_areas(office):
            tell(warning)
    if form is ExportFormat.BAYESPOP:
        tell(*bayespop_advice(office, stored, location))
    warnings = {
        Status.EMBARGOED: "export-of-embargoed",
        Status.SUPERSEDED: "export-of-superseded",
        Status.WITHDRAWN: "export-of-withdrawn",
    }
    if code := warnings.get(stored.record.standing.status(office.now())):
        tell(Message(code))
    tell_warnings(stored, only=SAME_WOMEN)
    show("\n".join(map(str, paths)))


@app.command()
def demo(
    context: typer.Context,
    home: Annotated[
        Path | None, typer.Option(metavar="DIR", help=f"[default: $PROJECTION_HOME or ./{_DEMO_HOME}]")
    ] = None,
) -> None:
    """Import, run and export Japan's 2006 round, on rates that are rebuilt, not observed."""
    from projection.cli.display import progress, show
    from projection.cli.summary import summary_text, tell_warnings
    from projection.service.example import run_example
    from projection.service.office import Office
    from projection.service.runs.exporting import export_run

    # History cannot be deleted, so the example stays out of the office's own database unless asked in.
    asked = home or context.meta.get("home") or os.environ.get("PROJECTION_HOME")
    office = o.open_office(context, home) if asked else Office(_DEMO_HOME, context.meta.get("user"), database="")
    with progress() as step:
        made = run_example(office, step)
        step("Writing the workbooks and the CSV files")
        books = export_run(office, made, ExportFormat.XLSX)
        tables = export_run(office, made, ExportFormat.CSV)
        step("Writing the bulletin and the assumptions paper")
        papers = export_run(office, made, ExportFormat.DOCX)
    show(summary_text(made))
    tell_warnings(made)
    show("")
    for path in papers:
        show(Message("demo-document", path=str(path)))
    for path in books:
        show(Message("demo-workbook", path=str(path)))
    show(Message("demo-csv-files", path=str(tables[0].parent)))
    show("")
    show(Message("demo-how-to-open", command=f'{_program()} serve --open --home "{office.home}"'))


def _program() -> str:
    """As it must be typed, since `make demo` does not put it on the path."""
    called = Path(sys.argv[0])
    if shutil.which("projection") or called.stem != "projection":
        return "projection"
    return str(called.relative_to(Path.cwd()) if called.is_relative_to(Path.cwd()) else called)
