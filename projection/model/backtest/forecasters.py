"""Every way to extend a surface, the baselines too, behind one verb."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from projection.model.editions import find_edition
from projection.model.editions.edition import Forecasting
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.learned import Forecast
from projection.model.forecast.noise import sampling_error, women_per_age
from projection.model.lexis import Floats, Surface
from schemas.measures import ALL_ORDERS, AdjustmentSource, Forecaster, Method

# From the observed rates and the women by year, to the forecast that ends in a given year.
Extender = Callable[[Surface, Mapping[int, Floats], int], Forecast]
# The damped baseline keeps this share of its slope from year to year.
_DAMPING = 0.8
# Myrskylä, Goldstein and Cheng take the slope of so many years, and carry it on for as many.
_YEARS_OF_SLOPE = 5


def freeze_rates(observed: Surface, women: Mapping[int, Floats], last_year: int) -> Forecast:
    """Forecast that every rate stays as it was in the base year."""
    return _baseline(observed.followed_by(np.repeat(observed.rates[-1:], last_year - observed.last_year, axis=0)))


def myrskyla(observed: Surface, women: Mapping[int, Floats], last_year: int) -> Forecast:
    """Myrskylä, Goldstein and Cheng (2013): each age's last five years' slope for five more, then constant."""
    return _along_slopes(observed, np.minimum(np.arange(1.0, last_year - observed.last_year + 1), _YEARS_OF_SLOPE))


def damped_trend(observed: Surface, women: Mapping[int, Floats], last_year: int) -> Forecast:
    """Forecast along each age's slope of the last five years, which fades by a fifth a year."""
    return _along_slopes(observed, np.cumsum(_DAMPING ** np.arange(1.0, last_year - observed.last_year + 1)))


def _along_slopes(observed: Surface, years: Floats) -> Forecast:
    rates = observed.rates.sum(axis=2, keepdims=True)
    slopes = (rates[-1] - rates[-_YEARS_OF_SLOPE]) / (_YEARS_OF_SLOPE - 1)
    projected = rates[-1] + np.multiply.outer(years, slopes)
    return _baseline(Surface(observed.first_year, (ALL_ORDERS,), rates).followed_by(projected.clip(0)))


def _baseline(surface: Surface) -> Forecast:
    return Forecast(surface, lambda years: np.full((4, len(years)), np.nan))


@dataclass(frozen=True)
class BySchedules:
    """One of the product's own methods, as an `Extender` that the backtest can call."""

    method: Forecasting
    adjustment: AdjustmentSource = AdjustmentSource.NONE

    def jump_off(self, observed: Surface, women: Mapping[int, Floats], last_year: int) -> JumpOff:
        """Fit the schedules of every order, and join them to the observed rates."""
        orders = range(len(observed.orders))
        fits = [self.method.estimator.look_ahead(observed, order, self.adjustment) for order in orders]
        return JumpOff.of(observed, [fit.schedules for fit in fits], women_per_age(observed, women), last_year)

    def __call__(self, observed: Surface, women: Mapping[int, Floats], last_year: int) -> Forecast:
        noise = sampling_error(observed, women_per_age(observed, women))
        return self.method.forecast(self.jump_off(observed, women, last_year), noise)


def forecast_by(
    name: Forecaster, adjustment: AdjustmentSource = AdjustmentSource.NONE, edition: int | None = None
) -> Extender:
    """Return the baseline or the method of this name. Only a method uses the `adjustment` and the `edition`."""
    baselines = {Forecaster.FREEZE: freeze_rates, Forecaster.MYRSKYLA: myrskyla, Forecaster.DAMPED: damped_trend}
    if name in baselines:
        return baselines[name]
    return BySchedules(find_edition(edition).methods[Method(name)], adjustment)
