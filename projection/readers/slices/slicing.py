"""Settling every dimension that is not the year, age or order. `Slicer.slice` has the steps in order."""

from collections.abc import Collection
from dataclasses import dataclass, field

from projection.readers.roles.meanings import Roles
from projection.readers.slices import kinds
from projection.readers.slices.choices import changing_with_time, open_choices
from projection.readers.slices.figures import MOST_KINDS, Figures
from projection.readers.slices.kinds import Parts
from projection.readers.slices.marital import Statuses, find_statuses
from projection.readers.slices.questions import SliceQuestion, amount, latest_year
from projection.readers.slices.selection import Selection, matched, selected
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import SKIP, has
from projection.readers.tables.table import Entry, Table, Unnamed, labels_in
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, ranges, refusal, refuse
from schemas.measures import Measure
from schemas.messages import Message, option


@dataclass
class Slice:
    """The entries to read. `summed` are the dimensions to add up, and `status` the one of marital status.

    `strays` have an age, year or order that is not understood. `not_chosen` has, for each dimension that has a total,
    how much of that lies outside the slice. `options` are the user's, with the decimal mark settled.
    """

    entries: list[Entry]
    options: ReadOptions
    summed: dict[int, Parts] = field(default_factory=dict)
    status: tuple[int, Statuses] | None = None
    strays: list[Entry] = field(default_factory=list)
    blanks: list[Entry] = field(default_factory=list)
    not_chosen: dict[str, float] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


