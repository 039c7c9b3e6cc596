"""The years and cohorts that a projection covers, and how far a variant reaches into the cohorts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from projection.model.lexis import END_AGE, Floats, Ints, Surface, ramp, span
from schemas.assumptions import KEYS_BY_YEAR, MEDIUM, Assumptions
from schemas.errors import Problem, refuse
from schemas.measures import FIRST_AGE, LAST_AGE
from schemas.messages import Message
from schemas.settings import Settings

# How far the horizon lies beyond the base year: by default, and at most.
_DEFAULT_YEARS, MOST_YEARS = 50, 150
# A cohort past this age has had most of its children, and counts as settled.
_SETTLED_AGE = 35
# An older cohort has too few births to come for a target to be met.
_OLDEST_REFERENCE_AGE = 30
# Steering goes on for so many cohorts after the reference cohort, so that its path has levelled out when it ends.
_COHORTS_TO_SETTLE = 25
# `variants/roughness.py` tries reference cohorts up to so many years younger than the stated one.
_MOST_YEARS_YOUNGER = 20


@dataclass(frozen=True)
class Timeline:
    """The years and cohorts of one projection. `reference_cohort` is the one for which medium states its targets.

    Variants may have reference cohorts of their own, up to `last_reference`, and waypoints up to `last_waypoint`.

    The `provisional` years follow the base year, and are known in part from their months. The office has
    named the `exceptional` ones.
    """

    first_cohort: int
    base_year: int
    horizon: int
    reference_cohort: int
    last_reference: int
    last_waypoint: int
    provisional: tuple[int, ...] = ()
    exceptional: tuple[int, ...] = ()

    @property
    def followed_years(self) -> tuple[int, ...]:
        """The years in which a variant follows its parent, unless it states them.

        They are the provisional ones. If the last is exceptional, the next is among them too, so that a variant sets
        out from an ordinary year.
        """
        ends_exceptionally = self.provisional and self.last_known_year in self.exceptional
        return (*self.provisional, self.last_known_year + 1) if ends_exceptionally else self.provisional

    @property
    def last_known_year(self) -> int:
        """The last provisional year, or else the base year."""
        return max((self.base_year, *self.provisional))

    @property
    def cohorts(self) -> Ints:
        """The cohorts of the tables: from the first observed at 15 to the last that is 50 by the horizon or a
        reference.
        """
        return span(self.first_cohort, max(self.horizon - END_AGE, self.last_reference))

    @property
    def last_diagonal(self) -> int:
        """The youngest diagonal that the tables need, for the horizon's births or for the reference cohort."""
        return max(self.horizon - FIRST_AGE, self.reference_cohort + 1)

    @property
    def last_year(self) -> int:
        """The last year that is computed. It is past the horizon, since women who are young then have targets too."""
        settled = self.last_steered(self.last_possible_reference, self.last_waypoint)
        return max(self.last_diagonal, settled) + LAST_AGE

    @property
    def last_possible_reference(self) -> int:
        """The youngest reference cohort that may be tried, in search of a calmer path than the stated one's."""
        return min(self.last_reference + _MOST_YEARS_YOUNGER, self.base_year + _DEFAULT_YEARS)

    def last_steered(self, reference: int, last_waypoint: int) -> int:
        """Return the diagonal by which a variant has settled. It does not depend on the horizon."""
        return max(max(reference, self.base_year - FIRST_AGE) + _COHORTS_TO_SETTLE, last_waypoint - FIRST_AGE + 1)

    @property
    def last_settled_cohort(self) -> int:
        """The youngest cohort that had most of its children by the base year."""
        return self.base_year - _SETTLED_AGE - 1

    def row(self, cohort: int) -> int:
        """Return a cohort's index in `cohorts`."""
        return cohort - self.first_cohort

    def reach(self, cohorts: Ints) -> Floats:
        """Return the share of a variant's change that each cohort takes: 0 if settled, and 1 from the reference on."""
        return ramp(cohorts, self.base_year - _SETTLED_AGE, self.reference_cohort)


def set_timeline(observed: Surface, assumptions: Assumptions | None, settings: Settings) -> Timeline:
    """Choose the horizon and the reference cohort, and refuse any stated year or cohort that does not fit the data.

    The settings go before the assumptions. By default, the horizon is 50 years ahead, and the reference cohort is 15 in
    the base year.
    """
    base_year = observed.last_year
    horizon = settings.horizon or (assumptions and assumptions.horizon) or base_year + _DEFAULT_YEARS
    problems = []
    if not base_year < horizon <= base_year + MOST_YEARS:
        values = _against_base_year(horizon, base_year)
        if assumptions and settings.horizon is None:
            problems.append(assumptions.problem("horizon", "horizon-out-of-range", **values))
        else:
            problems.append(Problem.of(Message("at-model-horizon"), "horizon-out-of-range", **values))
    reference, references, last_waypoint = base_year - FIRST_AGE, [], 0
    if assumptions:
        problems += _year_problems(assumptions, observed)
        if assumptions.reference_of(MEDIUM) in _possible_references(observed):
            reference = assumptions.reference_of(MEDIUM) or reference
        variants = assumptions.variants
        references = [assumptions.reference_of(name) or 0 for name in variants if variants[name].speaks_of_a_cohort]
        last_waypoint = max(variant.last_waypoint for variant in variants.values())
    refuse(problems)
    exceptional = tuple(sorted(set(assumptions.exceptional_years))) if assumptions else ()
    last_reference = max([reference, *references])
    return Timeline(
        observed.first_cohort, base_year, horizon, reference, last_reference, last_waypoint, (), exceptional
    )


def _possible_references(observed: Surface) -> range:
    oldest = max(observed.last_year - _OLDEST_REFERENCE_AGE, observed.first_cohort)
    return range(oldest, observed.last_year + _DEFAULT_YEARS + 1)


def _year_problems(assumptions: Assumptions, observed: Surface) -> Iterator[Problem]:
    base_year, possible = observed.last_year, _possible_references(observed)
    for name, variant in assumptions.variants.items():
        reference = assumptions.reference_of(name)
        if variant.speaks_of_a_cohort and reference is not None and reference not in possible:
            yield assumptions.problem(
                f"variants.{name}.reference_cohort" if variant.reference_cohort else "reference_cohort",
                "reference-cohort-too-old" if reference < possible[0] else "reference-cohort-too-far-off",
                cohort=reference,
                base_year=base_year,
                first=possible[0],
                last=possible[-1],
                usual=base_year - FIRST_AGE,
            )
        for key in variant.given(*KEYS_BY_YEAR):
            if not base_year < (last := max(getattr(variant, key))) <= base_year + MOST_YEARS:
                values = _against_base_year(last, base_year)
                yield assumptions.problem(f"variants.{name}.{key}.{last}", "last-waypoint-out-of-range", **values)


def _against_base_year(year: int, base_year: int) -> dict[str, Any]:
    """The values of a fault about a year that lies outside those which can be projected."""
    return {"year": year, "base_year": base_year, "first": base_year + 1, "last": base_year + MOST_YEARS}
