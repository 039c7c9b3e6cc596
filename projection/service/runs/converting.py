"""A variant stated in another way, with its path kept as far as that way can."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

import pandas as pd

from projection.model.editions import check_supported
from projection.model.method import project_from
from projection.readers.assumptions.files import AssumptionsFile, validate_assumptions
from projection.service.office import Office
from projection.service.runs.previewing import PREVIEWS
from projection.service.runs.waypoints import few_waypoints, period_of, rates_of
from schemas.assumed_ages import FIVE_YEAR_GROUPS, ages_of
from schemas.assumptions import DISSOLUTION_KEYS, MARRIAGE_KEYS, MEDIUM, ORDER_KEYS
from schemas.errors import InputError, refusal
from schemas.measures import LAST_AGE
from schemas.messages import Message
from schemas.results import Projection
from schemas.settings import Settings

Content = dict[str, Any]

# Waypoints follow the TFR as closely as it is published, and the mean age to about a month.
_CLOSE_TFR, _CLOSE_AGE = 0.005, 0.1
# These say nothing of the births per woman, and so go with any way.
KEPT = ("reason", "migration")
# Each factor's key, with its column among the cohort indices and its decimals.
_FACTOR_COLUMNS = {
    "never_married": ("gamma", 3),
    "mean_age_at_first_marriage": ("mean_age_at_first_marriage", 1),
    "kappa": ("kappa", 3),
    "delta": ("delta", 3),
}


class Way(StrEnum):
    """How a variant says how many children are born. Each value is the key, or the rule, that says it."""

    TFR = "tfr"
    DIFFERENCE = "tfr_difference"
    RATIO = "tfr_ratio"
    FAMILY_SIZE = "ctfr"
    FACTORS = "kappa"
    RATES = "asfr"
    FORECAST = "data-led"
    CONSTANT = "constant"

    @property
    def is_rule(self) -> bool:
        return self in (Way.FORECAST, Way.CONSTANT)

    @property
    def is_relative(self) -> bool:
        return self in (Way.DIFFERENCE, Way.RATIO)


_BY_COHORT = (Way.FAMILY_SIZE, Way.FACTORS)
_OF_A_COHORT = ("from", "reference_cohort", *ORDER_KEYS)
_OF_MARRIAGE = (*MARRIAGE_KEYS, *DISSOLUTION_KEYS)
# What a variant may go on stating beside each way.
_GOES_WITH: dict[Way, tuple[str, ...]] = {
    **dict.fromkeys((Way.TFR, Way.DIFFERENCE, Way.RATIO), (*_OF_A_COHORT, *_OF_MARRIAGE, "mean_age")),
    Way.FAMILY_SIZE: (*_OF_A_COHORT, *_OF_MARRIAGE),
    Way.FACTORS: _OF_A_COHORT,
    Way.RATES: ("from", "reference_cohort", "parity", "childless", *_OF_MARRIAGE),
    Way.FORECAST: (),
    Way.CONSTANT: (),
}


def convert(
    office: Office,
    population: str,
    settings: Settings,
    file: AssumptionsFile,
    names: list[str],
    way: Way,
    years: list[int],
) -> tuple[Content, float]:
    """Return the assumptions with these variants stated that way, and the most that any of their TFRs moves.

    A path of the TFR has waypoints in the `years`, and in as many others as it needs.
    """
    with file.naming_cells():
        return _Converting.of(office, population, settings, file, years, way).converted(names, way)


def tfrs_of(
    office: Office, population: str, settings: Settings, file: AssumptionsFile, years: list[int]
) -> dict[str, dict[int, float]]:
    """Return each variant's TFR in those of the years that are projected."""
    converting = _Converting.of(office, population, settings, file, years, Way.TFR)
    return {name: converting.tfr_in_years(name) for name in converting.content["variants"]}


def as_factors(cohort: "pd.Series[Any]") -> Content:
    """Return a row of the cohort indices as the keys of a variant."""
    return {key: round(float(cohort[column]), digits) for key, (column, digits) in _FACTOR_COLUMNS.items()}


