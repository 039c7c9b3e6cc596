"""Uploading a file, seeing how it is understood, correcting that, and storing it."""

import secrets
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

import pandas as pd
from fastapi import Request, Response

from projection.readers.formats.grid import Grid, letters
from projection.readers.marks import Marks
from projection.service import records
from projection.service.data.assessing import distinct_remarks
from projection.service.data.examining import FIRST_ROWS, LAST_ROWS, Examination, Outcome, examine
from projection.service.data.importing import OvertakenError, import_slices
from projection.service.jobs.inbox import Inbox
from projection.service.jobs.schedules import overviews
from projection.service.office import Office
from projection.service.workers import in_worker
from projection.web.access.guard import guarded_router, needs
from projection.web.access.limits import UPLOAD_BYTES
from projection.web.chart_files import chart_file
from projection.web.charts import drawings_of
from projection.web.forms.posted import File, Posted
from projection.web.forms.reading import answered_fields, reading_options
from projection.web.responses import TheOffice, TheView, house_style_of, page, see
from reports.house_style import HouseStyle
from reports.sheets.data_sheets import series_sheets
from reports.text import file_stem
from schemas.access import Right
from schemas.errors import InputError, MissingError, Problem, refusal
from schemas.measures import Measure
from schemas.messages import Message, is_warning
from schemas.stored.schedules import Schedule

_MOST_BYTES_KEPT, _MOST_FILES_KEPT = 4 * UPLOAD_BYTES, 100
_FIRST_COLUMNS, _LAST_COLUMNS, _MOST_REVISED = 30, 4, 200
_MOST_REMARKS, _MOST_PROBLEMS, _MOST_CHOICES = 40, 200, 25

router = guarded_router()


class Uploads:
    """Files wait here, in memory, until they are stored or newer ones push them out."""

    def __init__(self) -> None:
        self._files: dict[tuple[str, str], File] = {}
        self._lock = threading.Lock()

    def add(self, owner: str, file: File) -> str:
        with self._lock:
            self._files[owner, key := secrets.token_urlsafe(12)] = file
            while (
                len(self._files) > _MOST_FILES_KEPT
                or sum(len(f.content) for f in self._files.values()) > _MOST_BYTES_KEPT
            ):
                del self._files[next(iter(self._files))]
        return key

    def find(self, owner: str, key: str) -> File:
        if (file := self._files.get((owner, key))) is None:
            raise MissingError([Problem.of(Message("at-this-upload"), "upload-gone")])
        return file


@router.get("/upload")
@needs(Right.ANALYSE)
def upload_form(request: Request, office: TheOffice, population: str = "") -> Response:
    return upload_page(request, office, population)


def upload_page(request: Request, office: Office, population: str, problems: tuple[Problem, ...] = ()) -> Response:
    offers = {"populations": records.population_names(office), "measures": list(Measure)}
    return page(
        request,
        "upload",
        status=422 if problems else 200,
        fields={"population": population},
        problems=problems,
        **offers,
    )


@router.post("/uploads")
@needs(Right.ANALYSE, UPLOAD_BYTES)
def upload(request: Request, office: TheOffice, form: Posted) -> Response:
    if form.file is None:
        raise refusal(Message("at-the-file"), "no-file-chosen")
    key = request.app.state.uploads.add(office.user, form.file)
    return see(f"/uploads/{key}", population=form.text("population"), measure=form.text("measure"))


@router.get("/uploads/{key}")
@needs(Right.ANALYSE)
def uploaded(request: Request, view: TheView, key: str, chart: str = "") -> Response:
    asked = request.query_params.items()
    fields = {name: value for name, value in asked if value and name not in ("done", "seen", "chart")}
    if not chart:
        return _examined(request, view.office, key, fields)
    upload = request.app.state.uploads.find(view.office.user, key)
    _, drawn = in_worker(_look, view.office, upload, fields, house_style_of(request))
    file = chart_file(request, drawn["charts"], chart, file_stem(upload.name))
    view.log_download(f"chart {chart}", population=fields.get("population"))
    return file


