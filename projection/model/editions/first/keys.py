"""The assumptions that edition 1 takes: cohort targets alone, stated in the same way by every variant."""

from collections.abc import Iterator

from schemas.assumptions import FACTOR_KEYS, MEDIUM, PERIOD_KEYS, Assumptions
from schemas.errors import Problem

_LATER_KEYS = (*PERIOD_KEYS, "childless", "reference_cohort")
_FIX = "Use edition 2 or later, or "


def has_factors(assumptions: Assumptions) -> bool:
    return assumptions.variants[MEDIUM].ctfr is None


def beyond_this_edition(assumptions: Assumptions) -> Iterator[Problem]:
    for name, variant in assumptions.variants.items():
        key = f"variants.{name}"
        if later := variant.given(*_LATER_KEYS):
            yield assumptions.problem(f"{key}.{later[0]}", "edition 1 does not have this key", _FIX + "remove it")
        elif (variant.ctfr is None) != has_factors(assumptions):
            fault = "some variants give ctfr and others do not, which edition 1 does not allow"
            yield assumptions.problem(key, fault, _FIX + "state all variants in the same way")
        elif variant.ctfr is not None and (factors := variant.given(*FACTOR_KEYS)):
            fault = f"both ctfr and {factors[0]} are given, which edition 1 does not allow"
            yield assumptions.problem(key, fault, _FIX + "give ctfr or its factors")
