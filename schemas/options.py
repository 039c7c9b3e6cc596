"""The base of the option sets that users fill in from the command line or from Python."""

from itertools import groupby
from typing import Self

from pydantic import BaseModel, ConfigDict, ValidationError

from schemas.errors import InputError, Problem


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, **options: object) -> Self:
        """From a user's options, of which `None` means the default. A field's description is its hint."""
        try:
            return cls.model_validate({name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            problems = []
            for fault in error.errors():
                name = str(fault["loc"][0]) if fault["loc"] else "options"
                hint = cls.model_fields[name].description if name in cls.model_fields else None
                fix = fault["msg"].replace("Input", "It") + (f" ({hint})" if hint else "")
                problems.append(Problem(name.replace("_", " "), f"{fault['input']!r} is not allowed", fix))
            # A value that may be of several kinds fails once for each.
            raise InputError(next(same) for _, same in groupby(problems, lambda problem: problem[:2])) from None
