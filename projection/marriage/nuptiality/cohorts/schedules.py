"""First-marriage schedules fitted one cohort at a time: Kaneko (2003), sections 3.1, 4.1 and 4.2."""

import numpy as np
import pandas as pd

from projection.model.curves.adjustment import Adjustment
from projection.model.curves.coale_mcneil import CoaleMcNeil
from projection.model.curves.japan_adjustments import first_marriage_adjustment
from projection.model.curves.marriage import lifetime_measures
from projection.model.curves.schedules import EXACT_AGES, LOG_SCALE, SHAPE, Schedules
from projection.model.fitting.estimators import POOLED, cushioned, derive_adjustment
from projection.model.fitting.fit import LOWER, Basis, Fit, on_bound, upper_bounds
from projection.model.fitting.kaneko import FREE_FROM, matched_in_level, maximize_each, usable_cohorts
from projection.model.fitting.likelihood import CohortRates, CohortShares, Likelihood, yearly_rates
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import END_AGE, Flags, Floats, Ints, span
from schemas.analysis import Analysis
from schemas.errors import ranges, refusal
from schemas.measures import FIRST_AGE, AdjustmentSource
from schemas.messages import Message

_PLACE = Message("at-first-marriages")
_UPPER = upper_bounds(once=True)
_PARAMETERS = ("level", "mode", "scale", "shape")
# Rodríguez and Trussell's form of the Coale-McNeil standard.
_GLOBAL_SHAPE = -1.287


def completed_cohorts(likelihood: Likelihood) -> CohortRates:
    rates = yearly_rates(likelihood, once=True)
    whole = rates is not None and rates.seen.all(axis=1) & rates.values.any(axis=1)
    if rates is None or not np.any(whole):
        raise refusal(_PLACE, "no-marriage-cohort-followed", first=FIRST_AGE, last=END_AGE)
    return rates.rows(np.asarray(whole))


def fit_alone(rates: CohortRates, start: Floats, adjustment: Adjustment | None, shape: Floats | None = None) -> Fit:
    """`shape` holds λ fixed, at one value or one per cohort."""
    rates = cushioned(rates) if adjustment else rates
    parameters = np.tile(start, (len(rates.cohorts), 1))
    if shape is not None:
        parameters[:, SHAPE] = shape
    first = Schedules(rates.cohorts, matched_in_level(rates, parameters, _UPPER), adjustment)
    schedules, converged = maximize_each(rates, first, _UPPER, fix_shape=shape is not None)
    basis = (Basis.FREE if shape is None else Basis.FIXED_SHAPE,) * len(converged)
    return Fit(schedules, rates, basis, converged, on_bound(schedules.parameters, _UPPER))


def fit_usable(rates: CohortRates, adjustment: Adjustment | None = None, shape: float | None = None) -> Fit:
    usable, typical = usable_cohorts(rates, adjustment, _UPPER)
    usable = usable[rates.values[usable].any(axis=1)]
    if not len(usable):
        raise refusal(_PLACE, "no-cohort-around-marriage-peak")
    return fit_alone(rates.rows(usable), typical, adjustment, None if shape is None else np.array(shape))


def adjustment_of(likelihood: Likelihood, source: AdjustmentSource) -> Adjustment | None:
    if source is not AdjustmentSource.DERIVED:
        return first_marriage_adjustment() if source is AdjustmentSource.JAPAN else None
    if adjustment := derive_adjustment(fit_usable(completed_cohorts(likelihood))):
        return adjustment
    raise refusal(_PLACE, "marriage-adjustment-needs-cohorts")


def fit_cohorts(likelihood: Likelihood, shape: float | None, source: AdjustmentSource, size: float | None) -> Analysis:
    rates = yearly_rates(likelihood, once=True)
    if rates is None:
        return _fit_censuses(likelihood, source, asked_more=shape is not None or size is not None)
    fit = fit_usable(rates, adjustment_of(likelihood, source), shape)
    seen, schedules = fit.likelihood, fit.schedules
    # Kaneko trusts a fixed λ from standardized age 2, but that needs the right λ, which nobody knows so early.
    reached = schedules.standardized(seen.last_age[:, None])[:, 0] >= FREE_FROM
    trusted = (np.cumprod(reached | (seen.last_age >= END_AGE)) > 0) & fit.converged & ~fit.at_bound
    remarks = [Message("errors-from-scatter") if size is None else Message("errors-from-sample", size=float(size))]
    remarks += _distrust(seen.cohorts[~trusted])
    if len(left := np.setdiff1d(rates.cohorts[rates.seen.any(axis=1)], seen.cohorts)):
        remarks.append(Message("cohorts-miss-marriage-peak", cohorts=ranges(left)))
    errors = dict(zip(_PARAMETERS, _standard_errors(fit, size).T, strict=True))
    return Analysis(_fit_tables(fit, errors, trusted), tuple(remarks))


def _fit_censuses(likelihood: Likelihood, source: AdjustmentSource, *, asked_more: bool) -> Analysis:
    if asked_more:
        raise refusal(_PLACE, "censuses-cannot-fit-alone")
    history = MarriageHistory.of(POOLED.describe_marriage(likelihood, source))
    if history is None:
        raise refusal(_PLACE, "censuses-miss-marriage-peak")
    fit, cohorts = history.fit, history.fit.schedules.cohorts
    trusted = (cohorts >= history.first_cohort) & (
        fit.likelihood.last_age >= fit.schedules.mode + 2 * fit.schedules.scale
    )
    trusted &= fit.converged
    return Analysis(_fit_tables(fit, {}, trusted), (Message("census-cohorts-pooled"), *_distrust(cohorts[~trusted])))


