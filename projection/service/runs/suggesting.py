"""A first draft of the assumptions, which restates the data-led projection, a file of rates or a run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from db.queries import runs
from projection.model.method import Progress, project_from
from projection.model.stages import Fits
from projection.model.timeline import MOST_YEARS
from projection.readers.assumptions.files import AssumptionsFile, validate_assumptions
from projection.readers.formats.toml_files import parse_toml
from projection.service.office import Office
from projection.service.runs.converting import as_factors
from projection.service.runs.evidence import draft_around
from projection.service.runs.given_rates import as_stated
from projection.service.runs.previewing import Previews
from projection.service.runs.restating import YEARS_TO_JOIN, Restating
from projection.service.runs.waypoints import few_waypoints
from schemas.assumptions import MEDIUM
from schemas.data.reading import Reading
from schemas.draft import Draft
from schemas.errors import InputError, ranges, refusal
from schemas.measures import FIRST_AGE
from schemas.messages import Message
from schemas.results import Projection
from schemas.settings import Settings
from schemas.stored.records import Run, RunRecord
from schemas.stored.vintages import Status

Content = dict[str, Any]

# What a draft takes over from earlier assumptions, because the stored data cannot give it.
_CARRIED = ("couples", "delta_by_cohort", "ratios", "divorce", "exceptional_years", "long_run_tfr")
# How closely the draft's medium must follow the data-led TFR, and its waypoints the TFR and the mean age.
_CLOSE, _CLOSE_TFR, _CLOSE_AGE = 0.02, 0.012, 0.12
_YEARS_TO_PART = 15

_AROUND_IT = "High and low end about {spread:.0%} above and below it."
_OF_THE_DATA = (
    f"A first draft. Medium restates the data-led projection, which is the forecast from the data alone. {_AROUND_IT}"
)
_OF_RATES = "A draft whose medium has the rates of {file} for {years}. " + _AROUND_IT
_PAST_RATES = (
    "The file's rates for {years} are left out, because they are not after the base year {base_year}. To reproduce an "
    "earlier round, give its base year with --base-year, both here and to projection run."
)
_OF_A_RUN = "A draft that restates the variants of run {run}."
_NOTHING_NEW = "The observed TFRs are the same as they were then."
_JOINED = f"Each variant sets out from the new data, and rejoins its earlier path in about {YEARS_TO_JOIN} years."
_RESTATED = (
    "These variants have TFRs in the draft, because their own keys alone no longer give their paths, or they had "
    "none: {variants}."
)
_OLD_REASONS = "The reasons are copied from that run. Check that they still hold."
_OF_A_SUM = "The parts' own assumptions are copied as they were. Check their first years, and run it with --with-parts."


def suggest(
    office: Office,
    population: str,
    settings: Settings,
    earlier: AssumptionsFile | None,
    progress: Progress,
    previews: Previews | None = None,
    source: Reading | Run | None = None,
) -> Draft:
    """The draft restates a `source`, which is a file's rates or an earlier run, or else the data-led projection."""
    progress("Fitting the schedules")
    prepared, fits = (previews or Previews()).fitted(office, population, settings)
    population = prepared.recipe.population
    if isinstance(source, Run):
        if source.record.population != population:
            place = Message("at-source-run", run=source.record.id)
            raise refusal(place, "run-is-of-another-population", other=source.record.population, population=population)
        earlier = earlier or _assumptions_of(source.record)
    drafter = _Drafter(fits, settings, earlier or _last_with_couples(office, population))
    top: Content = {
        "horizon": drafter.data_led.outline.horizon,
        "uncertainty": "medium",
    }
    progress("Writing the draft")
    if isinstance(source, Run):
        content, opening = drafter.from_run(source, top)
    elif source:
        content, opening = drafter.from_rates(source, top)
    else:
        content, opening = top | drafter.from_the_data(), [_OF_THE_DATA.format(spread=settings.spread)]
    couples_from = drafter.earlier.name if drafter.earlier else None
    return draft_around(content, opening, drafter.data_led, settings.spread, couples_from, is_of_the_data=not source)


def around_the_data(base_year: int, spread: float) -> Content:
    """Medium is the data-led forecast, and high and low part from it."""
    around = {
        name: {"from": MEDIUM, "tfr_ratio": {base_year + _YEARS_TO_PART: round(1 + side * spread, 3)}}
        for name, side in (("high", 1), ("low", -1))
    }
    return {"uncertainty": "medium", "variants": {MEDIUM: {"rule": "data-led"}} | around}


