"""The options that say how a file is read. Several commands take all of them."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schemas.errors import refusal
from schemas.measures import Measure
from schemas.messages import option

if TYPE_CHECKING:
    from schemas.data.reading import ReadOptions

Command = Callable[..., None]


def _option(kind: Any, metavar: str | None, about: str, *names: str) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=about)]


_OPTIONS = {
    "measure": _option(Measure, None, "What the values are."),
    "sheet": _option(str, "NAME", "The workbook's sheet."),
    "select": _option(list[str], "[DIM=]VALUE", "Choose a region, sex or other slice. Can be repeated."),
    "sum": _option(list[str], "DIM", "Add up the counts over this dimension. Can be repeated."),
    "year": _option(int, "YEAR", "The year of a table that names none."),
    "years": _option(str, "FIRST-LAST", "Read only these years or cohorts."),
    "per": _option(float, "N", "The rates are per N women, such as 1000."),
    "times": _option(float, "N", "The counts are in units of N, such as 1000."),
    "ages": _option(str, "completed|reached", "Whether ages are completed years, or those reached in the year."),
    "groups": _option(str, "mean|sum", "Whether an age group's rate is per year of age, or summed over its ages."),
    "missing_as_zero": _option(bool, None, "Take absent ages as having no events.", "--missing-as-zero"),
    "extend_ages": _option(bool, None, "Estimate the oldest ages of a table that ends before 49.", "--extend-ages"),
    "role": _option(
        list[str], "NAME=ROLE", "Say what a dimension is: year, cohort, age, month, order, value, other or ignore."
    ),
    "stock": _option(str, "start|middle|end", "When in the year the women were counted."),
    "cells": _option(
        list[str], "ROLE=RANGE", "Say where the value, age, month, year, cohort or order is, such as age=A9:A43."
    ),
    "label": _option(
        list[str], "TEXT=MEANING", "Say what a label means: an age, year or order, total, unknown, part or skip."
    ),
    "source": _option(str, "TEXT", "The publisher and title to cite, in place of the file's own."),
    "header_row": _option(int, "N", "The row that names the columns, or has the years or ages."),
    "separator": _option(str, "CHARACTER", "Between fields; also tab or space."),
    "decimal": _option(str, "MARK", "The decimal mark."),
    "encoding": _option(str, "NAME", "The text encoding."),
    "options": _option(Path, "FILE", "Options saved by check --save-options. Those given here win."),
}
_PAIRS = {"role": "NAME=ROLE", "label": '"40 and over=40+"', "cells": "value=B9:AF88"}


def reads_files(measure: Measure | None = None) -> Callable[[Command], Command]:
    """Gives a command these options in place of its parameter `reading`. A `measure` here is the default."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in _OPTIONS}
            command(**arguments, reading=_read_options(given, measure))

        kept = [
            parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "reading"
        ]
        return takes(with_options, kept, _OPTIONS)

    return decorate


def takes(command: Command, parameters: list[inspect.Parameter], options: dict[str, Any]) -> Command:
    """Shows Typer these parameters and options in place of the command's own."""
    kind = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(name, kind, default=None, annotation=annotation) for name, annotation in options.items()]
    vars(command)["__signature__"] = inspect.Signature([*parameters, *added])
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*parameters, *added)}
    return command


def _read_options(given: dict[str, Any], measure: Measure | None) -> "ReadOptions":
    from projection.readers.formats.files import read_bytes
    from projection.readers.formats.toml_files import parse_toml, toml_text, validate
    from schemas.data.reading import ReadOptions

    path = given.pop("options")
    for flag, name in (("role", "roles"), ("label", "labels"), ("cells", "cells")):
        pairs = given.pop(flag) or ()
        if lone := [pair for pair in pairs if "=" not in pair]:
            raise refusal(option(flag), "no-equals-sign", text=lone[0], example=_PAIRS[flag])
        given[name] = dict(pair.rpartition("=")[::2] for pair in pairs) or None
    given = {name: value for name, value in given.items() if value not in (None, [], ())}
    saved = parse_toml(toml_text(read_bytes(path), path.name), path.name) if path else {}
    measure = given.get("measure") or saved.get("measure") or measure
    if measure is None:
        raise refusal(option("measure"), "which-measure", measures=[one.value for one in Measure])
    saved = validate({"measure": measure} | saved, ReadOptions, path.name if path else "options").given
    return ReadOptions.of(**(saved | given))