def _distrust(cohorts: Ints) -> list[Message]:
    return [Message("marriage-cohorts-distrusted", cohorts=ranges(cohorts))] if len(cohorts) else []


def _standard_errors(fit: Fit, size: float | None) -> Floats:
    """NaN for what was held fixed, or ended on a bound."""
    parameters = fit.schedules.parameters
    misfit, _, information = fit.likelihood.score(fit.schedules)
    free = (parameters > LOWER) & (parameters < _UPPER)
    free[:, SHAPE] &= fit.basis[0] is Basis.FREE
    information = information * (free[:, :, None] & free[:, None, :]) + np.eye(4) * (~free + 1e-14)[:, None]
    dispersion = 2 * misfit.clip(0) / (fit.likelihood.seen.sum(axis=1) - free.sum(axis=1)) if size is None else 1 / size
    errors = np.sqrt(
        np.abs(np.diagonal(np.linalg.inv(information), axis1=1, axis2=2)) * np.reshape(dispersion, (-1, 1))
    )
    errors[:, LOG_SCALE] *= fit.schedules.scale
    return np.where(free, errors, np.nan)


def _fit_tables(fit: Fit, errors: dict[str, Floats], trusted: Flags) -> dict[str, pd.DataFrame]:
    seen, schedules = fit.likelihood, fit.schedules
    columns: dict[str, object] = {"cohort": seen.cohorts}
    for name in _PARAMETERS:
        columns |= {name: getattr(schedules, name)} | ({f"{name}_error": errors[name]} if errors else {})
    last_age = np.where(seen.seen.any(axis=1), seen.last_age, np.nan)
    cells = {
        "cohort": np.repeat(seen.cohorts, seen.values.shape[1]),
        "age": np.tile(seen.limits[0], len(seen.cohorts)),
        "observed": np.where(seen.seen, seen.values, np.nan).ravel(),
        "fitted": seen.expected(schedules).ravel(),
    }
    return {
        "schedules": pd.DataFrame(columns | {"last_age": last_age, "trusted": trusted}),
        "lifetime": pd.DataFrame({"cohort": seen.cohorts, **lifetime_measures(schedules), "trusted": trusted}),
        "curves": pd.DataFrame(cells),
    }


def standard_schedule(likelihood: Likelihood) -> Analysis:
    """(16) and (17): the schedule with the completed cohorts' mean λ, a mean of 0 and a variance of 1."""
    fit = fit_usable(completed_cohorts(likelihood))
    shapes = fit.schedules.shape[settled := fit.converged & ~fit.at_bound]
    if not len(shapes) or shapes.mean() >= 0:
        raise refusal(_PLACE, "standard-not-skewed")
    standard, z = CoaleMcNeil.standard(shapes.mean()), np.arange(-30, 61) / 10
    usual = CoaleMcNeil.standard(_GLOBAL_SHAPE)
    row = {"cohorts": len(shapes), "shape": shapes.mean(), "shape_spread": shapes.std(), "constant": standard.constant}
    curves = {"standardized_age": z, "density": standard.density(z), "coale_mcneil": usual.density(z)}
    tables = {"standard": pd.DataFrame([row | vars(standard)]), "standard_curve": pd.DataFrame(curves)}
    return Analysis(tables, (Message("standard-from-cohorts", cohorts=ranges(fit.schedules.cohorts[settled])),))


def own_adjustment(likelihood: Likelihood) -> Analysis:
    rates, adjustment = completed_cohorts(likelihood), adjustment_of(likelihood, AdjustmentSource.DERIVED)
    assert adjustment is not None
    errors = {"rmse": fit_usable(rates).error, "rmse_adjusted": fit_usable(rates, adjustment).error}
    tables = {
        "adjustment": pd.DataFrame({"standardized_age": adjustment.z, "xi": adjustment.values}),
        "adjustment_gain": pd.DataFrame({"cohort": rates.cohorts, **errors}),
    }
    return Analysis(tables, (Message("marriage-adjustment-basis"),))


def cumulative_differences(likelihood: Likelihood, base_cohort: int) -> Analysis:
    """Iwasawa and Kaneko (2007), figure 4. A gap that closes with age is marriage put off; what stays is forgone."""
    values = np.where(likelihood.seen, likelihood.values, np.nan)
    if isinstance(likelihood, CohortShares):
        ages, cumulative = likelihood.ages, values
    else:
        ages, cumulative = EXACT_AGES[1:], np.where(likelihood.weights < 1, np.nan, values).cumsum(axis=1)
    known = likelihood.cohorts[np.isfinite(cumulative).any(axis=1)]
    if base_cohort not in known[:-1]:
        code = "base-cohort-unknown" if len(known) > 1 else "base-cohort-needs-longer-series"
        raise refusal(Message("at-base-cohort"), code, cohort=str(base_cohort), cohorts=ranges(known[:-1]))
    later = cumulative[likelihood.cohorts >= base_cohort]
    table = pd.DataFrame(
        {
            "cohort": np.repeat(span(base_cohort, likelihood.cohorts[-1]), len(ages)),
            "age": np.tile(ages, len(later)),
            "ever_married": later.ravel(),
            "gap": (later - later[0]).ravel(),
        }
    ).dropna(ignore_index=True)
    last = table.groupby("cohort").tail(1).set_index("cohort")
    summary = {"widest_gap": table.loc[table["gap"].abs().groupby(table["cohort"]).idxmax(), "gap"].to_numpy()}
    gaps = pd.DataFrame(summary | {"last_age": last["age"], "last_gap": last["gap"]}).reset_index()
    return Analysis({"gaps": gaps, "differences": table})
