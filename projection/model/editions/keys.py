"""The settings and assumptions that an edition takes. Any other is refused, since ignoring it would mislead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pydantic import BaseModel

from schemas.assumptions import Assumptions


@dataclass(frozen=True)
class Keys:
    """The names of the settings and assumptions that an edition takes.

    An assumption is named by its path without the office's own names, such as `variants.tfr`.
    """

    settings: frozenset[str]
    assumptions: frozenset[str]

    def and_also(self, *, settings: str = "", assumptions: str = "") -> "Keys":
        """Return these keys with further ones, which are separated by spaces."""
        return Keys(self.settings | set(settings.split()), self.assumptions | set(assumptions.split()))


NO_KEYS = Keys(frozenset(), frozenset())


def keys_beyond(taken: frozenset[str], table: BaseModel, key: str = "", written: str = "") -> Iterator[tuple[str, str]]:
    """Each key that has a value but is not `taken`: as an edition would list it, and as it was written."""
    for attribute, field in type(table).model_fields.items():
        name, value = field.alias or attribute, getattr(table, attribute)
        if value == field.default:
            continue
        if f"{key}{name}" not in taken:
            yield f"{key}{name}", f"{written}{name}"
        elif isinstance(value, BaseModel):
            yield from keys_beyond(taken, value, f"{key}{name}.", f"{written}{name}.")
        elif isinstance(value, Mapping):
            for entry, inner in value.items():
                if isinstance(inner, BaseModel):
                    # A part's own assumptions have the keys of a whole file.
                    within = "" if isinstance(inner, Assumptions) else f"{key}{name}."
                    yield from keys_beyond(taken, inner, within, f"{written}{name}.{entry}.")
