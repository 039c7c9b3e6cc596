"""What a table's own words say of its values: their unit, their ages, their date and their source."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Self

from projection.readers.roles.meanings import Roles
from projection.readers.slices.choices import quoted
from projection.readers.slices.slicing import Slice
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, has, is_word, measures_of
from projection.readers.tables.runs import within_reach
from projection.readers.tables.table import BLOCKS, Table, labels_in
from schemas.data.reading import Citation, ReadOptions
from schemas.errors import InputError
from schemas.measures import Measure

_MOST_NOTES, _LONGEST_NOTE = 30, 1000
# No rate per 1,000 women is higher.
_MOST_RATE = 500
_MOST_THOUSANDS = 20_000


@dataclass(frozen=True)
class Wording:
    """`shared` are the labels that all the chosen values have. `dates` are the labels of their years."""

    table: Table
    roles: Roles
    shared: dict[int, str]
    dates: list[str]
    notes: list[str]

    @classmethod
    def of(cls, table: Table, roles: Roles, part: Slice) -> Self:
        labels = {index: labels_in(part.entries, index) for index in range(len(table.dimensions))}
        shared = {index: texts[0] for index, texts in labels.items() if len(texts) == 1 and texts[0]}
        dates = [] if roles.time is None else [table.dimensions[roles.time], *labels[roles.time]]
        used = {label for entry in table.entries for label in entry.labels[-len(BLOCKS) :]} if table.notes else set()
        notes = [" ".join(filter(None, fields)) for _, fields in table.notes]
        notes = list(table.grid.declared.notes) if table.grid.declared else [text for text in notes if text not in used]
        return cls(table, roles, shared, dates, list(dict.fromkeys(notes)))

    @property
    def headings(self) -> list[str]:
        return [*self.table.titles, self.table.dimensions[self.roles.age], *self.shared.values()]

    def says(self, pattern: str, *, in_notes: bool = False) -> str | None:
        texts = [*self.headings, *(self.notes if in_notes else ())]
        return next((text for text in texts if any(has(pattern, piece) for piece in _pieces(text))), None)

    def says_age_reached(self) -> bool:
        """A note that speaks of completed ages too may only be setting the two apart."""
        noted = self.says(words.AGE_REACHED, in_notes=True) and not self.says(words.AGE_COMPLETED, in_notes=True)
        return bool(self.says(words.AGE_REACHED) or noted)

    def stock(self) -> str | None:
        """`start` or `end`, if the file says that its women were counted then."""
        labels = [*self.dates, *self.shared.values(), *self.table.dimensions]
        for texts in (labels, self.table.titles, self.notes):
            pieces = [piece for text in texts for piece in _pieces(text)]
            found = [
                name
                for name, pattern in (("start", words.YEAR_START), ("end", words.YEAR_END))
                if any(has(pattern, piece) for piece in pieces)
            ]
            if found or any(has(words.MID_YEAR, piece) for piece in pieces):
                return found[0] if len(found) == 1 else None
        return None

    def citation(self, source: str | None) -> Citation:
        declared, titles = self.table.grid.declared, self.table.titles
        credited = [text for text in (*titles, *self.notes) if has(f"^({words.SOURCE})", text)]
        publisher = (
            declared.publisher if declared else next((re.sub(r"^[^:：©]*[:：©]\s*", "", text) for text in credited), "")
        )
        title = max(
            (text for text in titles[:6] if text not in credited), key=lambda text: min(len(text), 40), default=""
        )
        notes = tuple(text[:_LONGEST_NOTE] for text in self.notes[:_MOST_NOTES])
        if source:
            return Citation(publisher=source, notes=notes)
        return Citation(publisher=publisher[:300].strip(" ."), title=" ".join(title.split())[:300], notes=notes)


def _pieces(text: str) -> list[str]:
    """Labels are compared by their start, so a long note is taken in overlapping pieces."""
    return [text[start : start + 600] for start in range(0, min(len(text), 5000) or 1, 500)]


def check_wording(wording: Wording, part: Slice, options: ReadOptions) -> None:
    """Refuses what the table itself shows would be misread."""
    table, measure = wording.table, options.measure
    source = table.grid.source
    if measure.is_event and (title := wording.says(words.CUMULATIVE)):
        raise InputError.at(source, f"its values are cumulative ({title[:80]!r})", "Use the table by single age")
    for index, label in wording.shared.items() if not measure.has_orders else ():
        name, is_only = table.dimensions[index], len(table.labels_of(index)) == 1
        if is_only and index not in wording.roles.ignored and is_word(words.SEX, name) and not has(words.FEMALE, label):
            who = (
                "men"
                if has(words.MALE, label)
                else "both sexes"
                if is_word(f"{words.BOTH_SEXES}|{words.TOTAL}", label)
                else ""
            )
            if who:
                raise InputError.at(
                    source, f"it is about {who}", f"Use the table of women, or add --role {quoted(f'{name}=ignore')}"
                )
    if measure.is_rate:
        _check_not_percentages(wording, part)
    is_multiplied = table.grid.declared is not None and bool(table.grid.declared.multipliers)
    if measure.is_count and "times" not in options.model_fields_set and not is_multiplied:
        _check_counts(wording, part, measure)


def _check_counts(wording: Wording, part: Slice, measure: Measure) -> None:
    source, roles = wording.table.grid.source, wording.roles
    figures = [
        (ages.first or 0, value)
        for entry in part.entries
        if isinstance(ages := roles.ages[entry.labels[roles.age]], Ages)
        and 0 < len(within_reach(ages)) <= 10
        and (value := numbers.parse(entry.value, part.decimal))
    ]
    has_fractions = 2 * sum(not value.is_integer() for _, value in figures) > len(figures)
    in_thousands = wording.says(words.THOUSANDS, in_notes=has_fractions)
    if measure.is_event and figures and _are_rates(wording, figures, measure, has_fractions and not in_thousands):
        rate = Measure.BIRTH_RATE if measure.has_orders else Measure.FIRST_MARRIAGE_RATE
        fix = f"Use --measure {rate.value}, with --per 1000 if they are per 1,000 women. For counts, add --times 1"
        # A bare table of values was made for this import, and estimated counts have fractions too.
        if wording.table.titles or not all(
            is_word(words.ANY_VALUE, text) for text in wording.shared.values() if not text.isdigit()
        ):
            raise InputError.at(source, "its values seem to be rates, not counts", fix)
        part.remarks.append(f"Warning: its values look like rates, not counts. {fix}.")
    if in_thousands or (measure is Measure.WOMEN and has_fractions and _are_thousands(wording, figures)):
        raise InputError.at(
            source, "its counts seem to be in thousands", "Add --times 1000, or --times 1 if they are not"
        )


def _are_thousands(wording: Wording, figures: list[tuple[int, float]]) -> bool:
    """Small numbers of women with a few decimals. Means of two counts end in a half, and exposures are so named."""
    values = [value for _, value in figures]
    is_named = any(Measure.WOMEN in measures_of(text) for text in wording.shared.values())
    is_printed = all(abs(round(value, 3) - value) < 1e-9 for value in values) and any(value * 2 % 1 for value in values)
    return is_printed and max(values) < _MOST_THOUSANDS and not is_named and bool(wording.table.titles)


def _check_not_percentages(wording: Wording, part: Slice) -> None:
    roles, sums = wording.roles, defaultdict[str, float](float)
    for _, labels, text, _ in part.entries:
        if isinstance(ages := roles.ages[labels[roles.age]], Ages) and len(within_reach(ages)) <= 10:
            sums["" if roles.time is None else labels[roles.time]] += numbers.parse(text, part.decimal) or 0
    if sums and all(abs(total - 100) < 0.25 for total in sums.values()):
        fault = "its values sum to 100, so they are percentages of the events, not rates"
        raise InputError.at(
            wording.table.grid.source, fault, "Use a table of rates, or import the counts and the women"
        )


def _are_rates(wording: Wording, figures: list[tuple[int, float]], measure: Measure, has_fractions: bool) -> bool:
    """Small values that are called rates, or that are printed like them and fall away with age as they do."""
    peak = max(value for _, value in figures)
    called = [measures_of(text) for text in (*wording.shared.values(), *wording.table.titles)]
    nearest = next((held for held in called if held and len(held) < len(Measure)), ())
    if not 1 <= peak < _MOST_RATE:
        return False
    if any(held.is_rate for held in nearest) or wording.says(words.PER_WOMEN):
        return has_fractions or not any(has(words.COUNTED, text) for text in wording.headings)
    is_printed = all(abs(round(value, 3) - value) < 1e-9 for _, value in figures)
    falls_away = max((value for age, value in figures if age >= 45), default=0) < 0.3 * peak
    return has_fractions and is_printed and falls_away and measure not in nearest
