"""A run's rates as population projection programs take them. `docs/outputs.md` says how to pass each file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reports.exchange.csv_files import csv_bytes
from reports.text import variant_stems
from schemas.assumptions import MEDIUM
from schemas.measures import FIRST_AGE, LAST_AGE
from schemas.results import rates_of_parts
from schemas.stored.records import Run

_AGES = list(range(FIRST_AGE, LAST_AGE + 1))
_GROUPS = [f"{age}-{age + 4}" for age in _AGES[::5]]
_KEYS = ["part", "variant", "year"]
_PROPOP_MAIN = "reference"


@dataclass(frozen=True)
class _Rates:
    """Of the whole, or of all its parts. `by_age` has a row per part, variant and year, and a column per age."""

    by_age: pd.DataFrame
    are_of_parts: bool

    def name(self, stem: str, suffix: str = "csv") -> str:
        return f"{stem}{'-parts' if self.are_of_parts else ''}.{suffix}"


def _whole_and_parts(run: Run) -> Iterator[_Rates]:
    tables = [run.projection.asfr_all_orders.assign(part=run.record.population)]
    if "parts" in run.projection.tables:
        tables.append(rates_of_parts(run.projection))
    for index, table in enumerate(tables):
        keys = pd.MultiIndex.from_frame(table[_KEYS].iloc[:: len(_AGES)])
        yield _Rates(pd.DataFrame(table["rate"].to_numpy().reshape(-1, len(_AGES)), keys, _AGES), index > 0)


def five_year_files(run: Run) -> dict[str, bytes]:
    """A group's rate is per woman and year of age, so the TFR is five times the sum of the rates."""
    files, stems = {}, variant_stems(run.record.outline.variants)
    for rates in _whole_and_parts(run):
        means = rates.by_age.to_numpy().reshape(-1, len(_GROUPS), 5).mean(axis=2)
        groups = pd.DataFrame(means, rates.by_age.index, pd.Index(_GROUPS, name="age_group"))
        long = pd.DataFrame({"rate": groups.stack(), "percent": _percent(groups).stack()}).reset_index()
        files[rates.name("asfr5")] = csv_bytes(long if rates.are_of_parts else long.drop(columns="part"))
        if not rates.are_of_parts:
            wide = pd.concat([rates.by_age.sum(axis=1).rename("TFR"), _percent(groups)], axis=1).droplevel("part")
            for variant, stem in stems.items():
                files[f"spectrum-{stem}.csv"] = csv_bytes(wide.xs(variant).T.rename_axis("row").reset_index())
    return files


def bayespop_files(run: Run, codes: Mapping[str, int]) -> dict[str, bytes]:
    """For annual runs. bayesPop takes trajectories as equally likely, which variants are not, so each has its files.

    `codes` has each area's by its name, with the whole first.
    """
    files, outline = {}, run.record.outline
    for rates in _whole_and_parts(run):
        for variant, stem in variant_stems(outline.variants).items():
            by_age = rates.by_age[rates.by_age.index.get_level_values("variant") == variant].droplevel("variant")
            tfr = by_age.sum(axis=1).rename("tfr").reset_index().assign(trajectory=1)
            files[rates.name(f"bayespop-tfr-{stem}")] = _trajectories(tfr.assign(code=tfr["part"].map(codes)))
            percent = _percent(by_age).rename(index=dict(codes), level="part").rename_axis(columns="age")
            wide = pd.DataFrame(percent.stack().unstack("year")).dropna(axis=1).rename_axis(columns=None).reset_index()
            wide = wide.rename(columns={"part": "reg_code" if rates.are_of_parts else "country_code"})
            files[rates.name(f"bayespop-pasfr-{stem}", "txt")] = csv_bytes(wide, separator="\t")
        if rates.are_of_parts:
            kinds = [0 if name == run.record.population else 4 for name in codes]
            listed = pd.DataFrame({"reg_code": list(codes.values()), "name": list(codes), "location_type": kinds})
            files["bayespop-locations.txt"] = csv_bytes(listed, separator="\t")
    if len(run.projection.trajectories):
        files["bayespop-trajectories.csv"] = _trajectories(
            _with_the_past(run).assign(code=codes[run.record.population])
        )
    return files


def _with_the_past(run: Run) -> pd.DataFrame:
    """Each random trajectory, after all the observed years.

    bayesPop cuts one column of values into trajectories by its own count of years, which starts at its present year.
    Where a trajectory lacks one of those years, it takes values from the next.
    """
    period, paths = run.projection.period, run.projection.trajectories
    past = period[(period["variant"] == MEDIUM) & (period["year"] <= run.record.outline.base_year)]
    pasts = past.merge(paths[["trajectory"]].drop_duplicates(), how="cross")
    return pd.concat([pasts, paths]).sort_values(["trajectory", "year"])


def _trajectories(table: pd.DataFrame) -> bytes:
    names = {"code": "LocID", "year": "Year", "trajectory": "Trajectory", "tfr": "TF"}
    return csv_bytes(table[list(names)].rename(columns=names))


def propop_files(run: Run) -> dict[str, bytes]:
    """Women who reach an age in a year spend half of it at the completed age before."""
    files = {}
    for rates in _whole_and_parts(run):
        by_age = rates.by_age[rates.by_age.index.get_level_values("year") > run.record.outline.base_year]
        completed = by_age.to_numpy()
        reached = (completed + np.pad(completed[:, 1:], ((0, 0), (0, 1)))) / 2
        reached[:, 0] += completed[:, 0] / 2  # propop begins at 16.
        ages = pd.Index([age + 1 for age in _AGES], name="age")
        long = pd.DataFrame({"birthrate": pd.DataFrame(reached, by_age.index, ages).stack()}).reset_index()
        long = long.rename(columns={"variant": "scen", "part": "spatial_unit"}).assign(sex="f")
        if _PROPOP_MAIN not in run.record.outline.variants:
            # Medium also keeps its own name, by which offices with their own parameters join it.
            long = pd.concat([long, long[long["scen"] == MEDIUM].assign(scen=_PROPOP_MAIN)])
        files[rates.name("propop-fertility")] = csv_bytes(
            long[["year", "scen", "spatial_unit", "sex", "age", "birthrate"]]
        )
    return files


def _percent(rates: pd.DataFrame) -> pd.DataFrame:
    """A tiny part may have had a year with no births."""
    return (100 * rates.div(rates.sum(axis=1), axis=0)).fillna(0.0)
