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
)
from schemas.errors import Problem
from schemas.messages import Message


def contradictions(assumptions: Assumptions) -> Iterator[Problem]:
    for name, variant in assumptions.variants.items():
        yield from _of_its_kind(name, assumptions)
        yield from _of_its_factors(name, assumptions)
        yield from _of_its_parent(name, assumptions)
        if variant.speaks_of_a_cohort and assumptions.reference_of(name) is None:
            yield assumptions.problem("reference_cohort", "value-missing", fix=Message("add-reference-cohort"))
        if variant.given(*COUPLE_KEYS) and assumptions.couples is None:
            yield assumptions.problem("couples", "value-missing", fix=Message("add-couples-table", table="couples"))
    yield from _of_parts(assumptions)


def _of_parts(assumptions: Assumptions) -> Iterator[Problem]:
    of_parts = assumptions.own_of_parts()
    if of_parts and not assumptions.is_sum_of_parts:
        yield assumptions.problem("parts.own", "own-assumptions-need-sum")
    for own in of_parts.values():
        if own.parts:
            yield own.problem("parts", "own-assumptions-have-parts")
            continue
        if own.uncertainty:
            yield own.problem("uncertainty", "own-assumptions-have-uncertainty")
        yield from contradictions(own)
        for name in [name for name in own.variants if name not in assumptions.variants]:
            yield own.problem(f"variants.{name}", "own-variant-not-in-whole", variants=list(assumptions.variants))


def _of_its_parent(name: str, assumptions: Assumptions) -> Iterator[Problem]:
    key, parent = f"variants.{name}.from", assumptions.variants[name].parent
    if parent is not None and parent not in assumptions.variants:
        others = [other for other in assumptions.variants if other != name]
        code = "parent-variant-unknown" if others else "parent-variant-absent"
        yield assumptions.problem(key, code, parent=parent, variants=others)
    elif name in assumptions.ancestors(name):
        yield assumptions.problem(key, "parent-variants-circle")


def _of_its_kind(name: str, assumptions: Assumptions) -> Iterator[Problem]:
    key, variant = f"variants.{name}", assumptions.variants[name]
    if variant.rule and (others := variant.given("ctfr", *PERIOD_KEYS[:-1], *FACTOR_KEYS, *ORDER_KEYS)):
        yield assumptions.problem(key, "both-rule-and-key", first="rule", second=others[0])
    for alternatives in (TFR_KEYS, ("parity", "childless"), DISSOLUTION_KEYS):
        if len(given := variant.given(*alternatives)) > 1:
            yield assumptions.problem(key, "both-keys-given", first=given[0], second=given[1])
    if variant.parent is None and (relative := variant.given("tfr_difference", "tfr_ratio")):
        yield assumptions.problem(key, "relative-without-from", name=relative[0])
    if variant.ctfr is not None and (couple := variant.given(*COUPLE_KEYS)):
        yield assumptions.problem(key, "both-fix-the-ctfr", first="ctfr", second=couple[0])
    elif len(variant.given(*COUPLE_KEYS)) > 1:
        yield assumptions.problem(key, "kappa-or-children-per-couple")
    if variant.asfr and (of_a_cohort := variant.given("ctfr", *COUPLE_KEYS, "mean_age_at_birth")):
        yield assumptions.problem(key, "both-rates-and-cohort", first="asfr", second=of_a_cohort[0])
    if not variant.given("ctfr", *COUPLE_KEYS, *TFR_KEYS, "asfr", "rule", "from", "migration"):
        yield assumptions.problem(key, "variant-states-no-level")


def _of_its_factors(name: str, assumptions: Assumptions) -> Iterator[Problem]:
    key, variant = f"variants.{name}", assumptions.variants[name]
    dissolution = variant.given(*DISSOLUTION_KEYS)
    follows_trend = False
    if variant.given(*COUPLE_KEYS) and variant.ctfr is None:
        for factor in [factor for factor in MARRIAGE_KEYS if not variant.given(factor)]:
            yield assumptions.problem(key, "marriage-factor-missing", name=factor)
        follows_trend = not dissolution and assumptions.divorce is not None and bool(assumptions.divorce.ever_divorced)
        if not dissolution and not follows_trend:
            yield assumptions.problem(key, "delta-not-stated")
    if (dissolution or follows_trend) and variant.delta is None and assumptions.ratios is None:
        yield assumptions.problem(key, "delta-needs-ratios", fix=Message("add-toml-table", table="ratios"))
    if variant.ever_divorced is not None and assumptions.divorce is None:
        yield assumptions.problem(key, "ever-divorced-needs-shares", fix=Message("add-toml-table", table="divorce"))
    if variant.composition is not None and variant.never_married is not None:
        total = variant.composition.ever_married + variant.never_married
        if abs(total - 1) > ROUNDING:
            yield assumptions.problem(key, "composition-shares-sum", total=total)
