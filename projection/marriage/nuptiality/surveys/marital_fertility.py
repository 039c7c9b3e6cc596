"""Ogura's (2001) marriage-conditioned model on birth histories. `condition_on_marriage` has the steps in order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from projection.marriage.nuptiality.surveys.durations import Waits, cumulative, fit_levels, fit_shape
from projection.marriage.nuptiality.surveys.estimation import estimate
from projection.marriage.nuptiality.surveys.likelihood import Records
from projection.marriage.nuptiality.surveys.smoothing import completed_fertility, smooth_levels, split_change, thin_from
from projection.model.curves import glg
from projection.model.lexis import END_AGE, Flags, Floats, Ints, quotient
from schemas.analysis import Analysis
from schemas.data.surveys import Histories
from schemas.errors import InputError, ranges, refusal
from schemas.messages import Message

_PLACE = Message("at-birth-histories")
_COUPLES_AGES = np.arange(17.5, END_AGE, 5)
# Births that a band of ages at marriage needs for a shape of its own, and that an order needs at all.
_BAND_BIRTHS, _FEWEST_BIRTHS = 250, 20
# A cohort is reported if it has this many wives, and this share of its expected births was seen.
_FEWEST_WIVES, _LEAST_SEEN = 30, 0.6
_YOUNGEST_SHOWN, _YOUNGEST_BASE = 28, 37
_NEGLIGIBLE_ORDER = 0.05


@dataclass(frozen=True)
class _Order:
    """`levels` is the smoothed C by cohort and age at marriage. `seen` is the share of each wife's schedule."""

    shapes: pd.DataFrame
    levels: Floats
    seen: Floats
    durations: Floats


