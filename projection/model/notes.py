"""Notes on what a projection's figures rest on."""

from collections.abc import Iterator

import pandas as pd

from projection.model.frame import Frame
from projection.model.lexis import Floats
from projection.model.marriage import MarriageHistory
from projection.model.noise import smallness
from schemas.assumptions import Assumptions
from schemas.results import Note
from schemas.settings import Settings


def basis_notes(
    marriage: MarriageHistory | None, assumptions: Assumptions | None, settings: Settings, frame: Frame
) -> Iterator[Note]:
    """What the variants and the factors rest on, and why any are empty."""
    if assumptions is None:
        text = (
            f"No assumptions were given. Medium is led by the data; high and low move the CTFR of cohort "
            f"{frame.reference_cohort} and later ones by {settings.spread * 100:g}%. They are scenarios, not intervals."
        )
        yield Note(code="default-variants", text=text)
    if marriage is None:
        text = (
            "The factors γ, CEB*, κ and δ are empty, because no first-marriage data up to the base year "
            "show a cohort at the ages when most marry."
        )
        yield Note(code="no-marriage-data", text=text)
        return
    if marriage.first_cohort > frame.first_cohort:
        text = f"The factors are empty before cohort {marriage.first_cohort}: the marriage data begin too late."
        yield Note(code="late-marriage-data", text=text)
    if assumptions is None or not assumptions.has_factors:
        text = (
            "CEB*, κ and δ are empty, because they need assumptions with a couples' curve and δ. "
            f"First marriage is the same in all variants, and extrapolated after cohort {marriage.last_known_cohort}."
        )
        yield Note(code="no-factor-assumptions", text=text)
        return
    text = (
        f"First marriage is fitted up to cohort {marriage.last_known_cohort}, and bridged from there to the "
        f"assumptions. Before cohort {frame.reference_cohort}, κ is what the identity leaves over."
    )
    yield Note(code="bridged-marriage", text=text)


def noise_notes(women: Floats, intervals: pd.DataFrame) -> Iterator[Note]:
    if smallness(women) > 0.25:
        text = (
            f"The rates are as noisy as those of about {float(f'{women.mean():.2g}'):,.0f} women per age. "
            "The projection starts from smoothed rates, and its intervals are wider."
        )
        yield Note(code="small-population", text=text)
    text = "The prediction intervals belong to the data-led TFR and CTFR, not to any assumed variant."
    if (beyond := intervals["year"][intervals["extrapolated"]]).size:
        text += f" From {beyond.min()} they are extrapolated beyond what the backtest measured."
    yield Note(code="intervals", text=text)
