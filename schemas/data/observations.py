"""Observed data: one validated cell, and a series of them."""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from pydantic import Field, TypeAdapter

from schemas.measures import FIRST_AGE, Axis, Measure, order_number


class Observation(NamedTuple):
    """`time` is a year or a cohort. `order` is `all` where none applies."""

    time: Annotated[int, Field(ge=1700, le=2300)]
    age: Annotated[int, Field(ge=0, le=130)]
    order: Annotated[str, Field(pattern=r"^([1-9][0-9]?\+?|all)$")]
    value: Annotated[float, Field(ge=0, le=1e12, allow_inf_nan=False)]


OBSERVATIONS = TypeAdapter(list[Observation])


class Cell(NamedTuple):
    time: int
    age: int
    order: str


@dataclass(frozen=True)
class Series:
    """One measure of one population. Ages are completed years, but exact for cohorts' shares ever married.

    `graduated` has the years or cohorts whose single ages were made from age groups. Births by month have no ages, and
    their cells hold the month, from 1 to 12, in that place. Women may come with `girls` under 15, who are kept apart
    because only the projection of women uses them.
    """

    measure: Measure
    axis: Axis
    values: dict[Cell, float]
    graduated: frozenset[int] = frozenset()
    girls: dict[Cell, float] = field(default_factory=dict)

    @classmethod
    def of(cls, measure: Measure, axis: Axis, cells: dict[Cell, float], graduated: frozenset[int]) -> "Series":
        """From all its `cells`."""
        if measure is not Measure.WOMEN or not (girls := {c: n for c, n in cells.items() if c.age < FIRST_AGE}):
            return cls(measure, axis, cells, graduated)
        return cls(measure, axis, {cell: n for cell, n in cells.items() if cell not in girls}, graduated, girls)

    @property
    def cells(self) -> dict[Cell, float]:
        """All that is stored of it."""
        return self.values | self.girls if self.girls else self.values

    @property
    def times(self) -> list[int]:
        return sorted({cell.time for cell in self.values})

    @property
    def orders(self) -> tuple[str, ...]:
        return tuple(sorted({cell.order for cell in self.values}, key=lambda o: (order_number(o), o)))

    def last_year(self, cell: Cell) -> int:
        """The calendar year in which the cell's observation ends."""
        if self.axis is Axis.YEAR:
            return cell.time
        return cell.time + cell.age + (self.measure is not Measure.EVER_MARRIED)

    def until(self, year: int) -> "Series":
        """What was known at the end of that year."""
        known = {cell: value for cell, value in self.cells.items() if self.last_year(cell) <= year}
        return Series.of(self.measure, self.axis, known, self.graduated & {cell.time for cell in known})
