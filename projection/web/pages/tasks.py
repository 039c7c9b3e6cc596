"""Work that takes a while. It goes on beside the requests, and its page follows its progress."""

import logging
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from fastapi import HTTPException, Request, Response

from projection.model.method import Progress
from projection.web.access.guard import guarded_router, needs
from projection.web.responses import page, see
from schemas.access import Right
from schemas.errors import InputError, MissingError, Problem, RunError
from schemas.messages import Message

_WORKERS, _MOST_OPEN, _MOST_KEPT = 2, 3, 200

router = guarded_router()


@dataclass(frozen=True)
class Outcome:
    """Either a page to go to, or a verdict with the lines that back it. `findings` are verify's, in English."""

    page: str | None = None
    verdict: str = ""
    lines: tuple[str | Problem, ...] = ()
    findings: tuple[str, ...] = ()
    is_fault: bool = False


@dataclass
class Task:
    owner: str
    title: str
    back: str
    steps: list[str] = field(default_factory=list)
    outcome: Outcome | None = None


class Tasks:
    """In memory. What a task stores is in the database, so only its page is lost with the server."""

    def __init__(self) -> None:
        self._tasks: dict[str, Task] = {}
        self._pool, self._lock = ThreadPoolExecutor(_WORKERS), threading.Lock()

    def start(self, task: Task, work: Callable[[Progress], Outcome]) -> str:
        with self._lock:
            if sum(other.owner == task.owner and not other.outcome for other in self._tasks.values()) >= _MOST_OPEN:
                raise HTTPException(429, Message("too-many-tasks", most=_MOST_OPEN))
            for finished in [key for key, other in self._tasks.items() if other.outcome][:-_MOST_KEPT]:
                del self._tasks[finished]
            self._tasks[key := secrets.token_urlsafe(12)] = task
        self._pool.submit(_work, task, work)
        return key

    def find(self, key: str, owner: str) -> Task:
        task = self._tasks.get(key)
        if task is None or task.owner != owner:
            raise MissingError([Problem.of(Message("at-this-task"), "task-unknown")])
        return task


def _work(task: Task, work: Callable[[Progress], Outcome]) -> None:
    try:
        task.outcome = work(task.steps.append)
    except Exception as error:
        task.outcome = Outcome(verdict="It could not be done.", lines=_reasons(error), is_fault=True)


def _reasons(error: Exception) -> tuple[str | Problem, ...]:
    if isinstance(error, InputError):
        return error.problems
    if isinstance(error, RunError):
        return error.args
    logging.getLogger("projection").error("A task of the console broke.", exc_info=error)
    return (Message("reason-in-server-log"),)


def start_task(request: Request, title: str, back: str, work: Callable[[Progress], Outcome]) -> Response:
    """`work` runs in a thread of the server, and hands what is heavy to a worker."""
    return see(f"/tasks/{request.app.state.tasks.start(Task(request.state.holder.name, title, back), work)}")


@router.get("/tasks/{key}")
@needs(Right.DRAFTS)
def task(request: Request, key: str) -> Response:
    found = request.app.state.tasks.find(key, request.state.holder.name)
    outcome = found.outcome
    return see(outcome.page) if outcome and outcome.page else page(request, "task", task=found, outcome=outcome)