def condition_on_marriage(histories: Histories, width: int, base_cohort: int | None) -> Analysis:
    married = histories.marriage < END_AGE
    if married.sum() < _FEWEST_WIVES:
        raise refusal(_PLACE, "histories-too-few-marriages")
    wives = histories.rows(married)
    born = (histories.born // width * width).astype(int)
    cohorts, groups = np.unique(born[married], return_inverse=True)
    ages = np.arange(int(wives.marriage.min()), END_AGE)

    counts = np.isfinite(wives.births).sum(axis=0)
    if counts[0] < _FEWEST_BIRTHS:
        raise refusal(_PLACE, "histories-too-few-births")
    orders = [_fit_order(wives, n, groups, ages) for n in range(int((counts >= _FEWEST_BIRTHS).sum()))]
    levels = np.minimum.accumulate([order.levels for order in orders])
    expected = levels[:, groups, wives.marriage.astype(int) - ages[0]] * wives.weights
    fitted = expected * [order.seen for order in orders]
    marriages = _marriage_schedules(histories, born, cohorts, ages)
    completed = completed_fertility(levels, marriages)
    lifetime = completed.sum(axis=0) * [histories.weights[born == c].sum() for c in cohorts]
    share_seen = quotient(np.bincount(groups, fitted.sum(axis=0)).astype(float), lifetime)
    # The share seen is the model's own belief, which young women alone cannot check.
    age_seen = np.bincount(groups, wives.interview) / np.bincount(groups)
    shown = np.flatnonzero((share_seen >= _LEAST_SEEN) & (age_seen >= _YOUNGEST_SHOWN))
    if not len(shown):
        raise refusal(_PLACE, "histories-complete-no-cohort")
    if base_cohort is not None and base_cohort // width * width not in cohorts[shown]:
        years = ranges(c + i for c in cohorts[shown] for i in range(width))
        raise refusal(Message("at-base-cohort"), "base-cohort-incomplete", cohort=str(base_cohort), cohorts=years)
    # The base must be nearly finished, or the couples' curve would rest on the model alone.
    finished = (share_seen >= 0.9) & (age_seen >= _YOUNGEST_BASE)
    base = shown[finished[shown]].max(initial=shown[0])
    base = base if base_cohort is None else np.searchsorted(cohorts, base_cohort // width * width)

    by_marriage, within_marriage = split_change(levels, marriages, int(base))
    by_cohort = {
        "cohort": cohorts,
        "share_seen": share_seen,
        "gamma": 1 - marriages.sum(axis=1),
        **{f"ctfr_{n}": of_order for n, of_order in enumerate(completed, start=1)},
        "ctfr": completed.sum(axis=0),
        "effect_marriage": by_marriage,
        "effect_marital_fertility": within_marriage,
    }
    by_age = {"cohort": np.repeat(cohorts[shown], len(ages)), "marriage_age": np.tile(ages, len(shown))}
    by_age |= {f"ctfr_{n}": of_order[shown].ravel() for n, of_order in enumerate(levels, start=1)}
    children = np.interp(_COUPLES_AGES, ages + 0.5, levels[:, base].sum(axis=0))
    tables = {
        "completed": pd.DataFrame(by_cohort).iloc[shown].reset_index(drop=True),
        "births_by_order": _births_by_order(histories, married, fitted),
        "couples": pd.DataFrame({"age": _COUPLES_AGES, "children": children}),
        "marital_rates": pd.DataFrame(by_age | {"children": levels[:, shown].sum(axis=0).ravel()}),
        "duration_shapes": pd.concat([order.shapes for order in orders], ignore_index=True),
        "durations": _births_by_duration(wives, orders, expected),
    }
    remarks = [
        Message("cohorts-are-groups", width=int(width)),
        Message("effects-from-cohort", cohort=int(cohorts[base])),
        Message("births-outside-marriage"),
        Message("couples-curve-thin", age=float(thin_from(wives.marriage))),
    ]
    if len(left := np.setdiff1d(born, cohorts[shown])):
        remarks.append(Message("cohorts-cannot-be-completed", cohorts=ranges(left)))
    if not finished[base]:
        remarks.append(Message("base-cohort-unfinished", cohort=int(cohorts[base])))
    if counts[len(orders) :].any():
        remarks.append(Message("rare-orders-left-out", order=len(orders), fewest=_FEWEST_BIRTHS))
    if completed[-1, base] > _NEGLIGIBLE_ORDER:
        remarks.append(Message("histories-stop-early", order=len(orders), share=float(completed[-1, base])))
    if married.all():
        del tables["completed"]
        remarks.append(Message("histories-have-no-single-women"))
    return Analysis(tables, tuple(remarks))


def _fit_order(wives: Histories, order: int, groups: Ints, ages: Ints) -> _Order:
    waits = Waits.of(wives.marriage, wives.births[:, order], wives.interview, wives.weights)
    age, years = wives.marriage.astype(int), np.arange(END_AGE - ages[0] + 1)[:, None]
    level, durations, shapes = np.zeros(len(age)), np.zeros((len(years), len(age))), []
    for first, last in _bands(age[waits.has_birth], ages[0]):
        rows = (age >= first) & (age <= last)
        of_cell = waits.rows(rows)
        shape, shared = fit_shape(of_cell)
        level[rows] = fit_levels(of_cell, shape, shared, groups[rows] * END_AGE + age[rows]).sum(axis=0)
        x = np.minimum(years / (END_AGE - wives.marriage[rows]), of_cell.seen_to)
        durations[:, rows] = np.tensordot(shared / shared.sum(), cumulative(shape, x), 1)
        shapes.append((order + 1, first, last, *shape, *shared))
    seen = durations[-1]
    smoothed = smooth_levels(
        level, wives.weights * seen, wives.marriage // 1 + 0.5, groups, np.add(ages, 0.5), cubic=order < 2
    )
    names = ["order", "marriage_age", "final_age", "alpha", "beta", "decay", "beta_level", "exponential_level"]
    return _Order(pd.DataFrame(shapes, columns=names), smoothed, seen, np.diff(durations, axis=0))


def _bands(ages_of_mothers: Ints, youngest: int) -> list[tuple[int, int]]:
    """Ogura fits each age at marriage. A survey has too few births for that, so neighbouring ages are joined."""
    ordered, starts = np.sort(ages_of_mothers), [youngest]
    while len(rest := ordered[ordered >= starts[-1]]) >= 2 * _BAND_BIRTHS:
        if (rest > rest[_BAND_BIRTHS - 1]).sum() < _BAND_BIRTHS:
            break
        starts.append(int(rest[_BAND_BIRTHS - 1]) + 1)
    return [(first, following - 1) for first, following in zip(starts, [*starts[1:], END_AGE], strict=True)]


def _marriage_schedules(histories: Histories, born: Ints, cohorts: Ints, ages: Ints) -> Floats:
    """m(k) by cohort, with the λ of all cohorts together; NaN where a cohort does not identify its own."""
    married = np.isfinite(histories.marriage)
    earliest = np.where(married, histories.marriage, histories.interview)
    records = Records(earliest, np.where(married, earliest, np.inf), np.ones((len(born), 1)), histories.weights)
    shape = estimate(records, ["Intercept"], _PLACE, None, None, robust=False).parameters[-2]
    marriages = np.full((len(cohorts), len(ages)), np.nan)
    for row, cohort in zip(marriages, cohorts, strict=True):
        if married[born == cohort].sum() < _FEWEST_WIVES:
            continue
        try:
            found = estimate(records.rows(born == cohort), ["Intercept"], _PLACE, shape, None, robust=False)
        except InputError:
            continue
        mode, log_scale, _, level = found.parameters
        row[:] = level * np.diff(glg.cdf((ages + 1 - mode) / np.exp(log_scale), shape), prepend=0)
    return marriages


def _births_by_order(histories: Histories, married: Flags, fitted: Floats) -> pd.DataFrame:
    births = (np.isfinite(histories.births).T * histories.weights)[: len(fitted)]
    observed = births[:, married].sum(axis=1)
    columns = {"observed_births": observed, "fitted_births": fitted.sum(axis=1)}
    columns |= {"deviation": fitted.sum(axis=1) / observed - 1, "births_outside": births[:, ~married].sum(axis=1)}
    return pd.DataFrame({"order": np.arange(len(fitted)) + 1, **columns})


def _births_by_duration(wives: Histories, orders: list[_Order], expected: Floats) -> pd.DataFrame:
    parts = []
    for index, order_fit in enumerate(orders):
        waits = Waits.of(wives.marriage, wives.births[:, index], wives.interview, wives.weights)
        years = np.round(waits.earliest * (END_AGE - wives.marriage)).astype(int)
        observed = np.bincount(years, wives.weights * waits.has_birth, len(order_fit.durations))
        columns = {"observed_births": observed, "fitted_births": order_fit.durations @ expected[index]}
        parts.append(pd.DataFrame({"order": index + 1, "duration": np.arange(len(observed)), **columns}))
    return pd.concat(parts, ignore_index=True)
