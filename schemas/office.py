"""An office's own settings, from `settings.toml` in its home folder."""

import re
import unicodedata
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, HttpUrl

from schemas.errors import refusal
from schemas.formats import Language
from schemas.messages import Message

_PALETTE = ("12436D", "28A197", "F46A25", "801650", "A285D1")


def _known_zone(name: str) -> str:
    if name != "UTC" and name not in available_timezones():
        raise refusal("", "office-zone-unknown", name=name)
    return name


def _sdmx_code(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_@$-]*", text):
        raise refusal("", "office-sdmx-code-invalid")
    return text


def _as_stored(population: str) -> str:
    return unicodedata.normalize("NFC", population.strip())


class Area(BaseModel):
    """The codes by which other programs know a population or a part. bayesPop knows countries by the UN's numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sdmx_code: Annotated[str, AfterValidator(_sdmx_code)] | None = Field(None, description=Message("form-of-sdmx-code"))
    # R's integers end at 2^31.
    bayespop_code: Annotated[int, Field(strict=True, ge=1, lt=2**31)] | None = Field(
        None, description=Message("form-of-bayespop-code")
    )


class Identity(BaseModel):
    """How the office appears on its reports. The first colour fills table headers; all draw the charts.

    `word_template` is the path of a Word file whose styles, headers and footers the documents take.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = ""
    contact: str = ""
    word_template: str = ""
    # The UK Government Analysis Function's accessible palette.
    colours: Annotated[tuple[Annotated[str, Field(pattern="^#?[0-9A-Fa-f]{6}$")], ...], Field(min_length=1)] = _PALETTE
    sdmx_agency: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_\-]*(\.[A-Za-z][A-Za-z0-9_\-]*)*$")] = "OFFICE"


class OfficeSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    office: Identity = Identity()
    areas: dict[Annotated[str, AfterValidator(_as_stored)], Area] = Field(default_factory=dict)
    languages: Annotated[tuple[Language, ...], Field(min_length=1)] = (Language.EN,)
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    allow_self_approval: Annotated[bool, Field(strict=True)] = False
    webhook: HttpUrl | None = None
    attempts: Annotated[int, Field(ge=1, le=20)] = 3
    retry_seconds: Annotated[float, Field(ge=0, le=86_400)] = 300
    settle_seconds: Annotated[float, Field(ge=0, le=3600)] = 30

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
