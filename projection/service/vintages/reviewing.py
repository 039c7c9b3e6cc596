"""Submitting a draft for review, and sending it back. The log is the only record of either."""

from collections import defaultdict
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

import sqlalchemy as sa

from db.history import audit
from db.queries import runs
from projection.service.office import Office, same_person, storable
from projection.service.vintages.authors import authors_of
from schemas.errors import refusal
from schemas.messages import Message
from schemas.stored.records import RunRecord
from schemas.stored.vintages import Status

LONGEST_COMMENT = 4000


class Move(StrEnum):
    """As the log names it."""

    SUBMIT = "submit"
    SEND_BACK = "send-back"


class Step(NamedTuple):
    move: Move
    by: str
    at: datetime
    comment: str


def submit(office: Office, run_id: int, comment: str = "") -> None:
    _take(office, run_id, Move.SUBMIT, comment)


def send_back(office: Office, run_id: int, comment: str) -> None:
    if not comment.strip():
        raise refusal(Message("at-stored-run", run=run_id), "sending-back-needs-comment")
    _take(office, run_id, Move.SEND_BACK, comment)


def _take(office: Office, run_id: int, move: Move, comment: str) -> None:
    place = Message("at-stored-run", run=run_id)
    if len(comment) > LONGEST_COMMENT:
        raise refusal(place, "comment-too-long", most=LONGEST_COMMENT)
    with office.store.writing() as connection:
        if approval := runs.load_record(connection, run_id).standing.approval:
            raise refusal(place, "approved-already", approver=approval.signed_by)
        steps = _reviews(connection).get(run_id)
        if steps and steps[-1].move is move is Move.SUBMIT:
            raise refusal(place, "submitted-already", name=steps[-1].by)
        office.log(connection, move.value, run=run_id, comment=storable(comment.strip()))


def reviews(office: Office) -> dict[int, list[Step]]:
    """Each run's steps, oldest first."""
    with office.store.reading() as connection:
        return _reviews(connection)


def _reviews(connection: sa.Connection) -> dict[int, list[Step]]:
    found = defaultdict(list)
    for entry in sorted(
        (one for move in Move for one in audit.entries(connection, move)), key=lambda one: one["number"]
    ):
        details, at = entry["details"], datetime.fromisoformat(entry["at"])
        found[details["run"]].append(Step(Move(entry["action"]), entry["user"], at, details["comment"]))
    return dict(found)


def last_sent_back(office: Office, record: RunRecord, steps: dict[int, list[Step]]) -> tuple[int, Step] | None:
    """The run that this draft may answer, with its last step: the population's last one in review, if it came back."""
    earlier = [run_id for run_id in sorted(steps, reverse=True) if run_id < record.id]
    if record.standing.approval or not any(steps[run_id][-1].move is Move.SEND_BACK for run_id in earlier):
        return None
    with office.store.reading() as connection:
        others = [run for run in runs.list_runs(connection, record.population) if run.id < record.id]
    last = next((run for run in others[::-1] if run.id in steps or run.standing.approval), None)
    if last is None or last.standing.approval or steps[last.id][-1].move is not Move.SEND_BACK:
        return None
    return last.id, steps[last.id][-1]


def stage_of(record: RunRecord, steps: list[Step], now: datetime) -> str:
    """The run's status, which for a draft may be `submitted` or `sent-back`."""
    status = record.standing.status(now)
    if status is not Status.DRAFT or not steps:
        return status.value
    return "submitted" if steps[-1].move is Move.SUBMIT else "sent-back"


def is_barred_as_author(office: Office, record: RunRecord) -> bool:
    """Whether the person at work would be refused if she approved this run."""
    with office.store.reading() as connection:
        authors = authors_of(connection, record)
    return any(same_person(author, office.user) for author in authors) and not office.settings.allow_self_approval
