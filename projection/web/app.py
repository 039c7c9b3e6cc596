"""The application: its routes behind one guard, and its errors."""

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from projection.service.jobs.background import Background
from projection.service.office import Office
from projection.service.software import DISTRIBUTION, software_versions
from projection.web import access, api, health, pages
from projection.web.responses import error_response
from schemas.errors import InputError, RunError


def create_app(office: Office, background: Background | None = None) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other hosts, so there is only the OpenAPI file.
    app = FastAPI(
        title="Fertility projection", version=software_versions()[DISTRIBUTION], docs_url=None, redoc_url=None
    )
    app.state.office, app.state.background = office, background
    app.middleware("http")(access.guard)
    # The guard does the checking. This dependency only tells OpenAPI about the token.
    app.include_router(api.router, dependencies=[Depends(HTTPBearer(auto_error=False))])
    app.include_router(health.router)
    app.include_router(access.router, include_in_schema=False)
    app.include_router(pages.router, include_in_schema=False)
    for kind in (InputError, RunError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return error_response(request, error.status_code, str(error.detail))
    if isinstance(error, RequestValidationError):
        return error_response(request, 422, " ".join(f"{e['loc'][-1]}: {e['msg']}." for e in error.errors()))
    if isinstance(error, InputError):
        return error_response(request, 404, str(error))
    return error_response(request, 503 if error.__cause__ else 409, str(error))
