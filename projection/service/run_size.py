"""How large a new run with parts may be. It holds the rates of every part, variant and year."""

from projection.model.inputs import Inputs, model_inputs
from projection.model.timeline import set_timeline
from schemas.assumptions import Assumptions
from schemas.errors import refusal
from schemas.messages import option
from schemas.settings import Settings

# Such as 4,000 parts in ten variants for fifty years.
MOST_PART_YEARS = 2_000_000
_DATA_LED_VARIANTS = 3


def check_run_size(inputs: Inputs, assumptions: Assumptions | None, settings: Settings) -> None:
    if not inputs.parts:
        return
    timeline = set_timeline(model_inputs(inputs, settings.base_year).births, assumptions, settings)
    parts, years = len(inputs.parts), timeline.horizon - timeline.base_year
    variants = len(assumptions.variants) if assumptions else _DATA_LED_VARIANTS
    if parts * variants * years > MOST_PART_YEARS:
        raise refusal(
            option("with-parts"), "run-too-large", parts=parts, variants=variants, years=years, most=MOST_PART_YEARS
        )
