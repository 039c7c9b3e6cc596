"""Errors in Python's terms: they name a function's arguments, and not the command line's flags."""

from collections.abc import Iterator
from contextlib import contextmanager

from schemas.errors import InputError, problem_said
from schemas.messages import Terms, Voice, said


def in_python(message: str) -> str:
    return said(message, Voice.of_user(Terms.ARGUMENTS))


@contextmanager
def naming_arguments() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        voice = Voice.of_user(Terms.ARGUMENTS)
        raise type(error)(problem_said(problem, voice) for problem in error.problems) from None
