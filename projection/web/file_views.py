"""What the pages show of a file and of a change to the stored data: a grid, charts and the revised cells."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from projection.readers.formats.grid import Grid, letters
from projection.readers.marks import Marks
from projection.service.data.examining import FIRST_ROWS, LAST_ROWS, Examination, Outcome, examine, glance
from projection.service.office import Office
from projection.web.charts import Drawing, drawings_of
from projection.web.forms.questions import Question, next_question
from projection.web.forms.reading import plan_of
from reports.house_style import HouseStyle
from reports.sheets.data_sheets import series_sheets
from schemas.errors import InputError
from schemas.measures import Measure

_FIRST_COLUMNS, _LAST_COLUMNS, _MOST_REVISED = 30, 4, 200


@dataclass(frozen=True)
class Result:
    """What is read of one measure, for the first of the `populations`."""

    measure: Measure
    axis: str
    first: int
    last: int
    populations: list[str]
    charts: dict[str, Drawing]
    revised: list[tuple[object, ...]]


@dataclass(frozen=True)
class Look:
    """`found` is without its rows and figures, so that a worker has little to send."""

    found: Examination
    question: Question | None
    grid: dict[str, object] | None
    results: list[Result]


def look_at(office: Office, name: str, content: bytes, fields: Mapping[str, str], house_style: HouseStyle) -> Look:
    try:
        found = examine(office, content, name, plan_of(fields)) if "measure" in fields else glance(content, name)
    except InputError as error:
        found = Examination(problems=error.problems)
    question, marks = next_question(found, fields, name), found.marks
    measures = dict.fromkeys(one.series.measure for one in found.outcomes)
    results = [
        _result([one for one in found.outcomes if one.series.measure is measure], name, suffix, house_style)
        for measure, suffix in zip(measures, ("", "_other"), strict=False)
    ]
    found.marks, found.companion = marks and replace(marks, grid=Grid(marks.grid.source, [])), None
    found.outcomes = [
        replace(one, series=replace(one.series, values={}, girls={}), stored=None, revised=one.revised[:0])
        for one in found.outcomes
    ]
    return Look(found, question, _grid(marks) if marks else None, results)


def _result(outcomes: list[Outcome], name: str, suffix: str, house_style: HouseStyle) -> Result:
    """The `suffix` tells a second measure's charts from those of the first."""
    series, labels = outcomes[0].series, house_style.labels
    sheets = series_sheets(series, outcomes[0].stored, house_style)
    sheets = [replace(one, key=one.key + suffix) for one in sheets]
    charts = drawings_of(sheets, labels, labels("chart.source_of_file", name=name), labels("chart.not_stored"))
    revised = {one.population: one.revised for one in outcomes}
    first, last = series.times[0], series.times[-1]
    return Result(series.measure, series.axis, first, last, list(revised), charts, largest_revisions(revised))


def largest_revisions(by_population: Mapping[str, pd.DataFrame]) -> list[tuple[object, ...]]:
    """The largest changes first, each with its population at the end."""
    tables = [table.assign(population=name) for name, table in by_population.items() if len(table)]
    if not tables:
        return []
    cells = pd.concat(tables, ignore_index=True)
    largest = cells["change"].abs().sort_values(ascending=False, kind="stable", na_position="first").index
    return list(cells.loc[largest[:_MOST_REVISED]].itertuples(index=False, name=None))


def _grid(marks: Marks) -> dict[str, object]:
    """Its corners. Rows are numbered as `--cells` counts them, and None stands for those left out."""
    rows = marks.grid.rows
    shown_rows = _ends(len(rows), FIRST_ROWS, LAST_ROWS)
    width = max((len(rows[row][1]) for row in shown_rows if row is not None), default=0)
    columns = _ends(width, _FIRST_COLUMNS, _LAST_COLUMNS)

    def cells(row: int) -> list[tuple[str, str] | None]:
        number, texts = rows[row]
        padded = [*texts, *[""] * width]
        return [None if c is None else (padded[c][:80], marks.cells.get((number, c), "")) for c in columns]

    return {
        "letters": [None if column is None else letters(column) for column in columns],
        "rows": [None if row is None else (row + 1, cells(row)) for row in shown_rows],
        "marks": set(marks.cells.values()),
    }


def _ends(count: int, first: int, last: int) -> list[int | None]:
    return list(range(count)) if count <= first + last else [*range(first), None, *range(count - last, count)]
