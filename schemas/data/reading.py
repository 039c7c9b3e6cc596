"""How a file is to be read, and what was understood of it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

from pydantic import Field

from schemas.data.observations import Series
from schemas.measures import Measure
from schemas.options import Options
from schemas.record import Record


class Role(StrEnum):
    """What a column, a header row or a block's label is. `OTHER` is a dimension to select from."""

    YEAR = "year"
    COHORT = "cohort"
    AGE = "age"
    ORDER = "order"
    VALUE = "value"
    OTHER = "other"
    IGNORE = "ignore"


class ReadOptions(Options):
    """The options of `check` and `import`. All but `measure` choose a part of the file, or override a guess."""

    measure: Measure
    sheet: str | None = None
    select: tuple[str, ...] = ()
    year: int | None = Field(None, ge=1700, le=2300)
    years: str | None = Field(None, pattern=r"^([0-9]{4})?-([0-9]{4})?$", description="such as 1970-2020 or 1970-")
    per: float = Field(1, ge=1, le=1e6)
    times: float = Field(1, ge=1, le=1e6)
    ages: Literal["completed", "reached"] | None = None
    groups: Literal["mean", "sum"] | None = None
    missing_as_zero: bool = False
    roles: dict[str, Role] = Field({}, description="write NAME=ROLE")
    header_row: int | None = Field(None, ge=1)
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sum: tuple[str, ...] = ()
    cells: dict[str, str] = Field({}, description="write ROLE=RANGE")
    labels: dict[str, str] = Field({}, description="write TEXT=MEANING")
    stock: Literal["start", "middle", "end"] | None = None
    source: str | None = Field(None, max_length=500)

    def covers(self, time: int) -> bool:
        first, _, last = (self.years or "-").partition("-")
        return int(first or 0) <= time <= int(last or 9999)

    @property
    def given(self) -> dict[str, Any]:
        """Those that were set, as they are saved."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)


class PartsOptions(ReadOptions):
    """For an inbox's files of all regions or groups. `split` names their dimension."""

    split: str


class Citation(Record):
    """What a file says of itself. A source that the user gave stands as the publisher, with no title.

    One `is_partial` if later files that named no source have added to the series.
    """

    publisher: str = ""
    title: str = ""
    notes: tuple[str, ...] = ()
    is_partial: bool = False

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.publisher, self.title)))


@dataclass(frozen=True)
class Reading:
    """A file's cells, and remarks on what was understood, dropped or changed."""

    source: str
    series: Series
    remarks: tuple[str, ...]
    citation: Citation
