"""Work that takes a while. It goes on beside the requests, and its page follows its progress."""

import json
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from fastapi import HTTPException, Request, Response

from db.queries.desk import Item
from projection.model.method import Progress
from projection.service.desk import Desk, Kind
from projection.service.office import Office
from projection.web.access.guard import guarded_router, needs
from projection.web.responses import TheOffice, page, see
from schemas.access import Right
from schemas.errors import InputError, MissingError, Problem, RunError, problem_said
from schemas.formats import Language
from schemas.messages import Message, Terms, Voice, said

_WORKERS, _MOST_OPEN, _MOST_KEPT, _MOST_LINES, _STEPS_SHOWN = 2, 3, 50, 200, 6
# A task is saved whenever it has a new step, and at least this often. One that falls silent has lost its server.
_LOOK_SECONDS, _BEAT, _SILENCE = 0.5, timedelta(seconds=4), timedelta(seconds=30)

router = guarded_router()


@dataclass(frozen=True)
class Outcome:
    """Either a page to go to, or a verdict with the lines that back it. `findings` are verify's, in English."""

    page: str | None = None
    verdict: str = ""
    lines: tuple[str | Problem, ...] = ()
    findings: tuple[str, ...] = ()
    is_fault: bool = False

    def as_data(self) -> dict[str, Any]:
        """With its lines in every language, since its reader may change hers."""
        lines = {
            language: [_worded(line, Voice(Terms.FIELDS, language)) for line in self.lines[:_MOST_LINES]]
            for language in Language
        }
        return vars(self) | {"lines": lines, "findings": self.findings[:_MOST_LINES]}


_INTERRUPTED = Outcome(verdict="It was interrupted.", lines=(Message("task-interrupted"),), is_fault=True)


class Tasks:
    """This server's own. Their progress and outcomes are in the database, where any server can show them."""

    def __init__(self) -> None:
        self._owners: dict[str, str] = {}
        self._pool, self._lock = ThreadPoolExecutor(_WORKERS), threading.Lock()

    def start(self, office: Office, title: str, back: str, work: Callable[[Progress], Outcome]) -> str:
        desk, steps = Desk(office, Kind.TASK), list[str]()
        with self._lock:
            if list(self._owners.values()).count(office.user) >= _MOST_OPEN:
                raise HTTPException(429, Message("too-many-tasks", most=_MOST_OPEN))
            item = desk.add(title, _state(back, steps, None), most_kept=_MOST_KEPT)
            self._owners[item.key] = office.user
        future = self._pool.submit(_work, work, steps.append)
        threading.Thread(target=self._follow, args=(desk, item, back, steps, future)).start()
        return item.key

    def is_at_work(self, key: str) -> bool:
        return key in self._owners

    def _follow(self, desk: Desk, item: Item, back: str, steps: list[str], future: "Future[Outcome]") -> None:
        """In a thread of its own, so that the work never waits for the database to take its progress."""
        saved_steps = 0
        try:
            while not wait([future], _LOOK_SECONDS).done:
                if len(steps) > saved_steps or desk.office.now() - item.updated_at > _BEAT:
                    with suppress(RunError):
                        saved_steps = len(steps)
                        item = desk.save(item, _state(back, steps, None)) or item
            desk.save(item, _state(back, steps, future.result()))
        except RunError as error:
            logging.getLogger("projection").error("A task's outcome could not be saved: %s", error)
        finally:
            with self._lock:
                del self._owners[item.key]


def _state(back: str, steps: list[str], outcome: Outcome | None) -> bytes:
    return json.dumps({"back": back, "steps": steps[-_STEPS_SHOWN:], "outcome": outcome and outcome.as_data()}).encode()


def _worded(line: str | Problem, voice: Voice) -> str:
    return str(problem_said(line, voice) if isinstance(line, Problem) else said(line, voice))


def _work(work: Callable[[Progress], Outcome], progress: Progress) -> Outcome:
    try:
        return work(progress)
    except Exception as error:
        return Outcome(verdict="It could not be done.", lines=_reasons(error), is_fault=True)


def _reasons(error: Exception) -> tuple[str | Problem, ...]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, RunError):
        return error.args
    logging.getLogger("projection").error("A task of the console broke.", exc_info=error)
    return (Message("reason-in-server-log"),)


def start_task(request: Request, title: str, back: str, work: Callable[[Progress], Outcome]) -> Response:
    """`work` runs in a thread of the server, and hands what is heavy to a worker."""
    office = request.app.state.office.acting_as(request.state.holder.name)
    return see(f"/tasks/{request.app.state.tasks.start(office, title, back, work)}")


@router.get("/tasks/{key}")
@needs(Right.DRAFTS)
def task(request: Request, office: TheOffice, key: str) -> Response:
    is_ours, found = request.app.state.tasks.is_at_work(key), Desk(office, Kind.TASK).find(key)
    if found is None or found[0].owner != office.user:
        raise MissingError([Problem.of(Message("at-this-task"), "task-unknown")])
    item, state = found[0], json.loads(found[1])
    if state["outcome"] is None and not is_ours and office.now() - item.updated_at > _SILENCE:
        state["outcome"] = _INTERRUPTED.as_data()
    if state["outcome"] and state["outcome"]["page"]:
        return see(state["outcome"]["page"])
    return page(request, "task", task_title=item.name, **state)
