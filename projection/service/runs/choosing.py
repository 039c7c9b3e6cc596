"""Which stored data a run takes, and what should be said of them."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby

import sqlalchemy as sa

from db.queries import releases, runs, versions
from projection.model.inputs import Inputs, Part
from projection.service.data.populations import wholes_of
from projection.service.integrity import each_intact_series
from schemas.data.surprises import is_found_by_runs, unended
from schemas.errors import refusal
from schemas.measures import Axis, Measure
from schemas.messages import Message, is_warning, option
from schemas.notes import Note, note
from schemas.stored.records import DataVersion, Recipe

_BIRTHS = (Measure.BIRTH_RATE, Measure.BIRTHS)
MARRIAGES = (Measure.FIRST_MARRIAGE_RATE, Measure.FIRST_MARRIAGES, Measure.EVER_MARRIED)


def choose_versions(
    population: str, latest: dict[Measure, DataVersion], *, with_counts: bool = False, with_months: bool = False
) -> tuple[DataVersion, ...]:
    """`with_counts` keeps counted births beside the rates, to be shown as the past numbers of births."""
    births = _newest(latest, _BIRTHS)
    if births is None:
        raise refusal(population, "no-birth-data")
    counts = latest.get(Measure.BIRTHS) if with_counts and births.measure is Measure.BIRTH_RATE else None
    counts = counts if counts and counts.axis is Axis.YEAR else None
    months = latest.get(Measure.MONTHLY_BIRTHS) if with_months else None
    return _in_order((births, counts, _newest(latest, MARRIAGES), latest.get(Measure.WOMEN), months))


def choose_part_versions(
    connection: sa.Connection, whole: str, as_of: datetime | None, *, with_marriages: bool
) -> tuple[DataVersion, ...]:
    """Each part's births and women. `Land/North/Town` is no part of `Land` if `Land/North` is stored."""
    latest: dict[str, dict[Measure, DataVersion]] = defaultdict(dict)
    for version in versions.versions_of_parts(connection, whole):
        if as_of is None or version.imported_at <= as_of:
            latest[version.population][version.measure] = version
    parts = [held for name, held in latest.items() if latest.keys().isdisjoint(wholes_of(name))]
    events = (_BIRTHS, (Measure.WOMEN,), *([MARRIAGES] if with_marriages else []))
    if chosen := _in_order(_newest(held, measures) for held in parts for measures in events):
        return chosen
    raise refusal(option("with-parts"), "no-parts-stored", whole=whole)


def _newest(latest: dict[Measure, DataVersion], measures: tuple[Measure, ...]) -> DataVersion | None:
    """Of several measures of one event, the one imported last. Rates go before counts that begin before the women."""
    women = latest.get(Measure.WOMEN)

    def gives_rates(version: DataVersion) -> bool:
        if not version.measure.is_count:
            return True
        return women is not None and (version.measure is not Measure.BIRTHS or women.first_time <= version.first_time)

    held = [latest[measure] for measure in measures if measure in latest]
    return max(held, key=lambda version: (gives_rates(version), version.id), default=None)


def _in_order(chosen: Iterable[DataVersion | None]) -> tuple[DataVersion, ...]:
    return tuple(sorted(filter(None, chosen), key=lambda version: version.id))


def load_inputs(
    connection: sa.Connection, chosen: Iterable[DataVersion], of_parts: Sequence[DataVersion] = ()
) -> Inputs:
    series = {one.measure: one for one in each_intact_series(connection, list(chosen))}
    return Inputs(
        next(series[measure] for measure in _BIRTHS if measure in series),
        next((series[measure] for measure in MARRIAGES if measure in series), None),
        series.get(Measure.WOMEN),
        series.get(Measure.BIRTHS) if Measure.BIRTH_RATE in series else None,
        series.get(Measure.MONTHLY_BIRTHS),
        _load_parts(connection, of_parts),
    )


def last_ended_year(chosen: Iterable[DataVersion], inputs: Inputs) -> int | None:
    """Earlier releases stored births of years that had not ended. If these have some, the last year that had."""
    imported = next(version.imported_at for version in chosen if version.measure is inputs.births.measure)
    return imported.year - 1 if unended(inputs.births, imported) else None


def _load_parts(connection: sa.Connection, chosen: Sequence[DataVersion]) -> tuple[Part, ...]:
    by_name, parts = sorted(chosen, key=lambda version: version.population), []
    loaded = zip(by_name, each_intact_series(connection, by_name), strict=True)
    for name, pairs in groupby(loaded, lambda pair: pair[0].population):
        series = {version.measure.event: values for version, values in pairs}
        parts.append(
            Part.of(name, *(series.get(measures[0].event) for measures in (_BIRTHS, [Measure.WOMEN], MARRIAGES)))
        )
    return tuple(parts)


def data_notes(connection: sa.Connection, recipe: Recipe, held: Iterable[DataVersion]) -> list[Note]:
    """`held` are the population's latest versions, used or not."""
    texts = dict.fromkeys(version.note for version in recipe.all_versions if version.note)
    notes = [note("data-note", text=text) for text in texts]
    notes += [note("unused-data", version=v.id, measure=v.measure.value) for v in held if v not in recipe.versions]
    warned = _import_warnings(connection, recipe)
    notes += [
        note("import-warning", version=version.id, measure=version.measure.value, **_quoted(warning))
        for version, warning in warned
        if version.population == recipe.population
    ]
    if of_parts := {version.population: one for version, one in warned if version.population != recipe.population}:
        part, warning = next(iter(of_parts.items()))
        notes.append(note("parts-import-warning", count=len(of_parts), part=part, **_quoted(warning)))
    return notes


def _quoted(warning: Message) -> dict[str, str]:
    """A note's values are texts. With the warning's code and values among them, reports can translate it."""
    return {"text": warning.sentence, "warning": json.dumps(warning.as_data(), ensure_ascii=False)}


def _import_warnings(connection: sa.Connection, recipe: Recipe) -> list[tuple[DataVersion, Message]]:
    """Of each version, and of those that it builds on since the last release."""
    published = [found.run_id for found in releases.list_releases(connection, recipe.population) if found.run_id]
    released = {v.id for v in runs.load_record(connection, published[-1]).all_versions} if published else set()
    history = versions.list_versions(connection, recipe.population)
    history += versions.versions_of_parts(connection, recipe.population) if recipe.part_versions else []
    known, found = {version.id: version for version in history}, []
    for chosen in recipe.all_versions:
        line = [chosen]
        while (
            not line[-1].options.get("replace")
            and (parent := line[-1].parent_id)
            and parent not in released
            and line[-1].id not in released
        ):
            line.append(known[parent])
        warned = {text: version for version in line[::-1] for text in version.remarks if is_warning(text)}
        found += [
            (version, one) for one, version in warned.items() if isinstance(one, Message) and not is_found_by_runs(one)
        ]
    return found
