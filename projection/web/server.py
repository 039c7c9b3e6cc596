"""Serving the console, with the scheduler beside it."""

import logging
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import nullcontext

import uvicorn

from projection.service.jobs.background import Background
from projection.service.office import Office
from projection.web.app import create_app
from schemas.errors import RunError, refusal
from schemas.messages import Message, option

# The addresses to listen on that this machine can reach by loopback, and how.
_THIS_MACHINE = {
    "127.0.0.1": "127.0.0.1",
    "localhost": "127.0.0.1",
    "0.0.0.0": "127.0.0.1",
    "::1": "::1",
    "::": "::1",
}


def serve_office(
    office: Office, host: str, port: int, poll: float | None, tell: Callable[[str], None], *, open_browser: bool = False
) -> None:
    """Until a signal stops it. With no `poll` there is no scheduler."""
    _ = office.settings, office.store  # A fault in either should stop the start, not the first job.
    if open_browser and host not in _THIS_MACHINE:
        raise refusal(option("open"), "open-needs-this-machine", host=host)
    listeners = [listener := _listen(host, port)]
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("projection").setLevel(logging.INFO)
    # APScheduler would report every look that it skips while a job is at work.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    background = Background(office) if poll else None
    app = create_app(office, background)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False))
    # uvicorn raises the signal again once it has stopped. Exiting by exception lets a job under way finish.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    tell(Message("console-address", address=f"{_origin(host, listener)}/"))
    if open_browser:
        # The link has a port of its own, which no proxy leads to. Its cookie holds for every port of the host.
        loopback = _THIS_MACHINE[host]
        listeners.append(link_listener := _listen(loopback, 0))
        link = _origin(loopback, link_listener) + app.state.operator.new_link(f"{_origin(loopback, listener)}/")
        tell(Message("console-link", link=link))
        # The socket is listening already, so the browser's request waits for the server. Some browsers never return.
        threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
    else:
        tell(Message("console-needs-token", home=str(office.home)))
    if host not in ("127.0.0.1", "::1", "localhost"):
        tell(Message("console-exposed"))
    with background.running(poll) if background and poll else nullcontext():
        server.run(listeners)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RunError(Message("cannot-listen", host=host, port=port, reason=error.strerror)) from error


def _origin(host: str, listener: socket.socket) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
