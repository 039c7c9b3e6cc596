"""Checks of the methods' plain arguments."""

from enum import StrEnum
from numbers import Real
from typing import TypeVar

from schemas.errors import InputError

Choice = TypeVar("Choice", bound=StrEnum)


def check_range(name: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, Real) and least <= value <= most):
        raise InputError.at(name, f"{value!r} is not valid", f"Give a number from {least:g} to {most:g}")


def choose(name: str, value: str, kind: type[Choice]) -> Choice:
    if value not in list(kind):
        raise InputError.at(name, f"{value!r} is not valid", f"Choose from {', '.join(kind)}")
    return kind(value)
