"""What a reading has found, collected so that a user can mend everything in one go."""

from dataclasses import dataclass, field

from projection.readers.formats.grid import Grid
from projection.readers.formats.limits import check_faults
from schemas.errors import Problem

NOWHERE = -1


@dataclass
class Findings:
    """`remarks` say what was understood, dropped or changed. `problems` stop the file from being used.

    `doubts` are labels that were skipped. They become problems only if something is then missing. `hints` only
    join a refusal for missing ages.
    """

    grid: Grid
    problems: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)
    hints: list[Problem] = field(default_factory=list)

    def fault(self, row: int, fault: str, fix: str) -> None:
        self.problems.append(Problem(self.grid.place(row), fault, fix))
        check_faults(self.problems, self.grid.source)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)
