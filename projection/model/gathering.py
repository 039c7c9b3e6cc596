"""What the steps of the method leave, and the tables and notes that are gathered from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from projection.model.editions import find_edition
from projection.model.fitting.estimators import OrderFit
from projection.model.fitting.fit import Fit
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast import intervals
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.learned import Forecast
from projection.model.forecast.trajectories import trajectories
from projection.model.inputs import ModelInputs
from projection.model.lexis import Floats
from projection.model.nowcast.combining import Nowcast
from projection.model.parts.projecting import ProjectedParts
from projection.model.results import births, fit_report, indices, provisional, warnings
from projection.model.results.decomposition import decompose
from projection.model.results.invariants import check_invariants
from projection.model.results.notes import births_notes, learning_notes, noise_notes
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.women.intervals import births_intervals
from projection.model.women.notes import data_notes, women_notes
from projection.model.women.projecting import Women
from schemas.assumptions import Assumptions
from schemas.notes import Note, note
from schemas.results import Outline, Projection
from schemas.settings import Settings


@dataclass(frozen=True, eq=False)
class Fits:
    """The data and their fitted schedules, which the assumptions have no part in.

    `births` has a fit for each order, and `a_year_earlier` each order's forecast fit without the base year. `of_parts`
    remembers the fits of the parts that were projected alone.
    """

    data: ModelInputs
    births: list[OrderFit]
    a_year_earlier: list[Fit | None]
    marriage: Fit | None
    of_parts: dict[str, "Fits"] = field(default_factory=dict)


class DataLed(NamedTuple):
    """The forecast from the data alone, with any monthly births in it, and the steps that led to it.

    `women` are the numbers by age from which the TFR's relative `sampling_error` was found.
    """

    women: Floats
    sampling_error: float
    jump_off: JumpOff
    forecast: Forecast
    nowcast: Nowcast


class BuiltVariants(NamedTuple):
    """The variants as the assumptions state them. The `notes` say what they rest on."""

    timeline: Timeline
    data_led: DataLed
    marriage: MarriageHistory | None
    scenarios: list[Scenario]
    notes: list[Note]


class Outcome(NamedTuple):
    """The variants as they are published, which are those that were built unless the parts make the whole."""

    scenarios: list[Scenario]
    women: Women | None = None
    parts: ProjectedParts = ProjectedParts()


def gather(
    fits: Fits,
    built: BuiltVariants,
    outcome: Outcome,
    assumptions: Assumptions | None,
    settings: Settings,
    *,
    with_workings: bool,
) -> Projection:
    """Check the variants, and return them as a projection with all its tables and notes."""
    edition, timeline = find_edition(settings.edition), built.timeline
    scenarios = [provisional.with_provisional_years(one, built.data_led.nowcast) for one in outcome.scenarios]
    outcome = outcome._replace(scenarios=scenarios)
    checks = check_invariants(built.data_led.jump_off, scenarios, timeline)

    cohorts = [indices.cohort_table(scenario, timeline, built.marriage, with_workings) for scenario in scenarios]
    base_cohort, cohort_table = _base_cohort(cohorts[0], assumptions), _stack(cohorts)
    impossible = indices.impossible_shares(cohort_table)
    tables = {
        "asfr": _stack([indices.rate_table(one, timeline) for one in (scenarios if with_workings else scenarios[:1])]),
        "period_indices": _period_table(fits.data, outcome, timeline, settings),
        "cohort_indices": cohort_table.mask(impossible) if edition.empties_impossible_shares else cohort_table,
        **_interval_tables(built, outcome.women, settings),
        **outcome.parts.tables,
    }
    if with_workings:
        tables["decomposition"] = _stack([decompose(table, base_cohort) for table in cohorts])
        tables |= _workings(fits, built, outcome, tables["intervals"], settings)

    notes = (
        *_notes_on_the_basis(fits, built, outcome, tables, settings),
        *checks,
        *_notes_on_the_rates(fits, built, scenarios, tables, settings),
        *warnings.impossible_shares(cohort_table["cohort"][impossible.any(axis=1)], edition.empties_impossible_shares),
        *warnings.thin_marriage_data(built.marriage, timeline),
        *_notes_on_the_women(fits.data, outcome, timeline, assumptions),
        *_notes_on_the_parts(outcome, assumptions, settings),
    )
    outline = _outline(built, outcome, assumptions, settings, base_cohort, notes)
    return Projection(outline, tables).with_warning_on_births()


def _outline(
    built: BuiltVariants,
    outcome: Outcome,
    assumptions: Assumptions | None,
    settings: Settings,
    base_cohort: int | None,
    notes: tuple[Note, ...],
) -> Outline:
    timeline, scenarios = built.timeline, outcome.scenarios
    of_parts = assumptions.own_of_parts() if assumptions else {}
    return Outline(
        title=assumptions.title if assumptions else "",
        method=settings.method.value,
        edition=find_edition(settings.edition).number,
        base_year=timeline.base_year,
        horizon=timeline.horizon,
        reference_cohort=timeline.reference_cohort,
        reference_cohorts={scenario.name: scenario.reference_cohort for scenario in scenarios},
        base_cohort=base_cohort,
        variants=tuple(scenario.name for scenario in scenarios),
        stated={
            one.name: one.stated.as_written | _migration(assumptions, one.name) for one in built.scenarios if one.stated
        },
        stated_of_parts={part: _stated_of_part(assumptions, own) for part, own in of_parts.items() if assumptions},
        orders=scenarios[0].surface.orders,
        provisional={scenario.name: scenario.provisional for scenario in scenarios if scenario.provisional},
        parts_observed_until=outcome.parts.last_observed_year,
        notes=notes,
    )


def _migration(assumptions: Assumptions | None, variant: str, own: Assumptions | None = None) -> dict[str, Any]:
    """That which holds for a variant, wherever the file states it."""
    stated = assumptions.migration_of(variant, own).model_dump(exclude_none=True) if assumptions else {}
    return {"migration": stated} if stated else {}


def _stated_of_part(assumptions: Assumptions, own: Assumptions) -> dict[str, dict[str, Any]]:
    stated = {name: _migration(assumptions, name, own) if own.states_migration else {} for name in assumptions.variants}
    for name, variant in own.variants.items():
        cohort = own.reference_of(name)
        stated[name] = variant.as_written | stated[name] | ({"reference_cohort": cohort} if cohort else {})
    return stated


def _period_table(data: ModelInputs, outcome: Outcome, timeline: Timeline, settings: Settings) -> pd.DataFrame:
    edition, tables = find_edition(settings.edition), []
    for scenario in outcome.scenarios:
        if outcome.women:
            women = outcome.women.by_year(scenario.name)
        elif edition.projects_women:
            women = {}  # Any that are stored were counted after the base year.
        else:
            women = data.women
        tables.append(indices.period_table(scenario, timeline, women, settings.sex_ratio))
    table = _stack(tables)
    return indices.with_birth_counts(table, data.birth_counts) if edition.uses_birth_counts else table


def _interval_tables(built: BuiltVariants, women: Women | None, settings: Settings) -> dict[str, pd.DataFrame]:
    data_led, timeline = built.data_led, built.timeline
    forecast, nowcast, sampling_error = data_led.forecast, data_led.nowcast, data_led.sampling_error
    calibration = find_edition(settings.edition).methods[settings.method].calibration
    of_tfr = intervals.tfr_intervals(forecast, timeline, sampling_error, nowcast.narrowing)
    return {
        "intervals": of_tfr,
        "cohort_intervals": intervals.ctfr_intervals(forecast, timeline, calibration, sampling_error),
        **({"births_intervals": births_intervals(women, forecast, of_tfr)} if women else {}),
        **provisional.nowcast_tables(nowcast, of_tfr),
    }


def _workings(
    fits: Fits, built: BuiltVariants, outcome: Outcome, tfr_intervals: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    observed, timeline = fits.data.births, built.timeline
    named_fits = fit_report.name_fits(observed.orders, fits.births, fits.marriage)
    tables = {
        "fits": fit_report.fit_table(named_fits),
        "parameters": fit_report.parameter_table(named_fits),
        "fitted": fit_report.fitted_table(named_fits),
        "variant_parameters": fit_report.variant_parameter_table(outcome.scenarios, fits.births, timeline),
        "adjustments": fit_report.adjustment_table(named_fits),
    }
    if outcome.women:
        counted = fits.data.birth_counts.get(timeline.base_year)
        tables["women"] = births.women_table(outcome.women, timeline, fits.data.last_birth_year)
        tables["births_change"] = births.change_table(outcome.scenarios, outcome.women, timeline, counted)
    if settings.trajectories:
        persistence = built.data_led.forecast.persistence
        tables["trajectories"] = trajectories(observed, tfr_intervals, persistence, settings.trajectories)
    return tables


def _notes_on_the_basis(
    fits: Fits, built: BuiltVariants, outcome: Outcome, tables: dict[str, pd.DataFrame], settings: Settings
) -> Iterator[Note]:
    nowcast = built.data_led.nowcast
    yield from fits.data.notes
    is_sum = any(one.code == "parts-sum" for one in outcome.parts.notes)
    yield from (one for one in nowcast.notes if not (is_sum and one.code == "provisional"))
    yield from provisional.stated_over_months(outcome.scenarios, nowcast, tables["intervals"], is_sum=is_sum)
    yield from built.notes
    yield from births_notes(tables["period_indices"], built.timeline.base_year)
    yield from fit_report.fit_notes(fit_report.name_fits(fits.data.births.orders, fits.births, fits.marriage), settings)


def _notes_on_the_rates(
    fits: Fits, built: BuiltVariants, scenarios: list[Scenario], tables: dict[str, pd.DataFrame], settings: Settings
) -> Iterator[Note]:
    observed, timeline = fits.data.births, built.timeline
    learned = find_edition(settings.edition).methods[settings.method].learned
    yield from (found for scenario in scenarios for found in scenario.notes)
    yield from learning_notes(learned, built.data_led.forecast, timeline, settings.long_run_tfr is not None)
    yield from noise_notes(built.data_led.women, tables["intervals"])
    yield from warnings.medium_outside_interval(scenarios[0], tables["intervals"], tables["cohort_intervals"], timeline)
    yield from warnings.swinging_levels(observed.orders, [fit.outlook for fit in fits.births], fits.a_year_earlier)
    yield from warnings.unsupported_late_births(observed, scenarios, timeline)


def _notes_on_the_women(
    data: ModelInputs, outcome: Outcome, timeline: Timeline, assumptions: Assumptions | None
) -> Iterator[Note]:
    women = outcome.women
    if women is None:
        if assumptions and assumptions.states_migration and not data.women:
            yield note("migration-unused")
        return
    base_women = women.data_led[len(data.births.rates) - 1]
    yield from data_notes(women.mothers, data, float(base_women @ data.births.rates[-1].sum(axis=1)))
    if not (assumptions and assumptions.is_sum_of_parts):
        yield from women_notes(women.mothers, women.migration, timeline.horizon)


def _notes_on_the_parts(outcome: Outcome, assumptions: Assumptions | None, settings: Settings) -> Iterator[Note]:
    yield from outcome.parts.notes
    if assumptions and assumptions.parts and not settings.with_parts:
        yield note("parts-unused")


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def _base_cohort(cohorts: pd.DataFrame, assumptions: Assumptions | None) -> int | None:
    """The cohort against which change is decomposed: the stated one, or the first that has the factors."""
    complete = cohorts.dropna(subset="kappa")
    if complete.empty or assumptions is None or assumptions.couples is None:
        return None
    return assumptions.couples.base_cohort or int(complete["cohort"].iloc[0])
