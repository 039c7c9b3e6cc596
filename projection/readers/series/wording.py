"""What a table's own words say of its values: their unit, their ages, their date and their source."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

from projection.readers.roles.meanings import Roles
from projection.readers.slices.questions import amount, latest_year
from projection.readers.slices.slicing import Slice
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import has, is_word, measures_of
from projection.readers.tables.table import BLOCKS, Table, Unnamed, labels_in
from schemas.data.reading import Citation
from schemas.errors import refusal
from schemas.measures import Axis, Measure
from schemas.messages import Choice, Message, word

_NOTES_SHOWN, _MOST_NOTES, _LONGEST_NOTE = 5, 30, 1000
# No rate per 1,000 women is higher.
_MOST_RATE = 500
# No country has more thousands of women of one age, or of births in a month.
_MOST_THOUSANDS, _MOST_THOUSANDS_A_MONTH = 20_000, 3000
_ENDS = {"start": words.YEAR_START, "end": words.YEAR_END}


@dataclass(frozen=True)
class Wording:
    """`shared` are the labels that all the chosen values have. `dates` are the labels of their years and ages."""

    table: Table
    roles: Roles
    shared: dict[int, str]
    dates: list[str]
    notes: list[str]

    @classmethod
    def of(cls, table: Table, roles: Roles, part: Slice) -> Self:
        labels = {index: labels_in(part.entries, index) for index in range(len(table.dimensions))}
        shared = {index: texts[0] for index, texts in labels.items() if len(texts) == 1 and texts[0]}
        dates = labels[roles.age] + ([] if roles.time is None else labels[roles.time])
        blocks = [index for index, name in enumerate(table.dimensions) if name in BLOCKS and table.notes]
        used = {label for index in blocks for label in table.labels_of(index)}
        notes = table.grid.declared.notes if table.grid.declared else [text for text in table.notes if text not in used]
        return cls(table, roles, shared, dates, list(dict.fromkeys(notes)))

    @property
    def headings(self) -> list[str]:
        return [*self.table.titles, self.table.dimensions[self.roles.age], *self.shared.values()]

    def says(self, pattern: str, *, in_notes: bool = False) -> str | None:
        texts = [*self.headings, *(self.notes if in_notes else ())]
        return next((text for text in texts if any(has(pattern, piece) for piece in _pieces(text))), None)

    def says_age_reached(self, measure: Measure) -> bool:
        """A note that speaks of completed ages too may only be setting the two apart."""
        noted = self.says(words.AGE_REACHED, in_notes=True) and not self.says(words.AGE_COMPLETED, in_notes=True)
        is_around_birthdays = measure.is_event and self.roles.axis is Axis.YEAR and self.says(words.EXACT_AGE)
        are_single = all(len(span) == 1 for span in self.roles.spans.values())
        return bool(self.says(words.AGE_REACHED) or noted or (is_around_birthdays and are_single))

    def stock(self) -> str | None:
        """`start` or `end`, if the file says that its women were counted then."""
        labels = [*self.dates, *self.shared.values(), *self.table.dimensions]
        for texts in (labels, self.table.titles, self.notes):
            pieces = [piece for text in texts for piece in _pieces(text)]
            found = [name for name, pattern in _ENDS.items() if any(has(pattern, piece) for piece in pieces)]
            if found or any(has(words.MID_YEAR, piece) for piece in pieces):
                return found[0] if len(found) == 1 else None
        return None

    def understood(self, part: Slice) -> Iterator[Message]:
        """Remarks on what was taken for what, and on the text that was skipped."""
        table, roles = self.table, self.roles
        found = {roles.axis.value: roles.time, table.scale.role.value: roles.age, "order": roles.order}
        names = {role: table.name(table.sources.get(i, i)) for role, i in found.items() if i is not None}
        if table.grid.kind:
            places = [Message("role-from", role=word(role), name=name) for role, name in names.items()]
            yield Message("read-as", kind=table.grid.kind, places=places)
        if roles.time is None and part.options.year is None:
            yield Message("year-from-title", year=roles.year)
        settled = (*roles.keys, *part.summed, *(part.status or ())[:1])
        for index, name in enumerate(table.dimensions):
            if index in self.shared and index not in roles.keys and len(table.labels_of(index)) > 1:
                code = "selected-unnamed" if isinstance(name, Unnamed) else "selected"
                yield Message(code, name=table.name(index), label=self.shared[index])
            elif index not in settled and not isinstance(name, Unnamed) and len(labels_in(part.entries, index)) > 1:
                yield Message("ignored", name=name)
        for text in self.notes[:_NOTES_SHOWN]:
            if text in table.notes:
                yield Message("skipped-text", row=table.notes[text], text=text[:100])
            else:
                yield Message("file-notes", text=text[:300])
        if len(self.notes) > _NOTES_SHOWN:
            yield Message("skipped-more-text", count=len(self.notes) - _NOTES_SHOWN)

    def citation(self, source: str | None) -> Citation:
        declared, titles = self.table.grid.declared, self.table.titles
        credited = [text for text in (*titles, *self.notes) if has(f"^({words.SOURCE})", text)]
        publisher = declared.publisher if declared else re.sub(r"^[^:：©]*[:：©]\s*", "", next(iter(credited), ""))
        uncredited = [text for text in titles[:6] if text not in credited]
        title = max(uncredited, key=lambda text: min(len(text), 40), default="")
        notes = tuple(text[:_LONGEST_NOTE] for text in self.notes[:_MOST_NOTES])
        if source:
            return Citation(publisher=source, notes=notes)
        return Citation(publisher=publisher[:300].strip(" ."), title=" ".join(title.split())[:300], notes=notes)


def _pieces(text: str) -> list[str]:
    """Labels are compared by their start, so a long note is taken in overlapping pieces."""
    return [text[start : start + 600] for start in range(0, min(len(text), 5000) or 1, 500)]


def check_wording(wording: Wording, part: Slice) -> None:
    """Refuses what the table itself shows would be misread."""
    table, options, measure = wording.table, part.options, part.options.measure
    # A table by month often has both kinds of figure, so there only the values can show cumulative ones.
    if measure.is_event and measure.within_year == "age" and (title := wording.says(words.CUMULATIVE)):
        raise refusal(table.grid.source, "cumulative", title=title[:80])
    if not measure.is_of_births:
        _check_sex(wording)
    roles, decimal = wording.roles, options.decimal or "."
    figures = [
        _Figure(roles.time_of(labels), span.start, value)
        for _, labels, text, _ in part.entries
        if (span := roles.spans.get(labels[roles.age])) and (value := numbers.parse(text, decimal))
    ]
    if measure.is_rate and _are_percentages(figures):
        raise refusal(table.grid.source, "percentages")
    is_multiplied = table.grid.declared is not None and bool(table.grid.declared.multipliers)
    if measure.is_count and figures and "times" not in options.model_fields_set and not is_multiplied:
        _check_counts(wording, part, figures)


class _Figure(NamedTuple):
    time: int | None
    age: int
    value: float


def _check_sex(wording: Wording) -> None:
    table = wording.table
    for index, label in wording.shared.items():
        name = table.dimensions[index]
        if not is_word(words.SEX, name) or index in wording.roles.ignored or len(table.labels_of(index)) > 1:
            continue
        is_men, is_both = has(words.MALE, label), is_word(f"{words.BOTH_SEXES}|{words.TOTAL}", label)
        if (is_men or is_both) and not has(words.FEMALE, label):
            raise refusal(table.grid.source, "about-men" if is_men else "about-both-sexes", name=name)


def _are_percentages(figures: list[_Figure]) -> bool:
    sums = defaultdict[int | None, float](float)
    for figure in figures:
        sums[figure.time] += figure.value
    return bool(sums) and all(abs(total - 100) < 0.25 for total in sums.values())


def _check_counts(wording: Wording, part: Slice, figures: list[_Figure]) -> None:
    """Asks if they seem to be rates, or thousands."""
    source, measure, roles = wording.table.grid.source, part.options.measure, wording.roles
    has_fractions = 2 * sum(not figure.value.is_integer() for figure in figures) > len(figures)
    in_thousands = _are_thousands(wording, figures, measure, has_fractions)
    may_be_rates = measure in (Measure.BIRTHS, Measure.FIRST_MARRIAGES)
    are_rates = may_be_rates and _are_rates(wording, figures, measure, has_fractions and not in_thousands)
    if not are_rates and not in_thousands:
        return
    total = amount(wording.table.grid, roles, latest_year(roles, part.entries), part.options)
    persons = Choice(Message("answer-persons"), {"times": 1}, Message("reads-last-year", total=total))
    if are_rates:
        rate = Measure.BIRTH_RATE if measure.has_orders else Measure.FIRST_MARRIAGE_RATE
        choices = [Choice(word(rate), {"measure": rate.value}, Message("reads-as-rates")), persons]
        # A bare table of values was made for this import, and estimated counts have fractions too.
        names = [text for text in wording.shared.values() if not text.isdigit()]
        if wording.table.titles or not all(is_word(words.ANY_VALUE, text) for text in names):
            raise refusal(source, "rates-not-counts", rate=rate.value, choices=choices)
        part.remarks.append(Message("look-like-rates", rate=rate.value, choices=choices))
    if in_thousands:
        thousands = Choice(Message("answer-thousands"), {"times": 1000}, Message("reads-last-year", total=1000 * total))
        raise refusal(source, "in-thousands", choices=[thousands, persons])


def _are_printed(figures: list[_Figure]) -> bool:
    """Whether they have few decimals, unlike those that a program has estimated."""
    return all(abs(round(figure.value, 3) - figure.value) < 1e-9 for figure in figures)


def _are_thousands(wording: Wording, figures: list[_Figure], measure: Measure, has_fractions: bool) -> bool:
    are_called_so, peak = wording.says(words.THOUSANDS, in_notes=has_fractions), max(one.value for one in figures)
    if measure is Measure.MONTHLY_BIRTHS:
        return bool(are_called_so) and peak < _MOST_THOUSANDS_A_MONTH and not wording.says(words.PER_WOMEN)
    if are_called_so or measure is not Measure.WOMEN or not has_fractions:
        return bool(are_called_so)
    # Small numbers of women with a few decimals. Means of two counts end in a half, and exposures are so named.
    is_named = any(Measure.WOMEN in measures_of(text) for text in wording.shared.values())
    are_means = not any(figure.value * 2 % 1 for figure in figures)
    is_published = bool(wording.table.titles) and _are_printed(figures)
    return is_published and peak < _MOST_THOUSANDS and not (is_named or are_means)


def _are_rates(wording: Wording, figures: list[_Figure], measure: Measure, has_fractions: bool) -> bool:
    """Small values that are called rates, or that are printed like them and fall away with age as they do."""
    peak = max(figure.value for figure in figures)
    if not 1 <= peak < _MOST_RATE:
        return False
    called = [measures_of(text) for text in (*wording.shared.values(), *wording.table.titles)]
    nearest = next((held for held in called if held and len(held) < len(Measure)), ())
    if any(held.is_rate for held in nearest) or wording.says(words.PER_WOMEN):
        return has_fractions or not any(has(words.COUNTED, text) for text in wording.headings)
    falls_away = all(figure.value < 0.3 * peak for figure in figures if figure.age >= 45)
    return has_fractions and _are_printed(figures) and falls_away and measure not in nearest
