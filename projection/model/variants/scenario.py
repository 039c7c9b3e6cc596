"""A variant once it is worked out, and the error for one that cannot be."""

from dataclasses import dataclass
from typing import NamedTuple

from projection.model.curves.schedules import Schedules
from projection.model.lexis import Floats, Surface
from schemas.assumptions import Variant
from schemas.notes import Note


@dataclass(frozen=True)
class Factors:
    """By the timeline's cohorts. CEB* and δ need assumptions as well as marriage data."""

    marriage: Schedules
    ceb_star: Floats | None = None
    delta: Floats | None = None


@dataclass(frozen=True)
class Scenario:
    """`target` is the CTFR of the variant's reference cohort. In the `provisional` years it has the nowcast's TFR."""

    name: str
    surface: Surface
    reference_cohort: int
    target: float
    factors: Factors | None = None
    stated: Variant | None = None
    notes: tuple[Note, ...] = ()
    provisional: tuple[int, ...] = ()


class Variants(NamedTuple):
    """Medium comes first. The notes say what the variants and their factors rest on."""

    scenarios: list[Scenario]
    notes: list[Note]


class UnmetError(Exception):
    """A variant asks for what cannot be. `key` is within the variant's table, or empty."""

    def __init__(self, key: str, fault: str, fix: str) -> None:
        super().__init__(key, fault, fix)
        self.key, self.fault, self.fix = key, fault, fix
