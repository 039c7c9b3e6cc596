"""How a projection is run, as against what it assumes."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.measures import AdjustmentSource, Method
from schemas.options import Options

Year = Annotated[int, Field(ge=1700, le=2300)]


class Settings(Options):
    edition: int | None = Field(None, ge=1, description="of the method; the latest by default")
    method: Method = Method.POOLED
    adjustment: AdjustmentSource = AdjustmentSource.NONE
    base_year: Year | None = None
    horizon: Year | None = Field(None, description="the last year to project, such as 2070")
    spread: float = Field(0.15, gt=0, le=0.5, description="0.15 is 15%")
    sex_ratio: float | None = Field(None, ge=0.8, le=1.4, description="boys per girl, such as 1.05")
    long_run_tfr: Annotated[float, Field(ge=0.5, le=6)] | Literal["none"] | None = Field(
        None, description="such as 1.8, or none"
    )
    trajectories: int | None = Field(None, ge=1, le=10_000)
    with_parts: bool | None = None


def stored_settings(stored: dict[str, object]) -> Settings:
    """What was stored before there were editions is of the first."""
    return Settings.model_validate({"edition": 1} | stored)
