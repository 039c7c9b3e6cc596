"""The catalogue's templates, filled in a language and in a front end's terms.

An entry has `en` and `ja`. For a fault each is a pair of what is wrong and what to do, without full stops. A remark is
a whole sentence, and `warning = true` marks one that someone should act on. `{years}` stands for a value, `{--years}`
for an option, and `{--label:{label}=skip}` for an option with its value. A table `in-forms` has other words for the
console, where the same words would not do.
"""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from schemas.formats import Language

OPTION, OPTIONS = "option", "options"
CATALOGUE = Path(__file__).with_name("catalogue")
_MOST_USED = ("common", "data-remarks")
_MOST_LISTED, _LONGEST_LISTED = 70, 300
# The flags that are repeated, with the name that their list or dictionary has among the reading options.
_LISTS = ("select", "sum")
_DICTIONARIES = {"role": "roles", "label": "labels", "cells": "cells"}
_SWITCHES = ("missing-as-zero", "extend-ages")


class Terms(Enum):
    """What a front end has in place of an option."""

    FLAGS = auto()
    ARGUMENTS = auto()
    FIELDS = auto()


class Voice(NamedTuple):
    terms: Terms = Terms.FLAGS
    language: Language = Language.EN

    @classmethod
    def of_user(cls, terms: Terms) -> Self:
        """In the language that the variable PROJECTION_LANGUAGE names, or else in English."""
        wish = os.environ.get("PROJECTION_LANGUAGE", "")[:2].lower()
        return cls(terms, Language(wish) if wish in list(Language) else Language.EN)

    def fill(self, code: str, values: Mapping[str, Any], *, is_fix: bool = False) -> str:
        if code == OPTION:
            return self.option(values["name"], values["value"])
        if code == OPTIONS:
            return self.options(values["given"])
        entry = entry_of(code)
        template = entry.get("in-forms", entry)[self.language] if self.terms is Terms.FIELDS else entry[self.language]
        template = template if isinstance(template, str) else template[is_fix]
        return str(template.format_map(_ValuesAndOptions(values, self)))

    def option(self, flag: str, value: str = "") -> str:
        if self.terms is Terms.FLAGS:
            return f"--{flag} {_for_a_shell(value)}" if value else f"--{flag}"
        if self.terms is Terms.ARGUMENTS:
            return _argument(flag, value)
        field = self.fill(f"field-{flag}", {}) if entry_of(f"field-{flag}") else flag.replace("-", " ")
        return self.fill("value-in-field" if value else "the-field", {"field": field, "value": value})

    def options(self, options: Mapping[str, Any]) -> str:
        """Reading options, as they are typed on the command line or in Python."""
        if self.terms is Terms.ARGUMENTS:
            return ", ".join(f"{name}={value!r}" for name, value in options.items())
        return " ".join(self.option(flag_of(name), text) for name, value in options.items() for text in _typed(value))

    def listed(self, items: Sequence[tuple[str, bool]]) -> str:
        """Each item comes with whether it is our own wording. A user's text is set off if it has a comma."""
        texts = [text if is_ours else self._set_off(text) for text, is_ours in items[:_MOST_LISTED]]
        shown, more = self.fill("comma", {}).join(texts), len(items) - _MOST_LISTED
        return self.fill("and-more", {"shown": shown, "count": more}) if more > 0 else shown

    def _set_off(self, text: str) -> str:
        if not text:
            return self.fill("blank", {})
        return f'"{text[:_LONGEST_LISTED]}"' if "," in text else text[:_LONGEST_LISTED]


def flag_of(name: str) -> str:
    """An option's flag without its dashes, from its name in Python."""
    return next((flag for flag, plural in _DICTIONARIES.items() if plural == name), name.replace("_", "-"))


@cache
def entry_of(code: str) -> dict[str, Any]:
    """Empty for a code that there is not. A file is parsed only when it is needed, and most commands need the first."""
    paths = sorted(CATALOGUE.glob("*.toml"), key=lambda path: (path.stem not in _MOST_USED, path.stem))
    return next((entries[code] for path in paths if code and code in (entries := _entries(path))), {})


@cache
def _entries(path: Path) -> dict[str, dict[str, Any]]:
    return tomllib.loads(path.read_text("utf-8"))


class _Option(NamedTuple):
    flag: str
    voice: Voice

    def __format__(self, value: str) -> str:
        return self.voice.option(self.flag, value)


@dataclass
class _ValuesAndOptions:
    given: Mapping[str, Any]
    voice: Voice

    def __getitem__(self, name: str) -> Any:
        return _Option(name[2:], self.voice) if name.startswith("--") else self.given[name]


def _typed(value: object) -> list[str]:
    """An option's value as the texts that follow its flag, one for each time that the flag is given."""
    if isinstance(value, Mapping):
        return [f"{key}={meaning}" for key, meaning in value.items()]
    if isinstance(value, list | tuple):
        return list(map(str, value))
    return ["" if value is True else str(value)]


def _for_a_shell(text: str) -> str:
    return text if re.fullmatch(r"[\w=.:+,/-]+", text) else '"' + re.sub(r'(["$`\\])', r"\\\1", text) + '"'


def _argument(flag: str, value: str) -> str:
    name = _DICTIONARIES.get(flag, flag).replace("-", "_")
    if not value:
        return f"{name}=True" if flag in _SWITCHES else name
    if flag in _DICTIONARIES:
        key, _, meaning = value.rpartition("=")
        return f"{name}={ {key: meaning}!r}"
    if flag in _LISTS:
        return f"{name}={[value]!r}"
    return f"{name}={value if value.isdigit() else repr(value)}"
