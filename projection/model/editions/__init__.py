"""Editions of the method. A run records its edition, and a released edition never changes."""

from projection.model.editions.edition import Edition
from projection.model.editions.first import FIRST
from projection.model.editions.second import SECOND
from schemas.errors import InputError, ranges
from schemas.settings import Settings

EDITIONS = {edition.number: edition for edition in (FIRST, SECOND)}


def find_edition(number: int | None = None) -> Edition:
    """The latest, unless a number is given."""
    if number is None:
        return EDITIONS[max(EDITIONS)]
    if number not in EDITIONS:
        fix = f"Choose from {ranges(EDITIONS)}, or install the release that has it"
        raise InputError.at("edition", f"this software has no edition {number} of the method", fix)
    return EDITIONS[number]


def with_edition(settings: Settings) -> Settings:
    """Settings as they are stored. They name their edition, so that an upgrade cannot move it."""
    return settings.model_copy(update={"edition": find_edition(settings.edition).number})
