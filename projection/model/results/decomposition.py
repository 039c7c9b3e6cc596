"""CTFR = (1 − γ) · CEB* · κ · δ: counterfactuals, and the split of a change among the four factors.

Factors are arrays whose last axis is (1 − γ, CEB*, κ, δ).
"""

from itertools import permutations

import numpy as np
import pandas as pd

from projection.model.lexis import Floats
from schemas.results import FACTOR_EFFECTS

_ORDERINGS = list(permutations(range(4)))


def factors_of(cohorts: pd.DataFrame) -> Floats:
    """Return (1 − γ, CEB*, κ, δ) for each row of a cohort table."""
    return np.column_stack([1 - cohorts["gamma"], cohorts["ceb_star"], cohorts["kappa"], cohorts["delta"]])


def split_change(before: Floats, after: Floats) -> Floats:
    """Each factor's part of the change in CTFR: its effect averaged over the 24 orders of changing them.

    This is Das Gupta's rule, or the Shapley value. The parts sum to the change exactly.
    """
    before, after = np.broadcast_arrays(before, after)
    parts = np.zeros(after.shape)
    for ordering in _ORDERINGS:
        current = before.copy()
        for factor in ordering:
            earlier = current.prod(axis=-1)
            current[..., factor] = after[..., factor]
            parts[..., factor] += current.prod(axis=-1) - earlier
    return parts / len(_ORDERINGS)


def counterfactuals(base: Floats, factors: Floats) -> dict[str, Floats]:
    """Return the CTFRs that cohorts would have if some of their `factors` had stayed at the `base` cohort's.

    They are those of Iwasawa and Kaneko (2007), Figures 9 and 12.
    """

    def changing(*which: int) -> Floats:
        return np.asarray(np.where(np.isin(range(4), which), factors, base).prod(axis=-1))

    return {
        "ctfr_nothing_changed": changing(),
        "ctfr_only_marriage_changed": changing(0, 1),
        "ctfr_delta_held": changing(0, 1, 2),
        "ctfr_no_dissolution": factors[..., :3].prod(axis=-1),
    }


def decompose(cohorts: pd.DataFrame, base_cohort: int | None) -> pd.DataFrame:
    """Return each cohort's change in CTFR since the base cohort, split among the factors, with the counterfactuals.

    `cohorts` is one variant's cohort table. Cohorts without the factors are left out.
    """
    cohorts = cohorts.dropna(subset="kappa")
    factors = factors_of(cohorts)
    base = factors[cohorts["cohort"].to_numpy() == base_cohort].sum(axis=0)
    return pd.DataFrame(
        {
            "variant": cohorts["variant"],
            "base_cohort": base_cohort or 0,
            "cohort": cohorts["cohort"],
            "ctfr": cohorts["ctfr"],
            "change": cohorts["ctfr"] - base.prod(),
            **dict(zip(FACTOR_EFFECTS, split_change(base, factors).T, strict=True)),
            **counterfactuals(base, factors),
        }
    )
