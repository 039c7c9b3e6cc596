"""Checked survey records, a woman a row. Ages are exact."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Survey:
    """Marriage came from `earliest` to `latest`, which is infinite for a woman still single at `earliest`."""

    earliest: Floats
    latest: Floats
    covariates: pd.DataFrame
    weights: Floats | None = None
    types: NDArray[np.str_] | None = None


@dataclass(frozen=True)
class Histories:
    """`births` is shaped (woman, order). NaN marks what had not happened by the interview."""

    born: Floats
    interview: Floats
    marriage: Floats
    births: Floats
    weights: Floats

    def rows(self, rows: NDArray[np.bool_]) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))
