"""A form as it was posted."""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from fastapi import Depends, Request

from projection.service.office import storable
from schemas.errors import refusal
from schemas.setting_fields import SETTINGS
from schemas.settings import Settings

# The editor has a field for every variant and waypoint.
_MOST_FIELDS = 30_000


class File(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class Form:
    fields: dict[str, str] = field(default_factory=dict)
    file: File | None = None

    def text(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def number(self, name: str) -> int:
        text = self.text(name)
        if not (text.isascii() and text.isdecimal() and len(text) < 10):
            raise refusal(name, "form-choice-no-number", text=text[:40])
        return int(text)

    def settings(self) -> Settings:
        return Settings.of(**{name: self.text(name) or None for name in SETTINGS})


def settings_fields(settings: Settings) -> dict[str, str]:
    """Those that are not at their default, as a form would post them."""
    values = settings.model_dump(mode="json", exclude_defaults=True)
    return {name: "true" if value is True else str(value) for name, value in values.items() if value is not False}


async def read_form(request: Request) -> Form:
    fields, file = {}, None
    async with request.form(max_files=1, max_fields=_MOST_FIELDS) as posted:
        for name, value in posted.multi_items():
            if isinstance(value, str):
                fields[name] = storable(value)
            elif value.filename:
                # The name is only ever a label. Some browsers send the folders too, and all send a quote as %22.
                label = storable(value.filename).replace("\\", "/").rpartition("/")[2].replace("%22", '"')
                file = File(label[-200:], await value.read())
    return Form(fields, file)


def _posted(request: Request) -> Form:
    form: Form = request.state.form
    return form


Posted = Annotated[Form, Depends(_posted)]
