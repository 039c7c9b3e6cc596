"""Adding, editing, pausing and listing schedules."""

import hashlib
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from db.history import audit
from db.history.state import found as found_rows
from db.queries import schedules, versions
from projection.model.editions import check_supported, with_edition
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.files import write_file
from projection.service.jobs.cron import Cron
from projection.service.jobs.inbox import Inbox
from projection.service.office import Office, checked_name
from projection.service.vintages.verifying import row_faults
from reports.text import file_stem
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, RunError, refusal
from schemas.messages import Message, option
from schemas.settings import Settings
from schemas.stored.schedules import Overview, Plan, Schedule, ScheduleState

_TIMES_COMING = 3


def add_schedule(office: Office, plan: Plan, start: datetime | None = None, *, from_run: int | None = None) -> Schedule:
    """`from_run` is the run that its assumptions were taken from."""
    if not re.fullmatch(r"[^\W_][\w-]{0,59}", plan.name):
        raise refusal(Message("at-schedule-name"), "schedule-name-invalid", name=plan.name)
    plan = plan.model_copy(
        update={"population": checked_name(plan.population, "population"), "settings": with_edition(plan.settings)}
    )
    _check(office, plan)
    with office.store.writing() as connection:
        if any(other.name.casefold() == plan.name.casefold() for other in schedules.list_schedules(connection)):
            raise refusal(Message("at-named-schedule", name=plan.name), "schedule-exists")
        Inbox(office, plan).prepare()
        schedule, written = schedules.add_schedule(connection, plan, start or office.now())
        office.log(connection, "schedule-add", changes=written, **_source(from_run), **schedule.model_dump(mode="json"))
    return schedule


def edit_schedule(
    office: Office,
    name: str,
    plan: Mapping[str, str | None],
    settings: Mapping[str, object],
    *,
    from_run: int | None = None,
) -> dict[str, tuple[object, object]]:
    """Change these fields of the plan and of its settings. Returns what changed, old beside new.

    A setting of None goes back to its default.
    Naming the same assumptions file again counts as a change, since its content may be new.
    """
    with office.store.writing() as connection:
        old = find_schedule(connection, name)
        if faults := row_faults(connection, f"schedule/{old.id}"):
            raise RunError(*faults, Message("schedule-edit-would-hide"))
        new_settings = with_edition(Settings.of(**(old.settings.model_dump() | dict(settings))))
        new = old.model_copy(update={**plan, "settings": new_settings})
        _check(office, new)
        before, after = (one.model_dump(mode="json") | one.settings.model_dump(mode="json") for one in (old, new))
        changed = {key: (before[key], after[key]) for key in (*plan, *settings) if before[key] != after[key]}
        if plan.get("assumptions_path"):
            changed["assumptions_path"] = (old.assumptions_path, new.assumptions_path)
        if changed:
            Inbox(office, new).prepare()
            columns = {key: after[key] for key in (*plan, "settings")}
            if changed.keys() & {"cron", "timezone"}:
                # Times that the new timetable has in the past were never due.
                columns["active_since"] = max(old.active_since, office.now())
            written = schedules.change_schedule(connection, old.id, **columns)
            office.log(
                connection,
                "schedule-edit",
                changes=written,
                name=name,
                **_source(from_run),
                **{key: after[key] or "none" for key in changed},
            )
    return changed


def _source(run_id: int | None) -> dict[str, Any]:
    return {"assumptions_of_run": run_id} if run_id else {}


def _check(office: Office, plan: Plan) -> None:
    if Cron(plan.cron, plan.timezone).next_after(office.now()) is None:
        raise refusal(option("cron"), "schedule-never-due", cron=plan.cron)
    check_supported(None, plan.settings)
    if plan.assumptions_path:
        file = AssumptionsFile.read(Path(plan.assumptions_path))
        with file.naming_cells():
            check_supported(file.parsed(), plan.settings)


def change_state(office: Office, name: str, state: ScheduleState) -> None:
    """Times that pass during a pause are not caught up."""
    with office.store.writing() as connection:
        schedule = find_schedule(connection, name)
        if schedule.state is not state:
            row = f"schedule/{schedule.id}"
            found = " ".join(row_faults(connection, row)) or None
            written = schedules.change_schedule(connection, schedule.id, state=state.value, active_since=office.now())
            if found and state is ScheduleState.REMOVED:
                written = {row: found_rows(connection)[row]}
            office.log(connection, f"schedule-{state.value}", changes=written, name=name, found=found)


def overviews(office: Office, name: str | None = None, slots: int = 1) -> list[Overview]:
    with office.store.reading() as connection:
        found = [find_schedule(connection, name)] if name else schedules.list_schedules(connection)
        return [
            Overview(
                schedule=schedule,
                coming=_coming(schedule, office.now()),
                slots=schedules.list_slots(connection, schedule.id, slots),
            )
            for schedule in found
        ]


def _coming(schedule: Schedule, now: datetime) -> list[datetime]:
    if schedule.state is not ScheduleState.ACTIVE:
        return []
    try:
        cron = Cron(schedule.cron, schedule.timezone)
    except InputError:  # The scheduler reports it. It must still be listed, so that it can be edited.
        return []
    times = [max(now, schedule.active_since)]
    while len(times) <= _TIMES_COMING and (due := cron.next_after(times[-1])):
        times.append(due)
    return times[1:]


def kept_assumptions(office: Office, file: AssumptionsFile) -> str:
    """A path for assumptions that came through the console. Its name comes from the content, so none is overwritten."""
    file.parsed()
    suffix = "xlsx" if file.cells else "toml"
    name = f"{file_stem(file.name.rpartition('.')[0])}-{hashlib.sha256(file.content).hexdigest()[:12]}.{suffix}"
    return str(write_file(file.content, office.home.absolute() / "assumptions" / name))


def adopt_last_options(office: Office, plan: Plan) -> None:
    """An inbox's folder that has no options gets those of the population's last import of its measure."""
    inbox = Inbox(office, plan)
    with office.store.reading() as connection:
        latest = versions.latest_versions(connection, plan.population)
    for measure, version in latest.items():
        given = {name: value for name, value in version.options.items() if name in ReadOptions.model_fields}
        if len(given) > 1 and not inbox.has_options(measure):
            inbox.keep_options(ReadOptions.of(**given))


def would_inherit_files(office: Office, plan: Plan) -> bool:
    """Whether a removed schedule of this name, for another population, has left files in the inbox."""
    with office.store.reading() as connection:
        added = [entry["details"] for entry in audit.entries(connection, "schedule-add")]
    whose = [details["population"] for details in added if details["name"].casefold() == plan.name.casefold()]
    inbox = Inbox(office, plan)
    return bool(whose and whose[-1] != plan.population and (inbox.waiting() or inbox.held()))


def inbox_of(office: Office, name: str) -> Inbox:
    with office.store.reading() as connection:
        return Inbox(office, find_schedule(connection, name))


def find_schedule(connection: sa.Connection, name: str) -> Schedule:
    for schedule in schedules.list_schedules(connection):
        if schedule.name == name:
            return schedule
    raise refusal(Message("at-named-schedule", name=name), "schedule-unknown")
