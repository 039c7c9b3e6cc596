"""Which columns of numbers beside the ages hold values, and which are labels such as years, orders and codes."""

from dataclasses import dataclass

from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import (
    Ages,
    has,
    is_bare_total,
    is_word,
    measures_of,
    names_all,
    order_of,
    role_of,
    whole_number,
)
from projection.readers.tables.runs import read_years
from schemas.data.reading import ReadOptions, Role
from schemas.measures import Measure

_LONGEST_BESIDE_A_YEAR = 40


@dataclass(frozen=True)
class NumericColumns:
    """By column, `heads` are the texts above it and `texts` a sample of those in it. `ages` go with that sample."""

    heads: dict[int, list[str]]
    texts: dict[int, list[str]]
    age_column: int
    ages: list[Ages]
    options: ReadOptions

    def split(self) -> tuple[list[int], list[int]]:
        """The columns of values, and those of labels."""
        stated = [column for column in self.texts if self._stated_role(column) is Role.VALUE]
        dated = [column for column in self.texts if self._is_headed_by_a_year(column)]
        free = [column for column in self.texts if column not in stated and column not in dated]
        crossed = [column for column in free if self._crosses_the_ages(column)]
        keys = self._keys(free, crossed)
        rest = [column for column in self.texts if column not in keys]
        codes = [column for column in rest if column in free and self._is_code(column, rest)]
        rest = [column for column in rest if column not in codes]
        if len(dated) > 1:
            values = self._placed_values(rest, keys, crossed, dated)
        else:
            values = stated or self._named_values(rest) or self._placed_values(rest, keys, crossed, [])
        unnamed = [column for column in rest + codes if column not in values and not measures_of(self._name(column))]
        return values, keys + [column for column in unnamed if column in crossed or column < self.age_column]

    def _name(self, column: int) -> str:
        return self.heads[column][-1] if self.heads[column] else ""

    def _stated_role(self, column: int) -> Role | None:
        return {plain(name): role for name, role in self.options.roles.items()}.get(plain(self._name(column)))

    def _sum(self, column: int) -> float:
        return sum(map(numbers.roughly, self.texts[column]))

    def _is_headed_by_a_year(self, column: int) -> bool:
        return any(len(rest) < _LONGEST_BESIDE_A_YEAR for _, _, rest in read_years(self.heads[column]))

    def _crosses_the_ages(self, column: int) -> bool:
        """Whether each of its whole numbers comes with many ages, as a label does and a value does not."""
        texts = self.texts[column]
        pairs = {(text, ages) for text, ages in zip(texts, self.ages, strict=True) if text}
        labels = {text for text, _ in pairs}
        if measures_of(self._name(column)) or any(map(_is_fraction, labels)):
            return False
        is_written_once = 3 * sum(map(bool, texts)) < len(texts)
        return is_written_once or len(pairs) >= 0.5 * len(labels) * len(set(self.ages))

    def _keys(self, free: list[int], crossed: list[int]) -> list[int]:
        """Those that are labels by their names, or that are years or cohorts by their values."""
        keys = [c for c in free if self._stated_role(c) or role_of(self._name(c)) or is_word(words.SEX, self._name(c))]
        years = [column for column in crossed if column not in keys and are_years(self.texts[column])]
        keys += [column for column in years if len(self.texts) > 1 or column < self.age_column]
        return keys + [column for column in free if column not in keys and self._is_cohort(column, keys)]

    def _is_cohort(self, column: int, keys: list[int]) -> bool:
        """Whether its numbers are a year less the age: that of one of the keys, or else one year throughout."""
        rows = [row for row, text in enumerate(self.texts[column]) if len(text) == 4 and text.isdecimal()]
        reached = {row: int(self.texts[column][row]) + self.ages[row].start for row in rows}
        years = [[whole_number(text) or 0 for text in self.texts[key]] for key in keys]
        years.append([max(reached.values(), default=0)] * len(self.ages))
        fitting = max(sum(year[row] - reached[row] in (0, 1) for row in rows) for year in years)
        return fitting > 0.8 * len(self.ages) and self.options.measure.within_year == "age"

    def _is_code(self, column: int, columns: list[int]) -> bool:
        """Such as a postcode or a catalogue's number. It is the same at every age, and is not the others' total."""
        name, labels = self._name(column), set(self.texts[column])
        varied = [other for other in columns if other != column and len(set(self.texts[other])) > 3]
        is_known = self.options.measure in measures_of(name) or order_of(name) or has(words.FEMALE, name)
        if is_known or not varied or not all(text.isdecimal() and int(text[:20]) for text in labels):
            return False
        pairs = set(zip(self.texts[column], self.ages, strict=True))
        is_constant = len(pairs) >= 0.9 * len(labels) * len(set(self.ages))
        share = self._sum(column) / (sum(map(self._sum, varied)) or 1)
        # Shares have a total of 100 or 1,000 at every age. A count must not be dropped unless it is far too large.
        may_be_total = 0.9 < share < 1.1 or all(text.rstrip("0") == "1" for text in labels)
        return is_constant and (share > 3 or not (self.options.measure.is_count or may_be_total))

    def _named_values(self, columns: list[int]) -> list[int]:
        """Where some columns are named as values, the unnamed ones are something else, unless they are orders."""
        names, measure = {column: self._name(column) for column in columns}, self.options.measure
        values = [column for column in columns if measure in measures_of(names[column])]
        is_the_share = any(is_word(words.ANY_VALUE, names[c]) or has(words.EVER_MARRIED, names[c]) for c in values)
        if not values or (measure is Measure.EVER_MARRIED and len(columns) > 2 and not is_the_share):
            return []  # The others may be marital statuses.
        if measure.is_count and measure.is_event and not any(names_all(names[column]) for column in values):
            # It may name only some of the events, as a column beside their total does.
            are_parts = all(has(words.OF_WHICH, names[column]) for column in values)
            values += [column for column in columns if are_parts or is_bare_total(names[column])]
        orders = [column for column in columns if order_of(names[column]) and measure.has_orders]
        make_up_the_value = len(orders) > 1 and 0.5 < sum(map(self._sum, orders)) / (self._sum(values[0]) or 1) < 1.05
        if set(orders) & set(values) or (measure.has_orders and len(values) == 1 and make_up_the_value):
            # What stands after the orders may be the unknown order, in words that are not known.
            values += orders + [column for column in columns if column == max(orders) + 1 and measure.is_count]
        chosen = {plain(choice.rpartition("=")[2]) for choice in self.options.select}
        return sorted({*values, *(column for column in columns if plain(names[column]) in chosen)})

    def _placed_values(self, columns: list[int], keys: list[int], crossed: list[int], dated: list[int]) -> list[int]:
        """Those to the right of the ages, without the codes that stand before the first column that varies."""
        placed = [column for column in columns if column > self.age_column or column in dated]
        values = [column for column in placed if not is_word(words.ANNOTATION, self._name(column))] or columns[-1:]
        varied = [column for column in values if column not in crossed]
        last_key = max([self.age_column, *keys])
        if not values or values[-1] < last_key:
            last_key = self.age_column

        def is_label(column: int) -> bool:
            if column in varied or column == values[-1] or (len(varied) > 1 and column > varied[0]):
                return False
            is_before_the_values = column < last_key or (bool(varied) and column < varied[0])
            has_several_labels = len(set(self.texts[column])) > 1
            return (is_before_the_values or has_several_labels) and not has(words.MALE, self._name(column))

        return [column for column in values if not is_label(column)]


def are_years(texts: list[str]) -> bool:
    filled = [text for text in texts if text]
    years = {label for label, _, _ in read_years(filled)}
    return bool(filled) and sum(text in years for text in filled) >= 0.9 * len(filled)


def _is_fraction(text: str) -> bool:
    is_whole = text.lstrip("-").isdecimal() or whole_number(text) is not None
    return not is_whole and numbers.is_number(text) and not are_years([text])
