"""Running what is due, exactly once.

A scheduler works on a schedule only while it holds that schedule's lock, which dies with its process. So whoever
gets the lock and finds a slot still running knows that its job crashed. The slot's row counts the attempts, and
only the latest attempt may write to it.
"""

import logging
from datetime import timedelta

import sqlalchemy as sa

from db.queries import schedules
from projection.service.jobs.alerts import alert
from projection.service.jobs.cron import Cron
from projection.service.jobs.inbox import Inbox
from projection.service.jobs.job import Job, TakenOverError, log_slot
from projection.service.jobs.schedules import find_schedule
from projection.service.office import Office
from projection.service.workers import WorkerError, in_worker
from schemas.errors import InputError, Problem, RunError, refuse
from schemas.messages import Message
from schemas.stored.schedules import Schedule, ScheduleState, Slot, SlotState

# How long a slot waits for files that are still being written, before it goes on without them.
_PATIENCE = timedelta(minutes=15)
_log = logging.getLogger("projection")


def run_due(office: Office, *, in_workers: bool = False) -> list[tuple[Schedule, Slot]]:
    """Work on every schedule that is due. Returns the slots that this call finished or failed.

    A server has the jobs done `in_workers`, so that it outlives one that crashes.
    """
    with office.store.reading() as connection:
        active = [
            schedule for schedule in schedules.list_schedules(connection) if schedule.state is ScheduleState.ACTIVE
        ]
    worked, problems = [], []
    for schedule in active:
        try:
            Cron(schedule.cron, schedule.timezone)
        except InputError as error:
            # Release 0.1.0 stored some expressions that it misread, such as the months nov-2.
            place = Message("at-due-schedule", name=schedule.name)
            problems += [
                Problem.of(place, "stored-timetable-unusable", fault=problem.fault, name=schedule.name)
                for problem in error.problems
            ]
            continue
        worked += [(schedule, slot) for slot in _work_on_due(office, schedule, in_workers)]
    refuse(problems)
    return worked


def _work_on_due(office: Office, schedule: Schedule, in_workers: bool) -> list[Slot]:
    slots: list[Slot] = []
    with office.store.try_lock(schedule.id) as held:
        # An unfinished slot may be followed by one that has come due since, but by no more.
        while held and len(slots) < 2 and (slot := _work(office, schedule, now_anyway=False, in_workers=in_workers)):
            slots.append(slot)
            if slot.state.is_open:
                break
    return slots


def run_now(office: Office, name: str, *, in_workers: bool = False) -> tuple[Schedule, Slot]:
    """Run a schedule's job out of turn, or go on with its unfinished slot."""
    with office.store.reading() as connection:
        schedule = find_schedule(connection, name)
    with office.store.try_lock(schedule.id) as held:
        if slot := _work(office, schedule, now_anyway=True, in_workers=in_workers) if held else None:
            return schedule, slot
    raise RunError(Message("schedule-run-elsewhere", name=name))


def _work(office: Office, schedule: Schedule, *, now_anyway: bool, in_workers: bool) -> Slot | None:
    attempts = office.settings.attempts  # Read first: faulty settings must not use up an attempt.
    with office.store.writing() as connection:
        # It may have been edited, paused or removed since it was listed.
        current = next((stored for stored in schedules.list_schedules(connection) if stored.id == schedule.id), None)
        if current is None or not (now_anyway or current.state is ScheduleState.ACTIVE):
            return None
        claimed = _claim(connection, office, current, now_anyway)
    if claimed is None:
        return None
    job = Job(office, current, claimed)
    try:
        if claimed.attempt > attempts:
            job.finish(SlotState.FAILED, f"The job crashed or failed in each of its {attempts} attempts.")
        elif in_workers:
            _attempt_in_worker(office, job, attempts)
        else:
            _attempt(job, attempts)
    except TakenOverError:
        return None
    slot = job.slot
    level = logging.INFO if slot.state in (SlotState.DONE, SlotState.UNCHANGED) else logging.ERROR
    outcome = f"Schedule {schedule.name}, due {slot.due_at.isoformat()}: {slot.state}. {slot.message}"
    _log.log(level, "%s The log's head is %s.", outcome, office.log_head().hash)
    if slot.state is SlotState.FAILED:
        alert(office, "job-failed", f"Schedule {schedule.name} failed for {slot.due_at:%F %H:%M %Z}.")
    return slot


def _attempt_in_worker(office: Office, job: Job, attempts: int) -> None:
    try:
        job.slot = in_worker(_attempt, job, attempts)
    except WorkerError as error:
        # The worker may have stored its run, or even finished, before it was lost.
        with office.store.reading() as connection:
            (stored,) = schedules.list_slots(connection, job.slot.schedule_id, 1)
        if (stored.due_at, stored.attempt) != (job.slot.due_at, job.slot.attempt):
            raise TakenOverError from error
        job.slot = stored
        if stored.state is SlotState.RUNNING:
            _give_up(job, attempts, error)


def _attempt(job: Job, attempts: int) -> Slot:
    try:
        job.work()
    except TakenOverError:
        raise
    except InputError as error:
        job.finish(SlotState.FAILED, str(error))  # Trying again cannot mend bad input.
    except Exception as error:
        if not isinstance(error, RunError | OSError):
            _log.exception("A scheduled job broke.")
        _give_up(job, attempts, error)
    return job.slot


def _give_up(job: Job, attempts: int, error: Exception) -> None:
    """For now, if there are attempts left."""
    reason = "The job ran out of memory." if isinstance(error, MemoryError) else str(error) or repr(error)
    job.finish(SlotState.RETRYING if job.slot.attempt < attempts else SlotState.FAILED, reason)


def _claim(connection: sa.Connection, office: Office, schedule: Schedule, now_anyway: bool) -> Slot | None:
    now = office.now()
    last = next(iter(schedules.list_slots(connection, schedule.id, 1)), None)
    if last and last.state.is_open:
        resting = timedelta(seconds=office.settings.retry_seconds if last.state is SlotState.RETRYING else 0)
        if not now_anyway and now < last.updated_at + resting:
            return None
        message = "" if last.state is SlotState.RETRYING else last.message
        changes = {"state": SlotState.RUNNING, "attempt": last.attempt + 1, "updated_at": now, "message": message}
        again = last.model_copy(update=changes)
        log_slot(office, connection, schedule, again, schedules.replace_slot(connection, last, again))
        return again
    since = max(schedule.active_since, last.due_at) if last else schedule.active_since
    due = now if now_anyway else Cron(schedule.cron, schedule.timezone).last_between(since, now)
    if due is None or (not now_anyway and now < due + _PATIENCE and Inbox(office, schedule).is_being_written()):
        return None
    slot = Slot(schedule_id=schedule.id, due_at=due, state=SlotState.RUNNING, attempt=1, updated_at=now)
    log_slot(office, connection, schedule, slot, schedules.add_slot(connection, slot))
    return slot
