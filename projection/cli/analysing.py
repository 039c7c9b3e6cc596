"""What every first-marriage command does with its result: print it, write it, draw it, and perhaps store it."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from projection.cli import options as o
from projection.cli.reading import Command, takes
from schemas.messages import Message, Voice, said

if TYPE_CHECKING:
    from schemas.analysis import Analysis

_OUTPUTS = {
    "out": o.Out,
    "language": o.LanguageOption,
    "chart": Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the main chart, as .png, .svg or .pdf.")],
    "as_json": Annotated[bool | None, typer.Option("--json", help="Print all tables as JSON.")],
    "population": Annotated[str | None, typer.Option(metavar="NAME", help="Store the result as a data version.")],
    "home": o.Home,
    "user": o.User,
}


def presents(
    *, stores: bool = False, draws: bool = True, prints: int = 1
) -> Callable[[Callable[..., "Analysis"]], Command]:
    """Makes a command of a function that returns an analysis. `prints` is how many of its tables are printed."""
    unused = {"population": stores, "user": stores, "chart": draws}
    outputs = {name: kind for name, kind in _OUTPUTS.items() if unused.get(name, True)}

    def decorate(method: Callable[..., "Analysis"]) -> Command:
        @functools.wraps(method)
        def command(context: typer.Context, **arguments: Any) -> None:
            chosen = {name: arguments.pop(name, None) for name in _OUTPUTS}
            _present(context, method, arguments, prints, **chosen)

        context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)
        return takes(command, [context, *inspect.signature(method).parameters.values()], outputs)

    return decorate


def _present(
    context: typer.Context,
    method: Callable[..., "Analysis"],
    arguments: dict[str, Any],
    prints: int,
    **chosen: Any,
) -> None:
    from projection.cli.display import show, show_json, tell
    from projection.cli.tables import sheet_text
    from projection.service.data.deriving import import_derived
    from projection.service.documents import records
    from projection.service.files import chart_format, write_file, write_files
    from projection.service.runs.rendering import analysis_files
    from reports.house_style import HouseStyle
    from reports.sheets.marriage_sheets import analysis_sheets

    form = chart_format(chosen["chart"]) if chosen["chart"] else None
    analysis, name = method(**arguments), method.__name__
    # What is stored or printed as JSON is the same whatever the user's language.
    analysis = replace(analysis, remarks=tuple(said(remark, Voice()) for remark in analysis.remarks))
    tell(*analysis.remarks)
    sheets, office = analysis_sheets(analysis, HouseStyle()), o.open_office(context, chosen["home"], chosen["user"])
    if chosen["out"]:
        for path in write_files(analysis_files(office, name, analysis, chosen["language"]), chosen["out"]):
            tell(Message("file-written", path=str(path)))
    if form:
        from reports.figures import chart_image
        from reports.labels import Labels
        from reports.sheets.chart_text import captioned

        sheet = next(sheet for sheet in sheets if sheet.charts)
        chart = captioned(sheet, Labels(), Labels()("chart.source_of_method", method=name))[0]
        path = write_file(chart_image(sheet, chart, form, (8, 5)), chosen["chart"])
        tell(Message("file-written", path=str(path)))
    if chosen["population"] is not None:
        stored = import_derived(office, analysis, chosen["population"], name, arguments)
        code = "analysis-stored" if stored.is_new else "analysis-stored-already"
        tell(*stored.remarks[1:], Message(code, version=stored.version.id, population=stored.version.population))
    if chosen["as_json"]:
        show_json({key: records(table) for key, table in analysis.tables.items()} | {"remarks": analysis.remarks})
    else:
        show("\n\n".join(map(sheet_text, sheets[:prints])))
