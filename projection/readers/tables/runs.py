"""Ages and years, known by their values.

Labels that are alike but for their numbers make a run. If its numbers step through the ages of childbearing, they are
ages, whatever the text that they share may say. The odd labels at either end are then the open groups.
"""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers
from projection.readers.tables.labels import OLDEST, Ages, Other, age_of, role_of, without_footnotes, year_of
from schemas.data.reading import Role
from schemas.measures import FIRST_AGE, LAST_AGE

WIDEST_GROUP = 10
FERTILE_AGES = range(FIRST_AGE, LAST_AGE + 1)
_FEWEST_IN_A_RUN, _MOST_LABELS, _LABELS_TRIED = 3, 5000, 200
# The shares of the fertile ages that a row and a column must cover to be tried, and that count as all of them.
_LEAST_IN_A_ROW, _LEAST_IN_A_COLUMN, _FULL_COVERAGE = 0.1, 0.3, 0.85
_YEAR = re.compile(r"(?<![0-9])(1[789][0-9]{2}|2[012][0-9]{2})(?![0-9])")
_PERIOD = re.compile(r"(?<![0-9])([0-9]{4}) ?[-–—/~] ?([0-9]{2}|[0-9]{4})(?![-0-9])")
# Thailand counts its years from 543 BC, and Taiwan from 1912. No other calendar has a year such as 113年.
_BUDDHIST_YEARS, _BUDDHIST_ERA, MINGUO_ERA = range(2440, 2700), 543, 1911
_MINGUO = re.compile(r"民[國国] ?([0-9]{1,3})|^(1[0-4][0-9]) ?年")


@dataclass
class AgeRun:
    """What each label means, where that is known. `rest` is what else it says, if the same ages come more than once.

    `reach` has the ages, or the months, that are wanted. A run `is_dated` if its labels can only be months.
    """

    ages: dict[str, Ages | Other] = field(default_factory=dict)
    rest: dict[str, str] = field(default_factory=dict)
    reach: range = FERTILE_AGES
    is_dated: bool = False

    @property
    def spans(self) -> dict[str, range]:
        """What each single age or narrow group has of the reach."""
        spans = {label: within_reach(ages, self.reach) for label, ages in self.ages.items() if isinstance(ages, Ages)}
        return {label: span for label, span in spans.items() if 0 < len(span) <= WIDEST_GROUP}

    @property
    def coverage(self) -> float:
        return len({age for span in self.spans.values() for age in span}) / len(self.reach)

    @property
    def are_lower_bounds(self) -> bool:
        """Whether they are 15, 20, 25 and so on, as five-year groups are often named."""
        closed = {ages for ages in self.ages.values() if isinstance(ages, Ages) and ages.last and ages.start >= 10}
        return len(closed) >= 6 and all(ages.is_single and ages.start % 5 == 0 for ages in closed)

    def as_groups(self) -> "AgeRun":
        """With lower bounds as the groups that they stand for."""
        firsts = {label: ages.start for label, ages in self.ages.items() if isinstance(ages, Ages) and ages.is_single}
        groups = {label: Ages(first, first + 4) for label, first in firsts.items() if first and first % 5 == 0}
        return replace(self, ages=self.ages | groups) if self.are_lower_bounds else self


class Judged(NamedTuple):
    """A row or column that may be the table's axis. The one with the largest `sureness` is tried first."""

    sureness: tuple[float, ...]
    run: AgeRun


class Scale:
    """What tells a year's figures apart. This one is the age, and `Calendar` is the month."""

    role = Role.AGE

    def read(self, labels: Iterable[str]) -> AgeRun:
        return read_ages(labels)

    def is_name(self, header: str) -> bool:
        """A small number after the name may count the groups, as in "Age of mother 9"."""
        return role_of(re.sub(r" (1[0-2]|[0-9])$", "", header)) is Role.AGE

    def judge(self, texts: list[str], *, is_named: bool, is_row: bool) -> Judged | None:
        labels = list(dict.fromkeys(texts))
        tried = [numbers.parse(text, ".") for text in labels[:_LABELS_TRIED]]
        unlike_ages = [number for number in tried if number and (number > OLDEST or not number.is_integer())]
        if len(labels) > _MOST_LABELS or 2 * len(unlike_ages) > len(tried):
            return None
        run = read_ages(labels)
        firsts = {label: ages.start for label, ages in run.ages.items() if isinstance(ages, Ages)}
        is_worded = 2 * sum(not numbers.is_number(label) for label in firsts) > len(firsts)
        coverage = run.as_groups().coverage
        if not (is_named and coverage):
            if coverage < (_LEAST_IN_A_ROW if is_row else _LEAST_IN_A_COLUMN):
                return None
            if not is_worded and not _step_like_ages([firsts[text] for text in texts if text in firsts]):
                return None
        return Judged((min(coverage / _FULL_COVERAGE, 1) + 0.5 * is_named, is_worded), run)


