"""One attempt at one slot: import, run, export, and compare with the last release."""

from pathlib import Path

import sqlalchemy as sa

from db.history.state import Changes
from db.queries import releases, runs, schedules
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.files import write_files
from projection.service.jobs.alerts import alert
from projection.service.jobs.inbox import Inbox
from projection.service.office import Office, storable
from projection.service.records import stored_run
from projection.service.runs import tracking
from projection.service.runs.rendering import comparison_files, deliverables
from projection.service.runs.running import calculate, prepare, store_run
from projection.service.vintages.authors import schedule_authors
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.verifying import row_faults
from schemas.errors import RunError
from schemas.messages import Message
from schemas.rounding import shown
from schemas.stored.records import Recipe, Run
from schemas.stored.schedules import Schedule, Slot, SlotState
from schemas.stored.vintages import Status

HEAD_FILE = "log-head.txt"
_ON_MONTHS = (
    "months-missing",
    "month-partly-reported",
    "month-outlandish",
    "base-year-lacks-months",
    "months-implausible",
    "months-too-late",
)


class TakenOverError(RunError):
    """The slot is no longer this process's to finish."""


class Job:
    def __init__(self, office: Office, schedule: Schedule, slot: Slot) -> None:
        self._office, self._schedule, self.slot = office, schedule, slot

    def work(self) -> None:
        """Safe to repeat after a crash at any point: the run and its place in the slot are one transaction."""
        office, schedule = self._office, self._schedule
        with office.store.reading() as connection:
            faults = row_faults(connection, f"schedule/{schedule.id}")
        if faults:
            return self.finish(SlotState.FAILED, f"{' '.join(faults)} Remove the schedule, and add it again.")
        office.clear_leftovers()
        notes = self.slot.message if self.slot.run_id else self._import_and_run()
        if self.slot.run_id is None:
            return self.finish(SlotState.UNCHANGED, f"The inputs are unchanged, so there is no new run. {notes}")
        run = stored_run(office, self.slot.run_id)
        files, against = self._comparison(run.record.id)
        folder = office.outputs / f"run-{run.record.id}"
        files[HEAD_FILE] = f"{office.log_head().hash}\n".encode()
        write_files(deliverables(office, run) | files, folder)
        with office.store.writing() as connection:
            office.log(connection, "export", run=run.record.id, schedule=schedule.name)
        return self.finish(
            SlotState.DONE, " ".join([f"Run {run.record.id} is a draft.", *self._news(run), against, notes])
        )

    def _news(self, run: Run) -> list[str]:
        """What the months say. The webhook hears of births that left the variants, but gets no figure."""
        found = [note for note in run.record.outline.notes if note.code in tracking.CODES]
        if any(note.warning for note in found):
            text = f"Schedule {self._schedule.name} made run {run.record.id}. See its warning on the births so far."
            alert(self._office, "births-outside-release", text)
        estimates = run.projection.tables.get("nowcast")
        rows = () if estimates is None else estimates[["year", "months", "tfr"]].itertuples(index=False)
        news = [
            f"The provisional TFR of {year} is {shown(tfr, '.3f')}, from {months} of its months."
            for year, months, tfr in rows
        ]
        unused = [note for note in run.record.outline.notes if note.code in _ON_MONTHS]
        return news + [note.text for note in (*found, *unused)]

    def finish(self, state: SlotState, message: str) -> None:
        with self._office.store.writing() as connection:
            slot = self._change(connection, state=state, message=storable(message.strip()))
        self.slot = slot

    def _import_and_run(self) -> str:
        office, schedule = self._office, self._schedule
        intake = Inbox(office, schedule).take_in()
        if intake.rejected:
            alert(office, "file-rejected", f"Schedule {schedule.name} set aside {', '.join(intake.rejected)}.")
        if intake.held:
            alert(
                office, "file-held", f"Schedule {schedule.name} holds {', '.join(intake.held)} for a person to accept."
            )
        path = schedule.assumptions_path
        prepared = prepare(
            office, schedule.population, schedule.settings, AssumptionsFile.read(Path(path)) if path else None
        )
        if not self._is_unchanged(prepared.recipe):
            projection = calculate(prepared)
            with office.store.writing() as connection:
                run = store_run(office, connection, prepared, projection, schedule_authors(connection, schedule.id))
                slot = self._change(connection, run_id=run.record.id, message=str(intake))
            self.slot = slot
        elif (last := self._last_run()) and not self._was_delivered(last):
            # Its own slot ran out of attempts before the files were written.
            with office.store.writing() as connection:
                slot = self._change(connection, run_id=last, message=str(intake))
            self.slot = slot
        return str(intake)

    def _last_run(self) -> int | None:
        with self._office.store.reading() as connection:
            return schedules.last_run(connection, self._schedule.id)

    def _was_delivered(self, run_id: int) -> bool:
        with self._office.store.reading() as connection:
            return schedules.was_delivered(connection, run_id)

    def _is_unchanged(self, recipe: Recipe) -> bool:
        if (last := self._last_run()) is None:
            return False
        with self._office.store.reading() as connection:
            record = runs.load_record(connection, last)
        return all(
            getattr(record, name) == getattr(recipe, name) for name in ("all_versions", "settings", "assumptions_text")
        )

    def _comparison(self, run_id: int) -> tuple[dict[str, bytes], str]:
        with self._office.store.reading() as connection:
            found = releases.list_releases(connection, self._schedule.population)
        in_force = [
            release
            for release in found
            if release.run_id and release.status(self._office.now()) is not Status.WITHDRAWN
        ]
        if not in_force:
            return {}, "There is no release to compare it with."
        last = in_force[-1]
        try:
            comparison = compare_runs(self._office, last.run_id or 0, run_id)
        except RunError as error:
            if error.__cause__:
                raise
            return {}, f"It could not be compared with the release {last.name}: {error}"
        return comparison_files(self._office, comparison), f"It is compared with the release {last.name}."

    def _change(self, connection: sa.Connection, **changes: object) -> Slot:
        slot = self.slot.model_copy(update=changes | {"updated_at": self._office.now()})
        written = schedules.replace_slot(connection, self.slot, slot)
        if not written:
            raise TakenOverError(Message("slot-taken-over"))
        log_slot(self._office, connection, self._schedule, slot, written)
        return slot


def log_slot(office: Office, connection: sa.Connection, schedule: Schedule, slot: Slot, written: Changes) -> None:
    action = "slot-progress" if slot.state is SlotState.RUNNING else "slot"
    office.log(connection, action, changes=written, schedule=schedule.name, **slot.model_dump(mode="json"))
