"""Where each population's round stands."""

from collections import defaultdict
from dataclasses import dataclass, field

from projection.service import records
from projection.service.access.visibility import View
from projection.service.data.populations import wholes_of
from projection.service.integrity import each_intact_table
from projection.service.office import Office
from projection.service.vintages.reviewing import Step, reviews, stage_of
from schemas.errors import RunError
from schemas.measures import Measure
from schemas.stored.records import DataVersion, RunRecord
from schemas.stored.vintages import Status

Paths = dict[str, dict[int, float]]


@dataclass
class Round:
    """Of a whole population, with the `parts` under it. `run` is its latest, and `versions` its own data."""

    population: str
    parts: list[str] = field(default_factory=list)
    versions: list[DataVersion] = field(default_factory=list)
    run: RunRecord | None = None
    stage: str = ""

    @property
    def lacks(self) -> Measure | None:
        """The data without which nothing can be projected."""
        held = {version.measure for version in self.versions}
        if Measure.BIRTH_RATE in held or held >= {Measure.BIRTHS, Measure.WOMEN}:
            return None
        if held & {Measure.BIRTHS, Measure.WOMEN}:
            return Measure.WOMEN if Measure.BIRTHS in held else Measure.BIRTHS
        return Measure.BIRTH_RATE

    @property
    def has_newer_data(self) -> bool:
        return self.run is not None and any(version.imported_at > self.run.created_at for version in self.versions)


def rounds_of(view: View) -> list[Round]:
    """The one with the latest run or import comes first. A viewer's rounds have neither data nor drafts."""
    names = view.populations()
    known = set(names)
    found = {name: Round(name) for name in names if known.isdisjoint(wholes_of(name))}
    for name in known - found.keys():
        found[min(wholes_of(name) & known, key=len)].parts.append(name)
    for version in records.data_versions(view.office) if view.sees_all else ():
        if version.population in found:
            found[version.population].versions.append(version)
    steps: dict[int, list[Step]] = reviews(view.office) if view.sees_all else {}
    for run in view.runs():
        stage = stage_of(run, steps.get(run.id, []), view.office.now())
        # The public is not led to figures that must not be used.
        if (one := found.get(run.population)) and (view.sees_all or stage != Status.WITHDRAWN):
            one.run, one.stage = run, stage
    for one in found.values():
        one.parts.sort()
    return sorted(found.values(), key=_last_worked_on, reverse=True)


def _last_worked_on(one: Round) -> float:
    moments = [version.imported_at for version in one.versions] + ([one.run.created_at] if one.run else [])
    return max((moment.timestamp() for moment in moments), default=0)


def tfr_paths(office: Office, run_ids: list[int]) -> dict[int, Paths]:
    """Each run's TFR by variant and year. From a run that was altered on there are none, and its own page says why."""
    found: dict[int, Paths] = {}
    with office.store.reading() as connection:
        tables = each_intact_table(connection, run_ids, "period_indices", ("variant", "year", "tfr"))
        try:
            for run_id, columns in zip(run_ids, tables, strict=True):
                found[run_id] = defaultdict(dict)
                for variant, year, tfr in zip(*columns, strict=True):
                    found[run_id][variant][year] = tfr
        except RunError as error:
            if error.__cause__:
                raise
    return found
