"""The GLG likelihood of individual records, with its first two derivatives: Kaneko (2003), equation (22).

The parameters are the coefficients of u, then ln b, λ and C.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from projection.model.curves import glg
from projection.model.lexis import Flags, Floats

_STEP = 1e-4
_GRID = 1000


@dataclass(frozen=True)
class Records:
    """Marriage came between two exact ages: equal ones if it is dated exactly, and up to infinity if not yet."""

    earliest: Floats
    latest: Floats
    design: Floats
    weights: Floats

    @property
    def married(self) -> Flags:
        return np.isfinite(self.latest)

    def rows(self, rows: Flags | slice) -> Self:
        return type(self)(self.earliest[rows], self.latest[rows], self.design[rows], self.weights[rows])

    def by_kind(self) -> list[Self]:
        exact = self.earliest == self.latest
        return [self.rows(rows) for rows in (exact, self.married & ~exact, ~self.married) if rows.any()]


class Evaluation(NamedTuple):
    """`scores` has each record's weighted gradient, shaped (parameter, record)."""

    value: float
    scores: Floats
    hessian: Floats


class _Local(NamedTuple):
    """A value per record, with its derivatives by u, ln b and λ. `second` has the upper triangle, row by row."""

    value: Floats
    first: Floats
    second: Floats


def evaluate(kinds: list[Records], parameters: Floats) -> Evaluation:
    """For records that were split `by_kind`."""
    with np.errstate(all="ignore"):
        values, scores, hessians = zip(*(_evaluate(records, parameters) for records in kinds), strict=True)
    return Evaluation(sum(values), np.hstack(scores), np.sum(hessians, axis=0))


def _evaluate(records: Records, parameters: Floats) -> Evaluation:
    count, weights, design = records.design.shape[1], records.weights, records.design.T
    scale, shape, level = np.exp(parameters[-3]), np.array(parameters[-2]), parameters[-1]
    mode = parameters[:-3] @ design
    z = (records.earliest - mode) / scale
    if records.earliest[0] == records.latest[0]:
        value, first, second = _log_density(z, scale, shape)
        value += np.log(level / scale)
        first[1] -= 1
        by_level, with_level = np.full(len(z), 1 / level), np.zeros_like(first)
    else:
        single = not records.married[0]
        upper = np.array(True) if single else z > 0
        mass, first, second = (-part for part in _distribution(z, scale, shape, upper))
        if not single:
            end = _distribution((records.latest - mode) / scale, scale, shape, upper)
            mass, first, second = mass + end.value, first + end.first, second + end.second
        chance = level * mass + (1 - level) * single
        value, by_level, first = np.log(chance), (mass - single) / chance, first * (level / chance)
        row, column = np.triu_indices(3)
        second = second * (level / chance) - first[row] * first[column]
        with_level = first * (1 / level - by_level)
    hessian = np.zeros((count + 3, count + 3))
    hessian[:count, :count] = (design * (weights * second[0])) @ design.T
    hessian[:count, count:] = design @ (weights * np.stack([second[1], second[2], with_level[0]])).T
    hessian[[-3, -3, -2], [-3, -2, -2]] = second[3:] @ weights
    hessian[-3:, -1] = *(with_level[1:] @ weights), -(by_level**2) @ weights
    scores = np.vstack([design * first[0], first[1:], by_level]) * weights
    return Evaluation(float(value @ weights), scores, np.triu(hessian) + np.triu(hessian, 1).T)


def _log_density(z: Floats, scale: float, shape: Floats) -> _Local:
    value, by_z, by_shape = glg.log_density_with_slopes(z, shape)
    _, next_by_z, next_by_shape = glg.log_density_with_slopes(z, shape + _STEP)
    bends = shape * by_z - 1, (next_by_z - by_z) / _STEP, (next_by_shape - by_shape) / _STEP
    return _chained(z, scale, value, by_z, by_shape, *bends)


def _distribution(z: Floats, scale: float, shape: Floats, upper: Flags) -> _Local:
    """G, less one in the `upper` tail, where G itself would lose its digits."""
    log_density, by_z, by_shape = glg.log_density_with_slopes(z, shape)
    density, side = np.exp(log_density), np.where(upper, -1.0, 1.0)
    value = side * glg.cdf(side * z, side * shape)

    def by_shape_at(points: Floats, middle: Floats) -> tuple[Floats, Floats]:
        below, above = (side * glg.cdf(side * points, side * (shape + step)) for step in (-_STEP, _STEP))
        return (above - below) / (2 * _STEP), (above - 2 * middle + below) / _STEP**2

    if len(z) > 2 * _GRID and upper.ndim == 0:
        # The incomplete gamma function is the slow part, and its relative slopes are smooth enough to interpolate.
        grid = np.linspace(z.min(), z.max(), _GRID)
        middle = -glg.cdf(-grid, -shape).clip(1e-300)
        slope, bend = (value * np.interp(z, grid, derivative / middle) for derivative in by_shape_at(grid, middle))
    else:
        slope, bend = by_shape_at(z, value)
    return _chained(z, scale, value, density, slope, density * by_z, density * by_shape, bend)


def _chained(z: Floats, scale: float, value: Floats, *slopes: Floats) -> _Local:
    """From the derivatives by z, λ, zz, zλ and λλ."""
    by_z, by_shape, by_z_z, by_z_shape, by_shape_shape = slopes
    stretch = by_z_z * z + by_z
    second = [by_z_z / scale**2, stretch / scale, -by_z_shape / scale, stretch * z, -by_z_shape * z, by_shape_shape]
    return _Local(value, np.stack([-by_z / scale, -by_z * z, by_shape]), np.stack(second))