@dataclass(frozen=True)
class _Converting:
    """`project` gives the projection of some assumptions. `years` are those that other variants have waypoints in."""

    content: Content
    project: Callable[[Content], Projection]
    years: Collection[int]

    @classmethod
    def of(
        cls, office: Office, population: str, settings: Settings, file: AssumptionsFile, years: list[int], way: Way
    ) -> Self:
        """Of the whole alone. Where the parts make the whole, their sum is not the path that a variant states."""
        content = {key: value for key, value in file.parsed().as_written.items() if key != "parts"}
        content |= {"horizon": settings.horizon} if settings.horizon else {}
        settings = settings.model_copy(update=dict.fromkeys(("with_parts", "trajectories", "horizon")))
        _, fits = PREVIEWS.fitted(office, population, settings)

        def project(content: Content) -> Projection:
            assumptions = validate_assumptions(content, file.name)
            check_supported(assumptions, settings)
            # Without the workings, only medium has its rates by age.
            return project_from(fits, assumptions, settings, with_workings=way is Way.RATES)

        return cls(content, project, years)

    def converted(self, names: list[str], way: Way) -> tuple[Content, float]:
        if not self.content["variants"].keys() >= set(names):
            raise refusal(Message("at-editor-form"), "editor-form-incomplete")
        content = dict(self.content)
        if way in _BY_COHORT:
            content.setdefault("reference_cohort", self._before.outline.reference_cohort)
        *fuller, barest = zip(*(self._forms(name, way) for name in names), strict=True)

        def tried(forms: tuple[Content, ...]) -> tuple[Content, float]:
            changed = content | {"variants": content["variants"] | dict(zip(names, forms, strict=True))}
            after = self.project(changed)
            moves = [
                (period_of(after, name)["tfr"] - period_of(self._before, name)["tfr"]).abs().max() for name in names
            ]
            return changed, float(max(moves))

        for forms in fuller:
            try:
                return tried(forms)
            except InputError:
                continue
        return tried(barest)

    def tfr_in_years(self, name: str) -> dict[int, float]:
        path = self._path(name, "tfr").iloc[1:]
        return {year: round(float(path[year]), 3) for year in self.years if year in path.index}

    def _forms(self, name: str, way: Way) -> Iterator[Content]:
        """First with what else the variant states, and then without, in case that cannot go with the new figures."""
        written, level = self.content["variants"][name], self._level(name, way)
        for keys in ((*KEPT, *_GOES_WITH[way]), KEPT):
            form = {key: written[key] for key in keys if key in written} | level
            # Medium is every other variant's parent anyway.
            yield {key: value for key, value in form.items() if way.is_relative or (key, value) != ("from", MEDIUM)}

    def _level(self, name: str, way: Way) -> Content:
        if way.is_rule:
            return {"rule": way.value}
        if way is Way.FAMILY_SIZE:
            return {"ctfr": round(float(self._cohort(name)["ctfr"]), 3)}
        if way is Way.FACTORS:
            return self._factors(name)
        if way is Way.RATES:
            return {"asfr": self._rates(name)}
        tfr, parent = self._path(name, "tfr"), self.content["variants"][name].get("from", MEDIUM)
        if way is Way.TFR:
            return {"tfr": few_waypoints(tfr, _CLOSE_TFR, 3, self.years)} | self._timing(name)
        if parent == name:
            raise refusal(Message("at-default-variant", variant=name), "parent-variants-circle")
        if way is Way.RATIO:
            distance = few_waypoints(tfr / self._path(parent, "tfr"), _CLOSE_TFR / tfr.max(), 3)
        else:
            distance = few_waypoints(tfr - self._path(parent, "tfr"), _CLOSE_TFR, 3)
        return {"from": parent, way.value: distance} | self._timing(name)

    def _timing(self, name: str) -> Content:
        """Mean ages, if the variant had a timing of its own that a path of the TFR would not carry."""
        written = self.content["variants"][name]
        has_own_timing = written.keys() & {"ctfr", "kappa", "children_per_couple", "asfr"}
        if "mean_age" in written or not (has_own_timing or written.get("rule") == Way.CONSTANT):
            return {}
        return {"mean_age": few_waypoints(self._path(name, "mean_age_at_birth"), _CLOSE_AGE, 2)}

    def _factors(self, name: str) -> Content:
        cohort, place = self._cohort(name), Message("at-key", source="", key="couples")
        if pd.isna(cohort["gamma"]):
            raise refusal(Message("at-four-factors"), "factors-need-marriages")
        if pd.isna(cohort["kappa"]):
            raise refusal(place, "factors-need-couples")
        return as_factors(cohort)

    def _rates(self, name: str) -> dict[int, dict[str, float]]:
        rates = rates_of(self._before, name)
        years = few_waypoints(self._path(name, "tfr"), _CLOSE_TFR, 3).keys()
        return {
            year: {ages: round(float(rates[list(ages_of(ages))].mean(axis=1)[year]), 5) for ages in FIVE_YEAR_GROUPS}
            for year in sorted(years | few_waypoints(self._path(name, "mean_age_at_birth"), _CLOSE_AGE, 2).keys())
        }

    def _cohort(self, name: str) -> "pd.Series[Any]":
        """The reference cohort's figures. A short projection is carried on until that cohort has had its children."""
        projection, reference = self._before, self._before.outline.reference_of(name)
        if projection.outline.horizon <= reference + LAST_AGE:
            projection = self.project(self.content | {"horizon": reference + LAST_AGE + 1})
        table = projection.cohort
        return table[(table["variant"] == name) & (table["cohort"] == reference)].iloc[0]

    def _path(self, name: str, column: str) -> "pd.Series[float]":
        """From the last known year. Provisional years stay unstated, so that they go on following the months."""
        outline = self._before.outline
        start = max((outline.base_year, *outline.provisional.get(name, ())))
        path = period_of(self._before, name)[column].loc[min(start, outline.horizon - 1) :].copy()
        if start in outline.exceptional_years:  # A variant sets out from the ordinary level.
            path.iloc[0] = path.iloc[1]
        return path

    @cached_property
    def _before(self) -> Projection:
        return self.project(self.content)
