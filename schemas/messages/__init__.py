"""Faults, remarks and questions as data: a code and its values. Words are made from them at the edge, by a `Voice`.

The folder `catalogue/` has each code's words in every language.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from schemas.messages.templates import OPTION, OPTIONS, Terms, Voice, entry_of

__all__ = ["Choice", "Message", "Terms", "Voice", "code_of", "is_warning", "option", "options", "said", "word"]


class Choice(NamedTuple):
    """One answer to a question. `options` are the reading options that it sets, and `reads` is what it would read."""

    answer: str
    options: Mapping[str, Any]
    reads: str


class Message(str):
    """A code with its values. As a string it is their wording, by default in English and for the command line.

    A value is a text, a number, another message or a list of those. One with `choices` is a question.
    """

    code: str
    values: dict[str, Any]
    choices: tuple[Choice, ...]
    voice: Voice
    is_fix: bool

    def __new__(cls, code: str, /, *, choices: Iterable[Choice] = (), **values: object) -> Self:
        return cls.worded(code, values, tuple(choices))

    @classmethod
    def worded(
        cls,
        code: str,
        values: dict[str, Any],
        choices: tuple[Choice, ...] = (),
        voice: Voice | None = None,
        is_fix: bool = False,
        text: str | None = None,
    ) -> Self:
        """With `is_fix`, it is the advice that goes with a fault. A given `text` is kept as it is."""
        voice = voice or Voice()
        if text is None:
            text = _filled(code, values, voice, is_fix=is_fix)
            text = voice.fill("warning", {"text": text}) if entry_of(code).get("warning") else text
        message = str.__new__(cls, text)
        vars(message).update(code=code, values=values, choices=choices, voice=voice, is_fix=is_fix)
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return self.worded, (self.code, self.values, self.choices, self.voice, self.is_fix, str(self))

    @property
    def sentence(self) -> str:
        """Its words without the "Warning" before them."""
        return _filled(self.code, self.values, self.voice, is_fix=self.is_fix)

    def as_data(self) -> dict[str, Any]:
        """For JSON. It keeps the words too, so that an auditor can see what was said at the time."""
        return {"code": self.code, "values": _as_data(self.values), "text": _as_data(str(self))}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        values = {name: _from_data(value) for name, value in data["values"].items()}
        return cls.worded(data["code"], values, text=data["text"])


def said(text: str, voice: Voice) -> str:
    """A message in this voice. Users' own text, and a stored message that is no longer made, stay as they are."""
    if (
        not isinstance(text, Message)
        or text.voice == voice
        or not (text.code in (OPTION, OPTIONS) or entry_of(text.code))
    ):
        return text
    choices = tuple(Choice(said(one.answer, voice), one.options, said(one.reads, voice)) for one in text.choices)
    try:
        return Message.worded(text.code, text.values, choices, voice, text.is_fix)
    except KeyError:  # It was stored before its words came to need another value.
        return text


def option(name: str, value: object = "") -> Message:
    """An option, by its flag without the dashes. Each front end names it in its own way."""
    return Message(OPTION, name=name, value=str(value))


def options(**given: object) -> Message:
    """Several reading options at once, by their names in `ReadOptions`."""
    return Message(OPTIONS, given=given)


def word(name: str) -> Message:
    """One of our own terms, such as `cohort` or `birth-rate`, as a value that is translated with its message."""
    return Message(f"word-{name}")


def code_of(text: str) -> str:
    return text.code if isinstance(text, Message) else ""


def is_warning(text: str) -> bool:
    return bool(entry_of(code_of(text)).get("warning"))


def _filled(code: str, values: Mapping[str, Any], voice: Voice, *, is_fix: bool) -> str:
    return voice.fill(code, {name: _spoken(value, voice) for name, value in values.items()}, is_fix=is_fix)


def _spoken(value: object, voice: Voice) -> object:
    if isinstance(value, list | tuple):
        return voice.listed([(str(said(item, voice)), isinstance(item, Message)) for item in value])
    return str(said(value, voice)) if isinstance(value, str) else value


def _as_data(value: object) -> Any:
    if isinstance(value, Message):
        return value.as_data()
    if isinstance(value, dict):
        return {name: _as_data(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_data, value))
    if isinstance(value, int | float) and abs(value) < float("inf"):
        return value
    # No database takes a NUL or half of a surrogate pair.
    return str(value).encode("utf-8", "replace").decode().replace("\0", "?")


def _from_data(value: Any) -> object:
    if isinstance(value, list):
        return list(map(_from_data, value))
    return Message.from_data(value) if isinstance(value, dict) and "code" in value else value
