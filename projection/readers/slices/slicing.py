"""Settling every dimension that is not the year, age or order. `Slicer.slice` has the steps in order."""

from dataclasses import dataclass, field

from projection.readers.roles.meanings import Roles
from projection.readers.slices.choices import changing_with_time, listed, open_choices, quoted
from projection.readers.slices.figures import MOST_KINDS, Figures
from projection.readers.slices.kinds import Parts, holding_the_measure, parts_of_events, womens_label
from projection.readers.slices.marital import Statuses, find_statuses
from projection.readers.slices.selection import Choice, chosen, matched
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import SKIP, has
from projection.readers.tables.table import Entry, Table, labels_in
from schemas.data.reading import ReadOptions
from schemas.data.surprises import ADDED_UP
from schemas.errors import InputError, Problem, refuse
from schemas.measures import Measure


@dataclass
class Slice:
    """The entries to read. `summed` are the dimensions to add up, and `status` the one of marital status.

    `strays` have an age, year or order that is not understood.
    """

    entries: list[Entry]
    decimal: str = "."
    summed: dict[int, Parts] = field(default_factory=dict)
    status: tuple[int, Statuses] | None = None
    strays: list[Entry] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


class Slicer:
    def __init__(self, table: Table, roles: Roles, options: ReadOptions) -> None:
        self._table, self._roles, self._options, self._measure = table, roles, options, options.measure
        self._slice = Slice([])
        self._narrowed: set[int] = set()
        self._preferred: set[str] = set()

    def slice(self) -> Slice:
        table, roles, result = self._table, self._roles, self._slice
        wanted = self._in_years(table.entries)
        result.decimal = self._decimal(wanted, guess=True)
        entries = self._selected(wanted)
        understood = [entry for entry in entries if roles.understands(entry.labels)]
        kept = self._settled(understood)
        narrowed = [Choice(i, set(labels_in(kept, i))) for i in range(len(table.dimensions)) if i in self._narrowed]
        result.strays = [entry for entry in entries if not roles.understands(entry.labels)]
        for choice in narrowed:
            result.strays = chosen(result.strays, choice)
        result.entries, result.decimal = kept, self._decimal(kept, guess=False)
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
            fix = f"Choose years from {years[0]} to {years[-1]}"
            raise InputError.at(self._table.grid.source, f"it has no values for --years {options.years}", fix)
        return chosen(entries, Choice(roles.time, wanted))

    def _decimal(self, entries: list[Entry], *, guess: bool) -> str:
        """A first guess serves to compare the slices. The slice that is read must leave no doubt."""
        grid = self._table.grid
        if self._options.decimal or (grid.declared and not grid.kind.startswith("SDMX")):
            return self._options.decimal or "."
        usual = "," if "semicolons" in grid.kind else "."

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
        return Figures.of(self._table, self._roles, entries, dimension, self._slice.decimal)

    def _selected(self, entries: list[Entry]) -> list[Entry]:
        """The user's choices, but for one of a marital status: the share ever married needs the others too."""
        choices = list(matched(self._table, self._roles, entries, self._options.select))
        for choice in choices:
            name, label = self._table.dimensions[choice.dimension], min(choice.labels)
            around = entries
            for other in choices:
                around = around if other is choice else chosen(around, other)
            if 1 < len(labels_in(around, choice.dimension)) <= MOST_KINDS and choice.dimension not in self._roles.keys:
                figures = self._figures(around, choice.dimension)
                if (
                    self._measure is Measure.EVER_MARRIED
                    and not has(words.EVER_MARRIED, label)
                    and find_statuses(figures)
                ):
                    self._preferred |= choice.labels
                    continue
                parts = parts_of_events(name, figures, self._measure) if self._measure.is_event else None
                if parts and parts.labels != [label] and label not in figures.named_totals:
                    self._slice.remarks.append(
                        f"Warning: {label} is only one of the {parts.what}. Leave out that --select to add them up."
                    )
            entries = chosen(entries, choice)
        return entries

    def _settled(self, entries: list[Entry]) -> list[Entry]:
        table, result = self._table, self._slice
        asked = [index for name in self._options.sum for index in self._to_sum(name)]
        while entries:
            pending = [*asked, *open_choices(table, self._roles, entries)]
            pending = [i for i in dict.fromkeys(pending) if i not in (*result.summed, *(result.status or ())[:1])]
            for index in pending:
                if (labels := self._settle(index, self._figures(entries, index), index in asked)) is not None:
                    self._narrowed.add(index)
                    entries = chosen(entries, Choice(index, set(labels)))
                    break
            else:
                refuse(self._open(entries, index) for index in pending)
                break
        changing = [index for index in changing_with_time(table, self._roles, entries) if index not in result.summed]
        refuse(self._changing(entries, index) for index in changing)
        return entries

    def _to_sum(self, name: str) -> list[int]:
        """Of labels that hold the age or the year and more, it is the rest that is added up."""
        table, index = self._table, self._table.find_dimension(name)
        if index not in self._roles.keys:
            return [index]
        if beside := [
            i for i, other in enumerate(table.dimensions) if other.startswith(f"beside {table.dimensions[index]}")
        ]:
            return beside
        raise InputError.at("--sum", "it names the year, the age or the order", "Name another dimension")

    def _settle(self, index: int, figures: Figures, is_asked: bool) -> list[str] | None:
        """The labels to keep, or None if the user must choose."""
        name, measure, result = self._table.dimensions[index], self._measure, self._slice
        if measure is not Measure.EVER_MARRIED and len(labels := holding_the_measure(figures, measure)) < len(
            figures.labels
        ):
            result.remarks.append(
                f"Left out {listed([text for text in figures.labels if text not in labels][:5])} of {name}."
            )
            return labels
        if is_asked and (whole := figures.whole()):
            return self._added(
                index, Parts(f"values of {name}", whole, 12 if len(whole) == 12 and measure.is_event else 0)
            )
        if is_asked or len(figures.labels) > MOST_KINDS:
            return None
        if measure.is_event and (parts := parts_of_events(name, figures, measure)):
            return self._added(index, parts)
        if women := womens_label(figures.labels):
            return [women]
        return self._by_status(index, figures)

    def _by_status(self, index: int, figures: Figures) -> list[str] | None:
        measure, statuses = self._measure, find_statuses(figures, self._preferred)
        if statuses is None:
            return None
        if measure is Measure.EVER_MARRIED and self._slice.status is None:
            if not statuses.unknown and not figures.is_called(words.NEVER_MARRIED, statuses.never):
                self._slice.remarks.append('If one of the statuses is "not stated", say so with --label TEXT=unknown.')
            self._slice.status = index, statuses
            return [statuses.never, *statuses.everyone, *statuses.unknown]
        is_named = figures.is_called(words.NEVER_MARRIED, statuses.never)
        if measure is Measure.FIRST_MARRIAGES and is_named:
            return [statuses.never]
        if measure is Measure.WOMEN or (measure is Measure.BIRTHS and is_named):
            return self._added(index, Parts("marital statuses", statuses.everyone))
        return None

    def _added(self, index: int, parts: Parts) -> list[str]:
        self._slice.summed[index] = parts
        if len(parts.labels) > 1:
            self._slice.remarks.append(f"{ADDED_UP} {parts.what}: {listed(parts.labels)}.")
        return parts.labels

    def _open(self, entries: list[Entry], index: int) -> Problem:
        name, labels = self._table.dimensions[index], labels_in(entries, index)
        select = f"--select {quoted(f'{name}=VALUE')}"
        fix = f"Choose with {select}, or --select VALUE"
        if self._measure.is_count:
            add = _how_to_add(name, self._figures(entries, index))
            if self._measure is not Measure.BIRTHS and len(labels) <= 3:
                add = f"If they are the sexes, choose the women with {select}. Otherwise, {add[0].lower()}{add[1:]}"
            fix = f"{add}. Only if each is a population of its own, such as a region, choose one with {select}"
        return Problem(self._table.grid.source, f"it holds several values of {name}: {listed(labels)}", fix)

    def _changing(self, entries: list[Entry], index: int) -> Problem:
        name = self._table.dimensions[index]
        select, ignore = quoted(f"{name}=VALUE"), quoted(f"{name}=ignore")
        return Problem(
            self._table.grid.source,
            f"it holds several values of {name}: {listed(labels_in(entries, index))}",
            f"Choose with --select {select}. If they are one population, add --role {ignore}",
        )


def _how_to_add(name: str, figures: Figures) -> str:
    whole, largest = figures.whole(), max(figures.labels, key=lambda label: figures[label].sum())
    take, add = f"--select {quoted(f'{name}={largest}')}", f"--sum {quoted(name)}"
    if len(whole) == 1:
        return f"Take their total with --select {quoted(f'{name}={whole[0]}')}"
    if not whole:
        skip = f"--label {quoted(f'{largest}=skip')}"
        return f"If {largest} is their total, take it with {take}. If it is a subtotal, add {skip} and {add}"
    if largest == figures.labels[0] and 2 * figures[largest].sum() > figures.values.sum():
        return f"If none is their total, add them up with {add}. If {largest} is, take it with {take}"
    return f"If they are parts of one whole, add them up with {add}"
