"""Asking which slice of a table is meant, with what each answer would read."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from projection.readers.formats.grid import Grid
from projection.readers.roles.keys import Key, yearly_sums
from projection.readers.roles.meanings import Roles
from projection.readers.slices.figures import Figures
from projection.readers.slices.selection import Selection, selected
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import PART, SKIP, Ages, has
from projection.readers.tables.runs import within_reach
from projection.readers.tables.table import PANEL, Entry, Table, grouped, labels_in
from schemas.data.reading import ReadOptions
from schemas.errors import Problem
from schemas.measures import Measure
from schemas.messages import Choice, Message


def value_of(entry: Entry, grid: Grid, options: ReadOptions) -> float | None:
    """In persons, or per woman. None if the entry is no number, or the file declares it missing."""
    if grid.declared and entry.row in grid.declared.missing:
        return None
    value = numbers.parse(entry.value, options.decimal or ".")
    if value is None or numbers.is_percentage(entry.value):
        return value
    if (multiplier := multiplier_of(entry, grid, options)) != 1:
        return float(f"{value * multiplier:.14g}")
    return value / options.per * options.times


def multiplier_of(entry: Entry, grid: Grid, options: ReadOptions) -> float:
    """The file's own wins for counts. For rates the user's does, since some files misuse theirs."""
    return grid.declared.multipliers.get(entry.row, 1) if grid.declared and options.per == 1 else 1


def amount(grid: Grid, roles: Roles, entries: list[Entry], options: ReadOptions) -> float:
    """The events, the women aged 15 to 49 or the sum of the rates, with no age or order counted twice."""
    measure, found = options.measure, defaultdict[Key, list[float]](list)
    for entry in entries:
        if (value := value_of(entry, grid, options)) is not None:
            found[roles.key(entry.labels)].append(value)

    def weighed(ages: Ages | str, values: list[float]) -> float:
        width = len(within_reach(ages)) if isinstance(ages, Ages) else 0
        if measure.is_rate and isinstance(ages, Ages):
            return fmean(values) * (1 if options.groups == "sum" else width)
        return sum(values) if width or (measure.is_event and measure.is_count) else 0

    return sum(yearly_sums({key: weighed(key.ages, values) for key, values in found.items()}).values())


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
        if len({has(words.BY_COHORT, label) for label in groups}) > 1:  # Years and cohorts make no one series.
            choices = []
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
        if not any(numbers.parse(entry.value, self.options.decimal or ".") is not None for entry in entries):
            reads = Message("reads-nothing")  # A sum of 0 would pass for a figure.
        elif measure is Measure.EVER_MARRIED:
            reads = Message("reads-cells", count=len(entries))
        else:
            total = amount(self.table.grid, self.roles, entries, self.options)
            reads = Message("reads-rates" if measure.is_rate else "reads-count", total=total)
        filled = {entry.labels[self.roles.age] for entry in entries if numbers.is_number(entry.value)}
        months = filled & self.roles.spans.keys()
        if measure is Measure.MONTHLY_BIRTHS and len(months) < 12:
            reads = Message("reads-in-months", reads=reads, count=len(months), year=year or "")
        elif year:
            reads = Message("reads-in-year", reads=reads, year=year)
        return Message("reads-given", reads=reads, given=self.given) if self.given else reads
