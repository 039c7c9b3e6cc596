"""Numbers as they are written with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from schemas.errors import InputError

_SIMPLE = re.compile(r"[0-9]+(\.[0-9]+)?")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+"
    mark = re.escape(decimal)
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse(text: str, decimal: str) -> float | None:
    if decimal == "." and _SIMPLE.fullmatch(text):
        return float(text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if percent := text.endswith("%"):
        text = text[:-1].rstrip()
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    number = float(re.sub(rf"[^-+0-9eE{decimal}]", "", text).replace(",", ".")) + 0.0
    return number / 100 if percent else number


def decimal_mark(texts: Iterable[str], place: Callable[[str], str], *, counts: bool) -> str:
    """The mark under which most values are numbers. A count such as 1.234 alone could be either."""
    votes, ambiguous = {".": 0, ",": 0}, ""
    for text in texts:
        point, comma = parse(text, "."), parse(text, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
            if max(votes.values()) > 50:
                break
        elif point != comma:
            ambiguous = text
    if votes["."] != votes[","] or not ambiguous:
        return "," if votes[","] > votes["."] else "."
    if not counts:
        return "," if "," in ambiguous else "."
    if "," in ambiguous:
        return "."
    raise InputError.at(
        place(ambiguous),
        f"{ambiguous!r} may have a decimal point or a thousands mark",
        "Add --decimal . or --decimal ,",
    )
