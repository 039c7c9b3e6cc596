"""What every container becomes: numbered rows of text."""

from dataclasses import dataclass

Row = tuple[int, list[str]]


class Exact(str):
    """A number that the file stored as a number, so that its decimal mark is in no doubt."""

    @classmethod
    def of(cls, number: float) -> "Exact":
        return cls(int(number) if float(number).is_integer() and abs(number) < 1e15 else repr(number))


@dataclass(frozen=True)
class Grid:
    """`rows` pairs each row's number, as the user sees it, with its fields. `kind` says how it was opened."""

    source: str
    rows: list[Row]
    kind: str = ""
    unit: str = "row"

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {row}" if row >= 0 else self.source
