"""What each step of the method leaves for the next."""

from dataclasses import dataclass, field
from typing import NamedTuple

from projection.model.fitting.estimators import OrderFit
from projection.model.fitting.fit import Fit
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.learned import Forecast
from projection.model.inputs import ModelInputs
from projection.model.lexis import Floats, Surface
from projection.model.nowcast.combining import Nowcast
from projection.model.parts.projecting import ProjectedParts
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Scenario
from projection.model.women.projecting import Women
from schemas.notes import Note


@dataclass(frozen=True, eq=False)
class Fits:
    """The data and their fitted schedules, which the assumptions have no part in.

    `births` has a fit for each order, and `a_year_earlier` each order's forecast fit without the base year. `of_parts`
    remembers the fits of the parts that were projected alone, and `without_years` those that leave out exceptional
    years. In these, the forecast fits are of the `ordinary` rates.
    """

    data: ModelInputs
    births: list[OrderFit]
    a_year_earlier: list[Fit | None]
    marriage: Fit | None
    ordinary: Surface | None = None
    of_parts: dict[str, "Fits"] = field(default_factory=dict)
    without_years: dict[frozenset[int], "Fits"] = field(default_factory=dict)


class DataLed(NamedTuple):
    """The forecast from the data alone, with any monthly births in it, and the steps that led to it.

    `women` are the numbers by age from which the TFR's relative `sampling_error` was found. `expected` is the base
    year's TFR as it would have been forecast a year earlier.
    """

    women: Floats
    sampling_error: float
    jump_off: JumpOff
    forecast: Forecast
    nowcast: Nowcast
    expected: float | None


class BuiltVariants(NamedTuple):
    """The variants as the assumptions state them. The `notes` say what they rest on."""

    timeline: Timeline
    data_led: DataLed
    marriage: MarriageHistory | None
    scenarios: list[Scenario]
    notes: list[Note]


class Outcome(NamedTuple):
    """The variants as they are published, which are those that were built unless the parts make the whole."""

    scenarios: list[Scenario]
    women: Women | None = None
    parts: ProjectedParts = ProjectedParts()
