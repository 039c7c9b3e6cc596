"""Populations are named by their first import."""

import difflib
import unicodedata
from collections.abc import Iterable

import sqlalchemy as sa

from db.queries import versions
from projection.service.office import checked_name
from schemas.errors import MissingError, Problem, refusal
from schemas.messages import Message, option


def wholes_of(name: str) -> set[str]:
    """`Land/North/Town` lies within `Land` and `Land/North`, whether or not those are stored."""
    return {name[:end] for end, character in enumerate(name) if character == "/"}


class Spellings:
    """The stored names, and those of their wholes, to be found whatever their case, width or spacing."""

    def __init__(self, stored: Iterable[str]) -> None:
        self._names: dict[str, list[str]] = {}
        for name in sorted({one for each in stored for one in (each, *wholes_of(each))}):
            self._names.setdefault(_folded(name), []).append(name)

    def of(self, name: str) -> list[str]:
        """What `name` may mean. There are several only if the stored names differ just so among themselves."""
        if alike := self._names.get(_folded(name)):
            return [name] if name in alike else alike
        whole, _, part = name.rpartition("/")
        return [f"{one}/{part}" for one in self.of(whole)] if whole else [name]

    def only(self, name: str) -> str:
        first, *others = names = self.of(name)
        if others:
            raise refusal(Message("at-population", name=name), "which-population", names=names)
        return first


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def known_population(connection: sa.Connection, name: str) -> str:
    name, known = checked_name(name, option("population")), versions.list_populations(connection)
    if name in known:
        return name
    place = Message("at-population", name=name)
    if any(other.startswith(f"{name}/") for other in known):
        raise refusal(place, "only-parts-have-data")
    close = difflib.get_close_matches(name, known, n=5, cutoff=0.3) or known[:5]
    raise MissingError([Problem.of(place, "no-such-population" if close else "no-populations", close=close)])
