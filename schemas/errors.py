"""The two ways in which work fails: the input is bad (exit code 2), or a run or check failed (1)."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

from schemas.messages import Choice, Message, Voice, code_of, said

MOST_SHOWN, _MOST_CHOICES_SHOWN = 200, 8


class Problem(NamedTuple):
    """Where something is wrong, what is wrong, and what to do about it.

    Programs match on `code`, and find the details in `values`. A problem with `choices` is a question.
    """

    place: str
    fault: str
    fix: str

    @classmethod
    def of(cls, place: str, code: str, /, *, choices: Iterable[Choice] = (), **values: object) -> Self:
        return cls(place, Message(code, choices=choices, **values), Message.worded(code, values, is_fix=True))

    @property
    def code(self) -> str:
        return code_of(self.fault)

    @property
    def values(self) -> dict[str, Any]:
        return self.fault.values if isinstance(self.fault, Message) else {}

    @property
    def choices(self) -> tuple[Choice, ...]:
        return self.fault.choices if isinstance(self.fault, Message) else ()

    @property
    def _voice(self) -> Voice:
        return self.fault.voice if isinstance(self.fault, Message) else Voice()

    def __str__(self) -> str:
        return self._voice.fill("problem", self._asdict())

    def _lines(self) -> Iterator[str]:
        yield str(self)
        # The advice already names a lone choice.
        for choice in self.choices[:_MOST_CHOICES_SHOWN] if self.choices[1:] else ():
            yield self._voice.fill("choice", {"options": self._voice.options(choice.options), "reads": choice.reads})


class InputError(ValueError):
    """The data, assumptions or options cannot be used. `problems` has every fault that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    @classmethod
    def at(cls, place: str, fault: str, fix: str) -> Self:
        return cls([Problem(place, fault, fix)])

    def __str__(self) -> str:
        lines = [line for problem in self.problems[:MOST_SHOWN] for line in problem._lines()]
        if (more := len(self.problems) - MOST_SHOWN) > 0:
            lines.append(self.problems[0]._voice.fill("more-problems", {"count": more}))
        return "\n".join(lines)


class MissingError(InputError):
    """What was asked for does not exist."""


class ForbiddenError(InputError):
    """This person may not do it, although another could."""


class RunError(RuntimeError):
    """The input was valid, but the work could not be done or its result failed a check."""


def refusal(place: str, code: str, /, *, choices: Iterable[Choice] = (), **values: object) -> InputError:
    return InputError([Problem.of(place, code, choices=choices, **values)])


def problem_said(problem: Problem, voice: Voice) -> Problem:
    return Problem(*(said(text, voice) for text in problem))


def error_said(error: Exception, voice: Voice) -> str:
    if isinstance(error, InputError):
        return str(InputError(problem_said(problem, voice) for problem in error.problems))
    return "\n".join(str(said(text, voice)) for text in error.args) if isinstance(error, RunError) else str(error)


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
