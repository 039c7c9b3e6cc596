"""Adding, pausing and listing schedules."""

import re
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from db.queries import schedules
from projection.readers.assumptions import parse_assumptions
from projection.service.jobs.cron import Cron
from projection.service.jobs.inbox import Inbox
from projection.service.office import Office, checked_name
from projection.service.runs.running import AssumptionsFile
from schemas.errors import InputError
from schemas.stored.schedules import Overview, Plan, Schedule, ScheduleState


def add_schedule(office: Office, plan: Plan, start: datetime | None = None) -> Schedule:
    if not re.fullmatch(r"[^\W_][\w-]{0,59}", plan.name):
        fix = "Use up to 60 letters, digits, - and _, because it names the schedule's inbox"
        raise InputError.at("schedule name", f"{plan.name!r} is not allowed", fix)
    if Cron(plan.cron, plan.timezone).next_after(office.now()) is None:
        raise InputError.at("--cron", f"{plan.cron!r} is never due", "Check the day and the month")
    if plan.assumptions_path:
        file = AssumptionsFile.read(Path(plan.assumptions_path))
        parse_assumptions(file.text, file.name)
    plan = plan.model_copy(update={"population": checked_name(plan.population, "population")})
    with office.store.writing() as connection:
        if any(other.name.casefold() == plan.name.casefold() for other in schedules.list_schedules(connection)):
            raise InputError.at(f"schedule {plan.name}", "it exists already", "Remove it first, or choose another name")
        Inbox(office, plan).prepare()
        schedule = schedules.add_schedule(connection, plan, start or office.now())
        office.log(connection, "schedule-add", **schedule.model_dump(mode="json"))
    return schedule


def change_state(office: Office, name: str, state: ScheduleState) -> None:
    """Times that pass during a pause are not caught up."""
    with office.store.writing() as connection:
        schedule = find_schedule(connection, name)
        if schedule.state is not state:
            schedules.set_state(connection, schedule.id, state, office.now())
            office.log(connection, f"schedule-{state.value}", name=name)


def overviews(office: Office, name: str | None = None, slots: int = 1) -> list[Overview]:
    with office.store.reading() as connection:
        found = [find_schedule(connection, name)] if name else schedules.list_schedules(connection)
        return [
            Overview(
                schedule=schedule,
                next_due=Cron(schedule.cron, schedule.timezone).next_after(max(office.now(), schedule.active_since))
                if schedule.state is ScheduleState.ACTIVE
                else None,
                slots=schedules.list_slots(connection, schedule.id, slots),
            )
            for schedule in found
        ]


def find_schedule(connection: sa.Connection, name: str) -> Schedule:
    for schedule in schedules.list_schedules(connection):
        if schedule.name == name:
            return schedule
    raise InputError.at(f"schedule {name}", "there is none", "List them with: projection schedule list")
