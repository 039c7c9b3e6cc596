"""The public interface as a set of lines, one per promise. A later release may add lines, and may drop none."""

import inspect
import json
from enum import EnumType
from pathlib import Path
from typing import get_args

import openpyxl
import pandas as pd
import typer

import projection
from projection.cli import app
from projection.web.app import ROUTERS

ASSUMPTIONS = Path(projection.__file__).parent / "service/example/assumptions-2006.toml"
_JSON_COMMANDS = (
    ("versions",),
    ("runs",),
    ("show", 1),
    ("compare", 2, 3),
    ("reproduce", 2),
    ("verify",),
    ("log",),
    ("release", "list"),
    ("schedule", "list"),
    ("schedule", "history", "monthly"),
    ("token", "list"),
)
# Their keys are users' data, or those of other software.
_FREE_KEYS = ("software", "seals", "values", "options", "details", "state")


def commands(command=None, path="projection"):
    command = command or typer.main.get_command(app)
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    options = [parameter for parameter in command.params if parameter.param_type_name == "option"]
    needed = sorted(option.opts[0] for option in options if option.required)
    yield f"{path} needs {sum(argument.required for argument in arguments)} arguments and the options {needed}"
    for position, argument in enumerate(arguments, start=1):
        yield f"{path} argument {position} is {argument.metavar}"
    for option in options:
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{path} {flag} takes {0 if option.is_flag else option.nargs}"
        if option.default is not None:
            yield f"{path} {option.opts[0]} defaults to {option.default}"
        if option.multiple:
            yield f"{path} {option.opts[0]} can be repeated"
        kind = option.type_descriptor.annotation
        for choices in (kind, *get_args(kind)):
            if isinstance(choices, EnumType):
                yield from (f"{path} {option.opts[0]} {choice}" for choice in choices)
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def functions():
    for module in (projection, projection.marriage):
        for name in module.__all__:
            member, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(member):
                yield from _arguments(member, path)
            elif inspect.isclass(member):
                attributes = {*vars(member), *getattr(member, "__annotations__", ())}
                yield from (f"{path}.{attribute}" for attribute in attributes if not attribute.startswith("_"))


def _arguments(function, path):
    parameters = inspect.signature(function).parameters.values()
    yield f"{path} needs {[p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]}"
    for position, parameter in enumerate(parameters, start=1):
        yield f"{path}({parameter.replace(annotation=parameter.empty)})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{path} argument {position} is {parameter.name}"


def routes(web_app):
    for router in ROUTERS:
        yield from (f"{method} {route.path}" for route in router.routes for method in route.methods)
    for path, methods in web_app.openapi()["paths"].items():
        for method, operation in methods.items():
            parameters, route = operation.get("parameters", []), f"{method.upper()} {path}"
            yield f"{route} needs {[parameter['name'] for parameter in parameters if parameter['required']]}"
            for parameter in parameters:
                yield f"{route} takes {parameter['name']}"
                yield from (f"{route} {parameter['name']}={choice}" for choice in parameter["schema"].get("enum", ()))


def outputs(cli, folder):
    """Of a home folder that holds the released database. A column keeps its place, so new ones go last."""
    run = int(cli("run", "--population", "Example", "--assumptions", ASSUMPTIONS, "--horizon", 2007))
    for form in ("csv", "sdmx", "xlsx"):
        cli("export", run, "--format", form, "--out", folder)
    cli("compare", 2, 3, "--out", folder)
    cli("schemas", "--out", folder)
    for path in folder.glob("*.csv"):
        for position, column in enumerate(pd.read_csv(path, nrows=0), start=1):
            yield f"{path.name} column {position} is {column}"
    for kind in ("publication", "analysis"):
        book = openpyxl.load_workbook(folder / f"example-run-{run}-{kind}-en.xlsx")
        tables = {table for page in book for table in page.tables} - {"table_warnings"}  # A run may have none.
        yield from (f"the {kind} workbook has the table {table}" for table in tables)
    for path in folder.glob("*.schema.json"):
        schema = json.loads(path.read_text("utf-8"))
        for name, table in (schema.get("$defs", {}) | {"the top": schema}).items():
            yield from (f"{path.name} has the key {key} in {name}" for key in table.get("properties", ()))
    for command in _JSON_COMMANDS:
        yield from _keys(json.loads(cli(*command, "--json")), f"projection {' '.join(map(str, command))} --json gives ")


def _keys(content, path):
    if isinstance(content, list):
        for item in content:
            yield from _keys(item, path)
    elif isinstance(content, dict):
        for key, value in content.items():
            if key not in _FREE_KEYS:
                yield f"{path}.{key}"
                yield from _keys(value, f"{path}.{key}")
