"""What a reading has found, collected so that a user can mend everything in one go."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from projection.readers.formats.grid import Grid
from projection.readers.formats.limits import check_faults
from projection.readers.roles.keys import Key
from schemas.errors import Problem
from schemas.messages import Message

NOWHERE = -1


@dataclass
class Findings:
    """`remarks` say what was understood, dropped or changed. `problems` stop the file from being used.

    `doubts` are labels and cells that were skipped. They become problems only if something is then missing. `hints`
    only join a refusal for missing ages. `left_out` has the sizes of what was not taken, by cause and year.
    `rows` says where each cell came from.
    """

    grid: Grid
    problems: list[Problem] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)
    hints: list[Problem] = field(default_factory=list)
    rows: dict[Key, int] = field(default_factory=dict)
    left_out: dict[Message, dict[int, float]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(float)))

    def place(self, where: Key | int | str) -> str:
        """Of a cell, or of a row by its number. A text is a place already."""
        if isinstance(where, str):
            return where
        return self.grid.place(self.rows.get(where, NOWHERE) if isinstance(where, Key) else where)

    def fault(self, where: Key | int | str, code: str, /, **values: Any) -> None:
        self.problems.append(Problem.of(self.place(where), code, **values))
        check_faults(self.problems, self.grid.source)

    def remark(self, code: str, /, **values: Any) -> None:
        if not any(isinstance(one, Message) and one.code == code and one.values == values for one in self.remarks):
            self.remarks.append(Message(code, **values))
