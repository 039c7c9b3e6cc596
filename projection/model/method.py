"""The method, step by step. `docs/method.md` gives the reasons."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from projection.model.editions import check_supported, find_edition
from projection.model.fitting.estimators import OrderFit
from projection.model.fitting.fit import Fit
from projection.model.forecast import intervals, noise
from projection.model.forecast.correction import LONG_RUN, Lean
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.learned import Forecast
from projection.model.forecast.trajectories import trajectories
from projection.model.inputs import Inputs, ModelInputs, model_inputs
from projection.model.lexis import Floats
from projection.model.nowcast.combining import Nowcast, nowcast
from projection.model.parts.projecting import project_parts
from projection.model.results import fit_report, indices, provisional, warnings
from projection.model.results.decomposition import decompose
from projection.model.results.invariants import check_invariants
from projection.model.results.notes import births_notes, learning_notes, noise_notes
from projection.model.timeline import set_timeline
from schemas.assumptions import Assumptions
from schemas.results import Outline, Projection
from schemas.settings import Settings

Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Fits:
    """All that the assumptions have no part in. `a_year_earlier` are the forecast fits without the base year."""

    data: ModelInputs
    births: list[OrderFit]
    a_year_earlier: list[Fit | None]
    marriage: Fit | None


class DataLed(NamedTuple):
    """The forecast has the months in it. `women` are those per age that the sampling error comes from."""

    women: Floats
    sampling_error: float
    jump_off: JumpOff
    forecast: Forecast
    nowcast: Nowcast


def project_fertility(
    inputs: Inputs, assumptions: Assumptions | None, settings: Settings, progress: Progress = lambda step: None
) -> Projection:
    data = model_inputs(inputs, settings.base_year)
    check_supported(assumptions, settings)
    set_timeline(data.births, assumptions, settings)  # A year that does not fit is refused before the slow part.
    progress("Fitting the schedules")
    fits = fit_schedules(data, settings)
    progress("Building the variants")
    return project_from(fits, assumptions, settings)


def fit_schedules(data: ModelInputs, settings: Settings) -> Fits:
    estimator = find_edition(settings.edition).methods[settings.method].estimator
    observed, orders = data.births, range(len(data.births.orders))
    return Fits(
        data,
        [estimator.fit_order(observed, order, settings.adjustment) for order in orders],
        [estimator.without_base_year(observed, order, settings.adjustment) for order in orders],
        estimator.describe_marriage(data.marriages, settings.adjustment) if data.marriages else None,
    )


def project_from(
    fits: Fits, assumptions: Assumptions | None, settings: Settings, *, with_workings: bool = True
) -> Projection:
    """To be quick, a projection without workings leaves out the tables of the fits and the decomposition, the median
    ages at marriage, and the rates of all variants but medium.
    """
    edition = find_edition(settings.edition)
    method, data, observed = edition.methods[settings.method], fits.data, fits.data.births
    timeline = set_timeline(observed, assumptions, settings)

    women, sampling_error, jump_off, forecast, current = _data_led(fits, settings, timeline.last_year)
    data_led, timeline = forecast.surface, replace(timeline, provisional=current.years)
    tfr_intervals = intervals.tfr_intervals(forecast, timeline, sampling_error, current.narrowing)
    ctfr_intervals = intervals.ctfr_intervals(forecast, timeline, method.calibration, sampling_error)

    marriage = edition.marriage_history(fits.marriage)
    scenarios, basis_notes = edition.variants(data_led, marriage, timeline, assumptions, settings.spread)
    scenarios = [provisional.with_provisional_years(scenario, current) for scenario in scenarios]
    crossings_and_jumps = check_invariants(jump_off, scenarios, timeline)
    parts = project_parts(data, scenarios, timeline, assumptions, is_wanted=bool(settings.with_parts))

    period = _stack(
        [indices.period_table(scenario, timeline, data.women, settings.sex_ratio) for scenario in scenarios]
    )
    if edition.uses_birth_counts:
        period = indices.with_birth_counts(period, data.birth_counts)
    cohorts = [indices.cohort_table(scenario, timeline, marriage, with_workings) for scenario in scenarios]
    base_cohort = _base_cohort(cohorts[0], assumptions)
    named_fits = fit_report.name_fits(observed.orders, fits.births, fits.marriage)
    cohort_table = _stack(cohorts)
    impossible = indices.impossible_shares(cohort_table)
    tables = {
        "asfr": _stack([indices.rate_table(one, timeline) for one in (scenarios if with_workings else scenarios[:1])]),
        "period_indices": period,
        "cohort_indices": cohort_table.mask(impossible) if edition.empties_impossible_shares else cohort_table,
        "intervals": tfr_intervals,
        "cohort_intervals": ctfr_intervals,
        **provisional.nowcast_tables(current, tfr_intervals),
        **parts.tables,
    }
    if with_workings:
        tables |= {
            "decomposition": _stack([decompose(table, base_cohort) for table in cohorts]),
            "fits": fit_report.fit_table(named_fits),
            "parameters": fit_report.parameter_table(named_fits),
            "fitted": fit_report.fitted_table(named_fits),
            "variant_parameters": fit_report.variant_parameter_table(scenarios, fits.births, timeline),
            "adjustments": fit_report.adjustment_table(named_fits),
        }
    if with_workings and settings.trajectories:
        tables["trajectories"] = trajectories(observed, tfr_intervals, forecast.persistence, settings.trajectories)
    outline = Outline(
        title=assumptions.title if assumptions else "",
        method=settings.method.value,
        edition=edition.number,
        base_year=timeline.base_year,
        horizon=timeline.horizon,
        reference_cohort=timeline.reference_cohort,
        reference_cohorts={scenario.name: scenario.reference_cohort for scenario in scenarios},
        base_cohort=base_cohort,
        variants=tuple(scenario.name for scenario in scenarios),
        stated={scenario.name: scenario.stated.as_written for scenario in scenarios if scenario.stated},
        orders=observed.orders,
        provisional={scenario.name: scenario.provisional for scenario in scenarios if scenario.provisional},
        parts_observed_until=parts.last_observed_year,
        notes=(
            *data.notes,
            *current.notes,
            *provisional.stated_over_months(scenarios, current, tfr_intervals),
            *basis_notes,
            *births_notes(period, timeline.base_year),
            *fit_report.fit_notes(named_fits, settings),
            *crossings_and_jumps,
            *(note for scenario in scenarios for note in scenario.notes),
            *learning_notes(method.learned, forecast, timeline, settings.long_run_tfr is not None),
            *noise_notes(women, tfr_intervals),
            *warnings.medium_outside_interval(scenarios[0], tfr_intervals, ctfr_intervals, timeline),
            *warnings.swinging_levels(observed.orders, [fit.outlook for fit in fits.births], fits.a_year_earlier),
            *warnings.unsupported_late_births(observed, scenarios, timeline),
            *warnings.impossible_shares(
                cohort_table["cohort"][impossible.any(axis=1)], edition.empties_impossible_shares
            ),
            *warnings.thin_marriage_data(marriage, timeline),
            *parts.notes,
        ),
    )
    return Projection(outline, tables)


@lru_cache(maxsize=2)
def _data_led(fits: Fits, settings: Settings, last_year: int) -> DataLed:
    """Remembered, since one set of fits is often tried with many assumptions."""
    edition, data = find_edition(settings.edition), fits.data
    women = noise.women_per_age(data.births, data.women)
    sampling_error = noise.sampling_error(data.births, women)
    jump_off = JumpOff.of(data.births, [fit.outlook.schedules for fit in fits.births], women, last_year)
    forecast = edition.methods[settings.method].forecast(jump_off, sampling_error, _lean(settings))
    current = nowcast(forecast, data if edition.has_months_and_parts else replace(data, months={}), sampling_error)
    return DataLed(women, sampling_error, jump_off, replace(forecast, surface=current.surface), current)


def _lean(settings: Settings) -> Lean | None:
    """A level that the office names has the full pull, whatever the mean age."""
    if settings.long_run_tfr == "none":
        return Lean(LONG_RUN, 0.0)
    return None if settings.long_run_tfr is None else Lean(settings.long_run_tfr, 1.0, is_stated=True)


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def _base_cohort(cohorts: pd.DataFrame, assumptions: Assumptions | None) -> int | None:
    """The cohort against which change is decomposed: the stated one, or the first that has the factors."""
    complete = cohorts.dropna(subset="kappa")
    if complete.empty or assumptions is None or assumptions.couples is None:
        return None
    return assumptions.couples.base_cohort or int(complete["cohort"].iloc[0])
