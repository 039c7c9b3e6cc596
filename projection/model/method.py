"""The method, step by step. `docs/method.md` gives the reasons."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

from projection.model.editions import check_supported, find_edition
from projection.model.forecast import noise
from projection.model.forecast.correction import LONG_RUN_TFR, LongRunLevel
from projection.model.forecast.data_led import JumpOff
from projection.model.forecast.exceptional import after_observed, ordinary_years
from projection.model.gathering import gather
from projection.model.inputs import Inputs, ModelInputs, Part, model_inputs
from projection.model.lexis import Floats, Surface
from projection.model.nowcast.combining import nowcast
from projection.model.parts.projecting import share_out
from projection.model.parts.stated import ChosenParts
from projection.model.parts.summing import OwnProjection, add_up
from projection.model.stages import BuiltVariants, DataLed, Fits, Outcome
from projection.model.timeline import set_timeline
from projection.model.women.projecting import Mothers, Women, project_women
from schemas.assumptions import Assumptions
from schemas.errors import InputError
from schemas.messages import Message
from schemas.results import Projection
from schemas.settings import Settings

Progress = Callable[[str], None]


def project_fertility(
    inputs: Inputs,
    assumptions: Assumptions | None,
    settings: Settings,
    progress: Progress = lambda step: None,
    *,
    with_workings: bool = True,
) -> Projection:
    """Return the projection of one population: fit its schedules, forecast, and build the variants.

    `progress` is called with the name of each slow step as it begins. `project_from` says what the workings are.
    """
    data = model_inputs(inputs, settings.base_year)
    check_supported(assumptions, settings)
    set_timeline(data.births, assumptions, settings)  # A year that does not fit is refused before the slow part.
    progress("Fitting the schedules")
    fits = fit_schedules(data, settings)
    progress("Building the variants")
    return project_from(fits, assumptions, settings, with_workings=with_workings)


def fit_schedules(data: ModelInputs, settings: Settings) -> Fits:
    """Fit the cohort schedules of each birth order and of first marriage. This is slow, and needs no assumptions."""
    estimator = find_edition(settings.edition).methods[settings.method].estimator
    observed, orders = data.births, range(len(data.births.orders))
    return Fits(
        data,
        [estimator.fit_order(observed, order, settings.adjustment) for order in orders],
        [estimator.without_base_year(observed, order, settings.adjustment) for order in orders],
        estimator.describe_marriage(data.marriages, settings.adjustment) if data.marriages else None,
    )


def project_from(
    fits: Fits, assumptions: Assumptions | None, settings: Settings, *, with_workings: bool = True
) -> Projection:
    """Return the projection that these assumptions give, from schedules that are already fitted.

    To be quick, a projection without workings leaves out the tables of the fits, the women and the decompositions,
    the median ages at marriage, and the rates of all variants but medium.
    """
    fits = _without_exceptional_years(fits, assumptions, settings)
    built = _build_variants(fits, assumptions, settings)
    parts = ChosenParts.of(fits.data, assumptions) if settings.with_parts else None
    women = _project_women(fits.data, built, parts, assumptions, settings)
    outcome = _project_parts(fits, built, parts, women, settings)
    return gather(fits, built, outcome, assumptions, settings, with_workings=with_workings)


def _without_exceptional_years(fits: Fits, assumptions: Assumptions | None, settings: Settings) -> Fits:
    """The fits to forecast from are made again, on the ordinary years. Those of the history keep all years."""
    if assumptions is None or not (years := frozenset(assumptions.exceptional_years) & set(fits.data.births.years)):
        return fits
    if years not in fits.without_years:
        estimator = find_edition(settings.edition).methods[settings.method].estimator
        ordinary, source = ordinary_years(fits.data.births, assumptions), settings.adjustment
        fits.without_years[years] = replace(
            fits,
            births=[
                replace(fit, outlook=estimator.look_ahead(ordinary, order, source))
                for order, fit in enumerate(fits.births)
            ],
            a_year_earlier=[estimator.without_base_year(ordinary, order, source) for order in range(len(fits.births))],
            ordinary=ordinary,
        )
    return fits.without_years[years]


def _build_variants(fits: Fits, assumptions: Assumptions | None, settings: Settings) -> BuiltVariants:
    edition, timeline = find_edition(settings.edition), set_timeline(fits.data.births, assumptions, settings)
    data_led = _data_led(fits, settings.under(assumptions), timeline.last_year, timeline.exceptional)
    timeline, marriage = replace(timeline, provisional=data_led.nowcast.years), edition.marriage_history(fits.marriage)
    scenarios, notes = edition.variants(data_led.forecast.surface, marriage, timeline, assumptions, settings.spread)
    return BuiltVariants(timeline, data_led, marriage, scenarios, notes)


def _project_women(
    data: ModelInputs,
    built: BuiltVariants,
    parts: ChosenParts | None,
    assumptions: Assumptions | None,
    settings: Settings,
) -> Women | None:
    """None if no women are known, or the edition does not project them."""
    if not find_edition(settings.edition).projects_women:
        return None
    is_sum = parts is not None and parts.assumptions.is_sum_of_parts
    mothers = Mothers.of_whole(data, parts.parts if parts else (), is_their_sum=is_sum)
    if mothers is None:
        return None
    surfaces = {scenario.name: scenario.surface for scenario in built.scenarios}
    return project_women(mothers, surfaces, built.data_led.forecast.surface, built.timeline.horizon, assumptions)


def _project_parts(
    fits: Fits, built: BuiltVariants, parts: ChosenParts | None, women: Women | None, settings: Settings
) -> Outcome:
    """Parts either add up to a new whole, or share out the one that was built."""
    scenarios, timeline = built.scenarios, built.timeline
    if parts is None:
        return Outcome(scenarios, women)
    data = replace(fits.data, births=built.data_led.forecast.surface.until(timeline.base_year))
    if women and parts.assumptions.is_sum_of_parts:
        of_parts = settings.model_copy(update={"base_year": timeline.base_year, "horizon": timeline.horizon})
        return Outcome(*add_up(parts, data, scenarios, timeline, women, partial(_alone, fits, of_parts)))
    return Outcome(scenarios, women, share_out(parts, data, scenarios, timeline, women))


def _alone(whole: Fits, settings: Settings, part: Part, own: Assumptions) -> OwnProjection:
    """A part with assumptions of its own takes the same steps as a whole does."""
    try:
        if part.name not in whole.of_parts:
            whole.of_parts[part.name] = fit_schedules(model_inputs(part.as_inputs(), settings.base_year), settings)
    except InputError as error:
        raise InputError(
            problem._replace(place=Message("within", outer=part.name, inner=problem.place))
            for problem in error.problems
        ) from None
    fits = _without_exceptional_years(whole.of_parts[part.name], own, settings)
    built = _build_variants(fits, own, settings)
    found = gather(fits, built, Outcome(built.scenarios), own, settings, with_workings=False)
    surfaces = {scenario.name: scenario.surface for scenario in built.scenarios}
    return OwnProjection(surfaces, found.tables["cohort_indices"], [note for note in found.notes if note.warning])


@lru_cache(maxsize=8)
def _data_led(fits: Fits, settings: Settings, last_year: int, exceptional: tuple[int, ...]) -> DataLed:
    """Remembered, since one set of fits is often tried with many assumptions."""
    edition, data, ordinary = find_edition(settings.edition), fits.data, fits.ordinary or fits.data.births
    women = noise.women_per_age(ordinary, data.women)
    sampling_error = noise.sampling_error(ordinary, women)
    jump_off = JumpOff.of(ordinary, [fit.outlook.schedules for fit in fits.births], women, last_year)
    forecast = edition.methods[settings.method].forecast(jump_off, sampling_error, _long_run_level(settings))
    if fits.ordinary:
        forecast = after_observed(forecast, data.births, ordinary.last_year)
    current = nowcast(forecast, data if edition.has_months else replace(data, months={}), sampling_error, exceptional)
    expected = None
    if edition.warns_sparingly and ordinary.last_year == data.births.last_year:
        expected = _expected_a_year_earlier(fits, ordinary, women, sampling_error, settings)
    return DataLed(women, sampling_error, jump_off, replace(forecast, surface=current.surface), current, expected)


def _expected_a_year_earlier(
    fits: Fits, ordinary: Surface, women: Floats, sampling_error: float, settings: Settings
) -> float | None:
    """The base year's TFR as the years before would have forecast it; None if they cannot be fitted."""
    schedules = [fit.schedules for fit in fits.a_year_earlier if fit]
    if len(schedules) < len(fits.births):
        return None
    jump_off = JumpOff.of(ordinary.until(ordinary.last_year - 1), schedules, women, ordinary.last_year)
    method = find_edition(settings.edition).methods[settings.method]
    return float(method.forecast(jump_off, sampling_error).surface.tfr[-1])


def _long_run_level(settings: Settings) -> LongRunLevel | None:
    """A level that the office names has the full pull, whatever the mean age."""
    if settings.long_run_tfr == "none":
        return LongRunLevel(LONG_RUN_TFR, 0.0)
    return None if settings.long_run_tfr is None else LongRunLevel(settings.long_run_tfr, 1.0, is_stated=True)
