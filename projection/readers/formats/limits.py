"""How large an input may be. Each limit is far above real use, and is checked before the work that it guards."""

from schemas.errors import InputError, Problem, refusal

MOST_FILE_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 250_000_000
MOST_CELLS = 10_000_000
# Reading stops at this many faults, which is more than anyone mends in one go.
MOST_FAULTS = 1000


def check_size(size: int, source: str) -> None:
    if size > MOST_FILE_BYTES:
        raise refusal(source, "file-too-large", most=MOST_FILE_BYTES // 10**6)


def check_unpacked(size: int, source: str, most: int = MOST_UNPACKED_BYTES) -> None:
    if size > most:
        raise refusal(source, "unpacks-too-large", most=most // 10**6)


def check_cells(count: int, source: str) -> None:
    if count > MOST_CELLS:
        raise refusal(source, "too-many-cells", count=count, most=MOST_CELLS)


def check_faults(problems: list[Problem], source: str) -> None:
    if len(problems) > MOST_FAULTS:
        raise InputError([Problem.of(source, "too-many-faults", most=MOST_FAULTS), *problems[:MOST_FAULTS]])
