"""The smallest and smoothest change of a surface that gives cohorts their targets.

The rate of year t, age a and diagonal d = t − a is multiplied by

    exp(p(t) + r(t) z(a) + φ(t) (q(d) + s(d) z(a))).

p and r move a year's level and timing, and q and s those of a cohort. z rises with age, and φ phases the cohorts' parts
in. They are chosen by least squares to keep the yearly changes that they add to the TFR and the mean age small, and
q and s small too, while the targets hold exactly. All birth orders move together; `orders.py` shares them out.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from projection.model.lexis import AGES, MID_AGES, Floats, Ints, Surface, mean_age, quotient, ramp, span
from projection.model.variants.least_squares import Rows, Step
from projection.model.variants.scenario import UnmetError
from projection.model.variants.waypoints import age_lever
from schemas.measures import LAST_AGE
from schemas.messages import Message

# No number here is estimated, or taken from a paper. They were set by trial, to give paths without booms or kinks.
# Editions 2 and 3 rest on them, so a later edition must bring its own.

# φ rises from 0 to 1 over so many years, so that no rate jumps after the base year.
YEARS_TO_PHASE_IN = 6
# The weights treat so many years of mean age like the base year's whole TFR, so they suit any level of fertility.
_AGE_UNIT = 10.0

# The weights of what is kept small. Only their ratios matter, so that of a yearly step in the TFR is 1.
# A bend, which is a second difference, costs more than a step, so a path that has to move does so steadily.
_STEP_WEIGHT, _BEND_WEIGHT = 1.0, 3.0
# Steps and bends in the mean age count so many times as much, so that steering is slow to move births in time.
_MEAN_AGE_WEIGHT = 3.0
# For q and s. Their size costs little, but neighbouring cohorts should have nearly the same.
_COHORT_SIZE_WEIGHT, _COHORT_STEP_WEIGHT, _COHORT_BEND_WEIGHT = 0.1, 0.5, 2.0
# For missing a mean age that nobody stated, by the cohort's age in the base year. An older one has less time to change.
_TIMING_AGES, _TIMING_WEIGHTS = (5, 15, 20, 30), (1.5, 1.15, 0.4, 0.05)

# The weights of the limits, which cost nothing until they are passed.
# For a TFR outside the range from its start to its target. At twice this, a higher target lowered an older cohort's
# fertility by 0.02.
_RANGE_WEIGHT = 1.5
# For a yearly step beyond the free one. Steps are smaller than overshoots, and need more weight to be held.
_STEEP_STEP_WEIGHT = 3 * _RANGE_WEIGHT
# For an older cohort that moves against the reference cohort. It is large, so that the limit hardly gives way.
_OLDER_COHORT_WEIGHT = 30.0
# For a TFR on the wrong side of the parent's. It is the largest, since even a slight crossing is warned of.
_CROSSING_WEIGHT = 30 * _OLDER_COHORT_WEIGHT

# Where the limits lie.
# As shares of the TFR: how far it may leave its range, and change in a year. Both are below the share at which
# `roughness.py` calls a path violent.
_FREE_EXCURSION, _FREE_STEP = 0.015, 0.032
# The range is held in so many years after the base year, and the steps in the first so many that no waypoint fixes.
_YEARS_OF_RANGE, _YEARS_OF_STEPS = 45, 15
# The cohort just before the reference cohort has at least this share of its change, and older ones less.
_LEAST_SHARE_OF_CHANGE = 0.2
# A cohort with no more than this share of its births to come cannot be moved, and has no limits.
_LEAST_TO_COME = 0.01
# A limit can be passed a little, so the TFR is held clear of the parent's: by the change in the CTFR over the first
# number, and at most by the second as a share of the TFR.
_CHANGE_PER_CLEARANCE, _MOST_CLEARANCE = 50, 2e-3

# The search. A step is measured by the most that it changes the logarithm of any rate.
# Each step takes the problem as linear, which holds only nearby, so none may much more than double a rate.
_MOST_STEPS, _LONGEST_STEP = 30, 0.7
# The search ends at a step below the first. If its last step was over the second, it has failed.
_SETTLED_STEP, _NEARLY_SETTLED_STEP = 1e-3, 0.1
# A rate that must change by a factor of more than e to this power shows that the targets contradict each other.
_MOST_CHANGE = 6.0
# Further steps then meet the targets to this tolerance, which is far within the run's own checks.
_MOST_CORRECTIONS, _TOLERANCE = 20, 1e-11
# Newton's steps on the mean ages of the diagonals after the steered ones, which start close to their targets.
_TILTING_STEPS = 8


@dataclass(frozen=True)
class CohortTargets:
    """The completed fertility and mean ages that steering is to give the diagonals from `reference` on.

    `ctfr` and `mean_ages` have a value for each such diagonal that the surface completes. Without `ctfr`, only the
    timing is steered. Diagonals after `last_steered` share its q and s. Unless `timing_is_stated`, the mean ages only
    follow from other assumptions, and give way where they would make the path rough.

    The period TFR and mean age stay as they are up to the years `tfr_until` and `mean_age_until`. `tfr_side` is 1 or −1
    for a TFR that must stay above or below the parent's, and 0 for one that may cross it. `mean_age_side` is the same
    for older cohorts' mean ages. With `keeps_range`, the TFR should stay between its start and its target. A variant
    that `replaces_timing` has a timing of its own, and need not follow the parent's mean age on the way.
    """

    reference: int
    last_steered: int
    ctfr: Floats | None
    mean_ages: Floats
    timing_is_stated: bool = False
    tfr_until: int = 0
    mean_age_until: int = 0
    tfr_side: int = 0
    mean_age_side: int = 0
    keeps_range: bool = True
    replaces_timing: bool = False


def steer(start: Surface, parent: Surface, base_year: int, targets: CohortTargets) -> Surface:
    """Return `start` with its future rates changed as little and as smoothly as the cohorts' targets allow.

    `start` is the `parent` variant's surface with any period assumptions in place. The search is by Gauss-Newton steps,
    and raises `UnmetError` if it finds no path.
    """
    problem = _Problem(start, parent, base_year, targets)
    unknowns = np.zeros(problem.size)
    for _ in range(_MOST_STEPS):
        small, exact, limited = problem.rows(unknowns)
        step = Step(small, exact)
        change = step.within(limited)
        length = np.abs(problem.exponents(change)).max()
        unknowns += change * min(1, _LONGEST_STEP / max(length, 1e-12))
        if length < _SETTLED_STEP or np.abs(problem.exponents(unknowns)).max() > _MOST_CHANGE:
            break
    if length < _NEARLY_SETTLED_STEP:
        for _ in range(_MOST_CORRECTIONS):
            misses = problem.misses(unknowns)
            if np.abs(misses).max(initial=0) < _TOLERANCE:
                return _finished(start, problem.exponents(unknowns), base_year, targets)
            unknowns += step.correction(misses)
    raise UnmetError("", Message("no-path-meets-targets"))


class _Problem:
    """The unknowns are p, r, q and s in that order. Diagonals after the last steered one share its q and s."""

    def __init__(self, start: Surface, parent: Surface, base_year: int, targets: CohortTargets) -> None:
        self._targets = targets
        self._years = span(base_year + 1, targets.last_steered + LAST_AGE)
        self._diagonals = span(base_year + 1 - LAST_AGE, targets.last_steered)
        self.size = 2 * (len(self._years) + len(self._diagonals))
        rows = self._years - start.first_year
        self._rates, parents = start.rates[rows].sum(axis=2), parent.rates[rows].sum(axis=2)
        last = start.start(base_year).sum(axis=1)
        self._level = last.sum()
        self._lever = age_lever(float(mean_age(last))) / _AGE_UNIT
        self._phase = ramp(self._years, base_year, base_year + YEARS_TO_PHASE_IN)[:, None]
        diagonal = self._years[:, None] - AGES
        self._index = diagonal.clip(max=targets.last_steered) - self._diagonals[0]
        self._is_steered = diagonal <= targets.last_steered
        self._parent_tfr = parents.sum(axis=1)
        self._guiding_mean_age = mean_age(last if targets.replaces_timing else parents)
        self._born = np.nan_to_num(start.until(base_year).diagonals(self._diagonals)).sum(axis=2)
        self._parent_ctfr, self._parent_cohort_age = (rows.values for rows in self._cohort_figures(parents, False))
        self._has_target = self._diagonals >= targets.reference
        self._to_come = 1 - quotient(self._born.sum(axis=1), self._parent_ctfr, 0.0)
        self._older = ~self._has_target & (self._to_come > _LEAST_TO_COME) & (self._diagonals >= start.first_cohort)

    def exponents(self, unknowns: Floats) -> Floats:
        """Return the logarithm of the factor on each rate, shaped (year, age)."""
        p, r, q, s = np.split(unknowns, np.cumsum([len(self._years), len(self._years), len(self._diagonals)]))
        by_cohort = q[self._index] + s[self._index] * self._lever
        return np.asarray(p[:, None] + np.outer(r, self._lever) + self._phase * by_cohort)

    def rows(self, unknowns: Floats) -> tuple[Rows, Rows, Rows]:
        """What should be small, what must be zero, and what should not be positive."""
        targets, rates = self._targets, self._rates * np.exp(self.exponents(unknowns))
        tfr, period_age = self._period_figures(rates, with_slopes=True)
        ctfr, cohort_age = self._cohort_figures(rates, with_slopes=True)
        timing = self._timing(cohort_age)

        added_tfr = tfr.less(self._parent_tfr).weighted(1 / self._level)
        added_age = period_age.less(self._guiding_mean_age).weighted(_MEAN_AGE_WEIGHT / _AGE_UNIT)
        ages_in_base_year = self._years[0] - 1 - self._diagonals[self._has_target]
        small = [
            *_roughness(added_tfr),
            *_roughness(added_age),
            Rows(self._cohort_parts @ unknowns, self._cohort_parts),
            timing.weighted(np.interp(ages_in_base_year, _TIMING_AGES, _TIMING_WEIGHTS)),
        ]
        limited = [tfr.at(slice(0))]  # No rows, but the right width for a stack that gets no others.
        if targets.ctfr is not None:
            limited += self._limits(tfr, ctfr, targets.ctfr[0])
        if targets.mean_age_side:
            delay = cohort_age.less(self._parent_cohort_age).at(self._older)
            limited.append(delay.weighted(-targets.mean_age_side * _OLDER_COHORT_WEIGHT / _AGE_UNIT))
        return Rows.stack(*small), self._exact(tfr, period_age, ctfr, timing), Rows.stack(*limited)

    def misses(self, unknowns: Floats) -> Floats:
        """The values of what must be zero."""
        rates = self._rates * np.exp(self.exponents(unknowns))
        tfr, period_age = self._period_figures(rates, with_slopes=False)
        ctfr, cohort_age = self._cohort_figures(rates, with_slopes=False)
        return self._exact(tfr, period_age, ctfr, self._timing(cohort_age)).values

    def _timing(self, cohort_age: Rows) -> Rows:
        return (
            cohort_age.at(self._has_target)
            .less(self._targets.mean_ages[: self._has_target.sum()])
            .weighted(1 / _AGE_UNIT)
        )

    def _exact(self, tfr: Rows, period_age: Rows, ctfr: Rows, timing: Rows) -> Rows:
        targets, count = self._targets, int(self._has_target.sum())
        exact = [
            tfr.less(self._rates.sum(axis=1)).at(self._years <= targets.tfr_until),
            period_age.less(mean_age(self._rates)).at(self._years <= targets.mean_age_until),
        ]
        if targets.timing_is_stated:
            exact.append(timing)
        if targets.ctfr is not None:
            exact.append(ctfr.at(self._has_target).less(targets.ctfr[:count]))
        return Rows.stack(*exact)

    def _limits(self, tfr: Rows, ctfr: Rows, target: float) -> list[Rows]:
        """The limits that come with a `target` for the reference cohort's CTFR."""
        change = target - self._parent_ctfr[self._has_target][0]
        limits = []
        # With a new timing, older cohorts may have to give way, or the TFR would boom or slump.
        if not self._targets.replaces_timing:
            limits.append(self._older_cohorts_follow(ctfr, change))
        if self._targets.keeps_range:
            limits += self._no_boom_or_bust(tfr, target)
        if self._targets.tfr_side:
            limits.append(self._no_crossing(tfr, change))
        return limits

    def _older_cohorts_follow(self, ctfr: Rows, change: float) -> Rows:
        """Older cohorts move in the direction of the reference cohort's `change`, by at least a share of it."""
        moved = ctfr.less(self._parent_ctfr).at(self._older)
        nearness = np.linspace(0, 1, len(moved.values))
        least = change * _LEAST_SHARE_OF_CHANGE * self._to_come[self._older] * nearness
        return moved.less(least).weighted(-np.sign(change) * _OLDER_COHORT_WEIGHT / self._level)

    def _no_boom_or_bust(self, tfr: Rows, target: float) -> list[Rows]:
        """The TFR stays near the range of its start, its last fixed year and the `target`, and takes no steep step."""
        level, is_fixed = self._level, self._years <= self._targets.tfr_until
        is_limited = ~is_fixed & (self._years < self._years[0] + _YEARS_OF_RANGE)
        ends = [level, target, *self._rates.sum(axis=1)[is_fixed][-1:]]
        margin, steepest = _FREE_EXCURSION * level, _FREE_STEP * max(ends)
        steps = tfr.less(level).differences().at(is_limited).at(slice(_YEARS_OF_STEPS))
        return [
            *_between(tfr.at(is_limited), min(ends) - margin, max(ends) + margin, _RANGE_WEIGHT / level),
            *_between(steps, -steepest, steepest, _STEEP_STEP_WEIGHT / level),
        ]

    def _no_crossing(self, tfr: Rows, change: float) -> Rows:
        """The TFR stays on its own side of the parent's, and a little clear of it."""
        lead = tfr.less(self._parent_tfr).at(self._years > self._targets.tfr_until).weighted(self._targets.tfr_side)
        clearance = min(abs(change) / _CHANGE_PER_CLEARANCE, _MOST_CLEARANCE * self._level)
        return lead.less(clearance).weighted(-_CROSSING_WEIGHT / self._level)

    @cached_property
    def _cohort_parts(self) -> Floats:
        """The slopes of the rows that keep q and s small and smooth.

        These are linear, so a Cholesky factor has the same sum of squares in a third of the rows.
        """
        count = len(self._diagonals)
        sizes = Rows(np.zeros(count), np.eye(count))
        steps = sizes.differences()
        slopes = Rows.stack(
            sizes.weighted(_COHORT_SIZE_WEIGHT),
            steps.weighted(_COHORT_STEP_WEIGHT),
            steps.differences().weighted(_COHORT_BEND_WEIGHT),
        ).slopes
        root = np.linalg.cholesky(slopes.T @ slopes).T
        return np.pad(np.kron(np.eye(2), root), ((0, 0), (2 * len(self._years), 0)))

    def _period_figures(self, rates: Floats, with_slopes: bool) -> tuple[Rows, Rows]:
        """Each year's TFR and mean age."""

        def slopes(cells: Floats) -> Floats:
            if not with_slopes:
                return np.empty((len(self._years), 0))
            by_year = [np.diag(part.sum(axis=1)) for part in (cells, cells * self._lever)]
            return np.hstack([*by_year, *(self._by_cell(part * self._phase) for part in (cells, cells * self._lever))])

        tfr, mean = rates.sum(axis=1), mean_age(rates)
        return Rows(tfr, slopes(rates)), Rows(mean, slopes(rates * (MID_AGES - mean[:, None])) / tfr[:, None])

    def _cohort_figures(self, rates: Floats, with_slopes: bool) -> tuple[Rows, Rows]:
        """Each diagonal's CTFR and mean age, with the births that were already observed."""

        def slopes(cells: Floats) -> Floats:
            if not with_slopes:
                return np.empty((len(self._diagonals), 0))
            parts = [self._by_cell(part) for part in (cells, cells * self._lever)]
            return np.hstack([*(part.T for part in parts), *(np.diag(self._phase[:, 0] @ part) for part in parts)])

        rates = rates * self._is_steered
        ctfr = self._born.sum(axis=1) + self._by_cell(rates).sum(axis=0)
        per_birth = quotient(np.ones_like(ctfr), ctfr, 0.0)
        mean = (self._born @ MID_AGES + self._by_cell(rates * MID_AGES).sum(axis=0)) * per_birth
        slopes_of_mean = slopes(rates * (MID_AGES - mean[self._index])) * per_birth[:, None]
        return Rows(ctfr, slopes(rates)), Rows(mean, slopes_of_mean)

    def _by_cell(self, cells: Floats) -> Floats:
        """From (year, age) to (year, diagonal)."""
        shape = (len(self._years), len(self._diagonals))
        places = self._index + shape[1] * np.arange(shape[0])[:, None]
        return np.bincount(places.ravel(), cells.ravel(), shape[0] * shape[1]).reshape(shape).astype(float)


