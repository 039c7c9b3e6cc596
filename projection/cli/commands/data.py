"""Commands that read and list data."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o
from projection.cli.reading import reads_files
from schemas.errors import refusal
from schemas.messages import Message, word

if TYPE_CHECKING:
    from schemas.data.observations import Series
    from schemas.data.reading import ReadOptions
    from schemas.stored.records import DataVersion

app = typer.Typer()
Folder = Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")]


@app.command()
@reads_files()
def check(
    file: o.DataFile,
    reading: "ReadOptions",
    save_options: Annotated[
        Path | None, typer.Option(metavar="FILE", help="If all is well, save the options there.")
    ] = None,
    home: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Print a file as it is understood, and store nothing."""
    from projection.cli.display import show, tell
    from projection.readers.formats.files import read_bytes
    from projection.readers.observations import read_file
    from schemas.data.surprises import warnings_of_a_file

    found = read_file(read_bytes(file), file.name, reading)
    series = found.series
    ages, axis = [cell.age for cell in series.values], word(series.axis)
    spans = [
        Message("span-of", what=axis, first=series.times[0], last=series.times[-1]),
        Message("span-of", what=word(series.measure.within_year), first=min(ages), last=max(ages)),
        *([Message("with-orders", orders=series.orders)] if series.measure.has_orders else []),
    ]
    tell(Message("checked", file=file.name, count=len(ages), measure=word(series.measure), spans=spans))
    if str(found.citation):
        tell(Message("source-given", source=str(found.citation)))
    tell(*found.remarks, *warnings_of_a_file(series, datetime.now(UTC)))
    show(tidy_csv(series))
    if save_options:
        import tomli_w

        from projection.service.files import write_file

        write_file(tomli_w.dumps(reading.given).encode(), save_options)


@app.command("import")
@reads_files()
def import_(
    context: typer.Context,
    file: o.DataFile,
    population: o.Population,
    reading: "ReadOptions",
    split: Annotated[
        str | None, typer.Option(metavar="DIM", help="Make a population NAME/VALUE of each value.")
    ] = None,
    with_whole: Annotated[
        bool, typer.Option("--with-whole", help="With --split, also store the values together as NAME.")
    ] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Start the series anew, keeping no earlier cell.")] = False,
    note: Annotated[str, typer.Option(metavar="TEXT", help="A caveat that every report of these data shows.")] = "",
    as_json: o.Json = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Store a file as a new version of a population's data."""
    from projection.cli.display import show, show_json, tell
    from projection.readers.formats.files import read_bytes
    from projection.service.data.assessing import distinct_remarks
    from projection.service.data.importing import import_slices

    office = o.open_office(context, home, user)
    found = import_slices(
        office,
        read_bytes(file),
        file.name,
        population,
        reading,
        split,
        with_whole=with_whole,
        replace=replace,
        note=note,
    )
    tell(*distinct_remarks({imported.version.population: imported.remarks for imported in found}))
    if as_json:
        documents = [imported.version.model_dump(mode="json") | {"is_new": imported.is_new} for imported in found]
        return show_json(documents if split else documents[0])
    for imported in found:
        show(_stored(imported.version) if imported.is_new else Message("nothing-new", id=imported.version.id))
    return None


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


@app.command()
def template(
    out: Folder = Path(),
    last_year: Annotated[
        int | None, typer.Option(metavar="YEAR", min=1800, max=2300, help="[default: last year]")
    ] = None,
) -> None:
    """Write an input workbook and assumptions files to fill in."""
    from projection.cli.display import show
    from projection.service.files import write_files
    from reports.templates import template_files

    files = template_files(last_year or datetime.now(UTC).year - 1)
    if taken := [name for name in files if (out / name).exists()]:
        raise refusal(str(out / taken[0]), "template-exists")
    show("\n".join(map(str, write_files(files, out))))


@app.command()
def schemas(out: Folder = Path()) -> None:
    """Write the JSON Schemas of the inputs."""
    from projection.cli.display import show
    from projection.service.files import write_files
    from schemas.json_schemas import json_schemas

    show("\n".join(map(str, write_files(json_schemas(), out))))


def _stored(version: "DataVersion") -> Message:
    return Message(
        "version-stored",
        id=version.id,
        population=version.population,
        measure=word(version.measure),
        span=Message("span-of", what=word(version.axis), first=version.first_time, last=version.last_time),
        added=version.added,
        revised=version.revised,
        removed=Message("and-removed", count=version.removed) if version.removed else "",
    )


def _span(version: "DataVersion") -> str:
    return f"{version.measure.value}, {version.axis.value}s {version.first_time}-{version.last_time}"


def _change(version: "DataVersion") -> str:
    removed = f", {version.removed} removed" if version.removed else ""
    return f"{version.added} cells added, {version.revised} revised{removed}"


def tidy_csv(series: "Series") -> str:
    has_orders, rank = series.measure.has_orders, series.orders.index
    lines = [f"{series.axis.value},{series.measure.within_year},{'order,' if has_orders else ''}value"]
    for cell in sorted(series.values, key=lambda cell: (cell.time, cell.age, rank(cell.order))):
        order = f"{cell.order}," if has_orders else ""
        lines.append(f"{cell.time},{cell.age},{order}{series.values[cell]:.15g}")
    return "\n".join(lines)
