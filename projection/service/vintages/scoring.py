"""Past vintages against what was later observed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from db.queries import releases, runs, versions
from projection.model.inputs import model_inputs
from projection.service.integrity import each_intact_table
from projection.service.office import Office, checked_name
from projection.service.runs.choosing import choose_versions, load_inputs
from schemas.assumptions import MEDIUM
from schemas.errors import InputError
from schemas.stored.comparison import Scorecard

_OFFICIAL, _RATES = "official TFR", "stored rates"
_TFR_COLUMNS = ("variant", "year", "tfr")


@dataclass(frozen=True)
class _Vintage:
    name: str
    status: str
    base_year: int
    is_imported: bool
    tfr: Iterable[releases.TfrRow]


def scorecard(office: Office, population: str | None, *, drafts: bool = False) -> Scorecard:
    """A run is scored on the latest rates, which share its definition. An imported vintage is on the official TFR."""
    with office.store.reading() as connection:
        population = _the_population(connection, population, drafts)
        vintages = _vintages(connection, office, population, drafts)
        outcomes = {_OFFICIAL: releases.load_official_tfr(connection, population), _RATES: _tfr(connection, population)}
    outcomes = {name: tfr for name, tfr in outcomes.items() if tfr}
    if not vintages or not outcomes:
        fault = "it has no releases" if not vintages else "it has no observed TFR to score against"
        fix = "Release a run, or add --drafts" if not vintages else "Run: projection scorecard import-tfr FILE"
        raise InputError.at(f"population {population}", fault, fix)
    vintages.sort(key=lambda vintage: vintage.base_year)
    against = [
        next(name for name in (_OFFICIAL, _RATES)[:: 1 if one.is_imported else -1] if name in outcomes)
        for one in vintages
    ]
    every = _years(vintages, [outcomes[name] for name in against])
    about = {name: [getattr(vintage, name) for vintage in vintages] for name in ("name", "status", "base_year")}
    summary = (
        pd.DataFrame(about | {"against": against}).rename(columns={"name": "vintage"}).join(_scores(every, "number"))
    )
    summary["cases"] = summary["cases"].fillna(0).astype(int)
    ahead = _scores(every.dropna(subset="observed"), "years_ahead").reset_index()
    observed = [(name, year, tfr) for name, series in outcomes.items() for year, tfr in series.items()]
    return Scorecard(
        population,
        summary,
        ahead,
        every.drop(columns="number"),
        pd.DataFrame(observed, columns=["against", "year", "tfr"]),
    )


def _years(vintages: list[_Vintage], outcomes: list[dict[int, float]]) -> pd.DataFrame:
    """A row per vintage and projected year. `number` tells apart vintages of one name."""
    rows = []
    for number, (vintage, outcome) in enumerate(zip(vintages, outcomes, strict=True)):
        tfr = {(variant, year): value for variant, year, value in vintage.tfr}
        for year in sorted(year for variant, year in tfr if variant == MEDIUM and year > vintage.base_year):
            variants = [tfr.get((name, year), np.nan) for name in ("low", MEDIUM, "high")]
            rows.append((number, vintage.name, year, year - vintage.base_year, *variants, outcome.get(year, np.nan)))
    table = pd.DataFrame(rows, columns=["number", "vintage", "year", "years_ahead", "low", MEDIUM, "high", "observed"])
    table["error"] = table[MEDIUM] - table["observed"]
    sides = [
        table[["low", "high", "observed"]].isna().any(axis=1),
        table["observed"] < table["low"],
        table["observed"] > table["high"],
    ]
    table["outcome"] = np.select(sides, ["unknown", "below low", "above high"], "between")
    return table


def _scores(years: pd.DataFrame, by: str) -> pd.DataFrame:
    between = (years["outcome"] == "between").astype(float).where(years["outcome"] != "unknown")
    return (
        years.assign(size=years["error"].abs(), between=between)
        .groupby(by)
        .agg(
            cases=("error", "count"),
            mean_absolute_error=("size", "mean"),
            mean_error=("error", "mean"),
            share_between=("between", "mean"),
        )
    )


def _vintages(connection: sa.Connection, office: Office, population: str, drafts: bool) -> list[_Vintage]:
    now = office.now()
    found = [
        _Vintage(
            release.name,
            release.status(now).value,
            release.base_year,
            release.run_id is None,
            releases.load_tfr(connection, release.id),
        )
        for release in releases.list_releases(connection, population)
    ]
    unreleased = (
        [record for record in runs.list_runs(connection, population) if not record.standing.release] if drafts else []
    )
    tables = each_intact_table(connection, [record.id for record in unreleased], "period_indices", _TFR_COLUMNS)
    for record, columns in zip(unreleased, tables, strict=True):
        status = record.standing.status(now).value
        found.append(_Vintage(f"run {record.id}", status, record.outline.base_year, False, zip(*columns, strict=True)))
    return found


def _tfr(connection: sa.Connection, population: str) -> dict[int, float]:
    try:
        chosen = choose_versions(population, versions.latest_versions(connection, population))
        surface = model_inputs(load_inputs(connection, chosen), None).births
    except InputError:
        return {}
    return dict(zip(surface.years.tolist(), surface.tfr.tolist(), strict=True))


def _the_population(connection: sa.Connection, population: str | None, drafts: bool) -> str:
    if population is not None:
        return checked_name(population, "population")
    names = {release.population for release in releases.list_releases(connection)}
    names |= {record.population for record in runs.list_runs(connection)} if drafts else set()
    if len(names) != 1:
        fault = f"there are vintages of {', '.join(sorted(names))}" if names else "there are no releases"
        fix = "Choose with --population" if names else "Release a run, import past projections, or add --drafts"
        raise InputError.at("scorecard", fault, fix)
    return names.pop()
