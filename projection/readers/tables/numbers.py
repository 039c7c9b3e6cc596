"""Numbers as tables write them: with either decimal mark, with flags, or as signs for missing and nil."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache

from projection.readers.formats.grid import Exact
from projection.readers.formats.spelling import western_digits
from schemas.errors import InputError

_SIMPLE = re.compile(r"[0-9]{1,18}(\.[0-9]{1,30})?")
_LONGEST = 60
_ENOUGH = 3
_MISSING = re.compile(
    r"(\.{1,6}|:|x+|[csfu]|\[[xzcu]\]|#?n[./]?[adp]\.?|nan|null|・+|·|/|\*{1,3}|- - -)?( [a-z]{1,3})?"
)
_NIL = re.compile(r"[-‐–—―−]|\[low\]")
# Eurostat's letters, and footnote marks.
_FLAG = re.compile(r"(?<=[0-9])\s*(?:[bcdefimnprsuz]{1,3}(?<=[a-z])|\[[^\]]{1,12}\]|\([a-z]{1,3}\)|[*†]+|\s[0-9]\))$")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+"
    mark = re.escape(decimal)
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=1024)
def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(unicodedata.normalize("NFKC", text[:_LONGEST]).casefold()) is not None


@lru_cache(maxsize=1024)
def is_nil(text: str) -> bool:
    return _NIL.fullmatch(unicodedata.normalize("NFKC", text[:_LONGEST]).casefold()) is not None


def is_flagged(text: str) -> bool:
    return not text[-1:].isdigit() and _FLAG.search(text[:_LONGEST]) is not None


def is_forecast(text: str) -> bool:
    """By Eurostat's flag."""
    return re.search(r"[0-9] [a-z]{0,2}f[a-z]{0,2}$", text[:_LONGEST]) is not None


@lru_cache(maxsize=1 << 14)
def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def is_value(text: str) -> bool:
    """A number, or a sign that stands for one."""
    return bool(text) and (is_number(text) or is_missing(text) or is_nil(text))


def parse(text: str, decimal: str) -> float | None:
    if isinstance(text, Exact) or (decimal == "." and _SIMPLE.fullmatch(text)):
        return float(text)
    if len(text) > _LONGEST:
        return None
    text = western_digits(unicodedata.normalize("NFKC", re.sub("[¹²³⁰⁴-⁹]+[⁾)]?", "", text)))
    text = _FLAG.sub("", text.replace("−", "-").strip()).lstrip("*†")
    if percent := text.endswith("%"):
        text = text[:-1].rstrip()
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    number = float(re.sub(rf"[^-+0-9eE{decimal}]", "", text).replace(",", ".")) + 0.0
    return number / 100 if percent else number


def decimal_mark(texts: Iterable[str], place: Callable[[str], str], *, counts: bool, usual: str = ".") -> str:
    """The mark under which most values are numbers. A count such as 1.234 alone could be either."""
    votes, ambiguous = {".": 0, ",": 0}, ""
    lengths: Counter[int] = Counter()
    for text in texts:
        point, comma = parse(text, "."), parse(text, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
            if max(votes.values()) > 50:
                break
        elif point != comma:
            ambiguous = text
            lengths[0] += 1
        elif text.isdecimal():
            lengths[min(len(text), 4)] += 1
    if votes["."] != votes[","] or not ambiguous:
        return "," if votes[","] > votes["."] else "."
    if not counts:
        return "," if "," in ambiguous else "."
    if "," in ambiguous and usual == ".":
        return "."
    # Where every number of up to three digits has no mark and every longer one has, the mark is for thousands.
    if lengths[0] >= _ENOUGH and lengths[3] and not lengths[4]:
        return "." if "," in ambiguous else ","
    fault = f"{ambiguous!r} may have a decimal mark or a thousands mark"
    raise InputError.at(place(ambiguous), fault, "Name the decimal mark: --decimal . or --decimal ,")
