"""Which sheets go into which workbook."""

from collections.abc import Sequence
from dataclasses import replace

from reports.excel.book import CHARTS, Book, write_workbook
from reports.house_style import Edition
from reports.sheets import audit_sheets, cohort_sheets, front_sheets, period_sheets
from reports.sheets.marriage_sheets import analysis_sheets
from reports.sheets.sheet import Heading, Sheet, table_sheet
from reports.text import file_stem
from schemas.analysis import Analysis
from schemas.stored.comparison import Comparison, Scorecard
from schemas.stored.records import Run, RunRecord


def run_workbooks(run: Run, edition: Edition) -> dict[str, bytes]:
    return {
        workbook_name(run.record, kind, edition): write_workbook(book(run, edition), edition)
        for kind, book in RUN_BOOKS.items()
    }


def workbook_name(record: RunRecord, kind: str, edition: Edition) -> str:
    return f"{file_stem(record.population)}-run-{record.id}-{kind}-{edition.labels.language}.xlsx"


def publication_book(run: Run, edition: Edition) -> Book:
    labels, tables = edition.labels, run.projection.tables
    sheets = [
        front_sheets.notes(run.record.outline.notes, labels),
        front_sheets.summary(run, labels),
        period_sheets.tfr(run, edition, with_intervals=False),
        table_sheet("intervals", tables["intervals"], labels, 1),
        period_sheets.period_indices(run, edition),
        period_sheets.rates(run, edition, by_order=False),
        cohort_sheets.table_one(run, edition),
        front_sheets.assumptions(run, labels),
        *([cohort_sheets.decomposition(run, edition)] if len(tables["decomposition"]) else []),
    ]
    # The guidance advises against charts and frozen panes, which trouble screen readers.
    plain = [replace(sheet, charts=(), lines=(labels("text.one_table"), *sheet.lines)) for sheet in sheets]
    return replace(_run_book(run.record, plain, edition), frozen=False)


def analysis_book(run: Run, edition: Edition) -> Book:
    labels, record, tables = edition.labels, run.record, run.projection.tables
    sheets = [
        front_sheets.summary(run, labels),
        front_sheets.warnings(record.outline.notes, labels),
        front_sheets.notes(record.outline.notes, labels),
        Sheet(CHARTS),
        front_sheets.assumptions(run, labels),
        cohort_sheets.what_if(run, edition),
        period_sheets.tfr(run, edition, with_intervals=True),
        table_sheet("intervals", tables["intervals"], labels, 1),
        table_sheet("cohort_intervals", tables["cohort_intervals"], labels, 1),
        period_sheets.period_indices(run, edition),
        period_sheets.age_schedules(run, edition),
        period_sheets.rates(run, edition, by_order=True),
        cohort_sheets.table_one(run, edition),
        cohort_sheets.cohort_indices(run, edition),
        cohort_sheets.decomposition(run, edition),
        table_sheet("fits", tables["fits"], labels, 2),
        cohort_sheets.observed_and_fitted(run, edition),
        table_sheet("parameters", tables["parameters"], labels, 3),
        table_sheet("variant_parameters", tables["variant_parameters"], labels, 3),
        *([table_sheet("adjustments", tables["adjustments"], labels, 1)] if len(tables["adjustments"]) else []),
        front_sheets.assumptions_file(record, labels),
        front_sheets.provenance(record, labels),
    ]
    if count := sum(note.warning for note in record.outline.notes):
        sheets[0] = replace(sheets[0], lines=(labels("text.warnings", count=count),))
    return _run_book(record, sheets, edition)


RUN_BOOKS = {"analysis": analysis_book, "publication": publication_book}


def comparison_workbook(comparison: Comparison, edition: Edition) -> dict[str, bytes]:
    labels, before, after = edition.labels, comparison.before, comparison.after
    title = labels("title.comparison", population=after.population, before=before.id, after=after.id)
    lines = [
        line
        for record in (before, after)
        for line in (
            Heading(labels("text.run_number", run=record.id)),
            *front_sheets.standing_lines(record, labels),
            front_sheets.source_line(record, edition),
            *front_sheets.caveats(record, labels),
        )
    ]
    sheets = [
        Sheet(CHARTS),
        *audit_sheets.comparison_sheets(comparison, edition),
        audit_sheets.runs_compared(comparison, edition),
    ]
    book = Book(
        _bound(Sheet("cover", lines, title=title), sheets, (title,), edition),
        title,
        max(before.created_at, after.created_at),
    )
    name = f"{file_stem(after.population)}-run-{before.id}-to-{after.id}-{labels.language}.xlsx"
    return {name: write_workbook(book, edition)}


def scorecard_workbook(card: Scorecard, edition: Edition) -> dict[str, bytes]:
    labels = edition.labels
    title = labels("title.scorecard", population=card.population)
    unpublished = card.vintages["status"].isin(("draft", "approved", "embargoed")).any()
    lines = [
        *[labels("cover.unpublished")] * int(unpublished),
        labels("cover.scorecard"),
        *filter(None, [edition.office.name]),
    ]
    sheets = [Sheet(CHARTS), *audit_sheets.scorecard_sheets(card, edition)]
    book = Book(_bound(Sheet("cover", lines, title=title), sheets, (title,), edition), title, None)
    return {f"{file_stem(card.population)}-scorecard-{labels.language}.xlsx": write_workbook(book, edition)}


def marriage_workbook(method: str, analysis: Analysis, edition: Edition) -> dict[str, bytes]:
    title, sheets = edition.labels(f"method.{method}"), analysis_sheets(analysis, edition)
    sheets = [*[Sheet(CHARTS)] * any(sheet.charts for sheet in sheets), *sheets]
    cover = Sheet("cover", [*filter(None, [edition.office.name]), *analysis.remarks], title=title)
    warnings = [remark for remark in analysis.remarks if remark.startswith("Warning")]
    book = Book(_bound(cover, sheets, warnings, edition), title, None)
    return {f"{method}-{edition.labels.language}.xlsx": write_workbook(book, edition)}


def _run_book(record: RunRecord, sheets: Sequence[Sheet], edition: Edition) -> Book:
    labels = edition.labels
    # A sheet that is printed or copied alone must still say that it is a draft, or graduated.
    footing = [front_sheets.source_line(record, edition)]
    footing += [labels("text.graduated")] * any(note.code == "graduated" for note in record.outline.notes)
    footing += [labels("cover.draft")] * (record.standing.release is None)
    cover = front_sheets.cover(record, edition)
    return Book(_bound(cover, sheets, footing, edition), front_sheets.title_of(record, labels), record.created_at)


def _bound(cover: Sheet, sheets: Sequence[Sheet], footing: Sequence[str], edition: Edition) -> list[Sheet]:
    """Behind a cover and contents, each with a line about it and the lines that all share."""
    labels = edition.labels
    described = [replace(sheet, lines=(labels(f"about.{sheet.key}"), *sheet.lines, *footing)) for sheet in sheets]
    listing = front_sheets.contents(sheets, labels)
    return [cover, replace(listing, lines=(labels("text.one_table"), *footing)), *described]
