"""A projection's tables and notes, gathered from what the steps of the method leave."""

from typing import Any

import numpy as np
import pandas as pd

from projection.model import noting
from projection.model.editions import find_edition
from projection.model.forecast import intervals
from projection.model.forecast.trajectories import trajectories
from projection.model.inputs import ModelInputs
from projection.model.results import births, fit_report, indices, provisional, warnings
from projection.model.results.decomposition import decompose
from projection.model.results.invariants import check_invariants
from projection.model.results.repeats import said_once
from projection.model.results.tempo import tempo_adjusted_tfr
from projection.model.stages import BuiltVariants, Fits, Outcome
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.women.intervals import births_intervals
from projection.model.women.projecting import Women
from schemas.assumptions import Assumptions
from schemas.notes import Note
from schemas.results import BOUNDS, Outline, Projection, reasons_in
from schemas.settings import Settings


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
    checks = check_invariants(fits.data.births, built.data_led.jump_off, scenarios, timeline)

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
    of_forecast = dict(tables)
    uncertainty = (assumptions and assumptions.uncertainty) or "data-led"
    if uncertainty == "medium":
        # The months narrow the intervals only of a medium that follows them.
        follows_months = scenarios[0].provisional == built.data_led.nowcast.years
        widths = {} if follows_months else _interval_tables(built, outcome.women, settings, with_months=False)
        tables |= _around_medium(tables | widths, scenarios[0], timeline) | {"data_led": tables["intervals"]}
    if with_workings:
        tables["decomposition"] = _stack([decompose(table, base_cohort) for table in cohorts])
        tables |= _workings(fits, built, outcome)
    if with_workings and settings.trajectories and uncertainty != "none":
        asked = fits.data.births, tables["intervals"], built.data_led.forecast.persistence, settings.trajectories
        tables["trajectories"] = trajectories(*asked, in_pairs=uncertainty == "medium")

    notes = (
        *noting.notes_on_the_basis(fits, built, outcome, of_forecast, settings),
        *checks,
        *noting.notes_on_the_rates(fits, built, scenarios, of_forecast, settings.under(assumptions), uncertainty),
        *warnings.impossible_shares(cohort_table["cohort"][impossible.any(axis=1)], edition.empties_impossible_shares),
        *warnings.thin_marriage_data(built.marriage, timeline),
        *noting.notes_on_the_women(fits.data, outcome, timeline, assumptions),
        *noting.notes_on_the_parts(outcome, assumptions, settings),
    )
    notes = said_once(notes) if edition.warns_sparingly else notes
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
        exceptional_years=timeline.exceptional,
        uncertainty=(assumptions and assumptions.uncertainty) or "data-led",
        long_run_tfr=settings.under(assumptions).long_run_tfr,
        reasons=tuple(reasons_in(assumptions)) if assumptions else (),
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
    if edition.uses_birth_counts:
        table = indices.with_birth_counts(table, data.birth_counts)
    if edition.adjusts_for_tempo:
        # It comes last, so that the columns of earlier releases keep their places.
        years = len(tables[0])
        adjusted = [tempo_adjusted_tfr(one.surface, timeline.base_year)[:years] for one in outcome.scenarios]
        table["tempo_adjusted_tfr"] = np.concatenate(adjusted)
    return table


def _interval_tables(
    built: BuiltVariants, women: Women | None, settings: Settings, *, with_months: bool = True
) -> dict[str, pd.DataFrame]:
    data_led, timeline = built.data_led, built.timeline
    forecast, nowcast, sampling_error = data_led.forecast, data_led.nowcast, data_led.sampling_error
    calibration = find_edition(settings.edition).methods[settings.method].calibration
    narrowing = nowcast.narrowing if with_months else np.ones_like(nowcast.narrowing)
    of_tfr = intervals.tfr_intervals(forecast, timeline, sampling_error, narrowing)
    return {
        "intervals": of_tfr,
        "cohort_intervals": intervals.ctfr_intervals(forecast, timeline, calibration, sampling_error),
        **({"births_intervals": births_intervals(women, forecast, of_tfr)} if women else {}),
        **provisional.nowcast_tables(nowcast, of_tfr),
    }


def _around_medium(tables: dict[str, pd.DataFrame], medium: Scenario, timeline: Timeline) -> dict[str, pd.DataFrame]:
    """The tables of intervals, moved from the forecast to medium."""
    period, cohorts = tables["period_indices"], tables["cohort_intervals"]["cohort"].to_numpy()
    future = period[(period["variant"] == medium.name) & (period["year"] > timeline.base_year)]
    moved = {
        name: intervals.around(tables[name], figure, future[figure].to_numpy())
        for name, figure in (("intervals", "tfr"), ("births_intervals", "births"))
        if name in tables
    }
    of_cohorts = intervals.around(tables["cohort_intervals"], "ctfr", medium.surface.cohorts(cohorts).sum(axis=(1, 2)))
    # A cohort cannot end with fewer children than it has.
    observed = medium.surface.until(timeline.base_year)
    born = sum(np.nansum(observed.diagonals(cohorts + lag), axis=(1, 2)) for lag in (0, 1)) / 2
    of_cohorts = of_cohorts.assign(**{bound: np.maximum(of_cohorts[bound], born) for bound in BOUNDS})
    return moved | {"cohort_intervals": of_cohorts}


def _workings(fits: Fits, built: BuiltVariants, outcome: Outcome) -> dict[str, pd.DataFrame]:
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
    return tables


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def _base_cohort(cohorts: pd.DataFrame, assumptions: Assumptions | None) -> int | None:
    """The cohort against which change is decomposed: the stated one, or the first that has the factors."""
    complete = cohorts.dropna(subset="kappa")
    if complete.empty or assumptions is None or assumptions.couples is None:
        return None
    return assumptions.couples.base_cohort or int(complete["cohort"].iloc[0])