def _roughness(added: Rows) -> list[Rows]:
    """The first step may be as large as the second, so that a variant parts from its parent at once."""
    steps = added.differences()
    return [steps.weighted(_STEP_WEIGHT), steps.differences().at(slice(1, None)).weighted(_BEND_WEIGHT)]


def _between(rows: Rows, least: Floats | float, most: Floats | float, weight: float) -> list[Rows]:
    return [rows.less(least).weighted(-weight), rows.less(most).weighted(weight)]


def _finished(start: Surface, exponents: Floats, base_year: int, targets: CohortTargets) -> Surface:
    """Later years repeat the last one's change, and each later diagonal makes up what little it then lacks."""
    rates, first = start.rates.copy(), base_year + 1 - start.first_year
    rows = np.arange(len(rates) - first).clip(max=len(exponents) - 1)
    rates[first:] *= np.exp(exponents[rows])[..., None]
    surface = replace(start, rates=rates)
    later: Ints = span(targets.last_steered + 1, start.last_year - LAST_AGE)
    if not len(later):
        return surface
    cells = surface.diagonals(later)
    if targets.timing_is_stated:
        _tilt_to(cells, targets.mean_ages[later - targets.reference])
    if targets.ctfr is not None:
        cells *= (targets.ctfr[later - targets.reference] / cells.sum(axis=(1, 2)))[:, None, None]
    return surface.with_diagonals(later, cells)


def _tilt_to(cells: Floats, mean_ages: Floats) -> None:
    """Tilts the rates (diagonal, age, order) in place, until each diagonal has its mean age."""
    for _ in range(_TILTING_STEPS):
        shares = cells.sum(axis=2) / cells.sum(axis=(1, 2))[:, None]
        offsets = MID_AGES - (shares @ MID_AGES)[:, None]
        variance = (shares * offsets**2).sum(axis=1)
        tilt = (mean_ages - shares @ MID_AGES) / variance
        cells *= np.exp(tilt[:, None] * offsets)[..., None]
