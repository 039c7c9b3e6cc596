"""Print the slopes that `projection/model/variants/parities.py` holds.

Each is a least-squares line through zero, of changes between cohorts of one country that were born ten years apart.
"""

import numpy as np

from benchmarks.common import surfaces
from projection.model.lexis import span
from projection.model.variants.parities import log_odds

GAP, LAST_AGE_SEEN = 10, 45


def slopes(observed):
    """Per change in the log CTFR: the log odds of each progression, and the log of the share of mothers."""
    changes = []
    for surface in observed:
        cohorts = span(surface.first_cohort, surface.last_year - LAST_AGE_SEEN)
        totals = np.nansum(surface.cohorts(cohorts), axis=1)
        figures = np.column_stack([np.log(totals.sum(axis=1)), log_odds(totals), np.log(totals[:, 0])])
        changes.append(figures[GAP:] - figures[:-GAP])
    ctfr, *others = np.vstack(changes).T
    return np.array(others) @ ctfr / (ctfr @ ctfr)


if __name__ == "__main__":
    print(slopes(surfaces().values()).round(2))
