"""Populations are named by their first import."""

import difflib

import sqlalchemy as sa

from db.queries import versions
from projection.service.office import checked_name
from schemas.errors import MissingError, Problem, refusal
from schemas.messages import Message, option


def wholes_of(name: str) -> set[str]:
    """`Land/North/Town` lies within `Land` and `Land/North`, whether or not those are stored."""
    return {name[:end] for end, character in enumerate(name) if character == "/"}


def known_population(connection: sa.Connection, name: str) -> str:
    name, known = checked_name(name, option("population")), versions.list_populations(connection)
    if name in known:
        return name
    place = Message("at-population", name=name)
    if any(other.startswith(f"{name}/") for other in known):
        raise refusal(place, "only-parts-have-data")
    close = difflib.get_close_matches(name, known, n=5, cutoff=0.3) or known[:5]
    raise MissingError([Problem.of(place, "no-such-population" if close else "no-populations", close=close)])
