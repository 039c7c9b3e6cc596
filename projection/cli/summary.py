"""A run, in a screenful."""

import shlex
from dataclasses import replace

import pandas as pd

from projection.cli.display import tell
from projection.cli.tables import reason_lines, sheet_text, table_text, turned_text
from projection.model.results.decomposition import decompose
from projection.model.results.turning_points import turning_points
from projection.service.runs import tracking
from reports.house_style import HouseStyle
from reports.labels import Labels
from reports.prose.findings import main_points
from reports.sheets import birth_sheets, front_sheets, part_sheets
from schemas.assumptions import MEDIUM
from schemas.errors import refusal
from schemas.messages import Message, Terms, Voice, option
from schemas.notes import OF_THE_METHOD
from schemas.rounding import shown
from schemas.stored.records import Run

_MOST_PARTS = 30
# The notes that a new run prints, since they change how its figures are read or leave a choice to the analyst.
_TO_KNOW = (*front_sheets.CAVEATS, "as-of", "base-year-surprises", "parts-unused", *tracking.CODES)


def tell_outcome(run: Run) -> None:
    """What a new run says: its headline figures, the main points, what to act on, and the next step."""
    record, labels = run.record, Labels(Voice.of_user(Terms.FLAGS).language.value)
    to_know = (*_TO_KNOW, *(("lean", "no-lean", "lean-off") if record.outline.medium_is_the_forecast else ()))
    tell(*_heading(run), "", sheet_text(front_sheets.summary(run.projection, labels)), "")
    tell(labels("cover.main_points"), *(f"- {point}" for point in main_points(run, labels)))
    tell(*(f"- {labels.note(note)}" for note in record.outline.notes if note.code in to_know and not note.warning), "")
    tell_warnings(run)
    if record.assumptions_text is None:
        tell(Message("next-make-assumptions", run=record.id, population=shlex.quote(record.population)))
    else:
        tell(Message("next-review-run", run=record.id))


def summary_text(run: Run) -> str:
    """How the method works is left to the workbook."""
    outline = run.record.outline
    return "\n".join(
        [
            *_heading(run),
            "",
            sheet_text(front_sheets.summary(run.projection, Labels())),
            "",
            *_nowcast_lines(run),
            *_part_lines(run),
            *_turn_lines(run),
            *_interval_lines(run),
            *_birth_lines(run),
            *reason_lines(outline),
            *(f"Note: {note.text}" for note in outline.notes if not note.warning and note.code not in OF_THE_METHOD),
        ]
    )


def _heading(run: Run) -> list[str]:
    record, outline, fits = run.record, run.record.outline, run.projection.tables["fits"]
    data = ", ".join(f"{v.measure.value} {v.first_time}-{v.last_time} (version {v.id})" for v in record.versions)
    return [
        f"Run {record.id}: {record.population}" + (f". {outline.title}" if outline.title else ""),
        f"Base year {outline.base_year}, horizon {outline.horizon}, method {outline.method}, "
        f"edition {outline.edition}. Made {record.created_at:%F %H:%M %Z} by {record.created_by}.",
        *front_sheets.standing_lines(record, Labels()),
        *front_sheets.authorship_lines(record, Labels()),
        f"Data: {data}.",
        f"Fits converged: {fits['converged'].sum()} of {len(fits)}.",
    ]


def tell_warnings(run: Run, only: str | None = None) -> None:
    """All of them, or `only` that of one code."""
    labels = Labels(Voice.of_user(Terms.FLAGS).language.value)
    for note in run.record.outline.notes:
        if note.warning and only in (None, note.code):
            tell(Message("warning", text=labels.note(note)))


def change_between(run: Run, first: int, second: int) -> pd.DataFrame:
    cohorts = run.projection.tables["cohort_indices"].dropna(subset="kappa")
    if not {first, second} <= set(cohorts["cohort"]):
        if not len(cohorts):
            raise refusal(option("between"), "run-has-no-factors", first=first, second=second)
        oldest, youngest = int(cohorts["cohort"].min()), int(cohorts["cohort"].max())
        raise refusal(
            option("between"), "cohorts-lack-factors", first=first, second=second, oldest=oldest, youngest=youngest
        )
    table = pd.concat([decompose(variant, first) for _, variant in cohorts.groupby("variant", sort=False)])
    return table[table["cohort"] == second]


def _nowcast_lines(run: Run) -> list[str]:
    table = run.projection.tables.get("nowcast")
    return [] if table is None else [f"{Labels()('title.nowcast')}:", turned_text(table), ""]


def _part_lines(run: Run) -> list[str]:
    if "parts" not in run.projection.tables:
        return []
    lines = []
    for figure, heading in (("tfr", "The TFR"), ("births", "Births")):
        if figure in run.projection.tables["parts"]:
            sheet = part_sheets.headlines(run, Labels(), figure)
            lines += [f"{heading} by part, medium variant:", sheet_text(replace(sheet, rows=sheet.rows[:_MOST_PARTS]))]
            lines += [f"The exports have all {len(sheet.rows) - 1} parts."] if len(sheet.rows) > _MOST_PARTS else []
            lines.append("")
    return lines


def _birth_lines(run: Run) -> list[str]:
    if "births_change" not in run.projection.tables:
        return []
    outline, years = run.record.outline, front_sheets.headline_years(run.record.outline)
    change, intervals = (
        birth_sheets.change(run.projection, HouseStyle()),
        birth_sheets.uncertainty(run.projection, Labels()),
    )
    return [
        f"The change in births since {outline.base_year}, medium variant:",
        sheet_text(replace(change, rows=[row for row in change.rows if row[0] == MEDIUM and row[1] in years])),
        "",
        f"{_whose(run)} births and their prediction intervals:",
        sheet_text(replace(intervals, rows=[row for row in intervals.rows if row[0] in years])),
        "",
    ]


def _turn_lines(run: Run) -> list[str]:
    turns = turning_points(run.projection).sort_values("year", kind="stable")
    lines = [
        f"The TFR of {variant} has "
        + " and ".join(
            f"a {turn} of {shown(tfr, '.3f')} in {year}" for _, turn, year, tfr in rows.itertuples(index=False)
        )
        + "."
        for variant in run.record.outline.variants
        if len(rows := turns[turns["variant"] == variant])
    ]
    return [*lines, ""] if lines else []


def _interval_lines(run: Run) -> list[str]:
    tables, years = run.projection.tables, front_sheets.headline_years(run.record.outline)
    headings = {"intervals": f"{_whose(run)} TFR", "data_led": "For comparison, the data-led TFR"}
    return [
        line
        for name in (name for name in headings if name in tables)
        for line in (
            f"{headings[name]} and its prediction intervals:",
            table_text(tables[name][tables[name]["year"].isin(years)]),
            "",
        )
    ]


def _whose(run: Run) -> str:
    return "The medium variant's" if run.record.outline.uncertainty == "medium" else "The data-led"
