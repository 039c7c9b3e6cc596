"""Maximum likelihood for individual records, and the checks that the records can identify it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projection.marriage.nuptiality.surveys.likelihood import Evaluation, Records, evaluate
from projection.model.lexis import Flags, Floats
from schemas.errors import refusal

_MOST_STEPS = 100
_WARM_UP = 3000
_WILDEST_SHAPE = 8


@dataclass(frozen=True)
class Estimate:
    """`parameters` are the coefficients of u, ln b, λ and C. The covariance is zero for those not `free`."""

    parameters: Floats
    free: Flags
    covariance: Floats
    log_likelihood: float


def estimate(
    records: Records, names: Sequence[str], place: str, shape: float | None, level: float | None, *, robust: bool
) -> Estimate:
    """`shape` and `level` fix λ and C. `robust` gives the sandwich covariance, which sampling weights need."""
    _check_identified(records, names, place)
    free = np.array([True] * (len(names) + 1) + [shape is None, level is None])
    parameters = _start(records, shape, level)
    if (stride := len(records.weights) // _WARM_UP) > 3 and (
        rough := _maximize(records.rows(slice(None, None, stride)), parameters, free)
    ):
        parameters = rough[0]
    found = _maximize(records, parameters, free)
    if found is None:
        raise refusal(place, "regression-no-maximum")
    parameters, free, (value, scores, hessian) = found
    covariance = np.zeros_like(hessian)
    inverse = np.linalg.inv(-hessian[np.ix_(free, free)])
    covariance[np.ix_(free, free)] = inverse @ (scores[free] @ scores[free].T) @ inverse if robust else inverse
    return Estimate(parameters, free, covariance, value)


def _check_identified(records: Records, names: Sequence[str], place: str) -> None:
    married = records.rows(records.married)
    if not len(married.weights):
        raise refusal(place, "regression-no-marriages")
    if len(np.unique(married.earliest)) < 3 or len(married.weights) < len(names) + 3:
        raise refusal(place, "regression-too-few-marriages")
    if (column := _first_dependent(records.design)) is not None:
        raise refusal(place, "term-collinear", term=names[column])
    if (column := _first_dependent(married.design)) is not None:
        raise refusal(place, "term-group-never-marries", term=names[column])


def _first_dependent(design: Floats) -> int | None:
    lengths = np.linalg.norm(design, axis=0)
    dependent = np.abs(np.diagonal(np.linalg.qr(design, mode="r"))) <= 1e-9 * lengths
    return int(dependent.argmax()) if dependent.any() else None


def _start(records: Records, shape: float | None, level: float | None) -> Floats:
    married = records.rows(records.married)
    ages = (married.earliest + married.latest) / 2
    coefficients = np.linalg.lstsq(married.design, ages)[0]
    residuals = ages - married.design @ coefficients
    # A strong skew gives the earliest marriage no chance at all, unless the curve starts wide.
    scale = max(residuals.std(), np.max(residuals * (shape or 0)) / 3, 0.1)
    return np.array([*coefficients, np.log(scale), shape or 0.0, level or 0.95])


def _maximize(records: Records, parameters: Floats, free: Flags) -> tuple[Floats, Flags, Evaluation] | None:
    """Newton's method with halved steps, and C held once it presses against 1. None if there is no maximum."""
    kinds, unit = records.by_kind(), records.weights.mean()
    now = evaluate(kinds, parameters)
    for _ in range(_MOST_STEPS):
        if not np.isfinite(now.hessian).all() or abs(parameters[-2]) > _WILDEST_SHAPE:
            return None
        gradient, moving = now.scores.sum(axis=1), free.copy()
        step, concave = _newton_step(now.hessian, gradient, moving)
        if parameters[-1] >= 1 and step[-1] > 0:
            moving[-1] = False
            step, concave = _newton_step(now.hessian, gradient, moving)
        if step @ gradient < 1e-6 * unit:
            return (
                (np.append((parameters + step)[:-1], min(parameters[-1] + step[-1], 1)), moving, now)
                if concave
                else None
            )
        step /= max(1, *np.abs(step[-3:]) / [0.5, 0.7, 0.3], step[-1] / max(1 - parameters[-1], 1e-300))
        for _ in range(30):
            trial = parameters + step
            trial[-1] = 1 if trial[-1] > 1 - 1e-12 else trial[-1]
            if trial[-1] > 0 and (there := evaluate(kinds, trial)).value > now.value:
                break
            step /= 2
        else:
            return None
        parameters, now = trial, there
    return None


def _newton_step(hessian: Floats, gradient: Floats, moving: Flags) -> tuple[Floats, bool]:
    """Uphill even where the surface is not concave, and whether it is."""
    information = -hessian[np.ix_(moving, moving)]
    units = np.sqrt(np.abs(np.diagonal(information))) + 1e-150
    curvatures, axes = np.linalg.eigh(information / np.outer(units, units))
    step = np.zeros(len(gradient))
    step[moving] = axes @ (axes.T @ (gradient[moving] / units) / np.abs(curvatures).clip(1e-13)) / units
    return step, bool(curvatures[0] > 1e-13)
