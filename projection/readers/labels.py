"""What headers and labels mean."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from schemas.measures import ALL_ORDERS, FIRST_AGE, LAST_AGE, Measure


class Role(Enum):
    YEAR = auto()
    COHORT = auto()
    AGE = auto()
    ORDER = auto()


_ROLES = {
    Role.YEAR: ("year", "period", "calendar year"),
    Role.COHORT: ("cohort", "birth cohort", "year of birth"),
    Role.AGE: ("age", "exact age", "completed age"),
    Role.ORDER: ("order", "birth order"),
}
_RATES = (Measure.BIRTH_RATE, Measure.FIRST_MARRIAGE_RATE)
_EVENT_COUNTS = (Measure.BIRTHS, Measure.FIRST_MARRIAGES)
# A value column's name, and the measures that it can hold.
_VALUE_COLUMNS: dict[str, tuple[Measure, ...]] = {
    "value": tuple(Measure),
    "rate": _RATES,
    "asfr": (Measure.BIRTH_RATE,),
    "total": _EVENT_COUNTS,
    "count": (*_EVENT_COUNTS, Measure.WOMEN),
    "marriages": (Measure.FIRST_MARRIAGES,),
    "exposure": (Measure.WOMEN,),
    "population": (Measure.WOMEN,),
    "share": (Measure.EVER_MARRIED,),
    "proportion": (Measure.EVER_MARRIED,),
} | {measure.value.replace("-", " "): (measure,) for measure in Measure}
MISSING = frozenset(("", ".", "..", "...", ":", "na", "n/a", "nan"))
TOTALS = frozenset(("total", "all"))


@lru_cache(maxsize=4096)
def plain(label: str) -> str:
    """A label without the differences of case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().replace("_", " ").split())


def role_of(header: str) -> Role | None:
    return next((role for role, names in _ROLES.items() if plain(header) in names), None)


def value_column(header: str) -> tuple[tuple[Measure, ...], str | None] | None:
    """The measures that a column of this name can hold, and its order if the name gives one, as ASFR5p does."""
    if by_order := re.fullmatch(r"(asfr|b)([1-9])(p?)", plain(header)):
        measure = Measure.BIRTH_RATE if by_order[1] == "asfr" else Measure.BIRTHS
        return (measure,), by_order[2] + "+" * len(by_order[3])
    measures = _VALUE_COLUMNS.get(plain(header).replace("-", " "))
    return None if measures is None else (measures, None)


@lru_cache(maxsize=4096)
def whole_number(label: str) -> int | None:
    """Also as a spreadsheet may save it: 15.0 or 1.5E+01."""
    if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?(e\+?0?[0-9])?", plain(label)):
        return None
    number = float(plain(label).replace(",", "."))
    return int(number) if number.is_integer() else None


@lru_cache(maxsize=4096)
def age_of(label: str) -> int | None:
    """A single age, or an open group such as 12- or 55+ that lies wholly at or beyond an end of 15-49."""
    if match := re.fullmatch(r"([0-9]{1,3}) ?([-+])", plain(label)):
        age = int(match[1])
        return age if (age <= FIRST_AGE if match[2] == "-" else age >= LAST_AGE) else None
    return whole_number(label)


@lru_cache(maxsize=4096)
def order_of(label: str) -> str | None:
    if plain(label) in TOTALS:
        return ALL_ORDERS
    if match := re.fullmatch(r"([1-9][0-9]?) ?[+p]", plain(label)):
        return f"{match[1]}+"
    number = whole_number(label)
    return str(number) if number and number < 100 else None
