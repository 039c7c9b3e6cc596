"""Who may look. Every path needs a token unless it is listed here, so a new route is closed by default."""

from collections.abc import Awaitable, Callable
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from projection.service.access.tokens import holder_of
from projection.web.responses import TheOffice, error_response, is_api, page
from schemas.errors import RunError

PUBLIC = frozenset(("/healthz", "/metrics", "/openapi.json", "/signin", "/signout", "/style.css"))
_COOKIE = "projection_token"
_LONGEST_FORM = 8192
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

router = APIRouter()


async def guard(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
    # The scope's path is what is routed. `request.url` is built from the Host header, which the sender chooses.
    refusal = None if request.scope["path"] in PUBLIC else await run_in_threadpool(_refusal, request)
    response = refusal or await proceed(request)
    response.headers.update(_HEADERS)
    return response


def _refusal(request: Request) -> Response | None:
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    secret = bearer if scheme.lower() == "bearer" else request.cookies.get(_COOKIE, "")
    try:
        request.state.holder = holder_of(request.app.state.office, secret) if secret else None
    except RunError:
        return error_response(request, 503, "The database cannot be reached.")
    if request.state.holder:
        return None
    if is_api(request):
        response = error_response(request, 401, "Send a token as: Authorization: Bearer TOKEN")
    else:
        query = request.scope["query_string"].decode("latin-1")
        target = request.scope["path"] + (f"?{query}" if query else "")
        response = page(request, "signin", status=401, next=target)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


@router.get("/signin")
def sign_in_form(request: Request) -> Response:
    return page(request, "signin", next="/")


@router.post("/signin")
async def sign_in(request: Request, office: TheOffice) -> Response:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > _LONGEST_FORM:
            return error_response(request, 413, "That is too long for a token.")
    form = {name: values[0].strip() for name, values in parse_qs(body.decode(errors="replace")).items()}
    secret, target = form.get("token", ""), form.get("next", "/")
    if not target.startswith("/") or target.startswith(("//", "/\\")) or not target.isprintable():
        target = "/"
    try:
        holder = await run_in_threadpool(holder_of, office, secret)
    except RunError:
        return error_response(request, 503, "The database cannot be reached.")
    if not holder:
        return page(request, "signin", status=401, next=target, refused=True)
    response = RedirectResponse(target, 303)
    response.set_cookie(_COOKIE, secret, httponly=True, samesite="lax", secure=request.scope["scheme"] == "https")
    return response


@router.post("/signout")
def sign_out() -> Response:
    response = RedirectResponse("/signin", 303)
    response.delete_cookie(_COOKIE)
    return response
