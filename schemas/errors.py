"""The two ways in which work fails: the input is bad (exit code 2), or a run or check failed (1)."""

from collections.abc import Iterable
from typing import NamedTuple, Self

_MOST_SHOWN = 200


class Problem(NamedTuple):
    """Where something is wrong, what is wrong, and what to do about it."""

    place: str
    fault: str
    fix: str

    def __str__(self) -> str:
        return f"{self.place}: {self.fault}. {self.fix}."


class InputError(ValueError):
    """The data, assumptions or options cannot be used. `problems` has every fault that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    @classmethod
    def at(cls, place: str, fault: str, fix: str) -> Self:
        return cls([Problem(place, fault, fix)])

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - _MOST_SHOWN} more.")
        return "\n".join(lines)


class MissingError(InputError):
    """What was asked for does not exist."""


class ForbiddenError(InputError):
    """This person may not do it, although another could."""


class RunError(RuntimeError):
    """The input was valid, but the work could not be done or its result failed a check."""


def refuse(problems: Iterable[Problem]) -> None:
    """Raise all the problems at once, if there are any."""
    if found := list(dict.fromkeys(problems)):
        raise InputError(found)


def ranges(numbers: Iterable[int]) -> str:
    """Years or ages as a person would list them: 1970-1972, 1980."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
