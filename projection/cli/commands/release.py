"""Commands that take a run from draft to release."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from projection.cli import options as o
from schemas.messages import Message, option

if TYPE_CHECKING:
    from projection.service.office import Office

app = typer.Typer(
    help="Approve, publish, supersede or withdraw a vintage.",
    epilog="User names are attribution, not authentication: anyone who can reach the database can give any name.",
    no_args_is_help=True,
)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The release's name.")]
Whose = Annotated[str | None, typer.Option(metavar="NAME", help="Needed where several have a release of that name.")]
Note = Annotated[str, typer.Option(metavar="TEXT", help="Kept with the record.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept for good.")]


@app.command()
def approve(context: typer.Context, run_id: o.RunId, note: Note = "", home: o.Home = None, user: o.User = None) -> None:
    """Approve a draft. Its author cannot, unless the settings allow it."""
    from projection.cli.display import show
    from projection.service.vintages import releasing

    office = o.open_office(context, home, user)
    releasing.approve(office, run_id, note)
    show(f"Run {run_id} is approved by {office.user}.")


@app.command()
def publish(
    context: typer.Context,
    run_id: o.RunId,
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="The release's name.")],
    embargo: Annotated[str | None, typer.Option(metavar="TIME", help="Not to be made public before then.")] = None,
    note: Note = "",
    as_json: o.Json = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Release an approved run, and keep its files for good."""
    from projection.cli.display import progress, show, show_json
    from projection.service.documents import release_json
    from projection.service.vintages import releasing

    office = o.open_office(context, home, user)
    until = office.moment(embargo, option("embargo")) if embargo is not None else None
    with progress() as step:
        release = releasing.publish(office, run_id, name, until, note, step)
    if as_json:
        return show_json(release_json(release))
    return show(
        f"Run {run_id} is the release {release.name}" + (f", embargoed until {until:%F %H:%M %Z}." if until else ".")
    )


@app.command()
def supersede(
    context: typer.Context,
    name: Name,
    by: Annotated[str, typer.Option(metavar="NAME", help="The release that takes its place.")],
    reason: Reason,
    population: Whose = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Mark a release as replaced by another."""
    from projection.cli.display import show
    from projection.service.vintages.releasing import retire

    office = o.open_office(context, home, user)
    retire(office, name, population, reason, by)
    show(f"The release {name} is superseded by {by}.")
    _tell_head(office)


@app.command()
def withdraw(
    context: typer.Context,
    name: Name,
    reason: Reason,
    population: Whose = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Mark a release as not to be used."""
    from projection.cli.display import show
    from projection.service.vintages.releasing import retire

    office = o.open_office(context, home, user)
    retire(office, name, population, reason)
    show(f"The release {name} is withdrawn.")
    _tell_head(office)


def _tell_head(office: "Office") -> None:
    from projection.cli.display import tell

    tell(Message("give-auditor-the-head", head=office.log_head().hash))


@app.command("list")
def list_(
    context: typer.Context, population: o.OnePopulation = None, as_json: o.Json = False, home: o.Home = None
) -> None:
    """List the releases."""
    from projection.cli.display import columns, show, show_json
    from projection.service.documents import release_json
    from projection.service.records import all_releases

    office = o.open_office(context, home)
    found = all_releases(office, population)
    if as_json:
        return show_json([release_json(release) for release in found])
    rows = [
        (
            release.name,
            release.population,
            release.run_id or "imported",
            release.base_year,
            release.status(office.now()),
            f"{release.embargo_until:%F %H:%M}" if release.embargo_until else "",
            release.signed_by,
            (release.retirements[-1] if release.retirements else release).note,
        )
        for release in found
    ]
    return show(columns(("Release", "Population", "Run", "Base year", "Status", "Embargo (UTC)", "By", "Note"), rows))


@app.command()
def files(
    context: typer.Context,
    name: Name,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")],
    population: Whose = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Write a release's files and manifest, exactly as released. A withdrawn one's get a marker beside them."""
    from projection.cli.display import show, tell
    from projection.cli.summary import tell_warnings
    from projection.service.files import write_files
    from projection.service.records import stored_run, withdrawal_marker
    from projection.service.vintages.manifests import other_files
    from projection.service.vintages.releasing import released_files, status_word
    from schemas.results import SAME_WOMEN
    from schemas.stored.vintages import Status

    office = o.open_office(context, home, user)
    release, content = released_files(office, name, population)
    content |= withdrawal_marker(office, release)
    show("\n".join(map(str, write_files(content, out))))
    if others := other_files(out, list(content)):
        tell(Message("other-files-beside-release", count=len(others), folder=str(out)))
    if (status := release.status(office.now())) is not Status.RELEASED:
        tell(Message("release-not-in-force", status=status_word(status)))
    tell_warnings(stored_run(office, release.run_id or 0), only=SAME_WOMEN)
