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

YEARS_TO_PHASE_IN = 6
# The weights of the least squares. A TFR counts relative to the base year's, and a mean age per `_AGE_UNIT` years.
_AGE_UNIT = 10.0
_STEP, _BEND = 1.0, 3.0
_COHORT_SIZE, _COHORT_STEP, _COHORT_BEND = 0.1, 0.5, 2.0
_AGE_PATH = 3.0
# For a mean age that nobody stated, by the cohort's age in the base year. An older one has less time to change.
_TIMING_AGES, _TIMING = (5, 15, 20, 30), (1.5, 1.15, 0.4, 0.05)
_RANGE, _SIDE = 1.5, 30.0
# Free of charge, as shares of the TFR: how far it may leave the range from its start to its end, and change in a year.
_FREE_EXCURSION, _FREE_STEP = 0.015, 0.032
# The cohort just before the reference cohort has at least this share of its change, and older ones less.
_LEAST_SHARE = 0.2
_LIMITED_YEARS, _STEEP_YEARS = 45, 15
_MOST_STEPS, _LONGEST_STEP = 30, 0.7
# A rate that must change by a factor of more than e to this power shows that the targets contradict each other.
_MOST_CHANGE = 6.0


@dataclass(frozen=True)
class Aim:
    """What the diagonals from `reference` to the surface's last complete one should have.

    Mean ages that are not `timing_is_stated` only follow from other assumptions, and give way where they would make
    the path rough. The TFR and the mean age stay as they are up to the years `tfr_until` and `mean_age_until`.
    `side` is 1 or −1 for a TFR that must stay above or below the parent's, and `later` is the same for mean ages.
    A variant that `replaces_timing` has a timing of its own, and need not follow the parent's mean age on the way.
    """

    reference: int
    last_steered: int
    ctfr: Floats | None
    mean_ages: Floats
    timing_is_stated: bool = False
    tfr_until: int = 0
    mean_age_until: int = 0
    side: int = 0
    later: int = 0
    keeps_range: bool = True
    replaces_timing: bool = False


def steer(start: Surface, parent: Surface, base_year: int, aim: Aim) -> Surface:
    """`start` is the `parent` with any period assumptions in place."""
    problem = _Problem(start, parent, base_year, aim)
    unknowns = np.zeros(problem.size)
    for _ in range(_MOST_STEPS):
        small, exact, limited = problem.rows(unknowns)
        step = Step(small, exact)
        change = step.within(limited)
        largest = np.abs(problem.exponents(change)).max()
        unknowns += change * min(1, _LONGEST_STEP / max(largest, 1e-12))
        if largest < 1e-3 or np.abs(problem.exponents(unknowns)).max() > _MOST_CHANGE:
            break
    for _ in range(20 if largest < 0.1 else 0):
        misses = problem.misses(unknowns)
        if np.abs(misses).max(initial=0) < 1e-11:
            return _finished(start, problem.exponents(unknowns), base_year, aim)
        unknowns += step.mending(misses)
    raise UnmetError("", Message("no-path-meets-targets"))


