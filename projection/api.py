"""Projections from DataFrames, with no database."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from projection.model.inputs import Inputs
from projection.model.method import project_fertility
from projection.readers.assumptions.files import AssumptionsFile, validate_assumptions
from projection.readers.observations import read_frame
from projection.readers.tables.labels import measures_of
from schemas.data.observations import Series
from schemas.errors import InputError
from schemas.measures import Measure
from schemas.results import Projection
from schemas.settings import Settings

_MARRIAGE_MEASURES = {Measure.EVER_MARRIED, Measure.FIRST_MARRIAGE_RATE, Measure.FIRST_MARRIAGES}


def project(
    birth_rates: pd.DataFrame,
    *,
    horizon: int | None = None,
    marriages: pd.DataFrame | None = None,
    assumptions: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    method: str = "pooled",
    base_year: int | None = None,
    adjustment: str | None = None,
    spread: float | None = None,
    women: pd.DataFrame | None = None,
    sex_ratio: float | None = None,
    edition: int | None = None,
) -> Projection:
    """Project fertility by age and birth order under each variant.

    Args:
        birth_rates: Births per woman, with the columns `year`, `age`, `rate` and, if known, `order`.
        horizon: The last year to project. By default the assumptions', or 50 years on.
        marriages: `year` or `cohort`, `age`, and either `rate` or `ever_married`.
        assumptions: The path of a TOML file or an Excel workbook, or the TOML's content as a mapping.
        method: `pooled` or `kaneko`.
        base_year: The last year of data to use. By default the last there is.
        adjustment: Kaneko's ξ: `none`, `derived` from the data, or his tables for `japan`.
        spread: Without assumptions, the share by which high and low move the CTFR. By default 0.15.
        women: `year`, `age` and `women`, to get numbers of births.
        sex_ratio: Boys per girl at birth, to get the gross reproduction rate.
        edition: The edition of the method. By default the latest; name one to keep its figures for good.

    Raises:
        InputError: The data, the assumptions or an option cannot be used.
        RunError: The result failed one of its own checks.
    """
    settings = Settings.of(
        edition=edition,
        method=method,
        horizon=horizon,
        base_year=base_year,
        adjustment=adjustment,
        spread=spread,
        sex_ratio=sex_ratio,
    )
    inputs = Inputs(
        _series(birth_rates, "birth_rates", {Measure.BIRTH_RATE}),
        None if marriages is None else _series(marriages, "marriages", _MARRIAGE_MEASURES),
        None if women is None else _series(women, "women", {Measure.WOMEN}),
    )
    if assumptions is None:
        return project_fertility(inputs, None, settings)
    if isinstance(assumptions, Mapping):
        return project_fertility(inputs, validate_assumptions(assumptions, "assumptions"), settings)
    file = AssumptionsFile.read(Path(assumptions))
    with file.naming_cells():
        return project_fertility(inputs, file.parsed(), settings)


def _series(frame: object, name: str, measures: set[Measure]) -> Series:
    if not isinstance(frame, pd.DataFrame):
        raise InputError.at(name, f"it is a {type(frame).__name__}", "Pass a pandas DataFrame")
    if len(measures) > 1:
        measures = measures & {m for column in frame.columns for m in measures_of(str(column))}
    if len(measures) != 1:
        raise InputError.at(name, "its columns do not say what it holds", "Name the values rate or ever_married")
    return read_frame(frame, name, next(iter(measures)))
