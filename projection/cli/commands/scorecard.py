"""Commands that hold past vintages against what happened."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from projection.cli import options as o
from schemas.messages import Message

app = typer.Typer()


@app.callback(invoke_without_command=True)
def scorecard(
    context: typer.Context,
    population: Annotated[str | None, typer.Option(metavar="NAME", help="Needed where several have vintages.")] = None,
    drafts: Annotated[bool, typer.Option("--drafts", help="Score unreleased runs too.")] = False,
    out: o.Out = None,
    language: o.LanguageOption = None,
    as_json: o.Json = False,
    home: o.Home = None,
) -> None:
    """Hold past vintages against what was later observed."""
    if context.invoked_subcommand:
        return o.remember(context, home, None)
    from projection.cli.display import show, show_json, tell
    from projection.cli.tables import sheet_text
    from projection.service.documents import scorecard_json
    from projection.service.vintages import scoring
    from reports.house_style import HouseStyle
    from reports.sheets.audit_sheets import scorecard_sheets

    office = o.open_office(context, home)
    card = scoring.scorecard(office, population, drafts=drafts)
    if out:
        from projection.service.files import write_files
        from projection.service.runs.rendering import scorecard_files

        for path in write_files(scorecard_files(office, card, language), out):
            tell(Message("file-written", path=str(path)))
    if as_json:
        return show_json(scorecard_json(card))
    heading = f"{card.population}: each medium variant's TFR less the observed."
    vintages, _, ahead, _ = scorecard_sheets(card, HouseStyle())
    return show("\n\n".join([heading, sheet_text(replace(vintages, label_columns=2)), sheet_text(ahead)]))


@app.command("import-projections")
def import_projections(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="With the columns round, base_year, variant, year, tfr.")
    ],
    population: o.Population,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Store projections made before this system as vintages."""
    from projection.cli.display import show
    from projection.readers.formats.files import read_bytes
    from projection.service.vintages import past_vintages

    names = past_vintages.import_projections(
        o.open_office(context, home, user), read_bytes(file), file.name, population
    )
    show(
        f"New vintages of {population}: {', '.join(names)}."
        if names
        else "Nothing new: these vintages are stored already."
    )


@app.command("import-tfr")
def import_tfr(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="With the columns year and tfr.")],
    population: o.Population,
    home: o.Home = None,
    user: o.User = None,
) -> None:
    """Store the official TFR to score those vintages against."""
    from projection.cli.display import show, tell
    from projection.readers.formats.files import read_bytes
    from projection.service.records import all_releases
    from projection.service.vintages import past_vintages

    office = o.open_office(context, home, user)
    years = past_vintages.import_official_tfr(office, read_bytes(file), file.name, population)
    if not any(release.run_id is None for release in all_releases(office, population)):
        tell(Message("no-imported-vintages-yet", population=population))
    show(f"New or revised years: {years}." if years else "Nothing new: these figures are stored already.")
