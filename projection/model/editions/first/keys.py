"""The assumptions that edition 1 takes: cohort targets alone, stated in the same way by every variant."""

from collections.abc import Iterator

from projection.model.editions.keys import NO_KEYS
from schemas.assumptions import FACTOR_KEYS, MEDIUM, Assumptions
from schemas.errors import Problem

KEYS = NO_KEYS.and_also(
    settings="edition method adjustment base_year horizon spread sex_ratio",
    assumptions="""
        title horizon reference_cohort delta_by_cohort couples couples.age couples.children couples.base_cohort
        ratios ratios.remarried_husband ratios.remarried_wife ratios.divorced_or_widowed
        divorce divorce.remarried divorce.widowed divorce.remarried_husband divorce.age divorce.ever_divorced
        divorce.trend_years
        variants variants.never_married variants.mean_age_at_first_marriage variants.kappa variants.children_per_couple
        variants.delta variants.ever_divorced variants.ctfr variants.parity variants.mean_age_at_birth
        variants.composition variants.composition.first_marriage variants.composition.remarried_husband
        variants.composition.remarried_wife variants.composition.divorced_or_widowed
    """,
).and_also(
    # Release 0.2.0 stored runs of this edition with these. Like any run without parts, they say that these went unused.
    assumptions="parts parts.differences parts.converge_by parts.tfr parts.leave_out"
)
_FIX = "Use edition 2 or later, or "


def has_factors(assumptions: Assumptions) -> bool:
    return assumptions.variants[MEDIUM].ctfr is None


def unlike_variants(assumptions: Assumptions) -> Iterator[Problem]:
    for name, variant in assumptions.variants.items():
        key = f"variants.{name}"
        if (variant.ctfr is None) != has_factors(assumptions):
            fault = "some variants give ctfr and others do not, which edition 1 does not allow"
            yield assumptions.problem(key, fault, _FIX + "state all variants in the same way")
        elif variant.ctfr is not None and (factors := variant.given(*FACTOR_KEYS)):
            fault = f"both ctfr and {factors[0]} are given, which edition 1 does not allow"
            yield assumptions.problem(key, fault, _FIX + "give ctfr or its factors")
