"""The published tables, each read off a variant's surface."""

from dataclasses import replace

import numpy as np
import pandas as pd

from projection.model.curves.marriage import lifetime_measures
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast import parity
from projection.model.lexis import AGES, END_AGE, Floats, Ints, Surface, mean_age, quotient
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from schemas.measures import ALL_ORDERS
from schemas.results import MARRIAGE_MEASURES

# A share that passes 0 or 1 by no more than this does so by floating-point rounding.
_ROUNDING = 1e-9


def rate_table(scenario: Scenario, timeline: Timeline) -> pd.DataFrame:
    """Return a variant's rates up to the horizon, with a row for each year, age and order."""
    surface = scenario.surface.until(timeline.horizon)
    year, age, order = np.indices(surface.rates.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "variant": scenario.name,
            "year": surface.years[year],
            "age": AGES[age],
            "order": np.array(surface.orders, dtype=object)[order],
            "rate": surface.rates.ravel(),
            "status": _status(surface.years, timeline, scenario.provisional)[year],
        }
    )


def period_table(
    scenario: Scenario, timeline: Timeline, women: dict[int, Floats], sex_ratio: float | None
) -> pd.DataFrame:
    """Return a variant's TFR, mean ages, births and gross reproduction rate for each year.

    Births are Σ rate · women, and NaN in a year that `women` lacks. The gross reproduction rate is TFR / (1 +
    sex_ratio), where `sex_ratio` is boys per girl at birth.
    """
    surface = scenario.surface.until(timeline.horizon)
    unknown = np.full(len(AGES), np.nan)
    exposure = np.array([women.get(year, unknown) for year in surface.years.tolist()])
    return pd.DataFrame(
        {
            "variant": scenario.name,
            "year": surface.years,
            "status": _status(surface.years, timeline, scenario.provisional),
            **_births_by_order("tfr", surface.rates, surface.orders),
            "births": (surface.rates.sum(axis=2) * exposure).sum(axis=1),
            "gross_reproduction_rate": surface.tfr / (1 + (sex_ratio or np.nan)),
        }
    )


def with_birth_counts(period: pd.DataFrame, counts: dict[int, float]) -> pd.DataFrame:
    """Return the period table with counted births in place of calculated ones, and a column that tells them apart."""
    counted = period["year"].map(counts).astype(float)
    status = np.select([counted.notna(), period["births"].notna()], ["observed", "calculated"], "unknown")
    return period.assign(births=counted.fillna(period["births"]), births_status=status.astype(object))


def cohort_table(
    scenario: Scenario, timeline: Timeline, marriage: MarriageHistory | None, with_medians: bool
) -> pd.DataFrame:
    """Return a variant's completed fertility, mean ages, factors and parity shares for each cohort.

    The factors are empty for cohorts older than the marriage data. Without `with_medians`, so are the slower measures
    of marriage.
    """
    cohorts, surface = timeline.cohorts, scenario.surface
    rates = surface.cohorts(cohorts)
    births = _births_by_order("ctfr", rates, surface.orders)
    factors = _factor_columns(scenario, births["ctfr"], with_medians)
    unsupported = cohorts < (marriage.first_cohort if marriage else 0)
    return pd.DataFrame(
        {
            "variant": scenario.name,
            "cohort": cohorts,
            "status": _status(cohorts + END_AGE, timeline),
            **births,
            **_factor_status(cohorts, marriage),
            **{name: np.where(unsupported, np.nan, column) for name, column in factors.items()},
            **_parity_columns(scenario, surface, rates.sum(axis=1), timeline),
        }
    )


def impossible_shares(cohorts: pd.DataFrame) -> pd.DataFrame:
    """Return a mask for the cohort table, which is true where a parity share or progression lies outside 0 to 1."""
    shares = cohorts.filter(regex="^(parity_|progression_)")
    return ((shares < -_ROUNDING) | (shares > 1 + _ROUNDING)).reindex(columns=cohorts.columns, fill_value=False)


def _status(years: Ints, timeline: Timeline, provisional: tuple[int, ...] = ()) -> np.typing.NDArray[np.object_]:
    stages = [years <= timeline.base_year, np.isin(years, provisional)]
    return np.select(stages, ["observed", "provisional"], "projected").astype(object)


def _factor_status(cohorts: Ints, marriage: MarriageHistory | None) -> dict[str, list[str]]:
    """Marriage data often end before the births do, so an observed cohort's factors may be projected."""
    if marriage is None:
        return {}
    stages = np.searchsorted(
        [marriage.first_cohort, max(marriage.last_known_cohort + 1, marriage.first_cohort)], cohorts, "right"
    )
    return {"factor_status": [("unknown", "fitted", "projected")[stage] for stage in stages]}


def _births_by_order(total: str, rates: Floats, orders: tuple[str, ...]) -> dict[str, Floats]:
    by_order = {order: rates[..., index] for index, order in enumerate(orders) if order != ALL_ORDERS}
    return {
        total: rates.sum(axis=(1, 2)),
        **{f"{total}_{order}": by_age.sum(axis=1) for order, by_age in by_order.items()},
        "mean_age_at_birth": mean_age(rates.sum(axis=2)),
        **{f"mean_age_at_birth_{order}": mean_age(by_age) for order, by_age in by_order.items()},
    }


def _factor_columns(scenario: Scenario, ctfr: Floats, with_medians: bool) -> dict[str, Floats]:
    empty = np.full(len(ctfr), np.nan)
    columns = dict.fromkeys([*MARRIAGE_MEASURES, "ceb_star", "kappa", "children_per_couple", "delta"], empty)
    factors = scenario.factors
    if factors is not None:
        columns |= lifetime_measures(factors.marriage, with_medians=with_medians)
    if factors is not None and factors.ceb_star is not None and factors.delta is not None:
        children = quotient(ctfr, (1 - columns["gamma"]) * factors.delta)
        columns |= {
            "ceb_star": factors.ceb_star,
            "kappa": quotient(children, factors.ceb_star),
            "children_per_couple": children,
            "delta": factors.delta,
        }
    return columns


def _parity_columns(scenario: Scenario, surface: Surface, totals: Floats, timeline: Timeline) -> dict[str, Floats]:
    if len(surface.orders) < 2:
        return {}
    open_births = parity.births_per_mother_in_open_order(totals)
    stated = scenario.stated and scenario.stated.parity
    if stated and len(stated) == len(surface.orders) + 1 and sum(stated[:-1]) < 1:
        # The stated share of the largest families says how many women the open order's births belong to.
        timeline = replace(timeline, reference_cohort=scenario.reference_cohort)
        row = timeline.row(timeline.reference_cohort)
        implied = max(totals[row, -1] / (1 - sum(stated[:-1])), 1.0)
        open_births = open_births + timeline.reach(timeline.cohorts) * (implied - open_births)
    reaching = parity.reaching_each_parity(totals, open_births)
    labels = ("0", *surface.orders)
    shares, ratios = parity.distribution(reaching).T, parity.progression_ratios(reaching).T
    return {f"parity_{label}": share for label, share in zip(labels, shares, strict=True)} | {
        f"progression_{children}": ratio for children, ratio in enumerate(ratios)
    }