class Slicer:
    def __init__(self, table: Table, roles: Roles, options: ReadOptions) -> None:
        self._table, self._roles, self._options, self._measure = table, roles, options, options.measure
        self._slice = Slice([], options)
        self._selections: list[Selection] = []
        self._preferred: set[str] = set()

    def slice(self) -> Slice:
        table, roles, result, stated = self._table, self._roles, self._slice, self._options
        wanted = self._in_years(table.entries)
        # A first guess at the decimal mark serves to compare the slices.
        self._options = stated.model_copy(update={"decimal": stated.decimal or self._decimal(wanted, guess=True)})
        self._select(wanted)
        chosen, asked = selected(wanted, *self._selections), [i for name in stated.sum for i in self._to_sum(name)]
        self._ask_of_long_lists(chosen, asked)
        result.entries = self._settled(roles.understood(chosen), asked)
        result.strays = [entry for entry in selected(chosen, *self._selections) if not roles.understands(entry.labels)]
        if result.summed:
            result.blanks = roles.understood(selected(self._in_years(table.blanks), *self._selections))
        if not stated.decimal:
            result.options = stated.model_copy(update={"decimal": self._decimal(result.entries, guess=False)})
        if self._measure.is_count:
            self._note_what_is_not_chosen(wanted)
        return result

    def _in_years(self, entries: list[Entry]) -> list[Entry]:
        roles, options = self._roles, self._options
        if SKIP in options.labels.values():
            entries = [entry for entry in entries if SKIP not in entry.labels]
        if roles.time is None or not options.years:
            return entries
        # A year's mean number of women needs the count at its other end too.
        shift = {"start": -1, "end": 1}.get(options.stock or "", 0)
        wanted = {label for label, year in roles.years.items() if options.covers(year) or options.covers(year + shift)}
        if not wanted:
            years = sorted(roles.years.values()) or [0]
            raise refusal(self._table.grid.source, "no-such-years", years=options.years, first=years[0], last=years[-1])
        return selected(entries, Selection(roles.time, wanted))

    def _decimal(self, entries: list[Entry], *, guess: bool) -> str:
        grid = self._table.grid
        if grid.declared and not grid.separator:
            return "."
        usual = "," if grid.separator == ";" else "."

        def mark(texts: list[Entry]) -> str:
            return numbers.decimal_mark(
                (entry.value for entry in texts),
                lambda text: grid.place(next(entry.row for entry in texts if entry.value == text)),
                counts=self._measure.is_count,
                usual=usual,
            )

        try:
            return mark(entries)
        except InputError:
            return usual if guess else mark(self._table.entries)

    def _figures(self, entries: list[Entry], dimension: int) -> Figures:
        return Figures.of(self._table, self._roles, entries, dimension, self._options)

    def _select(self, entries: list[Entry]) -> None:
        """The user's choices, but for one of a marital status: the share ever married needs the others too."""
        selections, measure = matched(self._table, self._roles, entries, self._options.select), self._measure
        for selection in selections:
            index, label = selection.dimension, min(selection.labels)
            around = selected(entries, *(other for other in selections if other is not selection))
            if 1 < len(labels_in(around, index)) <= MOST_KINDS and index not in self._roles.keys:
                figures = self._figures(around, index)
                if measure is Measure.EVER_MARRIED and not has(words.EVER_MARRIED, label) and find_statuses(figures):
                    self._preferred |= selection.labels
                    continue
                self._check_total(figures, selection.labels)
                parts = kinds.parts_of_events(self._table.dimensions[index], figures, measure)
                if parts and set(parts.labels) != selection.labels and label not in figures.named_totals:
                    self._slice.remarks.append(Message("only-one-part", label=label, what=parts.what))
            self._selections.append(selection)

    def _settled(self, entries: list[Entry], asked: list[int]) -> list[Entry]:
        table, roles, result = self._table, self._roles, self._slice
        while entries and (pending := self._pending(entries, asked)):
            figures = {}
            for index in pending:
                figures[index] = self._figures(entries, index)
                if labels := self._settle(index, figures[index], entries, is_asked=index in asked):
                    self._check_total(figures[index], labels)
                    self._selections.append(Selection(index, set(labels)))
                    entries = selected(entries, self._selections[-1])
                    break
            else:
                refuse(self._question(entries, index, figures).which(figures[index]) for index in pending)
        if self._measure is not Measure.MONTHLY_BIRTHS:  # The months of each year often have a flag of their own.
            changing = [index for index in changing_with_time(table, roles, entries) if index not in result.summed]
            refuse(self._question(entries, index, {}).one_or_several(entries) for index in changing)
        return entries

    def _pending(self, entries: list[Entry], asked: list[int]) -> list[int]:
        settled = (*self._slice.summed, *(self._slice.status or ())[:1])
        needed = dict.fromkeys([*asked, *open_choices(self._table, self._roles, entries)])
        return [index for index in needed if index not in settled]

    def _ask_of_long_lists(self, entries: list[Entry], asked: list[int]) -> None:
        """Only the user can choose among hundreds of regions, and one year of them is enough to ask with."""
        sample = self._roles.understood(latest_year(self._roles, entries))
        pending = open_choices(self._table, self._roles, sample)
        long = [index for index in pending if index not in asked and len(labels_in(sample, index)) > MOST_KINDS]
        figures = {index: self._figures(sample, index) for index in pending} if long else {}
        for index in long:
            is_settled = self._all_births(index, figures[index])
            if len(kinds.holding_the_measure(figures[index], self._measure)) > MOST_KINDS and not is_settled:
                raise InputError([self._question(entries, index, figures, sample).which(figures[index])])

    def _question(
        self, entries: list[Entry], index: int, pending: dict[int, Figures], sample: list[Entry] | None = None
    ) -> SliceQuestion:
        given = {other: figures.largest for other, figures in pending.items() if other != index}
        held = [Selection(other, {label}) for other, label in given.items()]
        sample = selected(sample or latest_year(self._roles, entries), *held)
        labels = labels_in(entries, index)
        return SliceQuestion(self._table, self._roles, self._options, index, labels, sample, list(given.values()))

    def _to_sum(self, name: str) -> list[int]:
        """Of labels that hold the age or the year and more, it is the rest that is added up."""
        index, keys = self._table.find_dimension(name), self._roles.keys
        if index not in keys:
            return [index]
        if rests := [rest for rest, source in self._table.sources.items() if source == index and rest not in keys]:
            return rests
        raise refusal(option("sum"), "sum-of-a-key")

    def _settle(self, index: int, figures: Figures, entries: list[Entry], *, is_asked: bool) -> list[str] | None:
        """The labels to keep, or None if the user must choose."""
        table, measure = self._table, self._measure
        labels = figures.labels if measure is Measure.EVER_MARRIED else kinds.holding_the_measure(figures, measure)
        if others := [label for label in figures.labels if label not in labels]:
            self._slice.remarks.append(Message("other-indicators", labels=others[:5], name=table.name(index)))
            return labels
        if is_asked:
            may_be_months = len(figures.whole) == 12 and measure.is_event and measure.within_year == "age"
            parts = Parts(Message("values-of", name=table.name(index)), figures.whole, 12 if may_be_months else 0)
            return self._added(index, parts) if figures.whole else None
        if label := self._all_births(index, figures):
            return [label]
        if len(figures.labels) > MOST_KINDS:
            return None
        if kind := kinds.parts_of_events(table.dimensions[index], figures, measure):
            return self._added(index, kind)
        label = kinds.adult_women(figures, measure)
        if not label and not measure.is_event and table.sources.get(index, -1) == self._roles.time:
            label = kinds.counted_at(table, entries, index, self._options.stock)
        return [label] if label else self._by_status(index, figures)

    def _all_births(self, index: int, figures: Figures) -> str | None:
        are_columns = isinstance(self._table.dimensions[index], Unnamed)
        return kinds.all_births(figures, are_columns=are_columns) if self._measure is Measure.MONTHLY_BIRTHS else None

    def _check_total(self, figures: Figures, labels: Collection[str]) -> None:
        if self._measure.is_count and len(labels) == 1 and (years := figures.years_unlike_parts(*labels)):
            self._slice.remarks.append(Message("total-unlike-parts", label=min(labels), years=ranges(years)))

    def _by_status(self, index: int, figures: Figures) -> list[str] | None:
        measure = self._measure
        if measure is Measure.MONTHLY_BIRTHS or not (statuses := find_statuses(figures, self._preferred)):
            return None
        is_named = figures.is_called(words.NEVER_MARRIED, statuses.never)
        if measure is Measure.EVER_MARRIED and self._slice.status is None:
            if not statuses.unknown and not is_named:
                self._slice.remarks.append(Message("status-not-stated"))
            self._slice.status = index, statuses
            return [statuses.never, *statuses.everyone, *statuses.unknown]
        if measure is Measure.FIRST_MARRIAGES and is_named:
            return [statuses.never]
        if measure is Measure.WOMEN or (measure is Measure.BIRTHS and is_named):
            return self._added(index, Parts(Message("marital-statuses"), statuses.everyone))
        return None

    def _added(self, index: int, parts: Parts) -> list[str]:
        self._slice.summed[index] = parts
        if len(parts.labels) > 1:
            self._slice.remarks.append(Message("added-up", what=parts.what, labels=parts.labels))
        if parts.is_a_guess:
            self._slice.remarks.append(Message("guessed-sexes", name=self._table.name(index), labels=parts.labels))
        return parts.labels

    def _note_what_is_not_chosen(self, entries: list[Entry]) -> None:
        table, roles, result = self._table, self._roles, self._slice
        for index in {one.dimension for one in self._selections} - {*result.summed, *roles.keys}:
            around = selected(entries, *(one for one in self._selections if one.dimension != index))
            labels = labels_in(around, index)
            totals = list(filter(table.is_total, labels))
            if not totals and 2 < len(labels) <= MOST_KINDS:
                totals = self._figures(latest_year(roles, around) or around, index).whole
            if len(totals) == 1 and result.entries and totals[0] != result.entries[0].labels[index]:
                whole = roles.understood(selected(around, Selection(index, set(totals))))
                total, taken = (amount(table.grid, roles, some, result.options) for some in (whole, result.entries))
                result.not_chosen[table.name(index)] = max(total - taken, 0)
