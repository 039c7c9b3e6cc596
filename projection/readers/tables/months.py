"""Months as a table's axis, in place of ages. Their names come from the Unicode CLDR, in all its languages."""

import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple, Self

from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, Other, forms, is_word, order_of, whole_number
from projection.readers.tables.runs import AgeRun, Judged, Scale, any_year, read_years
from schemas.data.reading import Role

MONTHS = range(1, 13)
_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
# The first or the last of a month, since any other day could be taken for the month.
_DAY = r"(?:0?1|2[89]|3[01])"
_NUMERIC_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<year>[0-9]{{4}})[-/.]{_MONTH}[-/.][0-9]{{1,2}}([ t][0-9:.+z-]+)?",
        r"(?P<year>[0-9]{3,4})(?P<month>0[1-9]|1[0-2])",
        rf"(?P<year>.+?) ?(?:[-/. m]|-m|(?<=[年년])) ?{_MONTH} ?[月월]?",
        rf"{_DAY}[-/.]{_MONTH}[-/.](?P<year>[0-9]{{4}})",
        rf"{_MONTH}(?:[-/.]{_DAY})? ?[-/. ] ?(?P<year>[0-9]{{4}})",
    )
]
_CODE = re.compile(r"(?:m|monat|month ?)([0-9]{1,2})|([0-9]{1,2}) ?[月월]")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FEWEST_NAMES, _MOST_WORDS, _ROWS_SEARCHED = 3, 6, 2000
# No language names so many months, so asking for them ends the search at English.
_MORE_THAN_ANY = sys.maxsize
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)


class Date(NamedTuple):
    year: int | None = None
    month: int | None = None


class Calendar(Scale):
    """A month stands where an age would, so March is `Ages(3, 3)`. `names` are one language's months."""

    role = Role.MONTH

    def __init__(self, names: Mapping[str, int]) -> None:
        self._names = names

    @classmethod
    def of(cls, texts: Collection[str], fewest: int = _FEWEST_NAMES) -> Self:
        """In the language that has most of these texts as months, or else in English."""
        found = {name for text in texts for form in forms(text) for name in (_letters(form), *_words(form))} - {""}
        return cls(max(_languages(found, fewest), key=lambda names: _months_named(found, names)))

    @classmethod
    def of_grid(cls, grid: Grid) -> Self:
        """Trying every language takes seconds, so it is spared where the months are written as numbers."""
        texts = {text for _, fields in grid.rows[:_ROWS_SEARCHED] for text in fields}
        numeric = cls({})
        dated = {date.month for text in texts if not numbers.is_number(text) and (date := numeric.date(text))} - {None}
        worded = [text for text in texts if not numbers.is_value(text) and not numeric.date(text)]
        are_numbered = set(MONTHS) <= set(map(whole_number, texts)) and len(worded) < len(MONTHS)
        return cls.of(worded, _MORE_THAN_ANY if len(dated) > _FEWEST_NAMES or are_numbered else _FEWEST_NAMES)

    def date(self, label: str) -> Date | None:
        """A bare number from 1 to 12 is not yet a month. Its neighbours must show that."""
        return next(filter(None, map(self._date, forms(label))), None)

    def _date(self, text: str) -> Date | None:
        text = re.sub(r"(?<=[0-9]) ?\(?[pre]\)?$", "", text)  # Provisional, revised or estimated.
        era = "年" if re.match("[0-9]{3}([/m]|[01][0-9]$)", text) else ""  # Taiwan writes 113/01 and 11301.
        for pattern in _NUMERIC_DATES:
            if (found := pattern.fullmatch(text)) and (year := any_year(found["year"] + era)):
                return Date(year, int(found["month"]))
        if (code := _CODE.fullmatch(text)) and int(code[1] or code[2]) in MONTHS:
            return Date(None, int(code[1] or code[2]))
        month, digits = self._names.get(_letters(text) or " "), re.findall("[0-9]+", text)
        if month is None:
            return Date(year) if (year := any_year(text)) else None
        if len(digits) == 1 and re.fullmatch(r"\D+[0-9]{2}", text):  # Excel writes Jan-20.
            return Date(int(digits[0]) + (2000 if int(digits[0]) < 50 else 1900), month)
        year, days = next(filter(None, map(any_year, digits)), None), [one for one in digits if len(one) <= 2]
        return Date(year, month) if len(days) <= 1 and len(digits) == len(days) + bool(year) else None

    def _within_longer_labels(self, labels: list[str]) -> dict[str, Date]:
        """Labels such as "Month of birth, January" or "January / Janvier", where nearly every month has one."""
        found = {}
        for label in labels:
            months = {self._names[word] for word in _words(plain(label)) if len(word) > 2 and word in self._names}
            if len(months) == 1:
                found[label] = Date(next((year for _, year, _ in read_years([label])), None), months.pop())
        return found if len({date.month for date in found.values()}) >= len(MONTHS) - 2 else {}

    def dates(self, labels: Iterable[str]) -> dict[str, Date]:
        labels = list(dict.fromkeys(labels))
        found = {label: date for label in labels if (date := self.date(label))}
        if not any(date.month for date in found.values()):
            found |= self._within_longer_labels(labels) or _serial_dates(labels)
        if any(re.fullmatch(r"[0-9]{4}\.0[1-9]", label) for label in found):
            # Where 2020.01 is January, a spreadsheet has made 2020.1 of October.
            found |= {text: Date(int(text[:4]), 10) for text in found if re.fullmatch(r"[0-9]{4}\.1", text)}
        return found | _between_neighbours(labels, found)

    def read(self, labels: Iterable[str]) -> AgeRun:
        """A year among the months is their total."""
        labels = list(dict.fromkeys(labels))
        dates = self.dates(labels)
        run = AgeRun({text: Ages(month, month) if month else Other.TOTAL for text, (_, month) in dates.items()})
        run.reach, run.is_dated = MONTHS, any(date.month for date in dates.values())
        others = [label for label in labels if label not in dates]
        run.ages |= {label: Other(meaning) for label in others if (meaning := order_of(label)) in list(Other)}
        run.ages |= {label: Ages(month, month) for label, month in _numbered(others).items()}
        return run

    def is_name(self, header: str) -> bool:
        return is_word(words.MONTH, header) and not re.search(words.QUARTER, plain(header))

    def judge(self, texts: list[str], *, is_named: bool, is_row: bool) -> Judged | None:
        run = self.read(texts)
        are_months = [isinstance(run.ages.get(text), Ages) for text in texts]
        if not any(are_months):
            return None
        # Totals and quarters may stand among the months, but values may not.
        stretch = texts[are_months.index(True) :]
        values = [text for text in stretch if text not in run.ages and numbers.is_number(text)]
        months = [ages.first or 0 for text in texts if isinstance(ages := run.ages.get(text), Ages)]
        if 2 * len(values) >= len(months) + (not is_row) or not (run.is_dated or is_named or _in_order(months)):
            return None
        # One date alone may be that of the file's last update.
        return Judged((run.coverage + 0.5 * is_named + (run.is_dated and len(set(months)) > 1), len(run.ages)), run)


