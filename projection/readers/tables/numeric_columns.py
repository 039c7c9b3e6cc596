"""Which columns of numbers beside the ages hold values, and which are labels such as years, orders and codes."""

from dataclasses import dataclass

from projection.readers.formats.spelling import plain
from projection.readers.tables import numbers, words
from projection.readers.tables.labels import Ages, has, is_word, measures_of, order_of, role_of, whole_number
from projection.readers.tables.runs import AgeRun, read_years
from schemas.data.reading import ReadOptions, Role
from schemas.measures import Measure


@dataclass(frozen=True)
class NumericColumns:
    """By column, `heads` are the texts above it and `texts` a sample of those in it. `ages` go with that sample."""

    heads: dict[int, list[str]]
    texts: dict[int, list[str]]
    age_column: int
    ages: list[str]
    run: AgeRun
    options: ReadOptions

    def split(self) -> tuple[list[int], list[int]]:
        """The columns of values, and those of labels."""
        stated = [c for c in self.texts if self._stated_role(c) is Role.VALUE]
        dated = [c for c in self.texts if any(len(rest) < 40 for _, _, rest in read_years(self.heads[c]))]
        free = [c for c in self.texts if c not in stated and c not in dated]
        crossed = [c for c in free if not measures_of(self._name(c)) and _crosses(self.texts[c], self.ages)]
        keys = self._keys(free, crossed)
        rest = [c for c in self.texts if c not in keys]
        unnamed = [c for c in free if measures_of(self._name(c)) != (self.options.measure,)]
        rest = [c for c in rest if c not in unnamed or not _is_code(self.texts[c], [self.texts[one] for one in rest])]
        named = (stated or self._named_values(rest)) if len(dated) < 2 else []
        values = named or self._placed_values(rest, keys, crossed, dated if len(dated) > 1 else [])
        others = [c for c in rest if c not in values and not measures_of(self._name(c))]
        return values, keys + [c for c in others if c in crossed or c < self.age_column]

    def _name(self, column: int) -> str:
        return self.heads[column][-1] if self.heads[column] else ""

    def _stated_role(self, column: int) -> Role | None:
        return {plain(name): role for name, role in self.options.roles.items()}.get(plain(self._name(column)))

    def _keys(self, free: list[int], crossed: list[int]) -> list[int]:
        """Those that are labels by their names, or that are years or cohorts by their values."""
        keys = [c for c in free if self._stated_role(c) or role_of(self._name(c)) or is_word(words.SEX, self._name(c))]
        years = [c for c in crossed if c not in keys and are_years(self.texts[c])]
        keys += [c for c in years if len(self.texts) > 1 or c < self.age_column]
        others = [c for c in free if c not in keys]
        return keys + [
            c for c in others if any(_is_cohort(self.texts[c], self.texts[y], self.ages, self.run) for y in keys)
        ]

    def _named_values(self, columns: list[int]) -> list[int]:
        """Where some columns are named as values, the unnamed ones are something else, unless they are orders."""
        names, measure = {column: self._name(column) for column in columns}, self.options.measure
        values = [column for column in columns if measure in measures_of(names[column])]
        is_the_share = any(is_word(words.ANY_VALUE, names[c]) or has(words.EVER_MARRIED, names[c]) for c in values)
        if not values or (measure is Measure.EVER_MARRIED and len(columns) > 2 and not is_the_share):
            return []  # The others may be marital statuses.
        if any(order_of(names[column]) for column in values):
            values += [column for column in columns if order_of(names[column])]
        chosen = {plain(choice.rpartition("=")[2]) for choice in self.options.select}
        return sorted({*values, *(column for column in columns if plain(names[column]) in chosen)})

    def _placed_values(self, columns: list[int], keys: list[int], crossed: list[int], dated: list[int]) -> list[int]:
        """Those to the right of the ages, without the codes that stand before the first column that varies."""
        placed = [c for c in columns if c > self.age_column or c in dated]
        values = [c for c in placed if not is_word(words.ANNOTATION, self._name(c))] or columns[-1:]
        varied = [c for c in values if c not in crossed]
        last_key = max([self.age_column, *keys])
        last_key = last_key if values and values[-1] > last_key else self.age_column

        def is_label(column: int) -> bool:
            if column in varied or column == values[-1] or (len(varied) > 1 and column > varied[0]):
                return False
            return column < last_key or len(set(self.texts[column])) > 1 or (bool(varied) and column < varied[0])

        return [column for column in values if not is_label(column)]


def _is_code(texts: list[str], columns: list[list[str]]) -> bool:
    """Such as a postcode: one number on every row, far above any in the columns that vary."""
    if len(set(texts)) > 1 or not texts[0].isdecimal() or not 4 < len(texts[0]) < 20:
        return False
    varied = [numbers.parse(text, ".") or 0 for column in columns if len(set(column)) > 3 for text in column]
    return bool(varied) and int(texts[0]) > 3 * max(varied)


def are_years(texts: list[str]) -> bool:
    filled = [text for text in texts if text]
    years = {label for label, _, _ in read_years(filled)}
    return bool(filled) and sum(text in years for text in filled) >= 0.9 * len(filled)


def _crosses(texts: list[str], ages: list[str]) -> bool:
    """Whether each of these whole numbers comes with many ages, as a label does and a value does not."""
    pairs = {(text, age) for text, age in zip(texts, ages, strict=True) if text}
    labels = {text for text, _ in pairs}
    if not all(
        text.lstrip("-").isdecimal()
        or whole_number(text) is not None
        or not numbers.is_number(text)
        or are_years([text])
        for text in labels
    ):
        return False
    is_written_once = 3 * sum(map(bool, texts)) < len(texts)
    return is_written_once or len(pairs) >= 0.5 * len(labels) * len(set(ages))


def _is_cohort(texts: list[str], years: list[str], labels: list[str], run: AgeRun) -> bool:
    fits = 0
    for text, year, label in zip(texts, years, labels, strict=True):
        ages = run.ages[label]
        if text.isdecimal() and year.isdecimal() and len(text + year) == 8 and isinstance(ages, Ages):
            fits += int(year) - int(text) - (ages.first or 0) in (0, 1)
    return fits > 0.8 * len(texts)
