"""Every request passes two checks: who sent it, and whether its route lets them in.

A path needs a token unless it is `PUBLIC`, and a route that names no right admits nobody. A new one is thus closed.
"""

import hashlib
import hmac
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from projection.service.access.tokens import holder_of
from projection.web.access import limits, proxy
from projection.web.access.cookies import cookie_of
from projection.web.forms.posted import read_form
from projection.web.responses import asked_address, error_response, is_api, page
from schemas.access import Holder, Right
from schemas.errors import RunError
from schemas.messages import Message

ASSETS = frozenset(("/style.css", "/console.js", "/plotly.js"))
PUBLIC = ASSETS | {"/healthz", "/metrics", "/openapi.json", "/signin", "/signin/link", "/signout", "/language"}
COOKIE = "projection_token"
_SAFE = ("GET", "HEAD")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_WHO_MAY = {
    Right.DRAFTS: "only-staff-may",
    Right.LOG: "only-auditor-may",
    Right.ANALYSE: "only-analyst-may",
    Right.APPROVE: "only-approver-may",
    Right.TOKENS: "only-operator-may",
}
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])


async def identify(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
    if proxy.adopt_public_address(request):
        refusal = None if _is_public(request) else await run_in_threadpool(_refusal, request)
    else:
        refusal = error_response(request, 400, Message("proxy-prefix-unusable"))
    response = refusal or await proceed(request)
    proxy.redirect_within_sub_path(request, response)
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def holder_with(request: Request, secret: str) -> Holder | None:
    operator: Holder | None = request.app.state.operator.holder_of(secret)
    return operator or holder_of(request.app.state.office, secret)


def _is_public(request: Request) -> bool:
    return proxy.route_path(request) in PUBLIC


def _refusal(request: Request) -> Response | None:
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    is_bearer = scheme.lower() == "bearer"
    secret = bearer if is_bearer else cookie_of(request, COOKIE)
    try:
        holder = request.state.holder = holder_with(request, secret) if secret else None
        who = ("holder", holder.name) if holder else ("address", limits.address_of(request))
        request.app.state.rates.count(limits.READS if request.method in _SAFE or not holder else limits.ACTIONS, *who)
    except RunError:
        return error_response(request, 503, Message("database-unreachable"))
    except HTTPException as error:
        return error_response(request, error.status_code, error.detail, error.headers)
    if holder:
        # Another site can make a browser send its cookie, but cannot read this from our pages.
        request.state.csrf = None if is_bearer else hmac.new(secret.encode(), b"form", hashlib.sha256).hexdigest()
        return None
    if is_api(request):
        response = error_response(request, 401, Message("send-a-token"))
    else:
        response = page(request, "signin", status=401, next=asked_address(request) if request.method in _SAFE else "/")
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def needs(right: Right, most_bytes: int = limits.FORM_BYTES) -> Callable[[Endpoint], Endpoint]:
    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint).update(right=right, most_bytes=most_bytes)
        return endpoint

    return mark


class _GuardedRoute(APIRoute):
    """It checks before the body is read, so that nobody learns anything from a route that they may not use."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, marks = super().get_route_handler(), vars(self.endpoint)

        async def guarded(request: Request) -> Response:
            right = marks.get("right")
            if not _is_public(request) and not (right and request.state.holder.may(right)):
                raise HTTPException(403, Message(_WHO_MAY.get(right or Right.RELEASES, "nobody-may")))
            if request.method not in _SAFE:
                request = limits.within_size(request, marks.get("most_bytes", limits.SIGN_IN_BYTES))
                await _refuse_forgery(request)
            return await handle(request)

        return guarded


def guarded_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=_GuardedRoute)


async def _refuse_forgery(request: Request) -> None:
    expected, sent = getattr(request.state, "csrf", None), request.headers.get("X-CSRF-Token", "")
    if (expected or _is_public(request)) and _is_from_another_site(request):
        raise HTTPException(403, Message("request-from-another-site"))
    if not is_api(request):
        request.state.form = await read_form(request)
        sent = sent or request.state.form.text("csrf")
    if expected and not hmac.compare_digest(sent.encode(errors="replace"), expected.encode()):
        raise HTTPException(403, Message("form-of-another-sign-in"))


def _is_from_another_site(request: Request) -> bool:
    """Browsers name the sender in one of two headers. Other programs send neither, and have no cookies to misuse."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and not proxy.is_own_origin(request, origin)
