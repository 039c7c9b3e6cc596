"""The console's cookies, which stay within its sub-path, and on TLS once they were set there."""

from fastapi import Request, Response

from projection.web.access.proxy import sub_path


def cookie_of(request: Request, name: str) -> str:
    """A console at the root of the same host has cookies of the same names. Browsers send the longer path's first."""
    pairs = (pair.strip().partition("=") for pair in ";".join(request.headers.getlist("Cookie")).split(";"))
    return next((value for key, _, value in pairs if key == name), "")


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int | None = None) -> None:
    """Without `seconds` it lasts until the browser is closed, and with 0 it is removed."""
    path, is_secure = sub_path(request) or "/", request.scope["scheme"] == "https"
    response.set_cookie(name, value, max_age=seconds, path=path, secure=is_secure, httponly=True, samesite="lax")
