"""Telling the operator that something needs a look."""

import json
import logging
import urllib.request
from http.client import HTTPException

from projection.service.office import Office
from schemas.errors import InputError

_log = logging.getLogger("projection")


def alert(office: Office, event: str, text: str) -> None:
    """Logs it, and posts it to the webhook if there is one. `text` leaves the office, so it holds no figures."""
    _log.error("%s", text)
    try:
        if webhook := office.settings.webhook:
            body = json.dumps({"event": event, "text": text, "at": office.now().isoformat()}).encode()
            request = urllib.request.Request(str(webhook), body, {"Content-Type": "application/json"})
            urllib.request.urlopen(request, timeout=10).close()
    except (OSError, HTTPException, InputError) as error:
        _log.error("The webhook could not be called: %s", error)
