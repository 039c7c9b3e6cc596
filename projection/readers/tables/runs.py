"""Ages and years, known by their values.

Labels that are alike but for their numbers make a run. If its numbers step through the ages of childbearing, they are
ages, whatever the text that they share may say. The odd labels at either end are then the open groups.
"""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from projection.readers.tables.labels import Ages, Other, age_of, without_footnotes, year_of
from schemas.measures import FIRST_AGE, LAST_AGE

OLDEST = 130
_WIDEST = 10
_FEWEST_IN_A_RUN = 3
_YEAR = re.compile(r"(?<![0-9])(1[789][0-9]{2}|2[012][0-9]{2})(?![0-9])")
_PERIOD = re.compile(r"(?<![0-9])([0-9]{4}) ?[-–—/~] ?([0-9]{2}|[0-9]{4})(?![-0-9])")
# Thailand counts its years from 543 BC, and Taiwan from 1912.
_BUDDHIST_YEARS, _BUDDHIST_ERA, _MINGUO_ERA = range(2440, 2700), 543, 1911


@dataclass
class AgeRun:
    """What each label means, where that is known. `rest` is what else it says, if the same ages come more than once."""

    ages: dict[str, Ages | Other] = field(default_factory=dict)
    rest: dict[str, str] = field(default_factory=dict)

    @property
    def coverage(self) -> float:
        """The share of the ages from 15 to 49 that single ages or narrow groups cover."""
        spans = (within_reach(ages) for ages in self.ages.values() if isinstance(ages, Ages))
        return len({age for span in spans if len(span) <= _WIDEST for age in span}) / (LAST_AGE - FIRST_AGE + 1)

    @property
    def are_lower_bounds(self) -> bool:
        """Whether they are 15, 20, 25 and so on, as five-year groups are often named."""
        spans = {ages for ages in self.ages.values() if isinstance(ages, Ages)}
        closed = [(first, last) for first, last in spans if first and last and first >= 10]
        return len(closed) >= 6 and all(first == last and first % 5 == 0 for first, last in closed)

    def as_groups(self) -> "AgeRun":
        grouped = {
            label: Ages(ages.first, ages.first + 4)
            if isinstance(ages, Ages) and ages.first and ages.first == ages.last and ages.first % 5 == 0
            else ages
            for label, ages in self.ages.items()
        }
        return AgeRun(grouped, self.rest)


def within_reach(ages: Ages) -> range:
    return range(max(ages.first or 0, FIRST_AGE), min(OLDEST if ages.last is None else ages.last, LAST_AGE) + 1)


def read_ages(labels: Iterable[str]) -> AgeRun:
    run, alike = AgeRun(), defaultdict(list)
    for label in dict.fromkeys(labels):
        if (ages := age_of(label)) is not None:
            run.ages[label] = ages
        elif not numbers.is_number(label) and re.search("[0-9]", text := without_footnotes(label)):
            alike[re.sub("[0-9]+", "#", plain(text))].append(label)
    for group in sorted(alike.values(), key=len, reverse=True):
        if len(group) >= _FEWEST_IN_A_RUN:
            _add_run(run, group)
    _close_shared_ends(run)
    regular = dict(run.rest)
    for label in (label for group in alike.values() for label in group if label not in run.ages):
        if (ages := _odd_one(label, run)) is not None:
            run.ages[label] = ages
            if similar := difflib.get_close_matches(label, list(regular)[:500], 1, 0):
                run.rest[label] = regular[similar[0]]
    repeats = max(Counter(ages for ages in run.ages.values() if isinstance(ages, Ages)).values(), default=0) > 1
    run.rest = _without_shared_words(run.rest) if repeats else {}
    return run


def _add_run(run: AgeRun, labels: list[str]) -> None:
    """Of each number in the labels, and each pair of neighbouring numbers, take the one that covers most ages."""
    texts = [without_footnotes(label) for label in labels]
    found = [list(re.finditer("[0-9]+", text)) for text in texts]
    count = min(min(map(len, found)), 8)
    candidates = []
    for first, last in (*((i, i + 1) for i in range(count - 1)), *((i, i) for i in range(count))):
        # Scripts that run from right to left put the older age first.
        spans = [sorted((int(digits[first][0][:9]), int(digits[last][0][:9]))) for digits in found]
        is_between = first == last or all(digits[last].start() - digits[first].end() <= 16 for digits in found)
        narrow = sum(high - low <= _WIDEST and high <= OLDEST and (first == last or low < high) for low, high in spans)
        if is_between and narrow >= 0.6 * len(spans) and len({low for low, _ in spans}) >= _FEWEST_IN_A_RUN:
            ages = {label: Ages(*span) for label, span in zip(labels, spans, strict=True) if span[1] <= OLDEST}
            candidates.append((AgeRun(dict(ages)).coverage, first, last, ages))
    coverage, first, last, ages = max(candidates, key=lambda candidate: candidate[0], default=(0, 0, 0, {}))
    # Open groups such as 15+, 18+ and 65+ are alike too, but leap about among ages that are there already.
    steps = [later - earlier for earlier, later in pairwise(sorted({span.first or 0 for span in ages.values()}))]
    is_steady = first != last or 2 * sum(step == 1 for step in steps) > len(steps) or set(steps) == {5}
    if (coverage or (ages and run.coverage)) and (is_steady or not set(ages.values()) & set(run.ages.values())):
        if not coverage and max(span.last or 0 for span in ages.values()) < _WIDEST:
            return
        run.ages |= ages
        for label, text, digits in zip(labels, texts, found, strict=True):
            run.rest[label] = f"{text[: digits[first].start()]} {text[digits[last].end() :]}"


