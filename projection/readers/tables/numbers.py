"""Numbers as tables write them: with either decimal mark, with flags, or as signs for missing and nil."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache

from projection.readers.formats.grid import Exact
from projection.readers.formats.spelling import western_digits
from schemas.errors import refusal
from schemas.messages import Choice, Message

_SIMPLE = re.compile(r"[0-9]{1,18}(\.[0-9]{1,30})?")
_LONGEST = 60
_ENOUGH, _ENOUGH_VOTES = 3, 50
_MISSING = re.compile(
    r"(\.{1,6}|:|x+|[csfu]|\[[xzcu]\]|#?n[./]?[adp]\.?|nan|null|・+|·|/|\*{1,3}|- - -|-{2,3})?( [a-z]{1,3})?"
)
_ERROR = re.compile(r"#[A-ZÄÖÜÉ_/0]{3,12}[!?]|Err:[0-9]{3}")
_NIL = re.compile(r"[-‐–—―−]|\[low\]")
# Eurostat's letters, and footnote marks.
_FLAG = re.compile(r"(?<=[0-9])\s*(?:[bcdefimnprsuz]{1,3}(?<=[a-z])|\[[^\]]{1,12}\]|\([a-z]{1,3}\)|[*†]+|\s[0-9]\))$")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+(?![eE])"
    mark = re.escape(decimal)
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=1024)
def is_missing(text: str) -> bool:
    return is_error(text) or _MISSING.fullmatch(unicodedata.normalize("NFKC", text[:_LONGEST]).casefold()) is not None


@lru_cache(maxsize=1024)
def is_nil(text: str) -> bool:
    return _NIL.fullmatch(unicodedata.normalize("NFKC", text[:_LONGEST]).casefold()) is not None


def is_error(text: str) -> bool:
    """What a spreadsheet shows for a broken formula, such as #REF!."""
    return _ERROR.fullmatch(text) is not None


def is_flagged(text: str) -> bool:
    return not text[-1:].isdigit() and _FLAG.search(text[:_LONGEST]) is not None


def is_percentage(text: str) -> bool:
    """Of a text that is a number. `parse` has then divided it by 100."""
    return ("%" in text or "％" in text) and not is_flagged(text)


def is_forecast(text: str) -> bool:
    """By Eurostat's flag."""
    return "f" in text and re.search(r"[0-9] [a-z]{0,2}f[a-z]{0,2}$", text[:_LONGEST]) is not None


@lru_cache(maxsize=1 << 14)
def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def roughly(text: str) -> float:
    """For comparing sizes before the decimal mark is known. What is no number is zero."""
    return parse(text, ".") or parse(text, ",") or 0


def is_value(text: str) -> bool:
    """A number, or a sign that stands for one."""
    return bool(text) and (is_number(text) or is_missing(text) or is_nil(text))


def parse(text: str, decimal: str) -> float | None:
    if isinstance(text, Exact) or ((decimal == "." or "." not in text) and _SIMPLE.fullmatch(text)):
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
    votes, ambiguous, lengths_unmarked = Counter[str](), list[str](), set[int]()
    for text in texts:
        if text.isdecimal():
            lengths_unmarked.add(len(text))
            continue
        point, comma = parse(text, "."), parse(text, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
            if max(votes.values()) > _ENOUGH_VOTES:
                break
        elif point != comma:
            ambiguous.append(text)
    if votes["."] != votes[","] or not ambiguous:
        return "," if votes[","] > votes["."] else "."
    example = ambiguous[-1]
    mark, other = (",", ".") if "," in example else (".", ",")
    if not counts:
        return mark
    # Where every number of up to three digits has no mark and every longer one has, the mark is for thousands.
    if (mark, usual) == (",", ".") or (len(ambiguous) >= _ENOUGH and max(lengths_unmarked, default=0) == 3):
        return other
    choices = [
        Choice(Message(answer), {"decimal": one}, Message("reads-number", text=example, number=parse(example, one)))
        for answer, one in (("answer-thousands-mark", other), ("answer-decimal-mark", mark))
    ]
    raise refusal(place(example), "which-mark", text=example, choices=choices)
