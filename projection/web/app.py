"""The application: its routes behind one guard, what it keeps in memory, and its errors."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from projection.service.jobs.background import Background
from projection.service.office import Office
from projection.service.recent import Recent
from projection.service.software import DISTRIBUTION, software_versions
from projection.service.workers import warm_up
from projection.web import api, health
from projection.web.access import guard, limits, signing_in
from projection.web.pages import (
    assets,
    assumptions,
    audit,
    overview,
    population,
    review,
    runs,
    schedules,
    tasks,
    uploads,
    versions,
)
from projection.web.pages import office as identity
from projection.web.responses import error_response
from schemas.access import Right
from schemas.errors import ForbiddenError, InputError, MissingError, RunError
from schemas.messages import Message
from schemas.validation import invalid_value

_ROUND = (overview, population, uploads, versions, assumptions, runs, review)
_PAGES = [one.router for one in (signing_in, assets, *_ROUND, schedules, audit, identity, tasks)]
_DATA_CHARTS_KEPT = 30
ROUTERS = [api.router, health.router, *_PAGES]
# The router words these itself, in English alone.
_ROUTERS_REFUSALS = {404: "address-not-found", 405: "http-method-not-allowed"}


def create_app(office: Office, background: Background | None = None) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other hosts, so there is only the OpenAPI file.
    app = FastAPI(
        title="Fertility projection",
        version=software_versions()[DISTRIBUTION],
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
    )
    app.state.office, app.state.background = office, background
    app.state.operator, app.state.rates = signing_in.Operator(office.user), limits.Rates()
    app.state.tasks, app.state.data_charts = tasks.Tasks(), Recent[object](_DATA_CHARTS_KEPT)
    app.state.run_pages = runs.RunPages()
    app.middleware("http")(guard.identify)
    # The guard does the checking. This dependency only tells OpenAPI about the token.
    app.include_router(api.router, dependencies=[Depends(HTTPBearer(auto_error=False))])
    app.include_router(health.router)
    for router in _PAGES:
        app.include_router(router, include_in_schema=False)
    for kind in (InputError, RunError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    warm_up(__name__)
    yield


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        code = _ROUTERS_REFUSALS.get(error.status_code)
        return error_response(request, error.status_code, Message(code) if code else error.detail, error.headers)
    if isinstance(error, RequestValidationError):
        problems = [invalid_value(str(fault["loc"][-1]), fault) for fault in error.errors()]
        return error_response(request, 422, InputError(problems))
    if isinstance(error, InputError):
        is_missing = isinstance(error, MissingError) or request.method == "GET"
        return error_response(request, 403 if isinstance(error, ForbiddenError) else 404 if is_missing else 422, error)
    holder = getattr(request.state, "holder", None)
    # The reason may name the database, or a record that is not out.
    reason = error if holder and holder.may(Right.DRAFTS) else Message("tell-the-operator")
    return error_response(request, 503 if error.__cause__ else 409, reason)
