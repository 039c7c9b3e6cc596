"""The year and the month that a label names. Months' names come from the Unicode CLDR, in all its languages."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

from projection.readers.formats.spelling import plain
from projection.readers.tables.labels import forms, whole_number, year_of
from schemas.errors import InputError

_NUMBER = r"(0?[1-9]|1[0-2])"
_YEAR_AND_MONTH = re.compile(rf"(.+?) ?(?:[-/. m]|-m|(?<=[年년])) ?{_NUMBER} ?[月월]?")
_MONTH_AND_YEAR = re.compile(rf"{_NUMBER} ?[-/. ] ?([0-9]{{4}})")
_COMPACT = re.compile(r"([0-9]{4})(0[1-9]|1[0-2])")
_ISO_DATE = re.compile(rf"([0-9]{{4}})[-/.]{_NUMBER}[-/.][0-9]{{1,2}}([ t][0-9:.+z-]+)?")
# The first or the last of a month, since any other day could be taken for the month.
_DAY_FIRST = re.compile(rf"(?:0?1|2[89]|3[01])[-/.]{_NUMBER}[-/.]([0-9]{{4}})")
_MONTH_FIRST = re.compile(rf"{_NUMBER}[-/.](?:0?1|2[89]|3[01])[-/.]([0-9]{{4}})")
_CODE = re.compile(rf"(?:m|monat|month ?){_NUMBER}|{_NUMBER} ?[月월]")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FEWEST_NAMES = 3


class Date(NamedTuple):
    year: int | None = None
    month: int | None = None


@dataclass(frozen=True)
class Calendar:
    """`names` are one language's months. `stated` is what the user said of labels, and goes first."""

    names: Mapping[str, int]
    stated: Mapping[str, Date]

    @classmethod
    def of(cls, labels: Mapping[str, str], texts: Collection[str] = ()) -> Self:
        """In the language that has most of these texts as months, or else in English."""
        words = {word for text in texts for word in _words(plain(text))}
        names = max(_languages(words), key=lambda names: len({names[word] for word in words & names.keys()}))
        calendar, stated = cls(names, {}), {}
        for text, meaning in labels.items():
            date = calendar.date(meaning) or calendar.date(f"M{meaning.strip()}")
            if date is None and plain(meaning) not in ("skip", "total", "unknown"):
                fix = "Give a month from 1 to 12, a year, a date such as 2024-03, or skip"
                raise InputError.at("--label", f"{meaning!r} is no month or year", fix)
            stated[plain(text)] = date or Date()
        return cls(names, stated)

    def date(self, label: str) -> Date | None:
        """A bare number from 1 to 12 is not yet a month. Its neighbours must show that."""
        if plain(label) in self.stated:
            return self.stated[plain(label)] if any(self.stated[plain(label)]) else None
        return next(filter(None, map(self._date, forms(label))), None)

    def _date(self, text: str) -> Date | None:
        text = re.sub(r"(?<=[0-9]) ?\(?[pre]\)?$", "", text)  # Provisional, revised or estimated.
        found = _ISO_DATE.fullmatch(text) or _COMPACT.fullmatch(text) or _YEAR_AND_MONTH.fullmatch(text)
        if found and (year := year_of(found[1])):
            return Date(year, int(found[2]))
        # Of 01/03/2024 and 03/01/2024, only one reading has a month's first or last day. Both mean March.
        if found := _DAY_FIRST.fullmatch(text) or _MONTH_FIRST.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text):
            return Date(year, int(found[1])) if (year := year_of(found[2])) else None
        if found := _CODE.fullmatch(text):
            return Date(None, int(found[1] or found[2]))
        words, numbers = _words(text), re.findall("[0-9]+", text)
        if len(words) == 1 and words[0] in self.names and len(numbers) < 2:
            month = self.names[words[0]]
            if numbers and re.fullmatch(r"\D+[0-9]{2}", text):  # Excel writes Jan-20.
                return Date(int(numbers[0]) + (2000 if int(numbers[0]) < 50 else 1900), month)
            if not numbers or whole_number(numbers[0]) == month:
                return Date(None, month)
            return Date(year, month) if (year := year_of(numbers[0])) else None
        return Date(year) if (year := year_of(text)) else None


def is_month_word(header: str) -> bool:
    """Only a table of a month or two needs this. In any other, the numbers show what they are."""
    return any(form in ("month", "月", "월") for form in forms(header))


def month_number(text: str) -> int | None:
    number = whole_number(text)
    return number if number is not None and 1 <= number <= 12 else None


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s0-9.,/_()*-]+", text) if word and word not in ("de", "del", "of")]


def _languages(words: set[str]) -> Iterator[dict[str, int]]:
    """English, and then any that could do better. Loading them all takes seconds, so a full match ends the search."""
    from babel.localedata import locale_identifiers

    yield _names("en")
    yield {numeral: number for number, numeral in enumerate(_ROMAN, start=1)}
    if len(words) < _FEWEST_NAMES:
        return
    for language in (
        "en",
        *sorted((name for name in locale_identifiers() if "_" not in name), key=lambda n: (len(n), n)),
    ):
        names = _names(language)
        if len(months := {names[word] for word in words & names.keys()}) >= _FEWEST_NAMES:
            yield names
        if len(months) == 12:
            return


@cache
def _names(language: str) -> dict[str, int]:
    from babel.dates import get_month_names

    names = {"sept": 9} if language == "en" else {}
    for context in ("format", "stand-alone"):
        for width in ("abbreviated", "wide"):
            for number, name in get_month_names(width, context, language).items():
                if len(words := _words(plain(name))) == 1 and not any(map(str.isdigit, name)):
                    names[words[0]] = int(number)
    return names
