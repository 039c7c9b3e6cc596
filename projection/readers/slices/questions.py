"""Asking which slice of a table is meant, with what each answer would read."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from projection.readers.roles.meanings import Roles
from projection.readers.roles.orders import partition
from projection.readers.slices.figures import Figures
from projection.readers.slices.selection import Selection, selected
from projection.readers.tables import numbers
from projection.readers.tables.labels import PART, SKIP, Ages, Other
from projection.readers.tables.runs import finest, within_reach
from projection.readers.tables.table import PANEL, Entry, Table, grouped, labels_in
from schemas.data.reading import ReadOptions
from schemas.errors import Problem
from schemas.measures import ALL_ORDERS, Measure
from schemas.messages import Choice, Message


def amount(roles: Roles, entries: list[Entry], options: ReadOptions) -> float:
    """The events, the women aged 15 to 49 or the sum of the rates, with no age or order counted twice."""
    measure, decimal = options.measure, options.decimal or "."
    lines: dict[tuple[int | None, str], dict[Ages | str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for _, labels, text, _ in entries:
        if (value := numbers.parse(text, decimal)) is not None:
            lines[roles.time_of(labels), roles.order_of(labels) or ""][roles.ages[labels[roles.age]]].append(value)
    orders, total = [*partition({order for _, order in lines}), Other.UNKNOWN], 0.0
    for (time, order), line in lines.items():
        if order != ALL_ORDERS and (order not in orders or (time, ALL_ORDERS) in lines):
            continue
        if measure.is_rate:
            widths = {ages: 1 if options.groups == "sum" else len(within_reach(ages)) for ages in finest(line)}
            total += sum(fmean(line[ages]) * width for ages, width in widths.items()) / options.per
        elif measure.is_event:
            total += (sum(sum(line[ages]) for ages in finest(line)) + sum(line[Other.UNKNOWN])) * options.times
        else:
            total += sum(sum(line[ages]) for ages in finest(line) if within_reach(ages)) * options.times
    return total


def latest_year(roles: Roles, entries: list[Entry]) -> list[Entry]:
    """The entries of the last year that has figures. They are enough to show what a choice would read."""
    if (time := roles.time) is None:
        return entries
    for year in sorted(set(roles.years.values()), reverse=True):
        found = selected(entries, Selection(time, {label for label, its in roles.years.items() if its == year}))
        if any(entry.labels[roles.age] in roles.spans and numbers.is_number(entry.value) for entry in found):
            return found
    return []


@dataclass(frozen=True)
class SliceQuestion:
    """`sample` is the latest year, in which any other dimension that is still open is held at the labels `given`."""

    table: Table
    roles: Roles
    options: ReadOptions
    dimension: int
    labels: list[str]
    sample: list[Entry]
    given: list[str]

    @property
    def _name(self) -> str:
        return self.table.name(self.dimension)

    def which(self, figures: Figures) -> Problem:
        source, name, measure = self.table.grid.source, self._name, self.options.measure
        if self.table.dimensions[self.dimension] == PANEL:
            return Problem.of(source, "which-table", labels=self.labels, first=self.labels[0], choices=self._each())
        fix, choices = Message("fix-choose", name=name), self._each()
        if measure.is_count:
            add, together = self._together(figures)
            may_be_sexes = not measure.is_of_births and len(self.labels) <= 3
            fix = Message("fix-women-or-add" if may_be_sexes else "fix-add-or-choose", name=name, add=add)
            choices = together + [choice for choice in choices if choice.options != together[0].options]
        return Problem.of(source, "which-slice", name=name, labels=self.labels, fix=fix, choices=choices)

    def one_or_several(self, entries: list[Entry]) -> Problem:
        """Where each label has years of its own."""
        name, groups = self._name, grouped(entries, self.dimension)
        choices = [Choice(Message("answer-one-population"), {"roles": {name: "ignore"}}, self._years(entries))]
        choices += [Choice(label, {"select": [f"{name}={label}"]}, self._years(groups[label])) for label in groups]
        return Problem.of(self.table.grid.source, "one-or-several", name=name, labels=self.labels, choices=choices)

    def _years(self, entries: list[Entry]) -> Message:
        years = [self.roles.years[label] for label in labels_in(entries, self.roles.time or 0)]
        return Message("reads-years", first=min(years), last=max(years))

    def _each(self) -> list[Choice]:
        groups, name = grouped(self.sample, self.dimension), self._name
        return [
            Choice(label, {"select": [f"{name}={label}"]}, self._reads(groups.get(label, []))) for label in self.labels
        ]

    def _together(self, figures: Figures) -> tuple[Message, list[Choice]]:
        """How the whole is to be had. If the values do not settle whether the largest is the total, the user must."""
        name, whole, largest = self._name, figures.whole, figures.largest
        take = self._choice("answer-total", [largest], largest, select=[f"{name}={largest}"])
        if len(whole) == 1:
            return Message("fix-take-total", name=name, label=largest), [take]
        if whole:
            add = self._choice("answer-add", whole, largest, sum=[name])
            may_be_total = largest == figures.labels[0] and 2 * figures.sizes[largest] > figures.values.sum()
            return Message("fix-add-or-total" if may_be_total else "fix-add", name=name, label=largest), [add]
        others = [label for label in figures.labels if label != largest and label not in figures.subtotals]
        choices = [
            take,
            self._choice("answer-part", [largest, *others], largest, sum=[name], labels={largest: PART}),
            self._choice("answer-subtotal", others, largest, sum=[name], labels={largest: SKIP}),
        ]
        return Message("fix-total-or-not", name=name, label=largest), choices

    def _choice(self, answer: str, taken: list[str], label: str, **options: object) -> Choice:
        entries = selected(self.sample, Selection(self.dimension, set(taken)))
        return Choice(Message(answer, label=label), options, self._reads(entries))

    def _reads(self, entries: list[Entry]) -> Message:
        year, measure = self.roles.time_of(self.sample[0].labels) if self.sample else 0, self.options.measure
        if measure is Measure.EVER_MARRIED:
            reads = Message("reads-cells", count=len(entries))
        else:
            total = amount(self.roles, entries, self.options)
            reads = Message("reads-rates" if measure.is_rate else "reads-count", total=total)
        filled = {entry.labels[self.roles.age] for entry in entries if numbers.is_number(entry.value)}
        months = filled & self.roles.spans.keys()
        if measure is Measure.MONTHLY_BIRTHS and len(months) < 12:
            reads = Message("reads-in-months", reads=reads, count=len(months), year=year or "")
        elif year:
            reads = Message("reads-in-year", reads=reads, year=year)
        return Message("reads-given", reads=reads, given=self.given) if self.given else reads
