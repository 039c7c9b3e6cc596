"""Pages, errors and downloads, and what every route knows of its request."""

import mimetypes
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any
from urllib.parse import quote, urlencode, urlsplit

import jinja2
from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse

from projection.service.access.visibility import View
from projection.service.office import Office
from projection.service.vintages.reviewing import stage_of
from projection.web.access.proxy import route_path, sub_path
from projection.web.words import language_of, translator
from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.sheets.front_sheets import authorship_lines
from reports.sheets.sheet import TEXT, formatted_rows
from reports.text import printable
from schemas.errors import MOST_SHOWN, InputError, Problem, error_said, problem_said
from schemas.formats import Language
from schemas.messages import Terms, Voice, is_warning, said
from schemas.office import OfficeSettings


async def _view(request: Request) -> View:
    holder = request.state.holder
    return View(request.app.state.office.acting_as(holder.name), holder)


TheView = Annotated[View, Depends(_view)]


async def _office(view: TheView) -> Office:
    return view.office


# Whatever it does is logged under the holder of the request's token.
TheOffice = Annotated[Office, Depends(_office)]


def house_style_of(request: Request) -> HouseStyle:
    """In the reader's language. Faulty settings must not take away the page that reports them."""
    if not hasattr(request.state, "house_style"):
        settings = OfficeSettings()
        with suppress(InputError):
            settings = request.app.state.office.settings
        labels = Labels(language_of(request, settings.languages[0]).value)
        request.state.house_style = HouseStyle(labels, settings.office, settings.zone)
    house_style: HouseStyle = request.state.house_style
    return house_style


def voice_of(request: Request) -> Voice:
    """A page names its form's fields in the reader's language. The API names its arguments."""
    if is_api(request):
        return Voice(Terms.ARGUMENTS, language_of(request, Language.EN))
    return Voice(Terms.FIELDS, Language(house_style_of(request).labels.language))


def address(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def asked_address(request: Request) -> str:
    """The path and query of the request, without the sub-path."""
    query = request.scope["query_string"].decode("latin-1")
    return route_path(request) + (f"?{query}" if query else "")


def _address_before(request: Request) -> str:
    """Of the page whose form was sent, since the answer to a form cannot be asked for again."""
    before = urlsplit(request.headers.get("Referer", "").replace("[", "").replace("]", ""))
    return (before.path.removeprefix(sub_path(request)) or "/") + (f"?{before.query}" if before.query else "")


@jinja2.pass_context
def _link(context: Mapping[str, Any], path: str, /, **query: object) -> str:
    """Every address in a page is made here, so that it holds under a proxy's sub-path."""
    return f"{context['sub_path']}{address(path, **query)}"


@jinja2.pass_context
def _time(context: Mapping[str, Any], moment: Any) -> str:
    return f"{moment.astimezone(context['zone']):%F %H:%M %Z}" if moment else ""


@jinja2.pass_context
def _said(context: Mapping[str, Any], message: str | Problem | Exception) -> str:
    if isinstance(message, Exception):
        return error_said(message, context["voice"])
    if isinstance(message, Problem):
        return str(problem_said(message, context["voice"]))
    return str(said(message, context["voice"]))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals.update(
    formatted_rows=formatted_rows, authorship_lines=authorship_lines, stage_of=stage_of, TEXT=TEXT, link=_link, zip=zip
)
_TEMPLATES.filters.update(time=_time, said=_said)
_TEMPLATES.tests["warning"] = is_warning


def page(request: Request, template: str, *, status: int = 200, **content: Any) -> Response:
    house_style = house_style_of(request)
    shared = {
        "holder": getattr(request.state, "holder", None),
        "csrf": getattr(request.state, "csrf", None) or "",
        "now": request.app.state.office.now(),
        "zone": house_style.zone,
        "labels": Labels(house_style.labels.language, Terms.FIELDS),
        "office_name": house_style.office.name,
        "_": translator(Language(house_style.labels.language)),
        "voice": voice_of(request),
        "sub_path": sub_path(request),
        "here": asked_address(request) if request.method == "GET" else _address_before(request),
        "done": request.query_params.get("done"),
        "problems": (),
        "explained": {},
        "fields": {},
    }
    return HTMLResponse(printable(_TEMPLATES.get_template(f"{template}.html").render(shared | content)), status)


def see(path: str, /, **query: object) -> Response:
    """After an action, so that reloading does not repeat it."""
    return RedirectResponse(address(path, **query), 303)


def is_api(request: Request) -> bool:
    return route_path(request).startswith("/api/")


def error_response(
    request: Request, status: int, error: str | Exception, headers: Mapping[str, str] | None = None
) -> Response:
    if is_api(request):
        response: Response = JSONResponse(_error_document(error, voice_of(request)), status)
    else:
        response = page(request, "error", status=status, message=error)
    response.headers.update(headers or {})
    return response


def _error_document(error: str | Exception, voice: Voice) -> dict[str, object]:
    detail = printable(error_said(error, voice) if isinstance(error, Exception) else said(error, voice))
    if not isinstance(error, InputError):
        return {"detail": detail}
    problems = [problem_said(problem, voice) for problem in error.problems[:MOST_SHOWN]]
    parts = [{"code": one.code} | {name: printable(text) for name, text in one._asdict().items()} for one in problems]
    return {"detail": detail, "problems": parts}


def download(name: str, content: bytes) -> Response:
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet" if name.endswith(".xlsx") else None
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    kind = kind or mimetypes.guess_type(name)[0] or "application/octet-stream"
    return Response(content, media_type=kind, headers={"Content-Disposition": disposition})