def _close_shared_ends(run: AgeRun) -> None:
    """In 15-20, 20-25 and so on, each group ends before its second number."""
    groups = sorted(
        {ages for ages in run.ages.values() if isinstance(ages, Ages) and None not in ages and ages[0] != ages[1]}
    )
    shared = sum(earlier.last == later.first for earlier, later in pairwise(groups))
    if shared >= 2 and 2 * shared >= len(groups):
        run.ages = {
            label: Ages(ages.first, (ages.last or 0) - 1) if isinstance(ages, Ages) and ages in groups else ages
            for label, ages in run.ages.items()
        }


def _odd_one(label: str, run: AgeRun) -> Ages | None:
    """A label unlike the others is an age if it fills a gap among them, or borders on their first or last."""
    closed = [ages for ages in run.ages.values() if isinstance(ages, Ages) and None not in ages]
    covered = {
        age
        for first, last in closed
        if (last or 0) - (first or 0) <= _WIDEST
        for age in range(first or 0, (last or 0) + 1)
    }
    if len(covered) < _WIDEST:
        return None
    youngest, oldest, text = min(covered), max(covered), without_footnotes(label)
    # A footnote's number may have lost its raised type.
    known = age_of(re.sub(r"(?<![-0-9]) ?[0-9]{1,2}(, ?[0-9])*$|(?<=[0-9]{2}) ?[0-9]$", "", text))
    if isinstance(known, Ages) and not covered & set(within_reach(known)):
        return known
    digits = [int(number[:9]) for number in re.findall("[0-9]+", text)]
    for first, last in pairwise(digits):
        if first < last <= OLDEST and not covered & set(range(first, last + 1)) and covered & {first - 1, last + 1}:
            return Ages(first, last)
    if any(first < last and last - first > 3 and {first, last} <= covered for first, last in pairwise(digits)):
        return None  # Such as the total of 15 to 49.
    for number in digits:
        if youngest < number < oldest and number not in covered:
            return Ages(number, number)
        if number in (oldest, oldest + 1) and oldest >= 39:
            return Ages(oldest + 1, None)
        if number in (youngest, youngest - 1) and 0 < youngest <= 20:
            return Ages(None, youngest - 1)
    return None


def _without_shared_words(texts: dict[str, str]) -> dict[str, str]:
    words = {label: re.findall(r"[^\s,;:_()-]+", text) for label, text in texts.items()}
    shared = set.intersection(*map(set, words.values())) if len({*map(tuple, words.values())}) > 1 else set()
    return {label: " ".join(word for word in phrase if word not in shared) for label, phrase in words.items()}


def steps_steadily(values: Sequence[int]) -> bool:
    """Whether these look like a dimension's numbers, and not like counts: in order, or each about as often."""
    steps = [later - earlier for earlier, later in pairwise(values) if later != earlier]
    if len(steps) >= 2 and sum(abs(step) in (1, 5, 10) for step in steps) >= 0.75 * len(steps):
        return True
    counts = sorted(Counter(values).values())
    return len(counts) > 1 and counts[len(counts) // 5] >= 3 and counts[-1] <= 1.25 * counts[len(counts) // 5]


def read_years(labels: Iterable[str]) -> Iterator[tuple[str, int, str]]:
    """Each label that has one year, with that year and what else it says."""
    labels = list(dict.fromkeys(labels))
    for label in labels:
        if (year := year_of(label)) is not None:
            yield label, year, ""
            continue
        text = without_footnotes(label)
        if minguo := re.search(r"民[國国] ?([0-9]{1,3}) ?年?", text):
            yield label, int(minguo[1]) + _MINGUO_ERA, ""
        elif text.isdecimal() and len(text) == 4 and int(text) in _BUDDHIST_YEARS:
            yield label, int(text) - _BUDDHIST_ERA, ""
        elif not numbers.is_number(label) and not is_period(text) and len(set(_YEAR.findall(text))) == 1:
            yield label, int(_YEAR.findall(text)[0]), " ".join(_YEAR.sub(" ", text).split()).strip(" ,;:-_./")


def is_period(label: str) -> bool:
    """Such as 1950-54 or 2019/20, and unlike the month 2020-03."""
    period = _PERIOD.search(label)
    return period is not None and (len(period[2]) == 4 or int(period[2]) > 12 or "/" in period[0])
