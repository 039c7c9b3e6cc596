"""Rates that are assumed by age: each age group's path over the years, and smooth single ages within it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from projection.model.lexis import AGES, Flags, Floats, Ints, Surface, mean_age, quotient
from projection.model.timeline import Timeline
from projection.model.variants.scenario import UnmetError
from projection.model.variants.waypoints import mean_age_path, path_through, stated_tfr, tilted
from schemas.assumed_ages import ages_of
from schemas.assumptions import TFR_KEYS, Variant
from schemas.errors import ranges
from schemas.measures import FIRST_AGE
from schemas.messages import Message
from schemas.notes import Note, note

# Stated rates of all ages and a stated TFR may differ by this much, since both are rounded.
TFR_TOLERANCE = 1e-3
# To make up a TFR, the other ages may be multiplied or divided by this. More is surely a slip.
_MOST_MAKING_UP = 3.0
# Within a group, bends in the log ratio to the parent's rates are kept small. Steps count a little too, so that the
# ratio levels off at the outer ages.
_STEP_WEIGHT = 0.3
# As a share of the peak rate. An age at which the parent has no births gets this, so that it can be given some.
_LEAST_RATE = 1e-6
# Newton's method on the log ratios, in short steps. The last step is a plain scaling, which meets each group exactly.
_STEPS, _LONGEST_STEP = 8, 1.0
# The stated ages bend towards their neighbours, which make up the rest. So many turns settle both.
_TURNS = 3
# A dent in the age curve is warned of if the ages on both sides are higher by this share of the peak rate.
_DENT = 0.1

Waypoints = Mapping[int, float]


def with_rates(parent: Surface, variant: Variant, stated_before: Variant | None, timeline: Timeline) -> Surface:
    """Return the `parent` with the variant's `asfr`, and with any TFR and mean age that it states as well.

    Ages that are not stated follow the parent, or make up the TFR and the mean age. `stated_before` has the parent's
    own assumptions, and is None for the data-led forecast.
    """
    base_year, future = timeline.base_year, parent.years > timeline.base_year
    years, parents = parent.years[future], parent.rates[future].sum(axis=2)
    stated = {year: rates for year, rates in (variant.asfr or {}).items() if year > base_year}
    paths = {
        ages: _path(waypoints, ages, parent, timeline, keeps_side=stated_before is not None)
        for ages, waypoints in _waypoints_by_band(stated, parent).items()
    }
    is_free: Flags = _members(list(paths)).sum(axis=0) == 0
    tfr = stated_tfr(variant, parent, stated_before, base_year) if variant.given(*TFR_KEYS) else None
    # The pattern within a group is the parent's, and like the group's rate it holds after the last year.
    patterns = parents[np.minimum(years, max(stated)) - years[0]]
    if is_free.any():
        wanted_age = mean_age_path(parent, variant.mean_age, base_year) if variant.mean_age else None
        rates = parents
        for _ in range(1 if tfr is None and wanted_age is None else _TURNS):
            rates = _made_up(_single_ages(paths, patterns, rates), is_free, parents, tfr, wanted_age, years)
    else:
        rates = _with_later_tfrs(_single_ages(paths, patterns, parents), variant, parent, timeline)
    return parent.with_totals(rates)


def _waypoints_by_band(stated: Mapping[int, Mapping[str, float]], parent: Surface) -> dict[range, dict[int, float]]:
    """The stated mean rates of each band of ages, by year. A band is a group, unless another year splits it."""
    groups = {year: {ages_of(label): rate for label, rate in rates.items()} for year, rates in stated.items()}
    edges = sorted({edge for of_year in groups.values() for ages in of_year for edge in (ages.start, ages.stop)})
    found: dict[range, dict[int, float]] = {}
    for year, of_year in groups.items():
        parents = parent.rates[year - parent.first_year].sum(axis=1)[None]
        rates = _single_ages({ages: np.array([rate]) for ages, rate in of_year.items()}, parents, parents)[0]
        for band in (range(*pair) for pair in pairwise(edges)):
            if any(band.start in ages for ages in of_year):
                found.setdefault(band, {})[year] = float(_mean(rates, band))
    return found


def _path(waypoints: Waypoints, ages: range, parent: Surface, timeline: Timeline, *, keeps_side: bool) -> Floats:
    """One band's mean rate in each coming year. With `keeps_side`, it does not cross the parent's on the way."""
    base_year, last = timeline.base_year, max(waypoints)
    years = parent.years[parent.years > base_year]
    parents = _mean(parent.rates[-len(years) :].sum(axis=2), ages)
    followed = {year: float(parents[year - years[0]]) for year in timeline.followed_years if year < last}
    start = float(_mean(parent.start(base_year).sum(axis=1), ages))
    path = path_through(followed | dict(waypoints), base_year, start, years, rests=True).clip(0)
    leads = (path - parents)[np.array(list(waypoints)) - years[0]]
    if keeps_side and (leads >= 0).all():
        return np.where(years < last, np.maximum(path, parents), path)
    if keeps_side and (leads <= 0).all():
        return np.where(years < last, np.minimum(path, parents), path)
    return path


def _single_ages(means: Mapping[range, Floats], patterns: Floats, others: Floats) -> Floats:
    """Return rates (year, age) that have these `means` over each band of ages, and are the `others` at any other age.

    Their log ratio to the `patterns` is as smooth over age as that allows, so no step is left between two groups.
    """
    members, wanted = _members(list(means)), np.column_stack(list(means.values())) * list(map(len, means))
    is_stated = members.any(axis=0)
    least = _LEAST_RATE * patterns.max(axis=1, keepdims=True)
    patterns = np.maximum(patterns, least)

    def scaled(rates: Floats, sums: Floats) -> Floats:
        return np.where(is_stated, rates * (quotient(sums, rates @ members.T, 0.0) @ members), others)

    if members.sum() == len(members):
        return scaled(patterns, wanted)
    # A group with no births has no logarithm, and its neighbours need not bend towards it.
    aimed = np.where(wanted > 0, wanted, patterns @ members.T)
    logs = np.log(np.maximum(scaled(patterns, aimed), least) / patterns)
    for _ in range(_STEPS):
        logs[:, is_stated] += _smoothing_step(logs, patterns * np.exp(logs), members, aimed)
    return scaled(patterns * np.exp(logs), wanted)


def _smoothing_step(logs: Floats, rates: Floats, members: Flags, sums: Floats) -> Floats:
    """The change in the stated ages' `logs` that makes them smoothest, while each band's rates get their sum."""
    is_stated, ages = members.any(axis=0), np.eye(len(AGES))
    differences = np.vstack([np.diff(ages, 2, axis=0), _STEP_WEIGHT * np.diff(ages, axis=0)])
    penalty, count = (differences.T @ differences)[is_stated], int(is_stated.sum())
    totals = rates @ members.T
    shares = (members * rates[:, None] / totals[..., None])[..., is_stated]
    system = np.zeros((len(logs), count + len(members), count + len(members)))
    system[:, :count, :count] = penalty[:, is_stated]
    system[:, count:, :count], system[:, :count, count:] = shares, shares.swapaxes(1, 2)
    right = np.hstack([-logs @ penalty.T, np.log(sums / totals)])
    step = np.linalg.solve(system, right[..., None])[:, :count, 0]
    return np.asarray(step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1))


def _made_up(
    rates: Floats, is_free: Flags, parents: Floats, tfr: Floats | None, mean_ages: Floats | None, years: Ints
) -> Floats:
    """The `rates` with the free ages as the parent's, scaled to give the `tfr` and tilted to give the `mean_ages`."""
    stated, free = rates * ~is_free, parents * is_free
    if tfr is not None:
        factors = quotient(tfr - stated.sum(axis=1), free.sum(axis=1), 0.0)
        # The TFR itself may be far from the parent's, and then the free ages are too.
        relative = factors * parents.sum(axis=1) / tfr
        if (is_beyond := (relative < 1 / _MOST_MAKING_UP) | (relative > _MOST_MAKING_UP)).any():
            row = int(is_beyond.argmax())
            figures: dict[str, Any] = {
                "tfr": float(tfr[row]),
                "stated": float(stated[row].sum()),
                "year": int(years[row]),
            }
            raise UnmetError(
                "asfr", Message("other-ages-cannot-make-up", ages=ranges(AGES[is_free].tolist()), **figures)
            )
        free = free * factors[:, None]
    if mean_ages is not None:
        births, start = free.sum(axis=1), float(mean_age(parents[0]))
        of_stated = np.nan_to_num(mean_age(stated))
        of_free = mean_ages + quotient((mean_ages - of_stated) * stated.sum(axis=1), births, 0.0)
        try:
            free = free * tilted(free, of_free, start)
        except UnmetError:
            raise UnmetError("mean_age", Message("mean-age-against-rates")) from None
        free *= quotient(births, free.sum(axis=1), 0.0)[:, None]
    return stated + free


