"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from schemas.formats import Language
from schemas.measures import AdjustmentSource, Method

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
LanguageOption = Annotated[Language | None, typer.Option(help="Of the workbooks [default: the office's languages].")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a workbook and CSV files there.")]
OnePopulation = Annotated[str | None, typer.Option(metavar="NAME", help="Only this population.")]

DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="Text, a workbook, PC-Axis or JSON-stat.")]

AssumptionsOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The variants, as TOML or an Excel workbook.")
]
BaseYear = Annotated[int | None, typer.Option(metavar="YEAR", help="Use no data after this year.")]
Horizon = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="The last year [default: the assumptions', or 50 years on]."),
]
EditionOption = Annotated[
    int | None, typer.Option(metavar="N", help="The edition of the method [default: the latest].")
]
MethodOption = Annotated[Method, typer.Option(help="The estimator.")]
Adjustment = Annotated[AdjustmentSource, typer.Option(help="The source of Kaneko's adjustment to the schedules.")]
Spread = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="Without assumptions, how far high and low move the CTFR [default: 0.15]."),
]
LongRunTfr = Annotated[
    str | None,
    typer.Option(
        metavar="TFR|none", help="A level for the data-led TFR to reach in the long run, in place of its usual lean."
    ),
]
Trajectories = Annotated[int | None, typer.Option(metavar="N", help="Also draw so many random paths of the TFR.")]
WithParts = Annotated[
    bool, typer.Option("--with-parts", help="Also project the regions or groups, which are the populations NAME/...")
]
SexRatio = Annotated[
    float | None,
    typer.Option(metavar="RATIO", help="Boys per girl, for the gross reproduction rate, such as 1.05."),
]


def remember(context: typer.Context, home: Path | None, user: str | None) -> None:
    """`--home` and `--user` may come before the command or after it."""
    context.meta.update({name: value for name, value in (("home", home), ("user", user)) if value is not None})


def open_office(context: typer.Context, home: Path | None, user: str | None = None) -> "Office":
    from projection.service.office import Office

    remember(context, home, user)
    return Office(context.meta.get("home"), context.meta.get("user"))
