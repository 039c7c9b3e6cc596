"""Which of the stored parts a run has, and what the table [parts] of the assumptions says of each."""

import difflib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from projection.model.inputs import ModelInputs, Part
from projection.model.parts.observed import some_of
from schemas.assumptions import MEDIUM, Assumptions, Parts, Variant
from schemas.errors import Problem, refusal, refuse
from schemas.messages import option
from schemas.notes import Note, note

_NOTHING_STATED = Assumptions(variants={MEDIUM: Variant(rule="data-led")})
# A part whose women are within this share of the whole's at every age is the whole, but for rounding.
_SAME_WOMEN = 0.005


@dataclass(frozen=True)
class ChosenParts:
    """The parts of a run, and what is assumed of them.

    Their differences from the whole fade, unless they `are_held` or end in the year `converge_by`. `tfr` has stated
    waypoints and `own` whole assumptions, by the parts' stored names. `totals` are stored as parts, but have the
    whole's women, and so are not used.
    """

    parts: list[Part]
    assumptions: Assumptions
    are_held: bool = False
    converge_by: int | None = None
    tfr: dict[str, dict[int, float]] = field(default_factory=dict)
    own: dict[str, Assumptions] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    totals: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, data: ModelInputs, assumptions: Assumptions | None) -> Self:
        """Match the names in the assumptions to the stored parts, and refuse any that is unknown or stated twice."""
        assumptions = assumptions or _NOTHING_STATED
        names, base_year = [part.name for part in data.parts], data.births.last_year
        stated, problems = assumptions.parts or Parts(), list[Problem]()

        def fault(key: str, code: str, **values: object) -> None:
            problems.append(assumptions.problem(f"parts.{key}", code, **values))

        def find(written: str, key: str) -> str:
            # The shortest is the part's own name, where a longer one ends in the same way.
            found = [name for name in names if f"/{_plain(name)}".endswith(f"/{_plain(written)}")]
            if not found:
                close = difflib.get_close_matches(written, names, n=5, cutoff=0)
                fault(key, "stated-part-unknown", part=written, similar=close)
            return min(found, key=len, default="")

        def find_once(written: str, key: str) -> str:
            if (name := find(written, f"{key}.{written}")) and name in (*left_out, *tfr, *own):
                fault(f"{key}.{written}", "part-stated-twice", part=name)
            return name

        left_out = [find(name, "leave_out") for name in stated.leave_out]
        tfr: dict[str, dict[int, float]] = {}
        own: dict[str, Assumptions] = {}
        for written, waypoints in stated.tfr.items():
            tfr[find_once(written, "tfr")] = waypoints
            if min(waypoints) <= base_year:
                fault(f"tfr.{written}", "part-waypoint-in-the-past", year=min(waypoints), base_year=base_year)
        for written, its_own in assumptions.own_of_parts().items():
            own[find_once(written, "own")] = its_own.with_defaults_of(assumptions)
        if stated.converge_by is not None and stated.converge_by <= base_year:
            fault("converge_by", "convergence-in-the-past", year=stated.converge_by, base_year=base_year)
        refuse(problems)

        totals = [part.name for part in data.parts if len(data.parts) > 2 and _is_the_whole(part, data)]
        kept = [part for part in data.parts if part.name not in (*left_out, *totals)]
        if len(kept) < 2:
            raise refusal(option("with-parts"), "too-few-parts-to-project", count=len(kept))
        return cls(kept, assumptions, stated.differences == "hold", stated.converge_by, tfr, own, left_out, totals)

    @property
    def notes(self) -> Iterator[Note]:
        if self.left_out:
            yield note("parts-left-out", parts=some_of(self.left_out))
        if self.totals:
            yield note("part-is-whole", parts=some_of(self.totals))


def _is_the_whole(part: Part, data: ModelInputs) -> bool:
    """A file's line for the total becomes a part too, when the file is split."""
    years = [year for year in part.women.keys() & data.women.keys() if year <= data.births.last_year]
    return bool(years) and bool(np.allclose(part.women[max(years)], data.women[max(years)], rtol=_SAME_WOMEN))


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
