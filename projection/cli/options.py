"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from schemas.formats import Language
from schemas.measures import AdjustmentSource
from schemas.setting_fields import SETTINGS

if TYPE_CHECKING:
    from projection.service.office import Office

Home = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Folder of the database and outputs [default: $PROJECTION_HOME or ~/.projection]."
    ),
]
User = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who to record [default: $PROJECTION_USER or your login].")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
RunId = Annotated[int, typer.Argument(metavar="RUN", help="A run's id.")]
Population = Annotated[str, typer.Option(metavar="NAME", help="The country or region.")]
Populations = Annotated[
    list[str] | None, typer.Option("--population", metavar="NAME", help="The country or region. Can be repeated.")
]
AllPopulations = Annotated[bool, typer.Option("--all", help="Every stored population.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, help="How many cores to use [default: all].")]
LanguageOption = Annotated[Language | None, typer.Option(help="Of the files [default: the office's languages].")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a workbook and CSV files there.")]
OnePopulation = Annotated[str | None, typer.Option(metavar="NAME", help="Only this population.")]

DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="Text, a workbook, PC-Axis or JSON-stat.")]

AssumptionsOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The variants, as TOML or an Excel workbook.")
]
Adjustment = Annotated[AdjustmentSource, typer.Option(help=SETTINGS["adjustment"].en)]


def remember(context: typer.Context, home: Path | None, user: str | None) -> None:
    """`--home` and `--user` may come before the command or after it."""
    context.meta.update({name: value for name, value in (("home", home), ("user", user)) if value is not None})


def open_office(context: typer.Context, home: Path | None, user: str | None = None) -> "Office":
    from projection.service.office import Office

    remember(context, home, user)
    return Office(context.meta.get("home"), context.meta.get("user"))
