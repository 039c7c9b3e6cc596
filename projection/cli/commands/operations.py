"""Commands for the operator."""

from pathlib import Path
from typing import Annotated

import typer

from projection.cli import options as o
from schemas.access import Role

app = typer.Typer()
tokens = typer.Typer(help="Give and revoke access to the console and the API.", no_args_is_help=True)
TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Whose token it is.")]


@app.command()
def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8000,
    scheduler: Annotated[bool, typer.Option(help="Whether to run the schedules too.")] = True,
    poll: Annotated[float, typer.Option(min=0.1, metavar="SECONDS", help="How often to look for due jobs.")] = 10,
    open_browser: Annotated[bool, typer.Option("--open", help="Open the console in a browser, signed in.")] = False,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Run the scheduler, the console and the API."""
    from projection.cli.display import tell
    from projection.web.server import serve_office

    serve_office(
        o.open_office(context, home, user), host, port, poll if scheduler else None, tell, open_browser=open_browser
    )


@app.command()
def backup(
    context: typer.Context,
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="[default: in backups/ of the home folder]")
    ] = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Copy the database, and print the copy's path."""
    from projection.cli.display import show
    from projection.service.vintages.backups import back_up

    show(str(back_up(o.open_office(context, home, user), path)))


@app.command()
def restore(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A backup of an SQLite database.")],
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Replace the database by a backup, keeping a copy of it."""
    from projection.cli.display import show
    from projection.service.vintages import backups

    kept = backups.restore(o.open_office(context, home, user), path)
    show(f"Restored from {path}." + (f" The replaced database is kept as {kept}." if kept else ""))


@tokens.command()
def create(
    context: typer.Context,
    name: TokenName,
    days: Annotated[int, typer.Option(min=1, max=3650, metavar="N", help="How long it is valid.")] = 90,
    role: Annotated[
        list[Role] | None, typer.Option(help="What its holder may do. Can be repeated [default: read everything].")
    ] = None,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Print a new token. It cannot be shown again."""
    from projection.cli.display import show
    from projection.service.access.tokens import create_token

    show(create_token(o.open_office(context, home, user), name, days, role or ()))


@tokens.command()
def revoke(context: typer.Context, name: TokenName, home: o.Home = None, user: o.User = None) -> None:
    """End a token, and every browser session that uses it."""
    from projection.cli.display import show
    from projection.service.access.tokens import revoke_token

    revoke_token(o.open_office(context, home, user), name)
    show(f"The token {name} is revoked.")


@tokens.command("list")
def list_(context: typer.Context, as_json: o.Json = False, home: o.Home = None) -> None:
    """List the tokens' names and roles."""
    from projection.cli.display import columns, show, show_json
    from projection.service.access.tokens import all_tokens

    found = all_tokens(o.open_office(context, home))
    if as_json:
        return show_json([{"name": t.name, "expires_at": t.expires_at.isoformat(), "roles": t.roles} for t in found])
    rows = [(token.name, f"{token.expires_at:%F %H:%M}", ", ".join(token.roles)) for token in found]
    return show(columns(("Token", "Expires (UTC)", "Roles"), rows))
