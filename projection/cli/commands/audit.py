"""Commands for the auditor."""

from pathlib import Path
from typing import Annotated, Any

import typer

from projection.cli import options as o
from schemas.errors import RunError
from schemas.messages import Message

app = typer.Typer()
VersionId = Annotated[int, typer.Argument(metavar="VERSION", help="A data version's id.")]


@app.command()
def compare(
    context: typer.Context,
    before: o.RunId,
    after: o.RunId,
    out: o.Out = None,
    language: o.LanguageOption = None,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Split the change between two runs into its causes."""
    from projection.cli.display import progress, show, show_json, tell
    from projection.cli.tables import comparison_text
    from projection.service.documents import comparison_json
    from projection.service.vintages.comparing import compare_runs

    office = o.open_office(context, home)
    with progress() as step:
        comparison = compare_runs(office, before, after, step)
    if out:
        from projection.service.files import write_files
        from projection.service.runs.rendering import comparison_files

        for path in write_files(comparison_files(office, comparison, language), out):
            tell(Message("file-written", path=str(path)))
    return show_json(comparison_json(comparison)) if as_json else show(comparison_text(comparison))


@app.command()
def reproduce(
    context: typer.Context,
    run_id: o.RunId,
    tolerance: Annotated[float, typer.Option(min=0, metavar="X", help="The largest difference that passes.")] = 1e-9,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Compute a run again from its stored inputs."""
    from dataclasses import asdict

    from projection.cli.display import progress, show, show_json
    from projection.service.vintages import reproducing

    with progress() as step:
        found = reproducing.reproduce(o.open_office(context, home), run_id, step)
    passed = found.passes(tolerance)
    if as_json:
        show_json(asdict(found) | {"reproduced": passed})
    else:
        show("\n".join(found.lines()))
    if not passed:
        raise RunError(Message("not-reproduced-by-other-software" if found.software else "not-reproduced", run=run_id))


@app.command()
def verify(
    context: typer.Context,
    manifest: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also check a release's manifest, and the files beside it.")
    ] = None,
    head: Annotated[
        list[str] | None, typer.Option(metavar="HASH", help="Also check that the log still has this earlier head.")
    ] = None,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Recheck the log and everything stored."""
    from dataclasses import asdict

    from projection.cli.display import progress, show, show_json
    from projection.service.office import EmptyDatabaseError
    from projection.service.vintages import verifying

    try:
        store = o.open_office(context, home).filled_store()
    except EmptyDatabaseError as error:
        if as_json:
            show_json(asdict(verifying.Verdict(faults=[str(error)])))
        raise
    with progress() as step:
        verdict = verifying.verify(store, manifest, head or (), step)
    if as_json:
        show_json(asdict(verdict))
    else:
        intact = f"Intact: {verdict.entries} log entries and {verdict.parts} stored items. The head is {verdict.head}."
        if manifest:
            intact += " The files beside the manifest are those that were released."
        show("\n".join([*(verdict.faults or [intact]), *verdict.remarks]))
    if verdict.faults and verdict.database_is_intact:
        raise RunError(Message("verification-failed-outside"))
    if verdict.faults:
        raise RunError(Message("verification-failed"))


@app.command()
def diff(
    context: typer.Context, before: VersionId, after: VersionId, as_json: o.Json = False, home: o.Home = None
) -> None:
    """Print the cells in which two data versions differ."""
    from projection.cli.display import show, show_json, tell
    from projection.service.data.revisions import compare_versions
    from projection.service.documents import records

    cells = compare_versions(o.open_office(context, home), before, after)
    revised, added, removed = (int((cells["kind"] == kind).sum()) for kind in ("revised", "added", "removed"))
    tell(Message("versions-differ-in-cells", revised=revised, added=added, removed=removed))
    if as_json:
        return show_json(records(cells))
    return show(cells.to_csv(index=False, float_format="%.12g", lineterminator="\n").rstrip("\n"))


@app.command()
def original(
    context: typer.Context,
    version_id: VersionId,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")],
    of_run: Annotated[bool, typer.Option("--run", help="The number is a run's. Write its assumptions file.")] = False,
    home: o.Home = None,
) -> None:
    """Write the file that a data version was imported from, or that a run's assumptions came in."""
    from projection.cli.display import show
    from projection.service.files import write_file
    from projection.service.records import original_assumptions, original_file

    name, content = (original_assumptions if of_run else original_file)(o.open_office(context, home), version_id)
    show(str(write_file(content, out / name)))


@app.command()
def log(
    context: typer.Context,
    head: Annotated[
        bool, typer.Option("--head", help="Print only the last entry's hash, to keep for verify --head.")
    ] = False,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Print the audit log."""
    from projection.cli.display import columns, show, show_json
    from projection.service.records import log_entries

    office = o.open_office(context, home)
    if head:
        office.filled_store()
        last = office.log_head()
        return show_json({"number": last.number, "hash": last.hash}) if as_json else show(last.hash)
    entries: list[dict[str, Any]] = [
        link.content | {"number": link.number, "hash": link.hash} for link in log_entries(office)
    ]
    if as_json:
        return show_json(entries)
    rows = [
        (
            entry["number"],
            entry.get("at", "")[:19].replace("T", " "),
            entry.get("user"),
            entry.get("login", ""),
            entry.get("action"),
            ", ".join(f"{key} {value}" for key, value in entry.get("details", {}).items() if value is not None),
        )
        for entry in entries
    ]
    return show(columns(("Entry", "Time (UTC)", "User", "Login", "Action", "Details"), rows))
