"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from functools import cache

import typer

from projection.cli.commands import (
    audit,
    backtest,
    data,
    inbox,
    marriage,
    operations,
    release,
    runs,
    schedule,
    scorecard,
)
from projection.cli.options import Home, User, remember
from projection.cli.threads import use_one_thread
from schemas.errors import InputError, RunError, error_said
from schemas.messages import Message, Terms, Voice

app = typer.Typer(
    help="Cohort fertility projections, from a file of rates to a workbook. Try: projection demo",
    epilog="Exit codes: 0 done, 1 a check or a run failed, 2 bad input or usage.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for commands in (data.app, runs.app, backtest.app, audit.app, operations.app):
    app.add_typer(commands)
for name, group in (
    ("release", release.app),
    ("scorecard", scorecard.app),
    ("schedule", schedule.app),
    ("inbox", inbox.app),
    ("marriage", marriage.app),
    ("token", operations.tokens),
):
    app.add_typer(group, name=name)


def _print_version(wanted: bool) -> None:
    if wanted:
        from projection.service.software import DISTRIBUTION, software_versions

        print(software_versions()[DISTRIBUTION])
        raise typer.Exit


@app.callback()
def _common(
    context: typer.Context,
    home: Home = None,
    user: User = None,
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True, help="Print the version."),
) -> None:
    remember(context, home, user)


@cache
def _command() -> Callable[..., object]:
    """Building it takes longer than many commands do, which adds up for a program that calls `main` often."""
    return typer.main.get_command(app)


def main() -> None:
    # Importing the libraries makes a million objects that live to the end, and searching them for cycles is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    use_one_thread()
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has a code page that lacks γ and most of the world's place names.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _command()(prog_name="projection")
    except (InputError, RunError, OSError) as error:
        from projection.cli.display import tell

        if isinstance(error, OSError):
            tell(Message("system-refused", reason=str(error)))
        else:
            tell(error_said(error, Voice.of_user(Terms.FLAGS)))
        sys.exit(2 if isinstance(error, InputError) else 1)
