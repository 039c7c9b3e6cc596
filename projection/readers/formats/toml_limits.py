"""How large and how deep TOML may be. The parser's memory grows with the square of a dotted key's length."""

import re

from schemas.errors import refusal
from schemas.messages import Message

MOST_TOML_BYTES = 1_000_000
MOST_DEPTH = 16
LONGEST_WORD = 200
# A string's closing marks are optional, so that an unclosed one is passed once and left for the parser to name.
_TOKEN = re.compile(
    r'''"""(?:\\.|[^"\\]|"(?!""))*+"{0,5} | "(?:\\.|[^"\\\n])*+"?'''
    r"""| '''(?:[^']|'(?!''))*+'{0,5} | '[^'\n]*+'?"""
    r"""| \#[^\n]* | (?P<word>[A-Za-z0-9_-]+) | (?P<mark>[.=,\n\[\]{}])""",
    re.VERBOSE | re.DOTALL,
)


def check_toml_size(size: int, source: str) -> None:
    if size > MOST_TOML_BYTES:
        raise refusal(source, "toml-too-large", limit=MOST_TOML_BYTES // 10**6)


def check_toml_depth(text: str, source: str) -> None:
    """Counts the parts of each key or table header, and the brackets that are open, outside strings and comments."""
    parts, nesting = 1, 0
    for token in _TOKEN.finditer(text):
        if mark := token["mark"]:
            parts = parts + 1 if mark == "." else 1
            nesting = max(nesting + (mark in "[{") - (mark in "]}"), 0)
        if parts > MOST_DEPTH:
            code, limit = "toml-key-too-deep", MOST_DEPTH
        elif nesting > MOST_DEPTH:
            code, limit = "toml-brackets-too-deep", MOST_DEPTH
        elif len(token["word"] or "") > LONGEST_WORD:
            code, limit = "toml-word-too-long", LONGEST_WORD
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise refusal(Message("at-line", source=source, line=line), code, limit=limit)