class _Problem:
    """The unknowns are p, r, q and s in that order. Diagonals after the last steered one share its q and s."""

    def __init__(self, start: Surface, parent: Surface, base_year: int, aim: Aim) -> None:
        self._aim = aim
        self._years = span(base_year + 1, aim.last_steered + LAST_AGE)
        self._diagonals = span(base_year + 1 - LAST_AGE, aim.last_steered)
        self.size = 2 * (len(self._years) + len(self._diagonals))
        rows = self._years - start.first_year
        self._rates, parents = start.rates[rows].sum(axis=2), parent.rates[rows].sum(axis=2)
        last = start.rates[rows[0] - 1].sum(axis=1)
        self._level, self._lever = last.sum(), age_lever(float(mean_age(last))) / _AGE_UNIT
        self._phase = ramp(self._years, base_year, base_year + YEARS_TO_PHASE_IN)[:, None]
        diagonal = self._years[:, None] - AGES
        self._index, self._is_whole = (
            diagonal.clip(max=aim.last_steered) - self._diagonals[0],
            diagonal <= aim.last_steered,
        )
        self._parent_tfr = parents.sum(axis=1)
        self._guiding_mean_age = mean_age(last if aim.replaces_timing else parents)
        self._born = np.nan_to_num(start.until(base_year).diagonals(self._diagonals)).sum(axis=2)
        self._parent_ctfr, self._parent_cohort_age = (rows.values for rows in self._cohort_figures(parents, False))
        self._aimed = self._diagonals >= aim.reference
        self._to_come = 1 - quotient(self._born.sum(axis=1), self._parent_ctfr, 0.0)
        self._older = ~self._aimed & (self._to_come > 0.01) & (self._diagonals >= start.first_cohort)

    def exponents(self, unknowns: Floats) -> Floats:
        p, r, q, s = np.split(unknowns, np.cumsum([len(self._years), len(self._years), len(self._diagonals)]))
        by_cohort = q[self._index] + s[self._index] * self._lever
        return np.asarray(p[:, None] + np.outer(r, self._lever) + self._phase * by_cohort)

    def rows(self, unknowns: Floats) -> tuple[Rows, Rows, Rows]:
        """What should be small, what must be zero, and what should not be positive."""
        aim, rates = self._aim, self._rates * np.exp(self.exponents(unknowns))
        tfr, period_age = self._period_figures(rates, with_slopes=True)
        ctfr, cohort_age = self._cohort_figures(rates, with_slopes=True)
        timing = self._timing(cohort_age)

        small = [
            *_roughness(tfr.less(self._parent_tfr).weighted(1 / self._level)),
            *_roughness(period_age.less(self._guiding_mean_age).weighted(_AGE_PATH / _AGE_UNIT)),
            Rows(self._cohort_parts @ unknowns, self._cohort_parts),
            timing.weighted(np.interp(self._years[0] - 1 - self._diagonals[self._aimed], _TIMING_AGES, _TIMING)),
        ]
        limited = [tfr.at(slice(0))]
        if aim.ctfr is not None:
            limited += self._limits(tfr, ctfr, aim.ctfr)
        if aim.later:
            limited.append(
                cohort_age.less(self._parent_cohort_age).at(self._older).weighted(-aim.later * _SIDE / _AGE_UNIT)
            )
        return Rows.stack(*small), self._exact(tfr, period_age, ctfr, timing), Rows.stack(*limited)

    def misses(self, unknowns: Floats) -> Floats:
        """The values of what must be zero."""
        rates = self._rates * np.exp(self.exponents(unknowns))
        tfr, period_age = self._period_figures(rates, with_slopes=False)
        ctfr, cohort_age = self._cohort_figures(rates, with_slopes=False)
        return self._exact(tfr, period_age, ctfr, self._timing(cohort_age)).values

    def _timing(self, cohort_age: Rows) -> Rows:
        return cohort_age.at(self._aimed).less(self._aim.mean_ages[: self._aimed.sum()]).weighted(1 / _AGE_UNIT)

    def _exact(self, tfr: Rows, period_age: Rows, ctfr: Rows, timing: Rows) -> Rows:
        aim, count = self._aim, int(self._aimed.sum())
        exact = [
            tfr.less(self._rates.sum(axis=1)).at(self._years <= aim.tfr_until),
            period_age.less(mean_age(self._rates)).at(self._years <= aim.mean_age_until),
            timing.at(slice(count if aim.timing_is_stated else 0)),
        ]
        if aim.ctfr is not None:
            exact.append(ctfr.at(self._aimed).less(aim.ctfr[:count]))
        return Rows.stack(*exact)

    def _limits(self, tfr: Rows, ctfr: Rows, targets: Floats) -> list[Rows]:
        """No boom or bust that nobody assumed, and no older cohort that moves against the reference cohort."""
        aim, level = self._aim, self._level
        free = (self._years > aim.tfr_until) & (self._years < self._years[0] + _LIMITED_YEARS)
        change = targets[0] - self._parent_ctfr[self._aimed][0]
        older = ctfr.less(self._parent_ctfr).at(self._older)
        least = change * _LEAST_SHARE * self._to_come[self._older] * np.linspace(0, 1, len(older.values))
        # With a new timing, older cohorts may have to give way, or the TFR would boom or slump.
        limits = [] if aim.replaces_timing else [older.less(least).weighted(-np.sign(change) * _SIDE / level)]
        if aim.keeps_range:
            ends = [level, targets[0], *self._rates.sum(axis=1)[self._years <= aim.tfr_until][-1:]]
            margin = _FREE_EXCURSION * level
            limits += _between(tfr.at(free), min(ends) - margin, max(ends) + margin, _RANGE / level)
            steps, most = tfr.less(level).differences().at(free).at(slice(_STEEP_YEARS)), _FREE_STEP * max(ends)
            limits += _between(steps, -most, most, 3 * _RANGE / level)
        if aim.side:
            gap = tfr.less(self._parent_tfr).at(self._years > aim.tfr_until).weighted(-aim.side)
            limits.append(gap.less(-min(abs(change) / 50, 2e-3 * level)).weighted(30 * _SIDE / level))
        return limits

    @cached_property
    def _cohort_parts(self) -> Floats:
        """The slopes of the rows that keep q and s small and smooth.

        These are linear, so a Cholesky factor has the same sum of squares in a third of the rows.
        """
        count = len(self._diagonals)
        sizes = Rows(np.zeros(count), np.eye(count))
        steps = sizes.differences()
        slopes = Rows.stack(
            sizes.weighted(_COHORT_SIZE), steps.weighted(_COHORT_STEP), steps.differences().weighted(_COHORT_BEND)
        ).slopes
        root = np.linalg.cholesky(slopes.T @ slopes).T
        return np.pad(np.kron(np.eye(2), root), ((0, 0), (2 * len(self._years), 0)))

    def _period_figures(self, rates: Floats, with_slopes: bool) -> tuple[Rows, Rows]:
        def slopes(cells: Floats) -> Floats:
            if not with_slopes:
                return np.empty((len(self._years), 0))
            by_year = [np.diag(part.sum(axis=1)) for part in (cells, cells * self._lever)]
            return np.hstack([*by_year, *(self._by_cell(part * self._phase) for part in (cells, cells * self._lever))])

        tfr, mean = rates.sum(axis=1), mean_age(rates)
        return Rows(tfr, slopes(rates)), Rows(mean, slopes(rates * (MID_AGES - mean[:, None])) / tfr[:, None])

    def _cohort_figures(self, rates: Floats, with_slopes: bool) -> tuple[Rows, Rows]:
        def slopes(cells: Floats) -> Floats:
            if not with_slopes:
                return np.empty((len(self._diagonals), 0))
            parts = [self._by_cell(part) for part in (cells, cells * self._lever)]
            return np.hstack([*(part.T for part in parts), *(np.diag(self._phase[:, 0] @ part) for part in parts)])

        rates = rates * self._is_whole
        ctfr = self._born.sum(axis=1) + self._by_cell(rates).sum(axis=0)
        per_birth = quotient(np.ones_like(ctfr), ctfr, 0.0)
        mean = (self._born @ MID_AGES + self._by_cell(rates * MID_AGES).sum(axis=0)) * per_birth
        return Rows(ctfr, slopes(rates)), Rows(
            mean, slopes(rates * (MID_AGES - mean[self._index])) * per_birth[:, None]
        )

    def _by_cell(self, cells: Floats) -> Floats:
        """From (year, age) to (year, diagonal)."""
        shape = (len(self._years), len(self._diagonals))
        places = self._index + shape[1] * np.arange(shape[0])[:, None]
        return np.bincount(places.ravel(), cells.ravel(), shape[0] * shape[1]).reshape(shape).astype(float)


