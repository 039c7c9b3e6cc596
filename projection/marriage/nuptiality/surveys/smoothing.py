"""Completed marital fertility over cohort and age at marriage: Ogura (2001), equations (26) to (28)."""

import numpy as np

from projection.model.lexis import END_AGE, Floats, Ints

_RIDGE = 1e-3


def smooth_levels(
    levels: Floats, weights: Floats, ages: Floats, groups: Ints, wanted_ages: Floats, *, cubic: bool
) -> Floats:
    """ln C = a polynomial in age at marriage, its product with the cohort, and a term per cohort.

    The result is shaped (cohort group, wanted age). A cubic that turns upward gives way to the quadratic (27),
    as in the paper. Past the ages at which 99% had married, C falls at least linearly to zero at 50.
    """
    count, centre = groups.max() + 1, np.average(ages, weights=weights)
    oldest = thin_from(ages)

    def design(age: Floats, group: Ints, degree: int) -> Floats:
        powers = ((age[:, None] - centre) / 10) ** np.arange(1, degree + 1)
        return np.hstack([powers, powers * _trend(group, count)[:, None], np.eye(count)[group]])

    for degree in (3, 2) if cubic else (2,):
        coefficients = _log_linear(design(ages, groups, degree), levels, weights)
        if (coefficients[degree - 1] + coefficients[2 * degree - 1] * _trend(np.arange(count), count) <= 0).all():
            break

    def curve(at: Floats, group: int) -> Floats:
        return np.asarray(np.exp((design(at, np.full(len(at), group), degree) @ coefficients).clip(max=0)))

    taper = np.where(wanted_ages > oldest, (END_AGE - wanted_ages) / (END_AGE - oldest), np.inf)
    return np.array([np.minimum(curve(wanted_ages, j), taper * curve(np.array([oldest]), j)) for j in range(count)])


def thin_from(ages_at_marriage: Floats) -> float:
    return float(np.quantile(ages_at_marriage, 0.99))


def _trend(groups: Ints, count: int) -> Floats:
    return (groups - (count - 1) / 2) / count


def _log_linear(design: Floats, levels: Floats, weights: Floats) -> Floats:
    """Poisson quasi-likelihood. Ogura regresses ln C, but a survey has cells with no birth and so no logarithm."""
    coefficients, weights = np.zeros(design.shape[1]), weights / weights.mean()
    for _ in range(100):
        expected = weights * np.exp(design @ coefficients)
        information = (design.T * expected) @ design + _RIDGE * np.eye(len(coefficients))
        step = np.linalg.solve(information, design.T @ (weights * levels - expected) - _RIDGE * coefficients)
        coefficients += step / max(np.abs(design @ step).max() / 2, 1)
        if np.abs(step).max() < 1e-9:
            break
    return coefficients


def completed_fertility(levels: Floats, marriages: Floats) -> Floats:
    """(28): Σ C(k) m(k), for `levels` shaped (order, cohort, age) and `marriages` shaped (cohort, age) or (age,)."""
    return np.asarray((levels * marriages).sum(axis=-1))


def split_change(levels: Floats, marriages: Floats, base: int) -> tuple[Floats, Floats]:
    """The change from the base cohort that is due to marriage, and to fertility within it, as in Table 12.12."""
    actual = completed_fertility(levels, marriages).sum(axis=0)
    with_base_marriages = completed_fertility(levels, marriages[base]).sum(axis=0)
    return actual - with_base_marriages, with_base_marriages - actual[base]
