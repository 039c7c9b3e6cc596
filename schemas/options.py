"""The base of the option sets that users fill in from the command line or from Python."""

from itertools import groupby
from typing import Self

from pydantic import BaseModel, ConfigDict, ValidationError

from schemas.errors import InputError
from schemas.messages import Message, option
from schemas.messages.templates import flag_of
from schemas.validation import invalid_value


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, **options: object) -> Self:
        """From a user's options, of which `None` means the default."""
        try:
            return cls.model_validate({name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            problems = []
            for fault in error.errors():
                name = str(fault["loc"][0]) if fault["loc"] else ""
                place = option(flag_of(name)) if name else Message("at-all-options")
                problems.append(invalid_value(place, fault, hint=cls.hint(name)))
            # A value that may be of several kinds fails once for each.
            raise InputError(next(same) for _, same in groupby(problems, lambda problem: problem[:2])) from None

    @classmethod
    def hint(cls, name: str) -> str:
        """What is said beside a refused value: its field's description, which is a `Message` to be translated."""
        return (cls.model_fields[name].description or "") if name in cls.model_fields else ""