def _roughness(added: Rows) -> list[Rows]:
    """The first step may be as large as the second, so that a variant parts from its parent at once."""
    steps = added.differences()
    return [steps.weighted(_STEP), steps.differences().at(slice(1, None)).weighted(_BEND)]


def _between(rows: Rows, least: Floats | float, most: Floats | float, weight: float) -> list[Rows]:
    return [rows.less(least).weighted(-weight), rows.less(most).weighted(weight)]


def _finished(start: Surface, exponents: Floats, base_year: int, aim: Aim) -> Surface:
    """Later years repeat the last one's change, and each later diagonal makes up what little it then lacks."""
    rates, first = start.rates.copy(), base_year + 1 - start.first_year
    rates[first:] *= np.exp(exponents[np.arange(len(rates) - first).clip(max=len(exponents) - 1)])[..., None]
    surface = replace(start, rates=rates)
    later: Ints = span(aim.last_steered + 1, start.last_year - LAST_AGE)
    if not len(later):
        return surface
    cells = surface.diagonals(later)
    for _ in range(8 if aim.timing_is_stated else 0):
        shares = cells.sum(axis=2) / cells.sum(axis=(1, 2))[:, None]
        offsets = MID_AGES - (shares @ MID_AGES)[:, None]
        tilt = (aim.mean_ages[later - aim.reference] - shares @ MID_AGES) / (shares * offsets**2).sum(axis=1)
        cells *= np.exp(tilt[:, None] * offsets)[..., None]
    if aim.ctfr is not None:
        cells *= (aim.ctfr[later - aim.reference] / cells.sum(axis=(1, 2)))[:, None, None]
    return surface.with_diagonals(later, cells)
