"""The roles that a table's dimensions have, and what their labels mean."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from projection.readers.roles.keys import Key, Stray
from projection.readers.tables.labels import Ages, Other
from projection.readers.tables.table import Entry, Table
from schemas.data.reading import Role
from schemas.measures import ALL_ORDERS, Axis


@dataclass
class Roles:
    """Positions among the table's dimensions, and what their labels mean.

    In a table by month, the months stand in place of the ages. `spans` has what each single age or narrow group covers
    of those that are wanted. `triangle` is a cohort that splits each year and age in two. `year` is that of a table
    that has no dimension for it.
    """

    age: int
    ages: dict[str, Ages | Other]
    spans: dict[str, range]
    axis: Axis = Axis.YEAR
    time: int | None = None
    years: dict[str, int] = field(default_factory=dict)
    order: int | None = None
    orders: dict[str, str] = field(default_factory=dict)
    triangle: int | None = None
    year: int | None = None
    ignored: frozenset[int] = frozenset()

    @property
    def keys(self) -> list[int]:
        return [index for index in (self.time, self.age, self.order, self.triangle) if index is not None]

    def cell(self, labels: tuple[str, ...]) -> tuple[object, ...]:
        """By meaning, so that 1998 Males and 1998 Females are one year. Different totals stay apart."""
        ages = self.ages.get(labels[self.age])
        return (
            None if self.time is None else self.years.get(labels[self.time], labels[self.time]),
            ages if isinstance(ages, Ages) else labels[self.age],
            None if self.order is None else labels[self.order],
            None if self.triangle is None else labels[self.triangle],
        )

    def time_of(self, labels: tuple[str, ...]) -> int | None:
        return (self.year or 0) if self.time is None else self.years.get(labels[self.time])

    def order_of(self, labels: tuple[str, ...]) -> str | None:
        return ALL_ORDERS if self.order is None else self.orders.get(labels[self.order])

    def key(self, labels: tuple[str, ...]) -> Key:
        ages = self.ages.get(labels[self.age]) or Stray(labels[self.age])
        return Key(self.time_of(labels) or 0, ages, self.order_of(labels) or Stray(labels[self.order or 0]))

    def understood(self, entries: Iterable[Entry]) -> list[Entry]:
        return [entry for entry in entries if self.understands(entry.labels)]

    def understands(self, labels: tuple[str, ...]) -> bool:
        return labels[self.age] in self.ages and self.time_of(labels) is not None and self.order_of(labels) is not None


def candidates(table: Table, stated: dict[int, Role], role: Role, taken: list[int]) -> list[int]:
    """The dimension that the user gave this role, or else all that have none."""
    given = [index for index in stated if stated[index] is role]
    return given[:1] or [index for index in range(len(table.dimensions)) if index not in stated and index not in taken]
