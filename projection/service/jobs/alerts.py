"""Telling the operator that something needs a look."""

import base64
import json
import logging
from contextlib import suppress
from http.client import HTTPException
from urllib import request
from urllib.error import HTTPError
from urllib.parse import SplitResult, unquote_to_bytes, urljoin, urlsplit

from projection.service.office import Office
from schemas.errors import InputError, RunError

_log = logging.getLogger("projection")
_MOVED = (301, 302, 307, 308)
_MOST_MOVES = 3


def alert(office: Office, event: str, text: str) -> None:
    """Logs it, and posts it to the webhook if there is one. `text` leaves the office, so it holds no figures."""
    _log.error("%s", text)
    try:
        if webhook := office.settings.webhook:
            message = {"event": event, "text": text, "at": office.now().isoformat(), "head": _head(office)}
            _post(str(webhook), json.dumps(message).encode())
    except (OSError, HTTPException, ValueError) as error:
        _log.error("The webhook could not be called: %s", error)
        with suppress(RunError, InputError), office.store.writing() as connection:
            office.log(connection, "alert-undelivered", event=event, text=text, reason=str(error))


def _head(office: Office) -> str | None:
    """None if the database is what failed."""
    try:
        return office.log_head().hash
    except RunError:
        return None


class _NoRedirects(request.HTTPRedirectHandler):
    """urllib would follow a 301 or 302 with a GET, and so drop the message."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _post(webhook: str, body: bytes) -> None:
    """No error names the address, whose path or password is the secret."""
    first = urlsplit(webhook)
    address = first._replace(netloc=first.netloc.rpartition("@")[2])
    for _ in range(_MOST_MOVES + 1):
        headers = {"Content-Type": "application/json"} | _authorization(first, address)
        try:
            request.build_opener(_NoRedirects).open(
                request.Request(address.geturl(), body, headers), timeout=10
            ).close()
            return
        except HTTPError as error:
            with error:
                moved = urlsplit(urljoin(address.geturl(), error.headers.get("Location", "")))
            if error.code not in _MOVED:
                raise OSError(f"it answered {error.code}") from None
            if moved.hostname != first.hostname or moved.scheme not in ("https", address.scheme) or moved.username:
                raise OSError(f"it answered {error.code}, pointing elsewhere. Correct it in settings.toml") from None
            _log.warning("The webhook answered %d, so the alert is sent on. Correct it in settings.toml.", error.code)
            address = moved
    raise OSError("it redirects too many times. Correct it in settings.toml")


def _authorization(webhook: SplitResult, address: SplitResult) -> dict[str, str]:
    """A user and password in the URL, as basic authentication. Another port may be another's server."""
    if webhook.username is None or address.port != webhook.port:
        return {}
    credentials = unquote_to_bytes(f"{webhook.username}:{webhook.password or ''}")
    return {"Authorization": f"Basic {base64.b64encode(credentials).decode()}"}