def within_reach(ages: Ages, reach: range = FERTILE_AGES) -> range:
    return range(max(ages.start, reach.start), min(ages.stop, reach.stop))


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
    texts = {label: without_footnotes(label) for label in labels}
    digits = {label: list(re.finditer("[0-9]+", text)) for label, text in texts.items()}
    count = min(*map(len, digits.values()), 8)
    places = [*pairwise(range(count)), *((place, place) for place in range(count))]
    readings = {place: AgeRun(dict(ages)) for place in places if (ages := _ages_at(digits, *place))}
    if not readings:
        return
    (first, last), best = max(readings.items(), key=lambda reading: reading[1].coverage)
    spans = [ages for ages in best.ages.values() if isinstance(ages, Ages)]
    # Ages outside 15 to 49 belong only beside a run that has those, and numbers under ten may be anything.
    if not best.coverage and not (run.coverage and max(ages.stop for ages in spans) > WIDEST_GROUP):
        return
    # Open groups such as 15+, 18+ and 65+ are alike too, but leap about among ages that are there already.
    steps = [later - earlier for earlier, later in pairwise(sorted({ages.start for ages in spans}))]
    is_steady = first != last or 2 * steps.count(1) > len(steps) or set(steps) == {5}
    if is_steady or not set(spans) & set(run.ages.values()):
        run.ages |= best.ages
        for label, text in texts.items():
            run.rest[label] = f"{text[: digits[label][first].start()]} {text[digits[label][last].end() :]}"


def _ages_at(digits: dict[str, list[re.Match[str]]], first: int, last: int) -> dict[str, Ages]:
    """The labels as ages from their `first` number to their `last`, if most are then single ages or narrow groups."""
    if any(found[last].start() - found[first].end() > 16 for found in digits.values()):
        return {}
    # Scripts that run from right to left put the older age first.
    ends = {label: sorted(int(found[place][0][:9]) for place in (first, last)) for label, found in digits.items()}
    ages = {label: Ages(low, high) for label, (low, high) in ends.items() if high <= OLDEST}
    narrow = [one for one in ages.values() if len(one.covered) <= WIDEST_GROUP + 1 and one.is_single == (first == last)]
    is_a_run = len(narrow) >= 0.6 * len(ends) and len({low for low, _ in ends.values()}) >= _FEWEST_IN_A_RUN
    return ages if is_a_run else {}


def _close_shared_ends(run: AgeRun) -> None:
    """In 15-20, 20-25 and so on, each group ends before its second number."""
    groups = sorted({one for one in run.ages.values() if isinstance(one, Ages) and one.is_closed and not one.is_single})
    shared = sum(earlier.last == later.first for earlier, later in pairwise(groups))
    if shared >= 2 and 2 * shared >= len(groups):
        shorter: dict[Ages | Other, Ages] = {ages: Ages(ages.first, ages.covered[-2]) for ages in groups}
        run.ages = {label: shorter.get(ages, ages) for label, ages in run.ages.items()}


def _odd_one(label: str, run: AgeRun) -> Ages | None:
    """A label unlike the others is an age if it fills a gap among them, or borders on their first or last."""
    closed = [ages.covered for ages in run.ages.values() if isinstance(ages, Ages) and ages.is_closed]
    covered = {age for span in closed if len(span) <= WIDEST_GROUP + 1 for age in span}
    if len(covered) < WIDEST_GROUP:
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
    if any(last - first > 3 and {first, last} <= covered for first, last in pairwise(digits)):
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


def _step_like_ages(values: Sequence[int]) -> bool:
    """Whether these are in order, or each about as frequent, as a dimension's numbers are and counts are not."""
    # Rows or regions may be numbered from 1, but ages that start so young start from 0.
    if len(set(values)) < 5 or min(values) == 1:
        return False
    steps = [later - earlier for earlier, later in pairwise(values) if later != earlier]
    if sum(abs(step) in (1, 5, 10) for step in steps) >= 0.75 * len(steps):
        return True
    counts = sorted(Counter(values).values())
    usual = counts[len(counts) // 5]
    return usual >= 3 and counts[-1] <= 1.25 * usual


def finest(labels: Iterable[Ages | str]) -> list[Ages]:
    """The most detailed ages that do not overlap. A group stands only where its finer parts are incomplete."""
    by_width = sorted((ages for ages in labels if isinstance(ages, Ages)), key=lambda ages: len(ages.covered))
    chosen = [ages for ages in by_width if ages.is_single]
    for group in (ages for ages in by_width if not ages.is_single):
        parts, wanted = [ages for ages in chosen if ages.overlaps(group)], within_reach(group)
        are_complete = bool(parts) and all(any(age in ages.covered for ages in parts) for age in wanted)
        are_nested = all(group.start <= ages.start and ages.stop <= group.stop for ages in parts)
        if len(wanted) <= WIDEST_GROUP and are_nested and not are_complete:
            chosen = [ages for ages in chosen if ages not in parts] + [group]
    return chosen


def any_year(label: str) -> int | None:
    """The calendar year that a label is, also in Thailand's or Taiwan's era."""
    if (year := year_of(label)) is not None:
        return year
    text = without_footnotes(label)
    if minguo := _MINGUO.search(text):
        return int(minguo[1] or minguo[2]) + MINGUO_ERA
    buddhist = re.fullmatch(r"(?:พ\.? ?ศ\.? ?)?([0-9]{4})", text)
    return int(buddhist[1]) - _BUDDHIST_ERA if buddhist and int(buddhist[1]) in _BUDDHIST_YEARS else None


def read_years(labels: Iterable[str]) -> Iterator[tuple[str, int, str]]:
    """Each label that has one year, with that year and what else it says."""
    for label in dict.fromkeys(labels):
        if (year := any_year(label)) is not None:
            yield label, year, ""
            continue
        text = "" if numbers.is_number(label) else without_footnotes(label)
        if len(found := set(_YEAR.findall(text))) == 1 and not is_period(text):
            yield label, int(found.pop()), " ".join(_YEAR.sub(" ", text).split()).strip(" ,;:-_./")


def is_period(label: str) -> bool:
    """Such as 1950-54 or 2019/20, and unlike the month 2020-03."""
    period = _PERIOD.search(label)
    return period is not None and (len(period[2]) == 4 or int(period[2]) > 12 or "/" in period[0])
