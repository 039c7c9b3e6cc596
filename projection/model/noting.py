"""A projection's notes and warnings, by what they are about."""

from collections.abc import Iterator

import pandas as pd

from projection.model.editions import find_edition
from projection.model.forecast.exceptional import exceptional_notes, explains, surprise_notes
from projection.model.inputs import ModelInputs
from projection.model.results import fit_report, provisional, warnings
from projection.model.results.notes import births_notes, learning_notes, noise_notes
from projection.model.stages import BuiltVariants, Fits, Outcome
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.women.notes import data_notes, women_notes
from schemas.assumptions import Assumptions, Uncertainty
from schemas.measures import Method
from schemas.notes import Note, note
from schemas.results import FIRST_MARRIAGE
from schemas.settings import Settings


def notes_on_the_basis(
    fits: Fits, built: BuiltVariants, outcome: Outcome, tables: dict[str, pd.DataFrame], settings: Settings
) -> Iterator[Note]:
    nowcast = built.data_led.nowcast
    yield from (one for one in fits.data.notes if not explains(built.timeline.exceptional, one))
    yield from exceptional_notes(built.data_led.forecast.surface, built.timeline)
    yield from surprise_notes(fits.data.births, built.data_led.expected, built.data_led.sampling_error)
    is_sum = any(one.code == "parts-sum" for one in outcome.parts.notes)
    yield from (one for one in nowcast.notes if not (is_sum and one.code == "provisional"))
    yield from provisional.stated_over_months(outcome.scenarios, nowcast, tables["intervals"], is_sum=is_sum)
    yield from built.notes
    yield from births_notes(tables["period_indices"], built.timeline.base_year)
    edition, named_fits = (
        find_edition(settings.edition),
        fit_report.name_fits(fits.data.births.orders, fits.births, fits.marriage),
    )
    for found in fit_report.fit_notes(named_fits, settings):
        # The youngest cohorts' history is always hard to fit, and no rate is projected from it.
        is_harmless = (
            found.code == "at-bound"
            and found.values["event"] != FIRST_MARRIAGE
            and found.values["purpose"] == "history"
        )
        yield (
            found.as_remark() if edition.warns_sparingly and is_harmless and settings.method is Method.POOLED else found
        )
    if edition.adjusts_for_tempo and len(fits.data.births.orders) == 1:
        yield note("tempo-is-rough")


def notes_on_the_rates(
    fits: Fits,
    built: BuiltVariants,
    scenarios: list[Scenario],
    tables: dict[str, pd.DataFrame],
    settings: Settings,
    uncertainty: Uncertainty,
) -> Iterator[Note]:
    observed, timeline, edition = fits.data.births, built.timeline, find_edition(settings.edition)
    learned = edition.methods[settings.method].learned
    yield from (found for scenario in scenarios for found in scenario.notes)
    yield from learning_notes(learned, built.data_led.forecast, timeline, settings.long_run_tfr is not None)
    yield from noise_notes(built.data_led.women, tables["intervals"], uncertainty)
    if settings.trajectories and uncertainty == "none":
        yield note("trajectories-not-drawn")
    yield from warnings.medium_outside_interval(scenarios[0], tables["intervals"], tables["cohort_intervals"], timeline)
    yield from warnings.swinging_levels(observed.orders, [fit.outlook for fit in fits.births], fits.a_year_earlier)
    forecast = built.data_led.forecast.surface if edition.warns_sparingly else None
    yield from warnings.unsupported_late_births(scenarios, timeline, forecast)


def notes_on_the_women(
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


def notes_on_the_parts(outcome: Outcome, assumptions: Assumptions | None, settings: Settings) -> Iterator[Note]:
    yield from outcome.parts.notes
    if assumptions and assumptions.parts and not settings.with_parts:
        yield note("parts-unused")
