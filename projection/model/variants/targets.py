"""A variant's CTFR, shared among orders and ages so that it follows the marriage assumption."""

from dataclasses import dataclass, replace

import numpy as np

from projection.model.forecast.parity import with_completed_fertility
from projection.model.lexis import END_AGE, Floats
from schemas.assumptions import Variant

# The shares and the CTFR are rounded apart, so the open order may come out this far below its share.
_ROUNDING = 0.01
_MOST_BIRTHS_PER_OPEN_MOTHER = 4.0
_MOST_MOTHERS = 0.99


class UnmetError(Exception):
    """A variant asks for what cannot be. `key` is within the variant's table, or empty."""

    def __init__(self, key: str, fault: str, fix: str) -> None:
        super().__init__(key, fault, fix)
        self.key, self.fault, self.fix = key, fault, fix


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
        totals = _with_parity(totals, variant.parity, ctfr, orders)
    mean_ages = start.mean_ages
    if start.mean_age_at_first_marriage is not None and variant.mean_age_at_first_marriage is not None:
        # First births move with marriage. Later orders have less time left, and move less.
        delay = variant.mean_age_at_first_marriage - start.mean_age_at_first_marriage
        mean_ages = mean_ages + delay * (END_AGE - mean_ages) / (END_AGE - mean_ages[0])
    if variant.mean_age_at_birth is not None:
        mean_ages = _with_mean_ages(mean_ages, totals, variant.mean_age_at_birth, orders)
    return Childbearing(totals, mean_ages, variant.never_married, variant.mean_age_at_first_marriage)


def _following_marriage(start: Childbearing, variant: Variant) -> Floats:
    """Every order in proportion to the share who marry."""
    if start.never_married is None or variant.never_married is None:
        return start.totals
    growth = (1 - variant.never_married) / (1 - start.never_married)
    if len(start.totals) > 1:
        growth = min(growth, max(_MOST_MOTHERS / max(start.totals[0], 1e-9), 1.0))
    return start.totals * growth


def _with_parity(totals: Floats, parity: list[float], ctfr: float, orders: tuple[str, ...]) -> Floats:
    reaching = 1 - np.cumsum(parity[:-1])
    if len(reaching) > len(orders):
        raise UnmetError(
            "parity",
            f"it has {len(parity)} shares, but the data have only the orders {', '.join(orders)}",
            f"Give at most {len(orders) + 1} shares" if len(orders) > 1 else "Remove it, or import births by order",
        )
    known = reaching[: len(orders) - 1].clip(0)
    remainder = ctfr - known.sum()
    least = max(reaching.sum() - _ROUNDING, known.sum() + 1e-4)
    most = reaching[:-1].sum() + _MOST_BIRTHS_PER_OPEN_MOTHER * max(reaching[-1], 0) + _ROUNDING
    if not least <= ctfr <= most:
        raise UnmetError(
            "parity",
            f"these shares allow a CTFR from {least:.3f} to {most:.3f}, but the variant's is {ctfr:.3f}",
            "Change the shares or the factors so that they agree",
        )
    rest = totals[len(known) :] + 1e-300
    return np.concatenate([known, remainder * rest / rest.sum()])


def _with_mean_ages(mean_ages: Floats, totals: Floats, stated: list[float], orders: tuple[str, ...]) -> Floats:
    """The last stated age is that of its order and all higher ones together."""
    if len(stated) > len(orders):
        raise UnmetError(
            "mean_age_at_birth",
            f"it has {len(stated)} ages, but the data have only the orders {', '.join(orders)}",
            f"Give at most {len(orders)}",
        )
    last = len(stated) - 1
    together = np.average(mean_ages[last:], weights=totals[last:] + 1e-300)
    return np.concatenate([stated[:last], mean_ages[last:] + stated[last] - together])
