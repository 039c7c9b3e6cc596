"""Signing in with a token, or by the link that `serve --open` makes, and choosing a language."""

import hmac
import ipaddress
import secrets
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from projection.web.access import limits
from projection.web.access.cookies import set_cookie
from projection.web.access.guard import COOKIE, guarded_router, holder_with
from projection.web.forms.posted import Posted
from projection.web.responses import page
from projection.web.words import LANGUAGE_COOKIE
from schemas.access import Holder
from schemas.formats import Language

_LINK_SECONDS = 600
_YEAR_SECONDS = 365 * 86_400

router = guarded_router()


class Operator:
    """The sign-in of whoever started the server. It is held in memory, so it ends when the server does."""

    def __init__(self, name: str) -> None:
        self._holder, self._lock = Holder(name, (), is_operator=True), threading.Lock()
        self._code, self._until, self._secret = "", 0.0, ""
        self.console = "/"

    def new_link(self, console: str = "/") -> str:
        """The link's path. It leads on to `console`, and does not work on the port that this address names."""
        self.console = console
        self._code, self._until = secrets.token_urlsafe(32), time.monotonic() + _LINK_SECONDS
        return f"/signin/link?code={self._code}"

    def redeem(self, code: str) -> str | None:
        """The secret for the cookie, once."""
        with self._lock:
            if not _matches(code, self._code) or time.monotonic() > self._until:
                return None
            self._code, self._secret = "", secrets.token_urlsafe(32)
            return self._secret

    def holder_of(self, secret: str) -> Holder | None:
        return self._holder if _matches(secret, self._secret) else None


def _matches(given: str, known: str) -> bool:
    return bool(known) and hmac.compare_digest(given.encode(errors="replace"), known.encode())


@router.get("/signin")
def sign_in_form(request: Request) -> Response:
    return page(request, "signin", next="/")


@router.post("/signin")
def sign_in(request: Request, form: Posted) -> Response:
    secret, target = form.text("token"), _on_this_site(form.text("next"))
    if not holder_with(request, secret):
        request.app.state.rates.count(limits.FAILED_SIGN_INS, limits.address_of(request))
        return page(request, "signin", status=401, next=target, refused="token")
    return _signed_in(request, secret, target)


@router.get("/signin/link")
def sign_in_by_link(request: Request, code: str = "") -> Response:
    operator = request.app.state.operator
    secret = operator.redeem(code) if _is_on_this_machine(request, operator.console) else None
    if secret is None:
        request.app.state.rates.count(limits.FAILED_SIGN_INS, limits.address_of(request))
        return page(request, "signin", status=401, next="/", refused="link")
    return _signed_in(request, secret, operator.console)


@router.post("/signout")
def sign_out(request: Request) -> Response:
    response = RedirectResponse("/signin", 303)
    set_cookie(request, response, COOKIE, "", seconds=0)
    return response


@router.get("/language")
def choose_language(request: Request, to: Language = Language.EN, back: str = "/") -> Response:
    response = RedirectResponse(_on_this_site(back), 303)
    set_cookie(request, response, LANGUAGE_COOKIE, to.value, _YEAR_SECONDS)
    return response


def _signed_in(request: Request, secret: str, target: str) -> Response:
    response = RedirectResponse(target, 303)
    set_cookie(request, response, COOKIE, secret)
    return response


def _on_this_site(target: str) -> str:
    return target if target.startswith("/") and not target.startswith(("//", "/\\")) and target.isprintable() else "/"


def _is_on_this_machine(request: Request, console: str) -> bool:
    """A proxy connects from this machine too, and need not say that it is one. But it knows only the console's port."""
    _, port = request.scope["server"]
    if port == urlsplit(console).port:
        return False
    with suppress(ValueError):
        is_proxied = "X-Forwarded-For" in request.headers or "Forwarded" in request.headers
        return ipaddress.ip_address(limits.address_of(request)).is_loopback and not is_proxied
    return False
