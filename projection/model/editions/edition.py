"""What an edition of the method chooses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from projection.model.fitting.estimators import Estimator
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast.intervals import Calibration
from projection.model.forecast.momentum import Momentum
from projection.model.lexis import Surface
from projection.model.timeline import Timeline
from projection.model.variants.scenarios import Scenario
from schemas.assumptions import Assumptions
from schemas.measures import Method


@dataclass(frozen=True)
class Forecasting:
    """One method's way from observed rates to the data-led surface and its intervals."""

    estimator: Estimator
    momentum: Momentum | None
    calibration: Calibration


@dataclass(frozen=True)
class Edition:
    """`variants` takes the data-led surface, the marriages, the timeline, the assumptions and the default spread."""

    number: int
    methods: Mapping[Method, Forecasting]
    variants: Callable[[Surface, MarriageHistory | None, Timeline, Assumptions | None, float], list[Scenario]]
