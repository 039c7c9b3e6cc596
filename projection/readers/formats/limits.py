"""How large an input may be. Each limit is far above real use, and is checked before the work that it guards."""

from schemas.errors import InputError, Problem

MOST_FILE_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 250_000_000
MOST_CELLS = 10_000_000
# Reading stops at this many faults, which is more than anyone mends in one go.
MOST_FAULTS = 1000
_FIX = "Export only the table that is needed"


def check_size(size: int, source: str) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError.at(source, f"it is larger than the limit of {MOST_FILE_BYTES // 10**6} MB", _FIX)


def check_unpacked(size: int, source: str, most: int = MOST_UNPACKED_BYTES) -> None:
    if size > most:
        raise InputError.at(source, f"it unpacks to more than the limit of {most // 10**6} MB", _FIX)


def check_cells(count: int, source: str) -> None:
    if count > MOST_CELLS:
        raise InputError.at(source, f"it spans {count:,} cells, over the limit of {MOST_CELLS:,}", _FIX)


def check_faults(problems: list[Problem], source: str) -> None:
    if len(problems) > MOST_FAULTS:
        fault = f"its faults pass the limit of {MOST_FAULTS:,}, so the rest was not read"
        raise InputError([Problem(source, fault, "Mend those below, and try again"), *problems[:MOST_FAULTS]])
