"""Single ages from age groups: the smoothest curve that keeps every group's total exactly."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_MOST_STEPS = 60


def graduate(widths: Sequence[int], totals: Sequence[float], *, shares: bool = False) -> list[float]:
    """Values for the consecutive single ages that groups of these widths cover.

    Smooth means small second and third differences of the logarithm, under which a bell curve is nearly free.
    For `shares` the logit takes its place, and keeps them below one.
    """
    size, wanted = np.array(widths), np.array(totals, dtype=float)
    if not wanted.any() or len(size) < 2:
        return [total / width for width, total in zip(widths, totals, strict=True) for _ in range(width)]
    group = np.repeat(np.arange(len(size)), size)
    member = (group == np.arange(len(size))[:, None]).astype(float)
    means = np.clip(wanted / size, 1e-5 * (wanted / size).max(), 1 - 1e-6 if shares else np.inf)
    second, third = (np.diff(np.eye(len(group)), order, axis=0) for order in (2, 3))
    roughness = second.T @ second + 4 * third.T @ third + 1e-9 * np.eye(len(group))
    centres = np.cumsum(size) - (size + 1) / 2
    curve = np.interp(np.arange(len(group)), centres, np.log(means / (1 - means) if shares else means))
    for _ in range(_MOST_STEPS):
        values = _values(curve, shares)
        sums = member @ values
        slopes = member * values * (1 - values if shares else 1) / sums[:, None]
        system = np.block([[roughness, slopes.T], [slopes, -1e-14 * np.eye(len(size))]])
        step = np.linalg.solve(system, np.concatenate([-roughness @ curve, np.log(means * size / sums)]))[: len(group)]
        curve += step / max(np.abs(step).max(), 1) * (0.7 if np.abs(step).max() > 1e-3 else 1)
        if np.abs(step).max() < 1e-7:
            break
    values = _values(curve, shares)
    values *= (wanted / (member @ values))[group]
    return [min(value, 1.0) if shares else value for value in values.tolist()]


def _values(curve: Floats, shares: bool) -> Floats:
    grown = np.exp(curve.clip(-200, 200))
    return np.asarray(grown / (1 + grown) if shares else grown)
