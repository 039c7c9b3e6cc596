"""The settings of a run as options."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from projection.cli.reading import Command, takes
from schemas.setting_fields import Setting

_KIND = inspect.Parameter.POSITIONAL_OR_KEYWORD


def takes_settings(settings: Iterable[Setting], *, as_changes: bool = False) -> Callable[[Command], Command]:
    """Gives a command these options in place of its parameter `settings`, which gets their values by name.

    `as_changes`, they have no defaults, so that only those that were typed are passed, and a switch has an opposite.
    """
    added = [_parameter(setting, as_change=as_changes) for setting in settings]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            values = {parameter.name: arguments.pop(parameter.name) for parameter in added}
            command(**arguments, settings={name: value for name, value in values.items() if value is not None})

        parameters = []
        for own in inspect.signature(command).parameters.values():
            parameters += added if own.name == "settings" else [own.replace(kind=_KIND)]
        return takes(with_options, parameters, {})

    return decorate


def _parameter(setting: Setting, *, as_change: bool) -> inspect.Parameter:
    flags, default = f"--{setting.flag}", setting.default
    if as_change:
        default = None
        flags += f"/--{_opposite(setting.flag)}" if setting.is_switch else ""
    elif setting.is_switch:
        default = False
    option = typer.Option(flags, metavar=setting.metavar, help=setting.en)
    return inspect.Parameter(setting.name, _KIND, default=default, annotation=Annotated[setting.kind | None, option])


def _opposite(flag: str) -> str:
    return flag.replace("with-", "without-", 1) if flag.startswith("with-") else f"no-{flag}"
