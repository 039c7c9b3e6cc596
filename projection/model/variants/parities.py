"""How a change in completed fertility is shared among birth orders.

Totals by order have the order on their last axis, and the last order is open. They are moved by way of the log odds of
each parity progression, so that they stay a distribution of women.
"""

import numpy as np
from scipy.special import expit, logit

from projection.model.lexis import Floats, quotient

# From `benchmarks/parities.py`, on eight countries of the Human Fertility Database: the change in the log odds of a
# first, second and later birth, and in the log of the open order's births, per change in the log CTFR.
SLOPES, OPEN_SLOPE = (2.16, 2.16, 2.42), 1.19
# From the same: the change in the log of the share who become mothers.
MOTHERS_SLOPE = 0.28
# As a share of the CTFR. It takes at least this much change to go all the way back to the completed cohort's pattern.
_LEAST_WAY_BACK = 0.15
# Newton's method on the shift of the log odds. At the largest shift, every progression is as good as 0 or 1.
_MOST_STEPS, _TOLERANCE, _MOST_SHIFT = 60, 1e-13, 15


def shared_as_in_history(totals: Floats, ctfr: Floats, completed: Floats | None) -> Floats:
    """Return births per woman by order that sum to `ctfr`, starting from `totals`.

    The log odds of the parity progressions move in the proportions of `SLOPES`, as they have between cohorts in
    general. `completed` has the totals of the population's last completed cohort. A change towards its CTFR also
    undoes, in proportion, whatever sets this cohort's pattern apart from that one's: a recovery brings back what
    was lost.
    """
    if totals.shape[-1] == 1:
        return np.asarray(ctfr)[..., None] * np.ones_like(totals)
    odds, before = log_odds(totals), totals.sum(axis=-1)
    if completed is not None:
        way_back, least_way_back = completed.sum() - before, _LEAST_WAY_BACK * completed.sum()
        share_gone = (ctfr - before) * way_back / np.maximum(way_back**2, least_way_back**2)
        completed_pattern = _summing_to(np.broadcast_to(log_odds(completed), odds.shape), before)
        odds = odds + share_gone.clip(0, 1)[..., None] * (completed_pattern - odds)
    return _totals(_summing_to(odds, ctfr))


def with_mothers(totals: Floats, mothers: Floats, ctfr: Floats) -> Floats:
    """Return totals by order with this share of `mothers`. Later progressions move until the totals sum to `ctfr`."""
    odds = log_odds(totals)
    odds[..., 0] = logit(mothers)
    return _totals(_summing_to(odds, ctfr, first_moves=False))


def log_odds(totals: Floats) -> Floats:
    """Return ln(p / (1 − p)) for each parity progression ratio p, which is an order's total over the one before.

    For the open order, births per woman of the order before are themselves the odds.
    """
    before = np.concatenate([np.ones_like(totals[..., :1]), totals[..., :-1]], axis=-1)
    ratios = quotient(totals, before, 0.0).clip(1e-12)
    return np.concatenate([logit(ratios[..., :-1].clip(max=1 - 1e-9)), np.log(ratios[..., -1:])], axis=-1)


def _totals(odds: Floats) -> Floats:
    return np.cumprod(np.concatenate([expit(odds[..., :-1]), np.exp(odds[..., -1:])], axis=-1), axis=-1)


def _summing_to(odds: Floats, ctfr: Floats, *, first_moves: bool = True) -> Floats:
    """The log odds, all shifted in the proportions of `SLOPES` until their totals sum to `ctfr`."""
    slopes = np.array([*(SLOPES[min(order, len(SLOPES) - 1)] for order in range(odds.shape[-1] - 1)), OPEN_SLOPE])
    slopes[0] *= first_moves
    shift = np.zeros(odds.shape[:-1])
    for _ in range(_MOST_STEPS):  # Newton's method on the logarithm of the sum, in short steps.
        moved = odds + shift[..., None] * slopes
        totals = _totals(moved)
        total = totals.sum(axis=-1)
        stopping = np.concatenate([expit(-moved[..., :-1]), np.ones_like(moved[..., -1:])], -1)
        # An order's total gains from its own progression and from every earlier one.
        slope_of_total = (totals * (slopes * stopping).cumsum(axis=-1)).sum(axis=-1)
        shortfall = np.log(np.maximum(ctfr, 1e-12) / total)
        step = quotient(shortfall * total, slope_of_total, 0.0).clip(-1, 1)
        shift, before = (shift + step).clip(-_MOST_SHIFT, _MOST_SHIFT), shift
        if np.abs(shift - before).max() < _TOLERANCE:
            break
    return np.asarray(odds + shift[..., None] * slopes)
