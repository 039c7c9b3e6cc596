"""Reading files and making projections from Python, with no database."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from projection.arguments import in_python, naming_arguments
from projection.model.editions import find_edition
from projection.model.inputs import Inputs
from projection.model.method import project_fertility
from projection.readers.assumptions.files import AssumptionsFile, validate_assumptions
from projection.readers.assumptions.limits import check_extent
from projection.readers.formats.files import read_bytes
from projection.readers.observations import Source, frame_grid, read_file, read_frame
from projection.readers.tables.labels import measures_of
from schemas.data.observations import Cell, Series
from schemas.data.reading import ReadOptions
from schemas.data.surprises import warnings_of_a_file, without_unended
from schemas.errors import InputError, Problem, refusal
from schemas.measures import ALL_ORDERS, Measure
from schemas.messages import Message, Terms, Voice, is_warning, said
from schemas.results import Projection
from schemas.settings import Settings

_MARRIAGE_MEASURES = {Measure.EVER_MARRIED, Measure.FIRST_MARRIAGE_RATE, Measure.FIRST_MARRIAGES}


def read(path: str | os.PathLike[str] | pd.DataFrame, measure: str, **options: Any) -> pd.DataFrame:
    """A file as `projection check` understands it. The result can be passed to `project`.

    Args:
        path: A file in any format that can be imported, or a DataFrame in any layout.
        measure: `birth-rate`, `births`, `women`, `first-marriage-rate`, `first-marriages`, `ever-married` or
            `monthly-births`.
        **options: Those of `check`, such as `per=1000`, `select=["Sex=Female"]` or `years="1970-"`. `roles`, `cells`
            and `labels` are dictionaries.

    Returns:
        The columns `year` or `cohort`, `age` or `month`, `order` for births by age, and `value`. Its `attrs` have the
        `measure`, the `remarks` on what was understood, and the `source`. A remark that is a warning is also issued
        as one. Any `girls` under 15 are there too, for `project` to use.

    Raises:
        InputError: The file or an option cannot be used. Each of its `problems` has a `code` and `values`. One that is
            a question has `choices`, each with the `options` to add and what it `reads`.
    """
    for name in ("select", "sum"):
        if isinstance(options.get(name), str):
            options[name] = [options[name]]
    for name in ("roles", "cells", "labels"):
        if isinstance(options.get(name), list | tuple):
            options[name] = dict(str(pair).rpartition("=")[::2] for pair in options[name])
    with naming_arguments():
        if unknown := sorted(options.keys() - ReadOptions.model_fields.keys()):
            raise refusal(unknown[0], "no-such-argument", names=list(ReadOptions.model_fields))
        reading = ReadOptions.of(measure=measure, **options)
        if isinstance(path, pd.DataFrame):
            found = Source.in_grid(frame_grid(path, "the table"), reading).read()
        else:
            found = read_file(read_bytes(Path(path)), Path(path).name, reading)
    series = found.series
    remarks = [in_python(text) for text in (*found.remarks, *warnings_of_a_file(series, datetime.now(UTC)))]
    _warn(found.source, remarks, stacklevel=3)
    cells = sorted(series.values, key=lambda cell: (cell.time, cell.age, series.orders.index(cell.order)))
    table = pd.DataFrame(
        [(*cell, series.values[cell]) for cell in cells],
        columns=[series.axis.value, series.measure.within_year, "order", "value"],
    )
    table = table if series.measure.has_orders else table.drop(columns="order")
    table.attrs = {
        "measure": series.measure.value,
        "remarks": remarks,
        "source": str(found.citation),
        "graduated": sorted(series.graduated),
        **({"girls": [[*cell[:2], number] for cell, number in series.girls.items()]} if series.girls else {}),
    }
    return table


@naming_arguments()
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
    long_run_tfr: float | str | None = None,
    trajectories: int | None = None,
    monthly_births: pd.DataFrame | None = None,
) -> Projection:
    """Project fertility by age and birth order under each variant.

    Args:
        birth_rates: Births per woman, with the columns `year`, `age`, `rate` and, if known, `order`. The rate
            of an age group is per year of age. Each table may also be one that `read` gave.
        horizon: The last year to project. By default the assumptions', or 50 years on.
        marriages: `year` or `cohort`, `age`, and either `rate` or `ever_married`.
        assumptions: The path of a TOML file or an Excel workbook, or the TOML's content as a mapping.
        method: `pooled` or `kaneko`.
        base_year: The last year of data to use. By default the last there is.
        adjustment: Kaneko's ξ: `none`, `derived` from the data, or his tables for `japan`.
        spread: Without assumptions, the share by which high and low move the CTFR. By default 0.15.
        women: `year`, `age` and `women`, to get numbers of births. They may be observed or projected, and may include
            the girls under 15.
        sex_ratio: Boys per girl at birth, to get the gross reproduction rate.
        edition: The edition of the method. By default the latest; name one to keep its figures for good.
        long_run_tfr: A level for the data-led TFR to reach in the long run, or `"none"` for no lean towards any.
        trajectories: How many random paths of the data-led TFR to draw, as the result's `trajectories`.
        monthly_births: `year`, `month` and `births`, from the base year or earlier. The months after the base year
            make its next one or two years provisional.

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
        long_run_tfr=long_run_tfr,
        trajectories=trajectories,
    )
    if monthly_births is not None and not find_edition(settings.edition).has_months:
        raise refusal("monthly_births", "months-need-edition")
    inputs = Inputs(
        _series(
            birth_rates,
            "birth_rates",
            {Measure.BIRTH_RATE, Measure.BIRTHS} if _was_read(birth_rates) else {Measure.BIRTH_RATE},
        ),
        None if marriages is None else _series(marriages, "marriages", _MARRIAGE_MEASURES),
        None if women is None else _series(women, "women", {Measure.WOMEN}),
        months=None if monthly_births is None else _series(monthly_births, "monthly_births", {Measure.MONTHLY_BIRTHS}),
    )
    if assumptions is None:
        return project_fertility(inputs, None, settings)
    if isinstance(assumptions, Mapping):
        check_extent(assumptions, "assumptions")
        return project_fertility(inputs, validate_assumptions(assumptions, "assumptions"), settings)
    file = AssumptionsFile.read(Path(assumptions))
    with file.naming_cells():
        return project_fertility(inputs, file.parsed(), settings)


