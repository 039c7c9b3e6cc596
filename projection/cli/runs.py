"""Commands that make, show and export runs."""

import os
from pathlib import Path
from typing import Annotated

import typer

from projection.cli import options as o
from schemas.errors import InputError
from schemas.formats import ExportFormat
from schemas.measures import AdjustmentSource, Method

app = typer.Typer()
_DEMO_HOME = Path("projection-demo")


@app.command()
def run(
    context: typer.Context,
    population: o.Populations = None,
    every: o.AllPopulations = False,
    assumptions: o.AssumptionsOption = None,
    base_year: o.BaseYear = None,
    horizon: o.Horizon = None,
    method: o.MethodOption = Method.POOLED,
    adjustment: o.Adjustment = AdjustmentSource.NONE,
    spread: o.Spread = None,
    sex_ratio: o.SexRatio = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Project from the stored data, and print the new run's id."""
    from projection.cli.display import progress, show, show_json, tell
    from projection.cli.summary import summary_json, summary_text, tell_warnings
    from projection.service.running import AssumptionsFile, run_projection
    from schemas.settings import Settings

    settings = Settings.of(
        method=method,
        adjustment=adjustment,
        base_year=base_year,
        horizon=horizon,
        spread=spread,
        sex_ratio=sex_ratio,
    )
    file = AssumptionsFile.read(assumptions) if assumptions else None
    if every == bool(population):
        raise InputError.at("run", "it needs exactly one of --population and --all", "Give one")
    office = o.open_office(context, home, user)
    if not population or len(population) > 1:
        from projection.cli.many import run_and_report

        return run_and_report(office, population, settings, file, jobs, as_json=as_json)
    with progress() as step:
        made = run_projection(office, population[0], settings, file, step)
    tell(summary_text(made))
    tell_warnings(made)
    return show_json(summary_json(made)) if as_json else show(str(made.record.id))


@app.command()
def runs(
    context: typer.Context, population: o.OnePopulation = None, as_json: o.Json = False, home: o.Home = None
) -> None:
    """List the runs."""
    from projection.cli.display import columns, show, show_json
    from projection.service.records import run_records

    found = run_records(o.open_office(context, home), population)
    if as_json:
        return show_json([record.model_dump(mode="json") for record in found])
    rows = [
        (
            record.id,
            record.population,
            record.outline.base_year,
            record.outline.method,
            sum(note.warning for note in record.outline.notes),
            f"{record.created_at:%F %H:%M}",
            record.created_by,
            record.outline.title,
        )
        for record in found
    ]
    return show(columns(("Run", "Population", "Base year", "Method", "Warnings", "Made (UTC)", "By", "Title"), rows))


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
    from projection.cli.tables import records, turned_text
    from projection.service.records import stored_run

    stored = stored_run(o.open_office(context, home), run_id)
    if between:
        change = summary.change_between(stored, *between)
        return show_json(records(change)) if as_json else show(turned_text(change))
    if as_json:
        return show_json(summary.summary_json(stored))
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
    home: o.Home = None,
) -> None:
    """Write a run's workbook or CSV files, and print their paths."""
    from projection.cli.display import show
    from projection.service.exporting import export_run

    for path in export_run(o.open_office(context, home), run_id, form, out):
        show(str(path))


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
    from projection.service.exporting import export_run

    if not os.environ.get("PROJECTION_HOME"):
        # History cannot be deleted, so the example stays out of the office's own database unless asked in.
        context.meta.setdefault("home", _DEMO_HOME)
    office = o.open_office(context, home)
    with progress() as step:
        made = run_example(office, step)
        step("Writing the workbook and the CSV files")
        books = export_run(office, made.record.id, ExportFormat.XLSX)
        tables = export_run(office, made.record.id, ExportFormat.CSV)
    show(summary_text(made))
    tell_warnings(made)
    show("".join(f"\nWorkbook: {path}" for path in books) + f"\nCSV files: {tables[0].parent}")
