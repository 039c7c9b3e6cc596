"""What one holder gets to see. To a viewer, whatever is not out is as if it did not exist."""

from dataclasses import dataclass
from typing import Any

from db.queries import runs
from projection.service import records
from projection.service.office import Office, checked_name
from schemas.access import Holder, Right
from schemas.errors import InputError, MissingError, Problem
from schemas.messages import Message, option
from schemas.stored.records import RunRecord
from schemas.stored.vintages import Release


@dataclass(frozen=True)
class View:
    office: Office
    holder: Holder

    @property
    def sees_all(self) -> bool:
        return self.holder.may(Right.DRAFTS)

    def populations(self) -> list[str]:
        if self.sees_all:
            return records.population_names(self.office)
        return sorted({release.population for release in self.releases()})

    def releases(self, population: str | None = None) -> list[Release]:
        now = self.office.now()
        return [one for one in records.all_releases(self.office, population) if self.sees_all or one.is_out(now)]

    def release(self, release_id: int) -> Release:
        for release in self.releases():
            if release.id == release_id:
                return release
        raise MissingError([Problem.of(Message("at-release-number", number=release_id), "release-not-in-view")])

    def runs(self, population: str | None = None) -> list[RunRecord]:
        if self.sees_all:
            return records.run_records(self.office, population)
        now, name = self.office.now(), population and checked_name(population, option("population"))
        found = records.run_records(self.office)
        return [self._shown(one) for one in found if one.standing.is_out(now) and name in (None, one.population)]

    def record(self, run_id: int) -> RunRecord:
        try:
            with self.office.store.reading() as connection:
                record = runs.load_record(connection, run_id)
        except InputError:
            record = None
        if record is None or not (self.sees_all or record.standing.is_out(self.office.now())):
            raise MissingError([Problem.of(Message("at-stored-run", run=run_id), "run-not-in-view")])
        return self._shown(record)

    def sees_workings_of(self, record: RunRecord) -> bool:
        """The analyst's workbook has the data-led forecast and all intervals, which the assumptions may keep back."""
        return self.sees_all or record.outline.uncertainty == "data-led"

    def _shown(self, record: RunRecord) -> RunRecord:
        return record if self.sees_all else record.for_the_public()

    def log_download(self, what: str, *of_runs: RunRecord, **details: Any) -> None:
        """Figures that are out need no entry. With no run, they are taken not to be."""
        if of_runs and all(record.standing.is_out(self.office.now()) for record in of_runs):
            return
        named: dict[str, Any] = (
            {"run": of_runs[0].id} if len(of_runs) == 1 else {"runs": [record.id for record in of_runs] or None}
        )
        self.log("download", what=what, **named, **details)

    def log(self, action: str, **details: Any) -> None:
        """For an action that stores nothing else."""
        with self.office.store.writing() as connection:
            self.office.log(connection, action, **details)
