"""Methods on cohorts' first-marriage schedules.

`marriages` is a table that `projection check` can read. `reading` takes its options, such as
`measure="ever-married", sheet="14b", per=1000`. A DataFrame's columns show its measure.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from projection.marriage.arguments import check_range, choose, in_pythons_terms
from projection.marriage.nuptiality.cohorts.censoring import censoring_experiment
from projection.marriage.nuptiality.cohorts.schedules import (
    cumulative_differences,
    fit_cohorts,
    own_adjustment,
    standard_schedule,
)
from projection.marriage.nuptiality.cohorts.stages import split_into_stages
from projection.model.fitting.likelihood import Likelihood
from projection.model.inputs import marriage_likelihood, without_part_year
from projection.readers.formats.files import read_bytes
from projection.readers.named_tables import Table
from projection.readers.observations import Source, frame_grid, read_file
from projection.readers.tables.labels import measures_of
from schemas.analysis import Analysis
from schemas.data.reading import ReadOptions
from schemas.errors import ranges, refusal
from schemas.measures import AdjustmentSource, Measure
from schemas.messages import Message, option
from schemas.notes import Note

_MEASURES = (Measure.EVER_MARRIED, Measure.FIRST_MARRIAGE_RATE)


@in_pythons_terms
def fit(
    marriages: Table, *, shape: float | None = None, adjustment: str = "none", size: float | None = None, **reading: Any
) -> Analysis:
    """Each cohort's own GLG schedule, with standard errors and lifetime measures.

    Args:
        shape: Hold λ at this value.
        adjustment: Kaneko's ξ: `none`, `derived` from the data, or his table for `japan`.
        size: The women per cohort, if the data are a sample. By default the errors come from the scatter.
    """
    check_range("shape", shape, -3, 3)
    check_range("size", size, 1, 1e10)
    source = choose("adjustment", adjustment, AdjustmentSource)
    likelihood, remarks = _read(marriages, reading)
    return _with(remarks, fit_cohorts(likelihood, shape, source, size))


@in_pythons_terms
def standard(marriages: Table, **reading: Any) -> Analysis:
    """The population's standard schedule, in Coale and McNeil's form, from its completed cohorts."""
    likelihood, remarks = _read(marriages, reading)
    return _with(remarks, standard_schedule(likelihood))


@in_pythons_terms
def adjustment(marriages: Table, **reading: Any) -> Analysis:
    """The population's own adjustment ξ, and how much it improves each completed cohort's fit."""
    likelihood, remarks = _read(marriages, reading)
    return _with(remarks, own_adjustment(likelihood))


@in_pythons_terms
def censoring(marriages: Table, *, tolerance: float = 0.02, adjustment: str = "none", **reading: Any) -> Analysis:
    """The age from which a cohort's estimates can be trusted, found by cutting completed cohorts short.

    Args:
        tolerance: The error in the share never married that is acceptable.
        adjustment: As for `fit`.
    """
    check_range("tolerance", tolerance, 1e-4, 0.5)
    source = choose("adjustment", adjustment, AdjustmentSource)
    likelihood, remarks = _read(marriages, reading)
    return _with(remarks, censoring_experiment(likelihood, source, tolerance))


@in_pythons_terms
def differences(marriages: Table, *, base_cohort: int, **reading: Any) -> Analysis:
    """Each later cohort's observed share ever married by age, less the base cohort's."""
    likelihood, remarks = _read(marriages, reading)
    return _with(remarks, cumulative_differences(likelihood, base_cohort))


@in_pythons_terms
def stages(*, mode: float, scale: float, shape: float, count: int = 3) -> Analysis:
    """A schedule (u, b, λ) as an age of entry followed by `count` exponential waits, the longest first."""
    check_range("mode", mode, 0, 60)
    check_range("scale", scale, 0.1, 20)
    check_range("shape", shape, -5, -0.05)
    check_range("count", count, 1, 20)
    return split_into_stages(mode, scale, shape, count)


def _read(table: Table, given: Mapping[str, Any]) -> tuple[Likelihood, list[str]]:
    names = map(str, table.columns) if isinstance(table, pd.DataFrame) else ()
    shown = [measure for name in names for measure in measures_of(name) if measure in _MEASURES]
    measure = given.get("measure") or (shown[0] if len(set(shown)) == 1 else None)
    if measure not in _MEASURES:
        code = "not-a-marriage-measure" if measure else "marriage-measure-missing"
        raise refusal(option("measure"), code, given=str(measure), shares=_MEASURES[0].value, rates=_MEASURES[1].value)
    options = ReadOptions.of(**{**given, "measure": measure})
    if isinstance(table, pd.DataFrame):
        found = Source.in_grid(frame_grid(table, "marriages"), options).read()
    else:
        found = read_file(read_bytes(Path(table)), Path(table).name, options)
    if not any(found.series.values.values()):
        raise refusal(found.source, "table-has-no-marriages")
    remarks = list(found.remarks)
    if graduated := found.series.graduated:
        remarks.append(Message("marriages-graduated", measure=options.measure.value, times=ranges(graduated)))
    part_years: list[Note] = []
    likelihood = marriage_likelihood(without_part_year(found.series, part_years))
    return likelihood, [*remarks, *(Message("marriages-part-year", year=note.values["year"]) for note in part_years)]


def _with(remarks: list[str], analysis: Analysis) -> Analysis:
    return replace(analysis, remarks=(*remarks, *analysis.remarks))
