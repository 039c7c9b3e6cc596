"""The fitted parameters, how well each fit went, and notes on those that went badly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from projection.model.curves.schedules import EXACT_AGES, Schedules
from projection.model.fitting.estimators import OrderFit
from projection.model.fitting.fit import Basis, Fit
from projection.model.fitting.kaneko import maximize_each
from projection.model.fitting.likelihood import TAIL_BACKGROUND, CohortRates
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from schemas.errors import ranges
from schemas.measures import AdjustmentSource, Method
from schemas.notes import Note, note
from schemas.results import FIRST_MARRIAGE, birth_event
from schemas.settings import Settings

# To keep the table of fitted values short, it has only the cohorts whose year is a multiple of this.
_COHORT_STEP = 5


@dataclass(frozen=True)
class NamedFit:
    """`purpose` is `history` for a fit that describes the past, `forecast` for one that looks ahead."""

    event: str
    purpose: str
    fit: Fit


def name_fits(orders: Sequence[str], births: Sequence[OrderFit], marriage: Fit | None) -> list[NamedFit]:
    """List every fit with its event and purpose. A fit that serves both purposes is listed once, as history."""
    named = [] if marriage is None else [NamedFit(FIRST_MARRIAGE, "history", marriage)]
    for order, fits in zip(orders, births, strict=True):
        named.append(NamedFit(birth_event(order), "history", fits.history))
        if fits.outlook is not fits.history:
            named.append(NamedFit(birth_event(order), "forecast", fits.outlook))
    return named


def parameter_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    """Return a row for each fit and cohort, with its parameters, the ages observed, and how well the fit went."""

    def rows(named: NamedFit) -> pd.DataFrame:
        fit, seen = named.fit, named.fit.likelihood.seen.any(axis=1)
        return pd.DataFrame(
            {
                "event": named.event,
                "purpose": named.purpose,
                **_parameters(fit.schedules),
                "basis": [basis.value for basis in fit.basis],
                "first_age": np.where(seen, fit.likelihood.first_age, np.nan),
                "last_age": np.where(seen, fit.likelihood.last_age, np.nan),
                "converged": fit.converged,
                "at_bound": fit.at_bound,
                "rmse": fit.error,
            }
        )

    return pd.concat([rows(named) for named in fits], ignore_index=True)


def variant_parameter_table(
    scenarios: Sequence[Scenario], births: Sequence[OrderFit], timeline: Timeline
) -> pd.DataFrame:
    """Return the schedules' parameters for the unsettled cohorts of each variant.

    Those of births are fitted afresh to the variant's rates, and only describe them.
    """
    cohorts = timeline.cohorts[timeline.cohorts > timeline.last_settled_cohort]

    def tables(scenario: Scenario) -> Iterator[pd.DataFrame]:
        if scenario.factors is not None:
            marriage = _parameters(scenario.factors.marriage.of(cohorts))
            yield pd.DataFrame({"variant": scenario.name, "event": FIRST_MARRIAGE, **marriage})
        rates = scenario.surface.cohorts(cohorts)
        for index, (order, fits) in enumerate(zip(scenario.surface.orders, births, strict=True)):
            of_order = rates[..., index]
            background = TAIL_BACKGROUND * of_order.sum(axis=1).mean() + 1e-10
            likelihood = CohortRates(cohorts, of_order, np.ones_like(of_order), background=background)
            schedules, converged = maximize_each(likelihood, fits.outlook.schedules.of(cohorts))
            error = np.sqrt((likelihood.errors(schedules) ** 2).mean(axis=1))
            fitted = {**_parameters(schedules), "converged": converged, "rmse": error}
            yield pd.DataFrame({"variant": scenario.name, "event": birth_event(order), **fitted})

    table = pd.concat([table for scenario in scenarios for table in tables(scenario)], ignore_index=True)
    return table.assign(converged=table["converged"].ne(False))


def fit_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    """Return a row for each fit, with its errors over the cohorts that were fitted and not bridged.

    `relative_error` is Σ |observed − fitted| / Σ observed, with the fit's own weights.
    """

    def row(named: NamedFit) -> dict[str, object]:
        fit, seen = named.fit, named.fit.likelihood
        fitted = np.array([basis is not Basis.BRIDGED for basis in fit.basis])
        errors, weights = np.nan_to_num(seen.errors(fit.schedules))[fitted], seen.weights[fitted]
        return {
            "event": named.event,
            "purpose": named.purpose,
            "cohorts": int((fitted & seen.seen.any(axis=1)).sum()),
            "adjusted": fit.schedules.adjustment is not None,
            "converged": bool(fit.converged.all()),
            "cohorts_at_bound": int(fit.at_bound.sum()),
            "rmse": float(np.sqrt(np.average(errors**2, weights=weights))),
            "relative_error": float(
                (weights * np.abs(errors)).sum() / max((weights * seen.values[fitted]).sum(), 1e-6)
            ),
        }

    return pd.DataFrame([row(named) for named in fits])


def adjustment_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    """Return the adjustment ξ by standardized age, for each history fit that has one."""
    rows = [
        (named.event, round(z, 1), value, adjustment.relative)
        for named in fits
        if named.purpose == "history" and (adjustment := named.fit.schedules.adjustment)
        for z, value in zip(adjustment.z, adjustment.values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["event", "standardized_age", "xi", "per_unit_of_level"])


def fitted_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    """Observed against fitted by age, for every fifth cohort of each history fit.

    Shares may be years apart, so each cohort's are followed by its fitted curve alone, at every birthday.
    """

    def tables(named: NamedFit) -> Iterator[pd.DataFrame]:
        seen, schedules = named.fit.likelihood, named.fit.schedules
        is_rate = isinstance(seen, CohortRates)
        fitted, curve = seen.expected(schedules), schedules.cumulative(EXACT_AGES)
        is_fitted = (np.array(named.fit.basis) != Basis.BRIDGED) & seen.seen.any(axis=1)
        for row in np.flatnonzero(is_fitted & (seen.cohorts % _COHORT_STEP == 0)):
            ages = seen.seen[row]
            labels = {
                "event": named.event,
                "quantity": "rate" if is_rate else "share ever married",
                "cohort": seen.cohorts[row],
            }
            yield pd.DataFrame(
                labels | {"age": seen.limits[0][ages], "observed": seen.values[row, ages], "fitted": fitted[row, ages]}
            )
            if not is_rate:
                yield pd.DataFrame(labels | {"age": EXACT_AGES, "observed": np.nan, "fitted": curve[row]})

    found = [table for named in fits if named.purpose == "history" for table in tables(named)]
    columns = ["event", "quantity", "cohort", "age", "observed", "fitted"]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame(columns=columns)


def fit_notes(fits: Sequence[NamedFit], settings: Settings) -> Iterator[Note]:
    """Say which fits did not converge, ended on a bound, or could not use the method or adjustment asked for."""
    for named in fits:
        fit, event = named.fit, named.event
        for code, flagged in (("not-converged", ~fit.converged), ("at-bound", fit.at_bound)):
            if flagged.any():
                yield note(
                    code, purpose=named.purpose, event=event, cohorts=ranges(fit.schedules.cohorts[flagged].tolist())
                )
        if settings.method is Method.KANEKO and Basis.POOLED in fit.basis:
            yield note("pooled-instead", event=event)
        wanted = settings.adjustment is not AdjustmentSource.NONE and named.purpose == "history"
        if wanted and fit.schedules.adjustment is None:
            yield note("no-adjustment", event=event)


def _parameters(schedules: Schedules) -> dict[str, np.typing.ArrayLike]:
    return {
        "cohort": schedules.cohorts,
        "level": schedules.level,
        "mode": schedules.mode,
        "scale": schedules.scale,
        "shape": schedules.shape,
    }
