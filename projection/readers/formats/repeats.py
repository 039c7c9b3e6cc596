"""Files that say the same thing over and over are refused before the slow work of understanding them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from projection.readers.formats.grid import Grid
from schemas.errors import refusal

# In a true file of small counts most rows have been seen before, but each region and year brings a new one.
MOST_REPEATS = 50_000
_CHUNK = 1 << 18
_are_allowed = ContextVar("repeats_are_allowed", default=False)


@contextmanager
def repeats_allowed() -> Iterator[None]:
    """For records of persons, who may be alike, and for a file that is already stored."""
    token = _are_allowed.set(True)
    try:
        yield
    finally:
        _are_allowed.reset(token)


def check_repeated_lines(text: str, source: str) -> None:
    """Refuses a long stretch of lines that all came before. Those with no figure, as a sheet leaves, do not count."""
    if _are_allowed.get():
        return
    seen: set[int] = set()
    repeats = 0
    # By chunks and hashes, so that a true file pays little time and memory.
    for chunk in re.finditer(rf"(?s).{{1,{_CHUNK}}}[^\n]*\n?", text):
        lines, known = chunk[0].removesuffix("\n").split("\n"), len(seen)
        seen.update(map(hash, lines))
        repeats = 0 if len(seen) > known else repeats + len(re.findall("[0-9].*", chunk[0]))
        if repeats > MOST_REPEATS:
            raise refusal(source, "repeated-rows", most=MOST_REPEATS)


class RepeatedLabels:
    """Refuses a table whose values mostly have the labels of earlier ones. Some may, since regions share names."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._repeats = grid, 0
        self._seen: set[int] = set()

    def check(self, labels: tuple[str, ...], row: int) -> None:
        if (key := hash(labels)) not in self._seen:
            self._seen.add(key)
            return
        self._repeats += 1
        if self._repeats > max(MOST_REPEATS, 2 * len(self._seen)) and not _are_allowed.get():
            raise refusal(self._grid.place(row), "repeated-cells", most=MOST_REPEATS)
