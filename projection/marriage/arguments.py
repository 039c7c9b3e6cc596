"""Checks of the methods' plain arguments, and messages that name them."""

import functools
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from numbers import Real
from typing import ParamSpec, TypeVar

from projection.arguments import in_python, naming_arguments
from schemas.analysis import Analysis
from schemas.errors import refusal
from schemas.messages import option

Choice = TypeVar("Choice", bound=StrEnum)
Arguments = ParamSpec("Arguments")


def in_pythons_terms(method: Callable[Arguments, Analysis]) -> Callable[Arguments, Analysis]:
    """Makes a method's errors and remarks name its arguments. A command words them again, with its flags."""

    @functools.wraps(method)
    def worded(*arguments: Arguments.args, **named: Arguments.kwargs) -> Analysis:
        with naming_arguments():
            analysis = method(*arguments, **named)
        return replace(analysis, remarks=tuple(map(in_python, analysis.remarks)))

    return worded


def check_range(flag: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, Real) and least <= value <= most):
        raise refusal(option(flag), "argument-out-of-range", given=repr(value), least=least, most=most)


def choose(flag: str, value: str, kind: type[Choice]) -> Choice:
    if value not in list(kind):
        raise refusal(option(flag), "argument-not-a-choice", given=repr(value), allowed=[one.value for one in kind])
    return kind(value)
