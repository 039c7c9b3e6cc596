"""Pages, errors and downloads."""

import base64
import mimetypes
from typing import Annotated, Any
from urllib.parse import quote

import jinja2
from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from projection.service.office import Office
from reports.figures import chart_image
from reports.sheets.sheet import TEXT, Chart, Sheet, formatted_rows
from reports.text import printable


def _office(request: Request) -> Office:
    office: Office = request.app.state.office
    return office


TheOffice = Annotated[Office, Depends(_office)]


def _image(sheet: Sheet, chart: Chart) -> str:
    """As an image's address, where no script in an SVG could run."""
    return "data:image/svg+xml;base64," + base64.b64encode(chart_image(sheet, chart, "svg")).decode()


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(image=_image, formatted_rows=formatted_rows, TEXT=TEXT)
_TEMPLATES.filters["time"] = lambda moment: f"{moment:%F %H:%M} UTC" if moment else ""


def page(request: Request, template: str, *, status: int = 200, **content: Any) -> Response:
    holder, now = getattr(request.state, "holder", None), _office(request).now()
    html = _TEMPLATES.get_template(f"{template}.html").render(holder=holder, now=now, **content)
    return HTMLResponse(printable(html), status)


def is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith("/api/"))


def error_response(request: Request, status: int, message: str) -> Response:
    if is_api(request):
        return JSONResponse({"detail": printable(message)}, status)
    return page(request, "error", status=status, message=message)


def download(name: str, content: bytes) -> Response:
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet" if name.endswith(".xlsx") else None
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    kind = kind or mimetypes.guess_type(name)[0] or "application/octet-stream"
    return Response(content, media_type=kind, headers={"Content-Disposition": disposition})
