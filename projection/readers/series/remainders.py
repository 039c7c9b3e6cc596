"""Labels among the ages or the orders that are not understood. Their values may show a total, or a remainder."""

import re
from collections import Counter, defaultdict
from typing import Any

from projection.readers.roles.keys import Key, Line, Stray, line_sum, partition, yearly_sums
from projection.readers.roles.meanings import Roles
from projection.readers.series.findings import NOWHERE, Findings
from projection.readers.slices.figures import PERTURBED
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import SKIP, Other, has, year_of
from projection.readers.tables.table import Entry, Table
from schemas.errors import Problem
from schemas.measures import Measure
from schemas.messages import Choice, Message, word

_MOST_TRIED, _MOST_SHOWN, _MOST_ROWS = 12, 10, 3
# A remainder's share of the rest, up to which it is usual, and from which it needs a look if no total confirms it.
_MOST_UNKNOWN, _NOTABLE = 0.1, 0.002


def with_remainders(values: dict[Key, float], measure: Measure, findings: Findings) -> dict[Key, float]:
    """With each stray label as the total or the unknown, or else left out."""
    if measure.is_count and any(isinstance(key.ages, Stray) for key in values):
        values = _Remainders("ages", values, measure, findings).settled()
    values = {key: value for key, value in values.items() if not isinstance(key.ages, Stray)}
    if any(isinstance(key.order, Stray) for key in values):
        values = _Remainders("order", values, measure, findings).settled()
    return values


def _orders_sum(line: Line) -> float:
    orders = partition({order for order in line if isinstance(order, str) and not isinstance(order, Stray)})
    return sum(line.get(order, 0) for order in (*orders, Other.UNKNOWN))


