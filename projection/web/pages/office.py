"""The office's name, contact, colours, time zone and languages."""

import re
from zoneinfo import available_timezones

from fastapi import Request, Response

from projection.service.identity import change_settings, kept_template
from projection.service.office import Office
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.access.limits import UPLOAD_BYTES
from projection.web.forms.posted import Form, Posted
from projection.web.responses import TheOffice, house_style_of, page, see
from schemas.access import Right
from schemas.errors import InputError, Problem, refusal
from schemas.formats import Language
from schemas.messages import Message

router = guarded_router()
_COLOURS, _LONGEST_TEXT = 5, 500


@router.get("/office")
@needs(Right.TOKENS)
def office_form(request: Request, office: TheOffice) -> Response:
    settings, palette = office.settings, house_style_of(request).palette
    fields = {"name": settings.office.name, "contact": settings.office.contact, "timezone": settings.timezone}
    fields |= {f"colour.{number}": f"#{colour}" for number, colour in enumerate(palette[:_COLOURS])}
    fields |= {"languages": " ".join(settings.languages), "self_approval": "true" * settings.allow_self_approval}
    return _page(request, office, Form(fields))


@router.post("/office")
@needs(Right.TOKENS, UPLOAD_BYTES)
def save(request: Request, office: TheOffice, form: Posted) -> Response:
    try:
        zone, colours, languages = _zone(form.text("timezone")), _colours(form), form.text("languages").split()
        if not languages or not set(languages) <= set(Language):
            raise refusal(Message("at-office-form"), "office-form-incomplete")
        if max(len(form.text("name")), len(form.text("contact"))) > _LONGEST_TEXT:
            raise refusal(Message("at-office-form"), "office-text-too-long", most=_LONGEST_TEXT)
        # The file may name more colours than the page offers.
        colours += office.settings.office.colours[_COLOURS:]
        identity: dict[str, object] = {"name": form.text("name"), "contact": form.text("contact"), "colours": colours}
        if form.file:
            identity["word_template"] = in_worker(kept_template, office, form.file.content, form.file.name)
        elif form.text("no_template"):
            identity["word_template"] = ""
        top = {"timezone": zone, "languages": languages}
        change_settings(office, top | {"allow_self_approval": bool(form.text("self_approval"))}, identity)
    except InputError as error:
        return _page(request, office, form, error.problems)
    return see("/office", done="office-saved")


def _zone(typed: str) -> str:
    """By its name, or by its city if no other zone has that."""
    zones = {"UTC", *available_timezones()}
    found = [zone for zone in zones if zone.rpartition("/")[2].casefold() == typed.replace(" ", "_").casefold()]
    if typed not in zones and len(found) != 1:
        raise refusal(Message("at-office-zone"), "office-zone-unknown", name=typed[:60])
    return typed if typed in zones else found[0]


def _colours(form: Form) -> list[str]:
    colours = [form.text(f"colour.{number}") for number in range(_COLOURS)]
    if not all(re.fullmatch("#[0-9A-Fa-f]{6}", colour) for colour in colours):
        raise refusal(Message("at-office-form"), "office-form-incomplete")
    return [colour[1:].upper() for colour in colours]


def _page(request: Request, office: Office, form: Form, problems: tuple[Problem, ...] = ()) -> Response:
    return page(
        request,
        "office/office",
        status=422 if problems else 200,
        fields=form.fields,
        problems=problems,
        here="/office",
        colours=range(_COLOURS),
        zones=sorted(available_timezones()),
        has_template=bool(house_style_of(request).office.word_template),
    )
