"""The Coale-McNeil form of the GLG distribution: Kaneko (2003), equations (12), (13) and (16).

The printed (12) has the wrong sign in μ, and the printed (13) the wrong sign in both exponents.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from projection.model.curves import glg
from projection.model.lexis import Floats
from schemas.messages import Message


@dataclass(frozen=True)
class CoaleMcNeil:
    """g(x) = β/Γ(α/β) · exp(−α(x − μ) − e^(−β(x − μ)))."""

    alpha: float
    beta: float
    mu: float

    @classmethod
    def from_glg(cls, mode: float, scale: float, shape: float) -> Self:
        """Convert the GLG's u, b and λ: α = −1 / (bλ), β = −λ / b and μ = u + (b / λ) ln λ²."""
        if shape >= 0:
            raise ValueError(Message("coale-mcneil-needs-negative-shape", shape=float(shape)))
        return cls(-1 / (scale * shape), -shape / scale, mode + scale / shape * math.log(shape**2))

    @classmethod
    def standard(cls, shape: float) -> Self:
        """The schedule of this shape that has mean 0 and variance 1."""
        if shape >= 0:
            raise ValueError(Message("coale-mcneil-needs-negative-shape", shape=float(shape)))
        k = shape**-2
        beta = math.sqrt(special.polygamma(1, k))
        return cls(k * beta, beta, float(special.digamma(k)) / beta)

    @property
    def constant(self) -> float:
        """The factor before the exponential."""
        return math.exp(math.log(self.beta) - math.lgamma(self.alpha / self.beta))

    def to_glg(self) -> tuple[float, float, float]:
        """The mode u, the scale b and the shape λ."""
        k = self.alpha / self.beta
        return self.mu - math.log(k) / self.beta, (self.alpha * self.beta) ** -0.5, -(k**-0.5)

    def density(self, ages: Floats) -> Floats:
        """Return g(x) at these exact ages."""
        mode, scale, shape = self.to_glg()
        return np.asarray(np.exp(glg.log_density((ages - mode) / scale, np.array(shape))) / scale)