def _last_with_couples(office: Office, population: str) -> AssumptionsFile | None:
    with office.store.reading() as connection:
        found = runs.list_runs(connection, population)
    records = [run for run in found if run.standing.status(office.now()) is not Status.WITHDRAWN]
    files = filter(None, map(_assumptions_of, records[::-1]))
    return next((file for file in files if file.parsed().couples), None)


def _assumptions_of(run: RunRecord) -> AssumptionsFile | None:
    text = run.assumptions_text
    return AssumptionsFile(Message("at-source-run", run=run.id), b"", text) if text else None


@dataclass(frozen=True)
class _Drafter:
    fits: Fits
    settings: Settings
    earlier: AssumptionsFile | None

    @cached_property
    def data_led(self) -> Projection:
        return self._project(self._carried | {"variants": self._around_the_data})

    def from_the_data(self) -> Content:
        """In the four factors if they can be had and restate the forecast, and otherwise in period figures."""
        data_led = self.data_led
        for content in self._in_factors(self._carried, data_led):
            try:
                if _distance(self._project(content), data_led) <= _CLOSE:
                    return content
            except InputError:
                continue
        start, period = (
            _last_known(data_led),
            data_led.tables["period_indices"].set_index(["variant", "year"]).xs(MEDIUM),
        )
        paths = period[["tfr", "mean_age_at_birth"]].loc[start:]
        if start in data_led.outline.exceptional_years:  # A variant sets out from the ordinary level.
            paths.iloc[0] = paths.iloc[1]
        medium = {
            "tfr": few_waypoints(paths["tfr"], _CLOSE_TFR, 2),
            "mean_age": few_waypoints(paths["mean_age_at_birth"], _CLOSE_AGE, 1),
        }
        return self._with_medium(medium)

    def from_rates(self, reading: Reading, top: Content) -> tuple[Content, list[str]]:
        base_year = self.data_led.outline.base_year
        rates = as_stated(reading, base_year, base_year + MOST_YEARS)
        content = top | self._with_medium({"asfr": rates})
        self._project(content)  # A draft that cannot be run is refused now.
        opening = [_OF_RATES.format(file=reading.source, years=ranges(rates), spread=self.settings.spread)]
        past = [year for year in reading.series.times if year <= base_year]
        if past and past != [base_year] and self.settings.base_year is None:
            opening.append(_PAST_RATES.format(years=ranges(past), base_year=base_year))
        return content, opening

    def from_run(self, run: Run, top: Content) -> tuple[Content, list[str]]:
        outline, restating = run.record.outline, Restating(run, self.data_led, self._project)
        top = top | {"horizon": self.settings.horizon or outline.horizon} | self._carried
        if outline.uncertainty != "data-led":
            top["uncertainty"] = outline.uncertainty
        content, restated = restating.draft(top)
        opening = [_OF_A_RUN.format(run=run.record.id), _JOINED if restating.has_new_data else _NOTHING_NEW]
        if restated:
            opening.append(_RESTATED.format(variants=", ".join(restated)))
        if outline.reasons:
            opening.append(_OLD_REASONS)
        if outline.is_sum_of_parts:
            opening.append(_OF_A_SUM)
        return content, opening

    @property
    def _around_the_data(self) -> Content:
        variants: Content = around_the_data(self.fits.data.births.last_year, self.settings.spread)["variants"]
        return variants

    def _with_medium(self, medium: Content) -> Content:
        reference = {"reference_cohort": self.fits.data.births.last_year - FIRST_AGE}
        return reference | self._carried | {"variants": self._around_the_data | {MEDIUM: medium}}

    @cached_property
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
        for reference in (base_year - FIRST_AGE + later for later in (0, 5, 10, 15)):
            for early_years in ((), (2, 5), (2, 5, 10), (2, 5, 10, 15, 20)) if reference in cohorts.index else ():
                variants: Content = {}
                for name in data_led.outline.variants:
                    row = cohorts.loc[[(reference, name)]].iloc[0]
                    variants[name] = as_factors(row)
                if years := [year for ahead in early_years if (year := _last_known(data_led) + ahead) in tfr.index]:
                    variants[MEDIUM]["tfr"] = tfr[MEDIUM][years].round(2).to_dict()
                yield {"reference_cohort": reference} | carried | {"variants": variants}


def _last_known(data_led: Projection) -> int:
    """A draft leaves provisional years unstated, so that they go on following the months."""
    return max((data_led.outline.base_year, *data_led.outline.provisional.get(MEDIUM, ())))


def _distance(first: Projection, second: Projection) -> float:
    ours, theirs = (one.period["tfr"][one.period["variant"] == MEDIUM].to_numpy() for one in (first, second))
    return float(np.abs(ours - theirs).max())
