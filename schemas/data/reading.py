"""How a file is to be read, and what was understood of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field

from schemas.data.observations import Series
from schemas.errors import Problem
from schemas.measures import Measure
from schemas.messages import Choice, option, word
from schemas.options import Options
from schemas.record import Record


class Role(StrEnum):
    """What a column, a header row or a block's label is. `OTHER` is a dimension to select from."""

    YEAR = "year"
    COHORT = "cohort"
    AGE = "age"
    MONTH = "month"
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
    extend_ages: bool = False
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

    @classmethod
    def hint(cls, name: str) -> str:
        return word(f"form-of-{name}") if super().hint(name) else ""

    def covers(self, time: int) -> bool:
        first, _, last = (self.years or "-").partition("-")
        return int(first or 0) <= time <= int(last or 9999)

    def misfits(self) -> Iterator[Problem]:
        """The options that the measure has no use for."""
        measure = self.measure
        if measure.is_count and self.per != 1:
            yield Problem.of(option("per"), "per-for-counts", measure=word(measure))
        if not measure.is_count and self.times != 1:
            yield Problem.of(option("times"), "times-for-rates", measure=word(measure))
        if measure.is_rate and self.sum:
            yield Problem.of(option("sum"), "sum-of-rates")
        if measure is not Measure.WOMEN and self.stock:
            yield Problem.of(option("stock"), "stock-not-women")
        for name in ("ages", "groups", "extend_ages") if measure is Measure.MONTHLY_BIRTHS else ():
            if getattr(self, name):
                yield Problem.of(option(name.replace("_", "-")), "not-for-months")

    def answered(self, choice: Choice) -> Self:
        """These options with those that the answer to a question sets."""
        given = self.given
        for name, value in choice.options.items():
            if isinstance(value, list):
                given[name] = [*given.get(name, ()), *value]
            else:
                given[name] = given.get(name, {}) | value if isinstance(value, dict) else value
        return self.of(**given)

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
