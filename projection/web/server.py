"""Serving the console, with the scheduler beside it."""

import logging
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import nullcontext

import uvicorn

from projection.service.jobs.background import Background
from projection.service.office import Office
from projection.web.app import create_app
from schemas.errors import RunError


def serve_office(office: Office, host: str, port: int, poll: float | None, tell: Callable[[str], None]) -> None:
    """Until a signal stops it. With no `poll` there is no scheduler."""
    _ = office.settings, office.store  # A fault in either should stop the start, not the first job.
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RunError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from error
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("projection").setLevel(logging.INFO)
    # APScheduler would report every look that it skips while a job is at work.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    background = Background(office) if poll else None
    server = uvicorn.Server(uvicorn.Config(create_app(office, background), log_level="warning", server_header=False))
    # uvicorn raises the signal again once it has stopped. Exiting by exception lets a job under way finish.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    tell(f"The console is at http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
    tell(f'To sign in, get a token with: projection token create YOUR-NAME --home "{office.home}"')
    if host not in ("127.0.0.1", "::1", "localhost"):
        tell("Warning: other machines can reach it. Put it behind a proxy with TLS, or tokens travel in the clear.")
    with listener, background.running(poll) if background and poll else nullcontext():
        server.run([listener])
