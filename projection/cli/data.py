"""Commands that read and list data."""

from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o

if TYPE_CHECKING:
    from schemas.observations import Series
    from schemas.records import DataVersion

app = typer.Typer()


@app.command()
def check(
    file: o.DataFile,
    measure: o.MeasureOption,
    select: o.Select = None,
    per: o.Per = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    home: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Print a file as it is understood, and store nothing."""
    from projection.cli.display import show, tell
    from projection.readers.files import read_bytes
    from projection.readers.observations import read_file
    from schemas.reading import ReadOptions

    options = ReadOptions.of(measure=measure, select=select, per=per, decimal=decimal, encoding=encoding)
    reading = read_file(read_bytes(file), file.name, options)
    series = reading.series
    ages = [cell.age for cell in series.values]
    tell(
        f"{file.name}: {len(ages)} cells of {measure.value}, {series.axis.value} {series.times[0]}-{series.times[-1]}, "
        f"ages {min(ages)}-{max(ages)}" + (f", orders {', '.join(series.orders)}." if measure.has_orders else ".")
    )
    for remark in reading.remarks:
        tell(remark)
    show(_tidy_csv(series))


@app.command("import")
def import_(
    context: typer.Context,
    file: o.DataFile,
    measure: o.MeasureOption,
    population: o.Population,
    select: o.Select = None,
    per: o.Per = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    replace: Annotated[bool, typer.Option("--replace", help="Start the series anew, keeping no earlier cell.")] = False,
    note: Annotated[str, typer.Option(metavar="TEXT", help="A caveat that every report of these data shows.")] = "",
    as_json: o.Json = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Store a file as a new version of a population's data."""
    from projection.cli.display import show, show_json, tell
    from projection.readers.files import read_bytes
    from projection.service.importing import import_file
    from schemas.reading import ReadOptions

    options = ReadOptions.of(measure=measure, select=select, per=per, decimal=decimal, encoding=encoding)
    office = o.open_office(context, home, user)
    imported = import_file(office, read_bytes(file), file.name, population, options, replace=replace, note=note)
    for remark in imported.remarks:
        tell(remark)
    version = imported.version
    if as_json:
        show_json(version.model_dump(mode="json") | {"is_new": imported.is_new})
    elif imported.is_new:
        show(f"Data version {version.id}: {version.population}, {_span(version)}; {_change(version)}.")
    else:
        show(f"Nothing new: data version {version.id} already holds this content.")


@app.command()
def versions(
    context: typer.Context, population: o.OnePopulation = None, as_json: o.Json = False, home: o.Home = None
) -> None:
    """List the data versions."""
    from projection.cli.display import columns, show, show_json
    from projection.service.records import data_versions

    found = data_versions(o.open_office(context, home), population)
    if as_json:
        return show_json([version.model_dump(mode="json") for version in found])
    rows = [
        (v.id, v.population, _span(v), _change(v), v.file_name, f"{v.imported_at:%F %H:%M}", v.imported_by)
        for v in found
    ]
    return show(columns(("Version", "Population", "Series", "Change", "File", "Imported (UTC)", "By"), rows))


def _span(version: "DataVersion") -> str:
    return f"{version.measure.value}, {version.axis.value}s {version.first_time}-{version.last_time}"


def _change(version: "DataVersion") -> str:
    removed = f", {version.removed} removed" if version.removed else ""
    return f"{version.added} cells added, {version.revised} revised{removed}"


def _tidy_csv(series: "Series") -> str:
    has_orders, rank = series.measure.has_orders, series.orders.index
    lines = [f"{series.axis.value},age,{'order,' * has_orders}value"]
    for cell in sorted(series.values, key=lambda cell: (cell.time, cell.age, rank(cell.order))):
        lines.append(f"{cell.time},{cell.age},{f'{cell.order},' * has_orders}{series.values[cell]:.15g}")
    return "\n".join(lines)
