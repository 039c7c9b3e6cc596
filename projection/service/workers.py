"""Processes that do a server's heavy work, so that one which runs out of memory or is killed takes nothing with it.

Each does one thing at a time over a pipe of its own. An executor would fail all the work in hand when one died.
"""

import gc
import importlib
import logging
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, ParamSpec, TypeVar

# Not where it is used: joblib breaks if two threads import it at once, as a server and its first job would.
from joblib.externals.loky.backend import get_context  # type: ignore[import-untyped]

from schemas.errors import InputError, RunError
from schemas.messages import Message

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")
Progress = Callable[[str], None]

# The console's two tasks and a scheduled job still leave one for the pages.
MOST_WORKERS = 4
# Each call holds one of the server's 40 threads, and the light pages need some too.
MOST_CALLS = 24
# Longer work, such as a workbook, leaves so many cycles that it pays to collect them while the worker is idle.
_LONG_SECONDS = 3
_log = logging.getLogger("projection")


class WorkerError(RunError):
    """The work ran out of memory, its process ended, or no worker could take it. It may succeed another time."""


def in_worker(work: Callable[Arguments, Result], *arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
    """Calls an importable function in a worker. Its arguments and its result must be fit to pickle."""
    return with_progress(partial(_unheard, partial(work, *arguments, **named)), lambda step: None)


def with_progress(work: Callable[[Progress], Result], progress: Progress) -> Result:
    """The same for work that tells of its steps, which reach `progress` as they happen."""
    answer = _POOL.call(work, progress)
    if answer.error:
        raise answer.error from (RuntimeError(answer.cause) if answer.cause else None)
    result: Result = answer.result
    return result


def warm_up(module: str) -> None:
    """Starts a worker that imports this module, so that the first work need not wait for it."""
    _POOL.put_back(_Worker(module))


def _unheard(work: Callable[[], Result], progress: Progress) -> Result:
    return work()


class _Answer(NamedTuple):
    """An error loses its cause when it is pickled, so that comes as text."""

    result: Any = None
    error: Exception | None = None
    cause: str = ""


class _Worker:
    def __init__(self, module: str = __name__) -> None:
        # loky starts a process alike on every system, with no fork and no second run of the main script.
        context = get_context("loky")
        self._pipe, their_pipe = context.Pipe()
        their_lifeline, self._lifeline = context.Pipe(duplex=False)
        arguments = (their_pipe, their_lifeline, module, gc.get_threshold()[0])
        self.process = context.Process(target=_serve, args=arguments, daemon=True)
        with their_pipe, their_lifeline:
            self.process.start()

    def do(self, work: Callable[[Progress], object], progress: Progress) -> _Answer:
        self._pipe.send(work)
        while not isinstance(message := self._pipe.recv(), _Answer):
            if isinstance(message, str):
                progress(message)
            elif (logger := logging.getLogger(message.name)).isEnabledFor(message.levelno):
                logger.handle(message)
        return message

    def stop(self) -> None:
        self._lifeline.close()
        self._pipe.close()
        self.process.join()


class _Pool:
    """Workers start when they are needed, and stay. The last one used goes first, since it remembers the fits."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()
        self._calls, self._turns = threading.Semaphore(MOST_CALLS), threading.Semaphore(MOST_WORKERS)

    def call(self, work: Callable[[Progress], object], progress: Progress) -> _Answer:
        if not self._calls.acquire(blocking=False):
            # With a cause, it is answered as a failure of the machine and not as one of the work.
            raise WorkerError(Message("workers-busy")) from BlockingIOError()
        try:
            with self._turns:
                return self._answer(work, progress)
        except (EOFError, OSError, MemoryError) as error:
            _log.error("A worker process was lost: %r", error)
            raise WorkerError(Message("worker-lost")) from error
        finally:
            self._calls.release()

    def put_back(self, worker: _Worker) -> None:
        with self._lock:
            self._idle.append(worker)

    def _answer(self, work: Callable[[Progress], object], progress: Progress) -> _Answer:
        worker = self._take()
        try:
            answer = worker.do(work, progress)
        except BaseException:
            worker.stop()
            raise
        self.put_back(worker)
        return answer

    def _take(self) -> _Worker:
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).process.is_alive():
                    return worker
                worker.stop()
            return _Worker()


_POOL = _Pool()


def _serve(pipe: Connection, lifeline: Connection, module: str, gc_threshold: int) -> None:
    """A worker's life. Out of memory it ends, since nothing in it can be trusted after that."""
    # Ctrl-C reaches every process of the terminal, but the server lets work under way finish.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, args=[lifeline], daemon=True).start()
    gc.set_threshold(gc_threshold)
    logging.getLogger().addHandler(_LogToServer(pipe))
    _log.setLevel(logging.INFO)
    importlib.import_module(module)
    with suppress(EOFError):
        while True:
            work, start = pipe.recv(), time.process_time()
            pipe.send(_attempt(work, pipe.send))
            del work
            if time.process_time() - start > _LONG_SECONDS:
                gc.collect()


def _attempt(work: Callable[[Progress], object], progress: Progress) -> _Answer:
    try:
        return _Answer(work(progress))
    except (InputError, RunError) as error:
        return _Answer(error=error, cause=repr(error.__cause__) if error.__cause__ else "")
    except MemoryError:
        raise
    except Exception:
        return _Answer(error=RuntimeError("The work broke in its worker process."), cause=traceback.format_exc())


def _end_with_the_server(lifeline: Connection) -> None:
    """Nothing is ever sent, so the wait ends only when the server closes its end or dies."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(0)


class _LogToServer(QueueHandler):
    def __init__(self, pipe: Connection) -> None:
        logging.Handler.__init__(self)
        self._pipe = pipe

    def enqueue(self, record: logging.LogRecord) -> None:
        self._pipe.send(record)
