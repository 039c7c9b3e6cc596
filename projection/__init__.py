"""Cohort fertility projections. What this module exports is the public interface; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from schemas.errors import InputError, RunError

if TYPE_CHECKING:
    from projection import marriage
    from projection.api import project, read
    from schemas.results import Projection

__all__ = ["InputError", "Projection", "RunError", "marriage", "project", "read"]

_LAZY = {"read": "projection.api", "project": "projection.api", "Projection": "schemas.results"}


def __getattr__(name: str) -> object:
    # Importing pandas takes longer than everything that `projection --help` does.
    if name == "marriage":
        return import_module("projection.marriage")
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
