"""One variant's rates shared among the parts, so that their weighted mean is the whole at every age."""

import numpy as np

from projection.model.lexis import Flags, Floats, quotient

_MOST_PASSES = 3000


class UnreachableError(Exception):
    """In this year, counted from 0, the other parts cannot make up for those whose TFR is stated."""

    def __init__(self, year: int) -> None:
        super().__init__(year)
        self.year = year


def shared(whole: Floats, shares: Floats, patterns: Floats, levels: Floats, stated: Flags) -> Floats:
    """Rates (part, year, age) from the whole's (year, age), by iterative proportional fitting.

    `levels` (part, year) are the parts' TFRs over the whole's. The `stated` parts get theirs exactly, and the others
    keep theirs relative to each other.
    """
    tfr, ratios = levels * whole.sum(axis=1), patterns * np.ones_like(shares)
    # A few passes settle the others' levels, and from then on they move as one.
    for _ in range(3):
        ratios *= quotient(tfr, np.einsum("pya,ya->py", ratios, whole), 1.0)[..., None]
        ratios /= np.einsum("pya,pya->ya", ratios, shares)
    others = np.einsum("pya,pya->ya", ratios[~stated], shares[~stated])
    fixed, wanted, their_shares = ratios[stated], tfr[stated], shares[stated]
    for _ in range(_MOST_PASSES):
        together = others + np.einsum("pya,pya->ya", fixed, their_shares)
        misses = quotient(wanted, np.einsum("pya,ya->py", fixed, whole / together), 1.0)
        if np.abs(misses - 1).max(initial=0) < 1e-12:
            ratios[stated] = fixed
            return np.asarray(ratios * (whole / together))
        fixed = (fixed * misses[..., None]).clip(1e-9, 1e9)
    raise UnreachableError(int((np.abs(misses - 1).max(axis=0) >= 1e-12).argmax()))
