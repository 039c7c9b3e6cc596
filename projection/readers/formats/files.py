"""Opening a user's file."""

from pathlib import Path

from projection.readers.formats.limits import MOST_FILE_BYTES, check_size
from schemas.errors import refusal

_CHUNK = 1 << 22


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, str(path))
        chunks: list[bytes] = []
        with path.open("rb") as file:
            # A pipe has no size, and may have no end.
            while len(chunks) * _CHUNK <= MOST_FILE_BYTES and (chunk := file.read(_CHUNK)):
                chunks.append(chunk)
    except OSError as error:
        raise refusal(str(path), "cannot-be-opened", reason=error.strerror) from None
    check_size(sum(map(len, chunks)), str(path))
    return b"".join(chunks)
