"""A variant's CTFR, shared among orders and ages so that it follows the marriage assumption."""

from dataclasses import dataclass, replace

import numpy as np

from projection.model.lexis import END_AGE, Floats, quotient
from projection.model.variants.stated_orders import with_mean_ages, with_parity
from schemas.assumptions import Variant

# However many marry, some women stay childless.
_MOST_MOTHERS = 0.99
# The logarithm of the factor on the odds is sought within ± this. So many halvings reach a float's precision.
_WIDEST_LOG_FACTOR, _HALVINGS = 12.0, 55


@dataclass(frozen=True)
class Childbearing:
    """A cohort's births per woman and mean ages by order, and the marriage behaviour that goes with them."""

    totals: Floats
    mean_ages: Floats
    never_married: float | None = None
    mean_age_at_first_marriage: float | None = None


def as_if_married_like(cohort: Childbearing, model: Childbearing) -> Childbearing:
    """`cohort`, with the marriages that would give its first births if they were linked as in `model`."""
    if model.never_married is None or model.mean_age_at_first_marriage is None or model.totals[0] <= 0:
        return cohort
    return replace(
        cohort,
        never_married=1 - (1 - model.never_married) * cohort.totals[0] / model.totals[0],
        mean_age_at_first_marriage=model.mean_age_at_first_marriage + cohort.mean_ages[0] - model.mean_ages[0],
    )


def variant_target(start: Childbearing, variant: Variant, ctfr: float, orders: tuple[str, ...]) -> Childbearing:
    """The reference cohort's births under a variant, as a departure from `start`."""
    totals = with_completed_fertility(_following_marriage(start, variant), np.asarray(ctfr))
    if variant.parity is not None:
        totals = with_parity(totals, variant.parity, ctfr, orders)
    mean_ages = start.mean_ages
    if start.mean_age_at_first_marriage is not None and variant.mean_age_at_first_marriage is not None:
        # First births move with marriage. Later orders have less time left, and move less.
        delay = variant.mean_age_at_first_marriage - start.mean_age_at_first_marriage
        mean_ages = mean_ages + delay * (END_AGE - mean_ages) / (END_AGE - mean_ages[0])
    if variant.mean_age_at_birth is not None:
        mean_ages = with_mean_ages(mean_ages, totals, variant.mean_age_at_birth, orders)
    return Childbearing(totals, mean_ages, variant.never_married, variant.mean_age_at_first_marriage)


def _following_marriage(start: Childbearing, variant: Variant) -> Floats:
    """Every order in proportion to the share who marry."""
    if start.never_married is None or variant.never_married is None:
        return start.totals
    growth = (1 - variant.never_married) / (1 - start.never_married)
    if len(start.totals) > 1:
        growth = min(growth, max(_MOST_MOTHERS / max(start.totals[0], 1e-9), 1.0))
    return start.totals * growth


def with_completed_fertility(totals: Floats, ctfr: Floats) -> Floats:
    """Totals that sum to `ctfr`, from multiplying the odds of every parity progression by one factor."""
    before = np.concatenate([np.ones_like(totals[..., :1]), totals[..., :-1]], axis=-1)
    ratios = quotient(totals, before, 0.0)
    closed = ratios[..., :-1].clip(max=1)

    def moved(log_factor: Floats) -> Floats:
        factor = np.exp(log_factor)[..., None]
        # For the open order, births per woman of the order before are themselves the odds.
        steps = [closed * factor / (1 - closed + closed * factor), ratios[..., -1:] * factor]
        return np.cumprod(np.concatenate(steps, axis=-1), axis=-1)

    low, high = np.full(np.shape(ctfr), -_WIDEST_LOG_FACTOR), np.full(np.shape(ctfr), _WIDEST_LOG_FACTOR)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = moved(middle).sum(axis=-1) < ctfr
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return moved(low)
