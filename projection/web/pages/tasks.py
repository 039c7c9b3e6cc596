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
from schemas.errors import InputError, MissingError, RunError

_WORKERS, _MOST_OPEN, _MOST_KEPT = 2, 3, 200

router = guarded_router()


@dataclass(frozen=True)
class Outcome:
    """Either a page to go to, or a verdict with the lines that back it."""

    page: str | None = None
    verdict: str = ""
    lines: tuple[str, ...] = ()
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
                raise HTTPException(429, f"You have {_MOST_OPEN} tasks under way. Wait for one of them.")
            for finished in [key for key, other in self._tasks.items() if other.outcome][:-_MOST_KEPT]:
                del self._tasks[finished]
            self._tasks[key := secrets.token_urlsafe(12)] = task
        self._pool.submit(_work, task, work)
        return key

    def find(self, key: str, owner: str) -> Task:
        task = self._tasks.get(key)
        if task is None or task.owner != owner:
            raise MissingError.at("this task", "it is not known", "If the server was restarted, look among the runs")
        return task


def _work(task: Task, work: Callable[[Progress], Outcome]) -> None:
    try:
        task.outcome = work(task.steps.append)
    except Exception as error:
        is_explained = isinstance(error, InputError | RunError)
        if not is_explained:
            logging.getLogger("projection").exception("A task of the console broke.")
        lines = tuple(str(error).splitlines()) if is_explained else ("The server's log has the reason.",)
        task.outcome = Outcome(verdict="It could not be done.", lines=lines, is_fault=True)


def start_task(request: Request, title: str, back: str, work: Callable[[Progress], Outcome]) -> Response:
    """`work` runs in a thread of the server, and hands what is heavy to a worker."""
    return see(f"/tasks/{request.app.state.tasks.start(Task(request.state.holder.name, title, back), work)}")


@router.get("/tasks/{key}")
@needs(Right.DRAFTS)
def task(request: Request, key: str) -> Response:
    found = request.app.state.tasks.find(key, request.state.holder.name)
    outcome = found.outcome
    return see(outcome.page) if outcome and outcome.page else page(request, "task", task=found, outcome=outcome)
