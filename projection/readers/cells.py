"""Entries as validated cells, with every fault found on the way."""

from collections import defaultdict
from collections.abc import Sequence

from pydantic import ValidationError

from projection.readers import numbers
from projection.readers.grid import Grid
from projection.readers.labels import MISSING, TOTALS, age_of, order_of, plain, whole_number
from projection.readers.tidy import Entry
from schemas.errors import Problem
from schemas.measures import ALL_ORDERS, Axis
from schemas.observations import Cell, Observation
from schemas.reading import ReadOptions

_FIXES = {
    "time": "Give four digits, such as 2020",
    "age": "Give single years of age",
    "order": "Give 1, 2, ... and an open last order such as 4+, or all",
    "value": "Give a number that is zero or more",
}


class CellReader:
    """Collects `problems` and `remarks` instead of stopping, so that a user can mend everything in one go."""

    def __init__(self, grid: Grid, axis: Axis, options: ReadOptions) -> None:
        self.grid, self.axis, self.options = grid, axis, options
        self.problems: list[Problem] = []
        self.remarks: list[str] = []
        self.rows: dict[Cell, int] = {}

    def read(self, entries: Sequence[Entry]) -> dict[Cell, float]:
        filled = [entry for entry in entries if plain(entry.value) not in MISSING]
        detailed = [entry for entry in filled if plain(entry.age) not in TOTALS]
        if len(filled) < len(entries):
            self.remarks.append(f"Skipped {len(entries) - len(filled)} cells that are marked as missing.")
        if len(detailed) < len(filled):
            self.remarks.append(f"Skipped {len(filled) - len(detailed)} totals over all ages.")
        decimal = self.options.decimal or numbers.decimal_mark(
            (entry.value for entry in detailed),
            lambda text: self.grid.place(next(entry.row for entry in detailed if entry.value == text)),
            counts=self.options.measure.is_count,
        )
        parts: dict[Cell, dict[int | None, float]] = defaultdict(dict)
        for entry in detailed:
            self._add(entry, decimal, parts)
        return self._squares(parts, {age_of(entry.age) for entry in detailed if not entry.age[-1:].isdigit()})

    def _add(self, entry: Entry, decimal: str, parts: dict[Cell, dict[int | None, float]]) -> None:
        fields = {
            "time": whole_number(entry.time),
            "age": age_of(entry.age),
            "order": order_of(entry.order),
            "value": numbers.parse(entry.value, decimal),
        }
        try:
            observation = Observation.model_validate(fields)
            value = observation.value / (1 if entry.value.endswith("%") else self.options.per)
        except ValidationError as error:
            faulty = [str(fault["loc"][0]) for fault in error.errors()]
            self.problems += [self._invalid(entry, field, fields[field]) for field in faulty]
            if faulty != ["value"]:
                return
            # The cell stands in, or it would be reported again as missing.
            observation, value = Observation.model_validate(fields | {"value": 0}), 0.0
        cell, cohort = (
            Cell(observation.time, observation.age, observation.order),
            whole_number(entry.triangle),
        )
        if cohort is not None and cell.time - cell.age - cohort not in (0, 1):
            fault = f"cohort {cohort} is not aged {cell.age} in {cell.time}"
            self.problems.append(Problem(self.grid.place(entry.row), fault, "Correct the year, age or cohort"))
        elif cohort in parts[cell]:
            order = "" if cell.order == ALL_ORDERS else f", order {cell.order}"
            fault = f"age {cell.age} appears twice for {cell.time}{order} (first in row {self.rows[cell]})"
            self.problems.append(Problem(self.grid.place(entry.row), fault, "Keep one of the two rows"))
        else:
            parts[cell][cohort] = value
            self.rows.setdefault(cell, entry.row)

    def _invalid(self, entry: Entry, field: str, parsed: object) -> Problem:
        name = self.axis.value if field == "time" else field
        fault = "is negative" if isinstance(parsed, float) and parsed < 0 else "is not valid"
        return Problem(self.grid.place(entry.row), f"the {name} {getattr(entry, field)[:40]!r} {fault}", _FIXES[field])

    def _squares(self, parts: dict[Cell, dict[int | None, float]], open_ages: set[int | None]) -> dict[Cell, float]:
        """A year's cell from its two Lexis triangles: counts add up, and rates are averaged."""
        is_count = self.options.measure.is_count
        if any(len(halves) > 1 for halves in parts.values()):
            self.remarks.append(f"{'Added' if is_count else 'Averaged'} the two Lexis triangles of each year and age.")
            self.problems += [
                Problem(
                    self.grid.place(self.rows[cell]),
                    f"age {cell.age} in {cell.time} has {len(halves)} of its two triangles",
                    f"Give the cohorts {cell.time - cell.age - 1} and {cell.time - cell.age}",
                )
                for cell, halves in parts.items()
                if len(halves) != 2 and list(halves) != [None] and cell.age not in open_ages
            ]
        elif any(None not in halves for halves in parts.values()):
            self.remarks.append("Each year and age has one cohort, so the cohort column was ignored.")
        return {
            cell: sum(halves.values()) / (1 if is_count else len(halves)) for cell, halves in parts.items() if halves
        }
