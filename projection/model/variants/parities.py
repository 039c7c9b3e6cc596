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
# A cohort is never taken to have gone all the way back to its elders' pattern within less of a change than this.
_LEAST_WAY_BACK = 0.15


def shared_as_in_history(totals: Floats, ctfr: Floats, elders: Floats | None) -> Floats:
    """Totals that sum to `ctfr`. `elders` are those of the population's last completed cohort.

    The progressions move as they have between cohorts in general. But a change towards the elders' CTFR also undoes,
    in proportion, whatever sets this cohort's pattern apart from theirs: a recovery brings back what was lost.
    """
    if totals.shape[-1] == 1:
        return np.asarray(ctfr)[..., None] * np.ones_like(totals)
    odds, before = log_odds(totals), totals.sum(axis=-1)
    if elders is not None:
        way_back = elders.sum() - before
        gone = (ctfr - before) * way_back / np.maximum(way_back**2, (_LEAST_WAY_BACK * elders.sum()) ** 2)
        elders_pattern = _summing_to(np.broadcast_to(log_odds(elders), odds.shape), before)
        odds = odds + gone.clip(0, 1)[..., None] * (elders_pattern - odds)
    return _totals(_summing_to(odds, ctfr))


def with_mothers(totals: Floats, mothers: Floats, ctfr: Floats) -> Floats:
    """Totals with this share of mothers, whose later progressions move as in history until they sum to `ctfr`."""
    odds = log_odds(totals)
    odds[..., 0] = logit(mothers)
    return _totals(_summing_to(odds, ctfr, first_moves=False))


def log_odds(totals: Floats) -> Floats:
    """For the open order, births per woman of the order before are themselves the odds."""
    before = np.concatenate([np.ones_like(totals[..., :1]), totals[..., :-1]], axis=-1)
    ratios = quotient(totals, before, 0.0).clip(1e-12)
    return np.concatenate([logit(ratios[..., :-1].clip(max=1 - 1e-9)), np.log(ratios[..., -1:])], axis=-1)


def _totals(odds: Floats) -> Floats:
    return np.cumprod(np.concatenate([expit(odds[..., :-1]), np.exp(odds[..., -1:])], axis=-1), axis=-1)


def _summing_to(odds: Floats, ctfr: Floats, *, first_moves: bool = True) -> Floats:
    slopes = np.array([*(SLOPES[min(order, len(SLOPES) - 1)] for order in range(odds.shape[-1] - 1)), OPEN_SLOPE])
    slopes[0] *= first_moves
    shift = np.zeros(odds.shape[:-1])
    for _ in range(60):  # Newton's method on the logarithm of the sum, in short steps.
        moved = odds + shift[..., None] * slopes
        totals, gains = (
            _totals(moved),
            slopes * np.concatenate([expit(-moved[..., :-1]), np.ones_like(moved[..., -1:])], -1),
        )
        total = totals.sum(axis=-1)
        step = quotient(
            np.log(np.maximum(ctfr, 1e-12) / total) * total, (totals * gains.cumsum(axis=-1)).sum(axis=-1), 0.0
        ).clip(-1, 1)
        shift, before = (shift + step).clip(-15, 15), shift
        if np.abs(shift - before).max() < 1e-13:
            break
    return np.asarray(odds + shift[..., None] * slopes)
