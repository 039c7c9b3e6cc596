"""Warnings drawn from Ogura's (2001) account of how Japan's 1992 projection went wrong."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from projection.model.fitting.fit import Basis, Fit
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import AGES, END_AGE, Floats, Surface
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from schemas.assumed_ages import ages_of
from schemas.errors import ranges
from schemas.notes import Note, note
from schemas.results import birth_event
from schemas.rounding import shown

# A level is unsteady if one year of data moves it by more births per woman than this, or that share of a level over 1.
_SWING = 0.05
# Births from this age on are doubted once they pass the most of so many years by this factor, plus this margin. Like
# the other thresholds here, these are our own judgements, and not Ogura's.
_LATE_AGE, _LATE_YEARS, _LATE_GROWTH, _LATE_MARGIN = 40, 30, 1.5, 0.01
# Marriage data are stale after this long. Within half of it, a cohort is not expected to have been seen yet.
_MOST_YEARS_SINCE_MARRIAGE_DATA = 10


def medium_outside_interval(
    medium: Scenario, tfr: pd.DataFrame, ctfr: pd.DataFrame, timeline: Timeline
) -> Iterator[Note]:
    """Warn if medium's TFR or its reference cohort's CTFR leaves the data-led 80% intervals, `tfr` and `ctfr`.

    The 1992 medium variant assumed a rebound that nothing in the data pointed to.
    """
    assumed = medium.surface.tfr[tfr["year"].to_numpy() - medium.surface.first_year]
    years = tfr["year"][(assumed < tfr["lower80"]) | (assumed > tfr["upper80"])]
    low, high = ctfr.set_index("cohort").loc[[timeline.reference_cohort], ["lower80", "upper80"]].to_numpy()[0]
    if len(years):
        yield note("medium-outside-interval", years=ranges(years))
    if not low <= medium.target <= high:
        figures = {"ctfr": shown(medium.target, ".2f"), "low": shown(low, ".2f"), "high": shown(high, ".2f")}
        yield note("medium-cohort-outside-interval", cohort=timeline.reference_cohort, **figures)


def swinging_levels(orders: Sequence[str], fits: Sequence[Fit], a_year_earlier: Sequence[Fit | None]) -> Iterator[Note]:
    """Warn of unfinished cohorts whose fitted level C moved far when the base year was added.

    A level that one more year of data can move this far is a guess.
    """
    for order, fit, earlier in zip(orders, fits, a_year_earlier, strict=True):
        if earlier is None:
            yield note("level-unfittable", event=birth_event(order))
            continue
        cohorts, level = fit.schedules.cohorts, fit.schedules.level
        swing = np.abs(level - earlier.schedules.of(cohorts).level)
        unfinished = (fit.likelihood.last_age < END_AGE) & (np.array(fit.basis) != Basis.BRIDGED)
        if (unsteady := unfinished & (swing > _SWING * np.maximum(level, 1))).any():
            figures = {"swing": shown(swing[unsteady].max(), ".2f"), "cohorts": ranges(cohorts[unsteady].tolist())}
            yield note("level-swings", event=birth_event(order), **figures)


def unsupported_late_births(
    scenarios: Sequence[Scenario], timeline: Timeline, data_led: Surface | None = None
) -> Iterator[Note]:
    """Warn of a variant with far more births from age 40 on than any recent year had.

    Fitted tails can promise that women will make up in their forties what they put off. If the `data_led` forecast is
    given, only what a variant's assumptions add to its share of such births is warned of, and not where rates are
    stated for those ages. The rest is a note.
    """
    observed = scenarios[0].surface.until(timeline.base_year)
    highest = _late_births(observed)[-_LATE_YEARS:].max()
    future = slice(len(observed.rates), timeline.horizon - observed.first_year + 1)
    for scenario in scenarios:
        late = _late_births(scenario.surface)[future]
        if late.max() > _LATE_GROWTH * highest + _LATE_MARGIN:
            figures = {"peak": shown(late.max(), ".3f"), "highest": shown(highest, ".3f")}
            found = note("late-fertility", variant=scenario.name, years=min(_LATE_YEARS, future.start), **figures)
            if data_led is not None:
                meant = [data_led, *(one.surface for one in scenarios if _states_late_ages(one))]
                expected = max((_late_births(one) / one.tfr * scenario.surface.tfr)[future].max() for one in meant)
                is_added = late.max() > _LATE_GROWTH * expected + _LATE_MARGIN
                found = found if is_added else found.as_remark()
            yield found


def _states_late_ages(scenario: Scenario) -> bool:
    by_year = (scenario.stated and scenario.stated.asfr) or {}
    return any(_LATE_AGE in ages_of(label) for rates in by_year.values() for label in rates)


def _late_births(surface: Surface) -> Floats:
    return np.asarray(surface.rates[:, AGES >= _LATE_AGE].sum(axis=(1, 2)))


def thin_marriage_data(marriage: MarriageHistory | None, timeline: Timeline) -> Iterator[Note]:
    """Warn of marriage data that ended long ago, or that show too little of some cohorts.

    A cohort's γ and CEB* are its own only if it was seen both before its peak and well after.
    """
    if marriage is None:
        return
    seen, schedules = marriage.fit.likelihood, marriage.fit.schedules
    if timeline.base_year - seen.last_year > _MOST_YEARS_SINCE_MARRIAGE_DATA:
        yield note("stale-marriage-data", year=seen.last_year)
    well_after = np.minimum(schedules.mode + 2 * schedules.scale, END_AGE - 1)
    could_be_seen = seen.cohorts + well_after <= timeline.base_year - _MOST_YEARS_SINCE_MARRIAGE_DATA / 2
    reported = seen.cohorts >= max(timeline.first_cohort, marriage.first_cohort)
    thin = reported & ((seen.first_age > schedules.mode) | (could_be_seen & (seen.last_age < well_after)))
    if thin.any():
        yield note("thin-marriage-data", cohorts=ranges(seen.cohorts[thin].tolist()))


def impossible_shares(cohorts: Iterable[int], are_emptied: bool) -> Iterator[Note]:
    """Warn of these cohorts' parity shares outside 0 to 1, and say if the table leaves them empty."""
    if listed := ranges(cohorts):
        yield note("impossible-shares", cohorts=listed)
        if are_emptied:
            yield note("shares-left-empty")
