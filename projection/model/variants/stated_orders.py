"""A variant's stated parity shares and mean ages, as a figure for every birth order."""

import numpy as np

from projection.model.lexis import Floats
from projection.model.variants.scenario import UnmetError
from schemas.messages import Message

# The shares and the CTFR are rounded apart, so the open order may come out this far below its share.
_ROUNDING = 0.01
# Women in the last stated share, such as "3 or more", average at most so many births from that order on. More is a
# slip.
_MOST_BIRTHS_PER_OPEN_MOTHER = 4.0
# The orders that the shares leave open keep at least so many births per woman, so that they have a mean age.
_FEWEST_BIRTHS = 1e-4


def with_parity(totals: Floats, parity: list[float], ctfr: float, orders: tuple[str, ...]) -> Floats:
    """Return a cohort's births per woman by order, given its shares of women with 0, 1, 2, ... children.

    Order k has the share of women with at least k children. What is left of `ctfr` goes to the orders that `parity`
    does not settle, in the proportions of `totals`. Shares that cannot give `ctfr` raise `UnmetError`.
    """
    reaching = 1 - np.cumsum(parity[:-1])
    if len(reaching) > len(orders):
        code = "parity-shares-beyond-orders" if len(orders) > 1 else "parity-shares-need-orders"
        raise UnmetError("parity", Message(code, count=len(parity), orders=list(orders), most=len(orders) + 1))
    known = reaching[: len(orders) - 1].clip(0)
    remainder = ctfr - known.sum()
    least = max(reaching.sum() - _ROUNDING, known.sum() + _FEWEST_BIRTHS)
    most = reaching[:-1].sum() + _MOST_BIRTHS_PER_OPEN_MOTHER * max(reaching[-1], 0) + _ROUNDING
    if not least <= ctfr <= most:
        fault = Message("parity-contradicts-ctfr", least=float(least), most=float(most), ctfr=float(ctfr))
        raise UnmetError("parity", fault)
    rest = totals[len(known) :] + 1e-300
    return np.concatenate([known, remainder * rest / rest.sum()])


def with_mean_ages(mean_ages: Floats, totals: Floats, stated: list[float], orders: tuple[str, ...]) -> Floats:
    """Return a cohort's `mean_ages` by order with the `stated` ones in their place.

    The last stated age is that of its order and all higher ones together. Those move by the same number of years, and
    `totals` weigh them.
    """
    if len(stated) > len(orders):
        fault = Message("mean-ages-beyond-orders", count=len(stated), orders=list(orders), most=len(orders))
        raise UnmetError("mean_age_at_birth", fault)
    last = len(stated) - 1
    together = np.average(mean_ages[last:], weights=totals[last:] + 1e-300)
    return np.concatenate([stated[:last], mean_ages[last:] + stated[last] - together])
