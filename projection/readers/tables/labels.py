"""What a single header or label means, by its words."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from projection.readers.formats.spelling import LONGEST_LABEL, plain, western_digits
from projection.readers.tables import words
from schemas.data.reading import Role
from schemas.measures import ALL_ORDERS, Measure

OLDEST = 130
_remembered = lru_cache(maxsize=1 << 14)
_FOOTNOTE = re.compile(
    r"\[[^\]]{0,20}\]|\((?:note|注|주)? ?[a-z\d]{1,2}\)|(?<=\s)(?:注|주)?\d{1,2}\)|[*†‡§※]+|,?\\\d{1,2}"
)
# A year alone, a date that begins with its year, and one that ends with it.
_YEARS = (
    re.compile(r"(?:y|x|yr|year |born |jahr )?([0-9]{4}) ?(?:年(?:生まれ|生|度)?|년생?|[a-z]{1,2}|\.)?"),
    re.compile(r"([0-9]{4}) ?[-/.年년] ?[0-9]{1,2} ?[-/.月월] ?[0-9]{1,2} ?[日일.]?([ t][0-9:.+z-]+)?"),
    re.compile(r"[0-9]{1,2}(?:[-/.][0-9]{1,2}[-/.]|(?:er|st|\.)? [a-z. ]{3,18} )([0-9]{4})"),
)
_SPAN = re.compile(rf"([0-9]+) ?(?:(?:{words.TO}) ?({words.UNDER})?|以上|이상) ?([0-9]+) ?({words.JUST_UNDER})?")
_RATES = (Measure.BIRTH_RATE, Measure.FIRST_MARRIAGE_RATE)
_MEASURES = {
    "share": (Measure.EVER_MARRIED,),
    "birth rate": _RATES[:1],
    "marriage rate": _RATES[1:],
    "rate": _RATES,
    "births": (Measure.BIRTHS, Measure.MONTHLY_BIRTHS),
    "marriages": (Measure.FIRST_MARRIAGES,),
    "women": (Measure.WOMEN,),
    "count": (Measure.BIRTHS, Measure.FIRST_MARRIAGES, Measure.WOMEN, Measure.MONTHLY_BIRTHS),
}


class Other(StrEnum):
    """A label that stands beside the ages or orders without being one."""

    TOTAL = ALL_ORDERS
    UNKNOWN = "unknown"


# What `--label` can say besides an age, a year or an order.
SKIP, PART = "skip", "part"


class Ages(NamedTuple):
    """From the first to the last, both included. An open end is None."""

    first: int | None
    last: int | None

    @property
    def start(self) -> int:
        return self.first or 0

    @property
    def stop(self) -> int:
        return (OLDEST if self.last is None else self.last) + 1

    @property
    def covered(self) -> range:
        return range(self.start, self.stop)

    @property
    def is_single(self) -> bool:
        return self.first == self.last

    @property
    def is_closed(self) -> bool:
        return None not in self

    def overlaps(self, other: "Ages") -> bool:
        return self.start < other.stop and other.start < self.stop

    def __str__(self) -> str:
        if not self.is_closed:
            return f"{self.first}+" if self.last is None else f"≤{self.last}"
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


def without_footnotes(label: str) -> str:
    """Otherwise as written, with western digits."""
    text = western_digits(unicodedata.normalize("NFKC", re.sub("[¹²³⁰⁴-⁹]+[⁾)]?|⁽", " ", label[: 4 * LONGEST_LABEL])))
    return " ".join(_FOOTNOTE.sub(" ", text).split())


def has(pattern: str, label: str) -> bool:
    return re.search(pattern, plain(label)) is not None


def is_word(pattern: str, label: str) -> bool:
    return any(re.fullmatch(pattern, form) for form in forms(label))


@_remembered
def forms(label: str) -> tuple[str, ...]:
    """The ways to read a label: whole, without its brackets, and either side of `code: name`."""
    whole = " ".join(_FOOTNOTE.sub(" ", plain(label)).split())[:LONGEST_LABEL]
    found = [whole, " ".join(re.sub(r"\([^)]*\)", " ", whole).split())]
    if ":" in whole:
        code, name = whole.partition(":")[0].strip(), whole.rpartition(":")[2].strip()
        # A number that is the code of a word, as 0 may be of the total, is no age.
        found += [name] if code.lstrip("-").isdigit() and name and not any(map(str.isdigit, name)) else [name, code]
    return tuple(dict.fromkeys(found))


@_remembered
def role_of(header: str) -> Role | None:
    if any(character.isdigit() for character in header) and isinstance(age_of(header), Ages):
        return None
    for role, pattern in ((Role.COHORT, words.COHORT), (Role.YEAR, words.YEAR), (Role.ORDER, words.ORDER)):
        if is_word(pattern, header):
            return role
    named = has(words.AGE, header) and len(header.split()) < 9 and len(header) < 60
    return Role.AGE if named and not has(words.NOT_AGE, header) and not measures_of(header) else None


@_remembered
def measures_of(header: str) -> tuple[Measure, ...]:
    """What a column of this name can hold; nothing if the name is not that of values."""
    if is_word(words.ANY_VALUE, header):
        return tuple(Measure)
    if is_word(f"{words.COHORT}|{words.ORDER}", header):
        return ()
    name = plain(header).replace("-", " ")
    return next((_MEASURES[kind] for kind, pattern in words.VALUE_WORDS.items() if re.search(pattern, name)), ())


def names_all(header: str) -> bool:
    """Whether it is just a word for the events, as "Live births" is and "Births outside marriage" is not."""
    events = "|".join(["first marriages", words.VALUE_WORDS["births"], words.VALUE_WORDS["marriages"]])
    rests = (re.sub(f"{events}|{words.LIVE}", " ", form) for form in forms(header) if re.search(events, form))
    return any(not re.sub(words.COUNT_FILLER, "", rest) for rest in rests)


def is_bare_total(header: str) -> bool:
    """Such as "Total", and unlike "Total population"."""
    return any(_other(form) is Other.TOTAL and len(form.split()) <= 1 + form.startswith("i ") for form in forms(header))


@_remembered
def whole_number(label: str) -> int | None:
    """Also as a spreadsheet may save it: 15.0 or 1.5E+01."""
    if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?(e\+?0?[0-9])?", plain(label)):
        return None
    number = float(plain(label).replace(",", "."))
    return int(number) if number.is_integer() else None


@_remembered
def year_of(label: str) -> int | None:
    for form in forms(label):
        if era := re.fullmatch(rf"({'|'.join(words.ERAS)}) ?([0-9]{{1,2}}|元) ?年?(生まれ|生)?", form):
            return words.ERAS[era[1]] + (1 if era[2] == "元" else int(era[2]))
        year = next(filter(None, (pattern.fullmatch(form) for pattern in _YEARS)), None)
        number = int(year[1]) if year else whole_number(form)
        if number is not None and 1700 <= number <= 2300:
            return number
    return None


@_remembered
def age_of(label: str) -> Ages | Other | None:
    for form in forms(label):
        if other := _other(form):
            return other
        text = re.sub(r"(?<=\d)(?=jahr|year|ans)", " ", form)
        text = " ".join(re.sub(words.AGE_FILLER, " ", text).replace("( )", " ").split())
        if (ages := _ages(text)) and max(ages.first or 0, ages.last or 0) <= OLDEST:
            return ages
    return None


def _ages(text: str) -> Ages | None:
    if (age := whole_number(text)) is not None:
        return Ages(age, age)
    if span := _SPAN.fullmatch(text):
        first, last = int(span[1]), int(span[3]) - bool(span[2] or span[4])
        return Ages(first, last) if first <= last else None
    if not (parts := re.fullmatch(r"(\D*?) ?([0-9]+) ?(\D*)", text)):
        return None
    before, age, after = parts[1], int(parts[2]), parts[3]
    if before and after:
        return None
    # A trailing dash opens the group away from the middle: 12- is "and under", and 50- "and over".
    if re.fullmatch(words.UP_TO, before) or re.fullmatch(words.AND_UNDER, after) or (after == "-" and age < 30):
        return Ages(None, age)
    if re.fullmatch(words.UNDER, before) or re.fullmatch(words.JUST_UNDER, after):
        return Ages(None, age - 1)
    if re.fullmatch(words.FROM, before) or re.fullmatch(words.AND_OVER, after) or after == "-":
        return Ages(age, None)
    return Ages(age + 1, None) if re.fullmatch(words.OVER, before) else None


@_remembered
def order_of(label: str) -> str | None:
    """`2`, `4+`, or one of the `Other` labels."""
    for form in forms(label):
        if other := _other(form):
            return other
        for number, ordinal in enumerate(words.ORDINALS, start=1):
            form = re.sub(rf"(?<![a-z])({ordinal})(?![a-z])", str(number), form)
        if (whole := whole_number(form)) is not None:
            return str(whole) if 0 < whole < 98 else None  # 98 and 99 are codes.
        text = " ".join(re.sub(words.ORDER_FILLER, " ", form).split())
        if match := re.fullmatch(rf"({words.FROM})? ?([1-9][0-9]?) ?(?:아 ?)?({words.AND_OVER}|-)?", text):
            return f"{match[2]}+" if match[1] or match[3] else match[2]
    return None


def _other(form: str) -> Other | None:
    if re.fullmatch(words.UNKNOWN, form):
        return Other.UNKNOWN
    return Other.TOTAL if re.fullmatch(words.TOTAL, form) else None
