from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from projection.model.curves.japan_adjustments import first_marriage_adjustment
from projection.model.curves.marriage import lifetime_measures
from projection.model.curves.schedules import EXACT_AGES, Schedules
from projection.model.editions import find_edition
from projection.model.fitting import kaneko, pooled
from projection.model.fitting.estimators import derive_adjustment
from projection.model.fitting.fit import Basis
from projection.model.fitting.likelihood import CohortRates, CohortShares
from projection.model.inputs import marriage_likelihood, period_surface
from projection.model.lexis import AGES
from projection.readers.observations import read_frame
from schemas.measures import Measure, Method
from schemas.settings import Settings
from tests.model.test_curves import TABLES, kaneko_schedules


def fit_first_marriage(likelihood, settings):
    return find_edition().methods[settings.method].estimator.describe_marriage(likelihood, settings.adjustment)


def kaneko_cohorts(adjustment, last_year=2100):
    """Rates from Kaneko's Tables 1 and 2b, as they would have been observed by a given year."""
    truth = kaneko_schedules(adjustment)
    rows = (TABLES.table != "2c").to_numpy()
    truth = replace(truth, cohorts=truth.cohorts[rows], parameters=truth.parameters[rows])
    seen = truth.cohorts[:, None] + AGES < last_year
    return truth, CohortRates(truth.cohorts, truth.rates() * seen, seen * 1.0)


def test_kaneko_estimator_gives_back_the_published_parameters_and_stages():
    truth, rates = kaneko_cohorts(first_marriage_adjustment(), 2001)
    fit = fit_first_marriage(rates, Settings(method="kaneko", adjustment="japan"))
    basis = dict(zip(truth.cohorts, fit.basis, strict=True))
    assert (basis[1960], basis[1962], basis[1968], basis[1970]) == ("free", "fixed shape", "fixed shape", "bridged")
    fitted = np.array(fit.basis) != Basis.BRIDGED
    np.testing.assert_allclose(fit.schedules.parameters[fitted], truth.parameters[fitted], atol=2e-3)
    assert fit.converged.all()


def test_pooled_estimator_follows_kaneko_cohorts_through_censoring():
    truth, rates = kaneko_cohorts(None, 2001)
    fit = fit_first_marriage(rates, Settings())
    assert fit.converged.all()
    np.testing.assert_allclose(fit.schedules.mean, truth.mean, atol=0.25)
    np.testing.assert_allclose(fit.schedules.level, truth.level, atol=0.035)


def test_cohort_fit_maximizes_kaneko_equation_24(japan_like):
    surface = period_surface(read_frame(japan_like.births, "births", Measure.BIRTH_RATE))
    fit = find_edition().methods[Method.KANEKO].estimator.fit(CohortRates.from_period(surface, 0), None, once=True)
    births = surface.cohorts(np.array([1960]))[0, :, 0]

    def negative_log_likelihood(parameters):
        cells = np.diff(Schedules(np.array([1960]), parameters[None]).cumulative(EXACT_AGES))[0]
        return -births @ np.log(cells + 1e-10) - (1 - births.sum()) * np.log(max(1 - cells.sum(), 1e-9))

    best = optimize.minimize(negative_log_likelihood, [0.8, 25, 1.2, -0.3], method="Nelder-Mead", tol=1e-9)
    np.testing.assert_allclose(fit.schedules.of(np.array([1960])).parameters[0], best.x, atol=1e-3)


def test_census_shares_match_iwasawa_and_kaneko_table_1(japan_marriages):
    shares = marriage_likelihood(read_frame(japan_marriages, "marriages", Measure.EVER_MARRIED))
    found = lifetime_measures(fit_first_marriage(shares, Settings()).schedules.of(np.arange(1955, 1976, 5)))
    np.testing.assert_allclose(found["mean_age_at_first_marriage"], [24.9, 25.7, 26.5, 27.0, 27.5], atol=0.25)
    np.testing.assert_allclose(found["gamma"], [0.058, 0.093, 0.120, 0.162, 0.200], atol=0.02)


def test_yearly_shares_by_cohort_are_fitted_one_by_one():
    truth, _ = kaneko_cohorts(None)
    ages = EXACT_AGES[2:]
    shares = CohortShares(truth.cohorts, truth.cumulative(ages), np.ones((len(truth.cohorts), len(ages))), ages)
    fit = fit_first_marriage(shares, Settings(method="kaneko"))
    assert set(fit.basis) == {Basis.FREE}
    np.testing.assert_allclose(fit.schedules.mean, truth.mean, atol=0.02)


@pytest.mark.parametrize("method", list(Method))
def test_a_derived_adjustment_removes_most_of_the_misfit(method):
    _, rates = kaneko_cohorts(first_marriage_adjustment())
    plain, adjusted = (fit_first_marriage(rates, Settings(method=method, adjustment=a)) for a in ("none", "derived"))
    adjustment = adjusted.schedules.adjustment
    assert adjusted.error[-16:].mean() < 0.35 * plain.error[-16:].mean()
    assert adjustment.values.sum() == pytest.approx(0, abs=1e-12)
    assert adjustment(np.array([-50.0, 50.0])) == pytest.approx(0, abs=1e-12)


def test_no_adjustment_is_derived_from_unfinished_cohorts():
    _, rates = kaneko_cohorts(None, 1985)
    assert derive_adjustment(fit_first_marriage(rates, Settings())) is None


@pytest.mark.parametrize(("method", "module"), [("pooled", pooled), ("kaneko", kaneko)])
def test_a_search_that_is_cut_short_says_so(method, module, monkeypatch):
    monkeypatch.setattr(module, "_MOST_STEPS", 1)
    assert not fit_first_marriage(kaneko_cohorts(None)[1], Settings(method=method)).converged.all()


@pytest.mark.parametrize("method", list(Method))
def test_rates_that_sum_past_one_end_on_the_bound(method):
    _, rates = kaneko_cohorts(None)
    fit = fit_first_marriage(replace(rates, values=rates.values * 1.3), Settings(method=method))
    assert fit.at_bound.all()
    assert (fit.schedules.level == 1).all()
