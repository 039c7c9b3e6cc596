"""What every container becomes: numbered rows of text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Grid:
    """`rows` pairs each row's number, as the user sees it, with its fields."""

    source: str
    rows: list[tuple[int, list[str]]]

    def place(self, row: int) -> str:
        return f"{self.source}, row {row}"
