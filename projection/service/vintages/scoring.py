"""Past vintages against what was later observed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from db.queries import releases, runs, versions
from projection.model.inputs import model_inputs
from projection.service.integrity import intact_run
from projection.service.office import Office, checked_name
from projection.service.runs.choosing import choose_versions, load_inputs
from schemas.assumptions import MEDIUM
from schemas.errors import InputError
from schemas.stored.comparison import Scorecard

_OFFICIAL, _RATES = "official TFR", "stored rates"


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
    years, summary = [], []
    for vintage in sorted(vintages, key=lambda vintage: vintage.base_year):
        against = next(name for name in (_OFFICIAL, _RATES)[:: 1 if vintage.is_imported else -1] if name in outcomes)
        years.append(scored_years := _against(vintage, outcomes[against]))
        about = {"vintage": vintage.name, "status": vintage.status, "base_year": vintage.base_year, "against": against}
        summary.append(about | _scores(scored_years))
    every = pd.concat(years, ignore_index=True)
    scored = every.dropna(subset="observed").groupby("years_ahead")
    ahead = pd.DataFrame(
        [{"years_ahead": lead} | _scores(rows) for lead, rows in scored], columns=["years_ahead", *_scores(every)]
    )
    observed = [(name, year, tfr) for name, series in outcomes.items() for year, tfr in series.items()]
    return Scorecard(
        population, pd.DataFrame(summary), ahead, every, pd.DataFrame(observed, columns=["against", "year", "tfr"])
    )


def _against(vintage: _Vintage, outcome: dict[int, float]) -> pd.DataFrame:
    long = pd.DataFrame(vintage.tfr, columns=["variant", "year", "tfr"])
    wide = long.pivot(index="year", columns="variant", values="tfr").reindex(columns=["low", MEDIUM, "high"])
    table = wide[wide.index > vintage.base_year].dropna(subset=MEDIUM).rename_axis(columns=None).reset_index()
    table.insert(0, "vintage", vintage.name)
    table.insert(2, "years_ahead", table["year"] - vintage.base_year)
    table["observed"] = np.array([outcome.get(year, np.nan) for year in table["year"]])
    table["error"] = table[MEDIUM] - table["observed"]
    sides = [
        table[["low", "high", "observed"]].isna().any(axis=1),
        table["observed"] < table["low"],
        table["observed"] > table["high"],
    ]
    table["outcome"] = np.select(sides, ["unknown", "below low", "above high"], "between")
    return table


def _scores(years: pd.DataFrame) -> dict[str, float]:
    bounded = years["outcome"][years["outcome"] != "unknown"]
    return {
        "cases": int(years["error"].count()),
        "mean_absolute_error": years["error"].abs().mean(),
        "mean_error": years["error"].mean(),
        "share_between": (bounded == "between").mean(),
    }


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
    for record in runs.list_runs(connection, population) if drafts else ():
        if not record.standing.release:
            tfr = intact_run(connection, record.id).projection.period.to_numpy().tolist()
            found.append(
                _Vintage(f"run {record.id}", record.standing.status(now).value, record.outline.base_year, False, tfr)
            )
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