def _numbered(labels: list[str]) -> dict[str, int]:
    """Numbers that are mostly from 1 to 12, or twelve labels that are alike but for those numbers."""
    bare = {label: number for label in labels if (number := whole_number(label)) is not None}
    if 3 * sum(number in MONTHS for number in bare.values()) >= 2 * len(bare) > 0:
        return {label: number for label, number in bare.items() if number in MONTHS}
    counted = {label: found for label in labels if (found := re.fullmatch(r"(\D+)([0-9]{1,2})", label))}
    is_alike = len({found[1] for found in counted.values()}) == 1
    numbered = {label: int(found[2]) for label, found in counted.items()}
    return numbered if is_alike and sorted(numbered.values()) == list(MONTHS) else {}


def _serial_dates(labels: list[str]) -> dict[str, Date]:
    """A spreadsheet's dates may be saved as its own counts of days. They are months if each is a first day."""
    days = {text: _DAY_ZERO + timedelta(int(text)) for text in labels if re.fullmatch("[2-5][0-9]{4}", text)}
    are_first = len(days) > _FEWEST_NAMES and all(day.day == 1 for day in days.values())
    return {text: Date(day.year, day.month) for text, day in days.items()} if are_first else {}


def _between_neighbours(labels: list[str], dates: Mapping[str, Date]) -> dict[str, Date]:
    """A word that stands where one month is missing, as between February and April, is that month."""
    known, found = set(dates.values()), {}
    for before, label, after in zip(labels, labels[1:], labels[2:], strict=False):
        year, month = dates.get(before, Date())
        is_gap = month and dates.get(after) == (year, month + 2) and (year, month + 1) not in known
        if is_gap and label not in dates and _letters(plain(label)):
            found[label] = Date(year, (month or 0) + 1)
    return found


def _in_order(months: Sequence[int]) -> bool:
    steps = [abs(later - earlier) % len(MONTHS) for earlier, later in pairwise(months)]
    is_varied = len(set(months)) > 2 or len(months) == len(set(months)) > 1
    return is_varied and sum(step in (0, 1, 11) for step in steps) >= 0.7 * len(steps)


def _words(text: str) -> list[str]:
    """What a date has besides its numbers and the words that join them. A sentence is no date."""
    found = [word for word in re.split(r"[\s0-9.,:;/_()*-]+", text) if word not in ("", "de", "del", "of", "st", "er")]
    return found if len(found) <= _MOST_WORDS else []


def _letters(text: str) -> str:
    return "".join(_words(text))


def _months_named(found: set[str], names: Mapping[str, int]) -> int:
    return len({names[name] for name in found & names.keys()})


def _languages(found: set[str], fewest: int) -> Iterator[dict[str, int]]:
    """English, and then any language that could do better. The search ends when all twelve months are named."""
    from babel.localedata import locale_identifiers

    yield _names("en")
    if len(found & set(_ROMAN)) >= _FEWEST_NAMES:
        yield dict(zip(_ROMAN, MONTHS, strict=True))
    if len(found) < fewest or _months_named(found, _names("en")) == len(MONTHS):
        return
    locales = sorted(locale_identifiers(), key=lambda name: (len(name), name))
    for language in (name for name in locales if "_" not in name):
        names = _names(language)
        if (count := _months_named(found, names)) < fewest:
            continue
        # A country may have a name of its own for a month, as Austria has for January.
        if count < len(MONTHS) and language != "en":
            for regional in (name for name in locales if name.startswith(f"{language}_")):
                names = _names(regional) | names
        yield names
        if _months_named(found, names) == len(MONTHS):
            return


@cache
def _names(locale: str) -> dict[str, int]:
    from babel.dates import get_month_names

    names = {"sept": 9} if locale == "en" else {}
    for context in ("format", "stand-alone"):
        for width in ("abbreviated", "wide"):
            for number, name in get_month_names(width, context, locale).items():
                if not any(map(str.isdigit, name)):
                    names[_letters(plain(name))] = int(number)
    return names
