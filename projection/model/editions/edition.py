"""What an edition of the method chooses."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from projection.model.editions.keys import Keys
from projection.model.fitting.estimators import Estimator
from projection.model.fitting.fit import Fit
from projection.model.fitting.marriage_history import MarriageHistory
from projection.model.forecast.correction import LongRunLevel
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.intervals import Calibration
from projection.model.forecast.learned import Forecast, Learned
from projection.model.forecast.momentum import Momentum
from projection.model.lexis import Surface
from projection.model.timeline import Timeline
from projection.model.variants.scenario import Variants
from schemas.assumptions import Assumptions
from schemas.errors import Problem
from schemas.measures import Method


@dataclass(frozen=True)
class Forecasting:
    """One method's way from observed rates to the data-led surface and its intervals."""

    estimator: Estimator
    momentum: Momentum | None
    calibration: Calibration
    learned: Learned | None = None

    def forecast(self, jump_off: JumpOff, sampling_error: float, long_run: LongRunLevel | None = None) -> Forecast:
        """Return the data-led forecast: the schedules, with this method's momentum and learned correction if any.

        `long_run` takes the place of the usual long-run level.
        """
        if self.learned and self.momentum:
            return self.learned.forecast(jump_off, self.momentum, sampling_error, long_run)
        return Forecast(jump_off.data_led(self.momentum), self.calibration.bounds)


@dataclass(frozen=True)
class Edition:
    """Everything in which one edition of the method differs from another.

    `keys` are the settings and assumptions that it takes, and `unsupported` names what it cannot take together.
    `variants` takes the data-led surface, the marriages, the timeline, the assumptions and the default spread.

    With `uses_birth_counts`, a past year's number of births is the stored one, where there is one. With
    `empties_impossible_shares`, parity shares outside 0 to 1 are left empty. Without `has_months`, monthly births go
    unused. Without `projects_women`, all variants have the stored women, and no births in a year that has none.
    With `warns_sparingly`, each thing is said once, and only what calls for action is a warning.
    """

    number: int
    methods: Mapping[Method, Forecasting]
    keys: Keys
    unsupported: Callable[[Assumptions], Iterable[Problem]]
    marriage_history: Callable[[Fit | None], MarriageHistory | None]
    variants: Callable[[Surface, MarriageHistory | None, Timeline, Assumptions | None, float], Variants]
    uses_birth_counts: bool
    empties_impossible_shares: bool
    has_months: bool
    projects_women: bool
    adjusts_for_tempo: bool = False
    warns_sparingly: bool = False
