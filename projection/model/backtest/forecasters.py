"""Every way to extend a surface, the baselines too, behind one verb."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from projection.model.editions import find_edition
from projection.model.fitting.estimators import Estimator
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.momentum import Momentum
from projection.model.forecast.noise import women_per_age
from projection.model.lexis import Floats, Surface
from schemas.measures import ALL_ORDERS, AdjustmentSource, Forecaster, Method

# From the observed rates and the women by year, to the surface that ends in a given year.
Forecast = Callable[[Surface, Mapping[int, Floats], int], Surface]


def freeze_rates(observed: Surface, women: Mapping[int, Floats], last_year: int) -> Surface:
    return observed.followed_by(np.repeat(observed.rates[-1:], last_year - observed.last_year, axis=0))


def myrskyla(observed: Surface, women: Mapping[int, Floats], last_year: int) -> Surface:
    """Myrskylä, Goldstein and Cheng (2013): each age's last five years' slope for five more, then constant."""
    rates = observed.rates.sum(axis=2, keepdims=True)
    years = np.minimum(np.arange(1, last_year - observed.last_year + 1), 5)
    projected = rates[-1] + np.multiply.outer(years, (rates[-1] - rates[-5]) / 4)
    return Surface(observed.first_year, (ALL_ORDERS,), rates).followed_by(projected.clip(0))


@dataclass(frozen=True)
class BySchedules:
    estimator: Estimator
    momentum: Momentum | None
    adjustment: AdjustmentSource = AdjustmentSource.NONE

    def jump_off(self, observed: Surface, women: Mapping[int, Floats], last_year: int) -> JumpOff:
        orders = range(len(observed.orders))
        fits = [self.estimator.look_ahead(observed, order, self.adjustment) for order in orders]
        return JumpOff.of(observed, [fit.schedules for fit in fits], women_per_age(observed, women), last_year)

    def __call__(self, observed: Surface, women: Mapping[int, Floats], last_year: int) -> Surface:
        return self.jump_off(observed, women, last_year).data_led(self.momentum)


def forecast_by(name: Forecaster, adjustment: AdjustmentSource = AdjustmentSource.NONE) -> Forecast:
    baselines = {Forecaster.FREEZE: freeze_rates, Forecaster.MYRSKYLA: myrskyla}
    if name in baselines:
        return baselines[name]
    method = find_edition().methods[Method(name)]
    return BySchedules(method.estimator, method.momentum, adjustment)
