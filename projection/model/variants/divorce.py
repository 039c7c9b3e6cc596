"""δ, the effect of divorce, bereavement and remarriage: Iwasawa and Kaneko (2007), paragraphs 10-23."""

import numpy as np

from projection.model.lexis import AGES, Floats, Ints
from schemas.assumptions import Assumptions, Composition, Divorce, Ratios, Variant
from schemas.errors import InputError, ranges
from schemas.measures import FIRST_AGE, LAST_AGE


def delta_from_composition(composition: Composition, ratios: Ratios) -> float:
    """δ = (P_ff + P_fr R_fr + P_r R_r + P_dw R_dw) / (1 − γ)."""
    children = (
        composition.first_marriage
        + composition.remarried_husband * ratios.remarried_husband
        + composition.remarried_wife * ratios.remarried_wife
        + composition.divorced_or_widowed * ratios.divorced_or_widowed
    )
    return children / composition.ever_married


def delta_from_ever_divorced(share: float, divorce: Divorce, ratios: Ratios) -> float:
    """δ where this share of ever-married women has divorced by 50."""
    still_married = (1 - share) * (1 - divorce.widowed)
    composition = Composition.model_construct(
        first_marriage=still_married * (1 - divorce.remarried_husband),
        remarried_husband=still_married * divorce.remarried_husband,
        remarried_wife=share * divorce.remarried,
        divorced_or_widowed=share * (1 - divorce.remarried) + (1 - share) * divorce.widowed,
    )
    return delta_from_composition(composition, ratios)


def project_ever_divorced(assumptions: Assumptions, base_year: int) -> dict[int, float]:
    """By cohort, the share ever divorced at the end of age 49, if recent years' increments by age go on."""
    divorce = assumptions.divorce
    if divorce is None or not divorce.ever_divorced:
        return {}
    shares = {
        year: np.interp(AGES, [min(FIRST_AGE, divorce.age[0] - 1), *divorce.age], [0, *by_age])
        for year, by_age in sorted(divorce.ever_divorced.items())
        if year <= base_year
    }
    last = max(shares, default=base_year)
    recent = range(last - divorce.trend_years, last + 1)
    if missing := [year for year in recent if year not in shares]:
        values = {"count": divorce.trend_years, "years": ranges(missing)}
        raise InputError([assumptions.problem("divorce.ever_divorced", "divorce-trend-lacks-years", **values)])
    increments = np.mean([shares[year][1:] - shares[year - 1][:-1] for year in recent[1:]], axis=0)
    still_to_come = np.append(np.cumsum(increments[::-1])[::-1], 0)
    completed = {year - LAST_AGE: float(by_age[-1]) for year, by_age in shares.items()}
    projected = (shares[last] + still_to_come).clip(0, 1)
    return completed | {int(last - age): float(share) for age, share in zip(AGES, projected, strict=True)}


def known_deltas(assumptions: Assumptions, base_year: int) -> dict[int, float]:
    """δ by cohort from the divorce trend, if there is one. A measured δ overrides it."""
    divorce, ratios = assumptions.divorce, assumptions.ratios
    trend = {}
    if divorce is not None and ratios is not None:
        shares = project_ever_divorced(assumptions, base_year)
        trend = {cohort: delta_from_ever_divorced(share, divorce, ratios) for cohort, share in shares.items()}
    return dict(sorted((trend | assumptions.delta_by_cohort).items()))


def reference_delta(variant: Variant, reference: int, assumptions: Assumptions, base_year: int) -> float:
    """Return δ for a variant's reference cohort.

    It is the stated δ, or else that of the stated composition, of the stated share ever divorced, or of the trend in
    that share, in this order.
    """
    if variant.delta is not None:
        return variant.delta
    assert assumptions.ratios is not None
    if variant.composition is not None:
        return delta_from_composition(variant.composition, assumptions.ratios)
    assert assumptions.divorce is not None
    share = variant.ever_divorced
    if share is None:
        trend = project_ever_divorced(assumptions, base_year)
        share = trend[int(np.clip(reference, min(trend), max(trend)))]
    return delta_from_ever_divorced(share, assumptions.divorce, assumptions.ratios)


def delta_path(cohorts: Ints, delta: float, reference: int, assumptions: Assumptions, base_year: int) -> Floats:
    """Return δ for each cohort: the known values, bent after the last measured one to meet `delta` at the reference."""
    known = {cohort: value for cohort, value in known_deltas(assumptions, base_year).items() if cohort <= reference}
    if not known:
        return np.full(len(cohorts), delta)
    measured = [cohort for cohort in known if cohort in assumptions.delta_by_cohort or cohort + LAST_AGE <= base_year]
    start = min(max(measured, default=min(known)), reference - 1)
    path = np.interp(cohorts, list(known), list(known.values()))
    return np.asarray(path + np.interp(cohorts, [start, reference], [0, delta - known[max(known)]]))
