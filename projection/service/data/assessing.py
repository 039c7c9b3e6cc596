"""What a file would do to the stored data. An import and the look before it both ask here, so they warn alike."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice

import sqlalchemy as sa

from db.queries import versions
from projection.readers.observations import Source
from projection.service.data.populations import Spellings
from projection.service.integrity import intact_series
from projection.service.office import checked_name
from schemas.data.observations import Series
from schemas.data.plausibility import gaps
from schemas.data.reading import Reading, ReadOptions
from schemas.data.surprises import new_part, other_terms, surprises, unfinished_months, without_unended
from schemas.errors import Problem, refusal, refuse
from schemas.measures import Measure
from schemas.messages import Message, code_of, option, word
from schemas.stored.records import Change, DataVersion

MOST_PARTS = 10_000
_MOST_BALANCES_SHOWN = 30
BALANCES = ("balance", "balance-whole", "own-total")


@dataclass(frozen=True)
class Plan:
    """What is to be stored from a file. It has `readings` for each measure, and `split` names its parts' dimension.

    If it `takes_stored_spelling`, "japan" goes to a stored "Japan" and makes no second population.
    """

    population: str
    readings: tuple[ReadOptions, ...]
    split: str | None = None
    with_whole: bool = False
    replace: bool = False
    note: str = ""
    takes_stored_spelling: bool = False


@dataclass(frozen=True)
class Target:
    """A population, with its slice of the file and any warning about its name."""

    population: str
    source: Source
    warnings: Sequence[Message] = ()


@dataclass(frozen=True)
class Assessment:
    """`series` would be stored in place of `stored`. The `surprises` are among the `remarks`, and call for a look."""

    latest: dict[Measure, DataVersion]
    stored: Series | None
    reading: Reading
    series: Series
    change: Change
    remarks: tuple[str, ...]
    surprises: tuple[Message, ...]


def targets(connection: sa.Connection, plan: Plan, source: Source) -> list[Target]:
    """The population itself, or a part of it for each value of the dimension `split`, or both."""
    population, split, with_whole = checked_name(plan.population, option("population")), plan.split, plan.with_whole
    spellings = Spellings(versions.list_populations(connection) if plan.takes_stored_spelling else ())
    population = spellings.only(population)
    if with_whole and (split is None or source.options.measure is Measure.MONTHLY_BIRTHS):
        raise refusal(option("with-whole"), "whole-needs-split" if split is None else "whole-of-months")
    if split is None:
        return [Target(population, source)]
    slices = list(islice(source.slices(split), MOST_PARTS + 1))
    if len(slices) > MOST_PARTS:
        raise refusal(option("split"), "too-many-parts-to-split", name=split, most=MOST_PARTS)
    whole, total = source.whole(split) if with_whole else (None, None)
    parts = [(_name_of_part(population, label), part) for label, part in slices if label != total]
    respelt = [(spellings.only(name), part) for name, part in parts]
    # Labels that the file itself tells apart only by their spelling must not fall together.
    parts = respelt if len(dict(respelt)) == len(parts) else parts
    known = {version.population for version in versions.versions_of_parts(connection, population)}
    named = {name for name, _ in parts}
    found = [Target(name, part, new_part(name, known, named)) for name, part in parts]
    return [Target(population, whole), *found] if whole else found


def _name_of_part(whole: str, label: str) -> str:
    """A label in a workbook may run over several lines, which a name cannot."""
    return checked_name(f"{whole}/{' '.join(label.splitlines())}", option("population"))


def assess(connection: sa.Connection, target: Target, today: date, *, replace: bool) -> Assessment:
    latest, measure = versions.latest_versions(connection, target.population), target.source.options.measure
    parent = latest.get(measure)
    stored = intact_series(connection, parent) if parent else None
    earlier = None if replace else stored
    reading, unended = ended_part(target.source.read(earlier), today)
    series = reading.series if earlier is None else overlay(earlier, reading)
    change, remarks = change_between(stored, series), reading.remarks
    if reading.series.girls:
        remarks += (Message("girls-stored"),)
    if measure is Measure.WOMEN and stored and latest.keys() & {Measure.BIRTHS, Measure.FIRST_MARRIAGES}:
        revised = sum(series.values.get(cell, number) != number for cell, number in stored.values.items())
        if revised:
            remarks += (Message("women-revised", count=revised),)
    found = (
        *unended,
        *surprises(stored, series),
        *other_terms(parent.remarks if parent and earlier else (), remarks),
        *target.warnings,
    )
    remarks += (*unfinished_months(stored, series), *found)
    return Assessment(latest, stored, reading, series, change, remarks, found)


def ended_part(reading: Reading, today: date) -> tuple[Reading, list[Message]]:
    """Only years and months that have ended are stored as observed."""
    series, warnings = without_unended(reading.series, today)
    if not series.values:
        raise refusal(reading.source, "nothing-has-ended", times=warnings[0].values["times"])
    return Reading(reading.source, series, reading.remarks, reading.citation), warnings


def of_part(problem: Problem, population: str) -> Problem:
    return problem._replace(place=Message("at-place-of-part", place=problem.place, part=population))


def distinct_remarks(by_population: Mapping[str, Iterable[str]]) -> list[str]:
    """Each once. With several parts, a balance names its part, and with very many only their warnings are of use."""
    found = []
    for population, remarks in by_population.items():
        for remark in remarks:
            if len(by_population) == 1 or code_of(remark) not in BALANCES:
                found.append(remark)
            elif len(by_population) <= _MOST_BALANCES_SHOWN:
                found.append(Message("of-a-part", part=population, remark=remark))
    return list(dict.fromkeys(found))


def fingerprint(latest: Iterable[Mapping[Measure, DataVersion]]) -> str:
    """Of some populations' latest versions. The times tell them from those that a restored database gave their ids."""
    held = sorted((version.id, version.imported_at.timestamp()) for each in latest for version in each.values())
    return hashlib.sha256(repr(held).encode()).hexdigest()[:32]


def overlay(stored: Series, reading: Reading) -> Series:
    new = reading.series
    if new.axis is not stored.axis or not set(new.orders) <= set(stored.orders):
        new_form, stored_form = (
            Message("series-form", axis=word(one.axis), orders=one.orders) for one in (new, stored)
        )
        raise refusal(reading.source, "unlike-stored", new=new_form, stored=stored_form)
    remaining = {cell.time for cell in stored.values.keys() - new.values.keys()}
    # A rate per 1,000 and the same rate per woman can differ in their last bit, which is no revision.
    cells = stored.cells
    changed = {
        cell: value
        for cell, value in new.cells.items()
        if not math.isclose(value, cells.get(cell, math.nan), rel_tol=1e-14)
    }
    merged = Series.of(stored.measure, stored.axis, cells | changed, (stored.graduated & remaining) | new.graduated)
    refuse(gaps(merged, Message("at-file-and-stored", source=reading.source)))
    return merged


def change_between(stored: Series | None, series: Series) -> Change:
    before, after = {} if stored is None else stored.cells, series.cells
    return Change(
        added=len(after.keys() - before.keys()),
        revised=sum(before[cell] != after[cell] for cell in after.keys() & before.keys()),
        removed=len(before.keys() - after.keys()),
    )
