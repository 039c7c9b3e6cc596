"""Every word that a report shows, from one catalogue per language."""

import re
import string
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import Any

from schemas.formats import Language
from schemas.messages import Message, Terms, Voice, said
from schemas.notes import Note
from schemas.rounding import shown

# The values of a note that are codes, and so can be translated.
_CODED = ("event", "purpose", "variant", "lower", "higher", "measure")


class Point:
    """A sentence about the figures, as a code and its values. A value may be another point, or a list of them."""

    def __init__(self, code: str, /, **values: Any) -> None:
        self.code, self.values = code, values


class _Formatter(string.Formatter):
    """Rounds every figure by the one rule, and gives it a real minus sign."""

    def format_field(self, value: Any, format_spec: str) -> str:
        return shown(value, format_spec).replace("-", "−") if format_spec else str(value)


class Labels:
    def __init__(self, language: str = "en", terms: Terms = Terms.FLAGS) -> None:
        """With `Terms.FIELDS`, a note names the console's fields in place of flags and keys."""
        self.language, self._terms = language, terms
        self._catalogue = catalogue(language)

    def __call__(self, key: str, /, **values: object) -> str:
        """The text at `section.name`, with its placeholders filled."""
        section, _, name = key.partition(".")
        return _Formatter().format(self._catalogue[section][name], **values)

    def say(self, point: Point) -> str:
        return self(f"point.{point.code}", **{name: self._spoken(name, value) for name, value in point.values.items()})

    def paragraph(self, points: Iterable[Point]) -> str:
        return self("text.between_sentences").join(map(self.say, points))

    def as_sentence(self, text: str) -> str:
        return text if text.endswith((".", "。")) else text + self("text.full_stop")

    def _spoken(self, name: str, value: Any) -> object:
        if isinstance(value, list):
            *others, last = map(self.say, value)
            return self("text.last_of_list").join(filter(None, [self("text.between_names").join(others), last]))
        if isinstance(value, Point):
            return self.say(value)
        return self.variant(value) if name.endswith("variant") else value

    def column(self, name: str) -> str:
        """A result's column. Those by order or parity, such as `tfr_4+`, share the entry `tfr_n`."""
        numbered = re.fullmatch(r"(.+)_(\d+\+?)", name)
        if numbered is None:
            return self(f"column.{name}")
        return self(f"column.{numbered[1]}_n", n=numbered[2], next=int(numbered[2].rstrip("+")) + 1)

    def word(self, code: object) -> str:
        """A coded value such as `observed`. Any other, such as an office's name for a variant, stays as it is."""
        text = str(code)
        if text.startswith("birth order "):
            return self("text.birth_order", n=text.removeprefix("birth order "))
        return self._catalogue["word"].get(text, text)

    def variant(self, name: str) -> str:
        return self.word(name) if name in ("medium", "high", "low") else name

    def keys(self, section: str) -> list[str]:
        return list(self._catalogue[section])

    def said(self, message: str) -> str:
        return said(message, Voice(self._terms, Language(self.language)))

    def caveat(self, note: Note) -> str:
        """In words for the public, where the catalogue has others than the analyst's."""
        if "measure" in note.values:
            measure = self(f"measure.{note.values['measure']}")
            note = note.model_copy(update={"values": note.values | {"measure": measure}})
        return self.note(note, "caveat" if note.code in self._catalogue["caveat"] else "note")

    def note(self, note: Note, section: str = "note") -> str:
        """In English a note reads as it was stored."""
        template = self._catalogue.get(section, {}).get(note.code)
        values = {key: self.word(value) if key in _CODED else value for key, value in note.values.items()}
        if self._terms is Terms.FIELDS and section == "note":
            template = self._catalogue["note_in_forms"].get(note.code, template)
            values |= {"key": self.said(Message(f"field-assumed-{values['key']}"))} if "key" in values else {}
        if not template:
            return note.text
        if note.quoted and isinstance(warning := self.said(note.quoted), Message):
            values["text"] = warning.sentence
        text = template.format(**values)
        if note.also:
            names = self("text.between_names").join(map(self.word, note.also))
            text += self("text.between_sentences") + self(
                "text.also" if "also" in values else "text.also_like", names=names
            )
        return self("text.for_part", part=values["of_part"], text=text) if "of_part" in values else text


@cache
def catalogue(language: str) -> dict[str, dict[str, str]]:
    merged: dict[str, dict[str, str]] = {}
    for part in ("-marriage", "-public", "-charts", "-documents", ""):
        text = (resources.files(__name__) / f"{language}{part}.toml").read_text("utf-8")
        for section, entries in tomllib.loads(text).items():
            merged.setdefault(section, {}).update(entries)
    return merged
