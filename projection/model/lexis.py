"""The Lexis surface: rates by year, age and order, and the same cells seen by cohort."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from schemas.measures import FIRST_AGE, LAST_AGE

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

AGES: Ints = np.arange(FIRST_AGE, LAST_AGE + 1)
MID_AGES: Floats = AGES.astype(np.float64) + 0.5
END_AGE = LAST_AGE + 1


def span(first: int, last: int) -> Ints:
    """The years or cohorts from `first` to `last`, both included."""
    return np.arange(first, last + 1)


@dataclass(frozen=True)
class Surface:
    """Rates per woman, shaped (year, completed age, order).

    A cell (t, a) holds women of the cohorts t − a and t − a − 1. Diagonal d is the cells (d + a, a),
    and cohort c is the mean of the diagonals c and c + 1.

    If the base year is exceptional, `ordinary_start` has the rates (age, order) that an ordinary one would have had.
    """

    first_year: int
    orders: tuple[str, ...]
    rates: Floats
    ordinary_start: Floats | None = None

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.rates) - 1

    @property
    def years(self) -> Ints:
        return span(self.first_year, self.last_year)

    @property
    def first_cohort(self) -> int:
        """The oldest cohort that the surface follows from the first age."""
        return self.first_year - FIRST_AGE

    @property
    def tfr(self) -> Floats:
        return np.asarray(self.rates.sum(axis=(1, 2)))

    def start(self, base_year: int) -> Floats:
        """Return the rates (age, order) from which a variant sets out: the base year's, unless it is exceptional."""
        return self.rates[base_year - self.first_year] if self.ordinary_start is None else self.ordinary_start

    def until(self, year: int) -> Self:
        """Return the surface up to and including this year."""
        return replace(self, rates=self.rates[: max(year - self.first_year + 1, 0)])

    def followed_by(self, rates: Floats) -> Self:
        """Return the surface with further years' rates, shaped (year, age, order), after its last."""
        return replace(self, rates=np.concatenate([self.rates, rates]))

    def with_totals(self, totals: Floats) -> Self:
        """Return the surface with these rates (year, age) in its last years. Each order keeps its share of a cell."""
        past, rates = np.split(self.rates, [len(self.rates) - len(totals)])
        weights = rates + 1e-12 * rates.sum(axis=1, keepdims=True)  # An empty cell takes the shares of its year.
        shares = weights / weights.sum(axis=2, keepdims=True)
        return replace(self, rates=np.concatenate([past, totals[..., None] * shares]))

    def diagonals(self, diagonals: Ints) -> Floats:
        """Rates shaped (diagonal, age, order); NaN outside the surface."""
        rows, inside = self._rows(diagonals)
        cells = self.rates.reshape(-1, self.rates.shape[2]).take(rows * len(AGES) + AGES - FIRST_AGE, 0, mode="clip")
        cells[~inside] = np.nan
        return cells

    def with_diagonals(self, diagonals: Ints, rates: Floats) -> Self:
        """A copy with these diagonals replaced, as far as they lie on the surface."""
        rows, inside = self._rows(diagonals)
        changed = self.rates.copy()
        changed[rows[inside], np.nonzero(inside)[1]] = rates[inside]
        return replace(self, rates=changed)

    def cohorts(self, cohorts: Ints) -> Floats:
        """Rates shaped (cohort, age, order); NaN where either cell is outside the surface."""
        return (self.diagonals(cohorts) + self.diagonals(cohorts + 1)) / 2

    def _rows(self, diagonals: Ints) -> tuple[Ints, Flags]:
        rows = diagonals[:, None] + AGES - self.first_year
        return rows, (rows >= 0) & (rows < len(self.rates))


def period_rates(cohorts: Ints, rates: Floats, years: Ints) -> Floats:
    """Cohort rates (cohort, age) as period rates (year, age). Cohorts off either end repeat the nearest."""
    younger = years[:, None] - AGES - cohorts[0]
    last, age = len(cohorts) - 1, AGES - FIRST_AGE
    return np.asarray((rates[younger.clip(0, last), age] + rates[(younger - 1).clip(0, last), age]) / 2)


def mean_age(rates: Floats, axis: int = -1) -> Floats:
    """The mean of single-year rates placed at mid-age; NaN where there are no events."""
    by_age = np.moveaxis(rates, axis, -1)
    return quotient(by_age @ MID_AGES, by_age.sum(axis=-1))


def quotient(numerator: Floats, denominator: Floats, otherwise: float = np.nan) -> Floats:
    """Return numerator / denominator, and `otherwise` where the denominator is not positive."""
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    return np.asarray(np.divide(numerator, denominator, out=result, where=denominator > 0))


def ramp(position: Ints, start: int, end: int) -> Floats:
    """Return weights that rise from 0 at `start` to 1 at `end`, with no kink at either.

    The weight is 3s² − 2s³, where s is the share of the way that a year or cohort in `position` has come.
    """
    share = np.clip((position - start) / max(end - start, 1), 0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def over_neighbouring_ages(values: Floats, bandwidth: float) -> Floats:
    """A Gaussian moving average along the last axis, which is age."""
    weights = np.exp(-0.5 * ((AGES[:, None] - AGES) / bandwidth) ** 2)
    return np.asarray(values @ (weights / weights.sum(axis=0)))
