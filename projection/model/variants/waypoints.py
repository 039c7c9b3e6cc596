"""Period assumptions: a path through the stated years, and rates that follow it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from projection.model.lexis import MID_AGES, Floats, Ints, Surface, mean_age, quotient
from projection.model.variants.scenario import UnmetError
from schemas.assumptions import Variant
from schemas.messages import Message

# A tilt beyond this, in the logarithm of the rates per year of age, is surely a slip.
_MOST_TILT = 0.5
# Newton's method on the tilt. Its steps are kept short, since the mean age is far from linear in it.
_MOST_STEPS, _LONGEST_STEP, _TOLERANCE = 60, 0.1, 1e-11
# A tilt levels off at about so many years from the mean age.
_LEVER_YEARS = 10
# A difference that leaves a lower TFR than this is refused, before any rate turns negative.
LEAST_TFR = 0.05


def path_through(waypoints: Mapping[int, float], base_year: int, start: float, years: Ints, *, rests: bool) -> Floats:
    """A monotone cubic from `start` in the base year through the later waypoints, and level after the last.

    It leaves the base year at once. If it `rests`, it flattens out on the way to the last waypoint.
    """
    from scipy.interpolate import CubicHermiteSpline, PchipInterpolator  # Slow to import.

    ahead = sorted(year for year in waypoints if year > base_year)
    knots, values = np.array([base_year, *ahead]), np.array([start, *(waypoints[year] for year in ahead)])
    chords = np.diff(values) / np.diff(knots)
    slopes = PchipInterpolator(knots, values)(knots, 1)
    slopes[0], slopes[-1] = chords[0], 0.0 if rests else chords[-1]
    return np.asarray(CubicHermiteSpline(knots, values, slopes)(years.clip(base_year, knots[-1])))


def through_provisional_years(variant: Variant, parent: Surface, provisional: tuple[int, ...]) -> Variant:
    """The variant with its parent's figures as further waypoints, in the provisional years that it does not state."""
    rates = {year: parent.rates[year - parent.first_year].sum(axis=1) for year in provisional}
    unchanged = {
        "tfr": {year: float(by_age.sum()) for year, by_age in rates.items()},
        "mean_age": {year: float(mean_age(by_age)) for year, by_age in rates.items()},
        "tfr_ratio": dict.fromkeys(provisional, 1.0),
        "tfr_difference": dict.fromkeys(provisional, 0.0),
    }
    waypoints = {}
    for key in variant.given(*unchanged):
        stated = getattr(variant, key)
        # A last waypoint holds for all later years, and so states them.
        is_open = variant.has_cohort_target and key != "mean_age"
        waypoints[key] = {
            year: value for year, value in unchanged[key].items() if is_open or year < max(stated)
        } | stated
    return variant.model_copy(update=waypoints)


def stated_tfr(variant: Variant, parent: Surface, stated_before: Variant | None, base_year: int) -> Floats:
    """Return the variant's TFR in each year after the base year, from its `tfr`, `tfr_ratio` or `tfr_difference`.

    Without any of them it is the parent's. A path whose waypoints all lie on one side of the parent's stays on that
    side. `stated_before` has the parent's own assumptions.
    """
    future = parent.years > base_year
    parents_waypoints = [*(stated_before.tfr or ()), *(stated_before.asfr or ())] if stated_before else []
    years, tfr, rests = parent.years[future], parent.tfr[future], not variant.has_cohort_target
    if variant.tfr:
        path = path_through(variant.tfr, base_year, float(parent.start(base_year).sum()), years, rests=rests)
        # Two cubics can cross between waypoints that are in order.
        knots = np.array([year for year in {*variant.tfr, *parents_waypoints} if year > base_year]) - years[0]
        between = years <= max(variant.tfr)
        if parents_waypoints and (path[knots] >= tfr[knots] - 1e-12).all():
            return np.where(between, np.maximum(path, tfr), path)
        if parents_waypoints and (path[knots] <= tfr[knots] + 1e-12).all():
            return np.where(between, np.minimum(path, tfr), path)
        return path
    if variant.tfr_ratio:
        return tfr * path_through(variant.tfr_ratio, base_year, 1.0, years, rests=rests)
    if variant.tfr_difference:
        tfr = tfr + path_through(variant.tfr_difference, base_year, 0.0, years, rests=rests)
        if tfr.min() < LEAST_TFR:
            fault = Message("tfr-difference-too-large", tfr=float(tfr.min()), year=int(years[tfr.argmin()]))
            raise UnmetError("tfr_difference", fault)
    return tfr


def with_tfr(surface: Surface, tfr: Floats) -> Surface:
    """Return the surface with its last `len(tfr)` years scaled to these TFRs. The pattern by age and order stays."""
    rates = surface.rates.copy()
    rates[-len(tfr) :] *= quotient(tfr, surface.tfr[-len(tfr) :], 0.0)[:, None, None]
    return replace(surface, rates=rates)


def with_mean_age(surface: Surface, waypoints: Mapping[int, float], base_year: int) -> Surface:
    """Each year's rates, tilted towards older or younger ages until they have the path's mean age. The TFR stays."""
    future, start = surface.years > base_year, float(mean_age(surface.start(base_year).sum(axis=1)))
    rates = surface.rates.copy()
    rates[future] *= tilted(rates[future].sum(axis=2), mean_age_path(surface, waypoints, base_year), start)[..., None]
    return with_tfr(replace(surface, rates=rates), surface.tfr[future])


def mean_age_path(parent: Surface, waypoints: Mapping[int, float], base_year: int) -> Floats:
    """Return the mean age at childbearing in each year after the base year."""
    start = float(mean_age(parent.start(base_year).sum(axis=1)))
    return path_through(waypoints, base_year, start, parent.years[parent.years > base_year], rests=True)


def tilted(rates: Floats, wanted: Floats, start: float) -> Floats:
    """Return the factors (year, age) that give the `rates` the `wanted` mean ages, by a tilt around the age `start`."""
    lever, tilt = age_lever(start), np.zeros(len(wanted))
    for _ in range(_MOST_STEPS):
        factors = np.exp(np.outer(tilt, lever))
        shares = rates * factors
        shares /= shares.sum(axis=1, keepdims=True)
        mean = shares @ MID_AGES
        if np.abs(wanted - mean).max() < _TOLERANCE:
            return np.asarray(factors)
        covariance = (shares * (MID_AGES - mean[:, None])) @ lever
        step = quotient(wanted - mean, covariance, 0.0).clip(-_LONGEST_STEP, _LONGEST_STEP)
        tilt = (tilt + step).clip(-_MOST_TILT, _MOST_TILT)
    furthest = float(wanted[np.abs(wanted - mean).argmax()])
    raise UnmetError("mean_age", Message("mean-age-unreachable", age=furthest, start=start))


def age_lever(centre: float) -> Floats:
    """Return z(a) = 10 tanh((a − centre) / 10), which is how far a tilt of one moves the logarithm of each age's rate.

    Near the age `centre` it is the distance in years. It levels off, so that the outer ages do not explode.
    """
    return np.asarray(_LEVER_YEARS * np.tanh((MID_AGES - centre) / _LEVER_YEARS))
