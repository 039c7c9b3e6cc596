"""A variant's stated parity shares and mean ages, as a figure for every birth order."""

import numpy as np

from projection.model.lexis import Floats
from projection.model.variants.scenario import UnmetError

# The shares and the CTFR are rounded apart, so the open order may come out this far below its share.
_ROUNDING = 0.01
_MOST_BIRTHS_PER_OPEN_MOTHER = 4.0


def with_parity(totals: Floats, parity: list[float], ctfr: float, orders: tuple[str, ...]) -> Floats:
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


def with_mean_ages(mean_ages: Floats, totals: Floats, stated: list[float], orders: tuple[str, ...]) -> Floats:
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