def _warn(source: str, remarks: Iterable[str], stacklevel: int) -> None:
    for remark in map(in_python, filter(is_warning, remarks)):
        if isinstance(remark, Message):
            warnings.warn(f"{in_python(source)}: {remark.sentence}", stacklevel=stacklevel)


def _pointing_to_read(problem: Problem) -> Problem:
    """`project` has no options for reading, so advice that names one must say where they are."""
    names_an_option = said(problem.fix, Voice(Terms.ARGUMENTS)) != said(problem.fix, Voice(Terms.FLAGS))
    return problem._replace(fix=Message("fix-through-read", fix=problem.fix)) if names_an_option else problem


def _was_read(frame: object) -> bool:
    return isinstance(frame, pd.DataFrame) and "measure" in frame.attrs


def _series(frame: object, name: str, measures: set[Measure]) -> Series:
    if not isinstance(frame, pd.DataFrame):
        raise refusal(name, "not-a-frame", kind=type(frame).__name__)
    if stated := frame.attrs.get("measure"):
        if stated not in measures:
            raise refusal(name, "read-as-other", measure=stated, measures=sorted(map(str, measures)))
        measures = {Measure(stated)}
    if len(measures) > 1:
        measures = measures & {m for column in frame.columns for m in measures_of(str(column))}
    if len(measures) != 1:
        raise refusal(name, "columns-say-nothing")
    try:
        series, unended = without_unended(read_frame(frame, name, next(iter(measures))), datetime.now(UTC))
    except InputError as error:
        raise InputError(map(_pointing_to_read, error.problems)) from None
    if not series.values:
        raise refusal(name, "nothing-has-ended", times=unended[0].values["times"])
    _warn(name, unended, stacklevel=5)
    times = set(series.times)
    girls = {Cell(time, age, ALL_ORDERS): n for time, age, n in frame.attrs.get("girls", ()) if time in times}
    graduated = series.graduated | (set(frame.attrs.get("graduated", ())) & times)
    return replace(series, graduated=graduated, girls=girls | series.girls)
