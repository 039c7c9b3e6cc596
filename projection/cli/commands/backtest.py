"""The command that measures accuracy."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o
from projection.cli.reading import reads_files
from schemas.errors import refusal
from schemas.measures import AdjustmentSource, Forecaster, Measure
from schemas.messages import Message, option

if TYPE_CHECKING:
    from schemas.data.reading import ReadOptions

app = typer.Typer()


@app.command()
@reads_files(Measure.BIRTH_RATE)
def backtest(
    context: typer.Context,
    reading: "ReadOptions",
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="Files of birth rates.")] = None,
    population: o.Populations = None,
    every: o.AllPopulations = False,
    method: Annotated[list[Forecaster] | None, typer.Option(help="Can be repeated [default: all].")] = None,
    base_year: Annotated[
        list[int] | None,
        typer.Option(metavar="YEAR", help="Can be repeated [default: from the 30th year to the sixth from last]."),
    ] = None,
    edition: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="Can be repeated, to set editions side by side [default: the latest]."),
    ] = None,
    adjustment: o.Adjustment = AdjustmentSource.NONE,
    chart: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the errors, as .png, .svg or .pdf.")] = None,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Forecast from past years, and measure the errors."""
    from projection.cli.display import progress, show, show_json, tell
    from projection.cli.tables import backtest_text
    from projection.service.documents import records
    from projection.service.files import chart_format, write_file
    from projection.service.runs import backtesting
    from projection.service.runs.batch import all_populations

    if not (files or population or every):
        raise refusal("backtest", "backtest-of-nothing")
    if reading.measure is not Measure.BIRTH_RATE:
        raise refusal(option("measure"), "backtest-files-are-rates")
    form = chart_format(chart) if chart else None
    tested = backtesting.files_to_test(files or [], reading)
    if population or every:
        office = o.open_office(context, home)
        stored = backtesting.populations_to_test(office, population or all_populations(office))
        tested |= {f"{name} (stored)" if name in tested else name: inputs for name, inputs in stored.items()}
    with progress() as step:
        result = backtesting.run_backtest(
            tested,
            method or list(Forecaster),
            base_years=base_year or (),
            adjustment=adjustment,
            editions=edition or (),
            jobs=jobs,
            progress=step,
        )
    for failure in result.failures:
        tell(Message("backtest-warning-line", failure=failure))
    for caveat in result.caveats:
        tell(Message("backtest-note-line", caveat=caveat))
    tables = result.tables
    if chart and form:
        from reports.figures import backtest_figure

        write_file(backtest_figure(tables, form), chart)
    if as_json:
        return show_json(
            {name: records(table) for name, table in tables.items()}
            | {"failures": result.failures, "caveats": result.caveats}
        )
    return show(backtest_text(tables))
