"""Years with no record of delays, calibrated to the censuses: Kaneko (2002), (A.10) and (A.11)."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit

from projection.marriage.nuptiality.registers.intercensal import marriages_between_censuses
from projection.marriage.nuptiality.registers.registration import Components, Triangle, registration_factor
from projection.marriage.nuptiality.registers.tables import for_import, full_grid, require, tidy
from projection.model.lexis import Floats
from schemas.analysis import Analysis
from schemas.errors import ranges, refusal
from schemas.measures import Measure
from schemas.messages import Message

# For each side of the triangle: A and ln B in the farthest year, and the logistic's middle and ln width
# as shares of that distance. A weak pull to the start settles what a single intercensal period cannot.
_START = np.tile([0, 0, 0.5, np.log(0.25)], 2)
_REACH = np.tile([10, 3, 1.5, 1.5], 2)
_PULL = 1e-3
_LARGE_MISS = 0.05


def calibrate_to_censuses(
    same_year_table: pd.DataFrame, registrations: pd.DataFrame, censuses: pd.DataFrame, month: int
) -> Analysis:
    """r(t, x) = B(t) · r̄(x − A(t)), where A and B leave 0 and 1 along a logistic curve at the triangle's edges."""
    triangle = Triangle.of(registrations)
    components = Components.of(triangle)
    if components is None:
        raise refusal(Message("at-registrations"), "too-few-for-delay-pattern")
    same_year = _all_years(same_year_table, triangle)
    years, ages = same_year.index.to_numpy(), same_year.columns.to_numpy()
    sides = [(triangle.years[0] - years).clip(0), (years - triangle.years[-1]).clip(0)]
    patterns = [components.pattern_in(0), components.pattern_in(-1)]
    known = triangle.occurred.reindex(same_year.index).to_numpy()

    counted = marriages_between_censuses(censuses).tables["intercensal"]
    counted = counted[(counted["year"] + month // 12 >= years[0]) & (counted["next_census"] <= years[-1])]
    shares = _shares_of_cells(counted, years, ages, month)
    target, covered = counted["marriages"].to_numpy(), shares.any(axis=(0, 2))
    farthest = [distances[covered].max(initial=0) for distances in sides]
    if not any(farthest) or not target.any():
        raise refusal(Message("at-censuses"), "nothing-to-calibrate")
    inside = (counted["year"] + month // 12 >= triangle.years[0]) & (counted["next_census"] <= triangle.years[-1])
    registered = np.tensordot(shares[inside], np.nan_to_num(known), 2).sum()
    coverage = target[inside].sum() / registered if registered else 1.0
    ratio = target.sum() / np.tensordot(shares, same_year, 2).sum()
    if not (0.7 < coverage < 1.4 and 0.7 < ratio < 10):
        found = float(coverage if registered else ratio)
        raise refusal(Message("at-censuses"), "censuses-far-from-registrations", ratio=found)

    def estimate(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        location, level, occurred = np.zeros(len(years)), np.ones(len(years)), known.copy()
        for distance, far, pattern, side_parameters in zip(
            sides, farthest, patterns, parameters.reshape(2, 4), strict=True
        ):
            rows = distance > 0
            moved = _logistic(
                distance[rows].clip(max=far) / max(far, 1), side_parameters[2], np.exp(side_parameters[3])
            )
            location[rows], level[rows] = side_parameters[0] * moved, np.exp(side_parameters[1] * moved)
            hazard = level[rows, None] * np.interp(ages - location[rows, None], pattern.index, pattern)
            occurred[rows] = registration_factor(hazard) * same_year.to_numpy()[rows]
        return location, level, occurred

    def misfit(parameters: Floats) -> Floats:
        errors = coverage * np.tensordot(shares, estimate(parameters)[2], 2) - target
        return np.append(errors / target.max(), _PULL * (parameters - _START))

    best = least_squares(misfit, _START, bounds=(_START - _REACH, _START + _REACH))
    location, level, occurred = estimate(best.x)
    remarks = [
        Message("census-coverage", coverage=float(coverage)) if registered else Message("census-coverage-assumed")
    ]
    if len(beyond := years[~covered & np.isnan(known[:, 0])]):
        remarks.append(Message("years-beyond-censuses", years=ranges(beyond)))
    fitted = coverage * np.tensordot(shares, occurred, 2)
    periods = pd.DataFrame({"fitted": fitted, "target": target}).groupby(counted["year"].to_numpy()).sum()
    if len(missed := periods.index[(periods["fitted"] / periods["target"] - 1).abs() > _LARGE_MISS]):
        remarks.append(Message("delay-misses-censuses", years=ranges(missed)))
    grid = pd.DataFrame(occurred, same_year.index, same_year.columns)
    by_year = {"same_year": same_year.sum(axis=1), "occurred": grid.sum(axis=1), "location": location}
    tables = {
        "calibration": pd.DataFrame(by_year | {"hazard_level": level}).reset_index(),
        "calibration_fit": counted.drop(columns="cohort_change").assign(fitted_marriages=fitted),
        "occurrences_by_age": tidy(same_year=same_year, occurred=grid),
        "derived": for_import(grid),
    }
    return Analysis(tables, tuple(remarks), Measure.FIRST_MARRIAGES)


def _all_years(table: pd.DataFrame, triangle: Triangle) -> pd.DataFrame:
    """Same-year registrations. In the triangle's own years, its figures count."""
    place = Message("at-same-year-registrations")
    grid = full_grid(table, "year", "age", "marriages", place)
    require(grid.columns, triangle.ages, place, "age")
    require(triangle.ages, grid.columns, Message("at-registrations"), "age")
    grid = triangle.same_year.combine_first(grid)
    require(grid.index, range(grid.index[0], grid.index[-1]), place, "year")
    return grid


def _logistic(distance: Floats, middle: float, width: float) -> Floats:
    """From 0 at distance 0 to 1 at distance 1."""
    first, last = expit(-middle / width), expit((1 - middle) / width)
    return np.asarray((expit((distance - middle) / width) - first) / (last - first))


def _shares_of_cells(counted: pd.DataFrame, years: Floats, ages: Floats, month: int) -> Floats:
    """How much of each year's marriages at each completed age falls to each cohort between its censuses."""
    shares = np.zeros((len(counted), len(years), len(ages)))
    for census_shares, (first, last, age) in zip(
        shares, counted[["year", "next_census", "age"]].to_numpy(), strict=True
    ):
        elapsed = np.arange(0.5, 12 * (last - first)) / 12
        rows = (first + month / 12 + elapsed - years[0]).astype(int)
        np.add.at(census_shares, rows, (1 - np.abs(age + elapsed[:, None] - ages)).clip(0) / 12)
    return shares
