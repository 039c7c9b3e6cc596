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


def has_factors(assumptions: Assumptions) -> bool:
    """Tell whether the variants state γ, κ and δ, and not the CTFR itself."""
    return assumptions.variants[MEDIUM].ctfr is None


def unlike_variants(assumptions: Assumptions) -> Iterator[Problem]:
    """Yield a problem for each variant that is not stated in medium's way, or that gives both a CTFR and factors."""
    for name, variant in assumptions.variants.items():
        key = f"variants.{name}"
        if (variant.ctfr is None) != has_factors(assumptions):
            yield assumptions.problem(key, "first-edition-mixed-variants")
        elif variant.ctfr is not None and (factors := variant.given(*FACTOR_KEYS)):
            yield assumptions.problem(key, "first-edition-ctfr-and-factor", factor=factors[0])
