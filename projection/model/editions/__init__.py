"""Editions of the method. A run records its edition, and a released edition never changes."""

from typing import Literal

from projection.model.editions.edition import Edition
from projection.model.editions.first import FIRST
from projection.model.editions.keys import keys_beyond
from projection.model.editions.second import SECOND
from projection.model.editions.third import THIRD
from schemas.assumptions import Assumptions
from schemas.errors import InputError, Problem, ranges, refusal, refuse
from schemas.messages import Message, option
from schemas.settings import Settings

EDITIONS = {edition.number: edition for edition in (FIRST, SECOND, THIRD)}


def find_edition(number: int | None = None) -> Edition:
    """Return the edition with this number, or the latest if none is given."""
    if number is None:
        return EDITIONS[max(EDITIONS)]
    if number not in EDITIONS:
        raise refusal(Message("at-model-edition"), "edition-unknown", edition=number, editions=ranges(EDITIONS))
    return EDITIONS[number]


def with_edition(settings: Settings) -> Settings:
    """Return the settings as they are stored: with their edition named, so that an upgrade cannot move it."""
    return settings.model_copy(update={"edition": find_edition(settings.edition).number})


def check_supported(assumptions: Assumptions | None, settings: Settings) -> None:
    """Refuses any setting or assumption that the settings' edition and method would not use."""
    edition = find_edition(settings.edition)
    if edition.methods[settings.method].learned is None:
        refuse(
            Problem.of(_option(name), "setting-needs-pooled")
            for name in ("long_run_tfr", "trajectories")
            if getattr(settings, name) is not None
        )
    refuse(
        Problem.of(_option(name), "setting-needs-later-edition", needed=_first_with(name, "settings"))
        for name, _ in keys_beyond(edition.keys.settings, settings)
        if getattr(settings, name) is not False
    )
    if assumptions:
        refuse(
            assumptions.problem(
                written, "key-needs-later-edition", edition=edition.number, needed=_first_with(key, "assumptions")
            )
            for key, written in keys_beyond(edition.keys.assumptions, assumptions)
        )
        refuse(edition.unsupported(assumptions))
        if edition.methods[settings.method].learned is None:
            files = (assumptions, *assumptions.own_of_parts().values())
            refuse(one.problem("long_run_tfr", "setting-needs-pooled") for one in files if one.long_run_tfr)
        if assumptions.is_sum_of_parts and not settings.with_parts:
            raise InputError([assumptions.problem("parts.whole", "sum-needs-parts")])


def _first_with(key: str, kind: Literal["settings", "assumptions"]) -> int:
    return min(number for number, one in EDITIONS.items() if key in getattr(one.keys, kind))


def _option(setting: str) -> Message:
    return option(setting.replace("_", "-"))
