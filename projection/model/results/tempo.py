"""The tempo-adjusted TFR of Bongaarts and Feeney (1998), Population and Development Review 24(2)."""

import numpy as np

from projection.model.lexis import Floats, Surface, mean_age

# A mean age that moves by more years than this in one year is chance or a shock, and no postponement.
_MOST_SHIFT = 0.6
# An order with a smaller share of the births is not adjusted in such a year, and leaves the sum hardly changed.
_SMALL_SHARE = 0.05


def tempo_adjusted_tfr(surface: Surface, base_year: int) -> Floats:
    """Return each year's TFR as it would be if births were not being put off or brought forward.

        Σ over the birth orders of TFR(t) / (1 − r(t)),   r(t) = (mean age(t + 1) − mean age(t − 1)) / 2

    It is NaN in the first and last year, and in the base year, whose next year was not observed. It is NaN too where a
    mean age moves too fast for the formula.
    """
    tfr, ages = surface.rates.sum(axis=1), mean_age(surface.rates, axis=1)
    shift = np.pad(ages[2:] - ages[:-2], ((1, 1), (0, 0)), constant_values=np.nan) / 2
    is_small = tfr < _SMALL_SHARE * tfr.sum(axis=1, keepdims=True)
    shift = np.where(np.abs(shift) <= _MOST_SHIFT, shift, np.where(is_small, 0.0, np.nan))
    return np.where(surface.years == base_year, np.nan, (tfr / (1 - shift)).sum(axis=1))
