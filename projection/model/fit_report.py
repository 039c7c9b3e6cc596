"""The fitted parameters, how well each fit went, and notes on those that went badly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from projection.model.estimators import OrderFit
from projection.model.experience import CohortRates
from projection.model.fit import Basis, Fit
from projection.model.frame import Frame
from projection.model.kaneko import maximize_each
from projection.model.schedule import Schedules
from projection.model.variants import Scenario
from schemas.errors import ranges
from schemas.measures import AdjustmentSource, Method
from schemas.results import FIRST_MARRIAGE, Note
from schemas.settings import Settings


@dataclass(frozen=True)
class NamedFit:
    """`purpose` is `history` for a fit that describes the past, `forecast` for one that looks ahead."""

    event: str
    purpose: str
    fit: Fit


def name_fits(orders: Sequence[str], births: Sequence[OrderFit], marriage: Fit | None) -> list[NamedFit]:
    named = [] if marriage is None else [NamedFit(FIRST_MARRIAGE, "history", marriage)]
    for order, fits in zip(orders, births, strict=True):
        named.append(NamedFit(_birth_event(order), "history", fits.history))
        if fits.outlook is not fits.history:
            named.append(NamedFit(_birth_event(order), "forecast", fits.outlook))
    return named


def parameter_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    def rows(named: NamedFit) -> pd.DataFrame:
        fit, seen = named.fit, named.fit.experience.seen.any(axis=1)
        return pd.DataFrame(
            {
                "event": named.event,
                "purpose": named.purpose,
                **_parameters(fit.schedules),
                "basis": [basis.value for basis in fit.basis],
                "first_age": np.where(seen, fit.experience.first_age, np.nan),
                "last_age": np.where(seen, fit.experience.last_age, np.nan),
                "converged": fit.converged,
                "at_bound": fit.at_bound,
                "rmse": fit.error,
            }
        )

    return pd.concat([rows(named) for named in fits], ignore_index=True)


def variant_parameter_table(scenarios: Sequence[Scenario], births: Sequence[OrderFit], frame: Frame) -> pd.DataFrame:
    """The schedules of the unsettled cohorts under each variant. Those of births are fitted to its rates."""
    cohorts = frame.cohorts[frame.cohorts > frame.last_settled_cohort]

    def tables(scenario: Scenario) -> Iterator[pd.DataFrame]:
        if scenario.factors is not None:
            marriage = _parameters(scenario.factors.marriage.of(cohorts))
            yield pd.DataFrame({"variant": scenario.name, "event": FIRST_MARRIAGE, **marriage})
        rates = scenario.surface.cohorts(cohorts)
        for index, (order, fits) in enumerate(zip(scenario.surface.orders, births, strict=True)):
            own = rates[..., index]
            experience = CohortRates(cohorts, own, np.ones_like(own), background=1e-3 * own.sum(axis=1).mean() + 1e-10)
            schedules, converged = maximize_each(experience, fits.outlook.schedules.of(cohorts))
            error = np.sqrt((experience.errors(schedules) ** 2).mean(axis=1))
            fitted = {**_parameters(schedules), "converged": converged, "rmse": error}
            yield pd.DataFrame({"variant": scenario.name, "event": _birth_event(order), **fitted})

    table = pd.concat([table for scenario in scenarios for table in tables(scenario)], ignore_index=True)
    return table.assign(converged=table["converged"].ne(False))


def fit_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    def row(named: NamedFit) -> dict[str, object]:
        fit, seen = named.fit, named.fit.experience
        own = np.array([basis is not Basis.BRIDGED for basis in fit.basis])
        errors, weights = np.nan_to_num(seen.errors(fit.schedules))[own], seen.weights[own]
        return {
            "event": named.event,
            "purpose": named.purpose,
            "cohorts": int((own & seen.seen.any(axis=1)).sum()),
            "adjusted": fit.schedules.adjustment is not None,
            "converged": bool(fit.converged.all()),
            "cohorts_at_bound": int(fit.at_bound.sum()),
            "rmse": float(np.sqrt(np.average(errors**2, weights=weights))),
            "relative_error": float((weights * np.abs(errors)).sum() / max((weights * seen.values[own]).sum(), 1e-6)),
        }

    return pd.DataFrame([row(named) for named in fits])


def adjustment_table(fits: Sequence[NamedFit]) -> pd.DataFrame:
    rows = [
        (named.event, round(z, 1), value, adjustment.relative)
        for named in fits
        if named.purpose == "history" and (adjustment := named.fit.schedules.adjustment)
        for z, value in zip(adjustment.z, adjustment.values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["event", "standardized_age", "xi", "per_unit_of_level"])


def fit_notes(fits: Sequence[NamedFit], settings: Settings) -> Iterator[Note]:
    for named in fits:
        fit, name = named.fit, f"The {named.purpose} fit of {named.event}"
        cohorts = fit.schedules.cohorts
        if not fit.converged.all():
            text = f"{name} did not converge for cohorts {ranges(cohorts[~fit.converged].tolist())}."
            yield Note(code="not-converged", text=text, warning=True)
        if fit.at_bound.any():
            text = f"{name} has a parameter at its bound for cohorts {ranges(cohorts[fit.at_bound].tolist())}."
            yield Note(code="at-bound", text=text, warning=True)
        if settings.method is Method.KANEKO and Basis.POOLED in fit.basis:
            text = f"{name} is pooled, because the data see each cohort too seldom to fit it alone."
            yield Note(code="pooled-instead", text=text)
    plain = [named.event for named in fits if named.purpose == "history" and not named.fit.schedules.adjustment]
    if plain and settings.adjustment is not AdjustmentSource.NONE:
        derived = settings.adjustment is AdjustmentSource.DERIVED
        reason = "fewer than five cohorts are complete" if derived else "Kaneko's tables are by order"
        yield Note(code="no-adjustment", text=f"There is no adjustment ξ for {', '.join(plain)}: {reason}.")


def _birth_event(order: str) -> str:
    return f"birth order {order}"


def _parameters(schedules: Schedules) -> dict[str, np.typing.ArrayLike]:
    return {
        "cohort": schedules.cohorts,
        "level": schedules.level,
        "mode": schedules.mode,
        "scale": schedules.scale,
        "shape": schedules.shape,
    }
