"""An earlier run's variants, restated on today's base year and joined smoothly to the new data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from projection.model.lexis import ramp
from projection.readers.assumptions.files import parse_assumptions
from projection.service.runs.converting import KEPT
from projection.service.runs.waypoints import few_waypoints, period_of, rates_of
from schemas.assumed_ages import ages_of
from schemas.assumptions import COUPLE_KEYS, MARRIAGE_KEYS, MEDIUM
from schemas.errors import InputError, RunError, refusal
from schemas.messages import Message
from schemas.results import Projection
from schemas.stored.records import Run

Content = dict[str, Any]

# The gap between the new data and the earlier path closes in so many years.
YEARS_TO_JOIN = 15
# How closely a variant must give back the earlier TFRs: if nothing is new, after the join, and in the last year.
_SAME, _NEAR, _NEAR_AT_THE_END = 0.0008, 0.03, 0.01
# With new data, waypoints follow the joined TFR this closely. They always follow the mean age as closely as the second.
_CLOSE_TFR, _CLOSE_AGE = 0.005, 0.05
# A cohort's figures may give the earlier path again once so many of its first years are stated beside them.
_YEARS_HELD = (YEARS_TO_JOIN, 2 * YEARS_TO_JOIN)
_ROUGH = ("violent-path", "steep-path")


@dataclass(frozen=True)
class Restating:
    """`data_led` is today's forecast, and `project` gives the projection of some assumptions on today's data."""

    run: Run
    data_led: Projection
    project: Callable[[Content], Projection]

    def draft(self, top: Content) -> tuple[Content, list[str]]:
        """Return the assumptions, and the variants that needed period figures to keep their paths.

        A variant stays as it was written if that still gives its path. `top` goes before the run's own top-level keys.
        """
        outline = self.run.record.outline
        if not outline.base_year <= self.data_led.outline.base_year <= self._last_known < outline.horizon:
            years: dict[str, Any] = {"first": outline.base_year, "last": outline.horizon - 1, "year": self._last_known}
            raise refusal(Message("at-source-run", run=self.run.record.id), "run-does-not-reach-base-year", **years)
        general = {key: value for key, value in self._written.items() if key != "variants"} | top
        written = {name: self._joined_as_written(name) for name in outline.variants}
        # Summed parts make the whole, so the whole's own path cannot be stated.
        if outline.is_sum_of_parts or self._holds(general | {"variants": written}, *written):
            return general | {"variants": written}, []
        variants, restated = {name: self._in_period_figures(name) for name in written}, []
        for name in sorted(written, key=lambda name: self._depth(name, written)):
            for form in self._forms(name, written[name]):
                tried = general | {"variants": variants | {name: form}}
                is_kept_anyway = self.has_new_data and form is written[name] and _has_no_level_of_its_own(form)
                if self._holds(tried, *(() if is_kept_anyway else (name,))):
                    variants[name] = form
                    break
            if variants[name] is not written[name]:
                restated.append(name)
        return general | {"variants": variants}, restated

    def _forms(self, name: str, written: Content) -> Iterator[Content]:
        """Ways to state a variant, from the one that keeps most of its keys."""
        yield written
        figures = self._in_period_figures(name)
        if written.keys() & {"ctfr", *COUPLE_KEYS} and not written.keys() & {"tfr_ratio", "tfr_difference"}:
            for years in _YEARS_HELD:
                path = self._path(name, "tfr").loc[: self._start_year + years]
                yield written | {"tfr": few_waypoints(path, _CLOSE_TFR, 3, [int(path.index[-1])])}
        if factors := {key: written[key] for key in written.keys() & {*MARRIAGE_KEYS, "delta", "reference_cohort"}}:
            yield factors | figures

    @cached_property
    def has_new_data(self) -> bool:
        ours, theirs = (self._known(one)["tfr"] for one in (self.data_led, self.run.projection))
        return not (ours.index.equals(theirs.index) and np.allclose(ours, theirs, rtol=0, atol=1e-9))

    @cached_property
    def _written(self) -> Content:
        record = self.run.record
        content: Content = {"variants": {MEDIUM: {"rule": "data-led"}}}
        if record.assumptions_text is not None:
            assumptions = parse_assumptions(record.assumptions_text, Message("at-source-run", run=record.id))
            content = assumptions.as_written
        if record.settings.long_run_tfr is not None:
            content["long_run_tfr"] = record.settings.long_run_tfr
        return content

    @property
    def _last_known(self) -> int:
        return max((self.data_led.outline.base_year, *self.data_led.outline.provisional.get(MEDIUM, ())))

    @property
    def _start_year(self) -> int:
        """With new data, the provisional years are left to follow the months."""
        return self._last_known if self.has_new_data else self.data_led.outline.base_year

    def _known(self, projection: Projection) -> pd.DataFrame:
        """The observed years, and any that the months gave."""
        period = period_of(projection, MEDIUM).loc[: projection.outline.base_year, ["tfr"]]
        months = projection.tables.get("nowcast")
        return period if months is None else pd.concat([period, months.set_index("year")[["tfr"]]])

    def _joined(self, earlier: "pd.Series[float]", today: "pd.Series[float]") -> "pd.Series[float]":
        """The `earlier` path from the starting year on. It sets out from `today`'s figure, and the gap then closes."""
        start, outline = self._start_year, self.data_led.outline
        path, level = earlier.loc[start:], today[start]
        if start in outline.exceptional_years:
            level = today[start + 1] * path[start] / path[start + 1] if self.has_new_data else today[start + 1]
        if not self.has_new_data:
            return path.mask(path.index == start, level)
        left = 1 - ramp(path.index.to_numpy(), start, start + YEARS_TO_JOIN)
        return path * (level / path[start]) ** left if path[start] and level else path

    def _path(self, name: str, column: str) -> "pd.Series[float]":
        return self._joined(period_of(self.run.projection, name)[column], period_of(self.data_led, MEDIUM)[column])

    def _joined_as_written(self, name: str) -> Content:
        """Without the years that have passed, and with the near ones on the joined path."""
        variant = dict(self._written["variants"].get(name, {}))
        for key in variant.keys() & {"tfr", "mean_age", "asfr", "tfr_ratio", "tfr_difference"}:
            stated = {int(year): value for year, value in variant[key].items()}
            # The last figure holds, even if its year has passed.
            later = {year: value for year, value in stated.items() if year > self._start_year}
            variant[key] = later or {self._start_year + YEARS_TO_JOIN: stated[max(stated)]}
        if not self.has_new_data:
            return variant
        near = range(self._start_year, min(self._start_year + YEARS_TO_JOIN, self.run.record.outline.horizon + 1))
        for key, column, digits in (("tfr", "tfr", 3), ("mean_age", "mean_age_at_birth", 2)):
            path = self._path(name, column)
            for year in variant.get(key, {}).keys() & near:
                variant[key][year] = round(float(path[year]), digits)
        if "asfr" in variant:
            earlier, today = rates_of(self.run.projection, name), rates_of(self.data_led, MEDIUM)
            for label in {label for rates in variant["asfr"].values() for label in rates}:
                path = self._joined(*(one[list(ages_of(label))].mean(axis=1) for one in (earlier, today)))
                for year in (year for year in variant["asfr"].keys() & near if label in variant["asfr"][year]):
                    variant["asfr"][year] = variant["asfr"][year] | {label: round(float(path[year]), 6)}
        return variant

    def _in_period_figures(self, name: str) -> Content:
        tolerance, digits = (_CLOSE_TFR, 3) if self.has_new_data else (_SAME * 0.8, 4)
        # The first year is stated too, since a variant has provisional years as waypoints, which bend its path.
        first_years = () if self.has_new_data else range(self._start_year + 1, self._last_known + 3)
        figures = {
            "tfr": few_waypoints(self._path(name, "tfr"), tolerance, digits, first_years),
            "mean_age": few_waypoints(self._path(name, "mean_age_at_birth"), _CLOSE_AGE, 2),
        }
        return figures | {key: value for key, value in self._written["variants"].get(name, {}).items() if key in KEPT}

    def _holds(self, content: Content, *names: str) -> bool:
        """Whether these variants have the earlier run's TFRs, and no rough path that they did not have there."""
        try:
            projection = self.project(content)
        except (InputError, RunError):
            return False
        for name in names:
            misses = (period_of(projection, name)["tfr"] - period_of(self.run.projection, name)["tfr"]).abs().dropna()
            if not self.has_new_data and misses.max() > _SAME:
                return False
            if misses.loc[self._start_year + YEARS_TO_JOIN :].max() > _NEAR:
                return False
            if misses.index[-1] >= self._start_year + YEARS_TO_JOIN and misses.iloc[-1] > _NEAR_AT_THE_END:
                return False
            if self.has_new_data and _is_rough(projection, name) and not _is_rough(self.run.projection, name):
                return False
        return True

    def _depth(self, name: str, variants: Content) -> int:
        parent = variants[name].get("from")
        return 2 + self._depth(parent, variants) if parent else int(name != MEDIUM)


def _has_no_level_of_its_own(variant: Content) -> bool:
    """Constant rates, and a distance from another variant, mean the same on any data."""
    is_relative = bool(variant.keys() & {"tfr_ratio", "tfr_difference"})
    return is_relative or variant.get("rule") == "constant"


def _is_rough(projection: Projection, name: str) -> bool:
    return any(one.code in _ROUGH and name in (one.values["variant"], *one.also) for one in projection.notes)
