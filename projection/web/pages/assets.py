"""The style sheet and the scripts. plotly.js comes from the installed package, so no page asks another host."""

import gzip
import hashlib
import re
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from fastapi import Request, Response

from projection.web.access.guard import guarded_router

router = guarded_router()


@router.get("/style.css")
def style(request: Request) -> Response:
    return _asset(request, "style.css", "text/css")


@router.get("/console.js")
def script(request: Request) -> Response:
    return _asset(request, "console.js", "text/javascript")


@router.get("/plotly.js")
def charting_library(request: Request) -> Response:
    return _asset(request, "plotly.js", "text/javascript")


def _asset(request: Request, name: str, kind: str) -> Response:
    content, packed, tag = _content(name)
    headers = {"Cache-Control": "no-cache", "ETag": tag, "Vary": "Accept-Encoding"}
    if request.headers.get("If-None-Match") == tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return Response(packed, media_type=kind, headers=headers | {"Content-Encoding": "gzip"})
    return Response(content, media_type=kind, headers=headers)


@cache
def _content(name: str) -> tuple[bytes, bytes, str]:
    if name == "plotly.js":
        # Found without importing the package, which is slow.
        content = Path(
            str(metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))
        ).read_bytes()
        # It would add an inline style sheet for maps, which the pages forbid and do not need.
        content = re.sub(rb'!document\.getElementById\("[0-9a-f]{64}"\)', b"false", content)
    else:
        # The file of that name comes first, and then all others of its kind.
        files = [
            one
            for one in (resources.files("projection.web") / "static").iterdir()
            if one.name.endswith(Path(name).suffix)
        ]
        content = b"\n".join(one.read_bytes() for one in sorted(files, key=lambda one: (one.name != name, one.name)))
    return content, gzip.compress(content, 4), f'W/"{hashlib.sha256(content).hexdigest()[:20]}"'
