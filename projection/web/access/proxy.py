"""The address at which the sender sees the console, which behind a proxy is not the one that it listens on.

These headers are believed whoever sends them, so a proxy in a container needs no setting. A false one spoils only
its sender's own answer, and another site cannot make a browser send one. The sender's IP address is different, since
limits count by it: uvicorn takes `X-Forwarded-For` only from loopback, or from `FORWARDED_ALLOW_IPS`.
"""

import re

from fastapi import Request, Response

# It goes into links and a cookie as it is, so it must need no escaping, and must not lead to another host.
_SUB_PATH = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)


def adopt_public_address(request: Request) -> bool:
    """Give the request its sender's scheme and sub-path. Returns False if the sub-path cannot be used."""
    if _forwarded(request, "Proto") == "https" or request.headers.get("Origin", "").startswith("https://"):
        request.scope["scheme"] = "https"
    prefix = _forwarded(request, "Prefix").rstrip("/")
    if not _SUB_PATH.fullmatch(prefix):
        return False
    if prefix:
        # The proxy has cut it off. ASGI wants it back, and FastAPI then names it in the OpenAPI file.
        request.scope.update(root_path=prefix, path=prefix + route_path(request))
    return True


def sub_path(request: Request) -> str:
    """What stands before every path of the console, such as `/fertility`. At the root it is empty."""
    return str(request.scope.get("root_path", ""))


def route_path(request: Request) -> str:
    """The path that is routed. `request.url` is built from the Host header, which the sender chooses."""
    return str(request.scope["path"]).removeprefix(sub_path(request))


def redirect_within_sub_path(request: Request, response: Response) -> None:
    """Routes redirect to the console's own paths, and need not know where it is served."""
    if (target := response.headers.get("Location", "")).startswith("/"):
        response.headers["Location"] = sub_path(request) + target


def is_own_origin(request: Request, origin: str) -> bool:
    ours, theirs = _forwarded(request, "Host") or request.headers.get("Host"), origin.partition("://")[2]
    # Many proxies pass on the host without its port. Another port gains nothing by that, since ports share cookies.
    return ours in (theirs, re.sub(r":\d+$", "", theirs))


def _forwarded(request: Request, name: str) -> str:
    """In a chain of proxies, the first value is from the one that the sender reached."""
    return request.headers.get(f"X-Forwarded-{name}", "").partition(",")[0].strip()
