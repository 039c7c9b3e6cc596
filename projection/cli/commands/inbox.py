"""Commands for the files that a schedule's inbox holds back."""

from typing import Annotated

import typer

from projection.cli import options as o
from schemas.errors import ranges

app = typer.Typer(help="Accept or reject the files that an inbox holds.", no_args_is_help=True)
Schedule = Annotated[str, typer.Argument(metavar="SCHEDULE")]
File = Annotated[
    str, typer.Argument(metavar="FILE", help="The name that inbox list shows, or the one that it came with.")
]


@app.command("list")
def list_(context: typer.Context, schedule: Schedule, as_json: o.Json = False, home: o.Home = None) -> None:
    """List the held files, and why each is held."""
    from projection.cli.display import show, show_json
    from projection.service.jobs.schedules import inbox_of

    held = inbox_of(o.open_office(context, home), schedule).held()
    if as_json:
        return show_json([{"file": file.name, "measure": file.measure.value, "reason": file.reason} for file in held])
    return show(
        "\n\n".join(f"{file.name} ({file.measure.value})\n{file.reason}" for file in held) or "Nothing is held."
    )


@app.command()
def accept(context: typer.Context, schedule: Schedule, file: File, home: o.Home = None, user: o.User = None) -> None:
    """Import a held file. The next slot runs with it."""
    from projection.cli.display import show, tell
    from projection.service.data.assessing import distinct_remarks
    from projection.service.jobs.schedules import inbox_of

    imported = inbox_of(o.open_office(context, home, user), schedule).accept(file)
    tell(*distinct_remarks({one.version.population: one.remarks for one in imported}))
    show(f"Accepted as data version {ranges(one.version.id for one in imported)}.")


@app.command()
def reject(
    context: typer.Context,
    schedule: Schedule,
    file: File,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Kept in the log.")] = "",
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Move a held file to the rejected ones."""
    from projection.cli.display import show
    from projection.service.jobs.schedules import inbox_of

    inbox_of(o.open_office(context, home, user), schedule).reject(file, reason)
    show("Rejected.")
