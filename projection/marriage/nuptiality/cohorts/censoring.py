"""The censoring experiment: Kaneko (2003), section 4.3."""

from dataclasses import replace

import numpy as np
import pandas as pd

from projection.marriage.nuptiality.cohorts.schedules import adjustment_of, completed_cohorts, fit_alone, fit_usable
from projection.model.curves.marriage import mean_age_at_first_marriage, never_married
from projection.model.fitting.likelihood import Likelihood, starting_parameters
from projection.model.lexis import AGES, END_AGE
from schemas.analysis import Analysis
from schemas.errors import ranges
from schemas.measures import AdjustmentSource
from schemas.messages import Message

_FIRST_CUT = 22
_SHARE_WITHIN = 0.9


def censoring_experiment(likelihood: Likelihood, source: AdjustmentSource, tolerance: float) -> Analysis:
    """Hide completed cohorts' later ages, fit them again, and hold the estimates against the full fit."""
    adjustment = adjustment_of(likelihood, source)
    rates = completed_cohorts(likelihood)
    whole = fit_usable(rates, adjustment).schedules
    gamma, mean_age = never_married(whole), mean_age_at_first_marriage(whole)
    rates = rates.rows(np.isin(rates.cohorts, whole.cohorts))
    parts = []
    for basis, shape in (("free", None), ("fixed shape", whole.shape)):
        for cut in range(_FIRST_CUT, END_AGE):
            seen = replace(rates, weights=rates.weights * (cut > AGES))
            # The search starts from what was seen by then; the full fit would flatter it.
            fitted = fit_alone(seen, starting_parameters(seen), adjustment, shape).schedules
            errors = {
                "standardized_age": whole.standardized(np.array([cut]))[:, 0],
                "gamma_error": never_married(fitted) - gamma,
                "mean_age_error": mean_age_at_first_marriage(fitted) - mean_age,
            }
            parts.append(pd.DataFrame({"basis": basis, "last_age": cut, "cohort": whole.cohorts, **errors}))
    cases = pd.concat(parts, ignore_index=True)
    sizes = cases.assign(gamma_error=cases["gamma_error"].abs(), mean_age_error=cases["mean_age_error"].abs())
    by_age = (
        sizes.assign(within=sizes["gamma_error"] <= tolerance)
        .groupby(["basis", "last_age"], as_index=False, sort=False)
        .agg(
            standardized_age=("standardized_age", "median"),
            gamma_miss=("gamma_error", "mean"),
            worst_gamma_miss=("gamma_error", "max"),
            mean_age_miss=("mean_age_error", "mean"),
            share_within=("within", "mean"),
        )
    )
    failing = by_age["last_age"].where(by_age["share_within"] < _SHARE_WITHIN, _FIRST_CUT - 1)
    trusted = (failing.groupby(by_age["basis"], sort=False).max() + 1).reset_index(name="trusted_from")
    remarks = (
        Message("from-completed-cohorts", cohorts=ranges(whole.cohorts)),
        Message("when-age-is-trusted", share=_SHARE_WITHIN, tolerance=float(tolerance)),
        Message("fixed-shape-is-best-case"),
    )
    return Analysis({"trust": trusted, "censoring": by_age, "censoring_cases": cases}, remarks)