def _with_later_tfrs(rates: Floats, variant: Variant, parent: Surface, timeline: Timeline) -> Floats:
    """With all ages stated, the rates fix the TFR of their own years. A `tfr` for other years scales all ages."""
    if fixed := variant.given("tfr_difference", "tfr_ratio", "mean_age"):
        raise UnmetError(fixed[0], Message("rates-of-all-ages-fix-it", name=fixed[0]))
    if not variant.tfr:
        return rates
    first_year, sums = timeline.base_year + 1, rates.sum(axis=1)
    given = {year: float(sums[year - first_year]) for year in variant.asfr or {} if year >= first_year}
    for year in sorted(given.keys() & variant.tfr.keys()):
        if abs(given[year] - variant.tfr[year]) > TFR_TOLERANCE:
            fault = Message("rates-contradict-tfr", year=year, total=given[year], tfr=variant.tfr[year])
            raise UnmetError(f"tfr.{year}", fault)
    tfr = stated_tfr(variant.model_copy(update={"tfr": variant.tfr | given}), parent, None, timeline.base_year)
    return rates * quotient(tfr, sums, 0.0)[:, None]


def dent_notes(name: str, surface: Surface, parent: Surface, variant: Variant, base_year: int) -> Iterator[Note]:
    """Warn if the stated rates leave a dent in the age curve that the parent has not, as a slip in one group does."""
    for year in sorted(year for year in variant.asfr or {} if year > base_year):
        ours, theirs = (_dents(one.rates[year - one.first_year].sum(axis=1)) for one in (surface, parent))
        if ours.max() > theirs.max() + _DENT:
            yield note("dented-rates", variant=name, year=year, age=AGES[ours.argmax()])
            return


def _dents(rates: Floats) -> Floats:
    """How far each age's rate lies below the highest ones on both its sides, as a share of the peak rate."""
    rim = np.minimum(np.maximum.accumulate(rates), np.maximum.accumulate(rates[::-1])[::-1])
    return quotient(rim - rates, rates.max(), 0.0)


def _members(bands: list[range]) -> Flags:
    """Which ages belong to each band, shaped (band, age)."""
    return np.array([np.isin(AGES, ages) for ages in bands])


def _mean(rates: Floats, ages: range) -> Floats:
    return np.asarray(rates[..., ages.start - FIRST_AGE : ages.stop - FIRST_AGE].mean(axis=-1))
