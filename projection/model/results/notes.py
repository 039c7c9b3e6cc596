"""Notes on what a projection's figures rest on."""

from collections.abc import Iterator

import pandas as pd

from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast.noise import smallness
from projection.model.lexis import Floats
from projection.model.timeline import Timeline
from schemas.assumptions import Assumptions
from schemas.notes import Note, note
from schemas.settings import Settings


def basis_notes(
    marriage: MarriageHistory | None, assumptions: Assumptions | None, settings: Settings, timeline: Timeline
) -> Iterator[Note]:
    """What the variants and the factors rest on, and why any are empty."""
    if assumptions is None:
        yield note("default-variants", cohort=timeline.reference_cohort, percent=f"{settings.spread * 100:g}")
    if marriage is None:
        yield note("no-marriage-data")
        return
    if marriage.first_cohort > timeline.first_cohort:
        yield note("late-marriage-data", cohort=marriage.first_cohort)
    if assumptions is None or not assumptions.has_factors:
        yield note("no-factor-assumptions", cohort=marriage.last_known_cohort)
    else:
        yield note("bridged-marriage", cohort=marriage.last_known_cohort, reference=timeline.reference_cohort)


def noise_notes(women: Floats, intervals: pd.DataFrame) -> Iterator[Note]:
    if smallness(women) > 0.25:
        yield note("small-population", women=f"{float(f'{women.mean():.2g}'):,.0f}")
    yield note("intervals")
    if (beyond := intervals["year"][intervals["extrapolated"]]).size:
        yield note("intervals-extrapolated", year=beyond.min())
