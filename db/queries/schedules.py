"""Schedules and their slots in the database."""

from datetime import datetime

import sqlalchemy as sa

from db.history.state import Changes, written
from db.tables import schedule, slot
from schemas.settings import stored_settings
from schemas.stored.schedules import Plan, Schedule, ScheduleState, Slot, SlotState


def add_schedule(connection: sa.Connection, plan: Plan, active_since: datetime) -> tuple[Schedule, Changes]:
    row = plan.model_dump(mode="json") | {"state": ScheduleState.ACTIVE.value, "active_since": active_since}
    row["id"] = connection.execute(schedule.insert().values(row).returning(schedule.c.id)).scalar_one()
    return Schedule.model_validate(row), written(schedule, row)


def list_schedules(connection: sa.Connection) -> list[Schedule]:
    """Those that are not removed."""
    query = schedule.select().where(schedule.c.state != ScheduleState.REMOVED.value).order_by(schedule.c.id)
    rows = connection.execute(query).mappings()
    return [Schedule.model_validate({**row, "settings": stored_settings(row["settings"])}) for row in rows]


def change_schedule(connection: sa.Connection, schedule_id: int, **columns: object) -> Changes:
    connection.execute(schedule.update().where(schedule.c.id == schedule_id).values(columns))
    return written(schedule, {"id": schedule_id, **columns})


def list_slots(connection: sa.Connection, schedule_id: int, limit: int) -> list[Slot]:
    """Newest first."""
    query = slot.select().where(slot.c.schedule_id == schedule_id).order_by(slot.c.due_at.desc()).limit(limit)
    return [Slot.model_validate(dict(row)) for row in connection.execute(query).mappings()]


def last_run(connection: sa.Connection, schedule_id: int) -> int | None:
    run_id: int | None = connection.scalar(
        sa.select(sa.func.max(slot.c.run_id)).where(slot.c.schedule_id == schedule_id)
    )
    return run_id


def schedule_of_run(connection: sa.Connection, run_id: int) -> int | None:
    schedule_id: int | None = connection.scalar(sa.select(slot.c.schedule_id).where(slot.c.run_id == run_id).limit(1))
    return schedule_id


def was_delivered(connection: sa.Connection, run_id: int) -> bool:
    done = slot.select().where(slot.c.run_id == run_id, slot.c.state == SlotState.DONE.value)
    return connection.execute(done).first() is not None


def add_slot(connection: sa.Connection, new: Slot) -> Changes:
    connection.execute(slot.insert().values(new.model_dump()))
    return written(slot, new.model_dump())


def replace_slot(connection: sa.Connection, old: Slot, new: Slot) -> Changes:
    """Empty if the slot is no longer as `old` has it, because another scheduler has taken it over."""
    same = [slot.c[name] == getattr(old, name) for name in ("schedule_id", "due_at", "attempt", "state")]
    if connection.execute(slot.update().where(*same).values(new.model_dump())).rowcount != 1:
        return {}
    return written(
        slot, {name: value for name, value in new if name in slot.primary_key.c or value != getattr(old, name)}
    )
