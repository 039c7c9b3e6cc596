"""A first draft of the assumptions, which restates the data-led projection."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from db.queries import runs
from projection.model.gathering import Fits
from projection.model.lexis import span
from projection.model.method import Progress, project_from
from projection.model.variants.waypoints import path_through
from projection.readers.assumptions.files import AssumptionsFile, validate_assumptions
from projection.readers.formats.toml_files import parse_toml
from projection.service.office import Office
from projection.service.runs.evidence import draft_around
from projection.service.runs.previewing import Previews
from schemas.assumptions import MEDIUM
from schemas.draft import Draft
from schemas.errors import InputError
from schemas.measures import FIRST_AGE
from schemas.messages import Message
from schemas.results import Projection
from schemas.settings import Settings
from schemas.stored.vintages import Status

Content = dict[str, Any]

# What a draft takes over from earlier assumptions, because the stored data cannot give it.
_CARRIED = ("couples", "delta_by_cohort", "ratios", "divorce")
# How closely the draft's medium must follow the data-led TFR, and its waypoints the TFR and the mean age.
_CLOSE, _CLOSE_TFR, _CLOSE_AGE = 0.02, 0.012, 0.12
_YEARS_TO_PART = 15


def suggest(
    office: Office,
    population: str,
    settings: Settings,
    earlier: AssumptionsFile | None,
    progress: Progress,
    previews: Previews | None = None,
) -> Draft:
    progress("Fitting the schedules")
    prepared, fits = (previews or Previews()).fitted(office, population, settings)
    population = prepared.recipe.population
    earlier = earlier or _last_with_couples(office, population)
    drafter = _Drafter(fits, settings, earlier)
    progress("Restating the data-led projection")
    content, data_led = drafter.draft()
    top = {"title": f"{population}, base year {data_led.outline.base_year}", "horizon": data_led.outline.horizon}
    return draft_around(top | content, data_led, settings.spread, earlier.name if earlier else None)


def around_the_data(base_year: int, spread: float) -> Content:
    """Medium is the data-led forecast, and high and low part from it."""
    around = {
        name: {"from": MEDIUM, "tfr_ratio": {base_year + _YEARS_TO_PART: round(1 + side * spread, 3)}}
        for name, side in (("high", 1), ("low", -1))
    }
    return {"variants": {MEDIUM: {"rule": "data-led"}} | around}


def _last_with_couples(office: Office, population: str) -> AssumptionsFile | None:
    with office.store.reading() as connection:
        found = runs.list_runs(connection, population)
    records = [run for run in found if run.standing.status(office.now()) is not Status.WITHDRAWN]
    files = (
        AssumptionsFile(Message("at-source-run", run=run.id), b"", run.assumptions_text)
        for run in records[::-1]
        if run.assumptions_text
    )
    return next((file for file in files if file.parsed().couples), None)


@dataclass(frozen=True)
class _Drafter:
    fits: Fits
    settings: Settings
    earlier: AssumptionsFile | None

    def draft(self) -> tuple[Content, Projection]:
        """In the four factors if they can be had and restate the forecast, and otherwise in period figures."""
        base_year, carried = self.fits.data.births.last_year, self._carried()
        variants = around_the_data(base_year, self.settings.spread)["variants"]
        data_led = self._project(carried | {"variants": variants})
        for content in self._in_factors(carried, data_led):
            try:
                if _distance(self._project(content), data_led) <= _CLOSE:
                    return content, data_led
            except InputError:
                continue
        period = (
            data_led.tables["period_indices"].set_index(["variant", "year"]).xs(MEDIUM).loc[_last_known(data_led) :]
        )
        medium = {
            "tfr": _waypoints(period["tfr"], _CLOSE_TFR, 2),
            "mean_age": _waypoints(period["mean_age_at_birth"], _CLOSE_AGE, 1),
        }
        return {"reference_cohort": base_year - FIRST_AGE} | carried | {
            "variants": variants | {MEDIUM: medium}
        }, data_led

    def _carried(self) -> Content:
        if self.earlier is None:
            return {}
        # The file may hold a couples' curve alone, as `projection marriage fertility` writes it.
        content = {key.lower(): value for key, value in parse_toml(self.earlier.text, self.earlier.name).items()}
        with self.earlier.naming_cells():
            stated = validate_assumptions({"variants": {MEDIUM: {"rule": "data-led"}}} | content, self.earlier.name)
        return stated.model_dump(mode="json", include=set(_CARRIED), exclude_defaults=True)

    def _project(self, content: Content) -> Projection:
        source = self.earlier.name if self.earlier else Message("at-suggested-draft")
        return project_from(self.fits, validate_assumptions(content, source), self.settings, with_workings=False)

    def _in_factors(self, carried: Content, data_led: Projection) -> Iterator[Content]:
        """The plainest first. The forecast may dip at first, or settle late, which one cohort's figures cannot say."""
        cohorts = data_led.tables["cohort_indices"].dropna(subset="kappa").set_index(["cohort", "variant"])
        tfr = data_led.period.pivot(index="year", columns="variant", values="tfr")
        base_year = data_led.outline.base_year
        columns = {"never_married": ("gamma", 3), "mean_age_at_first_marriage": ("mean_age_at_first_marriage", 1)}
        columns |= {"kappa": ("kappa", 3), "delta": ("delta", 3)}
        for reference in (base_year - FIRST_AGE + later for later in (0, 5, 10, 15)):
            for early_years in ((), (2, 5), (2, 5, 10), (2, 5, 10, 15, 20)) if reference in cohorts.index else ():
                variants: Content = {}
                for name in data_led.outline.variants:
                    row = cohorts.loc[[(reference, name)]].iloc[0]
                    variants[name] = {
                        key: round(float(row[column]), digits) for key, (column, digits) in columns.items()
                    }
                if years := [year for ahead in early_years if (year := _last_known(data_led) + ahead) in tfr.index]:
                    variants[MEDIUM]["tfr"] = tfr[MEDIUM][years].round(2).to_dict()
                yield {"reference_cohort": reference} | carried | {"variants": variants}


def _last_known(data_led: Projection) -> int:
    """A draft leaves provisional years unstated, so that they go on following the months."""
    return max((data_led.outline.base_year, *data_led.outline.provisional.get(MEDIUM, ())))


def _distance(first: Projection, second: Projection) -> float:
    ours, theirs = (one.period["tfr"][one.period["variant"] == MEDIUM].to_numpy() for one in (first, second))
    return float(np.abs(ours - theirs).max())


def _waypoints(path: "pd.Series[float]", tolerance: float, digits: int) -> dict[int, float]:
    """Few and round years, whose path stays that close to this one. It begins with the base year."""
    base_year, last = int(path.index[0]), int(path.index[-1])
    years = span(base_year, last)
    free = [int(year) for year in years[1:] if year % 5 == 0 or year <= base_year + 4 or year == last]
    settled = next(year for year in free if (path.loc[year:] - path[year]).abs().max() < tolerance / 2)
    chosen = {settled: round(float(path[settled]), digits)}
    while free := [year for year in free if year not in chosen]:
        misses = (path - path_through(chosen, base_year, path[base_year], years, rests=True)).abs()
        if misses.max() <= tolerance:
            break
        worst = min(free, key=lambda year: abs(year - years[misses.argmax()]))
        chosen[worst] = round(float(path[worst]), digits)
    return dict(sorted(chosen.items()))
