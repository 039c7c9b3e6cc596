"""Where a variant's TFR turns."""

import pandas as pd

from schemas.results import Projection

# A turn smaller than this would not show in a published table.
_NOTICEABLE = 0.005


def turning_points(projection: Projection) -> pd.DataFrame:
    """Each variant's peak and trough, if it has one: a TFR beyond both the base year's and the last year's."""
    period, rows = projection.period, []
    for variant, path in period[period["year"] >= projection.outline.base_year].groupby("variant", sort=False):
        tfr = path.set_index("year")["tfr"]
        ends = tfr.iloc[[0, -1]]
        if tfr.max() > ends.max() + _NOTICEABLE:
            rows.append((variant, "peak", tfr.idxmax(), tfr.max()))
        if tfr.min() < ends.min() - _NOTICEABLE:
            rows.append((variant, "trough", tfr.idxmin(), tfr.min()))
    return pd.DataFrame(rows, columns=["variant", "turn", "year", "tfr"])
