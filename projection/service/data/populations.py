"""Populations are named by their first import."""

import difflib

import sqlalchemy as sa

from db.queries import versions
from projection.service.office import checked_name
from schemas.errors import InputError, MissingError


def wholes_of(name: str) -> set[str]:
    """`Land/North/Town` lies within `Land` and `Land/North`, whether or not those are stored."""
    return {name[:end] for end, character in enumerate(name) if character == "/"}


def known_population(connection: sa.Connection, name: str) -> str:
    name, known = checked_name(name, "population"), versions.list_populations(connection)
    if name in known:
        return name
    if any(other.startswith(f"{name}/") for other in known):
        fix = "Import the whole too: the same files, with --sum in place of --split, or with --select for their total"
        raise InputError.at(f"population {name}", "only its parts have data", fix)
    close = difflib.get_close_matches(name, known, n=5, cutoff=0.3) or known[:5]
    fix = f"Choose one such as {', '.join(close)}" if close else "Import a file first, with: projection import"
    raise MissingError.at(f"population {name}", "it has no data", fix)
