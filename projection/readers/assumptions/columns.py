"""Which of a sheet's columns has the keys, and which of the others hold assumptions and which only notes."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, Self

from projection.readers.assumptions.cells import USUAL_VARIANTS, Unusable, number_in
from projection.readers.formats.spelling import plain
from schemas.assumption_rows import ENTRY, KEY, NOTES

Rows = Sequence[Sequence[object]]
_RULES = ("data-led", "constant")
# A figure with a slip in it, such as "1.5x" or "ca. 1.5", has no more letters than this.
_MOST_STRAY_LETTERS = 3
# A rule or a variant's name with a slip in it has no more words than this.
_MOST_WORDS_OF_A_NAME = 2
# Fewer whole numbers that rise by one could well be figures.
_FEWEST_ROW_NUMBERS = 3


class Holds(Enum):
    """What a column or a cell holds."""

    ASSUMPTIONS = auto()
    NOTES = auto()
    UNCLEAR = auto()


class Layout(NamedTuple):
    """`top` is the row of the headers, and `key` and `entry` are the columns Key and For."""

    rows: Rows
    top: int
    key: int
    entry: int

    @classmethod
    def find(cls, rows: Rows) -> Self | None:
        for top, row in enumerate(rows):
            headers = [_plain(value) for value in row]
            if plain(KEY) in headers and plain(ENTRY) in headers:
                return cls(rows, top, headers.index(plain(KEY)), headers.index(plain(ENTRY)))
        return None

    @property
    def headers(self) -> Sequence[object]:
        return self.rows[self.top]

    @property
    def body(self) -> Rows:
        return self.rows[self.top + 1 :]

    @property
    def other_columns(self) -> list[int]:
        return [column for column in range(len(self.headers)) if column not in (self.key, self.entry)]

    def holds(self, column: int) -> Holds:
        """Notes are known by having no figure, so their header may be anything. Notes with a figure are unclear."""
        if self.is_free(column):
            return Holds.NOTES
        if _plain(self.headers[column]) in USUAL_VARIANTS:
            return Holds.ASSUMPTIONS
        cells = self._cells(column)
        figures, notes = cells.count(Holds.ASSUMPTIONS), cells.count(Holds.NOTES)
        if not cells or (notes and not figures):
            return Holds.NOTES
        return Holds.UNCLEAR if notes > figures else Holds.ASSUMPTIONS

    def has_figures(self, column: int) -> bool:
        return Holds.ASSUMPTIONS in self._cells(column)

    def is_free(self, column: int) -> bool:
        """Whether even its figures are no assumptions."""
        return self._is_headed_notes(column) or self._numbers_the_rows(column)

    def _cells(self, column: int) -> list[Holds]:
        # A reason is a text in any column, and so says nothing of what the column is.
        filled = [row for row in self.body if row[column] is not None and _plain(row[self.key]) != "reason"]
        names = {*_RULES, *map(_plain, self.headers)} if filled else set()
        return [_cell_holds(row[column], row[self.key], names) for row in filled]

    def _is_headed_notes(self, column: int) -> bool:
        """The column Notes may hold figures too, and so may the columns without a header that follow it."""
        named = [header for header in self.headers[: column + 1] if header is not None]
        return bool(named) and _plain(named[-1]) == plain(NOTES)

    def _numbers_the_rows(self, column: int) -> bool:
        values = [row[column] for row in self.body if row[self.key] is not None or row[self.entry] is not None]
        counts = [list(range(first, first + len(values))) for first in (0, 1)]
        return column < self.key and len(values) >= _FEWEST_ROW_NUMBERS and values in counts


def _cell_holds(value: object, key: object, names: set[str]) -> Holds:
    """`names` are the words that are assumptions in the rows rule and from."""
    if isinstance(value, int | float | Unusable):
        return Holds.ASSUMPTIONS
    if not isinstance(value, str):  # A spreadsheet program may have made a date of 1.5.
        return Holds.UNCLEAR
    if _plain(key) in ("rule", "from"):
        if plain(value) in names:
            return Holds.ASSUMPTIONS
        return Holds.NOTES if len(value.split()) > _MOST_WORDS_OF_A_NAME else Holds.UNCLEAR
    if number_in(value) is not None:
        return Holds.ASSUMPTIONS
    is_nearly_a_figure = any(map(str.isdigit, value)) and sum(map(str.isalpha, value)) <= _MOST_STRAY_LETTERS
    return Holds.UNCLEAR if is_nearly_a_figure else Holds.NOTES


def _plain(value: object) -> str:
    return "" if value is None else plain(str(value))
