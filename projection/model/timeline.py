"""The years and cohorts that a projection covers, and how far a variant reaches into each."""

from dataclasses import dataclass

from projection.model.lexis import AGES, END_AGE, Floats, Ints, Surface, ramp, span
from schemas.assumptions import Assumptions
from schemas.errors import Problem, refuse
from schemas.measures import FIRST_AGE, LAST_AGE
from schemas.settings import Settings

_DEFAULT_YEARS = 50
_MOST_YEARS = 150
# Women this old in the base year have had most of their children, and no variant moves them.
_SETTLED_AGE = 35
_OLDEST_REFERENCE_AGE = 30
_YEARS_TO_PHASE_IN = 8


@dataclass(frozen=True)
class Timeline:
    first_cohort: int
    base_year: int
    horizon: int
    reference_cohort: int

    @property
    def cohorts(self) -> Ints:
        """Those followed from age 15 that reach 50 by the horizon, and all up to the reference cohort."""
        return span(self.first_cohort, max(self.horizon - END_AGE, self.reference_cohort))

    @property
    def last_diagonal(self) -> int:
        return max(self.horizon - FIRST_AGE, self.reference_cohort + 1)

    @property
    def last_year(self) -> int:
        """Past the horizon, since the women who are young then must meet their targets too."""
        return self.last_diagonal + LAST_AGE

    @property
    def last_settled_cohort(self) -> int:
        """The youngest cohort whose births are the same in every variant."""
        return self.base_year - _SETTLED_AGE - 1

    def row(self, cohort: int) -> int:
        return cohort - self.first_cohort

    def reach(self, cohorts: Ints) -> Floats:
        """How much of a variant's change applies: none for settled cohorts, all from the reference on."""
        return ramp(cohorts, self.base_year - _SETTLED_AGE, self.reference_cohort)

    def phase(self, diagonals: Ints) -> Floats:
        """How much of it applies to each cell (diagonal, age): none to the observed, little at first."""
        return ramp(diagonals[:, None] + AGES, self.base_year, self.base_year + _YEARS_TO_PHASE_IN)


def set_timeline(observed: Surface, assumptions: Assumptions | None, settings: Settings) -> Timeline:
    base_year = observed.last_year
    horizon = settings.horizon or (assumptions and assumptions.horizon) or base_year + _DEFAULT_YEARS
    reference = assumptions.reference_cohort if assumptions else base_year - FIRST_AGE
    problems = []
    if not base_year < horizon <= base_year + _MOST_YEARS:
        fault = f"{horizon} does not fit the base year {base_year}"
        fix = f"Choose a year from {base_year + 1} to {base_year + _MOST_YEARS}, or another base year"
        in_file = assumptions is not None and settings.horizon is None
        problems.append(
            assumptions.problem("horizon", fault, fix) if assumptions and in_file else Problem("horizon", fault, fix)
        )
    oldest = max(base_year - _OLDEST_REFERENCE_AGE, observed.first_cohort)
    if assumptions and not oldest <= reference <= base_year + _DEFAULT_YEARS:
        problems.append(
            assumptions.problem(
                "reference_cohort",
                f"cohort {reference} is too {'old' if reference < oldest else 'far off'} "
                f"for its target to be met from the base year {base_year}",
                f"Choose a cohort from {oldest} to {base_year + _DEFAULT_YEARS} "
                f"(usually {base_year - FIRST_AGE}), or another base year",
            )
        )
    refuse(problems)
    return Timeline(observed.first_cohort, base_year, horizon, reference)
