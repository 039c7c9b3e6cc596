"""The variants, each as a departure from its parent: medium from the data-led forecast, and the others from medium."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.lexis import Surface
from projection.model.timeline import Timeline
from projection.model.variants.factor_warnings import factor_warnings
from projection.model.variants.factors import (
    FactorPaths,
    Marriages,
    fecund_share,
    has_delta,
    needs_marriage_data,
    stated_delta,
    with_stated,
)
from projection.model.variants.roughness import refuse_contradiction, rough_notes
from projection.model.variants.scenario import Scenario, UnmetError, Variants
from projection.model.variants.targets import Departure, constant_rates, variant_surface, with_orders
from schemas.assumptions import KEYS_BY_YEAR, MEDIUM, ORDER_KEYS, Assumptions, Variant
from schemas.errors import ranges, refuse
from schemas.notes import Note, note


def build_variants(
    data_led: Surface,
    marriage: MarriageHistory | None,
    timeline: Timeline,
    assumptions: Assumptions | None,
    spread: float,
    *,
    own_parities: bool = False,
) -> Variants:
    """Return every variant's rates and factors, with notes on what they rest on.

    `data_led` is the forecast. Without assumptions, medium is that forecast, and high and low have a completed
    fertility of 1 ± `spread` times medium's from the reference cohort on. All variants that cannot be met are refused
    together. With `own_parities`, a variant that states its own level does not take its parities from its parent.
    """
    if assumptions and marriage is None:
        refuse(needs_marriage_data(assumptions))
    marriages = Marriages.of(marriage, data_led, timeline, assumptions) if marriage else None
    builder = _Builder(data_led, marriages, timeline, own_parities)
    scenarios = builder.around_the_data(spread) if assumptions is None else builder.assumed(assumptions)
    notes = list(_basis_notes(marriage, assumptions, spread, timeline))
    if marriage and assumptions:
        notes += (found for one in scenarios for found in factor_warnings(one, marriage.first_cohort, timeline))
    return Variants(scenarios, notes)


@dataclass(frozen=True)
class _Parent:
    """A variant as others depart from it. It `is_rough` if its path was warned of.

    Where it is `published` with other parities, only its children's parities and factors follow those. Their rates by
    age follow `surface`, and so stay those of edition 2.
    """

    surface: Surface
    paths: FactorPaths | None
    is_rough: bool = False
    published: "_Parent | None" = None


class _Builder:
    def __init__(self, data_led: Surface, marriages: Marriages | None, timeline: Timeline, own_parities: bool) -> None:
        self._marriages, self._timeline, self._own_parities = marriages, timeline, own_parities
        self._data_led = _Parent(data_led, marriages.data_led if marriages else None)

    def around_the_data(self, spread: float) -> list[Scenario]:
        parent, reference = self._data_led, self._timeline.reference_cohort
        scenarios = [self._scenario(MEDIUM, parent, reference)]
        for name, ratio in (("high", 1 + spread), ("low", 1 - spread)):
            departure = Departure(Variant(), reference, ratio=ratio)
            try:
                surface = variant_surface(parent.surface, departure, self._timeline)
            except UnmetError as unmet:
                raise unmet.from_spread(name) from None
            scenarios.append(self._scenario(name, self._with_factors(parent, surface, departure, None), reference))
        return scenarios

    def assumed(self, assumptions: Assumptions) -> list[Scenario]:
        built: dict[str | None, _Parent] = {None: self._data_led}
        scenarios, problems = {}, []
        for name in sorted(assumptions.variants, key=lambda name: _depth(name, assumptions)):
            # A variant whose parent failed is still tried, so that every fault is listed at once.
            parent = built.get(assumptions.parent_of(name), self._data_led)
            try:
                built[name], scenarios[name] = self._variant(name, parent, assumptions)
            except UnmetError as unmet:
                problems.append(unmet.in_assumptions(name, assumptions))
        refuse(problems)
        return [scenarios[name] for name in assumptions.variants]

    def _variant(self, name: str, parent: _Parent, assumptions: Assumptions) -> tuple[_Parent, Scenario]:
        variant, parent_name, timeline = assumptions.variants[name], assumptions.parent_of(name), self._timeline
        delta = stated_delta(name, assumptions, timeline.base_year)
        departure = self._departure(name, parent, assumptions, delta)
        notes = list(_stated_notes(name, variant, timeline.base_year))
        rough: list[Note] = []
        if variant.rule == "data-led":
            surface = parent.surface
        elif variant.rule == "constant":
            surface = constant_rates(parent.surface, timeline.base_year)
        else:
            surface = variant_surface(parent.surface, departure, timeline)
            refuse_contradiction(surface, parent.surface, departure, timeline)
            if parent.is_rough:
                rough = [note("rough-parent", variant=name, parent=parent_name)]
            else:
                rough = list(rough_notes(name, parent_name, surface, parent.surface, departure, timeline))
        notes += rough
        built = replace(self._with_factors(parent, surface, departure, delta), is_rough=bool(rough))
        if self._own_parities and len(surface.orders) > 1 and not variant.rule and parent_name:
            built = replace(built, published=self._with_own_parities(name, surface, parent, assumptions, delta))
        scenario = self._scenario(name, built.published or built, departure.reference)
        if variant.rule == "data-led":
            built = parent
        return built, replace(scenario, target=departure.ctfr or scenario.target, stated=variant, notes=tuple(notes))

    def _with_own_parities(
        self, name: str, surface: Surface, parent: _Parent, assumptions: Assumptions, delta: float | None
    ) -> _Parent | None:
        """The variant with its births shared among the orders as medium's would be on the same path.

        That is for one which states its own level, unless it departs from stated parities. Any other follows its
        parent as that is published. None if this changes nothing.
        """
        is_own = assumptions.variants[name].states_own_level and not _departs_from_stated_orders(name, assumptions)
        if not is_own and parent.published is None:
            return None
        parent, timeline = parent.published or parent, self._timeline
        source = self._data_led if is_own else parent
        departure = self._departure(name, source, assumptions, delta, is_from_forecast=is_own)
        by_age = source.surface.with_totals(surface.rates[surface.years > timeline.base_year].sum(axis=2))
        ordered = with_orders(by_age, source.surface, departure, timeline)
        return self._with_factors(parent, ordered, departure, delta)

    def _departure(
        self,
        name: str,
        parent: _Parent,
        assumptions: Assumptions,
        delta: float | None,
        *,
        is_from_forecast: bool = False,
    ) -> Departure:
        variant, timeline = assumptions.variants[name], self._timeline
        reference = assumptions.reference_of(name) if variant.speaks_of_a_cohort else None
        reference = reference or timeline.reference_cohort
        gamma, mean = variant.never_married, variant.mean_age_at_first_marriage

        ctfr, children = variant.ctfr, variant.children_per_couple
        if gamma is not None and mean is not None and delta is not None:
            if variant.kappa is not None and self._marriages:
                children = variant.kappa * self._marriages.expected_children(reference, gamma, mean)
            if children is not None:
                ctfr = (1 - gamma) * children * delta

        # Without marriage data, a variant's marriages can still be set against those that its parent states.
        parent_name = None if is_from_forecast else assumptions.parent_of(name)
        stated = assumptions.variants[parent_name] if parent_name else Variant()
        gamma_before, mean_before = stated.never_married, stated.mean_age_at_first_marriage
        if parent.paths:
            row = timeline.row(reference)
            gamma_before, mean_before = 1 - parent.paths.marrying[row], parent.paths.mean_age[row]
        delay, fecundity, marrying = 0.0, 1.0, None
        if mean is not None and mean_before is not None:
            fecund, fecund_before = fecund_share(np.array([mean, mean_before]))
            delay, fecundity = mean - mean_before, fecund / fecund_before
        if gamma is not None and gamma_before is not None:
            marrying = fecundity * (1 - gamma) / (1 - gamma_before)
        return Departure(
            variant, reference, ctfr, marrying=marrying, delay=delay, parent=stated if parent_name else None
        )

    def _with_factors(self, parent: _Parent, surface: Surface, departure: Departure, delta: float | None) -> _Parent:
        if self._marriages is None or parent.paths is None:
            return _Parent(surface, None)
        timeline = replace(self._timeline, reference_cohort=departure.reference)
        following = self._marriages.following(parent.paths, parent.surface, surface, departure.variant, timeline)
        if parent is self._data_led:
            start, progress = following, self._marriages.bridge(timeline)
        else:
            start, progress = parent.paths, self._marriages.progress(parent.surface, surface, timeline)
        return _Parent(surface, with_stated(following, start, departure.variant, delta, progress, timeline))

    def _scenario(self, name: str, built: _Parent, reference: int) -> Scenario:
        factors = self._marriages.factors(built.paths) if self._marriages and built.paths else None
        ctfr = float(built.surface.cohorts(np.array([reference])).sum())
        return Scenario(name, built.surface, reference, ctfr, factors)


def _depth(name: str, assumptions: Assumptions) -> int:
    """How many parents lie between a variant and the data-led forecast."""
    parent = assumptions.parent_of(name)
    return 0 if parent is None else 1 + _depth(parent, assumptions)


def _departs_from_stated_orders(name: str, assumptions: Assumptions) -> bool:
    parent = assumptions.parent_of(name)
    return parent is not None and bool(
        assumptions.variants[parent].given(*ORDER_KEYS) or _departs_from_stated_orders(parent, assumptions)
    )


def _stated_notes(name: str, variant: Variant, base_year: int) -> Iterator[Note]:
    for key in variant.given(*KEYS_BY_YEAR):
        if past := [year for year in getattr(variant, key) if year <= base_year]:
            yield note("past-waypoints", variant=name, key=key, years=ranges(past))
    if (np.diff(variant.mean_age_at_birth or []) < 0).any():
        yield note("ages-out-of-order", variant=name)


def _basis_notes(
    marriage: MarriageHistory | None, assumptions: Assumptions | None, spread: float, timeline: Timeline
) -> Iterator[Note]:
    """What the variants and the factors rest on, and why any are empty."""
    if assumptions is None:
        yield note("default-variants", cohort=timeline.reference_cohort, percent=f"{spread * 100:g}")
    if marriage is None:
        yield note("no-marriage-data")
        return
    if marriage.first_cohort > timeline.first_cohort:
        yield note("late-marriage-data", cohort=marriage.first_cohort)
    yield note("marriage-follows-births", cohort=marriage.last_known_cohort)
    if assumptions is None or assumptions.couples is None:
        yield note("no-couples-curve")
        return
    yield note("kappa-calculated")
    if not has_delta(assumptions, timeline.base_year):
        yield note("delta-is-one")
    if any(variant.kappa for variant in assumptions.variants.values()):
        yield note("kappa-target")
