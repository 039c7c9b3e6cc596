"""Every word that a report shows, from one catalogue per language."""

import re
import tomllib
from functools import cache
from importlib import resources


class Labels:
    def __init__(self, language: str = "en") -> None:
        self.language = language
        self._catalogue = _catalogue(language)

    def __call__(self, key: str, **values: object) -> str:
        """The text at `section.name`, with its placeholders filled."""
        section, _, name = key.partition(".")
        return self._catalogue[section][name].format(**values)

    def column(self, name: str) -> str:
        """A result's column. Those by order or parity, such as `tfr_4+`, share the entry `tfr_n`."""
        numbered = re.fullmatch(r"(.+)_(\d+)(\+?)", name)
        if numbered is None:
            return self(f"column.{name}")
        return self(f"column.{numbered[1]}_n", n=numbered[2] + numbered[3], next=int(numbered[2]) + 1)

    def word(self, code: object) -> str:
        """A coded value such as `observed`. An office's own words stay as they are."""
        return self._catalogue["word"].get(str(code), str(code))


@cache
def _catalogue(language: str) -> dict[str, dict[str, str]]:
    return tomllib.loads((resources.files(__name__) / f"{language}.toml").read_text("utf-8"))