class _Remainders:
    """Works along the ages or along the orders. A line has the values that differ in that field of their key alone."""

    def __init__(self, field: str, values: dict[Key, float], measure: Measure, findings: Findings) -> None:
        self._field, self._values, self._measure, self._findings = field, values, measure, findings
        add_up = line_sum if field == "ages" else _orders_sum
        self._axis = word(measure.within_year if field == "ages" else "order")
        self._labels = list(dict.fromkeys(label for key in values if isinstance(label := getattr(key, field), Stray)))
        self._lines: dict[Key, Line] = defaultdict(dict)
        for key, value in values.items():
            self._lines[self._with(key, "")][getattr(key, field)] = value
        self._sums = {place: add_up(line) for place, line in self._lines.items()}
        self._meanings: dict[str, str] = {}

    def _with(self, key: Key, label: Any) -> Key:
        return key._replace(**{self._field: label})

    def settled(self) -> dict[Key, float]:
        strays = sorted(self._labels[:_MOST_TRIED], key=self._size, reverse=True)
        has_total = any(Other.TOTAL in line for line in self._lines.values())
        total = Other.TOTAL if has_total else next((one for one in strays if self._is_total(one, strays)), None)
        if isinstance(total, Stray):
            strays.remove(total)
            self._take(total, Other.TOTAL, "taken-as-total")
        if total is not None:
            self._take_what_closes_the_gap(strays, total)
        elif self._measure in (Measure.BIRTHS, Measure.FIRST_MARRIAGES):
            self._take_what_is_left([label for label in strays if self._may_be_unknown(label)])
        values: dict[Key, float] = defaultdict(float)
        for key, value in self._values.items():
            if not isinstance(label := getattr(key, self._field), Stray):
                values[key] += value
            elif label in self._meanings:
                values[self._with(key, self._meanings[label])] += value
        for label in strays:
            if label not in self._meanings and self._may_be_unknown(label):
                self._leave_out(label)
        return dict(values)

    def _size(self, label: str) -> float:
        return sum(line.get(label, 0) for line in self._lines.values())

    def _share(self, label: str) -> float:
        return self._size(label) / (sum(self._sums.values()) or 1)

    def _take(self, label: Any, meaning: str, code: str, **values: Any) -> None:
        self._meanings[label] = meaning
        self._findings.remark(code, label=str(label), axis=self._axis, **values)

    def _leave_out(self, label: str) -> None:
        # Whether it stands among the ages or the orders, it is added up as their unknown would be.
        own = {self._with(key, Other.UNKNOWN): line[label] for key, line in self._lines.items() if label in line}
        sizes = yearly_sums(own)
        self._findings.left_out[Message("cause-stray", label=label[:40], axis=self._axis)].update(sizes)

    def _is_total(self, label: str, strays: list[Stray]) -> bool:
        """A total is the sum, give or take its perturbation, and perhaps with a remainder that has no line."""
        fits = []
        for place, line in self._lines.items():
            if label in line and (known := self._sums[place]):
                noise = min(PERTURBED * len(line) ** 0.5, 0.5 * known) if self._measure.is_count else 0.01 * known
                others = sum(line.get(other, 0) for other in strays if other != label)
                fits.append(0.999 * known - noise <= line[label] <= (1 + _MOST_UNKNOWN) * known + others + noise)
        return bool(fits) and sum(fits) >= 0.9 * len(fits)

    def _take_what_closes_the_gap(self, strays: list[Stray], total: str) -> None:
        gaps = {place: line[total] - self._sums[place] for place, line in self._lines.items() if total in line}
        for label in strays:
            rest = {place: gap - self._lines[place].get(label, 0) for place, gap in gaps.items()}
            before, after = (sum(map(abs, found.values())) for found in (gaps, rest))
            # Among women, a larger line may be that of the children or the old.
            is_small = self._measure.is_event or self._share(label) < _MOST_UNKNOWN / 10
            is_likely = is_small and self._may_be_unknown(label)
            if after < before and (is_likely or (self._measure.is_event and after <= 0.1 * before)):
                self._take(label, Other.UNKNOWN, "taken-as-unknown")
                gaps = rest

    def _may_be_unknown(self, label: str) -> bool:
        are_counts = all(float(line.get(label, 0)).is_integer() for line in self._lines.values())
        # Two digits may be an age or a date, and one an order. But 99 is a code.
        number = "[0-9]" if self._field == "order" else "[0-9]{2}"
        is_numbered = has(number, label) and not re.fullmatch(r"-?(0+|9[89]+)", label)
        is_another_figure = is_numbered or has(f"{words.OF_WHICH}|{words.NOT_AGE}", label)
        return bool(label) and self._size(label) > 0 and are_counts and not is_another_figure

    def _take_what_is_left(self, strays: list[Stray]) -> None:
        """With no total to go by, a small line is the remainder. Several large ones divide the whole in another way."""
        large = [label for label in strays if self._share(label) > _MOST_UNKNOWN]
        if len(large) > 1:
            return
        for label in strays:
            share = self._share(label)
            with_it, without = Message("reads-share-more", share=share), Message("reads-no-more")
            choices = [
                Choice(Message("answer-unknown"), {"labels": {str(label): "unknown"}}, with_it),
                Choice(Message("answer-skip"), {"labels": {str(label): SKIP}}, without),
            ]
            if share <= _NOTABLE:
                self._take(label, Other.UNKNOWN, "taken-as-unknown")
            elif label not in large:
                self._take(label, Other.UNKNOWN, "guessed-unknown", share=share, choices=choices)
            elif share < 1:
                self._findings.fault(
                    NOWHERE, "unknown-or-not", label=str(label), axis=self._axis, share=share, choices=choices
                )


def note_strays(table: Table, roles: Roles, strays: list[Entry], findings: Findings) -> None:
    """Says what was skipped. A label that has a number is probably a slip, and is a fault if something is missing."""
    skipped, taken = Counter[str](), {one.values.get("label") for one in findings.remarks if isinstance(one, Message)}
    for axis, dimension, known in (
        (roles.axis.value, roles.time, roles.years),
        (table.scale.role.value, roles.age, roles.ages),
        ("order", roles.order, roles.orders),
    ):
        if dimension is None:
            continue
        for entry in strays:
            label = entry.labels[dimension]
            if label in known or not numbers.is_value(entry.value) or (label in taken and has("[0-9]", label)):
                continue
            skipped[label] += 1
            # A good year may have no figures by age.
            is_slip = (not label or has("[0-9]", label)) and not (known is roles.years and year_of(label))
            if is_slip and skipped[label] <= _MOST_ROWS:
                place, example = findings.grid.place(entry.row), word(f"example-{axis}")
                code = "bad-year-label" if known is roles.years else "bad-label"
                findings.doubts.append(Problem.of(place, code, axis=word(axis), label=label[:40], example=example))
    if worded := [label[:40] for label in skipped if label and not has("[0-9]", label)]:
        findings.hints.append(Problem.of(findings.grid.source, "words-not-understood", labels=worded[:_MOST_SHOWN]))
    if left := sorted(label[:40] for label in skipped.keys() - taken):
        findings.remark("skipped-labels", labels=left[:_MOST_SHOWN])
