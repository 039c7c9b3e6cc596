"""The generalized log-gamma (GLG) distribution in Prentice's form, as in Kaneko (2003), section 2.2.

With z = (x − u)/b and k = λ⁻², the density of z is |λ| kᵏ exp(z/λ − k e^(λz)) / Γ(k). It is skewed to the
right for λ < 0 (the Coale-McNeil family), to the left for λ > 0, and normal at λ = 0. The printed form
cancels catastrophically near zero, so everything here is written around h(x) = (eˣ − 1 − x)/x².
"""

import numpy as np
from scipy import special

from projection.model.lexis import Floats

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# Nearer to zero than these, the exact forms lose digits, and series take their place: for λ in the distribution
# function and the moments, for λ in Stirling's remainder, and for x in h(x).
_NEAR_NORMAL, _STIRLING_SHAPE, _SMALL_X = 0.005, 0.2, 0.01
# The density is zero long before λz reaches this, and the cap keeps its exponential from overflowing.
_MOST_EXPONENT = 50.0


def log_density(z: Floats, shape: Floats) -> Floats:
    """ln g(z) = −ln √(2π) − (Stirling's remainder at k) − z² h(λz)."""
    h, _ = _h(np.minimum(shape * z, _MOST_EXPONENT))
    remainder, _ = _stirling_remainder(shape)
    return np.asarray(-_LOG_ROOT_TWO_PI - remainder - z * z * h)


def log_density_with_slopes(z: Floats, shape: Floats) -> tuple[Floats, Floats, Floats]:
    """ln g(z), and its derivatives by z and by λ."""
    x = np.minimum(shape * z, _MOST_EXPONENT)
    h, h_slope = _h(x)
    remainder, remainder_slope = _stirling_remainder(shape)
    square = z * z
    return (
        -_LOG_ROOT_TWO_PI - remainder - square * h,
        -z * (1 + x * h),
        -remainder_slope - square * z * h_slope,
    )


def cdf(z: Floats, shape: Floats) -> Floats:
    """G(z): the incomplete gamma function I(k, k e^(λz)) for λ > 0, and its complement for λ < 0."""
    z, shape = np.broadcast_arrays(z, shape)
    x = np.minimum(shape * z, _MOST_EXPONENT)
    # Temme's uniform expansion, whose first omitted term is λ³/540.
    w = z * np.sqrt(2 * _h(x)[0])
    result = np.asarray(special.ndtr(w) + np.exp(-w * w / 2 - _LOG_ROOT_TWO_PI) * shape * (4 - shape * w) / 12)
    for side, gamma in (
        (shape >= _NEAR_NORMAL, special.gammainc),
        (shape <= -_NEAR_NORMAL, special.gammaincc),
    ):
        k = shape[side] ** -2.0
        result[side] = gamma(k, k * np.exp(x[side]))
    return result


def mean(shape: Floats) -> Floats:
    """The mean of z: (ψ(k) − ln k)/λ."""
    near = np.abs(shape) < _NEAR_NORMAL
    safe = np.where(near, 1.0, shape)
    return np.where(near, -shape / 2 - shape**3 / 12, (special.digamma(safe**-2) + np.log(safe**2)) / safe)


def variance(shape: Floats) -> Floats:
    """The variance of z: k ψ′(k)."""
    near = np.abs(shape) < _NEAR_NORMAL
    k = np.where(near, 1.0, shape) ** -2
    return np.where(near, 1 + shape**2 / 2 + shape**4 / 6, k * special.polygamma(1, k))


def _h(x: Floats) -> tuple[Floats, Floats]:
    """h(x) and h′(x)."""
    near = np.abs(x) < _SMALL_X
    safe = np.where(near, 1.0, x)
    growth = np.expm1(safe)
    inverse = 1 / safe
    h = np.asarray((growth * inverse - 1) * inverse)
    slope = np.asarray((growth * inverse - 2 * h) * inverse)
    small = np.asarray(x)[near]
    h[near] = 1 / 2 + small * (1 / 6 + small * (1 / 24 + small * (1 / 120 + small / 720)))
    slope[near] = 1 / 6 + small * (1 / 12 + small * (1 / 40 + small / 180))
    return h, slope


def _stirling_remainder(shape: Floats) -> tuple[Floats, Floats]:
    """ln Γ(k) − (k − ½) ln k + k − ln √(2π), and its derivative by λ."""
    near = np.abs(shape) < _STIRLING_SHAPE
    safe = np.where(near, 1.0, shape)
    k = safe**-2
    exact = special.gammaln(k) - (k - 0.5) * np.log(k) + k - _LOG_ROOT_TWO_PI
    exact_slope = (special.digamma(k) - np.log(k) + 0.5 / k) * -2 * k / safe
    fourth = shape**4
    series = shape**2 * (1 / 12 - fourth * (1 / 360 - fourth / 1260))
    series_slope = shape * (1 / 6 - fourth * (1 / 60 - fourth / 126))
    return np.where(near, series, exact), np.where(near, series_slope, exact_slope)
