"""The single ages and age groups for which rates can be assumed."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from schemas.errors import refusal
from schemas.measures import FIRST_AGE, LAST_AGE

FIVE_YEAR_GROUPS = tuple(f"{age}-{age + 4}" for age in range(FIRST_AGE, LAST_AGE, 5))
_AGES = re.compile(r"([0-9]{1,2})(?:\.0)?歳?(?:(?:[-‐‑–—−~〜]|to)([0-9]{1,2})歳?|(\+|andover|以上))?")
_UNDER = re.compile(r"(?:<|under)([0-9]{2})|([0-9]{2})歳未満")


def ages_of(label: str) -> range:
    """The completed ages of a label such as 35, 20-24, 40+ or <20. It is empty for any other text."""
    text = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", label)).lower()
    if under := _UNDER.fullmatch(text):
        return range(FIRST_AGE, int(under[1] or under[2]))
    if (found := _AGES.fullmatch(text)) is None:
        return range(0)
    first, last, is_open = found.groups()
    return range(int(first), (LAST_AGE if is_open else int(last or first)) + 1)


def age_label(ages: range) -> str:
    return str(ages[0]) if len(ages) == 1 else f"{ages[0]}-{ages[-1]}"


def by_plain_labels(rates: Mapping[str, float]) -> dict[str, float]:
    """One year's rates in the order of their ages, each under a label such as 35 or 20-24."""
    for label in rates:
        if not (ages := ages_of(label)) or ages[0] < FIRST_AGE or ages[-1] > LAST_AGE:
            raise refusal("", "assumed-age-unknown", text=f"{label:.40}", first=FIRST_AGE, last=LAST_AGE)
    labels = sorted(rates, key=lambda label: ages_of(label)[0])
    for younger, older in pairwise(labels):
        if ages_of(older)[0] in ages_of(younger):
            raise refusal("", "assumed-ages-overlap", first=younger, second=older)
    return {age_label(ages_of(label)): rates[label] for label in labels}


def turned(table: Mapping[Any, Mapping[Any, Any]]) -> dict[Any, dict[Any, Any]]:
    """Rates by year and then age as rates by age and then year, or the reverse."""
    result: dict[Any, dict[Any, Any]] = {}
    for outer, rates in table.items():
        for inner, rate in rates.items():
            result.setdefault(inner, {})[outer] = rate
    return result
