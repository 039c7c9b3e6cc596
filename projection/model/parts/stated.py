"""The table [parts] of the assumptions, with its names matched to the stored parts."""

import difflib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from projection.model.timeline import Timeline
from schemas.assumptions import Assumptions
from schemas.errors import InputError, Problem, refuse


@dataclass(frozen=True)
class PartAssumptions:
    are_held: bool = False
    converge_by: int | None = None
    tfr: dict[str, dict[int, float]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    source: Assumptions | None = None

    @classmethod
    def of(cls, assumptions: Assumptions | None, names: Sequence[str], timeline: Timeline) -> Self:
        if assumptions is None or assumptions.parts is None:
            return cls()
        parts, base_year, problems = assumptions.parts, timeline.base_year, list[Problem]()

        def fault(key: str, what: str, fix: str) -> None:
            problems.append(assumptions.problem(f"parts.{key}", what, fix))

        def find(written: str, key: str) -> str:
            # The shortest is the part's own name, where a longer one ends in the same way.
            found = [name for name in names if f"/{_plain(name)}".endswith(f"/{_plain(written)}")]
            if not found:
                close = difflib.get_close_matches(written, names, n=5, cutoff=0)
                fault(key, f"there is no part {written!r}", f"Choose one such as {', '.join(close)}")
            return min(found, key=len, default="")

        left_out = [find(name, "leave_out") for name in parts.leave_out]
        tfr: dict[str, dict[int, float]] = {}
        for written, waypoints in parts.tfr.items():
            if (name := find(written, f"tfr.{written}")) and name in (*left_out, *tfr):
                fault(f"tfr.{written}", f"{name} is left out, or stated twice", "Name it once")
            if min(waypoints) <= base_year:
                fault(f"tfr.{written}", f"{min(waypoints)} is not after the base year {base_year}", "Give later years")
            tfr[name] = waypoints
        if parts.converge_by is not None and parts.converge_by <= base_year:
            fault("converge_by", f"{parts.converge_by} is not after the base year {base_year}", "Give a later year")
        refuse(problems)
        return cls(parts.differences == "hold", parts.converge_by, tfr, left_out, assumptions)

    def error(self, key: str, fault: str, fix: str) -> InputError:
        if self.source is None:
            return InputError.at("parts", fault, fix)
        return InputError([self.source.problem(f"parts.{key}", fault, fix)])


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
