"""A variant once it is worked out, and the errors for one that cannot be or that fails its checks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from projection.model.curves.schedules import Schedules
from projection.model.lexis import Floats, Surface
from schemas.assumptions import Assumptions, Variant
from schemas.errors import InputError, Problem, RunError, refusal
from schemas.messages import Message
from schemas.notes import Note


@dataclass(frozen=True)
class Factors:
    """A variant's first-marriage schedules, CEB* and δ, for each of the timeline's cohorts.

    CEB* and δ are None unless the assumptions have a couples' curve.
    """

    marriage: Schedules
    ceb_star: Floats | None = None
    delta: Floats | None = None


@dataclass(frozen=True)
class Scenario:
    """One variant's rates and factors, with the assumptions that were `stated` for it.

    `target` is the CTFR of the variant's reference cohort. In the `provisional` years it has the nowcast's TFR.
    """

    name: str
    surface: Surface
    reference_cohort: int
    target: float
    factors: Factors | None = None
    stated: Variant | None = None
    notes: tuple[Note, ...] = ()
    provisional: tuple[int, ...] = ()


class Variants(NamedTuple):
    """All the variants, with medium first, and notes on what they and their factors rest on."""

    scenarios: list[Scenario]
    notes: list[Note]


class UnmetError(Exception):
    """A variant has a target that cannot be met. The code that finds this out does not know the variant's name.

    `key` is the assumption to blame within the variant's table, or empty. `fault` has the code and its values.
    """

    def __init__(self, key: str, fault: Message) -> None:
        super().__init__(key, fault)
        self.key, self.fault = key, fault

    def in_assumptions(self, variant: str, assumptions: Assumptions) -> Problem:
        """The problem, placed at the variant's key in the assumptions."""
        key = f"variants.{variant}.{self.key}" if self.key else f"variants.{variant}"
        return assumptions.problem(key, self.fault.code, **self.fault.values)

    def from_spread(self, variant: str) -> InputError:
        """The refusal for a default high or low variant, whose only assumption is the spread."""
        return refusal(Message("at-default-variant", variant=variant), "spread-unmet", fault=self.fault)


def failed_checks(faults: Iterable[tuple[str, Message]]) -> RunError:
    """The error that discards a projection. Each fault comes with the name of its variant."""
    listed = [Message("check-of-variant", variant=variant, fault=fault) for variant, fault in faults]
    return RunError(Message("projection-discarded", faults=listed))
