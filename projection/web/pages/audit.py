"""The log, verification, and the people who have tokens."""

from functools import partial

from fastapi import Request, Response

from projection.model.method import Progress
from projection.service import records
from projection.service.access import tokens
from projection.service.office import Office
from projection.service.vintages.verifying import Verdict, verify
from projection.service.workers import with_progress
from projection.web.access.guard import guarded_router, needs
from projection.web.forms.posted import Posted
from projection.web.pages.tasks import Outcome, start_task
from projection.web.responses import TheOffice, TheView, page, see
from schemas.access import Right, Role
from schemas.errors import InputError, refusal
from schemas.messages import Message, option

router = guarded_router()
_ENTRIES_SHOWN, _MOST_DAYS = 100, 3650


@router.get("/audit")
@needs(Right.DRAFTS)
def audit(request: Request, office: TheOffice) -> Response:
    return page(request, "office/audit", head=office.log_head())


@router.get("/log")
@needs(Right.LOG)
def log(request: Request, office: TheOffice, before: int | None = None) -> Response:
    entries = [link for link in records.log_entries(office) if before is None or link.number < before]
    shown = [(link.number, link.moment, link.content) for link in entries[::-1][:_ENTRIES_SHOWN]]
    return page(request, "office/log", entries=shown, has_more=len(entries) > _ENTRIES_SHOWN)


@router.post("/verification")
@needs(Right.DRAFTS)
def verify_all(request: Request, view: TheView, form: Posted) -> Response:
    def work(progress: Progress) -> Outcome:
        found = with_progress(partial(_verify, view.office, form.text("head").split()), progress)
        if found.faults:
            # Writing to a log that is in doubt would spoil the evidence.
            return Outcome(verdict="Verification failed.", findings=(*found.faults, *found.remarks), is_fault=True)
        view.log("verify", head=found.head)
        checked = Message("verification-checked", entries=found.entries, items=found.parts, head=found.head)
        return Outcome(verdict="Everything is as it was stored.", lines=(checked,), findings=tuple(found.remarks))

    return start_task(request, "Verifying the database", "/audit", work)


def _verify(office: Office, heads: list[str], progress: Progress) -> Verdict:
    return verify(office.filled_store(), None, heads, progress)


@router.get("/people")
@needs(Right.TOKENS)
def people(request: Request, office: TheOffice) -> Response:
    return _people(request, office)


@router.post("/people")
@needs(Right.TOKENS)
def add_person(request: Request, office: TheOffice, form: Posted) -> Response:
    roles = [role for role in Role if form.text(f"role.{role}")]
    try:
        if not roles:
            raise refusal(option("roles"), "token-needs-role")
        if not 0 < (days := form.number("days")) <= _MOST_DAYS:
            raise refusal(option("days"), "token-days-out-of-range", given=days, most=_MOST_DAYS)
        secret = tokens.create_token(office, form.text("name"), days, roles)
    except InputError as error:
        return _people(request, office, status=422, problems=error.problems, fields=form.fields)
    return _people(request, office, made=(form.text("name"), secret))


@router.post("/people/revocation")
@needs(Right.TOKENS)
def revoke(office: TheOffice, form: Posted) -> Response:
    tokens.revoke_token(office, form.text("name"))
    return see("/people", done="revoked")


def _people(request: Request, office: Office, status: int = 200, **content: object) -> Response:
    return page(request, "office/people", status=status, tokens=tokens.all_tokens(office), **content)
