"""Past vintages against what was later observed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import sqlalchemy as sa

from db.queries import releases, runs, versions
from projection.model.inputs import model_inputs
from projection.model.women.known import counted_years
from projection.service.integrity import each_intact_table
from projection.service.office import Office, checked_name
from projection.service.runs.choosing import choose_versions, last_ended_year, load_inputs
from schemas.assumptions import MEDIUM
from schemas.errors import InputError, refusal
from schemas.messages import Message, option
from schemas.stored.comparison import OFFICIAL_TFR, Scorecard
from schemas.stored.vintages import Release

_OFFICIAL, _RATES = OFFICIAL_TFR, "stored rates"
_COLUMNS = ("variant", "year", "tfr", "births")


@dataclass(frozen=True)
class _Vintage:
    """`births` are medium's, by year."""

    name: str
    status: str
    base_year: int
    is_imported: bool
    tfr: Iterable[releases.TfrRow]
    births: dict[int, float | None]


def scorecard(
    office: Office,
    population: str | None,
    *,
    drafts: bool = False,
    among: list[Release] | None = None,
    rates: dict[int, float] | None = None,
) -> Scorecard:
    """A run is scored on the latest rates, which share its definition. An imported vintage is on the official TFR.

    Only the releases `among` these are scored, if any are given. With the TFRs of some `rates`, those stand in for the
    latest, and no later year counts.
    """
    with office.store.reading() as connection:
        population = _the_population(connection, population, drafts)
        vintages = _vintages(connection, office, population, drafts, among)
        tfr, births = (rates, {}) if rates else _observed(connection, population)
        outcomes = {_OFFICIAL: releases.load_official_tfr(connection, population), _RATES: tfr}
    if rates:
        outcomes[_OFFICIAL] = {year: value for year, value in outcomes[_OFFICIAL].items() if year <= max(rates)}
    outcomes = {name: tfr for name, tfr in outcomes.items() if tfr}
    if not vintages or not outcomes:
        raise refusal(Message("at-population", name=population), "no-tfr-to-score" if vintages else "nothing-to-score")
    vintages.sort(key=lambda vintage: vintage.base_year)
    against = [
        next(name for name in (_OFFICIAL, _RATES)[:: 1 if one.is_imported else -1] if name in outcomes)
        for one in vintages
    ]
    every = _years(vintages, [outcomes[name] for name in against], births)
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


def _years(vintages: list[_Vintage], outcomes: list[dict[int, float]], births: dict[int, float]) -> pd.DataFrame:
    """A row per vintage and projected year. `number` tells apart vintages of one name."""
    rows, projected = [], []
    for number, (vintage, outcome) in enumerate(zip(vintages, outcomes, strict=True)):
        tfr = {(variant, year): value for variant, year, value in vintage.tfr}
        for year in sorted(year for variant, year in tfr if variant == MEDIUM and year > vintage.base_year):
            variants = [tfr.get((name, year), np.nan) for name in ("low", MEDIUM, "high")]
            rows.append((number, vintage.name, year, year - vintage.base_year, *variants, outcome.get(year, np.nan)))
            projected.append(vintage.births.get(year))
    table = pd.DataFrame(rows, columns=["number", "vintage", "year", "years_ahead", "low", MEDIUM, "high", "observed"])
    table["error"] = table[MEDIUM] - table["observed"]
    sides = [
        table[["low", "high", "observed"]].isna().any(axis=1),
        table["observed"] < table["low"],
        table["observed"] > table["high"],
    ]
    table["outcome"] = np.select(sides, ["unknown", "below low", "above high"], "between")
    table["births"], table["observed_births"] = np.array(projected, float), table["year"].map(births).astype(float)
    table["births_error"] = table["births"] / table["observed_births"] - 1
    return table


def _scores(years: pd.DataFrame, by: str) -> pd.DataFrame:
    between = (years["outcome"] == "between").astype(float).where(years["outcome"] != "unknown")
    return (
        years.assign(size=years["error"].abs(), between=between, births_miss=years["births_error"].abs())
        .groupby(by)
        .agg(
            cases=("error", "count"),
            mean_absolute_error=("size", "mean"),
            mean_error=("error", "mean"),
            share_between=("between", "mean"),
            mean_absolute_births_error=("births_miss", "mean"),
        )
    )


def _vintages(
    connection: sa.Connection, office: Office, population: str, drafts: bool, among: list[Release] | None
) -> list[_Vintage]:
    now, released = office.now(), among or releases.list_releases(connection, population)
    unreleased = (
        [record for record in runs.list_runs(connection, population) if not record.standing.release] if drafts else []
    )
    run_ids = [*(release.run_id for release in released if release.run_id), *(record.id for record in unreleased)]
    tfr, births = {}, {}
    for run_id, (variants, years, rates, numbers) in zip(
        run_ids, each_intact_table(connection, run_ids, "period_indices", _COLUMNS), strict=True
    ):
        tfr[run_id] = zip(variants, years, rates, strict=True)
        births[run_id] = {
            year: n for variant, year, n in zip(variants, years, numbers, strict=True) if variant == MEDIUM
        }
    found = [
        _Vintage(
            release.name,
            release.status(now).value,
            release.base_year,
            release.run_id is None,
            releases.load_tfr(connection, release.id),
            births.get(release.run_id or 0, {}),
        )
        for release in released
    ]
    for record in unreleased:
        status, base_year = record.standing.status(now).value, record.outline.base_year
        found.append(_Vintage(f"run {record.id}", status, base_year, False, tfr[record.id], births[record.id]))
    return found


def _observed(connection: sa.Connection, population: str) -> tuple[dict[int, float], dict[int, float]]:
    """The TFR and the births by year. Births that were not counted are rates times counted women."""
    try:
        chosen = choose_versions(population, versions.latest_versions(connection, population), with_counts=True)
        inputs = load_inputs(connection, chosen)
        data = model_inputs(inputs, last_ended_year(chosen, inputs))
    except InputError:
        return {}, {}
    rates = dict(zip(data.births.years.tolist(), data.births.rates.sum(axis=2), strict=True))
    years = rates.keys() & counted_years(data.women, data.last_birth_year)
    calculated = {year: float(rates[year] @ data.women[year]) for year in years}
    return dict(zip(rates, data.births.tfr.tolist(), strict=True)), calculated | data.birth_counts


def _the_population(connection: sa.Connection, population: str | None, drafts: bool) -> str:
    if population is not None:
        return checked_name(population, option("population"))
    names = {release.population for release in releases.list_releases(connection)}
    names |= {record.population for record in runs.list_runs(connection)} if drafts else set()
    if len(names) != 1:
        raise refusal(Message("at-scorecard"), "which-to-score" if names else "no-vintages", names=sorted(names))
    return names.pop()
