"""What a first-marriage method returns."""

from dataclasses import dataclass

import pandas as pd

from schemas.measures import Measure


@dataclass(frozen=True)
class Analysis:
    """`tables` by name, the main one first, and `remarks` that a reader of the figures should know.

    Where the method yields data for a projection, `measure` says what the table `derived` holds.
    """

    tables: dict[str, pd.DataFrame]
    remarks: tuple[str, ...] = ()
    measure: Measure | None = None