@router.post("/uploads/{key}")
@needs(Right.ANALYSE)
def store(request: Request, office: TheOffice, key: str, form: Posted) -> Response:
    """With the options that the page was shown for, whatever has been typed since, and onto the data that it showed."""
    file, fields = request.app.state.uploads.find(office.user, key), dict(parse_qsl(form.text("shown")))
    population, seen = fields.get("population", ""), fields.pop("seen", None)
    try:
        options, split = reading_options(fields)
        imported = in_worker(
            import_slices,
            office,
            file.content,
            file.name,
            population,
            options,
            split,
            replace="anew" in fields,
            note=fields.get("note", ""),
            seen=seen,
        )
    except OvertakenError as error:
        return _examined(
            request, office, key, fields, warning=Message("overtaken-warning", population=error.problems[0].place)
        )
    except InputError as error:
        return _examined(request, office, key, fields, error.problems)
    for schedule in _schedules_of(office, population) if form.text("keep") else ():
        Inbox(office, schedule).keep_options(options, split)
    stored = any(one.is_new for one in imported)
    return see(f"/uploads/{key}", **fields | {"done": "stored" if stored else "nothing-new"})


def _examined(
    request: Request,
    office: Office,
    key: str,
    fields: Mapping[str, str],
    problems: tuple[Problem, ...] = (),
    warning: str = "",
) -> Response:
    """`problems` or a `warning` say why the file was not stored."""
    file, population = request.app.state.uploads.find(office.user, key), fields.get("population", "")
    found, drawn = in_worker(_look, office, file, fields, house_style_of(request))
    problems = (problems or found.problems)[:_MOST_PROBLEMS]
    remarks = distinct_remarks({outcome.population: outcome.remarks for outcome in found.outcomes})
    remarks = sorted(filter(None, (warning, *remarks)), key=is_warning, reverse=True)[:_MOST_REMARKS]
    questions = [one for one in (*(problem.fault for problem in problems), *remarks) if isinstance(one, Message)]
    answers = {
        one: [(choice, answered_fields(fields, choice)) for choice in one.choices[:_MOST_CHOICES]] for one in questions
    }
    return page(
        request,
        "uploaded",
        status=409 if warning else 422 if request.method == "POST" else 200,
        key=key,
        file_name=file.name,
        fields=fields,
        shown=urlencode({**fields, "seen": found.seen}),
        problems=[problem for problem in problems if not problem.choices],
        questions=[problem for problem in problems if problem.choices],
        answers=answers,
        found=found,
        remarks=remarks,
        populations=records.population_names(office),
        measures=list(Measure),
        schedules=_schedules_of(office, population),
        **drawn,
    )


def _look(
    office: Office, file: File, fields: Mapping[str, str], house_style: HouseStyle
) -> tuple[Examination, dict[str, Any]]:
    """What the page draws from the file's rows and figures, and the examination without them, to be small."""
    try:
        options, split = reading_options(fields)
        population = fields.get("population", "")
        found = examine(office, file.content, file.name, population, options, split, anew="anew" in fields)
    except InputError as error:
        found = Examination(problems=error.problems)
    first, marks = next(iter(found.outcomes), None), found.marks
    labels, sheets = house_style.labels, series_sheets(first.series, first.stored, house_style) if first else []
    drawn = {
        "grid": _grid(marks) if marks else None,
        "charts": drawings_of(
            sheets, labels, labels("chart.source_of_file", name=file.name), labels("chart.not_stored")
        ),
        "revised": _revised(found.outcomes),
    }
    found.marks = marks and replace(marks, grid=Grid(marks.grid.source, []))
    found.outcomes = [
        replace(one, series=replace(one.series, values={}), stored=None, revised=one.revised[:0])
        for one in found.outcomes
    ]
    return found, drawn


def _schedules_of(office: Office, population: str) -> list[Schedule]:
    return [one.schedule for one in overviews(office) if one.schedule.population == population.strip()]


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


def _revised(outcomes: list[Outcome]) -> list[tuple[object, ...]]:
    """The largest changes first."""
    tables = [one.revised.assign(population=one.population) for one in outcomes if len(one.revised)]
    if not tables:
        return []
    cells = pd.concat(tables, ignore_index=True)
    largest = cells["change"].abs().sort_values(ascending=False, kind="stable", na_position="first").index
    return list(cells.loc[largest[:_MOST_REVISED]].itertuples(index=False, name=None))
