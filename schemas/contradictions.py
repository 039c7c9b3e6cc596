"""Faults that lie between the keys of an assumptions file."""

from collections.abc import Iterator

from schemas.assumptions import (
    COUPLE_KEYS,
    DISSOLUTION_KEYS,
    FACTOR_KEYS,
    MARRIAGE_KEYS,
    ORDER_KEYS,
    PERIOD_KEYS,
    ROUNDING,
    TFR_KEYS,
    Assumptions,
    Variant,
)
from schemas.errors import Problem

# What is wrong, and the fix.
Fault = tuple[str, str]


def contradictions(assumptions: Assumptions) -> Iterator[Problem]:
    for name, variant in assumptions.variants.items():
        for fault, fix in (*_kind_faults(variant), *_factor_faults(variant, assumptions)):
            yield assumptions.problem(f"variants.{name}", fault, fix)
        if variant.parent is not None and variant.parent not in assumptions.variants:
            others = ", ".join(other for other in assumptions.variants if other != name)
            fix = f"Choose from {others}" if others else "Add that variant"
            yield assumptions.problem(f"variants.{name}.from", f"there is no variant {variant.parent!r}", fix)
        elif name in assumptions.ancestors(name):
            fault = "it leads back to this variant"
            yield assumptions.problem(f"variants.{name}.from", fault, "State one of them outright")
        if variant.speaks_of_a_cohort and assumptions.reference_of(name) is None:
            fix = "Add the year of birth of the women whom the cohort figures describe, usually the base year less 15"
            yield assumptions.problem("reference_cohort", "it is missing", fix)
        if variant.given(*COUPLE_KEYS) and assumptions.couples is None:
            yield assumptions.problem("couples", "it is missing", "Add [couples] with age and children")
    yield from _of_parts(assumptions)


def _of_parts(assumptions: Assumptions) -> Iterator[Problem]:
    of_parts = assumptions.own_of_parts()
    if of_parts and not assumptions.is_sum_of_parts:
        fault = "a part can have assumptions of its own only if the whole is the sum of its parts"
        yield assumptions.problem("parts.own", fault, 'Add whole = "sum" to the keys of parts')
    for own in of_parts.values():
        if own.parts:
            yield own.problem("parts", "a part has no parts of its own", "Remove it")
            continue
        yield from contradictions(own)
        for name in [name for name in own.variants if name not in assumptions.variants]:
            fix = f"Choose from {', '.join(assumptions.variants)}, or add it to the variants at the top"
            yield own.problem(f"variants.{name}", "the whole has no such variant", fix)


def _kind_faults(variant: Variant) -> Iterator[Fault]:
    if variant.rule and (others := variant.given("ctfr", *PERIOD_KEYS[:-1], *FACTOR_KEYS, *ORDER_KEYS)):
        yield f"both rule and {others[0]} are given", "Keep one, or let a variant depart from this one with from"
    for alternatives in (TFR_KEYS, ("parity", "childless"), DISSOLUTION_KEYS):
        if len(given := variant.given(*alternatives)) > 1:
            yield f"both {given[0]} and {given[1]} are given", "Keep one"
    if variant.parent is None and (relative := variant.given("tfr_difference", "tfr_ratio")):
        yield f"{relative[0]} does not say from which variant", 'Add from, such as from = "medium"'
    if variant.ctfr is not None and (couple := variant.given(*COUPLE_KEYS)):
        yield f"both ctfr and {couple[0]} are given", "Keep one, since each fixes the completed fertility"
    elif len(variant.given(*COUPLE_KEYS)) > 1:
        yield "it needs exactly one of kappa and children_per_couple", "Give one"
    if not variant.given("ctfr", *COUPLE_KEYS, *TFR_KEYS, "rule", "from", "migration"):
        fix = "Give tfr, ctfr, rule or from; or the factors, with exactly one of kappa and children_per_couple"
        yield "it does not say how many children are born", fix


def _factor_faults(variant: Variant, assumptions: Assumptions) -> Iterator[Fault]:
    dissolution = variant.given(*DISSOLUTION_KEYS)
    follows_trend = False
    if variant.given(*COUPLE_KEYS) and variant.ctfr is None:
        yield from ((f"{key} is missing", "Add it") for key in MARRIAGE_KEYS if not variant.given(key))
        follows_trend = not dissolution and assumptions.divorce is not None and bool(assumptions.divorce.ever_divorced)
        if not dissolution and not follows_trend:
            yield "delta is missing", "Give delta, composition or ever_divorced"
    if (dissolution or follows_trend) and variant.delta is None and assumptions.ratios is None:
        yield "delta cannot be computed without the ratios R", "Add [ratios]"
    if variant.ever_divorced is not None and assumptions.divorce is None:
        yield "ever_divorced needs the shares remarried and widowed", "Add [divorce]"
    if variant.composition is not None and variant.never_married is not None:
        total = variant.composition.ever_married + variant.never_married
        if abs(total - 1) > ROUNDING:
            yield f"composition and never_married sum to {total:.3f}", "Give shares of all women, summing to 1"
