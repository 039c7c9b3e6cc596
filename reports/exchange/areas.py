"""The codes by which other programs know a run's whole and its parts."""

import itertools
from collections.abc import Mapping

from reports.exchange.sdmx_codes import code
from schemas.errors import refusal
from schemas.messages import Message
from schemas.office import Area
from schemas.stored.records import Run

# What the whole is called in bayesPop until it is given a code.
NO_LOCATION = 0


def sdmx_areas(run: Run, areas: Mapping[str, Area]) -> dict[str, str]:
    """Each area's code by its name, with the whole first. One that was given no code goes by its name."""
    codes = {name: areas.get(name, Area()).sdmx_code or code(name) for name in (run.record.population, *_parts(run))}
    _refuse_shared(codes, "sdmx_code")
    return codes


def bayespop_areas(run: Run, areas: Mapping[str, Area], location: int | None) -> dict[str, int]:
    """Each area's code by its name, with the whole first. `location` overrides the whole's.

    The parts that were given no code take the free numbers after the whole's.
    """
    whole, parts = run.record.population, _parts(run)
    if location is None:
        location = areas.get(whole, Area()).bayespop_code or NO_LOCATION
    given = {name: number for name in parts if (number := areas.get(name, Area()).bayespop_code)}
    taken = set(given.values())
    free = (number for number in itertools.count(location + 1) if number not in taken)
    codes = {whole: location} | {name: given.get(name) or next(free) for name in parts}
    _refuse_shared(codes, "bayespop_code")
    return codes


def _parts(run: Run) -> list[str]:
    tables = run.projection.tables
    return list(tables["parts"]["part"].unique()) if "parts" in tables else []


def _refuse_shared(codes: Mapping[str, str | int], key: str) -> None:
    """Two wholes may be one country from two sources, so a code need only be unique within a run."""
    owners: dict[str | int, str] = {}
    for name, its_code in codes.items():
        if (owner := owners.setdefault(its_code, name)) != name:
            place = Message("at-key", source="settings.toml", key="areas")
            raise refusal(place, "areas-share-code", first=owner, second=name, shared=its_code, key=key)
