"""Opening a user's file."""

from pathlib import Path

from schemas.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError.at(str(path), f"it cannot be opened ({error.strerror})", "Check the path") from None
