"""How a projection is run, as against what its assumptions file says. `setting_fields.py` defines each setting."""

from typing import TYPE_CHECKING, Self

from schemas.messages import Message
from schemas.options import Options
from schemas.setting_fields import SETTINGS, SettingFields

if TYPE_CHECKING:
    from schemas.assumptions import Assumptions


class Settings(Options, SettingFields):
    if TYPE_CHECKING:  # mypy does not look for a model's arguments in a plain base class.

        def __init__(self, **settings: object) -> None: ...

    @classmethod
    def of(cls, **options: object) -> Self:
        """A switch that is off is stored as one that was never set, so that the two compare equal."""
        settings = super().of(**options)
        return settings.model_copy(update={name: None for name, value in settings if value is False})

    @classmethod
    def hint(cls, name: str) -> str:
        examples = SETTINGS[name].examples if name in SETTINGS else ()
        return Message("setting-examples", examples=list(examples)) if examples else ""

    def under(self, assumptions: "Assumptions | None") -> Self:
        """These settings with the long-run level of the assumptions, unless they have one of their own."""
        if assumptions is None or self.long_run_tfr is not None:
            return self
        return self.model_copy(update={"long_run_tfr": assumptions.long_run_tfr})

    @property
    def assumed(self) -> dict[str, object]:
        """The values of the settings that are assumptions."""
        return {name: value for name, value in self if SETTINGS[name].is_assumption}


def stored_settings(stored: dict[str, object]) -> Settings:
    """What was stored before there were editions is of the first."""
    return Settings.model_validate({"edition": 1} | stored)
